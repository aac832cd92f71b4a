"""Kernels: a stage of annealing at one temperature.

A move is accepted if the cost, with the priced hard violations, rises by no more than a threshold
that is drawn beforehand. So a move can be given up between the scorer's tiers, once it is far above
that. How far is learnt, so that few moves are lost that would have been accepted.
"""

from typing import NamedTuple

import numpy as np

from wardopt.modelling.incremental.arrays import Graph, State
from wardopt.modelling.incremental.scorer import keep, propose, settle, take_back
from wardopt.modelling.incremental.steps import HINGE
from wardopt.modelling.incremental.tiers import TIERS
from wardopt.util.arrays import Floats, Integers
from wardopt.util.jit import inner, kernel
from wardopt.util.rng import Rng, below, fraction

from .archive import Archive, enter
from .changes import Move
from .menu import Menu
from .moves import draw_move
from .shape import Shape

_AUGMENTATION = 0.05
"""Of two objectives, the one that is further from its aim counts in full, and both by this too."""
_SIDEWAYS, _LARGEST_GAIN = 0.02, 10.0
"""In temperatures: what a move that keeps the cost counts for, and the most that any does."""
_MARGIN_PASSED, _MARGIN_STEP = 0.02, 0.2
"""A margin settles where this share of the moves pass it, by steps of this share of its size."""
_TURNS_EACH = 4
"""Moves in a row for one variable, whose nodes are then in the cache."""
_DRAW_WORK = 4
"""Drawing a move takes about as long as updating so many nodes."""


class Chain(NamedTuple):
    """One thread's Markov chain."""

    state: State
    broken: Integers
    """One number: how many hard rules are."""
    prices: Floats
    """By node, for a unit of a hard violation."""
    signs: Floats
    """What turns each objective's node into a cost. The second is 0 if there is only one."""
    weights: Floats
    aims: Floats
    """With two objectives, these make one cost of them."""
    best: Floats
    """The variables of the best decision so far."""
    record: Floats
    """How many hard rules that one breaks, and its cost."""
    archive: Archive
    move: Move
    menu: Menu
    outlooks: Floats
    """By tier: the rise that the move at hand had come to after it."""
    turn: Integers
    """One number: how many moves have been drawn."""
    changed: Integers
    """By variable: the turn at which it last changed."""


@inner
def _cost(graph: Graph, chain: Chain) -> float:
    """Of two objectives, the augmented Tchebycheff function, which reaches unsupported points."""
    first = chain.signs[0] * chain.state.value[graph.objective]
    if not chain.signs[1]:
        return float(first)
    second = chain.signs[1] * chain.state.value[graph.second]
    first, second = chain.weights[0] * first, chain.weights[1] * second
    further = max(first - chain.aims[0], second - chain.aims[1])
    return float(further + _AUGMENTATION * (first + second))


@inner
def _keep_what_was(graph: Graph, chain: Chain) -> None:
    """The decision before the move at hand becomes the best."""
    state = chain.state
    for variable in range(graph.variables):
        chain.best[variable] = state.value[variable]
    for place in range(state.lengths[0].trail):
        if state.trail[place].node < graph.variables:
            chain.best[state.trail[place].node] = state.trail[place].value


@inner
def _weigh(
    graph: Graph, chain: Chain, dish: int, cost: float, threshold: float, temperature: float
) -> tuple[float, int]:
    """Settle the move. Returns its rise of the priced `cost`, and of the count of broken rules.

    The rise is infinite if it is given up: after a tier, it is so far above the `threshold` that
    the later tiers would hardly make up for that. How much they may do is learnt for each `dish`.
    """
    state, margins, tiers = chain.state, chain.menu.margins, len(graph.tier_start) - 1
    objective = state.nodes[graph.objective]
    is_a_sum = objective.kind == HINGE and not chain.signs[1]
    priced, more_broken = 0.0, 0
    for tier in range(tiers):
        if tier:
            so_far = chain.signs[0] * max(objective.total, objective.limit) - cost
            chain.outlooks[tier] = outlook = priced + (so_far if is_a_sum else 0.0)
            if outlook > threshold + margins[dish * TIERS + tier]:
                return np.inf, 0
        added, broken = settle(graph, state, chain.prices, tier)
        priced, more_broken = priced + added, more_broken + broken
    rise = _cost(graph, chain) - cost + priced
    for tier in range(1, tiers if threshold < np.inf else 0):
        margin = margins[dish * TIERS + tier]
        is_passed = chain.outlooks[tier] - rise > margin
        margin += _MARGIN_STEP * (margin + temperature) * (is_passed - _MARGIN_PASSED)
        margins[dish * TIERS + tier] = max(margin, 0.0)
    return rise, more_broken


@inner
def _gain(chain: Chain, rise: float) -> float:
    """Of the move that has been accepted, as `menu.py` has it. The `rise` is in temperatures."""
    move, standstill = chain.move, 0
    for at in range(move.length[0]):
        standstill = max(standstill, chain.turn[0] - chain.changed[move.variables[at]])
        chain.changed[move.variables[at]] = chain.turn[0]
    return standstill * (min(abs(rise), _LARGEST_GAIN) if rise else _SIDEWAYS)


@kernel
def run_stage(
    graph: Graph, shape: Shape, chain: Chain, rng: Rng, moves: int, temperature: float, given: bool
) -> None:
    """Try so many moves. If one is `given`, it is already in the chain's `move`."""
    state, move, record, menu = chain.state, chain.move, chain.record, chain.menu
    cost, broken, is_new, is_unsaved = _cost(graph, chain), chain.broken[0], True, False
    for count in range(moves + 1):
        if is_new and (broken < record[0] or (broken == record[0] and cost < record[1])):
            record[0], record[1], is_unsaved = broken, cost, True
        if is_new and chain.signs[1] and not broken:
            first = chain.signs[0] * state.value[graph.objective]
            second = chain.signs[1] * state.value[graph.second]
            slack = max(graph.slack[graph.objective], graph.slack[graph.second])
            enter(chain.archive, state.value, first, second, slack)
        if count == moves:
            break
        number, is_new = menu.offered[below(rng, len(menu.offered))], False
        dish = menu.dishes[number]
        if not given:
            chain.turn[0] += 1  # in turn, and not at random, since neighbours share nodes too
            place = np.uint32(np.uint32(chain.turn[0] // _TURNS_EACH) % dish.pool_size)
            draw_move(graph, shape, state, move, dish, menu.variables[dish.pool_start + place], rng)
            dish.tries += 1
            dish.work += _DRAW_WORK
        if not move.length[0]:
            continue
        for at in range(move.length[0]):
            propose(state, move.variables[at], move.values[at])
        threshold = -temperature * np.log(fraction(rng))
        limit = np.inf if given else threshold  # a hook's move is no dish, and has no margins
        rise, more_broken = _weigh(graph, chain, number, cost, limit, temperature)
        if not given:
            dish.work += state.lengths[0].trail + state.lengths[0].quiet / 2
        if rise > threshold:
            take_back(state)
            continue
        if not given:
            dish.gains += _gain(chain, rise / temperature)
        if is_unsaved and (more_broken > 0 or (more_broken == 0 and _cost(graph, chain) > cost)):
            _keep_what_was(graph, chain)  # only now, as a descent would copy it at every step
            is_unsaved = False
        keep(graph, state)
        cost, broken, is_new = _cost(graph, chain), broken + more_broken, True
    chain.broken[0] = broken
    if is_unsaved:
        _keep_what_was(graph, chain)
