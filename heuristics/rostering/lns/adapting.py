"""Shares a thread's time among the kinds of attempt, by what each has gained lately.

This is the roulette of Ropke and Pisinger (2006), with time in place of turns: attempts differ in
length by a factor of a hundred. The kind that is furthest behind its share goes next.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wardopt.models.rostering.colgen.incumbent import SECONDS_A_STEP, Incumbent, Steps


@dataclass(frozen=True)
class AdaptingSettings:
    """A kind's share is f * (its share of the weights) + (1 - f) * (that of the rates of gain).

    Attributes:
        fixed_share: That f. Gains are rare, so a kind that had none lately must still get turns.
        memory: What is left of a kind's earlier gains and time after each of its attempts.
    """

    fixed_share: float = 0.4
    memory: float = 0.9


SETTINGS = AdaptingSettings()


@dataclass(frozen=True)
class Attempt:
    """A kind of attempt at a better roster.

    Attributes:
        part: What the trace calls it.
        weight: Its claim on the time, while nothing is known of its gains.
        make: Each call is one attempt. It may decline, by making no step.
    """

    part: str
    weight: float
    make: Callable[[], Steps]


@dataclass
class _Record:
    """What a kind has done on this thread."""

    attempt: Attempt
    gained: float = 0.0
    spent: float = 0.0
    due: float = 0.0
    """The time that it has had, over its share."""

    @property
    def rate(self) -> float:
        return self.gained / self.spent if self.spent else 0.0


def adapt(incumbent: Incumbent, attempts: Sequence[Attempt]) -> Steps:
    """It never ends."""
    records, weights = [*map(_Record, attempts)], sum(attempt.weight for attempt in attempts)
    while True:
        record, took, gain = min(records, key=lambda record: record.due), 0.0, 0.0
        began, before = incumbent.clock(), incumbent.own_gains()
        for _ in incumbent.as_part(record.attempt.part, record.attempt.make()):
            took, gain = took + incumbent.step_time(began), gain + incumbent.own_gains() - before
            yield  # it may go on in another thread
            began, before = incumbent.clock(), incumbent.own_gains()
        gain += incumbent.own_gains() - before
        if not took:
            took = SECONDS_A_STEP
            yield  # even an attempt that declines must let the run end
        # A large gain is mostly luck, so its root counts.
        record.gained = SETTINGS.memory * record.gained + gain**0.5
        record.spent = SETTINGS.memory * record.spent + took
        usual, rates = record.attempt.weight / weights, sum(other.rate for other in records)
        earned = record.rate / rates if rates else usual
        record.due += took / (SETTINGS.fixed_share * usual + (1 - SETTINGS.fixed_share) * earned)
