"""Kernels: each nurse's pool of schedules, and the sums and shares that follow from it."""

import math
from typing import NamedTuple

from wardopt.util.arrays import Floats, Integers, Rows
from wardopt.util.jit import inner

from ..covers import Covers
from ..subproblems import PricedColumns, PricingInput, add_schedule

_MOST_IDLE = 10
"""Schedules with no weight. They often come back into use, but each pass has to value them all."""


class ColumnPools(NamedTuple):
    """By nurse and schedule."""

    rows: Rows
    cost: Floats
    weight: Floats
    size: Integers
    """By nurse."""


class Iterate(NamedTuple):
    """The augmented Lagrangian's current point, and room for its steps."""

    sums: Floats
    """By row, as are the next three."""
    centre: Floats
    factor: Floats
    """On the penalty parameter."""
    change: Floats
    touched: Integers
    prices: Floats
    """By day and choice, for the nurse in hand."""
    values: Floats
    """By schedule, for the nurse in hand."""


@inner
def add_column(
    covers: Covers,
    inputs: PricingInput,
    columns: PricedColumns,
    pools: ColumnPools,
    iterate: Iterate,
    nurse: int,
) -> None:
    schedule, row = pools.size[nurse], columns.rows[nurse]
    cost, columns.cost[nurse] = columns.cost[nurse], math.inf
    for known in range(schedule):
        if pools.cost[nurse, known] == cost and _are_equal(pools.rows[nurse, known], row):
            return
    for day in range(len(row)):
        pools.rows[nurse, schedule, day] = row[day]
    pools.cost[nurse, schedule] = cost
    pools.weight[nurse, schedule] = 0.0 if schedule else 1.0
    pools.size[nurse] += 1
    if not schedule:
        add_schedule(covers, nurse, row, iterate.prices.shape[1], 1.0, iterate.sums)
        for day in range(len(row)):
            inputs.shares[nurse, day, row[day]] = 1.0


@inner
def prune(
    covers: Covers, inputs: PricingInput, pools: ColumnPools, iterate: Iterate, nurse: int
) -> None:
    """Keep a place free, and drop the dearest idle schedule if many are idle. Needs `values`."""
    size, weight, idle, leaver, heaviest = pools.size[nurse], pools.weight[nurse], 0, 0, 0
    for schedule in range(size):
        idle += weight[schedule] == 0
        if (weight[schedule], -iterate.values[schedule]) < (
            weight[leaver],
            -iterate.values[leaver],
        ):
            leaver = schedule
        if weight[schedule] > weight[heaviest]:
            heaviest = schedule
    if size < len(weight) and idle <= _MOST_IDLE:
        return
    moved = weight[leaver]
    if moved:
        choices = iterate.prices.shape[1]
        add_schedule(covers, nurse, pools.rows[nurse, leaver], choices, -moved, iterate.sums)
        add_schedule(covers, nurse, pools.rows[nurse, heaviest], choices, moved, iterate.sums)
        move_weight(inputs, pools, nurse, leaver, heaviest, moved)
    pools.size[nurse] = last = size - 1
    pools.cost[nurse, leaver], weight[leaver] = pools.cost[nurse, last], weight[last]
    weight[last] = 0.0
    for day in range(pools.rows.shape[2]):
        pools.rows[nurse, leaver, day] = pools.rows[nurse, last, day]


@inner
def move_weight(
    inputs: PricingInput, pools: ColumnPools, nurse: int, giver: int, taker: int, moved: float
) -> None:
    pools.weight[nurse, giver] -= moved
    pools.weight[nurse, taker] += moved
    for day in range(pools.rows.shape[2]):
        inputs.shares[nurse, day, pools.rows[nurse, giver, day]] -= moved
        inputs.shares[nurse, day, pools.rows[nurse, taker, day]] += moved


@inner
def _are_equal(one: Rows, other: Rows) -> bool:
    day = 0
    while day < len(one) and one[day] == other[day]:
        day += 1
    return day == len(one)
