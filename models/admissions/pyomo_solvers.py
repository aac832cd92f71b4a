"""Runs a Pyomo model on HiGHS, or on another solver that Pyomo finds."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory as ModernFactory
from pyomo.contrib.solver.common.results import SolutionStatus

from wardopt.context import Context
from wardopt.errors import InputError, unknown

_LINEAR_ONLY = ("glpk", "cbc", "appsi_highs", "appsi_cbc")
_INSTALL = {
    "glpk": "put glpsol on the PATH; on Debian, run: apt install glpk-utils",
    "cbc": "put cbc on the PATH; on Debian, run: apt install coinor-cbc",
    "gurobi": "run: pip install gurobipy",
    "scip": "run: pip install pyscipopt, and choose scip_direct",
    "cplex": "run: pip install cplex",
}
_GAP = 1e-7


class Outcome(NamedTuple):
    has_plan: bool
    """If so, the model's variables hold it."""
    bound: float | None


def why_unavailable(name: str, quadratic: bool) -> str | None:
    name, known = name.lower(), [n for n in pyo.SolverFactory if not n.startswith("_")]
    if name not in known:
        raise InputError(unknown("solver", name, known))
    if quadratic and name in _LINEAR_ONLY:
        return f"{name} solves no quadratic programmes"
    with _quiet():
        if pyo.SolverFactory(name).available(exception_flag=False):
            return None
    hint = _INSTALL.get(name.split("_")[0], "install it as Pyomo's guide describes")
    return f"the solver {name} is not installed; {hint}"


def run_model(model: Any, name: str, context: Context, settings: dict[str, Any]) -> Outcome:
    """`settings` are for HiGHS alone."""
    name = name.lower()
    seconds = None if context.time_limit is None else max(context.remaining, 0.01)
    if name not in ModernFactory:
        return _run_legacy(model, name, seconds)
    solver = ModernFactory(name)
    config = {"time_limit": seconds, "rel_gap": 0.0, "abs_gap": _GAP, "threads": context.threads}
    results = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=settings | {"random_seed": context.seed} if name == "highs" else {},
        **{key: value for key, value in config.items() if key in solver.config},
    )
    has_plan = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
    if has_plan:
        results.solution_loader.load_vars()
    return Outcome(has_plan, _finite(results.objective_bound))


def _run_legacy(model: Any, name: str, seconds: float | None) -> Outcome:
    """These solvers' bounds count only from a run that ended by itself."""
    solver, began = pyo.SolverFactory(name), time.perf_counter()
    limit = None if seconds is None else math.ceil(seconds)
    with _quiet():
        results = solver.solve(model, load_solutions=False, timelimit=limit)
        if not len(results.solution):
            return Outcome(False, None)
        model.solutions.load_from(results)
    in_time = limit is None or time.perf_counter() - began < 0.9 * limit
    finished = in_time and pyo.check_optimal_termination(results)
    return Outcome(True, _finite(results.problem.lower_bound) if finished else None)


def _finite(bound: Any) -> float | None:
    return float(bound) if isinstance(bound, int | float) and math.isfinite(bound) else None


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs what our own messages already say."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
