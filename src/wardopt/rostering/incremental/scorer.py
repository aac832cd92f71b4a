"""Kernels: any changes to a roster, weighed exactly. Each takes the address of a `Scorer`.

Changes are first `put` in the trial roster, one by one, and then `settle`d together.
"""

from copy import copy
from functools import cache
from typing import NamedTuple

import numba
import numpy as np

from wardopt.io.errors import UnavailableError
from wardopt.rostering.incremental.arrays import HARD, SOFT, Roster, State, Trial
from wardopt.rostering.incremental.as_stated import (
    StatedRules,
    compile_as_stated,
    largest_misses,
)
from wardopt.rostering.incremental.evaluation import blank_state, change_row, new_state
from wardopt.rostering.incremental.tallies import (
    change_tally,
    clear_tallies,
    tally_cost,
    update_tally,
)
from wardopt.rostering.instance import RosterInstance
from wardopt.util.addresses import size_of
from wardopt.util.arrays import Integers
from wardopt.util.jit import addressing, inner, kernel
from wardopt.util.jit_switch import JIT_IS_OFF, is_jit_off
from wardopt.util.warming import announcing


class Scorer(NamedTuple):
    """All the arrays of one `IncrementalRoster`."""

    stated: StatedRules
    state: State
    trial: Trial
    spans: Integers
    """By nurse: the first day that was put, and the day after the last; 0 if there is none."""
    changed: Integers
    """How many nurses have a span, and then which."""


class Pinned(np.ndarray):
    """The memory in which kernels find a scorer. Whoever holds it keeps the arrays alive."""

    scorer: Scorer
    address: int


def new_scorer(stated: StatedRules, roster: Roster) -> Pinned:
    rules = stated.rules
    state, trial = new_state(rules, roster, 0.0)
    if len(stated.places.members):
        constant = rules.tallies.constant + largest_misses(stated.places, state.tally_totals)
        rules = rules._replace(tallies=rules.tallies._replace(constant=constant))
        state, trial = new_state(rules, roster, 0.0)
    return _pinned(_at_rest(stated, state, trial))


def copy_of(scorer: Scorer) -> Pinned:
    state, trial = State._make(map(copy, scorer.state)), Trial._make(map(copy, scorer.trial))
    return _pinned(_at_rest(scorer.stated, state, trial))


def _at_rest(stated: StatedRules, state: State, trial: Trial) -> Scorer:
    nurses = len(state.roster)
    spans, changed = np.zeros((nurses, 2), np.int64), np.zeros(nurses + 1, np.int64)
    return Scorer(stated, state, trial, spans, changed)


def _pinned(scorer: Scorer) -> Pinned:
    memory = np.zeros(_BYTES // 8, np.int64).view(Pinned)
    memory.scorer, memory.address = scorer, memory.ctypes.data
    _pin(scorer, memory.address)
    return memory


_SMALLEST = compile_as_stated(RosterInstance(days=1, nurses=["a"], shifts=["b"]))
_ONE_CELL = np.zeros((1, 1), np.uint8)
_KIND = numba.typeof(_at_rest(_SMALLEST, *blank_state(_SMALLEST.rules, _ONE_CELL, 0.0)))
_BYTES = size_of(_KIND)
_store, _at = addressing(_KIND)


@kernel
def _pin(scorer: Scorer, address: int) -> None:
    _store(scorer, address)


@kernel
def put(address: int, nurse: int, day: int, choice: int) -> bool:
    """False if there is no such cell or choice. Then all that was put before is dropped."""
    return _put(_at(address), nurse, day, choice)


@kernel
def settle(address: int, keeps: bool) -> tuple[int, int]:
    """The change in the hard cost and in the penalty."""
    return _settle(_at(address), keeps)


@kernel
def weigh_all(address: int, moves: Integers, changes: Integers) -> int:
    """Fill `changes`, by move. Returns the position of a bad move, or else -1."""
    scorer = _at(address)
    for move in range(moves.shape[0]):
        for at in range(moves.shape[1]):
            if not _put(scorer, moves[move, at, 0], moves[move, at, 1], moves[move, at, 2]):
                return move
        changes[move, HARD], changes[move, SOFT] = _settle(scorer, False)
    return -1


@kernel
def add_up(address: int, by_day: bool, costs: Integers) -> None:
    """Add the covers' costs to their days' rows, or else the others' to their nurses'."""
    stated, accounts = _at(address).stated, _at(address).state.costs
    covers = len(stated.cover_days)
    for account in range(0 if by_day else covers, covers if by_day else len(accounts)):
        row = stated.cover_days[account] if by_day else stated.rules.tallies.owner[account]
        costs[row, HARD] += accounts[account, HARD]
        costs[row, SOFT] += accounts[account, SOFT]


@inner
def _put(scorer: Scorer, nurse: int, day: int, choice: int) -> bool:
    nurses, days, choices = scorer.stated.rules.cells.cost.shape
    if not (0 <= nurse < nurses and 0 <= day < days and 0 <= choice < choices):
        _end_trial(scorer, False)
        return False
    spans, changed = scorer.spans, scorer.changed
    if spans[nurse, 1] == 0:
        changed[0] += 1
        changed[changed[0]], spans[nurse, 0] = nurse, day
    spans[nurse, 0], spans[nurse, 1] = min(spans[nurse, 0], day), max(spans[nurse, 1], day + 1)
    scorer.trial.roster[nurse, day] = choice
    return True


@inner
def _settle(scorer: Scorer, keeps: bool) -> tuple[int, int]:
    rules, state, trial = scorer.stated.rules, scorer.state, scorer.trial
    hard = soft = 0
    for position in range(scorer.changed[0]):
        nurse, day_count = scorer.changed[position + 1], 0
        for day in range(scorer.spans[nurse, 0], scorer.spans[nurse, 1]):
            if trial.roster[nurse, day] != state.roster[nurse, day]:
                trial.days[day_count] = day
                day_count += 1
        row_hard, row_soft = change_row(rules, state, trial, nurse, day_count, keeps)
        hard, soft = hard + row_hard, soft + row_soft
    if len(scorer.stated.places.members):
        _touch_places(scorer)
    for position in range(trial.touched_count[0]):
        tally = trial.touched[position]
        change = trial.tally_changes[tally]
        if change != 0:
            new_hard, new_soft = tally_cost(
                rules.tallies, tally, state.tally_totals[tally] + change
            )
            hard += new_hard - state.costs[tally, HARD]
            soft += new_soft - state.costs[tally, SOFT]
            if keeps:
                update_tally(rules, state, tally, change)
    clear_tallies(trial)
    _end_trial(scorer, keeps)
    return hard, soft


@inner
def _touch_places(scorer: Scorer) -> None:
    places, totals, trial = scorer.stated.places, scorer.state.tally_totals, scorer.trial
    for position in range(trial.touched_count[0]):
        tally = trial.touched[position]
        place = places.of_cover[tally] if tally < len(places.of_cover) else -1
        if place < 0 or trial.is_touched[place]:
            continue
        largest = 0
        for at in range(places.first[place], places.first[place + 1]):
            member = places.members[at]
            total = totals[member["tally"]] + trial.tally_changes[member["tally"]]
            largest = max(largest, member["low"] - total, total - member["high"])
        change_tally(trial, place, largest - totals[place])


@inner
def _end_trial(scorer: Scorer, keeps: bool) -> None:
    source = scorer.trial.roster if keeps else scorer.state.roster
    target = scorer.state.roster if keeps else scorer.trial.roster
    for position in range(scorer.changed[0]):
        nurse = scorer.changed[position + 1]
        for day in range(scorer.spans[nurse, 0], scorer.spans[nurse, 1]):
            target[nurse, day] = source[nurse, day]
        scorer.spans[nurse, 1] = 0
    scorer.changed[0] = 0


@cache
def warm_up() -> None:
    """Load the kernels, or compile them."""
    if is_jit_off():
        raise UnavailableError(f"the incremental scorer can't run: {JIT_IS_OFF}")
    with announcing("the incremental scorer", [warm_up_batches]):
        memory = new_scorer(_SMALLEST, _ONE_CELL)
        put(memory.address, 0, 0, 0)
        settle(memory.address, False)


def warm_up_batches() -> None:
    memory = _pinned(_at_rest(_SMALLEST, *blank_state(_SMALLEST.rules, _ONE_CELL, 0.0)))
    weigh_all(memory.address, np.zeros((0, 0, 3), np.int64), np.zeros((0, 2), np.int64))
    add_up(memory.address, False, np.zeros((1, 2), np.int64))
