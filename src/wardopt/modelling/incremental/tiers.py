"""The order in which the scorer works out steps: the cheap and decisive ones first.

Most moves of a search are bad, and the hard rules often show that at once. So steps come in tiers,
after each of which a search may give up on the move:

1. all that the hard rules need;
2. the costs that need no element;
3. the other costs. One index may move dozens of elements, which makes these the dearest.

Within a tier they come in levels, each step above its inputs.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from wardopt.modelling.incremental.steps import ELEMENT, HINGE, Step, Steps

TIERS = 3
_RULES, _COSTS, _LOOKED_UP_COSTS = range(TIERS)
_MANY_READERS = 6
"""Waking so many steps of the last tier is put off until that tier, by a copy of their input."""


class Levels(NamedTuple):
    """The variables have the level 0."""

    by_node: dict[int, int]
    tier_ends: list[int]
    """For each tier that has a step: the level after its last."""


def levels_of(steps: Steps, hard: Collection[int]) -> Levels:
    """`hard` are the hard rules' nodes. This may add steps."""
    tiers = _tiers(steps, hard)
    _put_off_the_last_tier(steps, tiers)
    places: dict[int, tuple[int, int]] = {}
    for number in steps.in_order():
        tier = tiers[number]
        beneath = (places[at] for at in steps.by_node[number].inputs() if at >= steps.variables)
        places[number] = tier, 1 + max((depth for t, depth in beneath if t == tier), default=0)
    levels = {place: level for level, place in enumerate(sorted({*places.values()}), 1)}
    ends = {tier: level + 1 for (tier, _), level in levels.items()}
    return Levels({number: levels[at] for number, at in places.items()}, [*ends.values()] or [1])


def _tiers(steps: Steps, hard: Collection[int]) -> dict[int, int]:
    order, needed = steps.in_order(), {*hard}
    for number in reversed(order):
        if number in needed:
            needed.update(steps.by_node[number].inputs())
    tiers: dict[int, int] = {}
    for number in order:
        step = steps.by_node[number]
        beneath = {tiers[at] for at in step.inputs() if at >= steps.variables}
        if number in needed:
            tiers[number] = _RULES
        else:
            is_dear = step.kind == ELEMENT or _LOOKED_UP_COSTS in beneath
            tiers[number] = _LOOKED_UP_COSTS if is_dear else _COSTS
    return tiers


def _put_off_the_last_tier(steps: Steps, tiers: dict[int, int]) -> None:
    readers: dict[int, list[tuple[Step, int]]] = defaultdict(list)
    for number, step in steps.by_node.items():
        if tiers[number] == _LOOKED_UP_COSTS:
            for place, (child, _) in enumerate(step.terms):
                if tiers.get(child) != _LOOKED_UP_COSTS:
                    readers[child].append((step, place))
    for child, places in readers.items():
        if len(places) >= _MANY_READERS:
            follows = max(child, steps.variables - 1)
            copy = steps.add(Step(HINGE, child, terms=[(child, 1)]), steps.spans[child], follows)
            tiers[copy] = _LOOKED_UP_COSTS
            for step, place in places:
                step.terms[place] = copy, step.terms[place][1]
