"""Lets a search report thousands of answers a second, though the evaluator takes milliseconds.

A quick score picks the best of them, which waits for the evaluator's next turn. The quick score
decides only what is evaluated: no figure of its own ever reaches a result.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from wardopt.core.evaluation import Number
from wardopt.core.instance import Decision

_FEWEST_REPORTS = 10
_FREE_SECONDS = 0.03
_EVALUATION_SHARE = 0.02


class Screened(NamedTuple):
    """A checked copy of a decision, its hard violations' total amount, and its cost."""

    decision: Decision
    hard: Number
    cost: Number

    @property
    def rank(self) -> tuple[Number, Number]:
        return self.hard, 0 if self.hard else self.cost


Screen = Callable[[Any], Screened]


class Backlog:
    """Holds the best answer that has not been evaluated, once there are too many for that."""

    def __init__(self, new_screen: Callable[[], Screen | None]) -> None:
        self._new_screen: Callable[[], Screen | None] | None = new_screen
        self.screen: Screen | None = None
        self.best: Screened | None = None
        self._found_at = self._spent = self._due = 0.0
        self._evaluations = 0

    def never_screen(self) -> None:
        self._new_screen = None

    def charge(self, began: float, elapsed: float) -> None:
        """An evaluation has just ended, so far into the run."""
        took = time.perf_counter() - began
        self._evaluations, self._spent = self._evaluations + 1, self._spent + took
        self._due = began + took / _EVALUATION_SHARE
        is_slow = self._spent > _FREE_SECONDS + 2 * _EVALUATION_SHARE * elapsed
        if self._new_screen and is_slow and self._evaluations >= _FEWEST_REPORTS:
            self.screen, self._new_screen = self._new_screen(), None

    def hold(self, screened: Screened, elapsed: float) -> None:
        if self.best is None or screened.rank < self.best.rank:
            self._found_at = elapsed
        if self.best is None or screened.rank <= self.best.rank:
            self.best = screened

    def is_due(self) -> bool:
        return self.best is not None and time.perf_counter() >= self._due

    def take(self) -> tuple[Decision, float]:
        """The best, and the seconds at which it was reported."""
        assert self.best is not None
        decision, self.best = self.best.decision, None
        return decision, self._found_at
