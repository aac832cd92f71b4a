"""Counts and counted patterns, as sums that start at 0 and never fall."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wardopt.rostering.indexed import CountRow, Limit, PatternRow
from wardopt.util.arrays import Floats, Integers


class Term(NamedTuple):
    """What a resource gains on some of its days."""

    days: tuple[int, ...]
    gain: tuple[int, ...]
    """By choice; all 0 for a pattern."""
    bit: int
    """Of a pattern's matches; 0 for a count."""


@dataclass(frozen=True)
class Resource:
    """A sum along a schedule, with its limits and the price of missing them."""

    terms: tuple[Term, ...]
    days: tuple[int, ...]
    unit: int
    """Every sum is a multiple of this."""
    step: int
    """The most that a day adds."""
    low: float
    high: float
    weight: float
    squared: bool

    @classmethod
    def of_count(cls, row: CountRow, usable: tuple[bool, ...]) -> Self:
        terms, constant = [], row.constant
        for days, amounts in row.parts:
            least = min((a for a, used in zip(amounts, usable, strict=True) if used), default=0)
            gain = tuple((a - least) * used for a, used in zip(amounts, usable, strict=True))
            terms.append(Term(days, gain, 0))
            constant += least * len(days)
        return cls._new(terms, constant, row.limit)

    @classmethod
    def of_pattern(cls, row: PatternRow, bits: Sequence[int], choices: int) -> Self:
        terms = [
            Term(tuple(start + len(sequences[0]) - 1 for start in starts), (0,) * choices, bit)
            for (sequences, starts), bit in zip(row.parts, bits, strict=True)
        ]
        return cls._new(terms, row.constant, row.limit)

    @classmethod
    def _new(cls, terms: Sequence[Term], constant: int, limit: Limit) -> Self:
        days = tuple(sorted(day for term in terms for day in term.days))
        gains = [gain for term in terms for gain in term.gain]
        unit, step = math.gcd(*gains) or 1, 1 if terms[0].bit else max(gains)
        low = -math.inf if limit.min is None else limit.min - constant
        high = math.inf if limit.max is None else limit.max - constant
        low, high = low if low > 0 else -math.inf, high if high < step * len(days) else math.inf
        if limit.weight is None:
            low = low if math.isinf(low) else -(-low // unit) * unit
            high = high if math.isinf(high) else high // unit * unit
        weight = math.inf if limit.weight is None else limit.weight
        return cls(tuple(terms), days, unit, step, low, high, weight, limit.squared)

    @property
    def is_pattern(self) -> bool:
        return bool(self.terms[0].bit)

    @property
    def hard(self) -> bool:
        return self.weight == math.inf

    @property
    def reach(self) -> int:
        return self.step * len(self.days)

    @property
    def cap(self) -> int:
        """In units, the largest sum that has to be told from the others."""
        if self.high == math.inf:
            return math.ceil(min(max(self.low, 0), self.reach) / self.unit)
        if self.hard:
            return max(int(self.high), 0) // self.unit
        return self.reach // self.unit if self.squared else max(math.ceil(self.high / self.unit), 0)

    @property
    def can_bind(self) -> bool:
        """A limit may be out of reach for a nurse who can't take its longest shifts."""
        return self.low > -math.inf or self.high < math.inf

    @property
    def overflow_rate(self) -> float:
        """What each unit above the cap costs. A square's cap is out of reach."""
        return 0.0 if self.high == math.inf or self.squared else self.weight * self.unit

    @property
    def is_linear(self) -> bool:
        """Whether each unit costs the same, so that a price is exact."""
        one_side = self.high <= 0 or (self.low >= self.reach and self.high == math.inf)
        return one_side and not self.hard and not self.squared

    @property
    def multipliers(self) -> tuple[float, float]:
        """The range of the penalty's slopes."""
        steepest = math.inf if self.squared else self.weight
        least, most = -steepest if self.low > 0 else 0, steepest if self.high < math.inf else 0
        if self.is_linear:
            return (most, most) if self.high <= 0 else (least, least)
        return least, most

    def penalties(self, sums: Integers) -> Floats:
        miss = np.maximum(np.maximum(self.low - sums, sums - self.high), 0.0)
        if self.hard:
            return np.where(miss > 0, math.inf, 0.0)
        return np.asarray(self.weight * (miss * miss if self.squared else miss))


@dataclass(frozen=True)
class Sum:
    """The resources that add up the same thing, each in its own unit.

    A minimum and a maximum of a week's hours at different prices are two resources, but the table
    has to follow only one number for both: the sum in units.
    """

    resources: tuple[Resource, ...]

    @property
    def first(self) -> Resource:
        """Its days and its gains in units are those of all."""
        return self.resources[0]

    @property
    def hard_cap(self) -> int | None:
        """The most units that a hard maximum allows, if there is one."""
        return min((r.cap for r in self.resources if r.hard and r.high < math.inf), default=None)

    @property
    def cap(self) -> int:
        """The most units that have to be told apart."""
        return max(r.cap for r in self.resources) if self.hard_cap is None else self.hard_cap

    def overflow(self, units: Integers) -> Floats:
        """What it costs to bring each sum down to the cap, which is all that is remembered."""
        costs, is_over = np.zeros(len(units)), units > self.cap
        costs[is_over] = (units[is_over] - self.cap) * sum(r.overflow_rate for r in self.resources)
        return costs

    def penalties(self, units: Integers) -> Floats:
        return sum((r.penalties(units * r.unit) for r in self.resources), np.zeros(len(units)))


def sums_of(resources: Iterable[Resource]) -> list[Sum]:
    """Those that can bind, gathered by what they add up."""
    gathered = defaultdict(list)
    for resource in (resource for resource in resources if resource.can_bind):
        in_units = tuple(
            term._replace(gain=tuple(gain // resource.unit for gain in term.gain))
            for term in resource.terms
        )
        gathered[in_units].append(resource)
    return [Sum(tuple(alike)) for alike in gathered.values()]
