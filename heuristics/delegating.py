"""For a method that hands a part of its run to another."""

from wardopt.core.context import Context
from wardopt.core.result import Result
from wardopt.io.errors import InputError


def take_over(name: str, result: Result, context: Context) -> Result:
    """Report the other method's answer and bound as the run's own, unless it failed."""
    if result.status == "error" or result.disputes:
        raise InputError(f"{name}: {'; '.join(result.disputes) or result.message}")
    context.report(result.solutions[0].decision if result.solutions else None, bound=result.bound)
    return result
