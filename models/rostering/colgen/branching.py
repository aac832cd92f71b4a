"""What to branch on: a row's sum, a team's workload, or whether a nurse takes a choice on a day.

Pseudo-costs (Bénichou et al. 1971) say what to try, and strong branching on the restricted master
decides (Achterberg, Koch and Martin 2005).
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wardopt.util.arrays import Flags, Floats

from .decomposition import Decomposition


@dataclass(frozen=True)
class BranchingSettings:
    """What strong branching tries. A *rate* is a gain for each unit that a variable has to move.

    Attributes:
        whole: A value this near to a whole number is one.
        sum_prior: The rate of a row's sum or a workload until it has been tried, relative to the
            next two. No other nurse can stand in for a sum, so it tends to gain the most.
        day_off_prior: The same for whether a nurse works on a day.
        shift_prior: The same for one shift, in place of which she can take another.
        prior_tries: A prior counts as so many tries.
        least_distance: A shorter move says little about a rate, and counts as this.
        most_tried: Candidates at a node. Each takes two solves of the master.
        patience: So many in a row that are no better end the search.
        small_gain: As a share of the gap. It is added to both gains, so that their product can tell
            zeros apart.
        clearly_better: A score must pass the best one by this factor, so that noise breaks no tie.
    """

    whole: float = 1e-5
    sum_prior: float = 5.0
    day_off_prior: float = 2.0
    shift_prior: float = 0.5
    prior_tries: float = 0.3
    least_distance: float = 0.05
    most_tried: int = 12
    patience: int = 4
    small_gain: float = 0.01
    clearly_better: float = 1.001


SETTINGS = BranchingSettings()


class Branch(NamedTuple):
    """One side of a branching decision."""

    variable: int
    """The rows come first, then the workloads, then the cells, flattened."""
    value: float
    """What it was in the parent."""
    up: bool

    @property
    def distance(self) -> float:
        return math.ceil(self.value) - self.value if self.up else self.value % 1

    def apply(self, allowed: Flags, ranges: Floats) -> None:
        if self.variable < len(ranges):
            ranges[self.variable, 1 - self.up] = math.floor(self.value) + self.up
            return
        nurse, day, choice = np.unravel_index(self.variable - len(ranges), allowed.shape)
        allowed[nurse, day] &= (np.arange(allowed.shape[2]) == choice) == self.up


Probe = Callable[[Branch], tuple[float, Floats | None]]
"""What a branch adds to the master's value and, if that was solved to the end, every variable."""


class Brancher:
    """Learns what branching on each variable adds to the master's value, per unit of distance."""

    def __init__(self, decomposition: Decomposition) -> None:
        data = decomposition.data
        cells = np.broadcast_to(
            np.where(data.is_work(), SETTINGS.shift_prior, SETTINGS.day_off_prior), data.cost.shape
        )
        sizes = decomposition.workloads.ranges[:, 1]
        # One nurse's work on one day is a cell already, and a cell can be kept to in pricing.
        workloads = SETTINGS.sum_prior * (sizes > 1)
        self._prior = np.r_[
            np.full(len(decomposition.ranges), SETTINGS.sum_prior), workloads, cells.ravel()
        ]
        self._gains, self._counts = np.zeros((2, 2, len(self._prior)))
        self._mean = np.array([float(decomposition.granularity), 1.0])
        """The sum of all rates over their priors, and their number."""

    def learn(self, branch: Branch, gain: float) -> None:
        rate, side = max(gain, 0.0) / max(branch.distance, SETTINGS.least_distance), int(branch.up)
        self._gains[side, branch.variable] += rate
        self._counts[side, branch.variable] += 1
        self._mean += rate / self._prior[branch.variable], 1

    def choose(
        self, values: Floats, gap: float, probe: Probe
    ) -> Generator[None, None, tuple[Branch, Branch] | None]:
        """The children, the likelier first; None if all is whole. A gain of `gap` closes one."""
        fractional = np.flatnonzero(
            (np.abs(values - values.round()) > SETTINGS.whole) & (self._prior > 0)
        )
        if not len(fractional):
            return None
        here, usual = values[fractional], self._mean[0] / self._mean[1] * self._prior[fractional]
        distances = np.array([here % 1, 1 - here % 1])
        tries = self._counts[:, fractional] + SETTINGS.prior_tries
        rates = (self._gains[:, fractional] + SETTINGS.prior_tries * usual) / tries
        expected, at_most = rates * distances, np.full(distances.shape, gap)
        small = SETTINGS.small_gain * min(gap, float(usual.max()))
        best, best_score, since_best = (0, True), 0.0, 0
        for _ in range(SETTINGS.most_tried):
            hopeful = (at_most + small).prod(axis=0) > SETTINGS.clearly_better * best_score
            if since_best >= SETTINGS.patience or not hopeful.any():
                break
            at = int(((np.minimum(expected, at_most) + small).prod(axis=0) * hopeful).argmax())
            gains = at_most[:, at].copy()
            for side in expected[:, at].argsort().tolist():
                if (gains + small).prod() <= best_score:
                    break
                branch = Branch(int(fractional[at]), float(here[at]), bool(side))
                gain, there = probe(branch)
                gains[side] = gain = min(max(gain, 0.0), gap)
                self.learn(branch, gain)
                if there is not None:  # it shows how cheaply the other variables can move, too
                    left = distances - np.array(
                        [here - there[fractional], there[fractional] - here]
                    )
                    expected = np.minimum(expected, gain + rates * np.maximum(left, 0))
                    at_most = np.where(left < SETTINGS.whole, np.minimum(at_most, gain), at_most)
                yield
            at_most[:, at], since_best = -small, since_best + 1
            if (score := float((gains + small).prod())) > SETTINGS.clearly_better * best_score:
                is_close = abs(gains[0] - gains[1]) < small
                up = bool(here[at] % 1 >= 0.5 if is_close else gains[1] < gains[0])
                best, best_score, since_best = (at, up), score, 0
        at, up = best
        first = Branch(int(fractional[at]), float(here[at]), up)
        return first, first._replace(up=not up)
