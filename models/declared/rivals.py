"""A second opinion on a proof: CP-SAT without its presolve, where solvers' faults mostly are."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from ortools.sat.python import cp_model

from wardopt.core.context import Context, check_time
from wardopt.core.instance import Decision, Instance
from wardopt.core.result import Solution
from wardopt.modelling.formulation import declaration_of, formulation_of
from wardopt.modelling.instance import DeclaredModel, spans_of
from wardopt.modelling.spelling import spelling_obstacle

from ..backends.cpsat import SECOND_OPINION, solver_for
from ..backends.cpsat_encoding import Encoding
from ..backends.cpsat_writer import weighted
from ..backends.needs import Push, cpsat_obstacle

Point = Mapping[str, float]
"""A value for each objective, by name."""


def rivals(instance: Instance, proven: Sequence[Solution], moment: Context) -> Iterator[Decision]:
    """Decisions that may beat the `proven` ones or, if there are none, may be feasible."""
    return rivals_of(instance, [solution.objectives for solution in proven], moment)


def rivals_of(instance: Instance, points: Sequence[Point], moment: Context) -> Iterator[Decision]:
    """As `rivals`, from the objectives alone. There is none if CP-SAT can't take the model.

    Raises:
        OutOfTimeError: If the moment passes while the model is being built.
    """
    if spelling_obstacle(declaration_of(instance, lambda: check_time(moment)).model):
        return
    formulation = formulation_of(instance, lambda: check_time(moment))
    model = formulation.model
    objectives = len(model.objectives) if points else 0
    if cpsat_obstacle(model, objectives):
        return
    encoding = Encoding(model, lambda: check_time(moment), objectives)
    if points:
        encoding.conditions.require([_beats(encoding, model, point) for point in points])
    # A complete search settles a small instance, and local search does more on a large one.
    for settings, share in (({}, 0.5), ({"use_ls_only": True}, 1.0)):
        solver = solver_for(moment, SECOND_OPINION | settings, share)
        if (status := solver.solve(encoding.cp)) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            yield formulation.decision(encoding.values([*solver.response_proto.solution]))
        if status != cp_model.UNKNOWN:
            return


def _beats(encoding: Encoding, model: DeclaredModel, point: Point) -> int:
    """The condition that a solution is no worse than the point in any cost, and better in one."""
    conditions, no_worse, better = encoding.conditions, [], []
    for objective, cost in zip(model.objectives, encoding.costs, strict=True):
        scale = spans_of(model)[objective.node].denominator * (
            1 if objective.sense == "min" else -1
        )
        own = round(Fraction(point[objective.name]) * scale)
        no_worse.append(conditions.compared(weighted([cost], [1], -own), Push.UP))
        better.append(conditions.compared(weighted([cost], [1], 1 - own), Push.UP))
    if len(better) == 1:
        return better[0]
    needed = [*no_worse, conditions.any_of(better, Push.UP)]
    return ~conditions.any_of([~condition for condition in needed], Push.DOWN)
