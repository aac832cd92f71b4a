"""Simulated annealing for any declared model, with a walk on each thread.

With two objectives, a walk first cools towards each end of the front. Then it aims at points spread
between those ends, and keeps all that it passes and that nothing dominates.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wardopt.core.answer import Answer
from wardopt.core.context import Context, check_time, is_proven
from wardopt.core.instance import Instance
from wardopt.modelling.instance import spans_of
from wardopt.run.relay import Relay
from wardopt.util.arrays import Floats
from wardopt.util.recent import Recent

from .archive import points_of
from .options import SearchOptions
from .run import Run
from .walk import Landscape, Walk

_SHORT_ROUND = 0.05
"""As a share of the budget. It gives a good answer early, and the long round after it the best."""
_GENTLE_HEAT = 0.6
"""For a round that is to improve on its start, and not to forget it."""
_END_SHARE, _INNER_ROUNDS = 0.15, 14
"""Of the budget, for each end of a front; and the rounds that share the rest."""
_INNER_HEAT = 0.8
"""Such a round starts from the nearest point so far, and is short."""
_TIE_BREAK = 1e-3
"""The other objective's weight at an end."""
_GOLDEN = 0.618034
"""Its multiples spread evenly between 0 and 1, however many are taken."""

_landscapes = Recent[Landscape](1)


def anneal(run: Run, context: Context) -> None:
    """For one objective. Its short round stays near the run's best decision, if there is one."""
    landscape, relay, offered = landscape_of(run), Relay(context), np.inf
    low, high, _ = spans_of(run.model)[run.model.objective.node]
    scale = landscape.graph.scale[landscape.graph.objective]
    ideal = float(low if landscape.signs[0] > 0 else -high) * scale

    def is_done(walk: Walk) -> bool:
        nonlocal offered
        broken, cost = walk.chain.record
        # Under a work limit, which thread came first must not decide between equal answers.
        if context.time_limit is None:
            return bool(not broken and cost <= ideal)
        if not broken and cost < offered:
            offered = cost
            relay.offer(partial(run.formulation.decision, walk.chain.best.tolist()))
        return bool(offered <= ideal) or is_proven(context)

    def search(thread: int) -> Walk:
        walk = Walk(landscape, run.hooks, context, thread)
        mean, small, check = walk.means[0], walk.smalls[0], partial(is_done, walk)
        if run.best is not None:
            walk.go_to(run.best)
        walk.cool(_SHORT_ROUND, mean, small, 1 if run.best is None else _GENTLE_HEAT, check)
        walk.cool(1, mean, small, 1, check)
        return walk

    _keep_the_best(run, relay.run([partial(search, thread) for thread in range(context.threads)]))


def mend(run: Run, context: Context) -> None:
    """Anneal from the run's best decision, if there is one, just until it is feasible."""
    landscape = landscape_of(run)
    found: list[Walk] = []

    def is_done(walk: Walk) -> bool:
        if not walk.chain.record[0]:
            found.append(walk)
        # Under a work limit, no thread may end another, or timing would decide.
        return walk in found or (bool(found) and context.time_limit is not None)

    def search(thread: int) -> Walk:
        walk = Walk(landscape, run.hooks, context, thread)
        if run.best is not None:
            walk.go_to(run.best)
        walk.cool(1, walk.means[0], walk.smalls[0], 1, partial(is_done, walk), is_mending=True)
        return walk

    _keep_the_best(run, Relay(context).run([partial(search, t) for t in range(context.threads)]))


def _keep_the_best(run: Run, walks: Sequence[Walk]) -> None:
    run.keep(min(walks, key=lambda walk: walk.chain.record.tolist()).chain.best.tolist())


def anneal_front(run: Run, context: Context, known: Sequence[Sequence[float]] = ()) -> list[Answer]:
    """For two objectives: the points that it finds, or else its nearest miss."""
    landscape = landscape_of(run)

    def search(thread: int) -> Walk:
        walk = Walk(landscape, run.hooks, context, thread)
        for values in (*run.starts, *known):
            walk.go_to(values)
        _cool_at(walk, _END_SHARE, np.array([1, _TIE_BREAK]) / walk.means, [0, np.inf], 1)
        _cool_at(walk, 2 * _END_SHARE, np.array([_TIE_BREAK, 1]) / walk.means, [np.inf, 0], 1)
        for count in range(1, _INNER_ROUNDS + 1):
            until = 2 * _END_SHARE + (1 - 2 * _END_SHARE) * count / _INNER_ROUNDS
            _cool_between(walk, until, (count * context.threads + thread) * _GOLDEN % 1)
        return walk

    walks = Relay(context).run([partial(search, thread) for thread in range(context.threads)])
    points = [point for walk in walks for point in points_of(walk.chain.archive)]
    kept, lowest = [], np.inf
    for _, second, values in sorted(points, key=lambda point: point[:2]):
        if second < lowest:
            kept.append(values)
            lowest = second
    kept = kept or [min(walks, key=lambda walk: walk.chain.record[0]).chain.best]
    return [Answer(run.formulation.decision(values.tolist())) for values in kept]


def _cool_between(walk: Walk, until: float, share: float) -> None:
    """Aim across the line between the front's ends, at that `share` of its length."""
    points = points_of(walk.chain.archive)
    if len(points) < 2:
        _cool_at(
            walk, until, np.array([share, 1 - share]) / walk.means, [*points, (0, 0)][0][:2], 1
        )
        return
    start, end = np.array(points[0][:2]), np.array(points[-1][:2])
    weights, aim = 1 / np.abs(end - start), start + share * (end - start)
    walk.go_to(min(points, key=lambda point: max(weights * (point[:2] - aim)))[2])
    _cool_at(walk, until, weights, aim, _INNER_HEAT)


def _cool_at(walk: Walk, until: float, weights: Floats, aim: Any, heat: float) -> None:
    """The weights are scaled so that the mean change is 1, and so the prices stay fit."""
    walk.chain.weights[:] = weights = weights / (weights @ walk.means)
    walk.chain.aims[:] = weights * aim
    walk.cool(until, 1.0, float(weights @ walk.smalls), heat, lambda: False)


def landscape_of(run: Run) -> Landscape:
    """It takes seconds for a large model, so it is kept for the run's later stages."""
    return _landscapes.get(
        run.model, lambda: Landscape(run.model, partial(check_time, run.context))
    )


def search(instance: Instance, options: SearchOptions, context: Context) -> Answer:
    run = Run(instance, options, context)
    if len(run.model.objectives) > 1:
        return run.answer(front=anneal_front(run, context))
    anneal(run, context)
    return run.answer()
