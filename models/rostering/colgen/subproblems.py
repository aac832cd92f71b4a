"""Kernels: each nurse's best schedule under the rows' duals, and the bound that follows."""

import math
from typing import NamedTuple

from wardopt.util.arrays import Flags, Floats, Integers, Rows
from wardopt.util.jit import inner, kernel

from .covers import Covers
from .pricing.arrays import BeamSettings, Rules
from .pricing.best import Workspace, best_schedule
from .pricing.costs import rule_cost


class PricingInput(NamedTuple):
    """What the master passes to the nurses' subproblems."""

    cost: Integers
    """By nurse, day and choice, as are `allowed` and `shares`."""
    allowed: Flags
    duals: Floats
    """By row: the price of a unit of its sum."""
    shares: Floats
    rounding_bias: Floats
    """By nurse: each cell is cheaper by this times its share."""
    cutoffs: Floats
    """By nurse: only a schedule below this is of use."""


class PricedColumns(NamedTuple):
    """By nurse."""

    rows: Rows
    cost: Floats
    """The schedule's own penalty; infinite if none was found below the cutoff."""
    lower: Floats
    """No schedule costs less, with the duals included."""


@kernel
def price_nurses(
    rules: Rules,
    covers: Covers,
    inputs: PricingInput,
    nurses: Integers,
    multipliers: Floats,
    workspace: Workspace,
    beam: BeamSettings,
    columns: PricedColumns,
) -> None:
    days, choices = workspace.prices.shape
    for nurse in nurses:
        if rules.contract[nurse] < 0:
            continue
        for day in range(days):
            for choice in range(choices):
                price = math.inf
                if inputs.allowed[nurse, day, choice]:
                    price = inputs.cost[nurse, day, choice]
                    price -= inputs.rounding_bias[nurse] * inputs.shares[nurse, day, choice]
                    cell = (covers.group[nurse] * days + day) * choices + choice
                    price += cell_price(covers, inputs.duals, cell)
                workspace.prices[day, choice] = price
        contract, row, cutoff = rules.contract[nurse], columns.rows[nurse], inputs.cutoffs[nurse]
        value, lower = best_schedule(
            rules, contract, multipliers[nurse], workspace, beam, cutoff, row
        )
        columns.lower[nurse], columns.cost[nurse] = lower, math.inf
        if value < cutoff:
            columns.cost[nurse] = _schedule_cost(
                rules, inputs.cost, inputs.allowed, nurse, row, workspace.table.totals
            )


@kernel
def cost_rows(
    rules: Rules, cost: Integers, allowed: Flags, rows: Rows, totals: Integers, costs: Floats
) -> None:
    """Each nurse's own penalty; infinite if she breaks a hard rule."""
    for nurse in range(len(rows)):
        if rules.contract[nurse] >= 0:
            costs[nurse] = _schedule_cost(rules, cost, allowed, nurse, rows[nurse], totals)


@kernel
def cover_penalty(covers: Covers, rows: Rows, choices: int, sums: Floats) -> float:
    """Of a whole roster; infinite if it breaks a hard limit. Fills in `sums`."""
    for row in range(len(sums)):
        sums[row] = 0.0
    for nurse in range(len(rows)):
        add_schedule(covers, nurse, rows[nurse], choices, 1.0, sums)
    penalty = 0.0
    for row in range(len(sums)):
        knot, last = covers.first_knot[row], covers.first_knot[row + 1] - 1
        if not covers.knots[knot] <= sums[row] <= covers.knots[last]:
            return math.inf
        penalty += row_penalty(covers, row, sums[row])
    return penalty


@kernel
def cover_bound(covers: Covers, duals: Floats, ranges: Floats) -> tuple[float, float]:
    """The rows' part of the Lagrangian bound, with each sum kept within its range.

    Also the size of the numbers that go into the whole bound, for its rounding error.
    """
    bound = size = 0.0
    for row in range(len(duals)):
        least = math.inf
        for knot in range(covers.first_knot[row], covers.first_knot[row + 1]):
            total, penalty = covers.knots[knot], covers.penalty[knot]
            if not ranges[row, 0] <= total <= ranges[row, 1]:
                total = min(max(total, ranges[row, 0]), ranges[row, 1])
                penalty = row_penalty(covers, row, total)
            least = min(least, penalty - duals[row] * total)
        bound += least
        size += abs(least)
    for entry in range(len(covers.row)):
        size += abs(duals[covers.row[entry]] * covers.amount[entry]) * len(covers.group)
    return bound, size


@kernel
def row_regrets(covers: Covers, duals: Floats, sums: Floats, regrets: Floats) -> None:
    """By row: how much dearer its sum is than the one that its dual calls for."""
    for row in range(len(duals)):
        least = math.inf
        for knot in range(covers.first_knot[row], covers.first_knot[row + 1]):
            least = min(least, covers.penalty[knot] - duals[row] * covers.knots[knot])
        regrets[row] = row_penalty(covers, row, sums[row]) - duals[row] * sums[row] - least


@inner
def row_penalty(covers: Covers, row: int, total: float) -> float:
    """Level beyond the first and the last knot."""
    knot, last = covers.first_knot[row], covers.first_knot[row + 1] - 1
    while knot < last and covers.knots[knot + 1] <= total:
        knot += 1
    beyond = max(total - covers.knots[knot], 0.0)
    return float(covers.penalty[knot] + (covers.slope[knot] * beyond if knot < last else 0.0))


@inner
def cell_price(covers: Covers, duals: Floats, cell: int) -> float:
    price = 0.0
    for entry in range(covers.first[cell], covers.first[cell + 1]):
        price += duals[covers.row[entry]] * covers.amount[entry]
    return price


@inner
def add_schedule(
    covers: Covers, nurse: int, row: Rows, choices: int, weight: float, sums: Floats
) -> None:
    for day in range(len(row)):
        cell = (covers.group[nurse] * len(row) + day) * choices + row[day]
        for entry in range(covers.first[cell], covers.first[cell + 1]):
            sums[covers.row[entry]] += weight * covers.amount[entry]


@inner
def _schedule_cost(
    rules: Rules, cost: Integers, allowed: Flags, nurse: int, row: Rows, totals: Integers
) -> float:
    total = rule_cost(rules, rules.contract[nurse], row, totals)
    for day in range(len(row)):
        if not allowed[nurse, day, row[day]]:
            return math.inf
        total += cost[nurse, day, row[day]]
    return total
