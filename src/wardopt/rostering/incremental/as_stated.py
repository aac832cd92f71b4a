"""The rules compiled so that every roster, feasible or not, scores just as the evaluator has it.

The methods' own arrays need only agree with it on feasible rosters. They weigh hard misses in
units that suit a search, and give some covers hidden shifts and nurses.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from wardopt.rostering.automata import HARD_UNIT
from wardopt.rostering.incremental.arrays import HARD, NO_LIMIT, Records, Rules, record_type
from wardopt.rostering.incremental.compiling import compile_rules, packed
from wardopt.rostering.indexed import CoverRow, Indexed, Limit
from wardopt.rostering.instance import RosterInstance
from wardopt.util.arrays import Indices, Integers

MEMBER = record_type("tally", "low", "high")
"""A cover of a place, and its range."""


class Places(NamedTuple):
    """Covers that pay for their largest miss alone. That miss is a tally of its own."""

    of_cover: Integers
    """By cover: its place's tally, or -1."""
    first: Indices
    """By that tally."""
    members: Records
    """Of `MEMBER`."""


class StatedRules(NamedTuple):
    """The rules, with what it takes to charge places and to add up by day."""

    rules: Rules
    places: Places
    cover_days: Integers


def compile_as_stated(instance: RosterInstance) -> StatedRules:
    data = Indexed(instance, as_stated=True)
    places = _add_places(data)
    rules = compile_rules(data)
    rules.automata.steps[:, :, HARD] //= HARD_UNIT
    rules.automata.ends[:, HARD] //= HARD_UNIT
    steps = rules.tallies.limits["hard_step"]
    steps[steps > 0] = HARD_UNIT
    bans = [rule.replace(weight=1) for rule in instance.rules if rule.hard and rule.type == "cell"]
    broken = Indexed(instance.model_copy(update={"rules": bans})).cost
    rules.cells.banned[:] = np.minimum(broken, np.iinfo(rules.cells.banned.dtype).max)
    return StatedRules(rules, places, np.array([row.day for row in data.covers], np.int64))


def largest_misses(places: Places, totals: Integers) -> Integers:
    """By cover: for a place's tally, what it is when its members have these totals."""
    sums = totals[places.members["tally"]]
    misses = np.maximum(places.members["low"] - sums, sums - places.members["high"])
    largest = np.zeros(len(totals), np.int64)
    np.maximum.at(largest, places.of_cover[places.members["tally"]], misses)
    return largest


def _add_places(data: Indexed) -> Places:
    """Moves the price from each cover of a place to a new row, which has no terms."""
    by_place: dict[Hashable, list[int]] = defaultdict(list)
    for tally, row in enumerate(data.covers):
        if row.place is not None:
            by_place[row.place].append(tally)
    of_cover = np.full(len(data.covers) + len(by_place), -1, np.int64)
    members: list[list[tuple[int, ...]]] = [[] for _ in data.covers]
    for tallies in by_place.values():
        first, of_cover[tallies] = data.covers[tallies[0]], len(data.covers)
        price = Limit(None, 0, first.limits[0].weight, first.limits[0].squared)
        data.covers.append(CoverRow((), 0, (price,), None, first.day))
        members.append(
            [
                (tally, -NO_LIMIT if low is None else low, NO_LIMIT if high is None else high)
                for tally in tallies
                for low, high, *_ in data.covers[tally].limits
            ]
        )
        for tally in tallies:
            data.covers[tally] = data.covers[tally]._replace(limits=())
    return Places(of_cover, *packed(members, MEMBER))
