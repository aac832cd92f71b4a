"""Kernels: the parts that the annealer's moves are made of."""

from typing import NamedTuple

import numpy as np

from wardopt.util.arrays import Floats, Integers
from wardopt.util.jit import inner, outlined
from wardopt.util.rng import Rng, below, fraction

from .shape import Shape

_PARTNER_DRAWS = 4
"""To find a variable with another value, which is rare among binaries."""


class Move(NamedTuple):
    """Some changes, to be tried together."""

    variables: Integers
    values: Floats
    length: Integers
    """One number."""


def blank_move(shape: Shape) -> Move:
    room = 2 * len(shape.low) + 4
    return Move(np.zeros(room, np.int64), np.zeros(room), np.zeros(1, np.int64))


@inner
def add_change(move: Move, now: Floats, variable: int, value: float) -> None:
    if value != now[variable]:
        move.variables[move.length[0]], move.values[move.length[0]] = variable, value
        move.length[0] += 1


@inner
def may_have(shape: Shape, variable: int, value: float) -> bool:
    if not shape.low[variable] <= value <= shape.high[variable]:
        return False
    place = shape.listed_start[variable] + int(value - shape.low[variable])
    return bool(not shape.allowed_count[variable] or shape.is_allowed[place])


@outlined
def another_value(shape: Shape, now: Floats, variable: int, rng: Rng) -> float:
    """A number goes up or down by some steps, each order of magnitude as likely as another."""
    old, low, high = now[variable], shape.low[variable], shape.high[variable]
    step, count = shape.step[variable], shape.allowed_count[variable]
    if step and count != 2:
        amount = np.floor(((high - low) / step + 1) ** fraction(rng)) * step
        is_up = old <= low or (old < high and below(rng, 2) == 1)
        new = min(max(np.rint((old + (amount if is_up else -amount)) / step) * step, low), high)
        if may_have(shape, variable, new):
            return float(new)
    if not count:
        return float(below(rng, int(high) + 1))
    start = shape.listed_start[variable]
    new = low + shape.allowed[start + below(rng, max(count - 1, 1))]
    return float(low + shape.allowed[start + count - 1] if new == old else new)


@inner
def partner_of(now: Floats, one: int, start: int, count: int, stride: int, rng: Rng) -> int:
    """One of `count` variables, from `start` by `stride`; if it can, one with another value."""
    other = one
    for _ in range(_PARTNER_DRAWS):
        other = start + stride * below(rng, count)
        if now[other] != now[one]:
            break
    return other
