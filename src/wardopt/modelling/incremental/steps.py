"""A step: how the scorer works out one node. `folding.py` makes them, and `arrays.py` packs them.

Most steps are a running total with one operation on top:

| Kind | Its value |
|---|---|
| `HINGE` | the larger of its total and its floor; so a plain sum is one with no floor |
| `AT_MOST_0` | 1 if its total is at most 0 |
| `ABSOLUTE`, `IS_0` | as those two, of the total's absolute value |
| `MAX`, `PRODUCT` | the largest of its terms, or their product |
| `ELEMENT` | the value of the node in the slot whose number is its total |
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from wardopt.modelling.incremental.pairs import Pair
from wardopt.modelling.nodes import Exact, Node, Span

HINGE, AT_MOST_0, MAX, PRODUCT, ABSOLUTE, IS_0, ELEMENT = range(7)


@dataclass(slots=True)
class Step:
    """Its total is its constant, plus all that its lists add, each part times its factor."""

    kind: int
    unit: int
    """The node in whose scale the total is kept."""
    floor: Exact | float = -math.inf
    constant: Exact = 0
    terms: list[tuple[int, Exact]] = field(default_factory=list)
    """Nodes."""
    tables: list[tuple[Node, Exact]] = field(default_factory=list)
    pairs: list[tuple[Pair, Exact]] = field(default_factory=list)
    """Products of two tables."""
    counts: list[tuple[Node, Exact]] = field(default_factory=list)
    """Counts of distinct values."""
    after: list[int] = field(default_factory=list)
    """Other nodes that it waits for: the arrays and tallies that it reads, or what is in those."""

    def inputs(self) -> Iterator[int]:
        """All the nodes that are worked out before it, but for the variables of its pairs."""
        yield from self.after
        for child, _ in self.terms:
            yield child
        for node, _ in (*self.tables, *self.counts):
            yield from node.children


@dataclass(slots=True)
class Tally:
    """A tally whose keys are numbered as the cells of a grid, row by row."""

    cells: int
    unit: int
    """Each amount times this is whole, unless the amounts are too fine for that."""
    members: list[tuple[int, int, Exact]] = field(default_factory=list)
    """A node, an offset and an amount. The amount goes to the cell at the value plus the offset."""
    totals: list[tuple[int, int, Exact]] = field(default_factory=list)
    """A cell, a step that adds what is in it, and the factor."""


@dataclass
class Steps:
    """A model, folded. The scorer's nodes are the variables and those that have a step.

    Nodes keep the model's numbers here. One that the model doesn't have gets a higher number.
    """

    variables: int
    spans: list[Span]
    by_node: dict[int, Step] = field(default_factory=dict)
    tallies: list[Tally] = field(default_factory=list)
    slots: list[int] = field(default_factory=list)
    """The nodes that elements read: each array, padded with its default."""
    _followed: dict[int, int] = field(default_factory=dict)

    def add(self, step: Step, span: Span, follows: int) -> int:
        """A new node, whose inputs are numbered up to `follows`, and its readers beyond that."""
        number = step.unit = len(self.spans)
        self.spans.append(span)
        self.by_node[number], self._followed[number] = step, self._followed.get(follows, follows)
        return number

    def in_order(self) -> list[int]:
        """The nodes that have a step, each after its inputs."""
        return sorted(self.by_node, key=lambda number: (self._followed.get(number, number), number))
