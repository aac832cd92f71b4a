"""Kernels: the master problem, solved roughly and fast by an augmented Lagrangian.

Each nurse has a pool of schedules, with weights that add up to 1. A row's dual follows its sum,
within the slopes of its penalty, round a centre that trails it. Weight moves to cheap schedules.

This is the method of multipliers (Rockafellar 1976), with inexact inner steps.
"""

import math
from typing import NamedTuple

import numpy as np

from wardopt.util.arrays import Integers, Rows
from wardopt.util.jit import inner, kernel

from ..covers import Covers
from ..subproblems import PricedColumns, PricingInput, cell_price, row_penalty
from .pools import ColumnPools, Iterate, add_column, move_weight, prune

_NO_GAIN = 1e-9
"""Two schedules whose values are this near differ only by rounding."""
_PAIRS = 4
"""Of a nurse's schedules, in one pass. After so many steps, their values are stale."""


class Scope(NamedTuple):
    """What is free. A nurse's schedules all agree outside these days."""

    nurses: Integers
    first_day: int
    stop_day: int


class StepSettings(NamedTuple):
    """How far one call moves the weights and the duals."""

    passes: int
    penalty_parameter: float
    """How far a dual moves for a unit of its sum."""
    centre_step: float
    """After each pass, the centre moves this part of the way to the duals."""
    steepest: float
    """The most that breaking a hard limit may cost, for each unit."""


@kernel
def update_weights(
    covers: Covers,
    inputs: PricingInput,
    columns: PricedColumns,
    pools: ColumnPools,
    iterate: Iterate,
    scope: Scope,
    settings: StepSettings,
) -> tuple[float, float]:
    """Add the priced columns and move the weights. Updates the duals, shares and cutoffs.

    Returns the penalty of the fractional roster, and how far it is outside the hard limits.
    """
    for nurse in scope.nurses:
        if columns.cost[nurse] < math.inf:
            add_column(covers, inputs, columns, pools, iterate, nurse)
    for _ in range(settings.passes):
        for row in range(len(iterate.sums)):
            inputs.duals[row] = _dual(covers, iterate, settings, row)
        for nurse in scope.nurses:
            if pools.size[nurse] > 1:
                _rebalance(covers, inputs, pools, iterate, scope, settings, nurse)
        for row in range(len(iterate.sums)):
            iterate.centre[row] += settings.centre_step * (inputs.duals[row] - iterate.centre[row])
    penalty = infeasibility = 0.0
    for nurse in scope.nurses:
        if pools.size[nurse]:
            best = _value_pool(covers, inputs, pools, iterate, scope, nurse)
            fixed = _value_outside(covers, inputs, pools.rows[nurse, 0], scope, nurse)
            inputs.cutoffs[nurse] = iterate.values[best] + fixed
            prune(covers, inputs, pools, iterate, nurse)
    for nurse in range(len(pools.size)):
        for schedule in range(pools.size[nurse]):
            penalty += pools.weight[nurse, schedule] * pools.cost[nurse, schedule]
    for row in range(len(iterate.sums)):
        total = iterate.sums[row]
        low, high = (
            covers.knots[covers.first_knot[row]],
            covers.knots[covers.first_knot[row + 1] - 1],
        )
        penalty += row_penalty(covers, row, total)
        infeasibility += max(low - total, total - high, 0.0)
    return penalty, infeasibility


@inner
def _dual(covers: Covers, iterate: Iterate, settings: StepSettings, row: int) -> float:
    """The slope, at the row's sum, of its penalty's Moreau envelope round the centre."""
    first, last = covers.first_knot[row], covers.first_knot[row + 1] - 1
    below = -settings.steepest
    if covers.is_open[row] & 1 and first < last:
        below = covers.slope[first]
    parameter = settings.penalty_parameter * iterate.factor[row]
    for knot in range(first, last + 1):
        dual = iterate.centre[row] + parameter * (iterate.sums[row] - covers.knots[knot])
        if dual <= covers.slope[knot]:
            if knot == last:
                is_open = covers.is_open[row] & 2 and first < last
                dual = min(dual, below if is_open else settings.steepest)
            return float(max(dual, below))
        below = covers.slope[knot]
    return below


@inner
def _value_pool(
    covers: Covers,
    inputs: PricingInput,
    pools: ColumnPools,
    iterate: Iterate,
    scope: Scope,
    nurse: int,
) -> int:
    """Fill in `values`, and return the cheapest schedule."""
    (days, choices), best = iterate.prices.shape, 0
    first_cell, rounding_bias = covers.group[nurse] * days * choices, inputs.rounding_bias[nurse]
    size, rows, values, shares = (
        pools.size[nurse],
        pools.rows[nurse],
        iterate.values,
        inputs.shares[nurse],
    )
    for schedule in range(size):
        values[schedule] = pools.cost[nurse, schedule]
    for day in range(scope.first_day, scope.stop_day):
        last, price = -1, 0.0
        for schedule in range(size):
            choice = rows[np.uint32(schedule), np.uint32(day)]
            if choice != last:  # most schedules agree on most days
                last, price = choice, -rounding_bias * shares[np.uint32(day), choice]
                price += cell_price(covers, inputs.duals, first_cell + day * choices + choice)
            values[np.uint32(schedule)] += price
    for schedule in range(size):
        if values[schedule] < values[best]:
            best = schedule
    return best


@inner
def _value_outside(
    covers: Covers, inputs: PricingInput, row: Rows, scope: Scope, nurse: int
) -> float:
    value, (_, days, choices) = 0.0, inputs.shares.shape
    for day in range(days):
        if not scope.first_day <= day < scope.stop_day:
            cell = (covers.group[nurse] * days + day) * choices + row[day]
            value += cell_price(covers, inputs.duals, cell) - inputs.rounding_bias[nurse]
    return value


@inner
def _rebalance(
    covers: Covers,
    inputs: PricingInput,
    pools: ColumnPools,
    iterate: Iterate,
    scope: Scope,
    settings: StepSettings,
    nurse: int,
) -> None:
    """Move weight from the dearest schedules in use to the cheapest ones, pair by pair."""
    _value_pool(covers, inputs, pools, iterate, scope, nurse)
    values, weight = iterate.values, pools.weight[nurse]
    for _ in range(_PAIRS):
        giver = taker = -1
        for schedule in range(pools.size[nurse]):
            if values[schedule] == math.inf:
                continue
            if taker < 0 or values[schedule] < values[taker]:
                taker = schedule
            if weight[schedule] > 0 and (giver < 0 or values[schedule] > values[giver]):
                giver = schedule
        if giver < 0 or values[giver] - values[taker] <= _NO_GAIN:
            break
        _pairwise_step(covers, inputs, pools, iterate, settings, nurse, giver, taker)
        values[giver] = math.inf
        if weight[giver] > 0:  # the two are level now
            values[taker] = math.inf


@inner
def _pairwise_step(
    covers: Covers,
    inputs: PricingInput,
    pools: ColumnPools,
    iterate: Iterate,
    settings: StepSettings,
    nurse: int,
    giver: int,
    taker: int,
) -> None:
    """Move as much weight as pays."""
    days, choices = iterate.prices.shape
    old, new, shares = pools.rows[nurse, giver], pools.rows[nurse, taker], inputs.shares[nurse]
    gain, touched = pools.cost[nurse, giver] - pools.cost[nurse, taker], 0
    for day in range(days):
        if old[day] != new[day]:
            gain += inputs.rounding_bias[nurse] * (shares[day, new[day]] - shares[day, old[day]])
            cell = (covers.group[nurse] * days + day) * choices
            touched = _note(covers, iterate, cell + old[day], -1.0, touched)
            touched = _note(covers, iterate, cell + new[day], 1.0, touched)
    curvature = 0.0
    for position in range(touched):
        row = iterate.touched[position]
        gain -= inputs.duals[row] * iterate.change[row]
        curvature += settings.penalty_parameter * iterate.factor[row] * iterate.change[row] ** 2
    moved = 0.0
    if gain > _NO_GAIN:
        moved = pools.weight[nurse, giver]
        if gain < moved * curvature:
            moved = gain / curvature
        move_weight(inputs, pools, nurse, giver, taker, moved)
    for position in range(touched):
        row = iterate.touched[position]
        if moved:
            iterate.sums[row] += moved * iterate.change[row]
            inputs.duals[row] = _dual(covers, iterate, settings, row)
        iterate.change[row] = math.nan


@inner
def _note(covers: Covers, iterate: Iterate, cell: int, sign: float, touched: int) -> int:
    """Add a cell to `change`, in which a row that isn't touched is NaN."""
    for entry in range(covers.first[cell], covers.first[cell + 1]):
        row = covers.row[entry]
        if math.isnan(iterate.change[row]):
            iterate.change[row], iterate.touched[touched] = 0.0, row
            touched += 1
        iterate.change[row] += sign * covers.amount[entry]
    return touched
