"""HiGHS under PuLP, with what PuLP doesn't pass on: live progress, bounds and a start."""

from typing import Any

import highspy
import numpy as np
import pulp

from wardopt.context import Context

from .pulp_task import Outcome, Task, Values

_LARGEST_INT = 2**31 - 1
_STATUS = highspy.HighsModelStatus
_WITH_VALID_BOUND = (
    _STATUS.kOptimal,
    _STATUS.kTimeLimit,
    _STATUS.kSolutionLimit,
    _STATUS.kInterrupt,
)


class _LoadedError(Exception):
    """Takes control back from PuLP once it has loaded the model."""


class _Loader(pulp.HiGHS):  # type: ignore[misc]
    # PuLP 3 reads a time-out as optimal and raises on a node limit, so the status is read here.
    def callSolver(self, lp: Any, **_: Any) -> None:  # noqa: N802
        raise _LoadedError


def solve_with_highs(task: Task, context: Context) -> Outcome:
    try:
        task.problem.solve(_Loader(msg=False))
    except _LoadedError:
        highs = task.problem.solverModel
    if context.should_stop():
        return Outcome(message="the time ran out while the model was being built")
    column = {variable.name: at for at, variable in enumerate(task.problem.variables())}

    def values_of(solution: Any) -> Values:
        copy = np.array(solution)
        return lambda name: float(copy[column[name]])

    def check_in(event: Any) -> None:
        task.on_bound(event.data_out.mip_dual_bound)
        event.interrupt(context.should_stop())

    _configure(highs, task, context)
    if task.start:
        columns = np.array([column[name] for name in task.start], np.int32)
        highs.setSolution(len(columns), columns, np.array([*task.start.values()]))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: task.on_solution(values_of(event.data_out.mip_solution))
    )
    highs.cbMipInterrupt.subscribe(check_in)
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _STATUS.kInfeasible:
        return Outcome(infeasible=True)
    if status not in _WITH_VALID_BOUND:
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(bound=info.mip_dual_bound)
    values = values_of(highs.getSolution().col_value)
    return Outcome(values, info.objective_function_value, info.mip_dual_bound)


def _configure(highs: Any, task: Task, context: Context) -> None:
    settings = {
        "output_flag": False,
        "mip_rel_gap": 0.0,  # the default would call 0.01% above the optimum optimal
        "mip_abs_gap": task.absolute_gap,
        "mip_feasibility_tolerance": task.tolerance,
        "presolve": "choose" if task.presolve else "off",
        "random_seed": context.seed,
        "threads": context.threads,
        "time_limit": context.remaining,
        "mip_max_nodes": min(context.iterations or _LARGEST_INT, _LARGEST_INT),
    }
    for key, value in settings.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {key} = {value}")
