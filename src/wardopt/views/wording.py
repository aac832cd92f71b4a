"""Results in a sentence."""

import math

from wardopt.core.evaluation import Number
from wardopt.core.goals import Goals, show, show_all
from wardopt.core.result import GIVEN, Result

_LARGEST_SHARE = 100
"""Beyond so many times the optimum, that is next to nothing, and a difference says more."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    """Rounded up."""
    if seconds <= 120:
        return f"{math.ceil(seconds)} s"
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    return " ".join([f"{hours:,} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes))


def headline(result: Result) -> str:
    return f"{result.label}: {_finding(result)}"


def _finding(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible, proven"
    if not result.feasible:
        nothing = "failed" if result.status == "error" else "no feasible answer found"
        if result.method.backend == GIVEN:
            nothing = "breaks a hard rule"
        return nothing + (f"; the bound is {show(result.bound)}" if result.bound else "")
    if result.objective is None and len(result.solutions) > 1:
        kind = "the complete front" if result.status == "optimal" else "a front"
        error = f", within {result.epsilon:g} of the true one" if result.epsilon else ""
        return f"{kind} of {len(result.solutions):,} points{error}"
    values = show_all(result.solutions[0].objectives)
    if result.status == "optimal":
        return f"{values}, proven optimal"
    if result.solutions[0].proven:
        return f"{values}, proven undominated"
    if result.objective is None or result.bound is None:
        return f"{values}, feasible"
    gap = distance(result.goals, result.objective, result.bound, attained=False)
    return f"{values}, {gap} (bound {show(result.bound)})"


def distance(goals: Goals, value: Number, bound: Number, attained: bool) -> str:
    """In words, how far a value is from the optimum, given a proven bound."""
    gap = goals.gap(value, bound)
    if gap == 0:
        return "optimal"
    side = "above" if "min" in goals.senses.values() else "below"
    is_near_zero = gap > _LARGEST_SHARE
    amount = show(round(abs(value - bound), 6)) if is_near_zero else percent(gap, attained)
    return f"{'' if attained else 'at most '}{amount} {side} the optimum"


def percent(share: float, exact: bool) -> str:
    """A guarantee is rounded up, and only a gap of nothing is shown as 0."""
    hundredths = round(share * 10_000) if exact else math.ceil(round(share * 10_000, 6))
    if hundredths == 0 and share > 0:
        return f"{share * 100:.1g}%"
    return f"{hundredths / 100:.2f}".rstrip("0").rstrip(".") + "%"
