"""Why an instance has no feasible answer, and what would give it one."""

from dataclasses import dataclass
from typing import Literal

from wardopt.problem import Instance, problem_of
from wardopt.result import Limits, Result
from wardopt.solving import solve
from wardopt.validation import validated

DEFAULT_SECONDS = 60.0

_MOST_SHOWN = 25


@dataclass(frozen=True)
class Explanation:
    status: Literal["infeasible", "feasible", "unknown"]
    """Infeasible only if that is proven."""
    headline: str = ""
    reasons: tuple[str, ...] = ()
    """Rules that can't all hold, in words."""
    conflict: Instance | None = None
    """The instance with only those rules."""
    minimal: bool = False
    """Proven: without any one of its rules, `conflict` is feasible."""
    relaxations: tuple[str, ...] = ()
    """What to give up, in words."""
    relaxed: Instance | None = None
    """The instance without it."""
    cheapest: bool = False
    """Proven: no relaxation gives up less."""
    result: Result | None = None
    """The best answer found for `relaxed`."""

    def __str__(self) -> str:
        lines = [self.headline]
        if self.reasons:
            proof = (
                "none can be left out" if self.minimal else "the time ran out, so some may be spare"
            )
            lines += ["", f"These can't all hold ({proof}):", *_bullets(self.reasons)]
        if self.relaxations:
            kind = "The cheapest way out" if self.cheapest else "A way out, not proven the cheapest"
            lines += ["", f"{kind}:", *_bullets(self.relaxations)]
        return "\n".join(lines)


def _bullets(sentences: tuple[str, ...]) -> list[str]:
    more = [f"- and {len(sentences) - _MOST_SHOWN} more"] * (len(sentences) > _MOST_SHOWN)
    return [*(f"- {sentence}" for sentence in sentences[:_MOST_SHOWN]), *more]


def explain(
    instance: Instance, *, time_limit: float | None = None, relax: bool = True
) -> Explanation:
    """Find a minimal set of hard rules that conflict, and the cheapest way to relax the instance.

    Args:
        time_limit: Seconds for all of it; 60 by default.
        relax: Whether to solve the relaxed instance too.

    That is for rosters. For other problems, the headline is the cause that their method gives.
    """
    seconds = validated(Limits, {"time_limit": time_limit}).time_limit or DEFAULT_SECONDS
    if (own := problem_of(instance).explain(instance, seconds, relax)) is not None:
        return own
    result = solve(instance, time_limit=seconds)
    if result.status == "infeasible":
        return Explanation("infeasible", result.message or "The hard rules leave no answer.")
    if result.feasible:
        return Explanation("feasible", "The instance is feasible.", relaxed=instance, result=result)
    return Explanation("unknown", "There is neither an answer nor a proof that none exists.")
