"""Time slots, and the move that passes one from a nurse to another. It keeps the cover."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wardopt.rostering.incremental.arrays import Trial
from wardopt.rostering.instance import RosterInstance
from wardopt.util.arrays import Integers
from wardopt.util.jit import inner


class Slots(NamedTuple):
    """The time slots that each choice covers."""

    holds: NDArray[np.bool_]
    """By choice and slot."""
    toggled: Integers
    """The choice with that slot added or taken away; -1 if that is no shift."""
    combine: bool
    """Whether some shift is another with one more slot."""


def slots_of(instance: RosterInstance) -> Slots:
    """A shift is its own slot, unless the instance's slots tell all the shifts apart."""
    sets = [frozenset(instance.slots.get(shift, ())) for shift in instance.shifts]
    if not all(sets) or len(set(sets)) < len(sets):
        sets = [frozenset([shift]) for shift in instance.shifts]
    sets.insert(0, frozenset())
    names, choice = sorted(frozenset().union(*sets)), {held: at for at, held in enumerate(sets)}
    toggled = np.array([[choice.get(held ^ {name}, -1) for name in names] for held in sets])
    holds = np.array([[name in held for name in names] for held in sets])
    return Slots(holds, toggled, bool((toggled[1:] > 0).any()))


@inner
def swap_slot(
    slots: Slots, trial: Trial, nurse: int, partner: int, day: int, slot: int, count: int
) -> int:
    """If a nurse can't take the slot beside her shift, the two exchange their whole days."""
    one, other = trial.roster[nurse, day], trial.roster[partner, day]
    if slots.holds[one, slot] == slots.holds[other, slot]:
        return count
    mine, theirs = slots.toggled[one, slot], slots.toggled[other, slot]
    if mine < 0 or theirs < 0:
        mine, theirs = np.int64(other), np.int64(one)
    trial.roster[nurse, day], trial.roster[partner, day], trial.days[count] = mine, theirs, day
    return count + 1
