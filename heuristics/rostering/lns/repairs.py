"""The ways to a better roster that the search chooses among. Each call is one attempt."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from wardopt.models.rostering.colgen.incumbent import Steps
from wardopt.models.rostering.colgen.lagrangian.diving import DiveSettings, dive, usual_rounds
from wardopt.models.rostering.colgen.lagrangian.restricted_master import RestrictedMaster
from wardopt.models.rostering.colgen.lagrangian.root_node import relax
from wardopt.models.rostering.cpsat.parts import repair
from wardopt.util.arrays import Floats, Rows

from .neighbourhoods import Neighbourhoods, Shape

Attempt = Callable[[], Steps]

_SHAPES: tuple[Shape, ...] = ("nurses", "days", "block")
_KERNEL_CELLS = 600
_REPAIR_ROUNDS = (20, 55)
"""The fewest and the most of a repair's dive. In between, it takes so many for each day freed:"""
_ROUNDS_A_DAY = 1.6
_LOOSE_SHARE = 0.3
"""Of those rounds again, before any rounding bias."""
_VARIETY = 0.6
"""Each dive's settings differ from the usual by up to e to this power."""
_CPSAT_CELLS = 100
_CPSAT_WORK = 0.15
_LARGEST_FOR_CPSAT = 20_000
"""Nurses times days. Beyond this, even building a repair's model takes too long."""


class Repairs:
    """For one thread. `root` is its own restricted master of the whole instance."""

    def __init__(self, root: RestrictedMaster) -> None:
        self._root, self._part = root, root.copy()
        self._pricer, self._decomposition, self._rng = root.pricer, root.decomposition, root.rng
        self._incumbent = root.pricer.incumbent
        self._dives = 0
        self._round_cost = self._incumbent.step_cost()
        self._cpsat_work = _CPSAT_WORK

    def by_kernel(self) -> dict[str, Attempt]:
        return {
            f"kernel {s}": partial(self._redive, self._sized(s, _KERNEL_CELLS)) for s in _SHAPES
        }

    def by_cpsat(self) -> dict[str, Attempt]:
        return {f"cpsat {s}": partial(self._resolve, self._sized(s, _CPSAT_CELLS)) for s in _SHAPES}

    @property
    def suits_cpsat(self) -> bool:
        return self._decomposition.data.nurses * self._decomposition.data.days <= _LARGEST_FOR_CPSAT

    def dive_afresh(self) -> Steps:
        """The whole roster from the relaxation, in a different way each time."""
        self._dives += 1
        yield from relax(self._root, 12, self._incumbent.left() / 10)
        usual, budget = usual_rounds(self._root), self._incumbent.left() / 2
        # A dive that has to hurry would not beat the first one.
        if usual * self._round_cost < budget / 2 or self._incumbent.penalty == math.inf:
            rounds = int(usual * self._rng.uniform(1, 2 + min(self._dives / 3, 6)))
            yield from dive(
                self._root.copy(), self._dive_settings(), rounds, self._incumbent.offer, budget
            )

    def _redive(self, neighbourhoods: Neighbourhoods) -> Steps:
        before, rows = self._incumbent.best
        if rows is None:
            yield from self.dive_afresh()
            return
        part, found = self._part, math.inf
        nurses, days = neighbourhoods.draw(self._regrets(rows), self._rng)
        settings = self._dive_settings()
        part.penalty_parameter, part.scale = self._root.penalty_parameter, self._root.scale
        part.centre_step = self._root.centre_step
        part.narrow(rows, self._pricer.own_costs(rows), self._root.centre, nurses, days)
        rounds = int(np.clip(_ROUNDS_A_DAY * len(days), *_REPAIR_ROUNDS))
        for _ in range(int(_LOOSE_SHARE * rounds)):
            part.improve()
            yield

        def offer(repaired: Rows, penalty: float) -> None:
            nonlocal found
            if penalty < found:
                found = penalty
                self._offer(rows, before, repaired, penalty)

        yield from dive(part, settings, rounds, offer)
        neighbourhoods.resize(0 if found < before else 2 if found == before else -1)

    def _resolve(self, neighbourhoods: Neighbourhoods) -> Steps:
        decomposition, (before, rows) = self._decomposition, self._incumbent.best
        if rows is None:  # then any roster will do, and it may take a while to find
            rows, _ = self._root.rounded()
            nurses, days = decomposition.everyone, range(decomposition.data.days)
            work = self._cpsat_work = 1.5 * self._cpsat_work
        else:
            nurses, days = neighbourhoods.draw(self._regrets(rows), self._rng)
            work = _CPSAT_WORK
        allowed, context = decomposition.pinned(rows, nurses, days), self._incumbent.context
        repaired, ended = repair(
            decomposition.data, rows, nurses, allowed, work, context, self._incumbent.should_pause
        )
        penalty = math.inf if repaired is None else self._pricer.penalty(repaired)
        if repaired is not None:
            self._offer(rows, before, repaired, penalty)
        was_everything = len(nurses) * len(days) == rows.size
        if ended and was_everything and (repaired is None or penalty < math.inf):
            self._incumbent.take_word(penalty)
        neighbourhoods.resize(1 if ended else -2)
        yield

    def _offer(self, rows: Rows, before: float, repaired: Rows, penalty: float) -> None:
        self._incumbent.offer(repaired, penalty)
        newest = self._incumbent.best[1]
        if penalty < before and newest is not None and (newest != repaired).any():
            # Another thread got there first. The two changes may well go together.
            merged = np.where(repaired != rows, repaired, newest)
            self._incumbent.offer(merged, self._pricer.penalty(merged))

    def _regrets(self, rows: Rows) -> Floats:
        """By day: how much more its covers cost than the relaxation thinks they need to."""
        regrets = self._decomposition.regrets(rows, self._root.centre)
        return regrets + float(regrets.mean()) + 1e-9

    def _dive_settings(self) -> DiveSettings:
        (first, last), (first_bias, last_bias), steps = DiveSettings()
        firmness, bias, step = np.exp(self._rng.uniform(-_VARIETY, _VARIETY, 3)).tolist()
        return DiveSettings(
            (first * firmness, last * firmness),
            (first_bias * bias, last_bias),
            (steps[0] * step**0.5, steps[1] * step),
        )

    def _sized(self, shape: Shape, cells: float) -> Neighbourhoods:
        data = self._decomposition.data
        return Neighbourhoods(
            shape, data.nurses, data.days, min(cells, data.nurses * data.days / 3)
        )
