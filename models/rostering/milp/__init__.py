"""Rostering as a mixed-integer programme in PuLP."""

from importlib import import_module

from pydantic import Field

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.rostering.instance import RosterInstance


class MilpOptions(Options):
    solver: str = Field(
        default="HiGHS", description="Any solver that PuLP finds, such as CBC, GLPK or GUROBI."
    )


def _run(instance: RosterInstance, options: MilpOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options.solver, context)


def _unsupported(instance: RosterInstance, options: MilpOptions) -> str | None:
    from ...pulp_solvers import why_unavailable

    return why_unavailable(options.solver)


def _prepare(options: MilpOptions) -> str:
    from ...pulp_solvers import describe

    import_module(".search", __name__)
    return describe(options.solver)


MILP = Method(
    name="milp",
    problem="rostering",
    summary="Integer programming through PuLP, on HiGHS or another solver",
    exact=True,
    run=_run,
    options=MilpOptions,
    work_unit="branch-and-bound nodes",
    requires={"pulp": "pulp>=3.3.2"},
    unsupported=_unsupported,
    prepare=_prepare,
)
