"""How the temperature and the pressure on hard rules change over a run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wardopt.rostering.automata import HARD_UNIT

from .metropolis import Stage

_RISE = 1.05
_BROKEN_SHARE_AT_START = 0.3
_BROKEN_SHARE_AT_END = 0.01
_CLOSING = 0.92
"""From here on no hard weight falls, so that the search ends on a feasible roster."""
_FEWEST_REVIEWS = 1500


@dataclass(frozen=True)
class Scale:
    """The sizes of the steps in an instance's penalty."""

    small: float
    large: float
    largest: float

    @classmethod
    def of(cls, changes: NDArray[np.float64], lightest: float) -> "Scale":
        """From a sample of what changing one cell does, and the least weight of any rule.

        Where covers are exact, each such change breaks one, and hides the steps that swaps take.
        """
        sizes = np.abs(changes[changes != 0])
        if not len(sizes):
            return cls(1.0, 1.0, 1.0)
        return cls(
            float(min(sizes.min(), lightest)), float(np.quantile(sizes, 0.95)), float(sizes.max())
        )

    @property
    def hot(self) -> float:
        """A large step up is taken about once in 150 tries."""
        return max(self.large / 5, self.small)

    @property
    def cold(self) -> float:
        """The smallest step up is taken about once in 150 tries."""
        return self.small / 5

    @property
    def hard_weight(self) -> float:
        """At first, breaking a hard rule costs a little more than a large step."""
        return 1.6 * self.large / HARD_UNIT


@dataclass(frozen=True)
class Schedule:
    scale: Scale
    start: float
    end: float
    cells: int

    def stage(self, progress: float, moves: int, all_moves: float) -> Stage:
        """The stage at `progress`, from 0 to 1, of a run of about `all_moves` moves."""
        review_every = max(min(4 * self.cells, all_moves / _FEWEST_REVIEWS), self.cells / 8, 4)
        # Weights settle where their rule is broken for this share of the time.
        share = _between(_BROKEN_SHARE_AT_START, _BROKEN_SHARE_AT_END, progress)
        closing = progress > _CLOSING
        return Stage(
            moves=moves,
            temperature=_between(self.start, self.end, progress),
            review_every=int(review_every / (4 if closing else 1)),
            rise=_RISE,
            fall=1.0 if closing else _RISE ** (-share / (1 - share)),
            lightest=self.scale.hard_weight / 5,
            heaviest=self.scale.largest * (1e6 if closing else 10.0),
        )


def _between(start: float, end: float, progress: float) -> float:
    return float(start * (end / start) ** progress)
