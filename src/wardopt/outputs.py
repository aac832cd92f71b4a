"""Pictures of results, and models for other solvers."""

from typing import TYPE_CHECKING

from wardopt.errors import InputError
from wardopt.problem import Instance, problem_of
from wardopt.registry import capability
from wardopt.report.figures import save_figure
from wardopt.result import Result
from wardopt.source import PathArgument

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(instance: Instance, result: Result, path: PathArgument | None = None) -> "Figure":
    """Draw the result's decision, and save the picture if a .png, .pdf or .svg file is named."""
    if result.instance.digest != instance.digest:
        raise InputError(f"this result belongs to another instance, {result.instance.name!r}")
    if not result.solutions:
        raise InputError(f"the result has no answer to draw; it is {result.status}")
    return save_figure(problem_of(instance).draw(instance, result), path)


def export(instance: Instance, path: PathArgument) -> None:
    """Write the instance's integer programme as an .mps or .lp file."""
    capability(problem_of(instance).name, "export")(instance, path)
