"""The model that is left when some variables are freed and all others keep their values.

Only the nodes above the freed variables are visited, children first. A node that can then have only
one value is a constant, and wakes nothing above it. So a sub-model costs what it touches.

While hard rules are broken, the sub-model minimises their violations, and keeps the other rules.
"""

import heapq
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, groupby
from typing import Any, assert_never

from wardopt.modelling.builder import Builder
from wardopt.modelling.expressions import exact
from wardopt.modelling.instance import DeclaredModel, Family, Objective, Rule, spans_of
from wardopt.modelling.nodes import Exact, Node, members_of_tally
from wardopt.modelling.spelling import Speller, sum_node

from .valuation import Valuation

_DECIMALS = 12
"""Of a constant that comes from reals: far inside the slack, but without the noise of rounding."""


def submodel(
    now: Valuation, freed: Collection[int], domains: Mapping[int, Sequence[int]] | None = None
) -> DeclaredModel | None:
    """Its variables are the `freed` ones, in rising order. None if they can gain nothing.

    It has basic nodes only. `domains` are from `feasible_values`, and keep it small.
    """
    variables = sorted(freed)
    fixing = _Fixing(now, variables, domains or {})
    builder, live = fixing.builder, fixing.live
    waiting = sorted({parent for at in variables for parent in now.parents[at]})
    seen = set(waiting)
    while waiting:
        if fixing.fold(number := heapq.heappop(waiting)):
            for parent in now.parents[number]:
                if parent not in seen:
                    seen.add(parent)
                    heapq.heappush(waiting, parent)
    wanted = sorted(now.broken) or [now.model.objective.node]
    if not (parts := [live[number] for number in wanted if number in live]):
        return None
    cost = sum_node(builder, [(part, 1 if now.broken else now.sign) for part in parts])
    kept = sorted({live[number] for number in now.hard.intersection(live) - now.broken})
    nodes, numbers = builder.frozen(range(len(variables)), [cost, *kept])
    return DeclaredModel(
        name=f"a part of {now.model.name}",
        variables=_families(now.model, variables),
        nodes=tuple(nodes),
        rules=tuple(Rule("kept", numbers[size]) for size in kept),
        objectives=(Objective(name="cost", sense="min", node=numbers[cost]),),
    )


class _Fixing:
    """States a model's nodes again, with all but some variables fixed at their values `now`.

    Attributes:
        builder: Has the new nodes.
        live: The new node for each that still depends on a variable.
    """

    def __init__(
        self, now: Valuation, variables: Sequence[int], domains: Mapping[int, Sequence[int]]
    ) -> None:
        self._now, self.builder = now, Builder()
        self.live = {at: self.builder.variables(1, spans_of(now.model)[at])[0] for at in variables}
        self._speller = Speller(
            self.builder, {new: domains[old] for old, new in self.live.items() if old in domains}
        )
        self._arrays: dict[int, int] = {}
        self._fixed_totals: dict[int, Counter[tuple[int, ...]]] = {}
        """By tally and key: the sum over the members that are fixed."""

    def fold(self, number: int) -> bool:
        """For a node with a live child, after all its children. Returns whether it is live too."""
        node = self._now.node(number)
        if node.kind == "array":
            return True  # it is made once an element needs it
        folded = self._folded(number, node)
        low, high, _ = self.builder.spans[folded]
        if is_live := low < high:
            self.live[number] = folded
        return is_live

    def _folded(self, number: int, node: Node) -> int:
        builder, live, values = self.builder, self.live, self._now.values
        free = [live[child] for child in node.children if child in live]
        fixed = [values[child] for child in node.children if child not in live]
        match node.kind:
            case "sum":
                pairs = [*zip(node.children, node.numbers, strict=True)]
                rest = sum(factor * values[child] for child, factor in pairs if child not in live)
                terms = [(live[child], factor) for child, factor in pairs if child in live]
                return sum_node(builder, terms, _constant(node.constant + rest))
            case "product":
                if fixed:
                    return sum_node(builder, [(free[0], _constant(fixed[0]))])
            case "max":
                floor = max([*fixed, *(builder.spans[child].low for child in free)])
                free = [child for child in dict.fromkeys(free) if builder.spans[child].high > floor]
                if all(builder.spans[child].low < floor for child in free):
                    free.append(builder.constant(_constant(floor)))
                if len(free) == 1:
                    return free[0]
            case "at most 0":
                low, high, denominator = builder.spans[free[0]]
                if high <= 0 or (low > 0 and denominator):
                    return builder.constant(int(high <= 0))
            case "element":
                return self._element(node)
            case "tally":
                return self._tally(number, node)
            case "total":
                rest = self._fixed_totals[node.children[0]][node.keys]
                total = self._speller.add(node._replace(children=(free[0],)))
                return sum_node(builder, [(total, 1)], rest)
            case "distinct":
                free = [*map(self._node_for, node.children)]
            case "table" | "array":
                pass
            case _:
                assert_never(node.kind)
        return self._speller.add(node._replace(children=tuple(free)))

    def _element(self, node: Node) -> int:
        array, *indices = node.children
        if self.live.keys().isdisjoint(indices):
            cell = self._now.cell_of(node)
            return self.builder.constant(node.constant) if cell is None else self._node_for(cell)
        if array not in self._arrays:
            cells = tuple(map(self._node_for, self._now.node(array).children))
            self._arrays[array] = self.builder.add(Node("array", cells))
        children = (self._arrays[array], *map(self._node_for, indices))
        return self._speller.add(node._replace(children=children))

    def _tally(self, number: int, node: Node) -> int:
        """That of the live members."""
        fixed_totals = self._fixed_totals[number] = self._now.values[number].copy()
        children: list[int] = []
        numbers = []
        for parts, amount in members_of_tally(node):
            if not self.live.keys().isdisjoint(parts):
                fixed_totals[self._now.key_of(parts)] -= amount
                children += map(self._node_for, parts)
                numbers.append(amount)
        return self.builder.add(Node("tally", tuple(children), tuple(numbers)))

    def _node_for(self, number: int) -> int:
        if number in self.live:
            return self.live[number]
        return self.builder.constant(_constant(self._now.values[number]))


def _constant(value: Any) -> Exact:
    return exact(round(value, _DECIMALS) if isinstance(value, float) else value)


def _families(model: DeclaredModel, variables: list[int]) -> tuple[Family, ...]:
    """The model's own, each with one axis that has just its freed variables."""
    ends = [*accumulate(family.size for family in model.variables)]
    return tuple(
        model.variables[position].model_copy(update={"axes": (tuple(map(str, members)),)})
        for position, members in groupby(variables, lambda at: bisect_right(ends, at))
    )
