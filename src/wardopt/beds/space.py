"""An instance as arrays: where every method starts. It has its own form of Erlang's formula."""

from typing import NamedTuple, get_args

import numpy as np

from wardopt.beds.instance import FLOOR_SLACK, MOST_BEDS, Against, BedInstance
from wardopt.core.answer import Answer
from wardopt.util.arrays import Floats, Integers

UNLIMITED = 2 * MOST_BEDS
OCCUPANCY, MOVES, BEDS, EQUITY = range(4)


class Space(NamedTuple):
    """A hospital as arrays: each department's range of beds, and its part of both objectives.

    Against beds, one more entry follows the `departments`. It holds the beds that are closed, so
    that every allocation still has the same total.
    """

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
    departments: int
    against: int
    rates: Floats
    """By department and beds: the share of its patients that it admits."""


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
    may_close = instance.against == "beds"
    if high.sum() < total and not may_close:
        return _impossible(
            f"the departments can take {high.sum()} beds but there are {total}: "
            f"{_beds(total - high.sum())} too many"
        )
    tight_low, high = _tightened(low, high, total)
    low = low if may_close else tight_low
    current = np.array([department.current_beds or 0 for department in departments], np.int64)
    kept = min(int(np.clip(current, low, high).sum()), total) if may_close else total
    anchor, max_moves = _nearest(current, low, high, kept), UNLIMITED
    if (limit := instance.max_moves) is not None and limit < np.maximum(current - low, 0).sum():
        if (fewest := moves(anchor, current)) > limit:
            return _impossible(
                f"meeting the bounds takes {fewest} moves but max_moves is {limit}: "
                f"{_beds(fewest - limit)} too few"
            )
        added, max_moves = total - int(current.sum()), limit
        low = low if may_close else np.maximum(low, current - limit - max(-added, 0))
        high = np.minimum(high, current + limit + max(added, 0))
    loads, weights = np.array([d.load for d in departments]), np.array(instance.weights)
    if may_close:
        low, high = np.append(low, 0), np.append(high, total - low.sum())
        current, anchor = np.append(current, 0), np.append(anchor, total - kept)
        loads, weights = np.append(loads, 1), np.append(weights, 0)
    rates, occupancy = rate_tables(loads, int(high.max()))
    shares, against = (
        (weights[:, None] * rates, weights[:, None] * occupancy),
        get_args(Against).index(instance.against),
    )
    return Space(
        total, low, high, *shares, current, max_moves, anchor, len(departments), against, rates
    )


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
    """Both objectives of each row, turned so that more is better and none is negative."""
    beds, departments = allocations[:, : space.departments], np.arange(space.departments)
    if space.against == MOVES:
        change = beds - space.current
        second = space.total - np.minimum(change.clip(min=0).sum(1), -change.clip(max=0).sum(1))
    elif space.against == BEDS:
        second = allocations[:, -1]
    elif space.against == EQUITY:
        second = space.rates[departments, beds].min(axis=1)
    else:
        second = space.occupancy[departments, beds].sum(axis=1)
    return np.column_stack([space.admission[departments, beds].sum(axis=1), second])


def answers(instance: BedInstance, allocations: Integers, scores: Floats) -> list[Answer]:
    """Each allocation by name, with the method's own `values` as its claim."""
    names, against = [department.name for department in instance.departments], instance.against
    seconds = instance.total_beds - scores[:, 1] if against in ("moves", "beds") else scores[:, 1]
    rows = zip(
        allocations[:, : len(names)].tolist(), scores[:, 0].tolist(), seconds.tolist(), strict=True
    )
    return [
        Answer(dict(zip(names, row, strict=True)), {"admission": first, against: second})
        for row, first, second in rows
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
