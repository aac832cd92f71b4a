"""A declared model's graph as arrays, so that one compiled scorer serves every model.

`folding.py` makes the steps, `tiers.py` orders them, and `wiring.py` gives their edges. The nodes
are then numbered afresh: the variables as they were, and after them those that have a step.

A node holds its value times its denominator. That is a whole number, which a double holds exactly,
so sums don't drift however often they are updated. Only reals do, and `refresh` mends them.
What a move reads together is kept together, in records, since it spends much time on memory.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wardopt.modelling.incremental.folding import steps_of
from wardopt.modelling.incremental.steps import AT_MOST_0, IS_0, PRODUCT
from wardopt.modelling.incremental.tiers import levels_of
from wardopt.modelling.incremental.wiring import COUNT, RIVAL, TERM, Wiring
from wardopt.modelling.instance import SLACK, DeclaredModel
from wardopt.modelling.nodes import LARGEST, NODES_BETWEEN_LOOKS
from wardopt.util.arrays import Floats, Indices, Integers, Small
from wardopt.util.collector import collector_paused

Records = NDArray[Any]


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype([*fields.items()], align=True)


_NODE = _record(
    total=np.float64,  # from which its value follows; a maximum's is its largest term so far
    limit=np.float64,  # a hinge's floor, or up to where a comparison's total counts as at most 0
    first_edge=np.uint32,
    end_of_edges=np.uint32,
    level=np.uint32,
    kind=np.uint8,
    mark=np.uint8,  # 0, or QUEUED, or RESCAN for a maximum that has lost its largest term
    is_hard=np.bool_,  # whether it sizes a hard rule
)
_EDGE = _record(factor=np.float64, base=np.int64, target=np.uint32, kind=np.uint32)
_ENTRY = _record(number=np.float64, node=np.uint32)
_LINK = _record(origin=np.int64, stride=np.int64, other_stride=np.int64)
_READER = _record(first=np.int32, read=np.int32, previous=np.int32, next=np.int32)
_WOKEN = _record(value=np.float64, total=np.float64, node=np.uint32, next=np.int32)
_QUIET = _record(total=np.float64, node=np.uint32)
_RECOUNT = _record(lowered=np.uint32, raised=np.uint32)
_LENGTHS = _record(trail=np.int64, quiet=np.int64, recounts=np.int64)

NONE = -1
"""The end of a linked list."""


class Graph(NamedTuple):
    """By node, unless said. `Wiring` explains the edges, and the arrays that they lead into."""

    nodes: Records
    """As each state begins."""
    source: Integers
    """Its number in the model, or a higher one if it has none."""
    scale: Floats
    constant: Floats
    slack: Floats
    """Up to this, the node counts as at most 0."""
    hard_rules: Floats
    """How many hard rules it sizes."""
    child_start: Indices
    """A node's terms are those from its start up to the next node's."""
    child: Indices
    child_factor: Floats
    edges: Records
    numbers: Floats
    cell_start: Indices
    """By cell: where its entries begin."""
    entries: Records
    keys: Integers
    links: Records
    slots: Indices
    tier_start: Integers
    """By tier, and one more: its first level."""
    counts: int
    variables: int
    objective: int
    second: int
    """The second objective's node; with only one objective, that one's."""


class State(NamedTuple):
    """A decision's values, and the work space of a move."""

    value: Floats
    nodes: Records
    counts: Small
    """For each count of distinct values: how many nodes have each value."""
    readers: Records
    """By node: the `first` element that reads it. For an element: the node that it has `read`, and
    its neighbours among that one's readers. They are as they were before the move."""
    trail: Records
    """The nodes that the move has woken, with what they had before."""
    waiting: Small
    """By level: the place in the trail of a node that waits, which has the `next` one's."""
    quiet: Records
    """The nodes whose total the move has changed, but not so as to change their value, with the
    totals that they had. A node may be there several times. Once it is full, all are woken."""
    recounts: Records
    """The counts that the move has changed."""
    lengths: Records
    """One record: of those three lists."""


@collector_paused()
def graph_of(model: DeclaredModel, watch: Callable[[], None] = lambda: None) -> Graph:
    """`watch` is called now and then, and may raise to end the work."""
    steps, hard = steps_of(model, watch), [r.size for r in model.rules if r.weight is None]
    levels, spans = levels_of(steps, {*hard}), steps.spans
    is_exact = [0 < max(span.size, 1) * span.denominator <= LARGEST for span in spans]
    scale = [span.denominator if exact else 1 for span, exact in zip(spans, is_exact, strict=True)]
    source = np.array([*range(steps.variables), *(order := steps.in_order())], np.int64)
    renumbered = np.zeros(len(spans), np.uint32)
    renumbered[source] = np.arange(size := len(source))

    wiring, rows = Wiring(steps, scale), [(0, 0, 0.0, -np.inf)] * steps.variables
    for number in order:
        if len(rows) % NODES_BETWEEN_LOOKS == 0:
            watch()
        step = steps.by_node[number]
        wiring.add(number, step)
        constant, limit = step.constant * scale[step.unit], step.floor * scale[step.unit]
        if step.kind in (AT_MOST_0, IS_0):
            limit = 0 if is_exact[step.unit] else SLACK
        elif step.kind == PRODUCT:
            constant = Fraction(scale[number], math.prod(scale[at] for at, _ in step.terms))
        rows.append((step.kind, levels.by_node[number], float(constant), float(limit)))
    wiring.finish()

    hard_rules = np.bincount(renumbered[hard], minlength=size).astype(float)
    nodes = np.zeros(size, _NODE)
    nodes["kind"], nodes["level"], constants, nodes["limit"] = _columns(rows, 4)
    nodes["is_hard"] = hard_rules > 0
    tellers, edges = _edges(wiring, renumbered)
    starts = _starts(tellers, size)
    nodes["first_edge"], nodes["end_of_edges"] = starts[:-1], starts[1:]
    terms = np.flatnonzero(np.isin(edges["kind"], (TERM, RIVAL)))
    terms = terms[np.argsort(edges["target"][terms], kind="stable")]
    cells, entries = _entries(wiring, renumbered)
    return Graph(
        nodes=nodes,
        source=source,
        scale=np.array(scale, float)[source],
        constant=constants,
        slack=SLACK * ~np.array(is_exact)[source],
        hard_rules=hard_rules,
        child_start=_starts(edges["target"][terms], size),
        child=tellers[terms],
        child_factor=edges["factor"][terms],
        edges=edges,
        numbers=np.array(wiring.numbers, float),
        cell_start=_starts(cells, wiring.cells),
        entries=entries,
        keys=np.array(wiring.keys, np.int64),
        links=np.array(wiring.links, _LINK),
        slots=renumbered[steps.slots],
        tier_start=np.array([0, *levels.tier_ends], np.int64),
        counts=wiring.counts,
        variables=steps.variables,
        objective=int(renumbered[model.objective.node]),
        second=int(renumbered[model.objectives[-1].node]),
    )


def _columns(rows: Sequence[Sequence[float]], width: int) -> Floats:
    return np.array(rows, float).reshape(-1, width).T.copy()


def _starts(owners: NDArray[Any], count: int) -> Indices:
    """Where each of `count` owners' part begins, in a list that is sorted by owner; and its end."""
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.uint32)


def _edges(wiring: Wiring, renumbered: Indices) -> tuple[Indices, Records]:
    """Each edge's node, and the edges. A node's come by kind, which suits branch prediction."""
    edges = np.zeros(len(wiring.edges), _EDGE)
    tellers, edges["kind"], targets, edges["base"], edges["factor"] = _columns(wiring.edges, 5)
    tellers, edges["target"] = renumbered[tellers.astype(int)], renumbered[targets.astype(int)]
    order = np.lexsort((edges["kind"], tellers))
    return tellers[order], edges[order]


def _entries(wiring: Wiring, renumbered: Indices) -> tuple[Floats, Records]:
    """Each entry's cell, in rising order, and the entries."""
    entries = np.zeros(len(wiring.entries), _ENTRY)
    cells, nodes, entries["number"] = _columns(wiring.entries, 3)
    entries["node"], order = renumbered[nodes.astype(int)], np.argsort(cells, kind="stable")
    return cells[order], entries[order]


def blank_state(graph: Graph) -> State:
    """Its variables are to be set, and then it needs a `refresh`."""
    size, kinds = len(graph.nodes), graph.edges["kind"]
    return State(
        value=np.zeros(size),
        nodes=graph.nodes.copy(),
        counts=np.zeros(graph.counts, np.int32),
        readers=np.zeros(size, _READER),
        trail=np.zeros(size, _WOKEN),
        waiting=np.full(graph.tier_start[-1], NONE, np.int32),
        quiet=np.zeros(size + 1, _QUIET),
        recounts=np.zeros((kinds == COUNT).sum(), _RECOUNT),
        lengths=np.zeros(1, _LENGTHS),
    )
