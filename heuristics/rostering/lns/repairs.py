"""The ways to a better roster that the search chooses among. Each call is one attempt."""

import math
from dataclasses import dataclass
from functools import partial
from typing import get_args

import numpy as np

from wardopt.models.rostering.colgen.incumbent import Steps
from wardopt.models.rostering.colgen.lagrangian.diving import Ramps, dive, usual_rounds
from wardopt.models.rostering.colgen.lagrangian.restricted_master import RestrictedMaster
from wardopt.models.rostering.colgen.lagrangian.root_node import relax
from wardopt.models.rostering.cpsat.parts import repair
from wardopt.util.arrays import Floats, Rows

from .adapting import Attempt
from .neighbourhoods import Neighbourhoods, Shape

_SHAPES: tuple[Shape, ...] = get_args(Shape)


@dataclass(frozen=True)
class RepairSettings:
    """The three kinds of attempt. A weight is a claim on the time: see `adapting.py`.

    Attributes:
        kernel_weight: For each shape of neighbourhood that a dive repairs.
        kernel_cells: Its size to begin with, which then adapts.
        largest_first_share: But it is no more than this share of the roster.
        rounds_a_day: Of its dive, for each day that is freed.
        repair_rounds: The fewest and the most that this gives.
        loose_share: Of those rounds again before any rounding bias, to leave the old roster.
        cpsat_weight: For each shape that CP-SAT repairs. It is exact, but seldom the quickest.
        cpsat_cells: Its size to begin with.
        cpsat_work: CP-SAT's deterministic seconds for it.
        cpsat_growth: The factor on those for each further try at a first roster.
        largest_for_cpsat: Nurses times days. Beyond this, even building the model takes too long.
        dive_weight: For fresh dives: as much as all repairs by the kernel, which can't leave a
            roster's basin.
        relax_rounds: Before each, so that the duals and the bound improve as the run goes on.
        relax_share: The most for those rounds, of the time that is left.
        dive_share: The same for the dive. One that would need over half of it is not begun, since
            a dive that has to hurry would not beat the first one.
        dive_growth: Slower dives end lower. So each may be longer by this share of the usual.
        longest_dive: Up to so many times that length.
        variety: Each dive's ramps differ from the usual by up to e to this power.
    """

    kernel_weight: float = 1.0
    kernel_cells: int = 600
    largest_first_share: float = 1 / 3
    rounds_a_day: float = 1.6
    repair_rounds: tuple[int, int] = (20, 55)
    loose_share: float = 0.3
    cpsat_weight: float = 0.3
    cpsat_cells: int = 100
    cpsat_work: float = 0.15
    cpsat_growth: float = 1.5
    largest_for_cpsat: int = 20_000
    dive_weight: float = 3.0
    relax_rounds: int = 11
    relax_share: float = 0.1
    dive_share: float = 0.5
    dive_growth: float = 1 / 3
    longest_dive: float = 8
    variety: float = 0.6


SETTINGS = RepairSettings()


class Repairs:
    """For one thread. `root` is its own restricted master of the whole instance."""

    def __init__(self, root: RestrictedMaster) -> None:
        self._root, self._part = root, root.copy()
        self._pricer, self._decomposition, self._rng = root.pricer, root.decomposition, root.rng
        self._incumbent = root.pricer.incumbent
        self._dives = 0
        self._round_cost = self._incumbent.step_cost()
        self._cpsat_work = SETTINGS.cpsat_work

    def by_kernel(self) -> list[Attempt]:
        sizes = [self._sized(shape, SETTINGS.kernel_cells) for shape in _SHAPES]
        return [
            Attempt("repairs", SETTINGS.kernel_weight, partial(self._redive, sized))
            for sized in sizes
        ]

    def by_cpsat(self) -> list[Attempt]:
        sizes = [self._sized(shape, SETTINGS.cpsat_cells) for shape in _SHAPES]
        return [
            Attempt("repairs", SETTINGS.cpsat_weight, partial(self._resolve, sized))
            for sized in sizes
        ]

    def fresh_dives(self) -> Attempt:
        return Attempt("dives", SETTINGS.dive_weight, self.dive_afresh)

    @property
    def suits_cpsat(self) -> bool:
        return (
            self._decomposition.data.nurses * self._decomposition.data.days
            <= SETTINGS.largest_for_cpsat
        )

    def dive_afresh(self) -> Steps:
        """The whole roster from the relaxation, in a different way each time."""
        self._dives += 1
        yield from relax(
            self._root, SETTINGS.relax_rounds, SETTINGS.relax_share * self._incumbent.left()
        )
        usual, budget = usual_rounds(self._root), SETTINGS.dive_share * self._incumbent.left()
        if usual * self._round_cost < budget / 2 or self._incumbent.penalty == math.inf:
            longest = min(2 + SETTINGS.dive_growth * self._dives, SETTINGS.longest_dive)
            rounds = int(usual * self._rng.uniform(1, longest))
            yield from dive(
                self._root.copy(), self._varied_ramps(), rounds, self._incumbent.offer, budget
            )

    def _redive(self, neighbourhoods: Neighbourhoods) -> Steps:
        """Free a part of the best roster, and dive with the rest pinned."""
        before, rows = self._incumbent.best
        if rows is None:
            yield from self.dive_afresh()
            return
        part, found = self._part, math.inf
        nurses, days = neighbourhoods.draw(self._regrets(rows), self._rng)
        ramps = self._varied_ramps()
        part.penalty_parameter, part.scale = self._root.penalty_parameter, self._root.scale
        part.centre_step = self._root.centre_step
        part.narrow(rows, self._pricer.schedule_costs(rows), self._root.centre, nurses, days)
        rounds = int(np.clip(SETTINGS.rounds_a_day * len(days), *SETTINGS.repair_rounds))
        for _ in range(int(SETTINGS.loose_share * rounds)):
            part.improve()
            yield

        def offer(repaired: Rows, penalty: float) -> None:
            nonlocal found
            if penalty < found:
                found = penalty
                self._offer(rows, before, repaired, penalty)

        yield from dive(part, ramps, rounds, offer)
        # The same roster again means that the part was too small, and a worse one too large.
        neighbourhoods.resize(0 if found < before else 2 if found == before else -1)

    def _resolve(self, neighbourhoods: Neighbourhoods) -> Steps:
        """Free a part of the best roster, and give CP-SAT its model."""
        decomposition, (before, rows) = self._decomposition, self._incumbent.best
        if rows is None:  # then any roster will do, and it may take a while to find
            rows, _ = self._root.rounded()
            nurses, days = decomposition.everyone, range(decomposition.data.days)
            work = self._cpsat_work = SETTINGS.cpsat_growth * self._cpsat_work
        else:
            nurses, days = neighbourhoods.draw(self._regrets(rows), self._rng)
            work = SETTINGS.cpsat_work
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
        # Half of the draws are even, so that no day is left out.
        return regrets + float(regrets.mean()) + 1e-9

    def _varied_ramps(self) -> Ramps:
        (first, last), (first_bias, last_bias), steps = Ramps()
        firmness, bias, step = np.exp(
            self._rng.uniform(-SETTINGS.variety, SETTINGS.variety, 3)
        ).tolist()
        return Ramps(
            (first * firmness, last * firmness),
            (first_bias * bias, last_bias),
            (steps[0] * step**0.5, steps[1] * step),
        )

    def _sized(self, shape: Shape, cells: float) -> Neighbourhoods:
        data = self._decomposition.data
        cells = min(cells, SETTINGS.largest_first_share * data.nurses * data.days)
        return Neighbourhoods(shape, data.nurses, data.days, cells)
