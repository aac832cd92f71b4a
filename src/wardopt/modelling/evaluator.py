"""What a decision is worth under a declared model, and which rules it breaks.

This is the specification. It computes in whole numbers and exact fractions, and in floats only
from a real variable on. It shares no code with any method.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import product
from operator import mul
from typing import Any, assert_never

from wardopt.core.evaluation import Evaluation, Number, Violation
from wardopt.modelling.instance import SLACK, DeclaredModel, Family, each_variable, variable_name
from wardopt.modelling.nodes import Node

Quantity = int | Fraction | float


def evaluate(
    model: DeclaredModel, decision: Mapping[str, Any], limited: Collection[str] | None = None
) -> Evaluation:
    """`limited` names the variables whose min and max are checked; by default, all."""
    values = node_values(model, decision)
    violations = _outside_limits(model, decision, limited)
    by_rule: dict[str, Quantity] = {r.name: 0 for r in model.rules if r.weight is not None}
    for rule in model.rules:
        if is_at_most_0(size := values[rule.size]):
            continue
        penalty = (rule.weight or 0) * (size * size if rule.squared else size)
        if rule.weight is not None:
            by_rule[rule.name] += penalty
        detail = f"missed by {plain(size):.10g}"
        is_hard, where = rule.weight is None, dict(rule.where)
        violations.append(Violation(rule.name, is_hard, plain(size), plain(penalty), where, detail))
    breakdown = {
        "rule": {name: plain(penalty) for name, penalty in by_rule.items()},
        "broken": dict(Counter(found.rule for found in violations if found.hard)),
    }
    objectives = {objective.name: plain(values[objective.node]) for objective in model.objectives}
    return Evaluation(objectives, tuple(violations), breakdown)


def node_values(model: DeclaredModel, decision: Mapping[str, Any]) -> list[Quantity]:
    """By node, the variables included."""
    return values_after(input_values(model.variables, decision), model.nodes)


def input_values(families: Sequence[Family], decision: Mapping[str, Any]) -> list[Quantity]:
    """The variables' nodes."""
    values: list[Quantity] = []
    for family in families:
        for labels in product(*family.axes):
            value = _value_at(decision[family.name], labels)
            if family.kind == "choice":
                values.append(family.among.index(value))
            else:
                values.append(float(value) if family.kind == "real" else value)
    return values


def values_after(inputs: Sequence[Quantity], nodes: Sequence[Node]) -> list[Quantity]:
    """The inputs' values, and then each node's."""
    values = [*inputs]
    for node in nodes:
        values.append(_value_of(node, values))
    return values


def plain(value: Quantity) -> Number:
    """As JSON can hold it."""
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else float(value)
    return value


def _value_of(node: Node, values: Sequence[Quantity]) -> Any:
    """A number; but a list for an array, and a `Counter` for a tally."""
    children: list[Any] = [values[child] for child in node.children]
    result: Any
    match node.kind:
        case "sum":
            result = sum(map(mul, node.numbers, children), node.constant)
        case "product":
            result = children[0] * children[1]
        case "max":
            result = max(children)
        case "at most 0":
            result = int(is_at_most_0(children[0]))
        case "table":
            result = node.numbers[node.keys.index(children[0])] if children[0] in node.keys else 0
        case "array":
            result = children
        case "element":
            result = _cell(children[0], node.keys, children[1:], node.constant)
        case "tally":
            result, width = Counter(), len(children) // len(node.numbers)
            for start, number in zip(range(0, len(children), width), node.numbers, strict=True):
                result[tuple(children[start : start + width])] += number
        case "total":
            result = children[0][node.keys]
        case "distinct":
            result = len(set(children))
        case _:
            assert_never(node.kind)
    return result


def _cell(cells: Sequence[Any], shape: Sequence[int], indices: Sequence[Any], default: Any) -> Any:
    """Of an array that is stored row by row."""
    if not all(0 <= index < size for index, size in zip(indices, shape, strict=True)):
        return default
    places = enumerate(indices, 1)
    return cells[sum(int(index) * math.prod(shape[place:]) for place, index in places)]


def is_at_most_0(value: Quantity) -> bool:
    return value <= (SLACK if isinstance(value, float) else 0)


def _outside_limits(
    model: DeclaredModel, decision: Mapping[str, Any], limited: Collection[str] | None
) -> list[Violation]:
    """A variable's own min and max are hard rules too."""
    found = []
    for family, labels in each_variable(model):
        if family.kind != "choice" and (limited is None or family.name in limited):
            value = _value_at(decision[family.name], labels)
            value = float(value) if family.kind == "real" else value
            if not is_at_most_0(miss := max(family.min - value, value - family.max)):
                where: dict[str, str | int] = {"variable": variable_name(family.name, labels)}
                detail = f"{value:.10g} is outside {plain(family.min)} to {plain(family.max)}"
                found.append(
                    Violation(f"limits of {family.name}", True, plain(miss), 0, where, detail)
                )
    return found


def _value_at(nested: Any, labels: Sequence[str]) -> Any:
    for label in labels:
        nested = nested[label]
    return nested
