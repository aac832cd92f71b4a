"""The master problem in HiGHS: a weight for each known schedule, and the rows' penalties."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from wardopt.core.context import Context
from wardopt.util.arrays import Flags, Floats, Integers, Rows

from .decomposition import Decomposition
from .workload_limits import WorkloadLimits

_DUAL, _PRIMAL = 1, 4
"""HiGHS's numbers for its simplex methods: the dual suits new bounds, the primal new columns."""
_DEVEX = 1
"""Its number for the edge weights that are cheap to set up again for each short solve."""


@dataclass(frozen=True)
class SimplexSettings:
    """How the master is kept quick.

    Attributes:
        probe_iterations: For one side of a candidate branch. By then most of its gain has shown.
        seconds_a_run: Then Ctrl-C gets a look in. HiGHS goes on from where it was.
        first_artificial_cost: Of each unit outside a row's range, times the ward's scale. It is
            above any usual dual, yet far from swamping the real costs.
        kept_a_row: Schedules that stay for each row, when there are twice as many. Every one that
            is idle still slows each simplex iteration down.
    """

    probe_iterations: int = 400
    seconds_a_run: float = 0.5
    first_artificial_cost: float = 20
    kept_a_row: int = 3


SETTINGS = SimplexSettings()


class Solution(NamedTuple):
    """The master's optimum: its value, its duals and the weights of its columns."""

    value: float
    duals: Floats
    """Of the rows, then of the workloads."""
    cutoffs: Floats
    """By nurse: a schedule whose value is below this improves the master."""
    weights: Floats
    sums: Floats
    infeasibility: float
    """How far the sums are outside their ranges."""


class SimplexMaster:
    """Each row's sum is its cheapest knot, moved along segments, and beyond them at a high cost.

    The columns are the segments, two artificial variables for each row, one for all the workloads,
    and then the schedules. A workload has a row of its own only while a branch limits it.
    """

    def __init__(self, decomposition: Decomposition, context: Context) -> None:
        self._decomposition, self._context = decomposition, context
        self.nurses = np.zeros(0, np.int64)
        """By schedule, as is `rows`."""
        self.rows = np.zeros((0, decomposition.data.days), np.uint8)
        self._costs = np.zeros(0)
        self._last_used = np.zeros(0, np.int64)
        self._solves = 0
        self._strategy = _DUAL
        self._highs = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "solver": "simplex",
            "simplex_scale_strategy": 0,
            "simplex_dual_edge_weight_strategy": _DEVEX,
        }
        for key, value in options.items():
            self._highs.setOptionValue(key, value)
        self._count = len(decomposition.ranges)
        self._height = self._count + decomposition.data.nurses
        self._add_rows()
        self._first_schedule = len(self._owner) + 2 * self._count + 1
        self._limits = WorkloadLimits(
            self._highs, decomposition.workloads, self._height, self._first_schedule - 1
        )
        self.artificial_cost = SETTINGS.first_artificial_cost * max(
            decomposition.scale, np.abs(self._slopes).max(initial=0)
        )
        self.set_artificial_cost(self.artificial_cost)

    def add(self, nurses: Integers, rows: Rows, costs: Floats) -> None:
        covers, (_, days, choices) = self._decomposition.covers, self._decomposition.data.cost.shape
        cells = ((covers.group[nurses, None] * days + np.arange(days)) * choices + rows).ravel()
        sizes = covers.first[cells + 1] - covers.first[cells]
        entries = np.repeat(covers.first[cells] - sizes.cumsum() + sizes, sizes)
        entries += np.arange(len(entries))
        height, columns = self._height + len(self._limits), np.arange(len(nurses))
        keys = np.repeat(np.repeat(columns, days), sizes) * height + covers.row[entries]
        parts = [(keys, covers.amount[entries])]
        parts.append((columns * height + self._count + nurses, np.ones(len(nurses))))
        for row, added in self._limits.amounts(nurses, rows):
            parts.append((columns[added > 0] * height + row, added[added > 0]))
        keys, amounts = map(np.concatenate, zip(*parts, strict=True))
        keys, merged = np.unique(keys, False, True)
        amounts = np.bincount(merged, amounts)
        starts = np.searchsorted(keys, columns * height)
        self._add_columns(costs, starts, keys % height, amounts.astype(float))
        self.nurses, self.rows = np.r_[self.nurses, nurses], np.r_[self.rows, rows]
        self._costs = np.r_[self._costs, costs]
        self._last_used = np.r_[self._last_used, np.full(len(nurses), self._solves)]

    def restrict(self, allowed: Flags, ranges: Floats) -> Integers:
        """Switch off what a node rules out. Returns the nurses who are left with no schedule."""
        self._forget()
        fits = self._set_bounds(allowed, ranges)
        return np.setdiff1d(self._decomposition.everyone, self.nurses[fits])

    def probe(self, allowed: Flags, ranges: Floats, cutoff: float) -> tuple[float, Floats | None]:
        """The value under other restrictions, with `variables` if it was solved to the end.

        It gives up at `cutoff`, or after some iterations. The basis is left as it was.
        """
        highs, known = self._highs, len(self._limits)
        basis = highs.getBasis()
        self._set_bounds(allowed, ranges)
        self._set_options(_DUAL, cutoff, SETTINGS.probe_iterations)
        highs.run()
        status, value, variables = highs.getModelStatus(), highs.getObjectiveValue(), None
        if status == highspy.HighsModelStatus.kOptimal:
            variables = self.variables(self._solution())
        self._limits.drop(range(known, len(self._limits)))
        highs.setBasis(basis)
        return value if math.isfinite(value) else cutoff, variables

    def variables(self, solution: Solution) -> Floats:
        """All that may be branched on, in the order of `Branch.variable`."""
        shares = self._shares(solution)
        workloads = self._decomposition.workloads.sums(shares)
        return np.concatenate([solution.sums, workloads, shares.ravel()])

    def _set_bounds(self, allowed: Flags, ranges: Floats) -> Flags:
        """Returns which schedules fit."""
        self._limits.enforce(ranges[self._count :], self.nurses, self.rows)
        days = np.arange(self.rows.shape[1])
        fits = np.asarray(allowed[self.nurses[:, None], days, self.rows].all(axis=1))
        reach = self._direction[:, None] * (ranges[self._owner] - self._start[:, None])
        low, high = (np.clip(end, 0, self._length) for end in (reach.min(1), reach.max(1)))
        # Where the range's end is no limit, the outer segment has none, which keeps the dual in.
        side = (self._direction > 0).astype(int)
        is_free = ranges[self._owner, side] == self._decomposition.ranges[self._owner, side]
        high[self._is_outer & is_free] = math.inf
        artificials = 2 * self._count + 1
        lower = np.r_[low, np.zeros(artificials + len(fits))]
        upper = np.r_[high, np.full(artificials, math.inf), np.where(fits, math.inf, 0.0)]
        self._highs.changeColsBounds(
            len(lower), np.arange(len(lower), dtype=np.int32), lower, upper
        )
        self._strategy = _DUAL
        return fits

    def _set_options(self, strategy: int, cutoff: float, iterations: int) -> None:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", strategy)
        highs.setOptionValue("objective_bound", float(cutoff))
        highs.setOptionValue("simplex_iteration_limit", iterations)
        if self._context.iterations is None or self._context.time_limit is not None:
            seconds = min(SETTINGS.seconds_a_run, self._context.remaining)
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)

    def set_artificial_cost(self, artificial_cost: float) -> None:
        self.artificial_cost, count = artificial_cost, 2 * self._count + 1
        columns = len(self._owner) + np.arange(count, dtype=np.int32)
        self._highs.changeColsCost(count, columns, np.full(count, float(artificial_cost)))

    def solve(self) -> Solution | None:
        """None if the run ended first, or if HiGHS failed."""
        highs, status = self._highs, highspy.HighsModelStatus
        strategy, self._strategy, failures = self._strategy, _PRIMAL, 0
        while not self._context.should_stop() and failures < 2:
            self._set_options(strategy, math.inf, 2**31 - 1)
            highs.run()
            if highs.getModelStatus() == status.kOptimal:
                return self._solution()
            if highs.getModelStatus() != status.kTimeLimit:
                failures += 1
                highs.clearSolver()
                strategy = _DUAL
        return None

    def roster(self, solution: Solution) -> tuple[Rows, float]:
        """Each nurse's heaviest schedule, and the penalty of that roster."""
        order = np.lexsort((-solution.weights, self.nurses))
        heaviest = order[np.searchsorted(self.nurses[order], self._decomposition.everyone)]
        rows = self.rows[heaviest]
        return rows, self._decomposition.cover_penalty(rows) + float(self._costs[heaviest].sum())

    def _shares(self, solution: Solution) -> Floats:
        """By nurse, day and choice."""
        used, shape = np.flatnonzero(solution.weights > 1e-9), self._decomposition.data.cost.shape
        cells = (self.nurses[used, None] * shape[1] + np.arange(shape[1])) * shape[2]
        weights = np.repeat(solution.weights[used], shape[1])
        shares = np.bincount((cells + self.rows[used]).ravel(), weights, math.prod(shape))
        return shares.reshape(shape).astype(float)

    def _solution(self) -> Solution:
        found, segments = self._highs.getSolution(), len(self._owner)
        values, duals = np.array(found.col_value), np.array(found.row_dual)
        moves, artificials, weights = np.split(values, [segments, self._first_schedule])
        self._solves += 1
        self._last_used[weights > 0] = self._solves
        sums = self._base + np.bincount(self._owner, self._direction * moves, self._count)
        value = self._highs.getObjectiveValue()
        prices = np.r_[-duals[: self._count], self._limits.prices(duals)]
        cutoffs = duals[self._count : self._height]
        return Solution(value, prices, cutoffs, weights, sums, artificials.sum())

    def _add_rows(self) -> None:
        covers, count, nurses = (
            self._decomposition.covers,
            self._count,
            self._decomposition.data.nurses,
        )
        row_of = np.repeat(np.arange(count), np.diff(covers.first_knot))
        cheapest = np.lexsort((covers.penalty, row_of))[covers.first_knot[:-1]]
        knots = np.flatnonzero(np.isfinite(covers.slope))
        self._base, self._owner = covers.knots[cheapest], row_of[knots]
        rises = knots >= cheapest[self._owner]
        self._direction = np.where(rises, 1.0, -1.0)
        self._start = covers.knots[knots + ~rises]
        self._length = covers.knots[knots + 1] - covers.knots[knots]
        self._slopes = covers.slope[knots]
        is_last, is_first = (
            np.isinf(covers.slope[knots + 1]),
            knots == covers.first_knot[self._owner],
        )
        is_open = covers.is_open[self._owner] & np.where(rises, 2, 1) > 0
        self._is_outer = np.where(rises, is_last, is_first) & is_open
        sides = np.r_[self._base, np.ones(nurses)]
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(len(sides), sides, sides, 0, nothing, nothing, np.zeros(0))
        self._highs.changeObjectiveOffset(float(covers.penalty[cheapest].sum()))
        rows = np.r_[self._owner, np.arange(count), np.arange(count)]
        amounts = np.r_[-self._direction, np.ones(count), -np.ones(count)]
        costs = np.r_[self._direction * self._slopes, np.zeros(2 * count)]
        self._add_columns(costs, np.arange(len(rows)), rows, amounts)
        self._highs.addCol(0, 0, math.inf, 0, nothing, np.zeros(0))

    def _add_columns(
        self, costs: Floats, starts: Integers, rows: Integers, amounts: Floats
    ) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), math.inf)
        matrix = len(rows), starts.astype(np.int32), rows.astype(np.int32), amounts
        self._highs.addCols(len(costs), costs, *bounds, *matrix)

    def _forget(self) -> None:
        """Drop the schedules that have been idle longest, once they slow the simplex down."""
        basic = highspy.HighsBasisStatus.kBasic
        self._limits.drop_idle()
        keep = SETTINGS.kept_a_row * self._height
        if len(self.nurses) < 2 * keep or not self._solves:
            return
        first = self._first_schedule
        stays = np.array([status == basic for status in self._highs.getBasis().col_status[first:]])
        stays[np.argsort(-self._last_used, kind="stable")[:keep]] = True
        leavers = first + np.flatnonzero(~stays).astype(np.int32)
        self._highs.deleteCols(len(leavers), leavers)
        self.nurses, self.rows = self.nurses[stays], self.rows[stays]
        self._costs, self._last_used = self._costs[stays], self._last_used[stays]
