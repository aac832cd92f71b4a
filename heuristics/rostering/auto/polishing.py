"""Spells of cool annealing. Its swaps mend the small costs and broken covers that dives leave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wardopt.core.context import off_the_clock
from wardopt.models.rostering.colgen.incumbent import Incumbent, Steps
from wardopt.rostering.incremental.arrays import HARD, SOFT, Rules
from wardopt.rostering.incremental.compiling import compile_rules
from wardopt.util.arrays import Rows
from wardopt.util.rng import new_rng

from ..anneal.metropolis import Stage, new_walker, run_stage
from ..anneal.moves import MoveSet, new_move_set
from ..anneal.options import AnnealOptions
from ..anneal.search import warm_up
from ..lns.adapting import Attempt


@dataclass(frozen=True)
class PolishSettings:
    """A spell is too cool to undo what the dives have got right, and never lets a hard rule go.

    Attributes:
        weight: Its claim on the time: see `lns/adapting.py`.
        moves_a_cell: A spell's length.
        moves_a_stage: About a hundredth of a second, after which another search may have its turn.
        fewest_stages: So that a small ward is cooled too.
        coldest: The last temperature, times the weights' divisor. The least step up is then taken
            once in 800 tries.
        heat: The first temperature, as a multiple of the last.
        review_sweeps: Moves for each cell between two reviews of the hard weights.
        rise: The factor on a broken rule's weight at a review.
        lightest: Where those weights start, times the ward's scale. At the scale itself, a spell
            breaks covers to save dear shifts, and is too cool to find its way back.
        heaviest: The most that they reach, times the ward's scale.
        seconds_a_choice: Time enough to compile the rules, which can't be interrupted.
    """

    weight: float = 0.7
    moves_a_cell: int = 300
    moves_a_stage: int = 50_000
    fewest_stages: int = 4
    coldest: float = 0.15
    heat: float = 2.5
    review_sweeps: int = 4
    rise: float = 1.2
    lightest: float = 4.0
    heaviest: float = 1e6
    seconds_a_choice: float = 3e-6


SETTINGS = PolishSettings()


class Polisher:
    """One for a run. Its spells may go on in several threads at once."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._is_loaded = incumbent, False

    def load(self) -> None:
        """Until then, it declines. No other thread of the run may be at work."""
        off_the_clock(self._incumbent.context, warm_up)
        self._is_loaded = True

    def spells(self, rng: np.random.Generator) -> Attempt:
        """Each from the roster that is then the best."""
        return Attempt(
            "annealing", SETTINGS.weight, lambda: self.polish(self._incumbent.best[1], rng)
        )

    def mend(self, rng: np.random.Generator) -> Steps:
        """One spell: from the latest roster if that broke a hard cover, and else from the best."""
        incumbent = self._incumbent
        start = incumbent.best[1] if incumbent.last_miss is None else incumbent.last_miss
        return incumbent.as_part("annealing", self.polish(start, rng))

    def polish(self, start: Rows | None, rng: np.random.Generator) -> Steps:
        """One spell. Without a `start`, it is from the days off."""
        incumbent, decomposition = self._incumbent, self._incumbent.decomposition
        seconds_to_compile = SETTINGS.seconds_a_choice * decomposition.data.cost.size
        if not self._is_loaded or incumbent.context.remaining < seconds_to_compile:
            return
        if start is None:
            start = decomposition.data.allowed.argmax(axis=2).astype(np.uint8)
        walker = new_walker(*self._compiled, start, new_rng(int(rng.integers(2**31))))
        walker.state.hard_weights[:] = lightest = SETTINGS.lightest * decomposition.scale
        cold = SETTINGS.coldest * decomposition.granularity
        stages = SETTINGS.moves_a_cell * start.size // SETTINGS.moves_a_stage
        hot = SETTINGS.heat * cold
        for temperature in np.geomspace(hot, cold, max(stages, SETTINGS.fewest_stages)).tolist():
            stage = Stage(
                moves=SETTINGS.moves_a_stage,
                temperature=temperature,
                review_every=SETTINGS.review_sweeps * start.size,
                rise=SETTINGS.rise,
                fall=1.0,
                lightest=lightest,
                heaviest=SETTINGS.heaviest * decomposition.scale,
            )
            run_stage(walker, stage)
            total = walker.memory.best_total
            if not total[HARD] and total[SOFT] < incumbent.penalty:
                incumbent.offer(walker.memory.best, int(total[SOFT]))
            yield
        if not walker.state.total[HARD]:
            incumbent.offer(walker.state.roster, int(walker.state.total[SOFT]))

    @cached_property
    def _compiled(self) -> tuple[Rules, MoveSet]:
        data = self._incumbent.decomposition.data
        return compile_rules(data), new_move_set(data, AnnealOptions().block)
