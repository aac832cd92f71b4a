"""Kernels: what a change does to covers, counts and pattern matches."""

from wardopt.rostering.automata import HARD_UNIT
from wardopt.rostering.incremental.arrays import (
    AMOUNT,
    DAY_SET,
    FIRST_DAY,
    FIRST_STEP,
    GAIN,
    HARD,
    HARD_STEP,
    HIGH,
    LENGTH,
    LOW,
    SEQUENCES,
    SOFT,
    SQUARED,
    TALLY,
    WEIGHT,
    Matches,
    Roster,
    Rules,
    State,
    Tallies,
    Trial,
)
from wardopt.util.jit import inner


@inner
def tally_cost(tallies: Tallies, tally: int, total: int) -> tuple[int, int]:
    hard = soft = 0
    limits = tallies.limits
    for limit in range(tallies.first_limit[tally], tallies.first_limit[tally + 1]):
        miss = max(limits[limit, LOW] - total, total - limits[limit, HIGH], 0)
        step = limits[limit, HARD_STEP]
        if step == 0:
            soft += limits[limit, WEIGHT] * (miss * miss if limits[limit, SQUARED] else miss)
        elif miss > 0:
            hard += (HARD_UNIT * miss + step - 1) // step
    return hard, soft


@inner
def change_tally(trial: Trial, tally: int, amount: int) -> None:
    trial.tally_changes[tally] += amount
    if not trial.is_touched[tally]:
        trial.is_touched[tally] = 1
        trial.touched[trial.touched_count[0]] = tally
        trial.touched_count[0] += 1


@inner
def change_covers(rules: Rules, trial: Trial, nurse: int, day: int, choice: int, sign: int) -> None:
    covers = rules.covers
    _, days, choices = rules.cells.cost.shape
    cell = (covers.group[nurse] * days + day) * choices + choice
    for entry in range(covers.first[cell], covers.first[cell + 1]):
        change_tally(trial, covers.entries[entry, TALLY], sign * covers.entries[entry, AMOUNT])


@inner
def change_counts(rules: Rules, trial: Trial, nurse: int, day: int, choice: int, sign: int) -> None:
    counts = rules.counts
    cell = nurse * rules.cells.cost.shape[2] + choice
    for entry in range(counts.first[cell], counts.first[cell + 1]):
        if counts.day_sets[counts.entries[entry, DAY_SET], day]:
            change_tally(trial, counts.entries[entry, TALLY], sign * counts.entries[entry, AMOUNT])


@inner
def change_matches(
    rules: Rules, trial: Trial, roster: Roster, nurse: int, day: int, done: int, sign: int
) -> None:
    """Count the matches that hold `day`, but for those that also hold the earlier day `done`."""
    matches = rules.matches
    cell = nurse * roster.shape[1] + day
    for entry in range(matches.first[cell], matches.first[cell + 1]):
        if matches.entries[entry, FIRST_DAY] > done and is_match(matches, entry, roster, nurse):
            gain = sign * matches.entries[entry, GAIN]
            change_tally(trial, matches.entries[entry, TALLY], gain)


@inner
def is_match(matches: Matches, entry: int, roster: Roster, nurse: int) -> bool:
    first_day, length = matches.entries[entry, FIRST_DAY], matches.entries[entry, LENGTH]
    for sequence in range(matches.entries[entry, SEQUENCES]):
        step = matches.entries[entry, FIRST_STEP] + sequence * length
        offset = 0
        while offset < length and matches.steps[step + offset, roster[nurse, first_day + offset]]:
            offset += 1
        if offset == length:
            return True
    return False


@inner
def weigh_tallies(rules: Rules, state: State, trial: Trial, first: int) -> float:
    """The weighted change in cost of the touched tallies, from the `first` of them on."""
    change = 0.0
    for position in range(first, trial.touched_count[0]):
        tally = trial.touched[position]
        if trial.tally_changes[tally] != 0:
            total = state.tally_totals[tally] + trial.tally_changes[tally]
            hard, soft = tally_cost(rules.tallies, tally, total)
            change += state.hard_weights[tally] * (hard - state.costs[tally, HARD])
            change += soft - state.costs[tally, SOFT]
    return change


@inner
def add_cost(rules: Rules, state: State, account: int, hard: int, soft: int) -> None:
    owner = rules.tallies.owner[account]
    state.costs[account, HARD] += hard
    state.costs[account, SOFT] += soft
    state.owner_hard[owner] += hard
    state.owner_cost[owner] += state.hard_weights[account] * hard + soft
    state.total[HARD] += hard
    state.total[SOFT] += soft


@inner
def update_tally(rules: Rules, state: State, tally: int, change: int) -> None:
    state.tally_totals[tally] += change
    hard, soft = tally_cost(rules.tallies, tally, state.tally_totals[tally])
    add_cost(rules, state, tally, hard - state.costs[tally, HARD], soft - state.costs[tally, SOFT])


@inner
def clear_tallies(trial: Trial) -> None:
    for position in range(trial.touched_count[0]):
        tally = trial.touched[position]
        trial.tally_changes[tally] = 0
        trial.is_touched[tally] = 0
    trial.touched_count[0] = 0
