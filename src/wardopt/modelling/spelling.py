"""Spells a graph's compact nodes out in basic ones, which are all that the encoders know.

Each is a question about some whole nodes' values, and becomes a sum over the *cases*: one for each
way that those can turn out, under the condition that they do.

| Node | Becomes |
|---|---|
| `element` | the sum, over the cells, of "the indices are this cell's" times the cell |
| `total` | the sum, over the tally's members, of "its key is this one" times its number |
| `distinct` | the number of values that some child has |

Three things keep that small. A node that follows from one other, as a shift does from the day of
admission, is asked about through that other, so they share their conditions. A value that a hard
rule bars gets no case, so the two graphs are equal on feasible decisions only. And where its cells
have few values, a question about an element is answered by cases too: "the indices are this cell's,
and the cell has that value". A solver does far better on those conditions than on the sum.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from wardopt.io.errors import InputError
from wardopt.modelling.builder import Builder
from wardopt.modelling.domains import domains_of, hard_parts
from wardopt.modelling.expressions import Condition, either, every, exact, node_of, table
from wardopt.modelling.instance import (
    DeclaredModel,
    hooks_of,
    is_compact,
    spans_of,
    variable_count,
    with_hooks,
)
from wardopt.modelling.nodes import COMPACT_KINDS, WATCH, Exact, Node, members_of_tally, position_in
from wardopt.util.collector import collector_paused
from wardopt.util.recent import Recent

Key = tuple[int, ...]
Case = tuple[tuple[int, Key], ...]
"""It holds if each of these nodes has one of the values beside it."""

_MOST_CASES = 2_000_000
"""By `count_cases`. So many take minutes and gigabytes, and no solver would get far with them."""
_FEW_VALUES = 32
"""That each cell may have, for an element to be known by its cases."""
_MOST_TRACED = 1000
"""A node is asked about through another only if that has no more values."""

_counted = Recent[int](2)


class Speller:
    """Adds nodes to a builder, the compact ones spelt out.

    `domains` has, for some of the builder's variables, all the values that they may have.
    """

    def __init__(self, builder: Builder, domains: Mapping[int, Sequence[int]]) -> None:
        self._builder, self._domains = builder, {**domains}
        self._traces: dict[int, tuple[int, dict[int, int]]] = {}
        self._conditions: dict[Case, int] = {}
        self._cases_by_value: dict[int, dict[int, list[Case]]] = {}
        """Of the elements whose cells have few values."""
        self._members: dict[int, dict[Key, list[tuple[Case, Exact]]]] = {}
        """By tally and key: each number that may be added there, and when it is."""

    def add(self, node: Node) -> int:
        """The node's children are the builder's. An array or a tally is added as it is."""
        if node.kind == "element":
            return self._element(node)
        if node.kind == "total":
            return self._sum(self._terms(self.members(node.children[0]).get(node.keys, ())))
        if node.kind == "distinct":
            holders = defaultdict(list)
            for child in node.children:
                for value, case in self._cases([child]):
                    holders[value].append(case)
            return self._sum((self._any_of(cases), 1) for cases in holders.values())
        if node.kind == "table" and (by_value := self._cases_by_value.get(node.children[0])):
            entries = zip(node.keys, node.numbers, strict=True)
            return self._sum(
                self._terms((c, n) for key, n in entries for c in by_value.get(key, ()))
            )
        return self._builder.add(node)

    def members(self, tally: int) -> Mapping[Key, Sequence[tuple[Case, Exact]]]:
        """For each key that a tally may have, the numbers that it may add there, and when."""
        if tally not in self._members:
            by_key = self._members[tally] = defaultdict(list)
            for parts, number in members_of_tally(self._node(tally)):
                WATCH.get()()
                for key, case in self._cases(parts):
                    by_key[key].append((case, number))
        return self._members[tally]

    def _element(self, node: Node) -> int:
        WATCH.get()()
        builder, cells = self._builder, self._node(node.children[0]).children
        cases_by_cell: dict[int, list[Case]] = defaultdict(list)
        for indices, case in self._cases(node.children[1:]):
            position = position_in(node.keys, indices)
            cell = builder.constant(node.constant) if position is None else cells[position]
            cases_by_cell[cell].append(case)
        if len(cases_by_cell) == 1:
            return next(iter(cases_by_cell))
        terms: list[tuple[int, Exact]] = []
        for cell, cases in cases_by_cell.items():
            low, high, _ = builder.spans[cell]
            if low == high:
                terms += self._terms((case, low) for case in cases)
            else:
                factors = tuple(sorted((self._any_of(cases), cell)))
                terms.append((builder.add(Node("product", factors)), 1))
        spans = [builder.spans[cell] for cell in cases_by_cell]
        low, high = min(span.low for span in spans), max(span.high for span in spans)
        found = self._within(self._sum(terms), low, high)
        is_new = found > max(node.children[1:])  # or else its cases could lead back to itself
        if is_new and all(len(self._values(cell)) <= _FEW_VALUES for cell in cases_by_cell):
            by_value = self._cases_by_value[found] = defaultdict(list)
            for cell, cases in cases_by_cell.items():
                for (value,), cell_has_it in self._cases([cell]):
                    by_value[value] += (case + cell_has_it for case in cases)
            self._domains[found] = sorted(by_value)
        return found

    def _within(self, number: int, low: Exact, high: Exact) -> int:
        """The node, with the span that it is known to keep to: only one of its terms is not 0."""
        builder = self._builder
        if builder.spans[number].high > high:
            negated = self._sum([(number, -1)]), builder.constant(-high)
            number = self._sum([(builder.add(Node("max", negated)), -1)])
        if builder.spans[number].low < low:
            number = builder.add(Node("max", (number, builder.constant(low))))
        return number

    def _cases(self, parts: Sequence[int]) -> Iterator[tuple[Key, Case]]:
        """Each tuple of values that the `parts` can have, and when they do."""
        traces = [*map(self._trace, parts)]
        ways = []
        for source in sorted({source for source, _ in traces}):
            places = [place for place, trace in enumerate(traces) if trace[0] == source]
            groups = defaultdict(list)
            for value in self._values(source):
                groups[tuple((place, traces[place][1][value]) for place in places)].append(value)
            is_asked = len(groups) > 1
            ways.append([(g, ((source, tuple(v)),) if is_asked else ()) for g, v in groups.items()])
        key = [0] * len(parts)
        for way in product(*ways):
            case: Case = ()
            for outcomes, question in way:
                case += question
                for place, value in outcomes:
                    key[place] = value
            yield tuple(key), case

    def _trace(self, number: int) -> tuple[int, dict[int, int]]:
        """The furthest node from which this one follows, and this one's value by that one's."""
        if number in self._traces:
            return self._traces[number]
        node, spans = self._builder.node(number), self._builder.spans
        is_of_one = node is not None and node.kind in ("sum", "table") and len(node.children) == 1
        found = None
        if node and is_of_one and number not in self._domains:
            low, high, denominator = spans[node.children[0]]
            if denominator == 1 and high - low < _MOST_TRACED:
                source, inner = self._trace(node.children[0])
                if node.kind == "sum":
                    outer = {v: node.constant + node.numbers[0] * v for v in inner.values()}
                else:
                    outer = dict(zip(node.keys, node.numbers, strict=True))
                found = source, {value: int(outer.get(v, 0)) for value, v in inner.items()}
        self._traces[number] = found or (number, {value: value for value in self._values(number)})
        return self._traces[number]

    def _values(self, number: int) -> Sequence[int]:
        low, high, _ = self._builder.spans[number]
        return self._domains.get(number) or range(math.ceil(low), math.floor(high) + 1)

    def _condition(self, case: Case) -> int:
        """The node that is 1 if the case holds."""
        if case not in self._conditions:
            builder = self._builder
            if not case:
                found = builder.constant(1)
            elif len(case) > 1:
                parts = (Condition(builder, self._condition((question,))) for question in case)
                found = node_of(every(builder, parts))
            elif by_value := self._cases_by_value.get(case[0][0]):
                found = self._any_of([c for value in case[0][1] for c in by_value.get(value, ())])
            else:
                found = table(builder, case[0][0], dict.fromkeys(case[0][1], 1))
            self._conditions[case] = found
        return self._conditions[case]

    def _any_of(self, cases: Sequence[Case]) -> int:
        if () in cases:
            return self._condition(())
        conditions = (Condition(self._builder, self._condition(case)) for case in cases)
        return node_of(either(self._builder, conditions))

    def _terms(self, numbers: Iterable[tuple[Case, Exact]]) -> Iterator[tuple[int, Exact]]:
        return ((self._condition(case), number) for case, number in numbers if number)

    def _sum(self, terms: Iterable[tuple[int, Exact]]) -> int:
        return sum_node(self._builder, terms)

    def _node(self, number: int) -> Node:
        node = self._builder.node(number)
        assert node is not None
        return node


def sum_node(builder: Builder, terms: Iterable[tuple[int, Exact]], constant: Exact = 0) -> int:
    """The node of a sum of (node, factor), in which repeated and constant nodes are merged."""
    merged: dict[int, Exact] = defaultdict(int)
    for child, factor in terms:
        low, high, _ = builder.spans[child]
        if low == high:
            constant += factor * low
        else:
            merged[child] += factor
    kept = {child: exact(factor) for child, factor in merged.items() if factor}
    if not constant and [*kept.values()] == [1]:
        return next(iter(kept))
    return builder.add(Node("sum", tuple(kept), tuple(kept.values()), exact(constant)))


def feasible_values(model: DeclaredModel) -> dict[int, Sequence[int]]:
    """For the variables of which a hard rule bars some values: the others.

    Only rules on basic nodes count, since they alone still bar those values once spelt out.
    """
    is_basic = [True] * variable_count(model)
    for node in model.nodes:
        is_basic.append(node.kind not in COMPACT_KINDS and all(is_basic[c] for c in node.children))
    parts = [number for number, _ in hard_parts(model) if is_basic[number]]
    return domains_of(model, parts, has_whole_numbers=True, look=WATCH.get())


def _needed(model: DeclaredModel) -> set[int]:
    """The nodes beneath the objectives and the hard rules."""
    needed = {aim.node for aim in model.objectives}
    needed.update(rule.size for rule in model.rules if rule.weight is None)
    for number, node in reversed([*enumerate(model.nodes, variable_count(model))]):
        if number in needed:
            needed.update(node.children)
    return needed


def count_cases(model: DeclaredModel) -> int:
    """About how many cases the compact nodes that a solver needs have, or some more."""
    return _counted.get(model, lambda: _count_cases(model)) if is_compact(model) else 0


def _count_cases(model: DeclaredModel) -> int:
    first, needed = variable_count(model), _needed(model)
    counts = [int(span.high - span.low) + 1 for span in spans_of(model)]
    """By node: how many values it has. For an array, how many cases a cell makes on average."""
    for variable, values in feasible_values(model).items():
        counts[variable] = len(values)
    cases = 0
    for number, node in enumerate(model.nodes, first):
        if number not in needed:
            continue
        if node.kind in ("sum", "table") and len(node.children) == 1:
            counts[number] = min(counts[number], counts[node.children[0]])
        elif node.kind == "array":
            each = [counts[cell] for cell in node.children]
            counts[number] = math.ceil(sum(each) / len(each)) if max(each) <= _FEW_VALUES else 1
        elif node.kind == "element":
            cases += math.prod(counts[child] for child in node.children)
        elif node.kind == "tally":
            cases += sum(math.prod(counts[p] for p in parts) for parts, _ in members_of_tally(node))
        elif node.kind == "distinct":
            cases += sum(counts[child] for child in node.children)
    return cases


def spelling_obstacle(model: DeclaredModel) -> str | None:
    """Why it can't be spelt out, if it can't."""
    if (cases := count_cases(model)) <= _MOST_CASES:
        return None
    return f"as one piece, its lookups and sums by key have some {cases / 1e6:.0f} million cases"


@collector_paused()
def spelt_out(model: DeclaredModel, for_a_solver: bool = True) -> DeclaredModel:
    """The same variables, rules and objectives on basic nodes.

    `for_a_solver`, it equals the model on feasible decisions only, and lacks the soft rules that no
    objective needs.

    Raises:
        InputError: If it would be too large.
    """
    if not is_compact(model):
        return model
    if obstacle := spelling_obstacle(model):
        raise InputError(f"{model.name} is too large for an exact model: {obstacle}")
    builder = Builder()
    numbers = [n for family in model.variables for n in builder.variables(family.size, family.span)]
    speller = Speller(builder, feasible_values(model) if for_a_solver else {})
    needed = _needed(model) if for_a_solver else range(len(spans_of(model)))
    rules = [rule for rule in model.rules if rule.size in needed]
    for node in model.nodes:
        children = tuple(map(numbers.__getitem__, node.children))
        if len(numbers) not in needed:
            numbers.append(builder.constant(0))
        elif node.kind == "sum":
            terms = zip(children, node.numbers, strict=True)
            numbers.append(sum_node(builder, terms, node.constant))
        else:
            numbers.append(speller.add(node._replace(children=children)))
    roots = [*(aim.node for aim in model.objectives), *(rule.size for rule in rules)]
    nodes, final = builder.frozen(range(variable_count(model)), (numbers[root] for root in roots))
    spelt = DeclaredModel(
        name=model.name,
        note=model.note,
        variables=model.variables,
        nodes=tuple(nodes),
        rules=tuple(rule._replace(size=final[numbers[rule.size]]) for rule in rules),
        objectives=tuple(aim.replace(node=final[numbers[aim.node]]) for aim in model.objectives),
    )
    return with_hooks(spelt, hooks_of(model))
