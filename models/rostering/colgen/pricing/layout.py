"""Chooses the sums that the completion table follows exactly, and lays them out.

A table that follows a sum has a cell for each of its values, so its size is the product of the
sums' ranges. One long sum may be the *level*, of which each day holds only the values that matter.
Others are *digits* of a *code*; sums whose days don't overlap, such as each week's hours, take
turns in one digit. What doesn't fit is *priced* by a multiplier, and kept exactly only by labels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wardopt.util.arrays import Flags, Floats, Small

from .resources import Resource, Sum, sums_of


@dataclass(frozen=True)
class LayoutSettings:
    """What a table has room for.

    Attributes:
        levels_in_use: About this share of the levels can be both reached and completed on a day.
        most_settled: Codes times days. Each contract keeps two arrays of that size.
        long_days: A soft count over more days is a candidate for the level before any short one.
        minor_share: Of the room, what a table may take in order to follow a further sum. Labels
            keep a short sum at little cost, and a multiplier prices a long one well, so a table
            that is ten times as large loses more in rounds than it gains in each.
        free_cells: But so many cells for a state take little longer than listing its arcs does.
    """

    levels_in_use: float = 0.3
    most_settled: int = 100_000
    long_days: int = 14
    minor_share: float = 0.002
    free_cells: int = 128


SETTINGS = LayoutSettings()


@dataclass
class Layout:
    """Which sum is the level, which are digits of the code, and which resources are priced."""

    level: Sum | None = None
    digits: list[list[Sum]] = field(default_factory=list)
    """Each holds sums whose days don't overlap."""
    priced: list[Resource] = field(default_factory=list)

    @property
    def levelled(self) -> tuple[Resource, ...]:
        """The limits on the level."""
        return () if self.level is None else self.level.resources

    @property
    def top_level(self) -> int:
        if self.level is None:
            return 0
        hard_cap = self.level.hard_cap
        return self.level.first.reach // self.level.first.unit if hard_cap is None else hard_cap

    @property
    def codes(self) -> int:
        return math.prod(map(_radix, self.digits))

    def linear_ends(self) -> tuple[tuple[int, float], tuple[int, float]]:
        """The level below which each further one costs the same, and that cost; then above."""
        top = self.top_level
        lows = [resource for resource in self.levelled if resource.low > -math.inf]
        highs = [resource for resource in self.levelled if resource.high < math.inf]
        below, above = (sum(r.unit * r.weight for r in side) for side in (lows, highs))
        edges = [r.low / r.unit for r in lows] + [r.high / r.unit for r in highs]
        low, high = math.floor(min(edges, default=0)), math.ceil(max(edges, default=0))
        low = 0 if any(resource.squared for resource in lows) else min(max(low, 0), top)
        high = top if any(resource.squared for resource in highs) else min(max(high, 0), top)
        if below == math.inf:
            low = min(max(int(r.low // r.unit) for r in lows if r.hard), top + 1)
            high = max(high, min(low, top))
        return (low, below), (top if above == math.inf else high, above)

    def strides(self) -> list[tuple[Resource, int]]:
        """Each resource in the code, with what one of its units adds: a sum is added only once."""
        placed, stride = [], 1
        for digit in self.digits:
            for total in digit:
                placed += [(total.first, stride), *((other, 0) for other in total.resources[1:])]
            stride *= _radix(digit)
        return placed

    def settling(self, days: int) -> tuple[Flags, Small, Floats]:
        """The `settles`, `next_code` and `charge` of `Contracts`."""
        codes, stride = np.arange(self.codes), 1
        settles = np.zeros(days, np.bool_)
        next_code = np.tile(codes.astype(np.int32), (days, 1))
        charge = np.zeros(next_code.shape)
        for digit in self.digits:
            values = codes // stride % _radix(digit)
            for total in digit:
                *during, last = total.first.days
                excess = np.maximum(values - total.cap, 0)
                next_code[during] -= (excess * stride).astype(np.int32)
                charge[during] += total.overflow(values)
                next_code[last] -= (values * stride).astype(np.int32)
                charge[last] += total.penalties(values)
                settles[[*during, last]] = True
            stride *= _radix(digit)
        return settles, next_code, charge


def lay_out(resources: Sequence[Resource], days: int, room: float) -> Layout:
    """`room` is how many cells each state may have on a day."""
    layout = Layout()
    for total in sorted(sums_of(resources), key=lambda total: min(map(_urgency, total.resources))):
        if any(map(_is_worth_following, total.resources)):
            wider = _with(layout, total, days)
            size = (1 + SETTINGS.levels_in_use * wider.top_level) * wider.codes
            if (
                size <= _room_for(total, wider, room)
                and wider.codes * days <= SETTINGS.most_settled
            ):
                layout = wider
                continue
        layout.priced += total.resources
    return layout


def _room_for(total: Sum, layout: Layout, room: float) -> float:
    """What a table may take in order to follow this sum. The level and one pattern may take all."""
    if total is layout.level or (total.first.is_pattern and layout.digits == [[total]]):
        return room
    return min(max(SETTINGS.minor_share * room, SETTINGS.free_cells), room)


def _urgency(resource: Resource) -> tuple[int, float]:
    """The order of entering the table. Labels meet dead ends on a hard minimum outside it.

    So those come first, the narrowest ahead; then other hard limits, the long soft counts with the
    most weight, and the rest, the smallest ahead.
    """
    if resource.hard and resource.low > 0 and not resource.is_pattern and resource.reach:
        return 0, (min(resource.high, resource.reach) - resource.low) / resource.reach
    if not resource.hard and not resource.is_pattern and len(resource.days) > SETTINGS.long_days:
        return 2, -resource.weight * sum(len(days) * sum(gain) for days, gain, _ in resource.terms)
    return 1 if resource.hard else 3, resource.cap


def _is_worth_following(resource: Resource) -> bool:
    """A contract has many upper limits on counts, and few of them bind at once."""
    upper_count = resource.hard and not resource.is_pattern and resource.low <= 0
    return bool(resource.reach) and not upper_count and not resource.is_linear


def _with(layout: Layout, total: Sum, days: int) -> Layout:
    """The first count that spans half the period becomes the level, and any other sum a digit."""
    is_long = total.first.days[-1] - total.first.days[0] >= days // 2
    if layout.level is None and is_long and not total.first.is_pattern:
        return Layout(total, layout.digits, layout.priced)
    digits = [list(digit) for digit in layout.digits]
    free = [digit for digit in digits if not any(_overlap(total, other) for other in digit)]
    if free:
        min(free, key=lambda digit: abs(_radix(digit) - _radix([total]))).append(total)
    else:
        digits.append([total])
    return Layout(layout.level, digits, layout.priced)


def _overlap(one: Sum, other: Sum) -> bool:
    days, other_days = one.first.days, other.first.days
    return days[0] <= other_days[-1] and other_days[0] <= days[-1]


def _radix(digit: Sequence[Sum]) -> int:
    """With room above the cap for one day's gain, so that no digit carries into the next."""
    return max(total.cap + 1 + total.first.step // total.first.unit for total in digit)
