"""A declared model as a mixed-integer programme, as small and tight as one written by hand.

It shares no encoding with CP-SAT's, so that each checks the other. The passes are:

1. `modelling/domains.py` takes from each variable the values that a hard rule bans. A choice gets a
   binary column for each value that is left, and any other variable one column.
2. `linear_folding` turns each node into a linear form. A maximum, a comparison or a product that
   isn't linear by now gets a column with a meaning, but no rows yet.
3. `linear_rows` states the hard rules, and then the meanings that they and the costs need, each
   only from the side on which a solver could gain.
4. `linear_clauses` shortens clauses by resolution, and `linear_cliques` merges banned pairs.
5. `linear_assembly` leaves out the columns that no row needs, names the others, and puts the costs
   in their coarsest unit.

A solution's cost in the programme may be above its decision's true cost, but never below, and the
two optima are the same.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count
from typing import assert_never

from wardopt.modelling.domains import domains_of, hard_parts
from wardopt.modelling.instance import (
    SLACK,
    DeclaredModel,
    Rule,
    each_variable,
    spans_of,
    variable_count,
)
from wardopt.modelling.nodes import Node, basic_kind
from wardopt.util.collector import collector_paused

from .linear_assembly import Encoded, Held, assembled
from .linear_clauses import with_resolvents
from .linear_cliques import with_cliques
from .linear_columns import Columns, Free, Linear, Product, affine, constant, value_in
from .linear_folding import Forms, entry_of
from .linear_rows import Rows, Source
from .programme import ONE, Form, Programme, Row, combined

_STEPS_BETWEEN_LOOKS = 256


@collector_paused()
def encode(
    model: DeclaredModel,
    look_at_the_clock: Callable[[], None] = lambda: None,
    *,
    quadratic: bool = False,
    relaxed: bool = False,
) -> Programme:
    """The programme for the model's first objective.

    Args:
        model: What to encode.
        look_at_the_clock: Called now and then, and may raise.
        quadratic: Whether a square that the objective pushes down stays a square.
        relaxed: Whether whole variables count as real, and no column is whole. The optimum is then
            a bound; for a convex model, it is the optimum in real numbers.

    Raises:
        InputError: For a product of two reals, or a comparison of reals whose failing is a gain.
    """
    steps = count()

    def look() -> None:
        if next(steps) % _STEPS_BETWEEN_LOOKS == 0:
            look_at_the_clock()

    graph = _Graph(model, quadratic, relaxed, look)
    rows = Rows(graph.forms, relaxed, look)
    for variable, (family, labels) in enumerate(each_variable(model)):
        look()
        if isinstance(held := graph.variables[variable], dict) and len(held) > 1:
            terms: Form = dict.fromkeys(held.values(), 1)
            rows.rows.append(Row((f"{family.name}.one", *labels), terms, "==", 1))
    for rule, cost in graph.soft_costs():
        for column in cost.form.keys() - {ONE}:
            rows.sources.setdefault(graph.columns.firsts[column], _source_of(rule))
    sign, goal = 1 if model.objective.sense == "min" else -1, Source((model.objective.name,))
    costs = combined((sign, graph.linear(model.objective.node).form))
    squares = _take_squares(costs, graph.columns, rows, goal) if quadratic else {}
    rows.demand(costs, goal)
    spans = spans_of(model)
    for number, rule in graph.hard:
        # The evaluator forgives reals a hair, so that must not make the programme infeasible.
        slack, size = 0 if spans[number].denominator else SLACK, graph.linear(number)
        if size.high > (slack if size.low == size.high else 0):
            rows.at_most_0(size.form, _source_of(rule))
    rows.settle()
    merged = with_cliques(with_resolvents(rows.rows, rows.clauses, look), graph.columns, look)
    encoded = Encoded(graph.columns, graph.variables, merged, rows.sources, costs, squares)
    return assembled(model, encoded, relaxed, look)


class _Graph:
    """The linear form of each node that the objective or a hard rule needs."""

    def __init__(
        self, model: DeclaredModel, quadratic: bool, relaxed: bool, look: Callable[[], None]
    ) -> None:
        self.columns = Columns()
        self.forms = Forms(self.columns)
        self.variables: list[Held] = []
        self.hard = hard_parts(model)
        self._model, self._quadratic = model, quadratic
        self._linears: dict[int, Linear] = {}
        self._squares: dict[int, int] = {}
        self._located: dict[int, tuple[range, list[range]]] = {}
        self._declare(relaxed, look)
        needed = _needed(model, [model.objective.node, *dict(self.hard)])
        self._keys: dict[int, set[int]] = defaultdict(set)
        for _, node in needed:
            if node.kind == "table" and not self._is_choice(node.children[0]):
                self._keys[node.children[0]].update(node.keys)
        for number, node in needed:
            look()
            self._linears[number] = self._encoded(number, node)

    def linear(self, number: int) -> Linear:
        if (known := self._linears.get(number)) is not None:
            return known
        if isinstance(held := self.variables[number], int):
            return self._linears.setdefault(number, self.columns.linear({held: 1}))
        return self.columns.linear(combined((1, {column: at for at, column in held.items()})))

    def soft_costs(self) -> list[tuple[Rule, Linear]]:
        """Each soft rule's size, and the square of that, as far as they are needed."""
        soft = (rule for rule in self._model.rules if rule.weight is not None)
        pairs = ((rule, n) for rule in soft for n in (rule.size, self._squares.get(rule.size)))
        return [(rule, self._linears[n]) for rule, n in pairs if n in self._linears]

    def _declare(self, relaxed: bool, look: Callable[[], None]) -> None:
        domains = domains_of(self._model, dict(self.hard), not relaxed, look)
        for variable, (family, _) in enumerate(each_variable(self._model)):
            look()
            values: Sequence[int] | None = domains.get(variable)
            if family.kind == "choice":
                values = values or range(len(family.among))
                many = len(values) > 1
                made = self.columns.binaries(Free(), len(values), True) if many else [ONE]
                self.variables.append(dict(zip(values, made, strict=True)))
            else:
                low, high = (values[0], values[-1]) if values else (family.min, family.max)
                step = int(family.kind == "integer" and not relaxed)
                self.variables.append(self.columns.add(Free(), low, high, step))

    def _is_choice(self, number: int) -> bool:
        return number < len(self.variables) and isinstance(self.variables[number], dict)

    def _encoded(self, number: int, node: Node) -> Linear:
        if (kind := basic_kind(node)) == "table":
            return self._table(node)
        children = [*map(self.linear, node.children)]
        match kind:
            case "sum" if len(children) == 1:
                return affine(node.numbers[0], children[0], node.constant)
            case "sum":
                return self.forms.sum(zip(node.numbers, children, strict=True), node.constant)
            case "product" if node.children[0] == node.children[1]:
                self._squares[node.children[0]] = number
                return self.forms.square(children[0], is_kept=self._quadratic)
            case "product":
                return self.forms.product(*children)
            case "max":
                return self.forms.largest(children)
            case "at most 0":
                return self.forms.at_most_0(children[0])
            case _:
                assert_never(kind)

    def _table(self, node: Node) -> Linear:
        (index,), entries = node.children, dict(zip(node.keys, node.numbers, strict=True))
        if index < len(self.variables) and isinstance(held := self.variables[index], dict):
            first = next(iter(held.values()))
            if first == ONE:
                return constant(entries.get(next(iter(held)), 0))
            group = range(first, first + len(held))
            if len(entries) == 1 and (column := held.get(node.keys[0])) is not None:
                return affine(node.numbers[0], Linear({column: 1}, 0, 1, 1, group))
            return self.forms.over(group, [entries.get(position, 0) for position in held])
        if simple := self.forms.through(self.linear(index), lambda at: entry_of(entries, at)):
            return simple
        if index not in self._located:
            self._located[index] = self.forms.located(self.linear(index), self._keys[index])
        group, stretches = self._located[index]
        return self.forms.over(group, [entries.get(stretch.start, 0) for stretch in stretches])


def _needed(model: DeclaredModel, roots: Sequence[int]) -> list[tuple[int, Node]]:
    """The nodes under the roots, children first, with their numbers."""
    reached = {*roots}
    needed = []
    for number, node in reversed([*enumerate(model.nodes, variable_count(model))]):
        if number in reached:
            reached.update(node.children)
            needed.append((number, node))
    return needed[::-1]


def _source_of(rule: Rule) -> Source:
    return Source((rule.name, *(str(label) for _, label in rule.where)), rule)


def _take_squares(costs: Form, columns: Columns, rows: Rows, goal: Source) -> Form:
    """Move the squares with a positive cost out of `costs`, each onto the column of its root."""
    squares: Form = {}
    for column, cost in [*costs.items()]:
        meaning = None if column == ONE else columns.meanings[column]
        if not isinstance(meaning, Product) or meaning.left is not meaning.right or cost < 0:
            continue
        root, source = meaning.left, rows.sources.get(column, goal)
        if len(root.form) > 1:
            copy = Free(lambda values, form=root.form: [value_in(form, values)])  # type: ignore[misc]
            own = columns.add(copy, root.low, root.high, 0)
            excess = combined((1, root.form), (-1, {own: 1}))
            rows.add(excess, source, is_equation=root.low < 0)
            root = columns.linear({own: 1})
        for sign in [1] * (root.high > 0) + [-1] * (root.low < 0):
            rows.demand(combined((sign, root.form)), source)
        ((own, factor),) = root.form.items()
        squares[own] = squares.get(own, 0) + costs.pop(column) * factor * factor
    return squares
