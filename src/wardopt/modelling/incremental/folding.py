"""Folds a model's graph into fewer, larger steps, so that a move has fewer to visit.

Sums, tables, counts and the totals of tallies are written into the running total of the step above
them. So `all_of` some comparisons of choices, for instance, is one step above the variables. So are
the nodes that `pairs.py` finds.

Several indices become one, as in a grid that is stored row by row. The grid is as wide as the
indices' spans, so none is ever out of range. Keys that differ by a constant, as a patient's room on
each day of her stay, share one step.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from wardopt.io.errors import InputError
from wardopt.modelling.incremental.pairs import pairs_of
from wardopt.modelling.incremental.steps import (
    ABSOLUTE,
    AT_MOST_0,
    ELEMENT,
    HINGE,
    IS_0,
    MAX,
    PRODUCT,
    Step,
    Steps,
    Tally,
)
from wardopt.modelling.instance import DeclaredModel, spans_of, variable_count
from wardopt.modelling.nodes import (
    LARGEST,
    NODES_BETWEEN_LOOKS,
    Exact,
    Node,
    Span,
    members_of_tally,
    position_in,
)

_TINY_TABLE, _SMALL_TABLE, _FEW_USES = 12, 64, 4
"""A table is copied into each of the totals that use it if it has no more keys than the first of
these; or no more than the second, and few uses."""
_MOST_CELLS = 50_000_000
"""Of a grid. The words make none so large, but a file might."""
_WHOLE = Span(-LARGEST, LARGEST, 1)


def steps_of(model: DeclaredModel, watch: Callable[[], None]) -> Steps:
    """Those that the objectives and the hard rules need. `watch` is called now and then."""
    return _Folding(model).run(watch)


class _Grid:
    """Numbers the tuples of whole values that lie within some ranges."""

    def __init__(self, columns: Iterable[Iterable[Span]]) -> None:
        """Each column has the spans of all the nodes that stand in one place of a tuple."""
        self.ranges = [
            range(int(min(span.low for span in spans)), int(max(span.high for span in spans)) + 1)
            for spans in map(set, columns)
        ]
        lengths = [*map(len, self.ranges)]
        self.size = math.prod(lengths)
        if self.size > _MOST_CELLS:
            raise InputError(f"a lookup or a sum by key has {self.size:,} cells, which is too many")
        self.strides = [math.prod(lengths[place + 1 :]) for place in range(len(lengths))]
        self.origin = -sum(r.start * s for r, s in zip(self.ranges, self.strides, strict=True))

    def cell(self, key: Sequence[int]) -> int | None:
        if not all(value in values for value, values in zip(key, self.ranges, strict=True)):
            return None
        return self.origin + sum(v * stride for v, stride in zip(key, self.strides, strict=True))


def _form_of(element: Node) -> Node:
    """The element without its indices."""
    return element._replace(children=element.children[:1])


class _Folding:
    """Makes the steps, parents first, so that it knows which nodes are still needed."""

    def __init__(self, model: DeclaredModel) -> None:
        self._nodes, self._spans, self._first = model.nodes, spans_of(model), variable_count(model)
        self._steps, self._paired = Steps(self._first, [*self._spans]), pairs_of(model)
        self._kept = {objective.node for objective in model.objectives}
        self._kept.update(rule.size for rule in model.rules if rule.weight is None)
        self._uses = Counter(child for node in model.nodes for child in node.children)
        self._uses.update(self._kept)
        self._readers: dict[int, list[tuple[int, Node, Exact]]] = defaultdict(list)
        """By tally: each step that reads it, with the total that it reads, and the factor."""
        self._indices: dict[Node, list[Sequence[int]]] = defaultdict(list)
        """Of all elements, by their form."""
        for node in (node for node in model.nodes if node.kind == "element"):
            self._indices[_form_of(node)].append(node.children[1:])
        self._padded: dict[Node, tuple[_Grid, int, int]] = {}

    def run(self, watch: Callable[[], None]) -> Steps:
        for number in reversed(range(self._first, len(self._spans))):
            if number % NODES_BETWEEN_LOOKS == 0:
                watch()
            if number in self._kept:
                step = self._steps.by_node[number] = self._step_of(number)
                self._kept.update(step.inputs())
        return self._steps

    def _node(self, number: int) -> Node | None:
        return self._nodes[number - self._first] if number >= self._first else None

    def _step_of(self, number: int) -> Step:
        node, spans = self._nodes[number - self._first], self._spans
        children: list[tuple[int, Exact]] = [(child, 1) for child in node.children]
        if (inner := self._inside_abs(number)) is not None:
            return self._absolute(number, Step(ABSOLUTE, number), inner)
        if node.kind == "at most 0" and (inner := self._inside_abs(node.children[0])) is not None:
            return self._absolute(number, Step(IS_0, node.children[0]), inner)
        if node.kind in ("sum", "table", "total", "distinct"):
            return self._totalling(number, Step(HINGE, number), [(number, 1)], opened=number)
        if node.kind == "at most 0":
            return self._totalling(number, Step(AT_MOST_0, node.children[0]), children)
        if node.kind == "product":
            return Step(PRODUCT, number, terms=children)
        if node.kind == "element":
            return self._element(number, node)
        if node.kind == "array":
            return Step(HINGE, number, after=[*node.children])
        if node.kind == "tally":
            return self._tally(number, node)
        if all(spans[child].is_binary for child in node.children):
            failures = [(child, -1) for child in node.children]
            return self._totalling(number, Step(AT_MOST_0, number, constant=1), failures)
        fixed = [at for at in node.children if spans[at].low == spans[at].high]
        if len(fixed) == len(children) - 1 > 0:
            floor = max(spans[at].low for at in fixed)
            rest = [pair for pair in children if pair[0] not in fixed]
            if (inner := self._inside_abs(rest[0][0])) is not None:
                return self._absolute(number, Step(ABSOLUTE, number, floor), inner)
            return self._totalling(number, Step(HINGE, number, floor), rest)
        return Step(MAX, number, terms=[*map(self._as_multiple, node.children)])

    def _totalling(
        self, owner: int, step: Step, parts: Iterable[tuple[int, Exact]], opened: int = -1
    ) -> Step:
        """Write the `parts` into the total of the `owner`'s step, and `opened` even if shared."""
        terms: dict[int, Exact] = defaultdict(int)
        waiting = [(number, factor, True) for number, factor in parts]
        while waiting:
            number, factor, is_unshared = waiting.pop()
            is_unshared = number == opened or (is_unshared and self._uses[number] == 1)
            if (node := self._node(number)) is None:
                terms[number] += factor
            elif node.kind == "table" and (is_unshared or self._is_worth_copying(number, node)):
                step.tables.append((node, factor))
            elif node.kind == "sum" and (is_unshared or len(node.children) <= 1):
                step.constant += factor * node.constant
                pairs = zip(node.children, node.numbers, strict=True)
                waiting += ((child, factor * times, is_unshared) for child, times in pairs)
            elif pair := self._paired.get(number):
                step.constant += factor * pair.is_denied
                step.pairs.append((pair, -factor if pair.is_denied else factor))
            elif node.kind == "total" and is_unshared:
                step.after.append(node.children[0])
                self._readers[node.children[0]].append((owner, node, factor))
            elif node.kind == "distinct" and is_unshared:
                step.counts.append((node, factor))
            elif is_unshared and (largest := self._always_largest(node)) is not None:
                waiting.append((largest, factor, True))
            else:
                terms[number] += factor
        step.terms = [*terms.items()]
        return step

    def _is_worth_copying(self, number: int, table: Node) -> bool:
        is_seldom_used = self._uses[number] <= _FEW_USES
        return len(table.keys) <= (_SMALL_TABLE if is_seldom_used else _TINY_TABLE)

    def _always_largest(self, node: Node) -> int | None:
        """The child that a maximum of two always equals, as a violation that can't be below 0."""
        if node.kind == "max" and len(node.children) == 2:
            for one, other in (node.children, node.children[::-1]):
                if self._spans[one].low >= self._spans[other].high:
                    return one
        return None

    def _as_multiple(self, number: int) -> tuple[int, Exact]:
        """A node and a factor. A minimum is the maximum of negations, which then need no step."""
        node = self._node(number)
        if not node or node.kind != "sum" or len(node.children) != 1 or node.constant:
            return number, 1
        are_whole = self._spans[number].is_whole and self._spans[node.children[0]].is_whole
        return (node.children[0], node.numbers[0]) if are_whole else (number, 1)

    def _inside_abs(self, number: int) -> int | None:
        """The node whose absolute value this one is, if it is one."""
        node = self._node(number)
        if not node or node.kind != "max" or len(node.children) != 2:
            return None
        inner, negated = node.children
        return inner if self._node(negated) == Node("sum", (inner,), (-1,)) else None

    def _absolute(self, owner: int, step: Step, inner: int) -> Step:
        """Its negation is no reason to keep the `inner` node."""
        opened = inner if self._uses[inner] == 2 else -1
        return self._totalling(owner, step, [(inner, 1)], opened)

    def _element(self, number: int, node: Node) -> Step:
        array, *indices = node.children
        grid, first_slot, default = self._slots_for(node)
        step = Step(ELEMENT, number, constant=first_slot + grid.origin, after=[array, default])
        return self._totalling(number, step, zip(indices, grid.strides, strict=True))

    def _slots_for(self, element: Node) -> tuple[_Grid, int, int]:
        """Its array as a grid for all elements like it; that one's first slot; and the default."""
        if (form := _form_of(element)) not in self._padded:
            steps, cells = self._steps, self._nodes[element.children[0] - self._first].children
            columns = zip(*self._indices[form], strict=True)
            grid = _Grid(map(self._spans.__getitem__, column) for column in columns)
            constant = Step(HINGE, 0, constant=element.constant)
            default = steps.add(constant, _WHOLE, follows=self._first - 1)
            self._padded[form] = grid, len(steps.slots), default
            positions = (position_in(element.keys, at) for at in product(*grid.ranges))
            steps.slots += (default if at is None else cells[at] for at in positions)
        return self._padded[form]

    def _tally(self, number: int, node: Node) -> Step:
        members = [*members_of_tally(node)]
        columns = zip(*(parts for parts, _ in members), strict=True)
        grid = _Grid(map(self._spans.__getitem__, column) for column in columns)
        self._steps.tallies.append(tally := Tally(grid.size, self._spans[number].denominator or 1))
        for reader, total, factor in self._readers[number]:
            if (cell := grid.cell(total.keys)) is not None:
                tally.totals.append((cell, reader, factor))
        keys: dict[object, int] = {}
        for parts, amount in members:
            owner = len(self._steps.spans)
            step = self._totalling(owner, Step(HINGE, owner), zip(parts, grid.strides, strict=True))
            offset = math.floor(step.constant)
            step.constant -= offset
            is_plain = not (step.pairs or step.counts or step.after)
            signature = (step.constant, *step.terms, *step.tables) if is_plain else owner
            if signature not in keys:
                keys[signature] = self._steps.add(step, _WHOLE, follows=number - 1)
                self._kept.update(step.inputs())
            tally.members.append((keys[signature], grid.origin + offset, amount))
        return Step(HINGE, number, after=[*keys.values()])
