"""Looks for the reason why an instance is infeasible."""

from wardopt.core.explanation import Explanation
from wardopt.core.instance import Declaration, Instance, frozen
from wardopt.core.problems import problem_of
from wardopt.core.result import Limits
from wardopt.io.validation import validated
from wardopt.run.solve import solve_by_defaults

DEFAULT_SECONDS = 60.0


def explain(
    instance: Instance | Declaration, *, time_limit: float | None = None, relax: bool | None = True
) -> Explanation:
    """Find a minimal set of hard rules that conflict, and the cheapest way to relax the instance.

    Args:
        instance: One that may be infeasible.
        time_limit: Seconds for all of it; 60 by default.
        relax: Whether to solve the relaxed instance too. With None it is solved, unless a shortage
            of hours has explained the instance already.

    Returns:
        For rosters, all of that. For other problems, only the cause that their method gives.

    Raises:
        InputError: For a bad time limit, or if a method that it needs fails.
    """
    instance = frozen(instance)
    seconds = validated(Limits, {"time_limit": time_limit}).time_limit or DEFAULT_SECONDS
    if (own := problem_of(instance).explain(instance, seconds, relax)) is not None:
        return own
    result = solve_by_defaults(instance, time_limit=seconds)
    if result.status == "infeasible":
        return Explanation("infeasible", result.message or "The hard rules leave no answer.")
    if result.feasible:
        return Explanation("feasible", "The instance is feasible.", relaxed=instance, result=result)
    return Explanation("unknown", "There is neither an answer nor a proof that none exists.")
