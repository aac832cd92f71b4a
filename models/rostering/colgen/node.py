"""Column generation at one node of the tree.

The duals are smoothed as in Wentges (1997).
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from wardopt.util.arrays import Floats, Integers

from .branching import Branch
from .evidence import Proof
from .master import SimplexMaster, Solution
from .pricer import Pricer
from .pricing.arrays import BeamSettings


@dataclass(frozen=True)
class NodeSettings:
    """How a node's relaxation is solved.

    Attributes:
        smoothing: Pricing first uses this share of the node's best duals, and the rest of the
            master's, which swing from round to round.
        reduced_cost: A schedule enters the master if it gains more than this. Less is noise.
        feasibility_tolerance: The sums may be so far outside their ranges, for the same reason.
        artificial_growth: The factor on the artificial variables' cost while the master uses them.
        largest_artificial_cost: Beyond it, doubles no longer hold the real costs beside it.
    """

    smoothing: float = 0.6
    reduced_cost: float = 1e-5
    feasibility_tolerance: float = 1e-6
    artificial_growth: float = 10
    largest_artificial_cost: float = 1e13


SETTINGS = NodeSettings()


@dataclass
class Node:
    """The rosters that obey some branches."""

    bound: float
    """Proven, for every roster in it."""
    duals: Floats
    """Those that gave the best bound, here or in the parent."""
    proof: Proof
    branches: tuple[Branch, ...] = ()
    parent_value: float = 0.0

    def raise_bound(self, bound: float, duals: Floats) -> None:
        self.bound = max(self.bound, bound)
        self.proof.improve(bound, duals)

    def child(self, branch: Branch, value: float) -> "Node":
        proof = Proof(self.proof.bound, self.proof.duals)
        return Node(self.bound, self.duals, proof, (*self.branches, branch), value)


class NodeSolver:
    """Alternates between the simplex master and pricing, one node at a time."""

    def __init__(self, master: SimplexMaster, pricer: Pricer) -> None:
        self._master, self._pricer = master, pricer
        self._incumbent, self._decomposition = pricer.incumbent, pricer.decomposition
        self._inputs = pricer.new_input(self._decomposition.data.allowed.copy())
        self._widest = np.r_[self._decomposition.ranges, self._decomposition.workloads.ranges]
        self._ranges = self._widest.copy()
        self._best_here = -math.inf

    def is_closed(self, node: Node) -> bool:
        """Whether it holds no roster that is better than the best one known."""
        bound = self._decomposition.rounded_up(node.bound)
        if self._incumbent.penalty < math.inf:
            return bound >= self._incumbent.penalty
        return bound > self._decomposition.ceiling

    def solve(self, node: Node) -> Generator[None, None, Solution | None]:
        """Raise the node's bound. Returns the master's last solution, if there is one."""
        if not self._enter(node):
            return None
        self._best_here = -math.inf
        while (solution := self._master.solve()) is not None:
            self._incumbent.offer(*self._master.roster(solution))
            is_feasible = solution.infeasibility < SETTINGS.feasibility_tolerance
            # Further schedules only lower the master's value, so they can't raise such a bound.
            is_tight = self._decomposition.rounded_up(node.bound) > solution.value - 1e-4
            if self.is_closed(node) or (is_feasible and is_tight and node.branches):
                return solution
            if not self._generate(node, solution) and (
                is_feasible
                or self.is_closed(node)
                or not self._raise_artificial_cost(node, solution)
            ):
                return solution
            yield
        return None

    def variables(self, solution: Solution) -> Floats:
        return self._master.variables(solution)

    def probe(
        self, solution: Solution, cutoff: float, branch: Branch
    ) -> tuple[float, Floats | None]:
        """A child of the node that was solved last, with no pricing. It proves nothing."""
        allowed, ranges = self._inputs.allowed.copy(), self._ranges.copy()
        branch.apply(allowed, ranges)
        value, variables = self._master.probe(allowed, ranges, cutoff)
        return value - solution.value, variables

    def _generate(self, node: Node, solution: Solution) -> bool:
        """Look ever harder for schedules that improve the master. False if there are none."""
        quick, exact = self._pricer.quick, self._pricer.exact
        for smoothing, beam in ((SETTINGS.smoothing, quick), (0, quick), (0, exact), (0, None)):
            # Wentges' smoothing: the master's duals swing, so go only part of the way to them.
            duals = smoothing * node.duals + (1 - smoothing) * solution.duals
            bound = self._price(duals, None if smoothing else solution.cutoffs, beam)
            if bound > self._best_here:
                self._best_here, node.duals = bound, duals
                node.raise_bound(bound, duals)
            if self.is_closed(node):
                break
            if self._add_columns(solution):
                return True
            if not smoothing and not self._pricer.undecided(self._inputs).any():
                break
        return False

    def _enter(self, node: Node) -> bool:
        inputs, columns = self._inputs, self._pricer.columns
        inputs.allowed[:], self._ranges[:] = self._decomposition.data.allowed, self._widest
        for branch in node.branches:
            branch.apply(inputs.allowed, self._ranges)
        lacking = self._master.restrict(inputs.allowed, self._ranges)
        if not len(lacking):
            return True
        self._set_prices(node.duals, None)
        if not self._pricer.price_surely(inputs, lacking):
            return False
        if (columns.lower[lacking] == math.inf).any():
            node.raise_bound(math.inf, 0 * node.duals)
        if (columns.cost[lacking] == math.inf).any():
            return False
        self._add(lacking)
        return True

    def _price(self, duals: Floats, cutoffs: Floats | None, beam: BeamSettings | None) -> float:
        """With no beam, CP-SAT prices the nurses whom the kernel left undecided."""
        inputs, pricer = self._inputs, self._pricer
        self._set_prices(duals, cutoffs)
        if beam is None:
            undecided = np.flatnonzero(pricer.undecided(inputs)).tolist()
            finished = all(pricer.price_by_model(inputs, nurse) for nurse in undecided)
        else:
            finished = pricer.price(inputs, self._decomposition.everyone, beam)
        if not finished:
            pricer.columns.cost[:] = math.inf
            return -math.inf
        return self._decomposition.bound(duals, pricer.columns.lower, self._ranges)

    def _set_prices(self, duals: Floats, cutoffs: Floats | None) -> None:
        """The workloads' duals fall on each nurse's own cells, as a dive's bias does."""
        inputs, count = self._inputs, len(self._inputs.duals)
        inputs.duals[:], inputs.cutoffs[:] = duals[:count], math.inf if cutoffs is None else cutoffs
        inputs.shares[:] = self._decomposition.workloads.cell_prices(duals[count:])
        inputs.rounding_bias[:] = -1

    def _add_columns(self, solution: Solution) -> bool:
        columns = self._pricer.columns
        values = columns.cost + self._decomposition.charges(solution.duals, columns.rows)
        tolerance = SETTINGS.reduced_cost + 1e-10 * np.abs(solution.cutoffs)
        nurses = np.flatnonzero(values < solution.cutoffs - tolerance)
        if len(nurses):
            self._add(nurses)
        return bool(len(nurses))

    def _add(self, nurses: Integers) -> None:
        columns = self._pricer.columns
        self._master.add(nurses, columns.rows[nurses], columns.cost[nurses])

    def _raise_artificial_cost(self, node: Node, solution: Solution) -> bool:
        """The master uses artificial variables. If it must, its duals are a ray that proves it."""
        factor = 2 * (min(self._incumbent.penalty, self._decomposition.ceiling) + 1)
        factor /= self._master.artificial_cost * solution.infeasibility
        multipliers = self._pricer.multipliers.copy()  # those for the ray are of no use afterwards
        ray = max(10 * factor, 10) * solution.duals
        node.raise_bound(self._price(ray, None, self._pricer.exact), ray)
        self._pricer.multipliers[:] = multipliers
        if self.is_closed(node) or self._master.artificial_cost > SETTINGS.largest_artificial_cost:
            return False
        self._master.set_artificial_cost(SETTINGS.artificial_growth * self._master.artificial_cost)
        return True
