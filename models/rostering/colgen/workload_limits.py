"""The master's last rows in HiGHS: one for each limit that branching has put on a workload."""

import math
from collections.abc import Collection, Iterator

import highspy
import numpy as np

from wardopt.util.arrays import Floats, Integers, Rows

from .workloads import Workloads

_MOST_IDLE = 8
"""Rows that are not in force. A sibling often needs them again, but each slows the simplex."""


class WorkloadLimits:
    """Each row has one side, so that a single artificial variable can ease them all."""

    def __init__(
        self, highs: highspy.Highs, workloads: Workloads, first_row: int, artificial: int
    ) -> None:
        """The schedules' columns follow the `artificial` one."""
        self._highs, self._workloads = highs, workloads
        self._first_row, self._artificial = first_row, artificial
        self._limits: list[tuple[int, int]] = []
        """By row: its workload, and 0 for a minimum or 1 for a maximum."""
        self._in_force: list[tuple[int, int]] = []

    def __len__(self) -> int:
        return len(self._limits)

    def amounts(self, nurses: Integers, rows: Rows) -> Iterator[tuple[int, Floats]]:
        """Each row, with what these schedules add to it."""
        for row, (workload, _) in enumerate(self._limits, self._first_row):
            yield row, self._workloads.amounts(workload, nurses, rows)

    def enforce(self, ranges: Floats, nurses: Integers, rows: Rows) -> None:
        """`nurses` and `rows` are the master's schedules. A row not needed stays, unbounded."""
        narrowed = np.argwhere(ranges != self._workloads.ranges).tolist()
        self._in_force = [(workload, side) for workload, side in narrowed]
        for workload, side in (limit for limit in self._in_force if limit not in self._limits):
            amounts = np.r_[1 - 2 * side, self._workloads.amounts(workload, nurses, rows)]
            used = np.flatnonzero(amounts)
            columns = (used + self._artificial).astype(np.int32)
            self._highs.addRow(-math.inf, math.inf, len(used), columns, amounts[used])
            self._limits.append((workload, side))
        for row, limit in enumerate(self._limits, self._first_row):
            ends = [-math.inf, math.inf]
            if limit in self._in_force:
                ends[limit[1]] = ranges[limit]
            self._highs.changeRowBounds(row, *ends)

    def prices(self, row_duals: Floats) -> Floats:
        """By workload."""
        prices = np.zeros(len(self._workloads.ranges))
        for limit, dual in zip(self._limits, row_duals[self._first_row :], strict=True):
            prices[limit[0]] -= dual * (limit in self._in_force)
        return prices

    def drop(self, positions: Collection[int]) -> None:
        if positions:
            self._highs.deleteRows(
                len(positions), np.array([*positions], np.int32) + self._first_row
            )
            self._limits = [limit for at, limit in enumerate(self._limits) if at not in positions]

    def drop_idle(self) -> None:
        """Once there are many. Only a basic row can go without spoiling the basis."""
        if len(self._limits) > len(self._in_force) + _MOST_IDLE:
            statuses = enumerate(self._highs.getBasis().row_status[self._first_row :])
            basic = [at for at, status in statuses if status == highspy.HighsBasisStatus.kBasic]
            self.drop([at for at in basic if self._limits[at] not in self._in_force])
