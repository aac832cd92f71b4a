"""Takes a ward's heaviest weights for hard rules, as its planner meant them.

Many wards price everything, and give a weight such as 1,000 to what must hold. A chain that pays
such weights in full is frozen long before it is cold enough to see the light ones. A hard rule's
weight adapts instead, so the chain can still break it on its way. Which weights can be kept at all
is not known in advance, so the search gives each candidate a short trial.
"""

import copy
from itertools import chain, pairwise
from typing import TypeVar

import numpy as np

from wardopt.rostering.indexed import CountRow, Indexed, Limit, PatternRow, RunRow

Row = TypeVar("Row", CountRow, PatternRow, RunRow)

_GAP = 5
"""A weight that is so many times the next lighter one begins a class of its own."""
_MOST_THRESHOLDS = 3


def thresholds(data: Indexed) -> list[int]:
    """The lightest weight of each of the heaviest classes, from the top."""
    weights = sorted({rule.weight for rule in data.instance.rules if rule.weight}, reverse=True)
    gaps = [heavy for heavy, light in pairwise(weights) if heavy >= _GAP * light]
    return gaps[:_MOST_THRESHOLDS]


def hardened(data: Indexed, threshold: int) -> Indexed:
    """The same cells, with every weight from `threshold` on made hard.

    A roster that is feasible there has the same penalty in both.
    """

    def harden(limit: Limit) -> Limit:
        is_heavy = limit.weight is not None and limit.weight >= threshold
        return limit._replace(weight=None, squared=False) if is_heavy else limit

    def by_nurse(rows_by_nurse: list[list[Row]]) -> list[list[Row]]:
        # Nurses share rows, and compiling relies on that for its speed.
        distinct = {id(row): row for row in chain.from_iterable(rows_by_nurse)}
        new = {key: row._replace(limit=harden(row.limit)) for key, row in distinct.items()}
        return [[new[id(row)] for row in rows] for rows in rows_by_nurse]

    twin, is_heavy = copy.copy(data), data.cost >= threshold
    twin.allowed, twin.cost = data.allowed & ~is_heavy, np.where(is_heavy, 0, data.cost)
    twin.counts, twin.runs = by_nurse(data.counts), by_nurse(data.runs)
    twin.patterns = by_nurse(data.patterns)
    twin.covers = [row._replace(limits=tuple(map(harden, row.limits))) for row in data.covers]
    return twin
