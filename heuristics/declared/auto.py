"""`auto` for declared models: the exact method, annealing and `lns`, each from the best so far.

`_stages` is the plan, which stops at a proof. The exact method is `cpsat`, or else `milp`. A model
whose small parts are already too large for that is left to annealing and to its relaxations.
"""

from collections.abc import Iterator
from importlib import import_module

from wardopt.core.answer import Answer
from wardopt.core.context import Context, best_objective, is_proven, off_the_clock
from wardopt.core.instance import Instance
from wardopt.core.problems import problem_of
from wardopt.core.result import Result, Solution
from wardopt.io.errors import InputError

from .options import SearchOptions
from .proving import Prover, has_small_parts
from .relaxing import relax
from .run import Run, portion

# Shares of the budget.
_FIRST_TRY, _SHORT_ANNEALING, _RELAXING, _IMPROVING, _PROVING = 0.1, 0.12, 0.1, 0.08, 0.15
_EXACT_FRONT = 0.6
_LONG_ANNEALING = 0.8
"""Of what is left by then. One slow cooling is worth more than several quick ones."""
_MENDING = 0.25
"""The most of the budget that a first feasible answer may take, where annealing is left alone."""
_FAR = 0.05
"""If `lns` gains more than this share at once, annealing doesn't suit the model."""
_LONGEST_FIRST_TRY = 4.0
"""Seconds. Small models are proven by then, and large ones should not wait for an answer."""
_NEAR = 0.03
"""A gap below this shows a tight linear relaxation, which guides the exact method well."""
_MOVES, _STEPS = 1000, 0.005
"""Of `anneal` and of `lns`, in a unit of work."""


def search(instance: Instance, options: SearchOptions, context: Context) -> Answer:
    run = Run(instance, options, context)
    if len(run.model.objectives) > 1:
        return _front(run)
    for is_infeasible in _stages(run):
        if is_infeasible or is_proven(context) or context.should_stop():
            return run.answer(infeasible=is_infeasible)
    return run.answer()


def _stages(run: Run) -> Iterator[bool]:
    """After each stage: whether it has shown that nothing is feasible."""
    context, prover = run.context, Prover(run)
    first_try = min(_FIRST_TRY, _LONGEST_FIRST_TRY / (context.time_limit or 1))
    tried = prover.solve(portion(context, first_try))
    if not has_small_parts(run.model):
        yield from _annealing_alone(run, prover, tried)
        return
    yield _is_infeasible(tried)

    off_the_clock(context, warm_up)
    from .anneal import anneal, landscape_of
    from .lns import improve

    landscape_of(run)  # before the annealer's share begins
    anneal(run, portion(context, _SHORT_ANNEALING, _MOVES))
    yield False
    yield relax(run, _RELAXING)

    annealed = best_objective(context)
    yield improve(run, portion(context, _IMPROVING, _STEPS))
    improved = best_objective(context)

    if _suits_the_exact_method(tried, annealed, improved):
        yield _is_infeasible(prover.solve(_rest(context, share=0.5 if improved is None else 1)))
    elif (tried and tried.feasible) or not run.hooks.of_kind("relaxation"):  # for a bound
        yield _is_infeasible(prover.solve(portion(context, _PROVING)))

    if _suits_annealing(annealed, improved):
        anneal(run, _rest(context, _MOVES, _LONG_ANNEALING))
        yield False
    yield improve(run, _rest(context, _STEPS))


def _annealing_alone(run: Run, prover: Prover, tried: Result | None) -> Iterator[bool]:
    """As `_stages`, after the first try: a feasible answer and a bound, and one slow cooling."""
    context = run.context
    if tried is not None:
        yield _is_infeasible(tried)
    if has_an_answer := best_objective(context) is not None:
        yield relax(run, _RELAXING)

    off_the_clock(context, warm_up)
    from .anneal import anneal, mend

    if not has_an_answer:
        mend(run, portion(context, _MENDING, _MOVES))
        yield relax(run, _RELAXING)
    if best_objective(context) is None:
        yield _is_infeasible(prover.solve(_rest(context, share=0.5)))
    anneal(run, _rest(context, _MOVES))
    yield False


def _suits_the_exact_method(
    tried: Result | None, annealed: float | None, improved: float | None
) -> bool:
    """If the searches have found nothing or not beaten its first try, or its bound is near."""
    if tried is None:
        return False
    if improved is None or (tried.feasible and tried.objective == annealed):
        return True
    return tried.bound is not None and tried.goals.gap(improved, tried.bound) < _NEAR


def _suits_annealing(annealed: float | None, improved: float | None) -> bool:
    """Unless `lns` has done far better."""
    if annealed is None or improved is None:
        return improved is None
    return abs(improved - annealed) <= _FAR * abs(annealed)


def _front(run: Run) -> Answer:
    """The exact front if there is time for it. Otherwise the annealer fills in what it lacks."""
    context, exact = run.context, Prover(run).solve(portion(run.context, _EXACT_FRONT))
    if _is_infeasible(exact):
        return run.answer(infeasible=True)
    known = [point for point in exact.solutions if point.feasible] if exact else []
    points = [Answer(point.decision, optimal=point.proven) for point in known]
    is_complete = exact is not None and exact.status == "optimal"
    if is_complete or context.should_stop():
        return run.answer(front=points, optimal=is_complete)

    off_the_clock(context, warm_up)
    from .anneal import anneal_front

    starts = [run.formulation.values(point.decision) for point in known]
    found = anneal_front(run, _rest(context, _MOVES), starts)
    _hold_against(run.instance, [point for point in known if point.proven], found)
    return run.answer(front=[*points, *found])


def _hold_against(instance: Instance, proven: list[Solution], found: list[Answer]) -> None:
    """A false proof must not just drop out of the merged front, and leave the others standing."""
    problem = problem_of(instance)
    goals = problem.goals_for(instance)
    for rival in (problem.evaluate(instance, point.decision) for point in found if proven):
        if rival.feasible and any(goals.beats(rival.objectives, own.objectives) for own in proven):
            raise InputError("annealing beat a point that the exact method had called proven")


def _rest(context: Context, units: float = 1, share: float = 1) -> Context:
    """A `share` of what is left. Of a work limit, that is taken to be half."""
    left = context.remaining / context.time_limit if context.time_limit else 0.5
    return portion(context, share * left, units)


def _is_infeasible(result: Result | None) -> bool:
    return result is not None and result.status == "infeasible"


def warm_up() -> None:
    """Load the annealer and CP-SAT."""
    import_module("wardopt.models.declared.cpsat")
    import_module(".walk", __package__).warm_up()
