"""Kernels: a scout's followers. They are tried on the scout's own roster, and taken back."""

from typing import NamedTuple

import numpy as np

from wardopt.rostering.incremental.arrays import HARD, SOFT, Move, Trial
from wardopt.rostering.incremental.evaluation import keep, weigh
from wardopt.util.arrays import Integers
from wardopt.util.jit import inner, kernel, outlined
from wardopt.util.rng import Rng, below

from ..anneal.metropolis import Stage, Walker, review
from ..anneal.moves import draw_move
from ..anneal.slots import Slots, swap_slot

TRIES = 5
"""A follower makes changes until it is better than its scout, or has made this many."""


class Log(NamedTuple):
    """Changes that can be taken back and made again. Row 0 is a follower's, row 1 the best's."""

    moves: Integers
    """By row and try: the nurse, the partner and the number of days."""
    cells: Integers
    """By row, try and changed day: the day, and the two choices that are not in the roster now."""


class Colony(NamedTuple):
    followers: int
    mixed: bool
    keeps_pair: bool
    log: Log


@kernel
def send_followers(walker: Walker, colony: Colony, rounds: int, stage: Stage) -> None:
    state, memory, log = walker.state, walker.memory, colony.log
    for _ in range(rounds):
        best_change, best_tries = 0.0, 0
        for _ in range(colony.followers):
            change, tries, pair = 0.0, 0, _draw_pair(walker)
            while tries < TRIES and change >= 0:
                _note_a_move(walker, colony, pair, tries)
                change += _toggle(walker, log, 0, tries)
                tries += 1
            for taken in range(tries - 1, -1, -1):
                _toggle(walker, log, 0, taken)
            if change < best_change:
                best_change, best_tries = change, tries
                _keep_as_best(log, tries)
        for made in range(best_tries):
            _toggle(walker, log, 1, made)
        total, best = state.total, memory.best_total
        if (total[HARD], total[SOFT]) < (best[HARD], best[SOFT]):
            best[HARD], best[SOFT] = total[HARD], total[SOFT]
            for nurse in range(state.roster.shape[0]):
                for day in range(state.roster.shape[1]):
                    memory.best[nurse, day] = state.roster[nurse, day]
        if colony.mixed:
            review(walker.rules, state, memory, stage)


@inner
def _note_a_move(walker: Walker, colony: Colony, pair: tuple[int, int], at: int) -> None:
    state, trial, log = walker.state, walker.trial, colony.log
    if colony.mixed and below(walker.rng, 4):
        move = draw_move(walker.move_set, state, trial, walker.rng)
    elif colony.keeps_pair:
        move = _swap_a_differing_slot(walker.move_set.slots, trial, pair, walker.rng)
    else:
        move = _swap_a_slot(walker.move_set.slots, trial, _draw_pair(walker), walker.rng)
    log.moves[0, at, 0], log.moves[0, at, 1] = move.nurse, move.partner
    log.moves[0, at, 2], log.moves[0, at, 3] = move.day_count, move.is_swap
    for position in range(move.day_count):
        day, cell = trial.days[position], log.cells[0, at, position]
        cell[0], cell[1], cell[2] = (
            day,
            trial.roster[move.nurse, day],
            trial.roster[move.partner, day],
        )


@inner
def _draw_pair(walker: Walker) -> tuple[int, int]:
    nurses = walker.trial.roster.shape[0]
    nurse = below(walker.rng, nurses)
    return nurse, (nurse + 1 + below(walker.rng, nurses - 1)) % nurses


@inner
def _swap_a_slot(slots: Slots, trial: Trial, pair: tuple[int, int], rng: Rng) -> Move:
    day, slot = below(rng, trial.roster.shape[1]), below(rng, slots.holds.shape[1])
    return Move(pair[0], pair[1], swap_slot(slots, trial, pair[0], pair[1], day, slot, 0), False)


@inner
def _swap_a_differing_slot(slots: Slots, trial: Trial, pair: tuple[int, int], rng: Rng) -> Move:
    """Two nurses with the same row have none."""
    differ = False
    for day in range(trial.roster.shape[1]):
        differ |= trial.roster[pair[0], day] != trial.roster[pair[1], day]
    while True:
        move = _swap_a_slot(slots, trial, pair, rng)
        if move.day_count or not differ:
            return move


@outlined
def _toggle(walker: Walker, log: Log, row: int, at: int) -> float:
    """Exchange the logged choices with the roster's, and return the change in cost."""
    state, trial, noted = walker.state, walker.trial, log.moves[row, at]
    move = Move(noted[0], noted[1], noted[2], noted[3] != 0)
    if move.day_count == 0:
        return 0.0
    for position in range(move.day_count):
        cell = log.cells[row, at, position]
        day = trial.days[position] = cell[0]
        trial.roster[move.nurse, day], trial.roster[move.partner, day] = cell[1], cell[2]
        cell[1], cell[2] = state.roster[move.nurse, day], state.roster[move.partner, day]
    change = weigh(walker.rules, state, trial, move, np.inf)
    keep(walker.rules, state, trial, move)
    return change


@inner
def _keep_as_best(log: Log, tries: int) -> None:
    for at in range(tries):
        for field in range(4):
            log.moves[1, at, field] = log.moves[0, at, field]
        for position in range(log.moves[0, at, 2]):
            for field in range(3):
                log.cells[1, at, position, field] = log.cells[0, at, position, field]
