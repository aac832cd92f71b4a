"""The duals behind a run's bound, kept for a certificate and put in the instance's term terms."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wardopt.rostering.certificate.evidence import Leaf, Path, RosterEvidence, Row, Split, SumSplit
from wardopt.rostering.indexed import Indexed
from wardopt.rostering.rules import Term
from wardopt.util.arrays import Floats

from .branching import Branch
from .decomposition import Decomposition

_lock = threading.Lock()


@dataclass
class Proof:
    """The best bound that one set of duals gives for a node, before it is rounded up."""

    bound: float
    duals: Floats
    children: list[tuple[Branch, "Proof"]] = field(default_factory=list)

    def improve(self, bound: float, duals: Floats) -> None:
        with _lock:  # every thread improves the root's
            if bound > self.bound:
                self.bound, self.duals = bound, duals.copy()


def evidence_of(
    decomposition: Decomposition, root: Proof, penalty: float, unit: int
) -> tuple[float, RosterEvidence]:
    """The highest bound that the tree proves, with no more of the tree than that takes.

    Every penalty is a multiple of `unit`, and the best roster has `penalty`.
    """

    def rounded(proof: Proof) -> float:
        if proof.bound > decomposition.ceiling:
            return math.inf if penalty == math.inf else penalty
        return min(math.ceil(proof.bound / unit) * unit, penalty)

    nodes, proven = [root], dict[int, float]()
    for node in nodes:
        nodes += [child for _, child in node.children]
    for node in reversed(nodes):
        below = min((proven[id(child)] for _, child in node.children), default=0)
        proven[id(node)] = max(rounded(node), below)
    bound, data = proven[id(root)], decomposition.data
    splits: dict[Split, int] = {}
    leaves: list[tuple[Path, Floats]] = []
    rows = {row: row for row in range(len(data.covers))}
    """Each variable's position in the certificate. A workload gets one if it is branched on."""
    waiting: list[tuple[Proof, Path]] = [(root, ())]
    while waiting:
        node, path = waiting.pop()
        if rounded(node) < bound:
            for branch, child in node.children:
                split, yes = _split(decomposition, branch, rows)
                waiting.append((child, (*path, (splits.setdefault(split, len(splits)), yes))))
        elif path:
            leaves.append((path, node.duals))
    workloads = [row - len(data.covers) for row in rows if row >= len(data.covers)]

    def multipliers(duals: Floats) -> list[float]:
        return [float(duals[row]) if row < len(duals) else 0.0 for row in rows]

    return bound, RosterEvidence(
        rows=[*_rows(data), *(decomposition.workloads.as_row(workload) for workload in workloads)],
        root_bound=None if rounded(root) == math.inf else int(rounded(root)),
        root_multipliers=multipliers(root.duals),
        splits=[*splits],
        leaves=[Leaf(path=path, multipliers=multipliers(duals)) for path, duals in leaves],
    )


def evidence_of_covers(data: Indexed) -> RosterEvidence:
    """For a row whose hard limits leave no sum that it can have."""
    zeros = [0] * len(data.covers)
    return RosterEvidence(rows=[*_rows(data)], root_bound=None, root_multipliers=zeros)


def _rows(data: Indexed) -> Iterator[Row]:
    for cover, day, _ in data.cover_sources:
        term = Term(shifts=cover.shifts, nurses=cover.nurses, coefficient=cover.coefficient)
        place = None if cover.place is None or cover.hard else (cover.name, cover.place)
        yield Row(day=day, terms=[term, *cover.plus], place=place)


def _split(
    decomposition: Decomposition, branch: Branch, rows: dict[int, int]
) -> tuple[Split, bool]:
    """The question that the branch answers, and its answer."""
    data = decomposition.data
    if (row := branch.variable) < len(data.covers):
        most = math.floor(branch.value) + data.covers[row].constant
        return SumSplit(row=row, max=most, miss=data.cover_sources[row][2]), not branch.up
    if (cell := row - len(data.covers) - len(decomposition.workloads.ranges)) < 0:
        return SumSplit(
            row=rows.setdefault(row, len(rows)), max=math.floor(branch.value)
        ), not branch.up
    nurse, day, choice = map(int, np.unravel_index(cell, data.allowed.shape))
    return data.meaning_of(nurse, day, choice), branch.up
