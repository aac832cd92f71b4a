"""`auto` for a twisted ward: the roster `auto` on the twist's restating, then the general one.

A short run on the ward alone comes first. If the restated ward is the same problem, it gets the
time, unless a first run leaves a wide gap: then the general methods get a trial. If it is only a
relaxation, it gives a bound and a start, and they keep the rest of the twist. A front is a series
of such runs.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from wardopt.core.answer import Answer
from wardopt.core.context import (
    Context,
    OutOfTimeError,
    best_bound,
    best_decision,
    best_objective,
    check_time,
    is_proven,
    wants_evidence,
)
from wardopt.core.instance import Decision
from wardopt.core.method import Method
from wardopt.core.problems import TWISTED, problem_of
from wardopt.core.result import Result
from wardopt.io.errors import UnavailableError
from wardopt.modelling.builder import watching
from wardopt.modelling.formulation import Formulation, never_improves
from wardopt.modelling.instance import hooks_of
from wardopt.modelling.twisted import Twisted, added_families, from_twist_values, twist_values
from wardopt.models.backends.needs import cpsat_obstacle
from wardopt.models.declared import CPSAT
from wardopt.models.declared.front import exact_front
from wardopt.models.rostering.twisted import on_primitives
from wardopt.rostering.twists.restated import restated
from wardopt.rostering.twists.tangent import Tangent

from .. import declared
from ..declared.options import SearchOptions
from ..declared.run import portion
from ..delegating import take_over
from .auto import AUTO

_TINY, _SMALL, _MEDIUM = 200, 1000, 20_000
"""Nurses times days times choices. CP-SAT proves a tiny ward at once, whatever its twist, and often
a small one. Beyond a medium one, the general methods gain nothing in a part of the time."""
_TINY_SHARE, _FIRST_SHARE, _TRIAL_SHARE = 0.5, 0.15, 0.3
"""Of what is left: for CP-SAT on a tiny ward, the restated ward's first run, and the trial.
Restating may take as long as the trial."""
_UNTWISTED_SHARE, _UNTWISTED_SECONDS = 0.05, 1.5
"""For the ward without its twist: this share, or the time that most wards need for a first roster.
So a twist that is slow to restate still gets an answer."""
_SMALL_WIDE_GAP, _WIDE_GAP = 0.01, 0.1
"""With a wider one, a small or a medium ward's twist may suit the general methods better."""
_TANGENTS, _TANGENT_SHARE, _PATIENCE = 20, 0.05, 4
"""At most so many runs, each with this share of what is left, until so many gain nothing."""


def search(twisted: Twisted, options: SearchOptions, context: Context) -> Answer:
    has_reals = any(family.kind == "real" for family in twisted.twist.variables)
    if len(twisted.twist.objectives) == 1:
        return _Run(twisted, options, context).answer()
    return (declared.AUTO.run if has_reals else _front)(twisted, options, context)


class _Run:
    def __init__(self, twisted: Twisted, options: SearchOptions, context: Context) -> None:
        self._twisted, self._options, self._context = twisted, options, context
        self._last = Answer(context.initial)
        self._bound: float | None = None
        """The best from the restated ward."""

    def answer(self) -> Answer:
        context = self._context
        for _ in self._stages():
            if self._last.infeasible or context.should_stop():
                break
            if is_proven(context) and not (wants_evidence(context) and self._bound is None):
                break
        return Answer(infeasible=self._last.infeasible, message=self._last.message)

    def _stages(self) -> Iterator[object]:
        """The plan. It is left as soon as there is a proof."""
        twisted, context = self._twisted, self._context
        nurses, days = map(len, (cells := twisted.twist.variables[0]).axes)
        size, may_try = nurses * days * len(cells.among), not wants_evidence(context)
        if size > _SMALL and context.initial is None:
            self._untwisted()
            yield None
        try:
            with watching(partial(check_time, portion(context, _TRIAL_SHARE if may_try else 1))):
                plain = restated(twisted)
        except (UnavailableError, OutOfTimeError):
            yield self._general(1.0)
            return
        is_linear = not plain.relaxed and len(plain.ward.nurses) == nurses
        if may_try and size <= _TINY and not is_linear and not cpsat_obstacle(twisted.twist):
            yield self._general(_TINY_SHARE, CPSAT)
        if plain.relaxed or hooks_of(twisted.twist):
            yield from self._tangents() if plain.has_tangents else ()
            if not (plain.has_tangents and may_try):
                yield self._restated(_FIRST_SHARE)
            yield self._general(1.0)
            return
        if may_try and size <= _MEDIUM:
            yield self._restated(_FIRST_SHARE)
            if self._gap() > (_SMALL_WIDE_GAP if size <= _SMALL else _WIDE_GAP):
                yield (trial := self._general(_TRIAL_SHARE))
                if self._has_the_better_bound(trial):
                    yield self._general(1.0)
                    return
        yield self._restated(1.0)
        if context.iterations is None:  # it may have ended early, for rounding errors
            yield self._general(1.0)

    def _untwisted(self) -> None:
        """Solve the ward without its twist; report its roster, and its bound if that holds."""
        twisted, context = self._twisted, self._context
        seconds = max(_UNTWISTED_SHARE * context.remaining, _UNTWISTED_SECONDS)
        result = context.solve(
            twisted.base,
            AUTO,
            time_limit=context.time_limit and min(seconds, _TRIAL_SHARE * context.remaining),
            iterations=context.iterations and math.ceil(_UNTWISTED_SHARE * context.iterations),
        )
        if result.feasible and not added_families(twisted):
            context.report(result.decision)
        if never_improves(twisted) and not result.disputes and not wants_evidence(context):
            context.report(bound=result.bound)

    def _tangents(self) -> Iterator[None]:
        context, tangent, idle = self._context, Tangent(self._twisted), 0
        for _ in range(_TANGENTS):
            before = best_objective(context), best_bound(context)
            try:
                self._restated(_TANGENT_SHARE if self._last.decision else _FIRST_SHARE, tangent)
            except UnavailableError:  # the weights have grown too fine
                return
            yield
            idle = idle + 1 if before == (best_objective(context), best_bound(context)) else 0
            if self._last.decision is None or idle == _PATIENCE:
                return
            tangent.add(self._last.decision)

    def _restated(self, share: float, tangent: Tangent | None = None) -> Answer:
        context, start = self._context, best_decision(self._context) or self._last.decision
        self._last = on_primitives(
            AUTO, self._twisted, AUTO.options(), context, share, start, tangent
        )
        self._bound = self._last.bound if tangent is None else self._bound
        context.report(self._last.decision, bound=self._last.bound)
        return self._last

    def _general(self, share: float, method: Method = declared.AUTO) -> Result:
        context = self._context
        result = context.solve(
            self._twisted,
            method,
            time_limit=context.time_limit and share * context.remaining,
            iterations=context.iterations and math.ceil(share * context.iterations),
            initial=best_decision(context) or self._last.decision,
            callback=lambda now: context.report(now.decision, bound=now.bound),
            **dict(self._options) if method is declared.AUTO else {},
        )
        take_over(method.name, result, context)
        is_infeasible = result.status == "infeasible"
        self._last = Answer(result.decision, infeasible=is_infeasible, message=result.message)
        return result

    def _gap(self) -> float:
        best, goals = best_objective(self._context), problem_of(self._twisted).goals
        return math.inf if best is None or self._bound is None else goals.gap(best, self._bound)

    def _has_the_better_bound(self, trial: Result) -> bool:
        if trial.bound is None or self._bound is None:
            return False
        return trial.goals.better(self._bound, trial.bound)


def _front(twisted: Twisted, options: SearchOptions, context: Context) -> Answer:
    """The epsilon-constraint method sees the twist alone, with its measures as variables."""

    def nested(decision: Decision) -> Decision:
        return twist_values(twisted, decision)

    def plain(values: Decision) -> Decision:
        return from_twist_values(twisted, values)

    def at_a_level(level: Formulation, inner: Context) -> Answer:
        start = inner.initial and plain(inner.initial)
        part = twisted.replace(twist=level.model)
        result = inner.solve(part, TWISTED_AUTO, initial=start, **dict(options))
        if result.status == "error" or result.disputes:
            take_over("auto", result, inner)  # which raises
        decision = result.decision and nested(result.decision)
        return Answer(decision, bound=result.bound, infeasible=result.status == "infeasible")

    return exact_front(Formulation(twisted.twist, nested, plain), at_a_level, context)


TWISTED_AUTO = replace(AUTO, problem=TWISTED + "rostering", run=search, options=SearchOptions)
