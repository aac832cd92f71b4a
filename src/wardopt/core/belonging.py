"""Whether a stored result is one of this instance, and what still holds of it."""

from wardopt.core.instance import Instance
from wardopt.core.problems import problem_of
from wardopt.core.result import Result, Solution
from wardopt.io.errors import InputError


def as_it_stands(instance: Instance, result: Result) -> Result:
    """The result itself or, if an earlier release read the instance otherwise, scored afresh."""
    problem, digest = problem_of(instance), instance.digest
    if result.instance.digest == digest:
        return result
    if result.instance.digest not in problem.former_digests(instance):
        name = result.instance.name
        raise InputError(f"this result belongs to another instance, or other parameters: {name!r}")
    solutions = []
    for decision in (solution.decision for solution in result.solutions):
        now = problem.judge(instance, decision)
        scores = {key: getattr(now, key) for key in ("objectives", "feasible", "breakdown")}
        solutions.append(Solution(decision=decision, **scores))
    return result.replace(
        instance=result.instance.replace(digest=digest),
        status="feasible" if solutions and solutions[0].feasible else "unknown",
        bound=None,
        solutions=solutions,
        trace=(),
        message="An earlier release stored this. It is scored afresh, and its proofs are dropped.",
    )
