"""Every node's exact value in one decision, kept up to date under changes.

The compiled scorer is faster, but it folds most nodes away, and a sub-model needs them all.
"""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from operator import mul
from typing import Any, assert_never

from wardopt.modelling.instance import SLACK, DeclaredModel, spans_of, variable_count
from wardopt.modelling.nodes import Node, members_of_tally, position_in

Rank = tuple[Any, Any]
"""The sum of the hard violations, and then the cost. Less is better."""


class Valuation:
    """`values` are by node: whole numbers and fractions, and floats from a real variable on."""

    def __init__(self, model: DeclaredModel, variables: Sequence[float]) -> None:
        self.model, self.first = model, variable_count(model)
        self.sign = 1 if model.objective.sense == "min" else -1
        self.hard = {rule.size for rule in model.rules if rule.weight is None}
        self.values: list[Any] = [*map(self._exact, range(self.first), variables)]
        for node in model.nodes:
            self.values.append(self._worked_out(node))
        self.broken = {number for number in self.hard if not _holds(self.values[number])}
        self.parents: list[list[int]] = [[] for _ in self.values]
        """By node: those that the objective or a hard rule needs."""
        needed = {model.objective.node, *self.hard}
        for number in reversed(range(self.first, len(self.values))):
            if number in needed:
                needed.update(children := self.node(number).children)
                for child in children:
                    self.parents[child].append(number)

    @property
    def rank(self) -> Rank:
        violation = sum(map(self.values.__getitem__, sorted(self.broken)))
        return violation, self.sign * self.values[self.model.objective.node]

    @property
    def variables(self) -> list[float]:
        return self.values[: self.first]

    def node(self, number: int) -> Node:
        return self.model.nodes[number - self.first]

    def key_of(self, parts: Sequence[int]) -> tuple[int, ...]:
        """The values of these whole nodes."""
        return tuple(int(self.values[part]) for part in parts)

    def cell_of(self, element: Node) -> int | None:
        """The node that an element now reads, or None if an index is out of range."""
        position = position_in(element.keys, self.key_of(element.children[1:]))
        return None if position is None else self.node(element.children[0]).children[position]

    def try_changes(self, changes: Mapping[int, float]) -> bool:
        """Give these variables these values, unless that makes the decision worse."""
        rank, before = self.rank, {}
        waiting, seen = sorted(changes), set(changes)
        while waiting:
            number = heapq.heappop(waiting)
            if number < self.first:
                value = self._exact(number, changes[number])
            else:
                value = self._worked_out(self.node(number))
            if value != self.values[number]:
                before[number] = self.values[number]
                self._set(number, value)
                for parent in self.parents[number]:
                    if parent not in seen:
                        seen.add(parent)
                        heapq.heappush(waiting, parent)
        if self.rank <= rank:
            return True
        for number, value in before.items():
            self._set(number, value)
        return False

    def _set(self, number: int, value: Any) -> None:
        self.values[number] = value
        if number in self.hard:
            (self.broken.discard if _holds(value) else self.broken.add)(number)

    def _exact(self, variable: int, value: float) -> float:
        return round(value) if spans_of(self.model)[variable].is_whole else float(value)

    def _worked_out(self, node: Node) -> Any:
        values, children = self.values, node.children
        match node.kind:
            case "sum":
                return sum(map(mul, node.numbers, map(values.__getitem__, children)), node.constant)
            case "table":
                index = values[children[0]]
                return node.numbers[node.keys.index(index)] if index in node.keys else 0
            case "max":
                return max(map(values.__getitem__, children))
            case "product":
                return values[children[0]] * values[children[1]]
            case "at most 0":
                return int(_holds(values[children[0]]))
            case "array":
                return [*map(values.__getitem__, children)]
            case "element":
                cell = self.cell_of(node)
                return node.constant if cell is None else values[cell]
            case "tally":
                totals: Counter[tuple[int, ...]] = Counter()
                for parts, number in members_of_tally(node):
                    totals[self.key_of(parts)] += number  # type: ignore[assignment]
                return totals
            case "total":
                return values[children[0]][node.keys]
            case "distinct":
                return len({*map(values.__getitem__, children)})
            case _:
                assert_never(node.kind)


def _holds(miss: Any) -> bool:
    return bool(miss <= (SLACK if isinstance(miss, float) else 0))
