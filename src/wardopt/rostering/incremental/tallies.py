"""Kernels: what a change does to covers, counts and pattern matches."""

from wardopt.rostering.automata import HARD_UNIT
from wardopt.rostering.incremental.arrays import (
    HARD,
    SOFT,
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
    """The hard and the soft cost of this total. A hard miss is rounded up, so none is free."""
    hard = soft = 0
    for at in range(tallies.first_limit[tally], tallies.first_limit[tally + 1]):
        limit = tallies.limits[at]
        miss, step = max(limit["low"] - total, total - limit["high"], 0), limit["hard_step"]
        if step == 0:
            soft += limit["weight"] * (miss * miss if limit["squared"] else miss)
        elif miss > 0:
            hard += (HARD_UNIT * miss + step - 1) // step
    return hard, soft


@inner
def change_tally(trial: Trial, tally: int, amount: int) -> None:
    """Note a change in the trial, and list the tally as touched."""
    trial.tally_changes[tally] += amount
    if not trial.is_touched[tally]:
        trial.is_touched[tally] = 1
        trial.touched[trial.touched_count[0]] = tally
        trial.touched_count[0] += 1


@inner
def change_covers(rules: Rules, trial: Trial, nurse: int, day: int, choice: int, sign: int) -> None:
    """Add a cell to its covers in the trial, or with a `sign` of -1 take it out."""
    covers = rules.covers
    _, days, choices = rules.cells.cost.shape
    cell = (covers.group[nurse] * days + day) * choices + choice
    for entry in range(covers.first[cell], covers.first[cell + 1]):
        change_tally(trial, covers.entries[entry]["tally"], sign * covers.entries[entry]["amount"])


@inner
def change_counts(rules: Rules, trial: Trial, nurse: int, day: int, choice: int, sign: int) -> None:
    """The same for the nurse's counts."""
    counts = rules.counts
    cell = nurse * rules.cells.cost.shape[2] + choice
    for entry in range(counts.first[cell], counts.first[cell + 1]):
        if counts.day_sets[counts.entries[entry]["day_set"], day]:
            change_tally(
                trial, counts.entries[entry]["tally"], sign * counts.entries[entry]["amount"]
            )


@inner
def change_matches(
    rules: Rules, trial: Trial, roster: Roster, nurse: int, day: int, done: int, sign: int
) -> None:
    """Count the matches that hold `day`, but for those that also hold the earlier day `done`."""
    matches = rules.matches
    cell = nurse * roster.shape[1] + day
    for entry in range(matches.first[cell], matches.first[cell + 1]):
        if matches.entries[entry]["first_day"] > done and is_match(matches, entry, roster, nurse):
            gain = sign * matches.entries[entry]["gain"]
            change_tally(trial, matches.entries[entry]["tally"], gain)


@inner
def is_match(matches: Matches, entry: int, roster: Roster, nurse: int) -> bool:
    """Whether one of the place's sequences fits the nurse's row."""
    first_day, length = matches.entries[entry]["first_day"], matches.entries[entry]["length"]
    for sequence in range(matches.entries[entry]["sequences"]):
        step = matches.entries[entry]["first_step"] + sequence * length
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
    """Book a change on an account, its owner and the total."""
    owner = rules.tallies.owner[account]
    state.costs[account, HARD] += hard
    state.costs[account, SOFT] += soft
    state.owner_hard[owner] += hard
    state.owner_cost[owner] += state.hard_weights[account] * hard + soft
    state.total[HARD] += hard
    state.total[SOFT] += soft


@inner
def update_tally(rules: Rules, state: State, tally: int, change: int) -> None:
    """Make a tally's change in the state, and book what it costs."""
    state.tally_totals[tally] += change
    hard, soft = tally_cost(rules.tallies, tally, state.tally_totals[tally])
    add_cost(rules, state, tally, hard - state.costs[tally, HARD], soft - state.costs[tally, SOFT])


@inner
def clear_tallies(trial: Trial) -> None:
    """Forget the trial's changes, in the time that it took to note them."""
    for position in range(trial.touched_count[0]):
        tally = trial.touched[position]
        trial.tally_changes[tally] = 0
        trial.is_touched[tally] = 0
    trial.touched_count[0] = 0
