"""Kernels: the best schedule for a nurse, and a bound that holds however hard it looked."""

import math
from typing import NamedTuple

from wardopt.util.arrays import Floats, Rows
from wardopt.util.jit import inner, outlined

from .arrays import (
    LEAST_MULTIPLIER,
    MOST_MULTIPLIER,
    ON_PATH,
    RELATIVE_ERROR,
    BeamSettings,
    Header,
    Labels,
    Rules,
    Table,
)
from .completion import bound_at, fill_table
from .costs import arc, gain_of, header_of, off_target, rule_cost, state_at
from .labels import search_labels

_TIE = 1e-7
"""Costs this near differ only by rounding."""
_WIDENING = 8
"""The factor from one width of an exact search to the next. The earlier ones then cost little."""
_MULTIPLIER_STEP = 0.6
"""Of Polyak's length, which overshoots when the best schedule known is well above the bound."""
_STEP_SHRINKAGE = 0.7
"""After each try that gave no higher bound."""
_SPREAD_SHARE = 0.02
"""Of the range of the prices: a guess at the gap, for a nurse who has no schedule to aim at."""


class Workspace(NamedTuple):
    """What one thread works in."""

    table: Table
    labels: Labels
    prices: Floats
    """By day and choice; infinite where the choice is forbidden."""
    draft: Rows
    best_multipliers: Floats
    """Those that gave the highest bound for the nurse in hand."""


@outlined
def best_schedule(
    rules: Rules,
    contract: int,
    multipliers: Floats,
    workspace: Workspace,
    beam: BeamSettings,
    cutoff: float,
    row: Rows,
) -> tuple[float, float]:
    """The least cost found below `cutoff`, or else `cutoff`, and a lower bound on any cost.

    `multipliers` are the prices of the resources outside the table. Any will do, and each call
    leaves better ones for the next.
    """
    header, table, labels = header_of(rules, contract), workspace.table, workspace.labels
    prices, draft = workspace.prices, workspace.draft
    best, lower, noise = cutoff, -math.inf, 0.0
    highest, step = -math.inf, _MULTIPLIER_STEP
    for attempt in range(beam.tries):
        if attempt > 1 and attempt == beam.tries - 1 and beam.widest > beam.width:
            _copy(workspace.best_multipliers, multipliers)  # a wide search needs the best table
        _limit_multipliers(rules, header, multipliers)
        relaxed = fill_table(rules, contract, prices, multipliers, table)
        if relaxed > highest:
            highest = relaxed
            _copy(multipliers, workspace.best_multipliers)
        else:
            step *= _STEP_SHRINKAGE
        lower, noise = (
            max(lower, relaxed),
            max(noise, _multiplier_noise(rules, header, multipliers, len(row))),
        )
        if lower >= best - _TIE:
            break
        cost = _follow_table(rules, contract, header, multipliers, workspace)
        cost += rule_cost(rules, contract, draft, table.totals)
        width, resource_penalty = beam.width, beam.resource_penalty
        widest = beam.widest if attempt == beam.tries - 1 else width
        while True:
            if cost < best - _TIE:
                best = cost
                for day in range(len(row)):
                    row[day] = draft[day]
            if lower >= best - _TIE or width > widest:
                break
            cost, dropped = search_labels(
                rules,
                contract,
                prices,
                multipliers,
                table,
                labels,
                width,
                resource_penalty,
                beam.per_state,
                best - _TIE,
                draft,
            )
            lower = max(lower, min(cost, dropped, best - _TIE))
            width, resource_penalty = width * _WIDENING, 0.0
        _move_multipliers(rules, header, multipliers, workspace, best - relaxed, step)
        if lower >= best - _TIE:
            break
    return best, lower - noise


@inner
def _copy(source: Floats, target: Floats) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inner
def _follow_table(
    rules: Rules, contract: int, header: Header, multipliers: Floats, workspace: Workspace
) -> float:
    """Write the table's own best path into the draft, and return the price of its cells."""
    table, (days, _) = workspace.table, workspace.prices.shape
    state, level, code, price = header.start, 0, 0, 0.0
    for day in range(days):
        least, taken, shifted = math.inf, 0, 0
        for choice in table.options[day, : table.option_count[day]]:
            after = rules.automata.next[state_at(rules, header, day, state), choice]
            if after < 0:
                continue
            cost, shift = arc(
                rules, header, multipliers, day, state_at(rules, header, day, state), choice
            )
            risen = level + rules.contracts.rise[contract, day, choice]
            cost += bound_at(rules, header, table, day + 1, after, risen, code + shift)
            if cost + table.prices[day, choice] < least:
                least, taken, shifted = cost + table.prices[day, choice], choice, code + shift
        workspace.draft[day] = taken
        matches = rules.automata.matches[state_at(rules, header, day, state), taken]
        for priced in range(header.priced):
            gain = gain_of(rules.resources, header.first_resource + priced, day, taken, matches)
            table.ahead[day, priced, ON_PATH] = gain
        price += workspace.prices[day, taken]
        state = rules.automata.next[state_at(rules, header, day, state), taken]
        level += rules.contracts.rise[contract, day, taken]
        code = rules.contracts.next_code[header.first_code + day * header.codes + shifted]
    for priced in range(header.priced):
        table.ahead[days, priced, ON_PATH] = 0
        for day in range(days - 1, -1, -1):
            table.ahead[day, priced, ON_PATH] += table.ahead[day + 1, priced, ON_PATH]
    return price


@inner
def _multiplier_noise(rules: Rules, header: Header, multipliers: Floats, days: int) -> float:
    """Multipliers are added and taken off again, which rounding may not quite undo."""
    size = 0.0
    for priced in range(header.priced):
        size += (
            abs(multipliers[priced]) * rules.resources.step[header.first_resource + priced] * days
        )
    return RELATIVE_ERROR * size


@inner
def _limit_multipliers(rules: Rules, header: Header, multipliers: Floats) -> None:
    for priced in range(header.priced):
        limits = rules.resources.limits[header.first_resource + priced]
        multipliers[priced] = min(
            max(multipliers[priced], limits[LEAST_MULTIPLIER]), limits[MOST_MULTIPLIER]
        )


@inner
def _move_multipliers(
    rules: Rules, header: Header, multipliers: Floats, workspace: Workspace, gap: float, step: float
) -> None:
    """A subgradient step from the sums of the table's own path, of Polyak's length."""
    if gap == math.inf:
        gap = _spread(workspace.prices)
    norm = 0.0
    for priced in range(header.priced):
        norm += _excess(rules, header, multipliers, workspace, priced)[0] ** 2
    for priced in range(header.priced if norm else 0):
        excess, size = _excess(rules, header, multipliers, workspace, priced)
        moved = multipliers[priced] + step * gap * excess / (norm * size)
        multipliers[priced] = 0.0 if moved * multipliers[priced] < 0 else moved


@inner
def _excess(
    rules: Rules, header: Header, multipliers: Floats, workspace: Workspace, priced: int
) -> tuple[float, int]:
    """How many steps the path's sum is above what its multiplier calls for, and the step."""
    resources, resource, ahead = (
        rules.resources,
        header.first_resource + priced,
        workspace.table.ahead[0, priced],
    )
    step = resources.step[resource]
    return off_target(resources, resource, multipliers[priced], ahead, ahead[ON_PATH]) / step, step


@inner
def _spread(prices: Floats) -> float:
    """With no schedule to aim at: a part of the range that the prices span."""
    spread = 1.0
    for day in range(len(prices)):
        least, most = math.inf, -math.inf
        for price in prices[day]:
            if price < math.inf:
                least, most = min(least, price), max(most, price)
        spread += _SPREAD_SHARE * max(most - least, 0.0)
    return spread
