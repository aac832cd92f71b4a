"""An instance as the relaxation sees it. Nothing here changes, so threads share it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from wardopt.rostering.indexed import Indexed, granularity_of
from wardopt.rostering.instance import worst_penalty
from wardopt.util.arrays import Flags, Floats, Integers, Rows

from .covers import compile_covers
from .pricing.arrays import RELATIVE_ERROR
from .pricing.compiling import compile_rules
from .subproblems import cover_bound, cover_penalty, row_regrets
from .workloads import Workloads


@dataclass(frozen=True)
class DecompositionSettings:
    """What a ward's size and weights are taken to mean.

    Attributes:
        table_work: Cells times choices for one nurse's table, which take some milliseconds to fill.
            She gets so many for each second that the run has for her, if that is more.
        most_seconds: That count for this. A table for more would not fit in memory.
        long_days: With more, a round takes so long that the time limit decides how many there are.
        cells_a_change: A nurse more on a shift changes about so many of her cells, as she has to
            give up another and mend her runs.
    """

    table_work: float = 2e7
    most_seconds: float = 12
    long_days: int = 100
    cells_a_change: int = 3


SETTINGS = DecompositionSettings()


class Decomposition:
    """A subproblem for each nurse, and the covers that link them (Dantzig and Wolfe 1960)."""

    def __init__(
        self,
        data: Indexed,
        seconds: float | None = None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self.data = data
        work = SETTINGS.table_work * min(
            max((seconds or 0) / data.nurses, 1), SETTINGS.most_seconds
        )
        self.rules = compile_rules(data, work, should_stop)
        self.covers = covers = compile_covers(data)
        self.everyone = np.arange(data.nurses)
        self.cpsat_nurses = set(np.flatnonzero(self.rules.contract < 0).tolist())
        """The nurses whose rules are too much for the kernel."""
        ends = covers.first_knot[:-1], covers.first_knot[1:] - 1
        self.ranges = np.stack([covers.knots[end] for end in ends], axis=1)
        """By row: the least and the most that its sum may be."""
        self.granularity = granularity_of(data.instance)
        """Every penalty is a multiple of this."""
        self.scale = self._scale()
        """About the most that one nurse more or less on a shift can be worth."""

    @property
    def is_long(self) -> bool:
        return self.data.days > SETTINGS.long_days

    @cached_property
    def ceiling(self) -> int:
        """No roster costs more."""
        return sum(worst_penalty(self.data.instance, rule) for rule in self.data.instance.rules)

    @cached_property
    def row_factors(self) -> Floats:
        """By row: one over the square of its smallest amount.

        A row that counts minutes or wages then pulls on a schedule as one that counts heads does.
        """
        smallest = np.full(len(self.ranges), math.inf)
        np.minimum.at(smallest, self.covers.row, np.abs(self.covers.amount))
        return np.asarray(np.where(smallest < math.inf, smallest, 1) ** -2.0)

    def ranges_within(self, steepest: Floats) -> Floats:
        """As `ranges`, but ending where a further unit costs more than the row's `steepest`."""
        covers, firsts = self.covers, self.covers.first_knot[:-1]
        steepest = np.repeat(steepest, np.diff(covers.first_knot))
        ends = covers.slope >= -steepest, covers.slope > steepest
        return np.stack(
            [np.minimum.reduceat(np.where(end, covers.knots, math.inf), firsts) for end in ends], 1
        )

    def sums(self, rows: Rows) -> Floats:
        """By row of the master, for a whole roster."""
        cover_penalty(self.covers, rows, self.data.choices, sums := np.empty(len(self.ranges)))
        return sums

    @cached_property
    def workloads(self) -> Workloads:
        return Workloads(self.data)

    def cover_penalty(self, rows: Rows) -> float:
        return cover_penalty(self.covers, rows, self.data.choices, np.empty(len(self.ranges)))

    def bound(self, duals: Floats, lowers: Floats, ranges: Floats | None = None) -> float:
        """Lagrange's bound, from a lower bound on each nurse's value. It holds for any duals.

        In the tree, the duals and the ranges of the workloads follow those of the rows.
        """
        ranges, count = self.ranges if ranges is None else ranges, len(self.ranges)
        rows, size = cover_bound(self.covers, duals[:count], ranges[:count])
        if len(duals) > count:
            rows -= float((duals[count:, None] * ranges[count:]).max(axis=1).sum())
            size += float(np.abs(duals[count:]) @ self.workloads.ranges[:, 1])
        nurses = lowers.tolist()
        if math.inf in nurses:
            return math.inf
        return rows + sum(nurses) - RELATIVE_ERROR * (size + sum(map(abs, nurses))) - 1e-6

    def rounded_up(self, bound: float) -> float:
        return (
            math.ceil(bound / self.granularity) * self.granularity
            if math.isfinite(bound)
            else bound
        )

    def cell_prices(self, duals: Floats) -> Floats:
        """By group, day and choice: what the duals charge."""
        covers = self.covers
        prices = np.bincount(
            self._cell_of, duals[covers.row] * covers.amount, len(covers.first) - 1
        )
        return prices.reshape(-1, self.data.days, self.data.choices).astype(float)

    def charges(self, duals: Floats, rows: Rows) -> Floats:
        """By nurse: what the duals charge for her schedule, those of the workloads included."""
        prices = self.cell_prices(duals)[self.covers.group]
        prices += self.workloads.cell_prices(duals[len(self.ranges) :])
        return np.asarray(np.take_along_axis(prices, rows[:, :, None], 2).sum(axis=(1, 2)), float)

    @cached_property
    def _cell_of(self) -> Integers:
        """By entry of the covers."""
        return np.repeat(np.arange(len(self.covers.first) - 1), np.diff(self.covers.first))

    def regrets(self, rows: Rows, duals: Floats) -> Floats:
        """By day: what the roster's covers add to its distance from the bound of these duals."""
        excess = np.empty(len(duals))
        row_regrets(self.covers, duals, self.sums(rows), excess)
        return np.bincount(self._day_of, np.maximum(excess, 0), self.data.days).astype(float)

    @cached_property
    def _day_of(self) -> Integers:
        """By row."""
        return np.array([row.terms[0].day for row in self.data.covers], np.int64)

    def pinned(self, rows: Rows, nurses: Integers, days: range) -> Flags:
        """The allowed cells, if only these nurses may change, and only on these days."""
        allowed: Flags = rows[:, :, None] == np.arange(self.data.choices)
        allowed[nurses, days.start : days.stop] = self.data.allowed[nurses, days.start : days.stop]
        return allowed

    def _scale(self) -> float:
        """The covers' usual weight or, if some are hard, what it usually costs to keep one."""
        data = self.data
        steepest = [max(limit.weight or 0 for limit in row.limits) for row in data.covers]
        if any(steepest) and all(limit.weight for row in data.covers for limit in row.limits):
            return median(steepest)
        limits = [row.limit for rows in data.counts for row in rows]
        limits += [row.limit for rows in data.runs for row in rows]
        limits += [row.limit for rows in data.patterns for row in rows]
        weights = [limit.weight for limit in limits if limit.weight]
        typical = [median(some) for some in (weights, [w for w in steepest if w]) if some]
        return float(max([*typical, SETTINGS.cells_a_change * int(data.cost.max()), 1]))
