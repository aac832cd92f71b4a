"""Kernels: drop a label if another at its place is no worse."""

import math

from wardopt.util.jit import inner

from .arrays import CODE, HIGH, LEAST, LEVEL, LOW, MOST, STATE, WEIGHT, Header, Labels, Rules, Table
from .costs import penalty

_MOST_COMPARISONS = 40
"""A label is held against this many others. One that slips through costs only time."""


@inner
def insert_undominated(
    rules: Rules, header: Header, table: Table, labels: Labels, day: int, label: int, buckets: int
) -> bool:
    """File the label with those at its place, unless one of them dominates it."""
    vertex = labels.vertex[day & 1]
    state, level, code = vertex[label]
    # Any primes will do, to spread the places over the buckets.
    bucket = (state * 7919 + level * 104729 + code * 613) % buckets
    other = labels.buckets[bucket]
    for _ in range(_MOST_COMPARISONS):
        if other < 0:
            break
        same = vertex[other, STATE] == state and vertex[other, LEVEL] == level
        if (
            same
            and vertex[other, CODE] == code
            and _dominates(rules, header, table, labels, day, other, label)
        ):
            return False
        other = labels.chain[other]
    labels.chain[label], labels.buckets[bucket] = labels.buckets[bucket], label
    return True


@inner
def _dominates(
    rules: Rules, header: Header, table: Table, labels: Labels, day: int, one: int, other: int
) -> bool:
    """Whether `one` is no worse, however they are completed. Penalties are convex."""
    resources, now = rules.resources, day & 1
    lead = labels.cost[now, other] - labels.cost[now, one]
    for position in range(labels.under_way_count[day - 1]):
        priced = labels.under_way[day - 1, position]
        resource = header.first_resource + priced
        mine, theirs = labels.totals[now, one, priced], labels.totals[now, other, priced]
        if mine == theirs:
            continue
        worst = table.ahead[day, priced, MOST if mine > theirs else LEAST]
        if resources.limits[resource, WEIGHT] < math.inf:
            lead -= penalty(resources, resource, mine + worst)
            lead += penalty(resources, resource, theirs + worst)
        elif mine > theirs:
            if mine + worst > resources.limits[resource, HIGH]:
                return False
        elif mine + worst < resources.limits[resource, LOW]:
            return False
    return bool(lead >= 0)
