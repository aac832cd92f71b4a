"""Kernels: weigh a move, then keep it or take it back."""

import numpy as np

from wardopt.rostering.incremental.arrays import HARD, NEXT, SOFT, Move, Roster, Rules, State, Trial
from wardopt.rostering.incremental.tallies import (
    add_cost,
    change_counts,
    change_covers,
    change_matches,
    clear_tallies,
    update_tally,
    weigh_tallies,
)
from wardopt.util.jit import inner, kernel


def new_state(rules: Rules, roster: Roster, hard_weight: float) -> tuple[State, Trial]:
    """The roster evaluated in full, and room for trying moves on it."""
    state, trial = blank_state(rules, roster, hard_weight)
    _evaluate_in_full(rules, state, trial)
    return state, trial


def blank_state(rules: Rules, roster: Roster, hard_weight: float) -> tuple[State, Trial]:
    """As `new_state`, but with no cost booked yet."""
    nurses, days = roster.shape
    tallies = len(rules.tallies.constant)
    state = State(
        roster=roster.copy(),
        automaton_states=np.zeros((len(rules.automata.start), days + 1), np.uint32),
        tally_totals=rules.tallies.constant.copy(),
        costs=np.zeros((tallies + nurses, 2), np.int64),
        hard_weights=np.full(tallies + nurses, float(hard_weight)),
        owner_hard=np.zeros(nurses + 1, np.int64),
        owner_cost=np.zeros(nurses + 1),
        total=np.zeros(2, np.int64),
    )
    trial = Trial(
        roster=roster.copy(),
        days=np.zeros(days, np.uint32),
        tally_changes=np.zeros(tallies, np.int64),
        touched=np.zeros(tallies, np.uint32),
        is_touched=np.zeros(tallies, np.uint8),
        touched_count=np.zeros(1, np.uint32),
        row_changes=np.zeros((2, 2), np.int64),
    )
    return state, trial


@inner
def weigh(rules: Rules, state: State, trial: Trial, move: Move, ceiling: float) -> float:
    """The move's weighted change in cost; or infinity, once that is sure to pass `ceiling`."""
    rows = 1 if move.partner == move.nurse else 2
    # The rules not yet weighed can at best cancel all that the two nurses cost now.
    hopeless = ceiling
    for row in range(rows):
        hopeless += state.owner_cost[_nurse(move, row)]
    change = 0.0
    group = rules.covers.group
    if not (move.is_swap and group[move.nurse] == group[move.partner]):
        for row in range(rows):
            _touch_covers(rules, state, trial, _nurse(move, row), move.day_count)
        change = weigh_tallies(rules, state, trial, 0)
    for row in range(rows):
        if change > hopeless:
            return np.inf
        nurse = _nurse(move, row)
        hard, soft = _row_change(rules, state, trial, nurse, move.day_count, False)
        trial.row_changes[row, HARD], trial.row_changes[row, SOFT] = hard, soft
        change += state.hard_weights[_row_account(state, nurse)] * hard + soft
    for row in range(rows):
        if change > hopeless:
            return np.inf
        weighed = trial.touched_count[0]
        _touch_nurse_tallies(rules, state, trial, _nurse(move, row), move.day_count)
        change += weigh_tallies(rules, state, trial, weighed)
    return change


@inner
def keep(rules: Rules, state: State, trial: Trial, move: Move) -> None:
    """Make a move that was weighed to the end."""
    for row in range(1 if move.partner == move.nurse else 2):
        nurse = _nurse(move, row)
        _row_change(rules, state, trial, nurse, move.day_count, True)
        hard, soft = trial.row_changes[row, HARD], trial.row_changes[row, SOFT]
        add_cost(rules, state, _row_account(state, nurse), hard, soft)
    for position in range(trial.touched_count[0]):
        tally = trial.touched[position]
        if trial.tally_changes[tally] != 0:
            update_tally(rules, state, tally, trial.tally_changes[tally])
    _settle(trial, move, trial.roster, state.roster)


@inner
def change_row(
    rules: Rules, state: State, trial: Trial, nurse: int, day_count: int, store: bool
) -> tuple[int, int]:
    """One of any number of rows: its tallies are touched, and the change in its own cost given."""
    _touch_covers(rules, state, trial, nurse, day_count)
    _touch_nurse_tallies(rules, state, trial, nurse, day_count)
    hard, soft = _row_change(rules, state, trial, nurse, day_count, store)
    if store:
        add_cost(rules, state, _row_account(state, nurse), hard, soft)
    return hard, soft


@inner
def take_back(state: State, trial: Trial, move: Move) -> None:
    """Drop a move, however far it was weighed."""
    _settle(trial, move, state.roster, trial.roster)


@inner
def _settle(trial: Trial, move: Move, source: Roster, target: Roster) -> None:
    """End the trial, so that both rosters have the `source`'s cells on the changed days."""
    clear_tallies(trial)
    for position in range(move.day_count):
        day = trial.days[position]
        target[move.nurse, day] = source[move.nurse, day]
        target[move.partner, day] = source[move.partner, day]


@inner
def _nurse(move: Move, row: int) -> int:
    """Row 0 is the move's nurse, and row 1 her partner."""
    return move.partner if row else move.nurse


@inner
def _row_account(state: State, nurse: int) -> int:
    """That of her cells and automata."""
    return len(state.tally_totals) + nurse


@inner
def _touch_covers(rules: Rules, state: State, trial: Trial, nurse: int, day_count: int) -> None:
    """Note in the trial what her changed days do to the covers."""
    for position in range(day_count):
        day = trial.days[position]
        change_covers(rules, trial, nurse, day, state.roster[nurse, day], -1)
        change_covers(rules, trial, nurse, day, trial.roster[nurse, day], 1)


@inner
def _touch_nurse_tallies(
    rules: Rules, state: State, trial: Trial, nurse: int, day_count: int
) -> None:
    """The same for her counts and matches."""
    done = -1
    for position in range(day_count):
        day = trial.days[position]
        change_counts(rules, trial, nurse, day, state.roster[nurse, day], -1)
        change_counts(rules, trial, nurse, day, trial.roster[nurse, day], 1)
        change_matches(rules, trial, state.roster, nurse, day, done, -1)
        change_matches(rules, trial, trial.roster, nurse, day, done, 1)
        done = day


@inner
def _row_change(
    rules: Rules, state: State, trial: Trial, nurse: int, day_count: int, store: bool
) -> tuple[int, int]:
    """The change in a nurse's cells and automata. With `store`, the new states are kept."""
    hard = soft = 0
    cells, automata, days = rules.cells, rules.automata, state.roster.shape[1]
    for position in range(day_count):
        day = trial.days[position]
        old, new = state.roster[nurse, day], trial.roster[nurse, day]
        hard += cells.banned[nurse, day, new] - cells.banned[nurse, day, old]
        soft += cells.cost[nurse, day, new] - cells.cost[nurse, day, old]
    steps, states = automata.steps, state.automaton_states
    for automaton in range(automata.first[nurse], automata.first[nurse + 1]):
        position = 0
        while position < day_count:
            day = np.int64(trial.days[position])
            was = now = states[automaton, day]
            while day < days:
                old, new = state.roster[nurse, day], trial.roster[nurse, day]
                hard += steps[now, new, HARD] - steps[was, old, HARD]
                soft += steps[now, new, SOFT] - steps[was, old, SOFT]
                now = np.uint32(steps[now, new, NEXT])
                day += 1
                was = states[automaton, day]
                if store:
                    states[automaton, day] = now
                if now == was:
                    break
            if now != was:
                hard += automata.ends[now, HARD] - automata.ends[was, HARD]
                soft += automata.ends[now, SOFT] - automata.ends[was, SOFT]
            while position < day_count and trial.days[position] < day:
                position += 1
    return hard, soft


@kernel
def _evaluate_in_full(rules: Rules, state: State, trial: Trial) -> None:
    """Fill in a state whose costs are all zero."""
    nurses, days = state.roster.shape
    automata = rules.automata
    for nurse in range(nurses):
        account = _row_account(state, nurse)
        for day in range(days):
            choice = state.roster[nurse, day]
            cell = (nurse, day, choice)
            add_cost(rules, state, account, rules.cells.banned[cell], rules.cells.cost[cell])
            change_covers(rules, trial, nurse, day, choice, 1)
            change_counts(rules, trial, nurse, day, choice, 1)
            change_matches(rules, trial, state.roster, nurse, day, day - 1, 1)
        for automaton in range(automata.first[nurse], automata.first[nurse + 1]):
            now = state.automaton_states[automaton, 0] = automata.start[automaton]
            for day in range(days):
                choice = state.roster[nurse, day]
                step = automata.steps
                add_cost(rules, state, account, step[now, choice, HARD], step[now, choice, SOFT])
                now = state.automaton_states[automaton, day + 1] = np.uint32(
                    step[now, choice, NEXT]
                )
            add_cost(rules, state, account, automata.ends[now, HARD], automata.ends[now, SOFT])
    for tally in range(len(state.tally_totals)):
        update_tally(rules, state, tally, trial.tally_changes[tally])
    clear_tallies(trial)
