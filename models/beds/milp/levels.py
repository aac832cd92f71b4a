"""Points of admission against moves, beds or equity: the most admission at a level of the other.

A level is a limit that an instance can state itself, so the programme only ever has one objective.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from wardopt.beds.instance import FLOOR_SLACK, BedInstance
from wardopt.beds.space import Space, space_of
from wardopt.core.answer import Answer

Maximiser = Callable[[BedInstance, Space], Answer | None]
"""The allocation that admits most, with its objectives, and `optimal` if that is proven."""

_CLEARLY_LESS = 5e-10
"""More than the gap within which a solve is proven."""
_MOST_TIES = 20


def points_by_level(
    instance: BedInstance, space: Space, count: int, maximise: Maximiser
) -> Iterator[Answer]:
    """The two ends, and then evenly spaced levels between them."""

    def at(level: float) -> Answer | None:
        limited = _limited(instance, level)
        if limited is None or isinstance(own := space_of(limited), Answer):
            return Answer(infeasible=True)
        return maximise(limited, own)

    def undominated(found: Answer | None) -> Iterator[Answer]:
        """It is, if any better second objective costs admission."""
        for ties in range(_MOST_TIES + 1):
            if found is None or found.infeasible:
                return
            admission, level = _scores(found)
            step = 3 * FLOOR_SLACK if instance.against == "equity" else -1
            stricter = at(level + step) if found.optimal and ties < _MOST_TIES else None
            if stricter is None or not (stricter.infeasible or stricter.optimal):
                found = replace(found, optimal=False)
                break
            if stricter.infeasible or _scores(stricter)[0] < admission - _CLEARLY_LESS:
                break
            if _scores(stricter)[0] < admission - 1e-12:  # too near for the solver to tell apart
                yield replace(found, optimal=False)
            found = stricter
        assert found is not None
        yield found

    firsts = [*undominated(maximise(instance, space))]
    yield from firsts
    if not firsts:
        return
    loosest = _scores(firsts[-1])[1]
    levels = np.linspace(_strictest(instance, space, loosest), loosest, count)[:-1]
    levels = levels if instance.against == "equity" else levels.round()
    for level in dict.fromkeys(levels[levels != loosest].tolist()):
        yield from undominated(at(level))


def _scores(found: Answer) -> list[float]:
    assert isinstance(found.objective, dict)
    return [*found.objective.values()]


def _limited(instance: BedInstance, level: float) -> BedInstance | None:
    """None for a level that nothing can reach."""
    if instance.against == "equity":
        return (
            instance.replace(min_admission=max(level, instance.min_admission))
            if level < 1
            else None
        )
    if instance.against == "moves":
        return instance.replace(max_moves=round(level)) if level >= 0 else None
    return instance.replace(beds=round(level)) if level >= 1 else None


def _strictest(instance: BedInstance, space: Space, loosest: float) -> float:
    """The last level at which counting shows that some allocation is feasible."""

    def is_impossible(level: float) -> bool:
        limited = _limited(instance, level)
        return limited is None or isinstance(space_of(limited), Answer)

    if instance.against == "equity":
        levels = np.unique(space.rates[space.rates > loosest]).tolist()
    else:
        levels = [*range(round(loosest) - 1, -1, -1)]
    return float([loosest, *levels][bisect_left(levels, True, key=is_impossible)])
