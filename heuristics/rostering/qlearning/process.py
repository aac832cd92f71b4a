"""Kernels: the decision process. A state is the roster so far, and an action is the next day.

A nurse's cost comes as early as it is certain: a sum is charged for the part of its miss that the
remaining days can no longer make up. Over a whole roster, the costs add up to the true ones.
"""

from typing import NamedTuple

import numpy as np

from wardopt.rostering.incremental.arrays import (
    HARD,
    NEXT,
    NO_LIMIT,
    SOFT,
    Roster,
    Rules,
)
from wardopt.rostering.incremental.tallies import is_match, tally_cost
from wardopt.util.arrays import Indices, Integers
from wardopt.util.jit import inner


class Process(NamedTuple):
    rules: Rules
    first_tally: Indices
    """By nurse, into `own_tallies`."""
    own_tallies: Integers
    shapes: Integers
    """By tally, into `remaining`. Nurses with the same rule share a shape."""
    remaining: Integers
    """By shape and day: the least and the most that this day and the later ones can add."""
    roster: Roster
    automaton_states: Integers
    totals: Integers
    gains: Integers
    spent: Integers
    """HARD and SOFT, of this episode's nurses so far."""
    best: Roster
    best_total: Integers


def new_process(rules: Rules) -> Process:
    nurses, days, _ = rules.cells.cost.shape
    tallies = len(rules.tallies.constant)
    owners = rules.tallies.owner[:tallies]
    order = np.argsort(owners, kind="stable")
    shapes, remaining = _remaining(rules)
    return Process(
        rules,
        first_tally=np.searchsorted(owners[order], np.arange(nurses + 1)).astype(np.uint32),
        own_tallies=order,
        shapes=shapes,
        remaining=remaining,
        roster=np.zeros((nurses, days), np.uint8),
        automaton_states=np.zeros(len(rules.automata.start), np.int64),
        totals=np.zeros(tallies, np.int64),
        gains=np.zeros(tallies, np.int64),
        spent=np.zeros(2, np.int64),
        best=np.zeros((nurses, days), np.uint8),
        best_total=np.full(2, NO_LIMIT),
    )


def _remaining(rules: Rules) -> tuple[Integers, Integers]:
    """`Process.shapes` and `Process.remaining`."""
    (nurses, days, choices), counts, matches = rules.cells.cost.shape, rules.counts, rules.matches
    choice = np.repeat(np.arange(nurses * choices), np.diff(counts.first)) % choices
    counted, amount, day_set = (counts.entries[key] for key in ("tally", "amount", "day_set"))
    matched = matches.entries["tally"]
    last_day = matches.entries["first_day"] + matches.entries["length"] - 1
    # Tallies are alike if their entries are, which a sum of random marks shows to 1 in 2^64.
    rng = np.random.default_rng(0)
    by_cell = rng.integers(2**64, size=(len(counts.day_sets), choices), dtype=np.uint64)
    by_last_day = rng.integers(2**64, size=(days,), dtype=np.uint64)
    marks = np.zeros(len(rules.tallies.constant), np.uint64)
    np.add.at(marks, counted, by_cell[day_set, choice] * amount.astype(np.uint64))
    np.add.at(marks, matched, by_last_day[last_day])
    _, samples, shapes = np.unique(marks, return_index=True, return_inverse=True)
    daily = np.zeros((len(samples), days + 1, 2), np.int64)
    kept = samples[shapes[counted]] == counted
    parts, part_of = np.unique(
        np.column_stack([shapes[counted], day_set])[kept], axis=0, return_inverse=True
    )
    amounts = np.zeros((len(parts), choices), np.int64)
    amounts[part_of.ravel(), choice[kept]] = amount[kept]
    extremes = np.stack([amounts.min(axis=1), amounts.max(axis=1)], axis=1)
    by_day = counts.day_sets[parts[:, 1], :, None] * extremes[:, None]
    np.add.at(daily[:, :days], parts[:, 0], by_day)
    daily[shapes[matched], last_day, 1] = 1
    return shapes, np.ascontiguousarray(daily[:, ::-1].cumsum(axis=1)[:, ::-1])


@inner
def begin_episode(process: Process) -> None:
    rules = process.rules
    process.spent[HARD] = process.spent[SOFT] = 0
    for automaton in range(len(process.automaton_states)):
        process.automaton_states[automaton] = rules.automata.start[automaton]
    for tally in range(len(process.totals)):
        process.totals[tally] = rules.tallies.constant[tally]
    for position in range(process.first_tally[-1]):
        tally = process.own_tallies[position]
        hard, soft = _certain_cost(process, tally, process.totals[tally], 0)
        process.spent[HARD] += hard
        process.spent[SOFT] += soft


@inner
def end_episode(process: Process) -> None:
    """Add the covers, and remember the roster if it is the best."""
    hard, soft = process.spent[HARD], process.spent[SOFT]
    for position in range(process.first_tally[-1], len(process.own_tallies)):
        tally = process.own_tallies[position]
        more_hard, more_soft = tally_cost(process.rules.tallies, tally, process.totals[tally])
        hard, soft = hard + more_hard, soft + more_soft
    if (hard, soft) < (process.best_total[HARD], process.best_total[SOFT]):
        process.best_total[HARD], process.best_total[SOFT] = hard, soft
        for nurse in range(process.roster.shape[0]):
            for day in range(process.roster.shape[1]):
                process.best[nurse, day] = process.roster[nurse, day]


@inner
def step(process: Process, nurse: int, day: int, choice: int, take: bool) -> tuple[int, int, int]:
    """A choice's hard and soft cost, and a number for the nurse's state after it.

    That state leaves out the sums that have only a soft maximum: those are paid as they come.
    """
    rules, automata, is_last = (
        process.rules,
        process.rules.automata,
        day + 1 == process.roster.shape[1],
    )
    process.roster[nurse, day] = choice
    hard, soft = int(rules.cells.banned[nurse, day, choice]), rules.cells.cost[nurse, day, choice]
    state = nurse * 4096 + day + 1
    for automaton in range(automata.first[nurse], automata.first[nurse + 1]):
        arc = automata.steps[process.automaton_states[automaton], choice]
        hard += arc[HARD] + is_last * automata.ends[arc[NEXT], HARD]
        soft += arc[SOFT] + is_last * automata.ends[arc[NEXT], SOFT]
        state = state * 1_000_003 + arc[NEXT]
        if take:
            process.automaton_states[automaton] = arc[NEXT]
    _find_gains(process, nurse, day, choice)
    for position in range(process.first_tally[nurse], process.first_tally[nurse + 1]):
        tally = process.own_tallies[position]
        remaining = process.remaining[process.shapes[tally]]
        total = process.totals[tally] + process.gains[tally]
        if remaining[day, 0] != remaining[day + 1, 0] or remaining[day, 1] != remaining[day + 1, 1]:
            old_hard, old_soft = _certain_cost(process, tally, process.totals[tally], day)
            new_hard, new_soft = _certain_cost(process, tally, total, day + 1)
            hard, soft = hard + new_hard - old_hard, soft + new_soft - old_soft
        limit = rules.tallies.limits[rules.tallies.first_limit[tally]]
        if remaining[day + 1, 0] != remaining[day + 1, 1]:
            matters = limit["hard_step"] > 0 or limit["low"] > 0
            state = state * 1_000_003 + matters * (
                total if limit["high"] < NO_LIMIT else min(total, limit["low"])
            )
        process.gains[tally] = 0
        if take:
            process.totals[tally] = total
    if take:
        process.spent[HARD] += hard
        process.spent[SOFT] += soft
    return hard, soft, state


@inner
def cover_change(
    process: Process, nurse: int, day: int, choice: int, sign: int, weight: float
) -> float:
    """Add a choice to the covers or take it out, and return the weighted change in their cost."""
    covers, change = process.rules.covers, 0.0
    cell = cover_cell(process, nurse, day, choice)
    for entry in range(covers.first[cell], covers.first[cell + 1]):
        tally = covers.entries[entry]["tally"]
        old_hard, old_soft = tally_cost(process.rules.tallies, tally, process.totals[tally])
        process.totals[tally] += sign * covers.entries[entry]["amount"]
        hard, soft = tally_cost(process.rules.tallies, tally, process.totals[tally])
        change += weight * (hard - old_hard) + soft - old_soft
    return change


@inner
def cover_cell(process: Process, nurse: int, day: int, choice: int) -> int:
    _, days, choices = process.rules.cells.cost.shape
    cell: int = (process.rules.covers.group[nurse] * days + day) * choices + choice
    return cell


@inner
def _find_gains(process: Process, nurse: int, day: int, choice: int) -> None:
    counts, matches = process.rules.counts, process.rules.matches
    cell = nurse * process.rules.cells.cost.shape[2] + choice
    for entry in range(counts.first[cell], counts.first[cell + 1]):
        counts_today = counts.day_sets[counts.entries[entry]["day_set"], day]
        process.gains[counts.entries[entry]["tally"]] += (
            counts_today * counts.entries[entry]["amount"]
        )
    cell = nurse * process.roster.shape[1] + day
    for entry in range(matches.first[cell], matches.first[cell + 1]):
        ends_today = (
            matches.entries[entry]["first_day"] + matches.entries[entry]["length"] == day + 1
        )
        if ends_today and is_match(matches, entry, process.roster, nurse):
            process.gains[matches.entries[entry]["tally"]] += 1


@inner
def _certain_cost(process: Process, tally: int, total: int, day: int) -> tuple[int, int]:
    """The cost at the best total that can still be reached. A nurse's tally has one limit."""
    tallies, remaining = process.rules.tallies, process.remaining[process.shapes[tally], day]
    wanted = tallies.limits[tallies.first_limit[tally]]["low"]
    return tally_cost(tallies, tally, min(max(wanted, total + remaining[0]), total + remaining[1]))
