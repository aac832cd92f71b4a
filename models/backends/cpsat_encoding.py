"""A declared model in CP-SAT, as one would write it by hand.

1. The hard rules are taken apart, and values that they ban are dropped (`cpsat_demands`).
2. Each node that is still needed gets its push: the way in which misstating it would pay.
3. A choice becomes a literal for each value (`cpsat_tables`).
   Then each node gets a form, children first: a condition (`cpsat_conditions`) or a linear
   expression, for its value times its denominator. Whatever is settled becomes a constant.
4. What is left of the hard rules becomes clauses and rows.

A form can err, but only against its push, and the exact values are always a solution too. So the
optimum and every bound are true, while the cost of any other solution may be overstated.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, compress
from typing import assert_never

from wardopt.modelling.instance import DeclaredModel, spans_of, variable_count
from wardopt.modelling.nodes import Node, basic_kind
from wardopt.util.collector import collector_paused

from .cpsat_arithmetic import largest, product, square, switched
from .cpsat_conditions import Conditions, Form
from .cpsat_demands import Demand, Demands
from .cpsat_tables import Cases, Tables
from .cpsat_writer import FALSE, TRUE, Linear, Solution, Writer, constant, holds, weighted
from .needs import MIRRORED, Push, push_on, pushes_from

_STEPS_BETWEEN_LOOKS = 256
"""At the clock, while the model is being built."""
_DEEPEST_SUM = 8
"""Sums within sums are written out to this depth. Deeper ones get a variable, to stay small."""
_MOST_COPIES, _LONG_SUM = 4, 20
"""So does a sum with so many terms that has more users than that, such as a mean."""


class Encoding:
    """A model in CP-SAT, which minimises the first of its costs.

    Args:
        model: It must have no `cpsat_obstacle`.
        watch: Called now and then, and may raise to end the work.
        objectives: How many of the model's objectives are needed.
        allowed: For some choices, by their nodes, the only values that they may have.

    Attributes:
        cp: The `CpModel`.
        costs: Each objective times its denominator, and negated if it is to be maximised.
        cases: By the node of a choice, the literal of each value that it may have.
        wholes: By the node of a whole variable, that variable, or its value if it is settled.
    """

    narrows = True
    """Whether variables and values that the hard rules settle are left out."""

    @collector_paused()
    def __init__(
        self,
        model: DeclaredModel,
        watch: Callable[[], None] = lambda: None,
        objectives: int = 1,
        allowed: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        self.writer = Writer()
        self.cp, self.conditions = self.writer.cp, Conditions(self.writer)
        self._tables = Tables(self.writer, self.conditions)
        self._nodes, self._spans, self._first = model.nodes, spans_of(model), variable_count(model)
        self._demands = demands = Demands(model, watch, allowed or {}, self.narrows)
        roots = [push_on(objective) for objective in model.objectives[:objectives]]
        held = ((own.node, Push.DOWN if own.sign > 0 else Push.UP) for own in demands.left)
        self._pushes = pushes_from(model, chain(roots, held))
        watch()
        self._survey()
        self.cases: dict[int, Cases] = {}
        self.wholes: dict[int, Linear] = {}
        self._forms: dict[int, Form] = {}
        self._depths: dict[int, int] = {}
        for number, push in enumerate(self._pushes):
            if number % _STEPS_BETWEEN_LOOKS == 0:
                watch()
            if number < self._first or (push and self._under_abs(number) is None):
                self.add_node(number)
        for position, demand in enumerate(demands.left):
            if position % _STEPS_BETWEEN_LOOKS == 0:
                watch()
            self.add_demand(demand)
        self.costs = [self.cost(node, 1 if push is Push.DOWN else -1) for node, push in roots]
        if self.costs:
            self.writer.minimise(self.costs[0])

    def values(self, solution: Solution) -> list[int]:
        """The variables' nodes in a solution."""
        return [
            self.wholes[number].at(solution)
            if number in self.wholes
            else next(
                key for key, literal in self.cases[number].items() if holds(literal, solution)
            )
            for number in range(self._first)
        ]

    def hint(self, values: Sequence[float]) -> None:
        """Start from these values of the variables' nodes. CP-SAT needs all of its own too."""
        given: dict[int, int] = {}
        for number, value in enumerate(values):
            if number in self.wholes:
                given |= dict.fromkeys(self.wholes[number].terms, int(value))
            elif (literal := self.cases[number].get(int(value))) is not None:
                given[max(literal, ~literal)] = int(literal >= 0)
        self.writer.hint(given)

    def form(self, number: int) -> Form:
        """A choice's position and an absolute value are often not needed, and wait until now."""
        if number not in self._forms:
            if number >= self._first:
                self.add_node(number)
            else:
                cases = self.cases[number]
                self._forms[number] = self._tables.by_case(cases, {value: value for value in cases})
        return self._forms[number]

    def add_node(self, number: int) -> None:
        if number < self._first:
            self._add_variable(number)
            return
        node, push = self._nodes[number - self._first], self._pushes[number]
        match kind := basic_kind(node):
            case "sum":
                form = self._sum(number, node)
            case "table":
                form = self._table(number, node)
            case "max":
                form = self._max(number, node, push)
            case "at most 0":
                form = self._at_most_0(node.children[0], push)
            case "product":
                form = self._product(node.children[0], node.children[1], push)
            case _:
                assert_never(kind)
        self._forms[number] = form if isinstance(form, int) else self.writer.simplest(form)

    def add_demand(self, demand: Demand) -> None:
        form, sign = self.form(demand.node), demand.sign
        limit = math.floor(demand.limit * self._spans[demand.node].denominator)
        if isinstance(form, int) and limit == min(sign, 0):
            self.conditions.require([~form if sign > 0 else form])
        else:
            self.writer.within(self.conditions.total([form], [sign]), None, limit)

    def cost(self, node: int, sign: int) -> Linear:
        return self.conditions.total([self.form(node)], [sign])

    def _survey(self) -> None:
        """Count each node's users, and gather the keys of each index that is no choice."""
        needed = [*compress(self._nodes, self._pushes[self._first :])]
        self._users = Counter(chain.from_iterable(node.children for node in needed))
        self._keys: dict[int, set[int]] = defaultdict(set)
        for node in needed:
            if node.kind == "table":
                index = node.children[0]
                if index >= self._first or not self._demands.is_choice[index]:
                    self._keys[index].update(node.keys)

    def _add_variable(self, number: int) -> None:
        if not (values := self._demands.values[number]):
            self.writer.clause([FALSE])
            values = [int(self._spans[number].low)]
        if self._demands.is_choice[number]:
            self.cases[number] = self._tables.choice(values, self.narrows)
        else:
            low, high = values[0], values[-1]
            whole = (
                constant(low) if self.narrows and low == high else self.writer.integer(low, high)
            )
            self.wholes[number], self._forms[number] = whole, self.writer.simplest(whole)

    def _sum(self, number: int, node: Node) -> Form:
        if node.constant == 1 and node.numbers == (-1,):
            negated = self.form(node.children[0])
            if isinstance(negated, int) and self._spans[number].denominator == 1:
                return ~negated
        scale, forms = self._spans[number].denominator, [*map(self.form, node.children)]
        factors = [*map(int, node.numbers)] if scale == 1 else self._scaled(node, scale)
        total = self.conditions.total(forms, factors, int(node.constant * scale))
        if len(total.terms) > 1:
            depth = 1 + max(map(self._depths.get, node.children, [0] * len(forms)))
            is_shared = self._users[number] > _MOST_COPIES and len(total.terms) >= _LONG_SUM
            if depth > _DEEPEST_SUM or is_shared:
                return self.writer.affine(total)
            self._depths[number] = depth
        return total

    def _scaled(self, node: Node, scale: int) -> list[int]:
        pairs = zip(node.numbers, node.children, strict=True)
        return [int(factor * scale // self._spans[child].denominator) for factor, child in pairs]

    def _max(self, number: int, node: Node, push: Push) -> Form:
        scale, forms = self._spans[number].denominator, [*map(self.form, node.children)]
        if scale == 1:
            conditions = [form for form in forms if isinstance(form, int)]
            if len(conditions) == len(forms):
                return self.conditions.any_of(conditions, push)
        factors = (scale // self._spans[child].denominator for child in node.children)
        parts = [
            form
            if factor == 1 and not isinstance(form, int)
            else self.conditions.total([form], [factor])
            for form, factor in zip(forms, factors, strict=True)
        ]
        return largest(self.writer, parts, push)

    def _at_most_0(self, child: int, push: Push) -> Form:
        difference = self._under_abs(child)
        is_equality = difference is not None
        if isinstance(form := self.form(child if difference is None else difference), int):
            return ~form
        if (by_value := self._tables.of_one_choice(form)) is None:
            return self.conditions.compared(form, push, is_equality)
        cases, values = by_value
        met = (
            key for key, value in values.items() if value == 0 or (value < 0 and not is_equality)
        )
        return self._tables.by_case(cases, dict.fromkeys(met, 1))

    def _under_abs(self, number: int) -> int | None:
        """The node of which this one is the absolute value, if it is one."""
        if number < self._first or (node := self._nodes[number - self._first]).kind != "max":
            return None
        if len(node.children) != 2 or node.children[1] < self._first:
            return None
        negative = Node("sum", node.children[:1], (-1,))
        return node.children[0] if self._nodes[node.children[1] - self._first] == negative else None

    def _product(self, left: int, right: int, push: Push) -> Form:
        first, second = self.form(left), self.form(right)
        if isinstance(first, int) and isinstance(second, int):
            return ~self.conditions.any_of([~first, ~second], MIRRORED[push])
        if isinstance(second, int):
            first, second = second, first
        assert not isinstance(second, int)
        if not second.terms:
            return self.conditions.total([first], [second.constant])
        if isinstance(first, int):
            if first in (TRUE, FALSE):
                return second if first == TRUE else FALSE
            return switched(self.writer, self.conditions.literal(first), second, push)
        if not first.terms:
            return weighted([second], [first.constant])
        if left == right:
            return square(self.writer, first, push)
        for factor, linear in ((left, first), (right, second)):
            self._forms[factor] = self.writer.affine(linear)  # its other products share that
        return product(self.writer, *(self.conditions.linear(self.form(n)) for n in (left, right)))

    def _table(self, number: int, node: Node) -> Form:
        index, scale = node.children[0], self._spans[number].denominator
        if index not in self._keys and node.numbers == (1,):
            return self.cases[index].get(node.keys[0], FALSE)
        entries = {key: int(n * scale) for key, n in zip(node.keys, node.numbers, strict=True)}
        if index in self.cases:
            return self._tables.by_case(self.cases[index], entries)
        linear = self.conditions.linear(self.form(index))
        if (by_value := self._tables.of_one_choice(linear)) is not None:
            cases, values = by_value
            return self._tables.by_case(
                cases, {key: entries.get(at, 0) for key, at in values.items()}
            )
        self.cases[index] = self._tables.located(linear, self._keys[index])
        return self._tables.by_case(self.cases[index], entries)
