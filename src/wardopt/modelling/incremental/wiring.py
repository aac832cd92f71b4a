"""Turns the steps' inputs round, into edges that say whom a node must tell when it changes.

| Edge | A change of its node |
|---|---|
| `TERM` | adds the difference, times the factor, to the target's total |
| `RIVAL` | may change which of the target's terms is the largest |
| `TABLE` | adds the difference between two of `numbers`, at `base` plus the old and the new value |
| `CELL` | takes back the entries of the cell at `base` plus the old value, and adds the new one's |
| `SEARCH` | does so too, but finds the cells by their keys, as the node's values are too many |
| `MATRIX` | does so too, in a matrix where another variable's value counts as well |
| `COUNT` | moves one count to another. The target counts those that are not 0. |
| `READERS` | wakes the elements that now read it |

An entry adds its number, times the edge's factor, to one node's total. So a change costs what its
two cells hold, however many tables the node is the index of, or however many keys a tally has.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from wardopt.modelling.incremental.pairs import Pair
from wardopt.modelling.incremental.steps import MAX, Step, Steps, Tally
from wardopt.modelling.nodes import Exact, Node

TERM, RIVAL, TABLE, CELL, SEARCH, MATRIX, COUNT, READERS = range(8)

_MOST_LISTED = 4096
"""A node with no more values gets a cell, or a number in a table, for each."""
_FULL_ENOUGH, _FEWEST_KEYS = 4, 3
"""A table is an edge of its own if one value in so many is a key, and it has so many keys. Most
changes then change it, and an edge takes them in one addition."""


class Wiring:
    """Lists that `arrays.py` packs. Nodes have the numbers that they have in the steps.

    Attributes:
        edges: Each with its node, kind, target, base and factor.
        numbers: Of the tables.
        entries: Each with its cell, its node and its number.
        cells: How many there are.
        keys: For each `SEARCH` edge, from its base: how many keys it has, its first cell, and the
            keys in rising order.
        links: For each `MATRIX` edge, at its base: the first cell, and how far a step of the edge's
            node and of its target, the other variable, lead.
        counts: How many there are.
    """

    def __init__(self, steps: Steps, scale: Sequence[int]) -> None:
        """`scale` is by node: what its value is multiplied by, so as to be whole."""
        self._spans, self._scale = steps.spans, scale
        self.edges: list[tuple[int, int, int, int, float]] = []
        self.numbers: list[float] = []
        self.entries: list[tuple[int, int, float]] = []
        self.keys: list[int] = []
        self.links: list[tuple[int, int, int]] = []
        self.cells = self.counts = 0
        self._tables: dict[object, int] = {}
        self._matrices: dict[tuple[int, int], tuple[int, range, range]] = {}
        self._by_key: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for tally in steps.tallies:
            self._add_tally(tally, steps.by_node)
        self.edges += ((cell, READERS, cell, 0, 0) for cell in dict.fromkeys(steps.slots))

    def add(self, number: int, step: Step) -> None:
        """The edges that lead to a step."""
        scale, kind = self._scale, RIVAL if step.kind == MAX else TERM
        unit = scale[step.unit]
        for child, factor in step.terms:
            self.edges.append((child, kind, number, 0, float(factor * unit / scale[child])))
        by_index: dict[int, list[tuple[Node, Exact]]] = defaultdict(list)
        for table, factor in step.tables:
            by_index[table.children[0]].append((table, factor * unit))
        for index, tables in by_index.items():
            self._add_tables(index, number, tables)
        for pair, factor in step.pairs:
            self._add_pair(pair, number, factor * unit)
        for distinct, factor in step.counts:
            ranges = [*map(self._values, distinct.children)]
            low, end = min(r.start for r in ranges), max(r.stop for r in ranges)
            base, self.counts = self.counts - low, self.counts + end - low
            self.edges += (
                (at, COUNT, number, base, float(factor * unit)) for at in distinct.children
            )

    def finish(self) -> None:
        """After the last step: lay out the cells of the nodes that tables have as their index."""
        for index, entries in self._by_key.items():
            values, first = self._values(index), self.cells
            if len(values) <= _MOST_LISTED:
                cells = {key: first + key - values.start for key, _, _ in entries}
                self.edges.append((index, CELL, index, first - values.start, 1))
                self.cells += len(values)
            else:
                keys = sorted({key for key, _, _ in entries})
                cells = {key: cell for cell, key in enumerate(keys, first)}
                self.edges.append((index, SEARCH, index, len(self.keys), 1))
                self.keys += len(keys), first, *keys
                self.cells += len(keys) + 1  # the last is for all other values
            self.entries += ((cells[key], node, number) for key, node, number in entries)

    def _values(self, number: int) -> range:
        low, high, _ = self._spans[number]
        return range(int(low), int(high) + 1)

    def _add_tables(self, index: int, target: int, tables: list[tuple[Node, Exact]]) -> None:
        values = self._values(index)
        keys = sum(len(table.keys) for table, _ in tables)
        is_full = keys >= _FEWEST_KEYS and len(values) <= min(_FULL_ENOUGH * keys, _MOST_LISTED)
        if not is_full:
            entries = _merged(tables).items()
            self._by_key[index] += ((k, target, float(n)) for k, n in entries if n and k in values)
            return
        content = values, *((table.keys, table.numbers, factor) for table, factor in tables)
        if content not in self._tables:
            self._tables[content], merged = len(self.numbers) - values.start, _merged(tables)
            self.numbers += (float(merged.get(value, 0)) for value in values)
        self.edges.append((index, TABLE, target, self._tables[content], 1))

    def _add_pair(self, pair: Pair, target: int, factor: Exact) -> None:
        origin, rows, columns = self._matrices.get(pair.variables) or self._lay_out(*pair.variables)
        for row, one in zip(pair.rows.keys, pair.rows.numbers, strict=True):
            for column, other in zip(pair.columns.keys, pair.columns.numbers, strict=True):
                if row in rows and column in columns:
                    cell = origin + row * len(columns) + column
                    self.entries.append((cell, target, float(factor * one * other)))

    def _lay_out(self, one: int, other: int) -> tuple[int, range, range]:
        rows, columns = self._values(one), self._values(other)
        origin, width = self.cells - rows.start * len(columns) - columns.start, len(columns)
        link = len(self.links)
        self.edges += (one, MATRIX, other, link, 1), (other, MATRIX, one, link + 1, 1)
        self.links += (origin, width, 1), (origin, 1, width)
        self.cells += len(rows) * width
        self._matrices[one, other] = origin, rows, columns
        return self._matrices[one, other]

    def _add_tally(self, tally: Tally, steps: Mapping[int, Step]) -> None:
        first, self.cells = self.cells, self.cells + tally.cells
        for key, offset, amount in tally.members:
            if amount:
                self.edges.append((key, CELL, key, first + offset, float(amount * tally.unit)))
        for cell, reader, factor in tally.totals:
            number = Fraction(factor * self._scale[steps[reader].unit], tally.unit)
            self.entries.append((first + cell, reader, float(number)))


def _merged(tables: Sequence[tuple[Node, Exact]]) -> dict[int, Exact]:
    """By key: the sum of some tables on one index, each times its factor."""
    merged: dict[int, Exact] = defaultdict(int)
    for table, factor in tables:
        for key, number in zip(table.keys, table.numbers, strict=True):
            merged[key] += factor * number
    return merged
