"""Results in a sentence."""

import math
import re

from wardopt.comparison import Comparison
from wardopt.goals import show, show_all
from wardopt.result import GIVEN, Result
from wardopt.summary import distance


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it can't steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", lambda c: repr(c[0])[1:-1], text)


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


def conclusion(comparison: Comparison) -> str:
    if count := len(comparison.contradictions):
        return f"{count} contradiction{'s' * (count > 1)}: do not rely on these results."
    best = comparison.best
    if comparison.optimum is not None:
        return f"The optimum is {show(comparison.optimum)}, proven by {comparison.bound_by}."
    if comparison.bound is not None:
        proof = f"The best bound is {show(comparison.bound)}, proven by {comparison.bound_by}"
        return f"{proof}; {'the optimum is not known' if best else 'no method found an answer'}."
    if (front := comparison.front) is not None:
        source = (
            f"The true front has {front.points:,} points, proven by {front.complete_by}"
            if front.complete_by
            else f"No front is proven complete; the yardstick is the best {front.points:,} points "
            "of all runs"
        )
        corner = show_all(front.reference_point)
        return f"{source}. Its hypervolume from ({corner}) is {front.hypervolume:.7g}."
    for row in comparison.summary:
        if row.status == "infeasible":
            return f"{row.method} proved that nothing is feasible."
    return "No method proved a bound." if best else "No method found a feasible answer."
