"""The compact forms of `lookup`, `sum_by` and `count_distinct`, for indices that are decided.

`words.py` writes these with a condition for each value that an index can have. That suits one
variable as the index, but not several, nor an index that is itself looked up: the conditions
multiply. Here they take one node each, of the compact kinds in `nodes.py`.

Nodes are whole numbers, so a value such as a room's name is first given a *code*.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

from wardopt.io.errors import InputError
from wardopt.modelling.builder import Builder
from wardopt.modelling.expressions import (
    Choice,
    Expression,
    among,
    as_expression,
    builder_of,
    coded,
    exact,
    kind_of,
    node_of,
    worth_by_position,
)
from wardopt.modelling.nodes import MOST_VALUES, Node
from wardopt.modelling.variables import ChoiceVariable, Variable, Variables, array_of, family_of


class _NoDefault:
    def __repr__(self) -> str:
        return "<no default>"


NO_DEFAULT: Any = _NoDefault()
"""None can't say this, since it is a value like any other."""

_SPARSEST, _SHORT_RANGE = 4, 64
"""A whole number is its own code if its range is short, or at most so many times as long as needed.
The scorer keeps a cell for each number of that range."""
_MOST_CELLS = 4_000_000
"""Of a tally: the product of the ranges of its key's parts."""


def values_of(one: Any, word: str) -> Sequence[Any]:
    """All that an expression or a plain value can be. `word` is who asks, for the message."""
    if not isinstance(one, Expression):
        return [one]
    if isinstance(one, Choice):
        return among(one)
    builder, node = builder_of(one), node_of(one)
    if not builder.spans[node].is_whole or (values := builder.values(node)) is None:
        raise InputError(
            f"{word} needs a choice, or a whole expression with at most {MOST_VALUES:,} values"
        )
    return sorted(values)


def is_worth_indexing(keys: Sequence[tuple[Any, ...]]) -> bool:
    """Whether some key depends on more than one variable, or might."""
    for key in keys:
        decided = [part for part in key if isinstance(part, Expression)]
        if len(decided) > 1 or not all(isinstance(p, ChoiceVariable | Variable) for p in decided):
            return True
    return False


def count_values(builder: Builder, values: Sequence[Any]) -> Expression:
    """`count_distinct` as one node."""
    nodes = _Codes(builder, values, "count_distinct").nodes
    return Expression(builder, builder.add(Node("distinct", tuple(sorted({*nodes})))))


def tallied(pairs: Sequence[tuple[Any, Any]]) -> dict[Any, Expression] | None:
    """`sum_by` as one tally. None unless that is worth it, and the amounts are plain numbers."""
    keys = [key if isinstance(key, tuple) else (key,) for key, _ in pairs]
    forms = {len(key) if isinstance(key, tuple) else None for key, _ in pairs}
    if len(forms) != 1 or any(isinstance(amount, Expression) for _, amount in pairs):
        return None
    if not is_worth_indexing(keys):
        return None
    builder = next(builder_of(p) for key in keys for p in key if isinstance(p, Expression))
    columns = [_Codes(builder, parts, "sum_by") for parts in zip(*keys, strict=True)]
    if math.prod(column.length for column in columns) > _MOST_CELLS:
        return None
    parts = (
        node for key in zip(*(column.nodes for column in columns), strict=True) for node in key
    )
    tally = builder.add(Node("tally", tuple(parts), tuple(exact(amount) for _, amount in pairs)))
    domains = dict.fromkeys(zip(*(column.domains for column in columns), strict=True))
    totals = {}
    for key in dict.fromkeys(key for domain in domains for key in product(*domain)):
        codes = tuple(column.codes[value] for column, value in zip(columns, key, strict=True))
        total = builder.add(Node("total", (tally,), keys=codes))
        totals[key[0] if None in forms else key] = Expression(builder, total)
    return totals


class _Codes:
    """Codes for the values of some expressions and plain values, by which equal ones are equal.

    Attributes:
        domains: The values that each of them can have.
        codes: By value.
        length: Of the range of the codes.
        nodes: For each of them, the node that has its value's code.
    """

    def __init__(self, builder: Builder, parts: Sequence[Any], word: str) -> None:
        decided = [as_expression(builder, part) for part in parts if isinstance(part, Expression)]
        self.domains = [tuple(values_of(part, word)) for part in parts]
        # With a choice's values first, its variable has their codes as it stands.
        first = next((among(part) for part in decided if isinstance(part, Choice)), ())
        domains = [first, *dict.fromkeys(self.domains)]
        values = [*dict.fromkeys(value for domain in domains for value in domain)]
        self.length, are_codes = len(values), False
        if all(type(value) is int for value in values):
            spans = {builder.spans[node_of(part)] for part in decided}
            ends = [*values, *(int(end) for span in spans for end in span[:2])]
            if are_codes := _is_dense(min(ends), max(ends), len(values)):
                self.length = max(ends) - min(ends) + 1
        self.codes = {value: value if are_codes else at for at, value in enumerate(values)}
        self.nodes = []
        for part in parts:
            if not isinstance(part, Expression):
                self.nodes.append(builder.constant(self.codes[part]))
            elif isinstance(part, Choice):
                self.nodes.append(coded(part, self.codes))
            elif are_codes:
                self.nodes.append(node_of(part))
            else:
                codes = {value: self.codes[value] for value in values_of(part, word)}
                self.nodes.append(coded(part, codes))


def _is_dense(low: float, high: float, needed: int) -> bool:
    return high - low < min(_SPARSEST * needed + _SHORT_RANGE, MOST_VALUES)


def element(variables: Variables, indices: Sequence[Any], default: Any) -> Any:
    """`lookup` among the variables of one name, as one node."""
    family = family_of(variables)
    if len(indices) != len(family.axes):
        raise InputError(f"{family.name} takes {len(family.axes)} labels, not {len(indices)}")
    if family.kind == "real" or not family.size:
        raise InputError(f"lookup: give the variables {family.name} as a list or a dict")
    first = next(iter(variables))
    builder, shape = builder_of(first), tuple(map(len, family.axes))
    children = [array_of(variables)]
    for index, axis in zip(indices, family.axes, strict=True):
        children.append(_position_on(builder, axis, index, may_be_off=default is not NO_DEFAULT))
    if isinstance(default, Expression):
        raise InputError("lookup takes a plain value as its default")
    if family.kind == "integer":
        outside = family.min if default is NO_DEFAULT else exact(default)
        if outside.denominator != 1:
            raise InputError(f"lookup: the variables {family.name} need a whole default")
        return Expression(builder, builder.add(Node("element", (*children,), (), outside, shape)))
    values = family.among
    if default is not NO_DEFAULT and default not in values:
        values = (*values, default)
    positions = {value: at for at, value in enumerate(values)}
    node = builder.add(Node("element", (*children,), (), positions.get(default, 0), shape))
    worth = partial(worth_by_position, builder, positions, node)
    kinds = {value: kind for value in family.among if (kind := kind_of(first, value)) != value}
    return Choice(builder, f"the {family.name} that is looked up", values, worth, kinds, node)


def _position_on(builder: Builder, axis: Sequence[str], index: Any, may_be_off: bool) -> int:
    """The node that has the position of the index's label, or else one beyond the axis."""
    if isinstance(index, Expression):
        as_expression(builder, index)  # which refuses another model's
    labels = {label: position for position, label in enumerate(axis)}
    positions = {value: labels.get(str(value), len(axis)) for value in values_of(index, "lookup")}
    for value in (value for value, position in positions.items() if position == len(axis)):
        if not may_be_off:
            raise InputError(f"lookup: the index can be {value!r}, for which there is no variable")
    if not isinstance(index, Expression):
        return builder.constant(positions[index])
    if not isinstance(index, Choice):
        low, high, _ = builder.spans[node_of(index)]
        # A sum is quicker than a table, and serves if the labels count from 0.
        is_its_position = all(
            position == (value if 0 <= value < len(axis) else len(axis))
            for value, position in positions.items()
        )
        if is_its_position and _is_dense(min(float(low), 0), float(high), len(axis)):
            return node_of(index)
    return coded(index, positions)
