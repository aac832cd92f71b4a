"""How every search over schedules begins: a first roster, the relaxation, and dives.

The relaxation and the dives take turns, short ones first, so that a run which is stopped early has
a fair roster. The bound that takes exact pricing comes last, for the same reason.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from wardopt.core.context import Context, check_time, give_evidence, instance_of
from wardopt.rostering.indexed import Indexed, granularity_of
from wardopt.rostering.instance import RosterInstance

from ..covers import ImpossibleCoverError
from ..decomposition import Decomposition
from ..evidence import evidence_of, evidence_of_covers
from ..incumbent import Incumbent, Steps, budget_of
from ..pricer import Pricer
from .diving import Ramps, dive, usual_rounds
from .restricted_master import RestrictedMaster

_STEEP_RAMPS = Ramps(penalty_parameter=(0.15, 0.2), bias=(0.67, 1.0), centre_step=(0.05, 0.02))


@dataclass(frozen=True)
class RootSettings:
    """The order of work. A share is of the time that is left by then.

    Attributes:
        early_rounds: Of the first relaxation, and of the first dive. With half as many, that dive
            seldom keeps hard covers.
        later_rounds: Of the relaxation before the second dive, which has the usual length.
        relax_share: The most for each of those relaxations.
        dive_share: The most for each dive, which leaves a little for the bound.
        days_a_bound: A round that gives a bound improves the master less, and the more so the
            longer the horizon. So every second one does, less often for each so many days.
        converged: The relaxation is solved when it is this near its bound, in the weights' divisor.
        feasible: Its sums must also be this near their hard limits, all together.
    """

    early_rounds: int = 20
    later_rounds: int = 30
    relax_share: float = 0.3
    dive_share: float = 0.85
    days_a_bound: int = 14
    converged: float = 0.1
    feasible: float = 0.01


@dataclass(frozen=True)
class LongRootSettings:
    """The same on a long horizon, where a minute has only some hundred rounds.

    The relaxation is slow to converge there. It does better if it starts from the dive's roster,
    which is within a few per cent of its value, so most of it comes after the dive.

    Attributes:
        quick_ramps: Of the first dive, whose bias is strong from the start.
        quick_rounds: Its length.
        quick_share: The most for it.
        relax_share: The most for the relaxation before the second dive.
        dive_share: The most for that dive. The rest is for the bound.
        parameter: The penalty parameter after the dive, as a share of the scale.
        centre_step: Likewise. Both are low, since noise in thousands of duals spoils a bound.
        spells: Of that relaxation, each with a bound at its end. Further ones gain little.
        rounds_a_spell: Their length.
        rounds_for_a_bound: A spell ends early if the time left is that of so many rounds.
    """

    quick_ramps: Ramps = _STEEP_RAMPS
    quick_rounds: int = 6
    quick_share: float = 0.04
    relax_share: float = 0.08
    dive_share: float = 0.6
    parameter: float = 0.1
    centre_step: float = 0.05
    spells: int = 2
    rounds_a_spell: int = 12
    rounds_for_a_bound: int = 6


SETTINGS, LONG = RootSettings(), LongRootSettings()


def new_root(instance: RosterInstance, context: Context) -> RestrictedMaster | None:
    """An empty master, with the run's incumbent. None if some hard cover can't hold at all.

    Raises:
        OutOfTimeError: If the run ends first.
    """
    data = Indexed(instance)
    check_time(context)
    try:
        decomposition = Decomposition(data, budget_of(context), context.should_stop)
    except ImpossibleCoverError:
        give_evidence(context, lambda: (math.inf, evidence_of_covers(data)))
        return None
    incumbent = Incumbent(decomposition, context)
    whole = cast(RosterInstance, instance_of(context))  # with any rules that were deferred
    give_evidence(
        context,
        lambda: evidence_of(
            decomposition, incumbent.root, incumbent.penalty, granularity_of(whole)
        ),
    )
    pricer = Pricer(incumbent, context.threads)
    if context.initial is not None:
        rows = data.encode(context.initial)
        incumbent.offer(rows, pricer.penalty(rows))
    return RestrictedMaster(pricer, np.random.default_rng(context.seed))


def solve_root_node(
    master: RestrictedMaster, dives: bool = True, mend: Callable[[], Steps] | None = None
) -> Steps:
    """The relaxation and the dives, in turns.

    Args:
        master: An empty one.
        dives: Without them, the rosters are only those that the relaxation rounds to.
        mend: What follows each dive on a short horizon, to make more of its roster.
    """
    incumbent = master.pricer.incumbent
    incumbent.begin("relaxation")
    if not master.fill():
        return
    incumbent.offer(*master.rounded())
    yield
    if dives and master.decomposition.is_long:
        yield from _long_root_node(master)
        return
    early = SETTINGS.early_rounds
    for rounds, dive_rounds in ((early, early), (SETTINGS.later_rounds, usual_rounds(master))):
        yield from _relax_roughly(master, rounds, SETTINGS.relax_share)
        if dives:
            yield from _dive(master.copy(), Ramps(), dive_rounds, SETTINGS.dive_share)
            yield from mend() if mend else ()
    incumbent.begin("relaxation")
    master.prove_at_centre(master.pricer.bounding)
    yield


def _long_root_node(master: RestrictedMaster) -> Steps:
    incumbent = master.pricer.incumbent
    yield from _dive(master.copy(), LONG.quick_ramps, LONG.quick_rounds, LONG.quick_share)
    yield from _relax_roughly(
        master, SETTINGS.early_rounds + SETTINGS.later_rounds, LONG.relax_share
    )
    yield from _dive(diver := master.copy(), Ramps(), usual_rounds(master), LONG.dive_share)
    diver.release(LONG.parameter * diver.scale, LONG.centre_step)
    for _ in range(LONG.spells):
        yield from incumbent.as_part("relaxation", _spell_for_a_bound(diver))


def _spell_for_a_bound(master: RestrictedMaster) -> Steps:
    incumbent = master.pricer.incumbent
    for _ in range(LONG.rounds_a_spell):
        began = incumbent.clock()
        master.improve()
        took = incumbent.step_time(began)
        yield
        if incumbent.left() < LONG.rounds_for_a_bound * took:
            break
    # The run may end in the slow pricing. The quick one then stands for the nurses that are left.
    master.prove_at_centre(master.pricer.quick, master.pricer.bounding)
    yield


def _dive(master: RestrictedMaster, ramps: Ramps, rounds: int, share: float) -> Steps:
    incumbent = master.pricer.incumbent
    steps = dive(master, ramps, rounds, incumbent.offer, share * incumbent.left())
    return incumbent.as_part("dives", steps)


def _relax_roughly(master: RestrictedMaster, rounds: int, share: float) -> Steps:
    incumbent = master.pricer.incumbent
    return incumbent.as_part("relaxation", _rounds(master, rounds, share * incumbent.left()))


def relax(master: RestrictedMaster, rounds: int, budget: float) -> Steps:
    """Improve the master, and end with the best bound that pricing can give for its duals."""
    yield from _rounds(master, rounds, budget)
    master.prove(master.pricer.bounding)
    yield


def _rounds(master: RestrictedMaster, rounds: int, budget: float) -> Steps:
    """Until no higher bound can come of it, or until the rounds or the `budget` are spent."""
    pricer, decomposition = master.pricer, master.decomposition
    incumbent = pricer.incumbent
    end = incumbent.clock() + budget
    rounds_a_bound = 2 + decomposition.data.days // SETTINGS.days_a_bound
    for done in range(1, rounds + 1):
        master.adapt()
        if done % rounds_a_bound:
            master.improve()
        else:
            master.prove(pricer.quick)
            incumbent.offer(*master.rounded())
        yield
        is_tight = master.penalty < incumbent.bound + SETTINGS.converged * decomposition.granularity
        if (is_tight and master.infeasibility < SETTINGS.feasible) or incumbent.clock() > end:
            return
