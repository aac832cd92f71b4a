"""Branch and price. The run's bound is the least of the open nodes', so it holds at any time.

See Barnhart et al. (1998), and Burke and Curtois (2014) for rosters.
"""

import heapq
import math
import threading
from collections.abc import Generator
from functools import cached_property, partial
from itertools import count

import numpy as np

from .branching import Brancher
from .incumbent import Incumbent, Steps
from .lagrangian.restricted_master import RestrictedMaster
from .lagrangian.root_node import relax
from .master import SimplexMaster
from .node import Node, NodeSolver

_ROOT_ROUNDS, _ROOT_SHARE = 200, 1 / 3
"""The most rounds, and the most of the time that is left, for the relaxation before the simplex."""


class Tree:
    """The open nodes. Several threads may search it, each with a master of its own."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._decomposition = incumbent, incumbent.decomposition
        self._waiting: list[tuple[float, int, Node]] = []
        self._in_hand: dict[int, Node] = {}
        self._stuck = math.inf
        """The least bound of a node that could be neither closed nor split."""
        self._order, self._lock = count(), threading.Lock()
        self._nodes = 0
        self.has_closed = False
        """Whether any node has been shown to hold no better roster."""

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def has_branched(self) -> bool:
        return self._nodes > 1

    @property
    def is_exhausted(self) -> bool:
        """Then there is a proof, unless rounding bars one."""
        with self._lock:
            return self._nodes > 0 and not self._waiting and not self._in_hand

    def plant(self, root: RestrictedMaster) -> Steps:
        """Open the root, after more rounds of the relaxation: they are quicker than the simplex."""
        incumbent = self._incumbent
        yield from relax(root, _ROOT_ROUNDS, _ROOT_SHARE * incumbent.left())
        duals = np.r_[root.centre, np.zeros(len(self._decomposition.workloads.ranges))]
        self._replace(None, [], [Node(incumbent.bound, duals, incumbent.root)])

    def plunge(self, solver: NodeSolver) -> Steps:
        """Down from the node with the least bound: a child's master is nearly its parent's."""
        with self._lock:
            node = heapq.heappop(self._waiting)[2] if self._waiting else None
            self._in_hand |= {id(node): node} if node else {}
        while node is not None:
            children = yield from self._expand(solver, node)
            self._replace(node, children[:1], children[1:])
            node = children[0] if children else None
            yield

    def _expand(self, solver: NodeSolver, node: Node) -> Generator[None, None, list[Node]]:
        incumbent, steps, solution = self._incumbent, solver.solve(node), None
        while not solver.is_closed(node):
            try:
                next(steps)
            except StopIteration as end:
                solution = end.value
                break
            self._prove()
            yield
        if solution and node.branches:
            gain = min(solution.value, incumbent.penalty) - node.parent_value
            self._brancher.learn(node.branches[-1], gain)
        if solver.is_closed(node):
            self.has_closed = True
            return []
        self._prove()
        if solution is not None:
            unit = self._decomposition.granularity
            best = min(incumbent.penalty, self._decomposition.ceiling + unit)
            # A child is closed once its value is within a unit of the best roster.
            gap = max(best - 0.99 * unit - solution.value, 1e-3)
            probe = partial(solver.probe, solution, solution.value + gap)
            if pair := (yield from self._brancher.choose(solver.variables(solution), gap, probe)):
                children = [node.child(branch, solution.value) for branch in pair]
                if incumbent.keeps_tree:
                    node.proof.children = [(child.branches[-1], child.proof) for child in children]
                return children
        with self._lock:
            self._stuck = min(self._stuck, node.bound)
        return []

    def _replace(self, done: Node | None, in_hand: list[Node], waiting: list[Node]) -> None:
        with self._lock:
            self._in_hand.pop(id(done), None)
            self._nodes += len(in_hand) + len(waiting)
            self._in_hand |= {id(node): node for node in in_hand}
            for node in waiting:
                heapq.heappush(self._waiting, (node.bound, -next(self._order), node))
            self._incumbent.prove(self._least_bound())

    def _prove(self) -> None:
        with self._lock:
            self._incumbent.prove(self._least_bound())

    def _least_bound(self) -> float:
        nodes = [*self._in_hand.values(), *(node for _, _, node in self._waiting[:1])]
        return min([self._stuck, *(node.bound for node in nodes)])

    @cached_property
    def _brancher(self) -> Brancher:
        return Brancher(self._decomposition)


def new_solver(root: RestrictedMaster) -> NodeSolver:
    """It starts from the master's schedules."""
    master = SimplexMaster(root.decomposition, root.pricer.incumbent.context)
    known = np.nonzero(np.arange(root.pools.cost.shape[1]) < root.pools.size[:, None])
    master.add(known[0], root.pools.rows[known], root.pools.cost[known])
    return NodeSolver(master, root.pricer)


def branch_and_price(root: RestrictedMaster) -> Steps:
    """The whole tree, on one thread."""
    tree = Tree(root.pricer.incumbent)
    yield from tree.plant(root)
    solver = new_solver(root)
    while tree.has_waiting:
        yield from tree.plunge(solver)
