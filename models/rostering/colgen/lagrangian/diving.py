"""From a fractional roster to a whole one.

Each cell gets cheaper by the rounding bias times its own share. As the bias grows, the nurses
settle on one schedule each, while the duals go on keeping the covers. Nothing is ever fixed, so a
dive has no dead ends.

A dive's *progress* is the share of its planned rounds that it has made. It ends once the roster
stands still, and goes on past 1 if it doesn't. A roster is *sound* if it breaks no hard cover, and
none whose weight is prohibitive; until then the dive goes on for longer, and presses harder.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wardopt.util.arrays import Floats, Rows

from ..incumbent import Steps
from .restricted_master import RestrictedMaster


class Ramps(NamedTuple):
    """Each is a pair: the value at the start, and that at progress 1. They move geometrically."""

    penalty_parameter: tuple[float, float] = (0.075, 0.2)
    """As a share of the master's scale. While it is too low, whole schedules swing between gaps."""
    bias: tuple[float, float] = (0.035, 0.44)
    """As a share of the penalty parameter, which it never passes: the covers would give way."""
    centre_step: tuple[float, float] = (0.2, 0.07)
    """Whole schedules move in jumps, and duals that follow them too fast begin to swing."""


@dataclass(frozen=True)
class DiveSettings:
    """How long a dive is, and how it ends.

    Attributes:
        rounds_a_day: A usual dive's. More days have more to settle.
        rounds: The fewest and the most that this gives.
        long_rounds_a_day: But it has at least so many, which only tells on a long horizon.
        days_at_full_scale: A step's curvature grows with the days on which two schedules differ. So
            with more days than this, the penalty parameter shrinks with their root.
        end: The progress at which a sound roster is taken as it is.
        last_end: That at which the dive gives up on soundness.
        still_rounds: So many in which a whole, sound roster keeps its penalty end the dive.
        tighten_from: From this progress on, a broken cover's penalty parameter grows in each round.
        tightening: By this factor.
        nudge_from: Nurses can stay split between schedules for ever, each making up for another.
            From this progress on, some of them get a stronger bias, and the others have to adapt.
        nudged_share: Of those who are still split, in each round: the most decided ones.
        nudge: The factor on their bias.
        nudge_kept: What a round leaves of that factor, so that a nurse is soon free again.
    """

    rounds_a_day: float = 2
    rounds: tuple[int, int] = (40, 120)
    long_rounds_a_day: float = 0.5
    days_at_full_scale: int = 84
    end: float = 1.25
    last_end: float = 1.8
    still_rounds: int = 2
    tighten_from: float = 0.75
    tightening: float = 1.3
    nudge_from: float = 0.9
    nudged_share: float = 0.2
    nudge: float = 3
    nudge_kept: float = 0.9


SETTINGS = DiveSettings()


def usual_rounds(master: RestrictedMaster) -> int:
    days, (fewest, most) = master.decomposition.data.days, SETTINGS.rounds
    rounds = min(max(SETTINGS.rounds_a_day * days, fewest), most)
    return int(max(rounds, SETTINGS.long_rounds_a_day * days))


def dive(
    master: RestrictedMaster,
    ramps: Ramps,
    rounds: int,
    offer: Callable[[Rows, float], object],
    budget: float = math.inf,
) -> Steps:
    """Take about so many rounds, or `budget` on the incumbent's clock if that is less.

    It changes the master, and `offer`s each round's roster with its penalty.
    """
    decomposition, clock = master.decomposition, master.pricer.incumbent.clock
    days = master.scope.stop_day - master.scope.first_day
    scale = master.scale * min(SETTINGS.days_at_full_scale / days, 1) ** 0.5
    firm_ranges, nudges = master.firm_ranges(), np.ones(decomposition.data.nurses)
    began, last, done, still, progress, is_sound = clock(), math.inf, 0, 0, 0.0, False
    while progress < (SETTINGS.end if is_sound else SETTINGS.last_end):
        parameter, bias, master.centre_step = (_between(*pair, progress) for pair in ramps)
        master.penalty_parameter = parameter * scale
        if progress > SETTINGS.tighten_from:
            master.tighten(firm_ranges, SETTINGS.tightening)
            if not is_sound:  # whole schedules may have to pay weights that the duals never showed
                overtime = np.interp(progress, (SETTINGS.tighten_from, SETTINGS.last_end), (0, 1))
                master.penalty_parameter *= _between(
                    1, decomposition.scale / master.scale, overtime
                )
        if progress > SETTINGS.nudge_from:
            nudges = _nudged(nudges, master)
        master.inputs.rounding_bias[:] = min(bias, 1) * master.penalty_parameter * nudges
        master.improve()
        rows, penalty = master.rounded()
        offer(rows, penalty)
        sums = decomposition.sums(rows)
        is_sound = bool(((firm_ranges[:, 0] <= sums) & (sums <= firm_ranges[:, 1])).all())
        still = still + 1 if is_sound and penalty == last and not len(master.split_nurses()) else 0
        done, last = done + 1, penalty
        yield
        if still == SETTINGS.still_rounds:
            return
        hurried = SETTINGS.end * (clock() - began) / budget if budget > 0 else math.inf
        progress = max(done / rounds, hurried)


def _nudged(nudges: Floats, master: RestrictedMaster) -> Floats:
    """By nurse: the factor on her rounding bias in the next round."""
    nudges, split = np.maximum(SETTINGS.nudge_kept * nudges, 1), master.split_nurses()
    nudges[split[: math.ceil(SETTINGS.nudged_share * len(split))]] *= SETTINGS.nudge
    return nudges


def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
