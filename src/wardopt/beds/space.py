"""An instance as arrays: where every method starts. It has its own form of Erlang's formula."""

from typing import NamedTuple

import numpy as np

from wardopt.beds.instance import FLOOR_SLACK, MOST_BEDS, BedInstance
from wardopt.core.answer import Answer
from wardopt.util.arrays import Floats, Integers

UNLIMITED = 2 * MOST_BEDS


class Space(NamedTuple):
    """A hospital as arrays: each department's range of beds, and its part of both objectives."""

    total: int
    low: Integers
    high: Integers
    admission: Floats
    """By department and beds: its weighted share of the objective."""
    occupancy: Floats
    current: Integers
    max_moves: int
    """`UNLIMITED` where no allocation could pass the limit."""
    anchor: Integers
    """A feasible allocation with the fewest moves."""


def space_of(instance: BedInstance) -> Space | Answer:
    """The arrays or, if no allocation meets the bounds, an answer that says by how much."""
    departments, total = instance.departments, instance.total_beds
    low, high = bed_limits(instance)
    for at, department in enumerate(departments):
        if low[at] > high[at]:
            return _impossible(
                f"{department.name} needs {low[at]} beds but may have {high[at]}: "
                f"{_beds(low[at] - high[at])} short"
            )
    if low.sum() > total:
        return _impossible(
            f"the departments need {low.sum()} beds but there are {total}: "
            f"{_beds(low.sum() - total)} short"
        )
    if high.sum() < total:
        return _impossible(
            f"the departments can take {high.sum()} beds but there are {total}: "
            f"{_beds(total - high.sum())} too many"
        )
    low, high = _tightened(low, high, total)
    current = np.array([department.current_beds or 0 for department in departments], np.int64)
    anchor, max_moves = _nearest(current, low, high, total), UNLIMITED
    if (limit := instance.max_moves) is not None and limit < np.maximum(current - low, 0).sum():
        if (fewest := moves(anchor, current)) > limit:
            return _impossible(
                f"meeting the bounds takes {fewest} moves but max_moves is {limit}: "
                f"{_beds(fewest - limit)} too few"
            )
        added, max_moves = total - int(current.sum()), limit
        low = np.maximum(low, current - limit - max(-added, 0))
        high = np.minimum(high, current + limit + max(added, 0))
    admission, occupancy = rate_tables(np.array([d.load for d in departments]), int(high.max()))
    weights = np.array(instance.weights)[:, None]
    rates = weights * admission, weights * occupancy
    return Space(total, low, high, *rates, current, max_moves, anchor)


def bed_limits(instance: BedInstance) -> tuple[Integers, Integers]:
    """Each department's least and most beds, by its own rules alone."""
    low, high = np.zeros((2, len(instance.departments)), np.int64)
    for at, department in enumerate(instance.departments):
        floor = max(instance.min_admission, department.min_admission or 0)
        low[at] = max(instance.min_beds, department.min_beds or 0, _needs(department.load, floor))
        high[at] = min(filter(None, (instance.max_beds, department.max_beds, 10**9)))
    return low, high


def moves(allocation: Integers, current: Integers) -> int:
    change = allocation - current
    return int(min(change[change > 0].sum(), -change[change < 0].sum()))


def values(space: Space, allocations: Integers) -> Floats:
    """The admission and occupancy of each row."""
    departments = np.arange(len(space.low))
    tables = (space.admission, space.occupancy)
    return np.column_stack([table[departments, allocations].sum(axis=1) for table in tables])


def answers(instance: BedInstance, allocations: Integers, scores: Floats) -> list[Answer]:
    """Each allocation by name, with the method's own scores as its claim."""
    names = [department.name for department in instance.departments]
    return [
        Answer(dict(zip(names, row, strict=True)), {"admission": first, "occupancy": second})
        for row, (first, second) in zip(allocations.tolist(), scores.tolist(), strict=True)
    ]


def rate_tables(loads: Floats, most: int) -> tuple[Floats, Floats]:
    """The admission and occupancy rates, by department and beds."""
    admission = np.zeros((len(loads), most + 1))
    inverse_loss = np.ones(len(loads))
    with np.errstate(over="ignore"):  # an infinite inverse is a loss of 0, as it should be
        for beds in range(1, most + 1):
            odds = beds / loads * inverse_loss
            admission[:, beds], inverse_loss = 1 / (1 + 1 / odds), 1 + odds
    return admission, admission * loads[:, None] / np.maximum(np.arange(most + 1), 1)


def _needs(load: float, floor: float) -> int:
    beds, inverse_loss = 0, 1.0
    while 1 - 1 / inverse_loss < floor - FLOOR_SLACK:
        beds += 1
        inverse_loss = 1 + beds / load * inverse_loss
    return beds


def _tightened(low: Integers, high: Integers, total: int) -> tuple[Integers, Integers]:
    """What each can have, given what the others must and may."""
    return np.maximum(low, total - (high.sum() - high)), np.minimum(high, total - (low.sum() - low))


def _nearest(current: Integers, low: Integers, high: Integers, total: int) -> Integers:
    allocation: Integers = np.clip(current, low, high)
    for at in range(len(allocation)):
        allocation[at] = np.clip(allocation[at] + total - allocation.sum(), low[at], high[at])
    return allocation


def _beds(count: int) -> str:
    return f"{count} bed{'s' * int(count != 1)}"


def _impossible(reason: str) -> Answer:
    return Answer(infeasible=True, message=reason)
