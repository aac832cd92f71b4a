"""Kernels: moves of one item's twins together, such as a patient's day, room and theatre.

A *recipe* has an action for each twin, and may involve a second item, the partner:

| Action | The item's variable | The partner's |
|---|---|---|
| `KEEP` | stays | stays |
| `MATCH` | stays | has the same value: the partner is chosen so |
| `DRAW` | gets any other value | stays |
| `NUDGE` | gets the next value up or down | stays |
| `COPY` | gets the partner's value | stays |
| `SWAP` | gets the partner's value | gets the item's |
| `EJECT` | gets the partner's value | gets any other |

So with `MATCH, SWAP, KEEP`, two patients of one day exchange rooms. `EJECT, COPY, COPY` puts a
patient in another's place, who goes to another day. No recipe is known to be good: `menu.py` has
them all, and learns which pay in the model at hand.
"""

from collections.abc import Iterator
from itertools import product

from wardopt.util.arrays import Floats
from wardopt.util.jit import inner
from wardopt.util.rng import Rng, below

from .changes import Move, add_change, another_value, may_have, partner_of
from .shape import Shape

ACTIONS = 7
KEEP, MATCH, DRAW, NUDGE, COPY, SWAP, EJECT = range(ACTIONS)

MOST_TWINS = 3
"""Each more would make seven times as many recipes, so further twins share the last action."""
_BITS = 3
"""Of an action, in the number that stands for a recipe."""
_LONGEST_SCAN = 128
"""So many items are looked at for a partner that matches."""


def recipes_for(twins: int) -> Iterator[int]:
    """All that are worth a try for an item of so many variables, each as one number."""
    for actions in product(range(ACTIONS), repeat=min(twins, MOST_TWINS)):
        has_partner = max(actions) >= COPY
        if max(actions) >= DRAW and actions.count(MATCH) <= has_partner:
            padded = (*actions, *[actions[-1]] * (MOST_TWINS - len(actions)))
            yield sum(action << _BITS * place for place, action in enumerate(padded))


@inner
def _action(recipe: int, place: int) -> int:
    return (recipe >> _BITS * min(place, MOST_TWINS - 1)) & (1 << _BITS) - 1


@inner
def _partner(shape: Shape, now: Floats, recipe: int, one: int, rng: Rng) -> int:
    """Another variable of the same name, or `one` itself if none is found."""
    first, size, twin = shape.first[one], shape.size[one], one
    for place in range(MOST_TWINS):
        if _action(recipe, place) == MATCH:
            at = below(rng, size)
            for _ in range(min(size, _LONGEST_SCAN)):
                if now[shape.first[twin] + at] == now[twin] and first + at != one:
                    return int(first + at)
                at = at + 1 if at + 1 < size else 0
            return one
        twin = shape.twin[twin]
    return partner_of(now, one, first, size, 1, rng)


@inner
def _nudged(shape: Shape, now: Floats, variable: int, rng: Rng) -> float:
    """The nearest value that it may have on one side, or else the value that it has."""
    step = max(shape.step[variable], shape.is_whole[variable]) * (2 * below(rng, 2) - 1)
    value = now[variable] + step
    while shape.low[variable] <= value <= shape.high[variable]:
        if may_have(shape, variable, value):
            return float(value)
        value += step
    return float(now[variable])


@inner
def follow_recipe(shape: Shape, now: Floats, move: Move, recipe: int, one: int, rng: Rng) -> None:
    """Its first action is for the variable `one`. The move stays empty if one can't be done."""
    other, start, place = _partner(shape, now, recipe, one, rng), one, 0
    while True:
        action = _action(recipe, place)
        if action >= COPY and (one == other or not may_have(shape, one, now[other])):
            break
        if action == SWAP and not may_have(shape, other, now[one]):
            break
        if action >= COPY:
            add_change(move, now, one, now[other])
        if action == SWAP:
            add_change(move, now, other, now[one])
        elif action == NUDGE:
            add_change(move, now, one, _nudged(shape, now, one, rng))
        elif action in (DRAW, EJECT):
            drawn = one if action == DRAW else other
            add_change(move, now, drawn, another_value(shape, now, drawn, rng))
        one, other, place = shape.twin[one], shape.twin[other], place + 1
        if one == start:
            return
    move.length[0] = 0
