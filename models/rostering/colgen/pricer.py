"""Finds each nurse's best schedule under the master's duals.

A compiled kernel does so for all whose rules it can carry, in batches and on several threads.
CP-SAT takes the others, and any whom the kernel leaves undecided. A call looks quickly or exactly.
Either way it leaves, for each nurse, the schedule that it found and a valid bound on any schedule.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wardopt.util.arrays import Flags, Floats, Integers, Rows

from .incumbent import Incumbent
from .pricing.arrays import BeamSettings
from .pricing.best import Workspace
from .pricing.workspace import most_priced, new_labels, new_table
from .subproblems import PricedColumns, PricingInput, cost_rows, price_nurses


@dataclass(frozen=True)
class PricingSettings:
    """How hard pricing looks. A width is the number of labels that a search keeps on each day.

    Work is counted in arcs: a nurse's states on all days, times the choices.

    Attributes:
        quick_widths: A quick search first steers a few labels towards the priced limits, so that it
            finds a schedule. Then it follows the prices alone with more, to find a good one. With
            the first alone, dives on a ward with rolling limits end some per cent higher.
        long_width: On a long horizon there is only the first: twice the rounds gain more.
        first_exact_width: An exact search begins with this, and widens until it has a proof.
        last_exact_width: It gives up here, or sooner on a large ward: see the next.
        most_label_steps: Labels times choices in one exact search.
        exact_tries: How many sets of multipliers it tries before it widens.
        arcs_for_labels: With more arcs, no number of labels proves much, and better multipliers do
            more for a bound.
        bound_tries: How many sets of multipliers a bound then tries.
        rescue_tries: The same for each search for a nurse who has no schedule yet.
        rescue_levels: How often the steering is doubled for her.
        seconds_an_arc: For each try, times the root of the width: a guess for a beam's first call.
        seconds_a_call: Of the kernel: how long a time limit may have to wait.
        seconds_for_a_thread: Less work than this is done before another thread would have begun.
    """

    quick_widths: tuple[int, int] = (8, 64)
    long_width: int = 5
    first_exact_width: int = 16
    last_exact_width: int = 8192
    most_label_steps: float = 5e6
    exact_tries: int = 3
    arcs_for_labels: float = 4e4
    bound_tries: int = 16
    rescue_tries: int = 4
    rescue_levels: int = 6
    seconds_an_arc: float = 1e-8
    seconds_a_call: float = 0.02
    seconds_for_a_thread: float = 5e-4


SETTINGS = PricingSettings()


class Pricer:
    """Prices for one search at a time, since it keeps each nurse's multipliers from call to call.

    Attributes:
        columns: What the last call found for each nurse.
        multipliers: By nurse: the prices of her resources that the table doesn't follow.
        quick: The beam for a round that only needs good schedules.
        exact: The beam that goes on until it has a proof, as far as it can.
        bounding: The beam that gives the best bound for its time.
        arcs: A measure of the work for one nurse.
    """

    def __init__(self, incumbent: Incumbent, threads: int = 1) -> None:
        self.incumbent, self.threads = incumbent, threads
        self.decomposition = decomposition = incumbent.decomposition
        data, rules = decomposition.data, decomposition.rules
        self.multipliers = np.zeros((data.nurses, most_priced(rules)))
        self.columns = PricedColumns(
            np.zeros((data.nurses, data.days), np.uint8),
            np.full(data.nurses, math.inf),
            np.zeros(data.nurses),
        )
        self.arcs = max(int(rules.contracts.states[:, :-1].sum(axis=1).max()), 1) * data.choices
        affordable = int(SETTINGS.most_label_steps / (data.days * data.choices))
        widest = min(max(affordable, SETTINGS.quick_widths[1]), SETTINGS.last_exact_width)
        self.exact = BeamSettings(SETTINGS.exact_tries, SETTINGS.first_exact_width, widest)
        first, last = SETTINGS.quick_widths
        if decomposition.is_long:
            first = last = SETTINGS.long_width
        self.quick = BeamSettings(1, first, last, resource_penalty=float(decomposition.scale))
        table_alone = BeamSettings(SETTINGS.bound_tries, width=1, widest=0)
        self.bounding = self.exact if self.arcs < SETTINGS.arcs_for_labels else table_alone
        self._rules, self._dearest_arc = rules, rules.automata.cost.max(initial=0)
        self._seconds_a_nurse: dict[BeamSettings, float] = {}
        self._workspaces = [self._new_workspace()]

    def new_input(self, allowed: Flags | None = None) -> PricingInput:
        """With no duals, rounding bias or cutoffs yet."""
        data = self.decomposition.data
        return PricingInput(
            data.cost,
            data.allowed if allowed is None else allowed,
            np.zeros(len(data.covers)),
            np.zeros(data.cost.shape),
            np.zeros(data.nurses),
            np.full(data.nurses, math.inf),
        )

    def price(self, inputs: PricingInput, nurses: Integers, beam: BeamSettings) -> bool:
        """Fill in `columns` for these nurses. False if the run ended first."""
        finished = self._by_kernel(inputs, nurses, beam)
        cpsat_nurses = self.decomposition.cpsat_nurses
        others = (
            [nurse for nurse in nurses.tolist() if nurse in cpsat_nurses] if cpsat_nurses else []
        )
        return finished and all(self.price_by_model(inputs, nurse) for nurse in others)

    def price_surely(self, inputs: PricingInput, nurses: Integers) -> bool:
        """As `price`, but each nurse gets a schedule below her cutoff, or a proof of none."""
        for beam in self._ever_harder():
            if not self.price(inputs, nurses, beam):
                return False
            if not len(nurses := nurses[self.undecided(inputs)[nurses]]):
                return True
        return all(self.price_by_model(inputs, nurse) for nurse in nurses.tolist())

    def undecided(self, inputs: PricingInput) -> Flags:
        """By nurse: the last call found no schedule below her cutoff, nor proved that none is."""
        lacking = self.columns.lower < inputs.cutoffs - 1e-6
        return np.asarray(lacking & (self.columns.cost == math.inf))

    def price_by_model(self, inputs: PricingInput, nurse: int) -> bool:
        """As `price` for one nurse, exactly, by CP-SAT."""
        if self.incumbent.context.should_stop():
            return False
        decomposition, columns = self.decomposition, self.columns
        prices = decomposition.cell_prices(inputs.duals)[decomposition.covers.group[nurse]]
        prices -= inputs.rounding_bias[nurse] * inputs.shares[nurse]
        row, cost, lower = self._by_cpsat(nurse, prices, inputs.allowed[nurse])
        columns.cost[nurse], columns.lower[nurse] = math.inf, lower
        if row is not None and cost + prices[range(len(row)), row].sum() < inputs.cutoffs[nurse]:
            columns.rows[nurse], columns.cost[nurse] = row, cost
        return True

    def schedule_costs(self, rows: Rows) -> Floats:
        """By nurse: her own penalty, or infinity if she breaks a hard rule."""
        decomposition, data = self.decomposition, self.decomposition.data
        costs = np.empty(data.nurses)
        cost_rows(
            decomposition.rules,
            data.cost,
            data.allowed,
            rows,
            self._workspaces[0].table.totals,
            costs,
        )
        for nurse in decomposition.cpsat_nurses:
            only = data.allowed[nurse] & (rows[nurse, :, None] == np.arange(data.choices))
            costs[nurse] = self._by_cpsat(nurse, np.zeros(only.shape), only)[1]
        return costs

    def penalty(self, rows: Rows) -> float:
        """Of a whole roster; infinite if it breaks a hard rule."""
        return self.decomposition.cover_penalty(rows) + float(self.schedule_costs(rows).sum())

    def _by_kernel(self, inputs: PricingInput, nurses: Integers, beam: BeamSettings) -> bool:
        """In batches, sized by how long a nurse took last time. No result depends on that."""
        self._drop_dear_arcs()
        rules, covers = self._rules, self.decomposition.covers
        guess = SETTINGS.seconds_an_arc * self.arcs * beam.tries * max(beam.widest, 1) ** 0.5
        each = self._seconds_a_nurse.get(beam, guess)
        worthwhile = int(len(nurses) * each / SETTINGS.seconds_for_a_thread)
        threads = max(min(self.threads, len(nurses), worthwhile), 1)
        seconds = SETTINGS.seconds_a_call if threads == 1 else SETTINGS.seconds_for_a_thread
        size = math.ceil(seconds / each)
        batches = iter([nurses[first : first + size] for first in range(0, len(nurses), size)])

        def price_batches(workspace: Workspace) -> bool:
            for batch in batches:
                if self.incumbent.context.should_stop():
                    return False
                price_nurses(
                    rules, covers, inputs, batch, self.multipliers, workspace, beam, self.columns
                )
            return True

        while len(self._workspaces) < threads:
            self._workspaces.append(self._new_workspace())
        began = time.perf_counter()
        helpers = [self._pool.submit(price_batches, other) for other in self._workspaces[1:threads]]
        finished = all([price_batches(self._workspaces[0]), *(h.result() for h in helpers)])
        if len(nurses):
            self._seconds_a_nurse[beam] = (time.perf_counter() - began) * threads / len(nurses)
        return finished

    def _drop_dear_arcs(self) -> None:
        """Forbid each step that alone costs more than the best roster: no better roster takes it.

        Where a ward prices what must hold, most states then can't be reached. A bound is one on the
        better rosters, which is all that `Incumbent.prove` asks. A certificate needs one on all.
        """
        penalty, automata = self.incumbent.penalty, self._rules.automata
        if penalty < self._dearest_arc and not self.incumbent.keeps_tree:
            is_dear = automata.cost > penalty
            automata = automata._replace(next=np.where(is_dear, np.int32(-1), automata.next))
            self._rules = self._rules._replace(automata=automata)
            self._dearest_arc = automata.cost[~is_dear].max(initial=0)

    def _ever_harder(self) -> Iterator[BeamSettings]:
        """A strong resource penalty gives up on the prices to stay within the limits."""
        yield self.quick._replace(tries=2)
        width, scale = SETTINGS.quick_widths[1], float(self.decomposition.scale)
        for level in range(1, SETTINGS.rescue_levels + 1):
            yield BeamSettings(
                SETTINGS.rescue_tries, width, width, scale * 2**level, per_state=1 + level % 2
            )
        yield self.exact

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.threads - 1)

    def _by_cpsat(
        self, nurse: int, prices: Floats, allowed: Flags
    ) -> tuple[Rows | None, float, float]:
        from ..cpsat.parts import best_schedule

        return best_schedule(
            self.decomposition.data, nurse, prices, allowed, self.incumbent.context
        )

    def _new_workspace(self) -> Workspace:
        data, rules = self.decomposition.data, self.decomposition.rules
        prices, draft = np.empty((data.days, data.choices)), np.zeros(data.days, np.uint8)
        labels = new_labels(rules, self.exact.widest)
        return Workspace(new_table(rules), labels, prices, draft, np.zeros(most_priced(rules)))
