"""Which variables `lns` frees together. All that it knows of them comes from the model's structure.

| Neighbourhood | Frees |
|---|---|
| along an axis | all that has some of its labels, such as some people's whole rows |
| a window | all that has some consecutive labels of a last axis, such as some days |
| a block | a window of some rows |
| same values | the choices that have some values now, such as all who are in three rooms |
| related | variables that share a rule or a term |
| costly | those under a broken rule or a costly term, and then related ones |
| scattered | any |

Variables with the same labels under other names, as a patient's day and room, are freed together.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, islice
from typing import Any

from wardopt.modelling.instance import Family, spans_of
from wardopt.modelling.nodes import Node, members_of_tally

from .valuation import Valuation

Neighbourhood = Callable[[int], Iterable[int]]
"""Takes about how many variables are wanted."""

_MOST_LONERS = 8
"""So many variables with no axis are always freed: such a one, as a makespan, ties all others."""
_BLIND_STEPS = 0.15
"""The chance that a step down the graph goes to any child, and not to a costly one."""
_CLIMBING, _PARENTS_SEEN = 0.6, 3
"""The chance of another step up the graph; of so many parents, it prefers one that is not 0."""
_DRAWS_PER_VARIABLE = 5
"""After so many on average, a walk through the graph has found all that is near."""


class Neighbourhoods:
    """Each draws from `rng`, and looks at the decision as it is `now`."""

    def __init__(self, now: Valuation, rng: random.Random) -> None:
        self._now, self._rng = now, rng
        families = now.model.variables
        firsts = accumulate((family.size for family in families), initial=0)
        self._families = [pair for pair in zip(firsts, families, strict=False) if pair[1].size]
        self._twins: dict[int, tuple[int, ...]] = {}
        alike, slices = defaultdict(list), defaultdict(list)
        for first, family in self._families:
            alike[family.axes].append(range(first, first + family.size))
            for position, axis in enumerate(family.axes):
                slices[axis].append((first, family, position))
        loners = [members[0] for members in alike.pop((), [])]
        self._always = loners if len(loners) <= _MOST_LONERS else []
        for group in (group for group in alike.values() if len(group) > 1):
            for twins in zip(*group, strict=True):
                self._twins.update(dict.fromkeys(twins, twins))
        self._slices = {axis: own for axis, own in slices.items() if len(axis) > 1}

    def all(self) -> list[Neighbourhood]:
        """Those that the model has the structure for."""
        found: list[Neighbourhood] = [self._related, self._costly, self._scattered]
        for axis, places in self._slices.items():
            if len(places) > 1 or len(places[0][1].axes) > 1:
                found.append(partial(self._along, axis, False))
            if any(position == len(family.axes) - 1 for _, family, position in places):
                found.append(partial(self._along, axis, True))
        if tables := [pair for pair in self._families if len(pair[1].axes) > 1]:
            found.append(partial(self._block, tables))
        if choices := [pair for pair in self._families if len(pair[1].among) > 2 < pair[1].size]:
            found += (partial(self._same_values, choices, is_run) for is_run in (False, True))
        return [partial(self._completed, own) for own in found]

    def _completed(self, neighbourhood: Neighbourhood, size: int) -> set[int]:
        freed: set[int] = set()
        for variable in islice(neighbourhood(size), _DRAWS_PER_VARIABLE * size):
            freed.update(self._twins.get(variable, (variable,)))
            if len(freed) >= size:
                break
        return freed.union(self._always)

    def _shuffled(self, items: Sequence[Any]) -> list[Any]:
        return self._rng.sample(items, len(items))

    def _order(self, count: int, is_run: bool) -> list[int]:
        """The positions up to `count`: in any order, or outwards from one of them."""
        if not is_run:
            return self._shuffled(range(count))
        centre = self._rng.uniform(-0.5, count - 0.5)
        return sorted(range(count), key=lambda position: abs(position - centre))

    def _scattered(self, size: int) -> Iterable[int]:
        return self._rng.sample(range(self._now.first), min(size, self._now.first))

    def _along(self, axis: Sequence[str], is_run: bool, size: int) -> Iterator[int]:
        for label in self._order(len(axis), is_run):
            for first, family, position in self._slices[axis]:
                stride = family.size
                for outer in family.axes[: position + 1]:
                    stride //= len(outer)
                for start in range(first + label * stride, first + family.size, stride * len(axis)):
                    yield from range(start, start + stride)

    def _block(self, tables: list[tuple[int, Family]], size: int) -> Iterator[int]:
        first, family = self._rng.choices(tables, [family.size for _, family in tables])[0]
        length = len(family.axes[-1])
        rows = range(first, first + family.size, length)
        narrowest = min(max(2, size // len(rows)), length)
        width = self._rng.randint(narrowest, max(narrowest, min(length, size // 3)))
        window = self._order(length, is_run=True)[:width]
        return (row + column for row in self._shuffled(rows) for column in window)

    def _same_values(
        self, choices: list[tuple[int, Family]], is_run: bool, size: int
    ) -> Iterator[int]:
        first, family = self._rng.choice(choices)
        holders = defaultdict(list)
        for variable in range(first, first + family.size):
            holders[self._now.values[variable]].append(variable)
        for value in self._order(len(family.among), is_run):
            yield from self._shuffled(holders[value])[: max(1, size // 2)]

    def _related(self, size: int) -> Iterator[int]:
        return self._around([self._rng.randrange(self._now.first)], {})

    def _costly(self, size: int) -> Iterator[int]:
        now, rng = self._now, self._rng
        weights: dict[tuple[int, int], list[float]] = {}
        found = []
        for _ in range(1 + size // 4):
            root = rng.choice(sorted(now.broken)) if now.broken else now.model.objective.node
            found += self._beneath(root, 1 if now.broken else now.sign, weights)
        yield from found
        yield from self._around(found or [rng.randrange(now.first)], weights)

    def _around(
        self, found: list[int], weights: dict[tuple[int, int], list[float]]
    ) -> Iterator[int]:
        """Again and again: up from a variable that has been found, and down to another."""
        now, rng = self._now, self._rng
        yield from found
        while True:
            number = variable = rng.choice(found)
            while now.parents[number] and (number == variable or rng.random() < _CLIMBING):
                parents = rng.choices(now.parents[number], k=_PARENTS_SEEN)
                number = max(parents, key=lambda parent: bool(now.values[parent]))
            found += self._beneath(number, 1, weights)
            yield found[-1]

    def _beneath(
        self, number: int, sign: int, weights: dict[tuple[int, int], list[float]]
    ) -> list[int]:
        """A variable, if any, to which it is due that `sign` times the node is not lower."""
        now, rng = self._now, self._rng
        while number >= now.first:
            node = now.node(number)
            if not node.children:
                return []
            if node.kind in ("element", "total"):
                number = rng.choice(self._sources(node))
                continue
            if (number, sign) not in weights:
                weights[number, sign] = [*accumulate(self._blame(number, sign))]
            places, blame = range(len(node.children)), weights[number, sign]
            is_blind = not blame[-1] or rng.random() < _BLIND_STEPS
            (place,) = rng.choices(places, cum_weights=None if is_blind else blame)
            if node.kind == "at most 0" or (node.kind == "sum" and node.numbers[place] < 0):
                sign = -sign
            number = node.children[place]
        return [number]

    def _sources(self, node: Node) -> Sequence[int]:
        """Of the many nodes beneath an element or a total, those on which its value now rests."""
        now = self._now
        if node.kind == "element":
            cell = now.cell_of(node)
            return node.children[1:] if cell is None else (cell, *node.children[1:])
        tally = now.node(node.children[0])
        keys = (parts for parts, _ in members_of_tally(tally) if now.key_of(parts) == node.keys)
        return [part for parts in keys for part in parts] or tally.children

    def _blame(self, number: int, sign: int) -> Iterator[float]:
        """By child: how much of the node's excess it stands for."""
        node, values, spans = self._now.node(number), self._now.values, spans_of(self._now.model)
        for place, child in enumerate(node.children):
            if node.kind == "sum":
                factor = sign * node.numbers[place]
                ideal = spans[child].low if factor > 0 else spans[child].high
                yield max(0.0, float(factor * (values[child] - ideal)))
            else:
                yield float(node.kind != "max" or values[child] == values[number])
