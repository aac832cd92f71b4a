"""Bounds from a model's relaxations. Each is its author's claim, so the result says whose it is."""

import math
from numbers import Real
from typing import Any

from wardopt.core.context import best_bound, rely_on_solver
from wardopt.core.goals import show
from wardopt.core.instance import Declaration, Instance, frozen
from wardopt.core.problems import problem_of
from wardopt.io.errors import InputError
from wardopt.modelling.hooks import Hook
from wardopt.modelling.instance import spans_of

from .run import Run, for_a_hook, portion, solve_exactly

_ROUNDING = 1e-6
"""A bound that is only so far past a value that the objective can have is not rounded further."""


def relax(run: Run, share: float) -> bool:
    """Report their bounds, found in a `share` of the budget. Returns whether one is infeasible."""
    hooks, is_infeasible = run.hooks.of_kind("relaxation"), False
    context = portion(run.context, share)
    for position, hook in enumerate(hooks):
        if context.should_stop() and best_bound(context) is not None:
            break
        # The time that one leaves unused goes to those after it.
        left = context.remaining / run.context.time_limit if run.context.time_limit else share
        turns = len(hooks) - position if run.context.time_limit else len(hooks)
        if (cost := _least_cost(run, hook, left / turns)) is None:
            continue
        rely_on_solver(run.context)  # for the second look at an optimum
        if cost == math.inf:
            run.remarks.append(f"{hook} claims that nothing is feasible")
            is_infeasible = True
            continue
        if grid := spans_of(run.model)[run.model.objective.node].denominator:
            cost = math.ceil(cost * grid - _ROUNDING) / grid
        bound = cost if run.model.objective.sense == "min" else -cost
        run.context.report(bound=bound)
        run.remarks.append(f"{hook} claims the bound {show(bound)}")
    return is_infeasible


def _least_cost(run: Run, hook: Hook, share: float) -> float | None:
    """Its bound, turned so that less is better."""
    context, sense = for_a_hook(run.context, share), run.model.objective.sense
    sign = 1 if sense == "min" else -1

    def checked(given: Any) -> float | None:
        if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
            return sign * float(given)
        if not isinstance(given, Instance | Declaration):
            raise InputError(f"expected a model or a finite number, not {given!r:.60}")
        instance = frozen(given)
        if [*problem_of(instance).goals_for(instance).senses.values()] != [sense]:
            raise InputError(f"its model needs one objective, to {sense}imise")
        result = solve_exactly(context, instance)
        if result.status == "error" or result.disputes:
            raise InputError(f"{result.label}: {'; '.join(result.disputes) or result.message}")
        if result.status == "infeasible":
            return math.inf
        return None if result.bound is None else sign * result.bound

    return run.hooks.call(hook, checked, context)
