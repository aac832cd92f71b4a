"""Hospital planning with exact models and heuristics that check each other.

The public surface is `__all__` here, in each problem's package and in `wardopt.testing`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wardopt.choosing import choose
    from wardopt.comparing import compare
    from wardopt.comparison import Comparison
    from wardopt.context import Context
    from wardopt.decisions import evaluate, read_solution
    from wardopt.errors import InputError
    from wardopt.evaluation import Evaluation, Violation
    from wardopt.explaining import Explanation, explain
    from wardopt.forms.frames import from_frames
    from wardopt.ledger import Progress
    from wardopt.method import Answer, Method, Options
    from wardopt.outputs import export, plot
    from wardopt.reading import read
    from wardopt.reporting import write_report
    from wardopt.result import Result, Solution
    from wardopt.solving import solve
    from wardopt.study.pace import StudyProgress
    from wardopt.study.results import Study
    from wardopt.study.running import StudyPlan, plan_study, run_study

__all__ = [
    "Answer",
    "Comparison",
    "Context",
    "Evaluation",
    "Explanation",
    "InputError",
    "Method",
    "Options",
    "Progress",
    "Result",
    "Solution",
    "Study",
    "StudyPlan",
    "StudyProgress",
    "Violation",
    "choose",
    "compare",
    "evaluate",
    "explain",
    "export",
    "from_frames",
    "plan_study",
    "plot",
    "read",
    "read_solution",
    "run_study",
    "solve",
    "write_report",
]

# Names load on first use, so that the command line starts at once.
_HOMES = {
    "choosing": ["choose"],
    "comparing": ["compare"],
    "comparison": ["Comparison"],
    "context": ["Context"],
    "decisions": ["evaluate", "read_solution"],
    "errors": ["InputError"],
    "evaluation": ["Evaluation", "Violation"],
    "explaining": ["Explanation", "explain"],
    "forms.frames": ["from_frames"],
    "ledger": ["Progress"],
    "method": ["Answer", "Method", "Options"],
    "outputs": ["export", "plot"],
    "reading": ["read"],
    "result": ["Result", "Solution"],
    "reporting": ["write_report"],
    "solving": ["solve"],
    "study.pace": ["StudyProgress"],
    "study.results": ["Study"],
    "study.running": ["StudyPlan", "plan_study", "run_study"],
}
_PACKAGES = ("admissions", "beds", "rostering", "testing")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("wardopt")
    if name in _PACKAGES:
        return import_module(f"wardopt.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"wardopt.{module}"), name)
    raise AttributeError(f"module 'wardopt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", *_PACKAGES]
