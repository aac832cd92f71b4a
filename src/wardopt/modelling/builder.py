"""A model's graph while it is being declared, and the part of it that is frozen in the end.

A node that is asked for twice is made once. A node may also be left open, to be filled in at each
freezing, which is how `Model.penalty` takes in the rules that are stated after it was used.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product

from wardopt.io.errors import InputError
from wardopt.modelling.nodes import (
    LARGEST,
    MOST_VALUES,
    NODES_BETWEEN_LOOKS,
    WATCH,
    Exact,
    Node,
    Span,
    span_of,
)
from wardopt.util.collector import collector_paused

_OPEN = Span(0, LARGEST, 1)
"""An open node is taken to be whole. Whatever relies on that is checked once it is frozen."""


@contextmanager
def watching(watch: Callable[[], None]) -> Iterator[None]:
    """Have `watch` called now and then while models are declared, as to look at a run's clock."""
    token = WATCH.set(watch)
    try:
        with collector_paused():
            yield
    finally:
        WATCH.reset(token)


class Builder:
    """Nodes by the order in which they were made. A variable is a number with no node."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self.taken_for_whole: set[int] = set()
        """Nodes that have to be, though an open node in them may turn out not to be."""
        self._nodes: list[Node | None] = []
        self._numbers: dict[Node, int] = {}
        self._open: dict[int, Callable[[], Node]] = {}
        self._values: dict[int, Collection[Exact]] = {}
        self._complements: dict[int, int] = {}

    def variables(self, count: int, span: Span) -> range:
        self.spans += [span] * count
        self._nodes += [None] * count
        return range(len(self._nodes) - count, len(self._nodes))

    def add(self, node: Node) -> int:
        if (number := self._numbers.setdefault(node, len(self._nodes))) == len(self._nodes):
            self.spans.append(span_of(node, self.spans))
            self._nodes.append(node)
        return number

    def node(self, number: int) -> Node | None:
        """None for a variable, and for a node that is still open."""
        return self._nodes[number]

    def constant(self, value: Exact) -> int:
        return self.add(Node("sum", (), (), value))

    def complement(self, number: int) -> int:
        """1 less the node, which is asked for very often."""
        if number not in self._complements:
            self._complements[number] = self.add(Node("sum", (number,), (-1,), 1))
        return self._complements[number]

    def open(self, fill: Callable[[], Node]) -> int:
        """A node that is never below 0, and that `fill` gives once the model is frozen."""
        (number,) = self.variables(1, _OPEN)
        self._open[number] = fill
        return number

    def as_filled(self, number: int) -> int:
        """The node that an open one would be, if it were filled in now."""
        return self.add(self._open[number]())

    def close(self) -> None:
        """Fill in the open nodes for good."""
        for number in [*self._open]:
            self._nodes[number] = self._open.pop(number)()

    def is_settled(self, number: int) -> bool:
        """Whether its span is known, as it may not be if it has an open node in it."""
        return self.spans[number].size < LARGEST

    def reached(self, roots: Iterable[int]) -> set[int]:
        """The nodes that the roots need, with the open ones as they would be filled in now."""
        found = set(roots)
        waiting = [*found]
        while waiting:
            number = waiting.pop()
            node = self._open[number]() if number in self._open else self._nodes[number]
            if node is not None:
                waiting += set(node.children) - found
                found.update(node.children)
        return found

    def takes_only(self, number: int, values: Collection[Exact]) -> None:
        """Say which values a node can have, where its span would suggest more."""
        self._values[number] = values

    def values(self, number: int) -> Collection[Exact] | None:
        """All that a node can be, and perhaps more. None if it is real, or they are too many."""
        if number in self._values:
            return self._values[number]
        node, (low, high, denominator) = self._nodes[number], self.spans[number]
        if node is not None and node.kind == "sum" and len(node.children) <= 8:
            parts = [self.values(child) or range(MOST_VALUES + 1) for child in node.children]
            if math.prod(map(len, parts)) <= MOST_VALUES:
                ways = (zip(node.numbers, way, strict=True) for way in product(*parts))
                return {node.constant + sum(a * b for a, b in terms) for terms in ways}
        is_listed = denominator == 1 and high - low < MOST_VALUES
        return range(int(low), int(high) + 1) if is_listed else None

    @collector_paused()
    def frozen(
        self, variables: Sequence[int], roots: Iterable[int]
    ) -> tuple[list[Node], dict[int, int]]:
        """The nodes that the roots need, children first, and each one's new number.

        Raises:
            InputError: If an open node turns out to depend on itself.
        """
        numbers = {old: new for new, old in enumerate(variables)}
        nodes: list[Node] = []
        begun: dict[int, Node] = {}
        for root in roots:
            stack = [root]
            while stack:
                if (old := stack.pop()) in numbers:
                    continue
                node = begun.pop(old, None) or self._nodes[old] or self._open[old]()
                kind, children, factors, constant, keys = node
                if None in (renumbered := tuple(map(numbers.get, children))):
                    begun[old] = node
                    if not begun.keys().isdisjoint(children):
                        raise InputError("a soft rule can't be about a penalty that includes it")
                    stack += (old, *reversed(children))
                    continue
                numbers[old] = len(numbers)
                nodes.append(Node(kind, renumbered, factors, constant, keys))  # type: ignore[arg-type]
                if len(numbers) % NODES_BETWEEN_LOOKS == 0:
                    WATCH.get()()
        return nodes, numbers
