"""A model's variables, as a user holds them: one alone, or all of one name."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from wardopt.io.errors import InputError, unknown
from wardopt.modelling.builder import Builder
from wardopt.modelling.expressions import (
    Choice,
    Expression,
    builder_of,
    coded,
    node_of,
    worth_by_position,
)
from wardopt.modelling.instance import Family, Value, variable_name
from wardopt.modelling.nodes import Node


class Variable(Expression):
    """A whole or real variable."""

    __slots__ = ("key",)
    key: tuple[str, ...]
    """Its name and its labels."""


class ChoiceVariable(Choice):
    """A variable that takes one of some values."""

    __slots__ = ("key",)
    key: tuple[str, ...]
    """Its name and its labels."""


class Variables:
    """The variables of one name. Index them as `x[a, b]`; iterating gives them all, in order."""

    def __init__(self, family: Family, members: Sequence[Expression]) -> None:
        self._family = family
        self._array: int | None = None
        self._members = dict(zip(product(*family.axes), members, strict=True))

    def __getitem__(self, labels: Any) -> Any:
        axes = self._family.axes
        given = labels if isinstance(labels, tuple) and len(axes) > 1 else (labels,)
        if (found := self._members.get(key := tuple(map(str, given)))) is not None:
            return found
        name = self._family.name
        if any(isinstance(label, Expression) for label in given):
            raise InputError(f"{name}: for an expression as an index, write lookup({name}, index)")
        if any(isinstance(label, slice) for label in given):
            raise InputError(f"{name} takes no slice; write [{name}[a, b] for b in labels]")
        if len(key) != len(axes):
            raise InputError(f"{name} takes {len(axes)} labels, not {len(key)}")
        label, axis = next(pair for pair in zip(key, axes, strict=True) if pair[0] not in pair[1])
        raise InputError(f"{name}: {unknown('label', label, axis)}")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._members.values())

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<{len(self)} variables {self._family.name}>"


def family_of(variables: Variables) -> Family:
    return variables._family


def array_of(variables: Variables) -> int:
    """The node that has them all, for elements to read. They are choices, or whole."""
    if variables._array is None:
        positions = {value: at for at, value in enumerate(variables._family.among)}
        cells = tuple(coded(x, positions) if positions else node_of(x) for x in variables)
        variables._array = builder_of(next(iter(variables))).add(Node("array", cells))
    return variables._array


def by_name(families: Sequence[Family], members: Iterator[Any]) -> dict[str, Any]:
    """A solver's variables, given in the model's order, by name and indexed as in a `Model`."""
    named: dict[str, Any] = {}
    for family in families:
        in_family = [next(members) for _ in range(family.size)]
        named[family.name] = Variables(family, in_family) if family.axes else in_family[0]
    return named


def members_of(
    builder: Builder, family: Family, nodes: Sequence[int], kinds: Mapping[Value, Value]
) -> list[Expression]:
    """A family's variables, which have these nodes. `kinds` is as for `Choice`."""
    positions = {value: position for position, value in enumerate(family.among)}

    members: list[Expression] = []
    for node, labels in zip(nodes, product(*family.axes), strict=True):
        member: Variable | ChoiceVariable
        if family.kind == "choice":
            name = variable_name(family.name, labels)
            worth = partial(worth_by_position, builder, positions, node)
            member = ChoiceVariable(builder, name, family.among, worth, kinds, position=node)
        else:
            member = Variable(builder, node)
        member.key = family.name, *labels
        members.append(member)
    return members
