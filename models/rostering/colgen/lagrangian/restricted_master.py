"""A fractional roster that improves round by round, as pricing adds columns to its pools."""

import copy
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wardopt.rostering.indexed import lightest_weight_of
from wardopt.util.arrays import Floats, Integers, Rows

from ..pricer import Pricer
from ..pricing.arrays import BeamSettings
from ..subproblems import PricingInput
from .augmented import Scope, StepSettings, update_weights
from .pools import ColumnPools, Iterate


@dataclass(frozen=True)
class MasterSettings:
    """The steps of the augmented Lagrangian, in units of the master's `scale`.

    The scale is what one nurse more or less on a shift is worth. The covers' weights only limit
    it: a weight of 10,000 that is never paid says nothing about the duals. So it starts low and
    follows them, since steps that are too large keep the duals swinging, and so confirm themselves.

    Attributes:
        pool: The most schedules that a nurse keeps.
        passes: Over the pools, in each round. A dive over a long horizon makes half as many.
        parts: A round prices the nurses in so many parts, and the duals answer after each, so that
            they don't all rush to the same gaps.
        large_ward: From so many nurses on, a round has twice the parts.
        tiny_arcs: With fewer arcs in all, a call of the kernel costs more than its work, and a
            round has half the parts.
        first_scale: Times the lightest weight.
        least_scale: Times the weights' divisor.
        scale_over_duals: The scale aims at this times the duals' root mean square.
        scale_rise: The most by which a round raises it, as a factor.
        growth: The same for its fall, and for the rise of the penalty parameter.
        far_outside: For each day. While the sums are further outside their hard limits, the duals
            have a long way to go, and the penalty parameter rises as fast as the scale may.
        unsettled_rounds: Before so many, the duals are still on their way up, so the scale stays.
        first_parameter: The penalty parameter for up to `short_days`. It is low, so that the first
            rounds fill the pools with schedules that are good for their nurses.
        long_first_parameter: That for more days, where there are fewer rounds to spare.
        short_days: See above.
        last_parameter: To which it grows. Beyond this, the duals swing.
        centre_step: The share of the way to the duals that the centre moves in each pass.
        centre_days: With more days, a pass solves the master less well, and that step shrinks.
        centre_exponent: By this power of the days.
        steepest: What a unit outside a hard limit may cost at most, times the ward's scale.
        prohibitive: A dive keeps a limit as if it were hard if a unit beyond costs this much, and
            this many times its row's dual.
        well_outside: A sum that is further beyond such a limit would round to one that breaks it.
        whole: A nurse with less weight than this on her other schedules has made up her mind.
    """

    pool: int = 64
    passes: int = 16
    parts: int = 4
    large_ward: int = 48
    tiny_arcs: int = 5000
    first_scale: float = 100
    least_scale: float = 20
    scale_over_duals: float = 4
    scale_rise: float = 1.4
    growth: float = 1.15
    far_outside: float = 0.25
    unsettled_rounds: int = 10
    first_parameter: float = 0.02
    long_first_parameter: float = 0.1
    short_days: int = 28
    last_parameter: float = 0.2
    centre_step: float = 0.25
    centre_days: int = 60
    centre_exponent: float = 0.6
    steepest: float = 1e6
    prohibitive: float = 3
    well_outside: float = 0.4
    whole: float = 1e-3


SETTINGS = MasterSettings()


class RestrictedMaster:
    """The master problem over the columns found so far, with its pricer."""

    def __init__(self, pricer: Pricer, rng: np.random.Generator) -> None:
        self.pricer, self.rng = pricer, rng
        self.decomposition = decomposition = pricer.decomposition
        data, rows = decomposition.data, len(decomposition.ranges)
        self.inputs = pricer.new_input()
        self.scope = Scope(decomposition.everyone, 0, data.days)
        self._part_count = SETTINGS.parts * (2 if data.nurses >= SETTINGS.large_ward else 1)
        if pricer.arcs * data.nurses < SETTINGS.tiny_arcs:
            self._part_count = SETTINGS.parts // 2
        low_scale = SETTINGS.first_scale * lightest_weight_of(data.instance)
        self.scale = min(decomposition.scale, low_scale)
        """What a nurse more or less on a shift can be worth, as far as the duals have shown."""
        is_short = data.days <= SETTINGS.short_days
        share = SETTINGS.first_parameter if is_short else SETTINGS.long_first_parameter
        self.penalty_parameter = share * self.scale
        shortness = min(SETTINGS.centre_days / data.days, 1)
        self.centre_step = SETTINGS.centre_step * shortness**SETTINGS.centre_exponent
        self._rounds = 0
        self.pools = ColumnPools(
            np.zeros((data.nurses, SETTINGS.pool, data.days), np.uint8),
            np.zeros((data.nurses, SETTINGS.pool)),
            np.zeros((data.nurses, SETTINGS.pool)),
            np.zeros(data.nurses, np.int64),
        )
        self._iterate = Iterate(
            np.zeros(rows),
            np.zeros(rows),
            decomposition.row_factors.copy(),
            np.full(rows, math.nan),
            np.zeros(rows, np.int64),
            np.zeros((data.days, data.choices)),
            np.zeros(SETTINGS.pool),
        )
        self.penalty, self.infeasibility = math.inf, 0.0
        """Of the fractional roster, and how far it is outside the hard covers."""

    @property
    def centre(self) -> Floats:
        """The duals, averaged over the last rounds."""
        return self._iterate.centre

    @property
    def is_filled(self) -> bool:
        return bool(self.pools.size.all())

    def split_nurses(self) -> Integers:
        """Those whose weight is on more than one schedule, the most decided first."""
        heaviest = self.pools.weight.max(axis=1)
        split = np.flatnonzero(heaviest < 1 - SETTINGS.whole)
        return split[np.argsort(-heaviest[split], kind="stable")]

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.pools, twin._iterate = copy.deepcopy((self.pools, self._iterate))
        twin.inputs = PricingInput(*self.inputs[:2], *copy.deepcopy(self.inputs[2:]))
        return twin

    def for_threads(self) -> list[Self]:
        """Copies that share nothing. A work limit gets just one, since threads would race."""
        incumbent = self.pricer.incumbent
        count = incumbent.context.threads if incumbent.context.iterations is None else 1
        twins = [self.copy() for _ in range(count)]
        for twin, rng in zip(twins, self.rng.spawn(count), strict=True):
            twin.pricer, twin.rng = Pricer(incumbent, incumbent.context.threads // count), rng
            twin.pricer.multipliers[:] = self.pricer.multipliers
        return twins

    def fill(self) -> bool:
        """Give each nurse a first schedule. False if one has none, or if the run ended first."""
        for nurses in self._parts():
            if not self.pricer.price_surely(self.inputs, nurses):
                return False
            if (self.pricer.columns.cost[nurses] == math.inf).any():
                if (self.pricer.columns.lower[nurses] == math.inf).any():
                    self.pricer.incumbent.prove_at_root(math.inf, 0 * self.inputs.duals)
                return False
            self.reoptimise(1)
        return True

    def narrow(
        self, rows: Rows, costs: Floats, centre: Floats, nurses: Integers, days: range
    ) -> None:
        """Start again from a roster, of which only these nurses' days may change."""
        self.inputs = self.inputs._replace(allowed=self.decomposition.pinned(rows, nurses, days))
        self.inputs.shares[:] = self.inputs.rounding_bias[:] = self._iterate.sums[:] = 0
        self.pools.size[:] = self.pools.weight[:] = 0
        self.centre[:], self._iterate.factor[:] = centre, self.decomposition.row_factors
        self.pricer.columns.rows[:], self.pricer.columns.cost[:] = rows, costs
        self.scope = Scope(self.decomposition.everyone, 0, 0)
        self.reoptimise(0)
        self.scope = Scope(nurses, days.start, days.stop)
        self.reoptimise(1)

    def improve(self) -> None:
        """One round: new schedules for each part of the nurses, and passes over all the pools."""
        parts = self._parts()
        is_hurried = self.decomposition.is_long and bool(self.inputs.rounding_bias.any())
        for nurses in parts:
            self.pricer.price(self.inputs, nurses, self.pricer.quick)
            self.reoptimise(SETTINGS.passes // (1 + is_hurried) // len(parts))

    def adapt(self) -> None:
        """Before a round of the relaxation: the scale follows the duals; the parameter grows."""
        self._rounds += 1
        size = float(np.sqrt(np.mean(self.centre**2))) if len(self.centre) else 0.0
        least = SETTINGS.least_scale * self.decomposition.granularity
        aim = min(max(SETTINGS.scale_over_duals * size, least), self.decomposition.scale)
        fall = SETTINGS.growth if self._rounds > SETTINGS.unsettled_rounds else 1
        share = self.penalty_parameter / self.scale
        self.scale = min(max(aim, self.scale / fall), self.scale * SETTINGS.scale_rise)
        is_far = self.infeasibility > SETTINGS.far_outside * self.decomposition.data.days
        rise = SETTINGS.scale_rise if is_far else SETTINGS.growth
        self.penalty_parameter = min(share * rise, SETTINGS.last_parameter) * self.scale

    def release(self, penalty_parameter: float, centre_step: float) -> None:
        """After a dive: drop its bias and tightening, so that rounds solve the relaxation again."""
        self.inputs.rounding_bias[:], self._iterate.factor[:] = 0, self.decomposition.row_factors
        self.penalty_parameter, self.centre_step = penalty_parameter, centre_step

    def firm_ranges(self) -> Floats:
        """By row: the sums that break no hard limit, and none with a prohibitive weight."""
        worth = np.maximum(np.abs(self.centre), self.scale)
        return self.decomposition.ranges_within(SETTINGS.prohibitive * worth)

    def tighten(self, ranges: Floats, factor: float) -> None:
        """Raise the penalty parameter of each row whose sum is well outside its range."""
        sums, (low, high) = self._iterate.sums, ranges.T
        self._iterate.factor[np.maximum(low - sums, sums - high) > SETTINGS.well_outside] *= factor

    def prove(self, beam: BeamSettings) -> None:
        """One round with the same duals for all, which gives a bound. Needs no rounding bias."""
        if self.pricer.price(self.inputs, self.decomposition.everyone, beam):
            bound = self.decomposition.bound(self.inputs.duals, self.pricer.columns.lower)
            self.pricer.incumbent.prove_at_root(bound, self.inputs.duals)
        self.reoptimise(SETTINGS.passes)

    def prove_at_centre(self, *beams: BeamSettings) -> None:
        """A bound from the averaged duals, which are steadier. It leaves the master as it was.

        Each nurse counts with the best bound that any of the `beams` had the time to give her.
        """
        pricer, inputs = self.pricer, self.pricer.new_input()
        inputs.duals[:], multipliers = self.centre, pricer.multipliers.copy()
        lower = np.full(self.decomposition.data.nurses, -math.inf)
        for beam in beams:
            pricer.columns.lower[:] = -math.inf
            pricer.price(inputs, self.decomposition.everyone, beam)
            lower = np.maximum(lower, pricer.columns.lower)
        if (lower > -math.inf).all():
            bound = self.decomposition.bound(inputs.duals, lower)
            pricer.incumbent.prove_at_root(bound, inputs.duals)
        pricer.multipliers[:], pricer.columns.cost[:] = multipliers, math.inf

    def reoptimise(self, passes: int) -> None:
        """Take in what pricing has found, and move the weights and the duals."""
        settings = StepSettings(
            passes,
            float(self.penalty_parameter),
            self.centre_step,
            SETTINGS.steepest * self.decomposition.scale,
        )
        self.penalty, self.infeasibility = update_weights(
            self.decomposition.covers,
            self.inputs,
            self.pricer.columns,
            self.pools,
            self._iterate,
            self.scope,
            settings,
        )

    def rounded(self) -> tuple[Rows, float]:
        """Each nurse's heaviest schedule, and the penalty of that roster."""
        heaviest = self.decomposition.everyone, self.pools.weight.argmax(axis=1)
        rows = self.pools.rows[heaviest]
        return rows, self.decomposition.cover_penalty(rows) + float(self.pools.cost[heaviest].sum())

    def _parts(self) -> list[Integers]:
        nurses = self.rng.permutation(self.scope.nurses)
        size = math.ceil(len(nurses) / self._part_count)
        return [nurses[first : first + size] for first in range(0, len(nurses), size)]
