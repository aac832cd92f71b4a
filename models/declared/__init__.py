"""Exact methods for declared models: one encoding for CP-SAT, and another for PuLP."""

from collections.abc import Callable
from dataclasses import replace

from wardopt.core.instance import Instance
from wardopt.core.method import Method
from wardopt.modelling.formulation import outline_of
from wardopt.modelling.instance import DeclaredModel
from wardopt.modelling.spelling import spelling_obstacle
from wardopt.run.registry import imported_late, loading

from ..backends.cpsat_options import check_parameters
from ..backends.needs import cpsat_obstacle, linear_obstacle
from ..backends.pulp_method import pulp_method
from .options import DeclaredCpSatOptions, DeclaredMilpOptions


def obstacle_in(instance: Instance, obstacle: Callable[[DeclaredModel], str | None]) -> str | None:
    """What an `obstacle` function, which looks at one objective, finds with either."""
    model = outline_of(instance)
    each = (model.model_copy(update={"objectives": (own,)}) for own in model.objectives)
    return spelling_obstacle(model) or next(filter(None, map(obstacle, each)), None)


def _cpsat_obstacle(instance: Instance, options: DeclaredCpSatOptions) -> str | None:
    check_parameters(instance, options)
    return obstacle_in(instance, cpsat_obstacle)


def _milp_obstacle(instance: Instance, options: DeclaredMilpOptions) -> str | None:
    return _ON_PULP.unsupported(instance, options) or obstacle_in(instance, linear_obstacle)


CPSAT = Method(
    name="cpsat",
    problem="modelling",
    summary="The model in OR-Tools CP-SAT, if it has no real variable",
    exact=True,
    run=imported_late("wardopt.models.declared.running:run_cpsat"),
    options=DeclaredCpSatOptions,
    work_unit="milliseconds of CP-SAT's deterministic time, in each solve",
    requires={"ortools": "ortools>=9.15"},
    unsupported=_cpsat_obstacle,
    prepare=loading("wardopt.models.declared.cpsat", "ortools"),
)
_ON_PULP = pulp_method(
    "modelling",
    imported_late("wardopt.models.declared.running:run_milp"),
    DeclaredMilpOptions,
    "branch-and-bound nodes, in each solve",
)
MILP = replace(_ON_PULP, unsupported=_milp_obstacle)
