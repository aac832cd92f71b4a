"""One automaton for a nurse's runs, and for her patterns that may start on any day."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wardopt.rostering.automata import Automaton, History, JointStates, PatternAutomaton, Sequences
from wardopt.rostering.indexed import Limit
from wardopt.util.arrays import Integers

from .arrays import Automata

_Step = tuple[Any, float, int]
"""The next state, the cost and the bits of the matches."""


class JointAutomaton(NamedTuple):
    """The product of a nurse's automata, and the state in which each history leaves it."""

    tables: Automata
    starts: dict[History, int]
    first_state: Integers
    """By day, and after the last: where its states begin in the tables."""
    states: Integers


def build_automaton(
    charged: Sequence[Automaton],
    counted: Sequence[Sequences],
    pasts: set[History],
    shape: tuple[int, int],
    most_states: int,
) -> JointAutomaton | None:
    """None if it is too large. The nth of the counted patterns sets bit n of `matches`."""
    days, choices = shape
    parts = [_Part(automaton, 0, choices) for automaton in charged]
    for position, sequences in enumerate(counted):
        matcher = PatternAutomaton(sequences, Limit(None, 0, 1, False))
        parts.append(_Part(matcher, 1 << position, choices))
    states = JointStates()
    starts = {
        past: states.number(tuple(p.automaton.start(past) for p in parts)) for past in sorted(pasts)
    }
    steps: list[tuple[int, float, int]] = []
    for state in states:
        if len(states) > most_states and parts:
            return None
        by_part = [part.steps(inner) for part, inner in zip(parts, state, strict=True)]
        for moves in zip(*by_part, strict=True) if parts else [()] * choices:
            after, costs, bits = zip(*moves, strict=True) if moves else ((), (), ())
            cost = sum(costs)
            steps.append(
                (-1, 0.0, 0) if cost == math.inf else (states.number(after), cost, sum(bits))
            )
    ends = [sum(p.end(inner) for p, inner in zip(parts, state, strict=True)) for state in states]
    nexts, costs, matches = zip(*steps, strict=True)
    tables = Automata(
        np.array(nexts, np.int32).reshape(-1, choices),
        np.array(costs, np.float64).reshape(-1, choices),
        np.array(matches, np.int64).reshape(-1, choices),
        np.array(ends, np.float64),
    )
    return JointAutomaton(
        tables, starts, np.zeros(days + 1, np.int64), np.full(days + 1, len(ends))
    )


class _Part:
    """One of the automata that run side by side. With a bit, it reports matches at no cost."""

    def __init__(self, automaton: Any, bit: int, choices: int) -> None:
        self.automaton = automaton
        self._bit = bit
        self._choices = range(choices)
        self._known: dict[Any, list[_Step]] = {}

    def steps(self, state: Any) -> list[_Step]:
        if state not in self._known:
            moves = (self.automaton.step(state, choice) for choice in self._choices)
            self._known[state] = [
                (after, 0, self._bit * soft) if self._bit else (after, _cost(hard, soft), 0)
                for after, (hard, soft) in moves
            ]
        return self._known[state]

    def end(self, state: Any) -> float:
        return _cost(*self.automaton.end(state))


def _cost(hard: int, soft: int) -> float:
    return math.inf if hard else soft
