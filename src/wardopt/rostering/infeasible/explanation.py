"""Puts the arithmetic, the conflict and the relaxation together."""

from dataclasses import replace

from wardopt.core.explanation import Explanation, bullets
from wardopt.core.result import Limits
from wardopt.rostering.infeasible.arithmetic import Shortfall, shortfalls
from wardopt.rostering.infeasible.clock import SMALL, Clock, size_of
from wardopt.rostering.infeasible.conflict import find_conflict
from wardopt.rostering.infeasible.relaxing import (
    Relaxation,
    cheapest_relaxation,
    least_shortage,
    relaxed_instance,
)
from wardopt.rostering.infeasible.requirements import Parts, requirements
from wardopt.rostering.infeasible.sentences import Words
from wardopt.rostering.infeasible.shortages import sentence_for
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import Cover

SHORT = "The demands can't be met. With the other hard rules kept, these are short:"

_MOST_SECONDS_FOR_THE_ROSTER = 10.0
_MOST_SECONDS_FOR_WHAT_IS_SHORT = 10.0
_SECONDS_AFTER_ARITHMETIC = 4.0
"""A shortage of hours is the answer already, so the reader shouldn't wait long for the details."""
_SHARE_FOR_ARITHMETIC = 0.2
"""Of the time limit. If it finds nothing, most is left for the conflict."""
_EXTRA_FOR_THE_ROSTER = 0.25
"""Of the time after the arithmetic: the relaxed ward starts from a roster, so a little will do."""


def explain(instance: RosterInstance, seconds: float, relax: bool | None) -> Explanation:
    """The arithmetic comes first. Then the relaxation, which shows where to look for a conflict."""
    parts, clock = requirements(instance), Clock(seconds)
    if short := shortfalls(instance, parts, Clock(_SHARE_FOR_ARITHMETIC * seconds)):
        return _by_arithmetic(
            instance, parts, short, min(clock.left, _SECONDS_AFTER_ARITHMETIC), relax
        )
    relaxation = cheapest_relaxation(instance, parts, clock)
    broken = relaxation and [part for part, _ in relaxation.eased]
    if broken == []:
        return Explanation("feasible", "The instance is feasible.")
    conflict = find_conflict(
        instance, parts, broken, bool(relaxation and relaxation.is_needed), clock
    )
    if conflict is None:
        return Explanation("unknown", "In this time there is no proof that no roster exists.")
    words = Words(instance)
    explanation = Explanation(
        "infeasible",
        words.headline(conflict.parts),
        tuple(words.reasons(conflict.parts)),
        instance.replace(rules=conflict.parts),
        conflict.minimal,
    )
    return _with_relaxation(
        explanation, instance, parts, relaxation, None if relax is False else clock
    )


def _by_arithmetic(
    instance: RosterInstance,
    parts: Parts,
    short: list[Shortfall],
    seconds: float,
    relax: bool | None,
) -> Explanation:
    """The conflict is the rules behind the worst shortage, cut down if the ward is small."""
    words = Words(instance)
    sentences, worst = [sentence_for(instance, words, one) for one in short], short[0]
    behind = {id(part) for part in (*worst.demands, *worst.caps, *worst.cells)}
    conflicting, is_minimal = [part for part in parts if id(part) in behind], False
    clock = Clock(seconds)
    is_small = size_of(instance) <= SMALL
    relaxation = cheapest_relaxation(instance, parts, clock) if relax or is_small else None
    if is_small and (conflict := find_conflict(instance, conflicting, None, True, clock)):
        conflicting, is_minimal = conflict
    explanation = Explanation(
        "infeasible",
        sentences[0],
        tuple(words.reasons(conflicting)),
        instance.replace(rules=conflicting),
        is_minimal,
        shortages=tuple(sentences),
    )
    last_clock = Clock(_EXTRA_FOR_THE_ROSTER * seconds) if relax else None
    return _with_relaxation(explanation, instance, parts, relaxation, last_clock)


def _with_relaxation(
    explanation: Explanation,
    instance: RosterInstance,
    parts: Parts,
    relaxation: Relaxation | None,
    clock: Clock | None,
) -> Explanation:
    """With a `clock`, the relaxed instance is solved too."""
    if relaxation is None:
        return explanation
    relaxed, words = relaxed_instance(instance, parts, relaxation), Words(instance)
    demands_first = sorted(relaxation.eased, key=lambda pair: not isinstance(pair[0], Cover))
    start, seconds = relaxation.roster, _MOST_SECONDS_FOR_THE_ROSTER
    result = clock.solve(relaxed, "auto", seconds, initial=start) if clock else None
    return replace(
        explanation,
        relaxations=tuple(words.relaxation(*pair) for pair in demands_first),
        relaxed=relaxed,
        cheapest=relaxation.cheapest,
        result=result,
    )


def what_is_short(instance: RosterInstance, limits: Limits) -> str:
    """For an infeasible instance: the demands that must give way. Empty if that isn't the cause."""
    clock = Clock(min(limits.time_limit or float("inf"), _MOST_SECONDS_FOR_WHAT_IS_SHORT))
    if not (short := least_shortage(instance, clock)):
        return ""
    words = Words(instance)
    lines = bullets([words.relaxation(*pair) for pair in short])
    headline = words.shortage([part for part, _ in short])
    return "\n".join([*filter(None, [headline]), SHORT, *lines])
