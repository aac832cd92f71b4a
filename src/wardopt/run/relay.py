"""Runs compiled code beside the main thread, which stays free for progress and Ctrl-C."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from wardopt.core.context import Context, OutOfTimeError, credit, interrupt, paces_its_reports
from wardopt.util.threads import Outcome, have_ended, start

_PATIENCE_SECONDS = 3.0
"""How long a solver may take to stop after Ctrl-C, before the best so far is returned."""
_GRACE_SECONDS = 1.5
_GRACE_SHARE = 0.08
"""A solver may pass the time limit by the larger of these, and is then left behind. Both HiGHS and
CP-SAT have steps in which they don't look at the clock, some of them for minutes."""
_EVALUATION_SHARE = 0.03


class Relay:
    """Carries a search's improvements to the context, without letting evaluation slow it down."""

    def __init__(self, context: Context) -> None:
        self._context = context
        paces_its_reports(context)
        # Under a work limit every answer is evaluated, so that timing can't change the result.
        self._waiting: deque[tuple[Callable[[], Any], float | None, str | None]] = deque(
            maxlen=None if context.iterations else 1
        )
        self._bound: tuple[float | None, str | None] = (None, None)
        self._due = self._took = 0.0

    def offer(
        self, decision: Callable[[], Any], objective: float | None = None, part: str | None = None
    ) -> None:
        """From any thread: a better answer, to be built when its turn comes, and who found it."""
        self._waiting.append((decision, objective, part))

    def offer_bound(self, bound: float | None, part: str | None = None) -> None:
        """From any thread: the best proven bound, and the part of the method that proved it."""
        self._bound = bound, part

    def run_solver(
        self, solve: Callable[[], Outcome], stop: Callable[[], None] = lambda: None
    ) -> Outcome:
        """As `run`, for a solver that may not keep to the time limit.

        Raises:
            OutOfTimeError: If it goes on well past that.
        """
        limit, deadline = self._context.time_limit, math.inf
        if limit is not None:
            deadline = limit + max(_GRACE_SECONDS, _GRACE_SHARE * limit)
        (outcome,) = self._run([solve], stop, deadline)
        return outcome

    def run(
        self, searches: Sequence[Callable[[], Outcome]], stop: Callable[[], None] = lambda: None
    ) -> list[Outcome]:
        """Run each search on its own thread. After Ctrl-C, `stop` is called until they end."""
        return self._run(searches, stop, math.inf)

    def _run(
        self, searches: Sequence[Callable[[], Outcome]], stop: Callable[[], None], overdue: float
    ) -> list[Outcome]:
        outcomes: list[Future[Outcome]] = [Future() for _ in searches]
        try:
            for search, outcome in zip(searches, outcomes, strict=True):
                start(search, outcome)
            while not have_ended(outcomes):
                # An evaluation that would outlast the time limit can wait for the last answer.
                if time.perf_counter() >= self._due and self._context.remaining > 2 * self._took:
                    self._flush()
                if self._context.elapsed > overdue and not have_ended(outcomes):
                    break
        except BaseException as error:
            # A failing callback must not leave the search running either.
            interrupt(self._context)
            deadline = time.perf_counter() + _PATIENCE_SECONDS
            with suppress(KeyboardInterrupt):  # a second Ctrl-C ends the wait
                while not have_ended(outcomes) and time.perf_counter() < deadline:
                    stop()
            if not isinstance(error, KeyboardInterrupt):
                raise
            if not have_ended(outcomes):
                self._flush()
                raise
        if not all(outcome.done() for outcome in outcomes):
            stop()
            self._flush()
            raise OutOfTimeError("the solver did not stop at the time limit, and was left behind")
        if not self._context.iterations and not any(outcome.exception() for outcome in outcomes):
            self._waiting.clear()  # the method is about to return its last answer itself
        self._flush()
        return [outcome.result() for outcome in outcomes]

    def _flush(self) -> None:
        began = time.perf_counter()
        for _ in range(len(self._waiting)):
            decision, objective, part = self._waiting.popleft()
            credit(self._context, found_by=part, proven_by=part)
            self._context.report(decision(), objective=objective)
        bound, part = self._bound
        if bound is not None:
            credit(self._context, found_by=part, proven_by=part)
            self._context.report(bound=bound)
        took = time.perf_counter() - began
        self._due, self._took = began + took / _EVALUATION_SHARE, max(self._took, took)
