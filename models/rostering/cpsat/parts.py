"""CP-SAT on a part of an instance: one nurse under prices, or a neighbourhood of a roster."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from wardopt.core.context import Context
from wardopt.models.backends.cpsat import solver_for
from wardopt.rostering.indexed import Indexed
from wardopt.util.arrays import Flags, Floats, Integers, Rows

from .constraints import RosterModel
from .parameters import tuned

_LARGEST_OBJECTIVE = 2.0**50
_FINEST = 2**24


def best_schedule(
    data: Indexed, nurse: int, prices: Floats, allowed: Flags, context: Context
) -> tuple[Rows | None, float, float]:
    """Her best schedule, its own penalty, and a lower bound on any one's penalty plus prices."""
    built = RosterModel(data.part(np.array([nurse]), allowed[None], None))
    built.build(lambda: False)
    own, size = built.objective.total(), built.objective.largest() + np.abs(prices).sum() + 1
    # Prices are rounded down to a grid, so that the bound holds for the true ones.
    grid = max(min(2 ** math.floor(math.log2(_LARGEST_OBJECTIVE / size)), _FINEST), 1)
    cells = [
        (x, day, c) for day, takes in enumerate(built.variables.takes[0]) for c, x in takes.items()
    ]
    weights = [math.floor(prices[day, choice] * grid) for _, day, choice in cells]
    priced = cp_model.LinearExpr.weighted_sum([x for x, _, _ in cells], weights)
    built.model.minimize(grid * own + priced)
    solver, status = _solve(built, context, math.inf, context.should_stop)
    if status != cp_model.OPTIMAL:
        return None, math.inf, math.inf if status == cp_model.INFEASIBLE else -math.inf
    row = built.variables.roster(solver.response_proto.solution)[0].astype(np.uint8)
    return row, solver.value(own), (grid * solver.value(own) + solver.value(priced)) / grid


def repair(
    data: Indexed,
    rows: Rows,
    nurses: Integers,
    allowed: Flags,
    work: float,
    context: Context,
    should_stop: Callable[[], bool],
) -> tuple[Rows | None, bool]:
    """The roster with the best schedules found for these nurses, and whether the search ended.

    `work` is in CP-SAT's deterministic seconds.
    """
    built = RosterModel(data.part(nurses, allowed[nurses], rows))
    if not built.build(should_stop):
        return None, False
    built.variables.hint(rows[nurses])
    solver, status = _solve(built, context, work, should_stop)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, status == cp_model.INFEASIBLE
    repaired = rows.copy()
    repaired[nurses] = built.variables.roster(solver.response_proto.solution)
    return repaired, status == cp_model.OPTIMAL


def _solve(
    built: RosterModel, context: Context, work: float, should_stop: Callable[[], bool]
) -> tuple[Any, Any]:
    solver = solver_for(context, tuned(1), threads=1)
    solver.parameters.max_deterministic_time = work
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            if should_stop():
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return solver, solver.solve(built.model)
    finally:
        done.set()
