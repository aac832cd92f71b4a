"""Which nurses and days to free, in sizes that adapt."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wardopt.util.arrays import Floats, Integers

Shape = Literal["nurses", "days", "block"]


@dataclass(frozen=True)
class NeighbourhoodSettings:
    """The sizes of what is freed.

    Attributes:
        growth: The factor of one step in size. One repair says little, so it is small.
        fewest_cells: With fewer, a swap would do the same.
        fewest_days: With fewer, the runs on both sides leave no choice.
        block_exponents: A block that is the share s of the roster has s to a power in this range of
            its days, so blocks vary from wide to tall.
    """

    growth: float = 1.12
    fewest_cells: int = 20
    fewest_days: int = 4
    block_exponents: tuple[float, float] = (0.3, 0.8)


SETTINGS = NeighbourhoodSettings()


@dataclass
class Neighbourhoods:
    """Some nurses on all days, all nurses on some days, or a block of both."""

    shape: Shape
    nurses: int
    days: int
    cells: float

    def draw(self, regrets: Floats, rng: np.random.Generator) -> tuple[Integers, range]:
        """Days are drawn in proportion to their `regrets`."""
        share = min(self.cells / (self.nurses * self.days), 1.0)
        exponent = {"nurses": 0.0, "days": 1.0, "block": rng.uniform(*SETTINGS.block_exponents)}[
            self.shape
        ]
        length = min(max(round(self.days * share**exponent), SETTINGS.fewest_days), self.days)
        count = min(max(round(self.cells / length), 2), self.nurses)
        # The day that is drawn falls in the middle half of the window.
        middle = rng.choice(self.days, p=regrets / regrets.sum()) + rng.integers(length) // 2
        first = min(max(middle - 3 * length // 4, 0), self.days - length)
        return rng.permutation(self.nurses)[:count], range(first, first + length)

    def resize(self, steps: float) -> None:
        most = max(self.nurses * self.days, SETTINGS.fewest_cells)
        self.cells = min(
            max(self.cells * math.pow(SETTINGS.growth, steps), SETTINGS.fewest_cells), most
        )
