"""Kernels: try exchanges of whole patients, and keep each by Metropolis' rule."""

import math
from typing import NamedTuple

from wardopt.admissions.instance import SLACK
from wardopt.admissions.space import Space
from wardopt.util.arrays import Floats, Integers
from wardopt.util.jit import inner, kernel, summing
from wardopt.util.rng import Rng, below, fraction

from .exchanges import OFFSET, PARTNER, PARTNER_STEP, STEP

_SINGLE_SHARE = 0.03
_BLIND_SHARE = 0.05
"""Of the tries, so many move one patient alone, and so many two that are drawn freely."""


class Chain(NamedTuple):
    effects: Floats
    """By category and day: what a patient adds to each use, and then to each day's admissions."""
    exchanges: Integers
    plan: Floats
    misses: Floats
    """Each use less its target, and then each day's admissions."""
    best: Floats
    best_scores: Floats
    """How far the best plan passes the limits that categories share, and its deviation."""


@kernel
def run_stage(
    space: Space, chain: Chain, rng: Rng, moves: int, temperature: float, price: float
) -> float:
    """Return the excess over the limits at the end. A unit of that costs `price`."""
    plan, days, cells = chain.plan, space.days, len(chain.plan)
    cost, excess = _cost(space, chain, 0, 0, 0, 0), _excess(space, chain, 0, 0, 0, 0)
    _remember(chain, excess, cost)
    for _ in range(moves):
        source = below(rng, cells)
        if plan[source] <= space.low[source]:
            continue
        category, day = divmod(source, days)
        kind, at = fraction(rng), int(fraction(rng) ** 2 * chain.exchanges.shape[1])
        step, partner = chain.exchanges[category, at, STEP], chain.exchanges[category, at, PARTNER]
        offset, back = (
            chain.exchanges[category, at, OFFSET],
            chain.exchanges[category, at, PARTNER_STEP],
        )
        if kind < _SINGLE_SHARE + _BLIND_SHARE:
            step = offset = below(rng, days)
            partner, back = below(rng, cells // days), 0 if kind < _SINGLE_SHARE else days - step
        sink = category * days + (day + step) % days
        other = partner * days + (day + offset) % days
        other_sink = partner * days + (day + offset + back) % days
        _shift(plan, source, sink, other, other_sink, 1.0)
        is_kept = plan[source] >= space.low[source] and plan[sink] <= space.high[sink]
        is_kept &= plan[other] >= space.low[other] and plan[other_sink] <= space.high[other_sink]
        if is_kept:
            allowed = cost + price * excess - temperature * math.log(fraction(rng))
            new_cost = _cost(space, chain, source, sink, other, other_sink)
            new_excess = (
                math.inf
                if new_cost > allowed
                else _excess(space, chain, source, sink, other, other_sink)
            )
            is_kept = new_cost + price * new_excess <= allowed
            if is_kept:
                cost, excess = new_cost, new_excess
                for row in range(len(chain.misses)):
                    chain.misses[row] = _miss(chain, row, source, sink, other, other_sink)
                _remember(chain, excess, cost)
        if not is_kept:
            _shift(plan, source, sink, other, other_sink, -1.0)
    return excess


@inner
def _shift(plan: Floats, source: int, sink: int, other: int, other_sink: int, count: float) -> None:
    plan[source] -= count
    plan[sink] += count
    plan[other] -= count
    plan[other_sink] += count


@inner
def _miss(chain: Chain, row: int, source: int, sink: int, other: int, other_sink: int) -> float:
    effects = chain.effects
    change = (
        effects[sink, row] - effects[source, row] + effects[other_sink, row] - effects[other, row]
    )
    miss: float = chain.misses[row] + change
    return miss


@summing
def _cost(space: Space, chain: Chain, source: int, sink: int, other: int, other_sink: int) -> float:
    """Nearly all of the time goes here, so it has no branch, and the compiler vectorises it."""
    effects, misses, over, under = chain.effects, chain.misses, space.over, space.under
    left, joined, also_left, also_joined = (
        effects[source],
        effects[sink],
        effects[other],
        effects[other_sink],
    )
    cost, squared = 0.0, 1.0 if space.squared else 0.0
    for row in range(len(over)):
        miss = misses[row] + joined[row] - left[row] + also_joined[row] - also_left[row]
        size = abs(miss)
        weighed = (size + miss) * over[row] + (size - miss) * under[row]
        cost += weighed * (squared * size + (1.0 - squared))
    return cost / 2


@inner
def _excess(
    space: Space, chain: Chain, source: int, sink: int, other: int, other_sink: int
) -> float:
    excess, uses = 0.0, len(space.target)
    for row in range(uses):
        used = _miss(chain, row, source, sink, other, other_sink) + space.target[row]
        excess += max(used - space.capacity[row], 0.0)
    for day in range(space.days):
        admitted = _miss(chain, uses + day, source, sink, other, other_sink)
        excess += max(max(admitted - space.day_high[day], space.day_low[day] - admitted), 0.0)
    # Far less than the evaluator allows, so that no plan gains on a bound from the leeway.
    return excess if excess > SLACK / 100 else 0.0


@inner
def _remember(chain: Chain, excess: float, cost: float) -> None:
    if (excess, cost) < (chain.best_scores[0], chain.best_scores[1]):
        chain.best_scores[0], chain.best_scores[1] = excess, cost
        for cell in range(len(chain.plan)):
            chain.best[cell] = chain.plan[cell]
