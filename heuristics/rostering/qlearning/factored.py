"""Kernels: Q-learning with a value for each nurse, state and choice, and a price for each cover.

A day's Q is the sum of the nurses' values plus that day's cost of cover. Later days' covers enter
a nurse's value through their prices, which are learnt from the same episodes.

The update is that of Watkins and Dayan (1992).
"""

from typing import NamedTuple

import numpy as np

from wardopt.rostering.automata import HARD_UNIT
from wardopt.rostering.incremental.arrays import (
    NO_LIMIT,
)
from wardopt.util.arrays import Floats, Integers
from wardopt.util.jit import inner, kernel
from wardopt.util.rng import Rng, below, fraction

from .assignment import Day, assign
from .process import Process, begin_episode, cover_cell, cover_change, end_episode, step

PRICE, STRIDE, DIRECTION = range(3)

_NOISE = 0.5
"""Of the smallest weight. It breaks ties differently in each episode."""
_GROWTH, _SHRINKAGE = 1.3, 0.5
"""A price's stride grows while it keeps its direction, and shrinks when it turns."""
_LEAST_STRIDE = 0.05
"""Of the smallest weight."""
_LARGEST_STRIDE = 0.2
"""Of the price's range."""
_DECAY = 0.5
"""Of its stride: how fast the price of a cover that is met falls back."""


class Table(NamedTuple):
    """A row for each nurse's state that was met. Row 0 is the end, and the overflow."""

    keys: Integers
    rows: Integers
    """With `keys`, a hash table."""
    values: Floats
    """By row and choice: Q."""
    costs: Floats
    successors: Integers
    least: Floats
    """By row: the best Q, less the price of what that choice covers."""
    nurses: Integers
    next_of_day: Integers
    """Links each day's visited rows, the latest first."""
    first_of_day: Integers
    size: Integers


class Learner(NamedTuple):
    """The tables of values and prices that are learnt."""

    table: Table
    work: Day
    current: Integers
    prices: Floats
    """By tally: PRICE, STRIDE and DIRECTION."""
    rewards: Floats
    """By group, day and choice, flattened: the prices of what the choice covers."""
    cover_days: Integers
    groups: int
    hard_weight: float
    small_step: float


@kernel
def learn(process: Process, learner: Learner, rng: Rng, rates: Floats) -> None:
    """An episode for each row of `rates`, which holds alpha and epsilon."""
    (nurses, days), table, work = process.roster.shape, learner.table, learner.work
    for episode in range(len(rates)):
        alpha, epsilon = rates[episode, 0], rates[episode, 1]
        begin_episode(process)
        for nurse in range(nurses):
            learner.current[nurse] = _row_of(table, -1 - nurse)
        for day in range(days):
            for nurse in range(nurses):
                _consider(process, learner, rng, nurse, day, alpha, epsilon)
            _adjust_prices(process, learner, day)
            assign(process, work, day, learner.groups, learner.hard_weight)
            for nurse in range(nurses):
                step(process, nurse, day, work.chosen[nurse], True)
                learner.current[nurse] = table.successors[
                    learner.current[nurse], work.chosen[nurse]
                ]
        end_episode(process)
        _replay(process, learner, alpha)


@inner
def _consider(
    process: Process,
    learner: Learner,
    rng: Rng,
    nurse: int,
    day: int,
    alpha: float,
    epsilon: float,
) -> None:
    """Update the nurse's values in her state, and take her best choice at today's prices."""
    table, work, row = learner.table, learner.work, learner.current[nurse]
    choices, is_new = work.values.shape[1], table.nurses[row] < 0
    if row and is_new:
        table.nurses[row] = nurse
        table.next_of_day[row], table.first_of_day[day] = table.first_of_day[day], row
    explored = below(rng, choices) if fraction(rng) <= epsilon else -1
    best, cell = np.inf, cover_cell(process, nurse, day, 0)
    for choice in range(choices):
        hard, soft, state = step(process, nurse, day, choice, False)
        table.costs[row, choice] = cost = learner.hard_weight * hard + soft
        is_last = day + 1 == process.roster.shape[1]
        after = table.successors[row, choice] = 0 if is_last else _row_of(table, state)
        rate = 1.0 if is_new else alpha
        table.values[row, choice] += rate * (cost + table.least[after] - table.values[row, choice])
        value = table.values[row, choice] + _NOISE * learner.small_step * fraction(rng)
        if choice == explored and hard == 0:
            value -= learner.hard_weight
        work.values[nurse, choice] = value
        if value - learner.rewards[cell + choice] < best:
            best, work.chosen[nurse] = value - learner.rewards[cell + choice], choice
    cover_change(process, nurse, day, work.chosen[nurse], 1, 0.0)


@inner
def _adjust_prices(process: Process, learner: Learner, day: int) -> None:
    """Raise the price of each cover that the nurses' own choices leave short."""
    tallies, prices = process.rules.tallies, learner.prices
    for position in range(process.first_tally[-1], len(process.own_tallies)):
        tally = process.own_tallies[position]
        if learner.cover_days[tally] != day:
            continue
        total, price = process.totals[tally], prices[tally, PRICE]
        short = surplus = False
        lowest = highest = 0.0
        for at in range(tallies.first_limit[tally], tallies.first_limit[tally + 1]):
            limit = tallies.limits[at]
            worth = (
                HARD_UNIT * learner.hard_weight
                if limit["hard_step"] or limit["squared"]
                else limit["weight"]
            )
            short, surplus = short or total < limit["low"], surplus or total > limit["high"]
            highest += worth * (limit["low"] > -NO_LIMIT)
            lowest -= worth * (limit["high"] < NO_LIMIT)
        direction = 1.0 if short else -1.0 if surplus else -np.sign(price)
        factor = _GROWTH if direction == prices[tally, DIRECTION] else _SHRINKAGE
        stride = min(
            max(prices[tally, STRIDE] * factor, _LEAST_STRIDE * learner.small_step),
            _LARGEST_STRIDE * (highest - lowest),
        )
        moved = price + direction * stride * (1.0 if short or surplus else _DECAY)
        if not (short or surplus) and moved * price < 0:
            moved = 0.0
        prices[tally, PRICE] = min(max(moved, lowest), highest)
        prices[tally, STRIDE], prices[tally, DIRECTION] = stride if direction else 0.0, direction


@inner
def _replay(process: Process, learner: Learner, alpha: float) -> None:
    """Learn again from the remembered steps, the last day's first, at the new prices."""
    table, covers, rewards = learner.table, process.rules.covers, learner.rewards
    for cell in range(len(rewards)):
        rewards[cell] = 0.0
        for entry in range(covers.first[cell], covers.first[cell + 1]):
            price = learner.prices[covers.entries[entry]["tally"], PRICE]
            rewards[cell] += price * covers.entries[entry]["amount"]
    for day in range(process.roster.shape[1] - 1, -1, -1):
        row = table.first_of_day[day]
        while row:
            least, cell = np.inf, cover_cell(process, table.nurses[row], day, 0)
            for choice in range(table.values.shape[1]):
                target = table.costs[row, choice] + table.least[table.successors[row, choice]]
                table.values[row, choice] += alpha * (target - table.values[row, choice])
                least = min(least, table.values[row, choice] - rewards[cell + choice])
            table.least[row], row = least, table.next_of_day[row]


@inner
def _row_of(table: Table, key: int) -> int:
    place = (key * 0x2545F4914F6CDD1D >> 20) & (len(table.keys) - 1)
    while table.rows[place] and table.keys[place] != key:
        place = (place + 1) & (len(table.keys) - 1)
    if not table.rows[place] and table.size[0] < len(table.least):
        table.keys[place], table.rows[place] = key, table.size[0]
        table.size[0] += 1
    row: int = table.rows[place]
    return row
