"""Kernels: what a nurse's rules charge, for a step, a sum or a whole schedule."""

import math

from wardopt.util.arrays import Floats, Integers, Rows
from wardopt.util.jit import inner, outlined

from .arrays import HIGH, LEAST, LOW, MOST, SQUARED, WEIGHT, Header, Resources, Rules, Table


@inner
def header_of(rules: Rules, contract: int) -> Header:
    t = rules.contracts.header[contract]
    return Header(t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9], t[10])


@inner
def state_at(rules: Rules, header: Header, day: int, state: int) -> int:
    """Where one of the day's states is in `Automata`."""
    return int(rules.contracts.first_state[header.contract, day] + state)


@inner
def level_cost(rules: Rules, header: Header, level: int) -> float:
    """Of ending at this level."""
    cost = 0.0
    for resource in range(header.main, header.first_resource + header.resources):
        cost += penalty(rules.resources, resource, level * rules.resources.unit[resource])
    return cost


@inner
def penalty(resources: Resources, resource: int, total: float) -> float:
    limits = resources.limits
    miss: float = max(limits[resource, LOW] - total, total - limits[resource, HIGH])
    if miss <= 0:
        return 0.0
    return float(limits[resource, WEIGHT] * (miss * miss if limits[resource, SQUARED] else miss))


@inner
def gain_of(resources: Resources, resource: int, day: int, choice: int, matches: int) -> int:
    term = resources.term[resource, day]
    return int(resources.gain[term, choice] + (resources.bit[term] & matches != 0))


@inner
def cheapest_sum(resources: Resources, resource: int, multiplier: float, near: float) -> float:
    """The sum, nearest to `near`, at which the penalty less the multiplier on the sum is least."""
    limits = resources.limits
    low, high, weight = limits[resource, LOW], limits[resource, HIGH], limits[resource, WEIGHT]
    if multiplier == 0:
        return float(min(max(near, low), high))
    edge: float = high if multiplier > 0 else low
    if limits[resource, SQUARED]:
        return float(edge + multiplier / (2 * weight))
    if abs(multiplier) < weight:
        return edge
    return (
        max(near, edge) if multiplier > 0 else min(near, edge)
    )  # no multiplier is above the weight


@inner
def off_target(
    resources: Resources, resource: int, multiplier: float, ahead: Integers, total: int
) -> float:
    """How far a final sum is above what its multiplier calls for. `ahead` is that of day 0."""
    wanted = cheapest_sum(resources, resource, multiplier, total)
    return float(total - min(max(wanted, ahead[LEAST]), ahead[MOST]))


@inner
def resource_bound(
    resources: Resources, resource: int, multiplier: float, ahead: Integers, total: int
) -> float:
    """The least that the penalty can be, less the multiplier on what is still gained."""
    final = cheapest_sum(resources, resource, multiplier, total + ahead[LEAST])
    final = min(max(final, total + ahead[LEAST]), total + ahead[MOST])
    return penalty(resources, resource, final) - multiplier * (final - total)


@inner
def first_resource_bound(rules: Rules, header: Header, multipliers: Floats, table: Table) -> float:
    total = 0.0
    for priced in range(header.priced):
        resource = header.first_resource + priced
        total += resource_bound(
            rules.resources, resource, multipliers[priced], table.ahead[0, priced], 0
        )
    return total


@inner
def pattern_effect(
    rules: Rules, header: Header, multipliers: Floats, day: int, matches: int
) -> tuple[float, int]:
    """The multiplier on the matches, and what they add to the code."""
    resources, cost, shift = rules.resources, 0.0, 0
    for position in range(header.resources):
        resource = header.first_resource + position
        if resources.bit[resources.term[resource, day]] & matches:
            if position < header.priced:
                cost += multipliers[position]
            else:
                shift += resources.stride[resource]
    return cost, shift


@inner
def arc(
    rules: Rules, header: Header, multipliers: Floats, day: int, origin: int, choice: int
) -> tuple[float, int]:
    """What a choice costs beside its price, and what it adds to the code. See `state_at`."""
    cost = rules.automata.cost[origin, choice]
    shift = int(rules.contracts.shift[header.contract, day, choice])
    watched = rules.contracts.watched[header.contract, day]
    matches = rules.automata.matches[origin, choice] & watched if watched else 0
    if matches:
        multiplier, further = pattern_effect(rules, header, multipliers, day, matches)
        return cost + multiplier, shift + further
    return cost, shift


@outlined
def rule_cost(rules: Rules, contract: int, row: Rows, totals: Integers) -> float:
    """What all but her cells cost; infinite if she breaks a hard rule. Fills in `totals`."""
    header, automata = header_of(rules, contract), rules.automata
    for position in range(header.resources):
        totals[position] = 0
    state, cost = state_at(rules, header, 0, header.start), 0.0
    for day in range(len(row)):
        choice = row[day]
        if automata.next[state, choice] < 0:
            return math.inf
        cost += automata.cost[state, choice]
        matches = automata.matches[state, choice]
        for position in range(header.resources):
            totals[position] += gain_of(
                rules.resources, header.first_resource + position, day, choice, matches
            )
        state = state_at(rules, header, day + 1, automata.next[state, choice])
    for position in range(header.resources):
        cost += penalty(rules.resources, header.first_resource + position, totals[position])
    return float(cost + automata.end[state])
