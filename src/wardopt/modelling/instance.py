"""A declared model, frozen: its variables, its expression graph, its rules and its objectives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Generic, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, PrivateAttr, StrictBool, StrictFloat, StrictInt, model_validator

from wardopt.core.instance import Instance
from wardopt.io.errors import LocatedError
from wardopt.io.names import Name
from wardopt.io.validation import Frozen, Frozenlist
from wardopt.modelling.hooks import Hook
from wardopt.modelling.nodes import COMPACT_KINDS, LARGEST, MOST_VALUES, Exact, Node, Span, span_of

Value = StrictBool | StrictInt | StrictFloat | str | None
"""What a variable can be in a decision."""
Labels = tuple[tuple[str, StrictInt | str], ...]
"""Where a rule is stated, as pairs such as ("day", 3)."""
Kept = TypeVar("Kept")

MOST_VARIABLES = 5_000_000
SLACK = 1e-7
"""A comparison that involves a real variable holds if it is missed by no more than this."""

_CHILDREN = {"product": 2, "at most 0": 1, "table": 1, "total": 1}
_COLLECTION_OF = {"element": "array", "total": "tally"}
"""The kinds that read a node whose value is no number, each with that node's kind."""


class Family(Frozen):
    """The variables of one name: one for each combination of its axes' labels."""

    name: Name
    kind: Literal["choice", "integer", "real"]
    axes: Frozenlist[Frozenlist[str]] = ()
    among: Frozenlist[Value] = Field(default=(), description="A choice's values.")
    min: Exact = 0
    max: Exact = 0

    @property
    def size(self) -> int:
        """How many variables there are."""
        return math.prod(map(len, self.axes))

    @property
    def span(self) -> Span:
        """Of each variable's node. A choice's is the position of its value."""
        if self.kind == "choice":
            return Span(0, len(self.among) - 1, 1)
        return Span(self.min, self.max, 0 if self.kind == "real" else 1)

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if (self.kind == "choice") != bool(self.among):
            raise ValueError(f"{self.name}: a choice, and nothing else, needs values to be among")
        if self.min > self.max:
            raise ValueError(f"{self.name} has a min above its max")
        if self.kind == "integer" and {self.min.denominator, self.max.denominator} != {1}:
            raise ValueError(f"{self.name} is whole, so its min and max must be too")
        for kind, members in (("value", self.among), *(("label", axis) for axis in self.axes)):
            seen = set()
            for member in members:
                if member in seen:
                    raise ValueError(f"{self.name} has the {kind} {member!r} twice")
                seen.add(member)
        return self


class Rule(NamedTuple):
    """A hard or a soft rule, at one place."""

    name: str
    size: int
    """The node that gives the size of its violation, which is 0 if it holds."""
    weight: Exact | None = None
    """None for a hard rule."""
    squared: bool = False
    where: Labels = ()


class Objective(Frozen):
    """A node to be made as small, or as large, as can be."""

    name: Name
    sense: Literal["min", "max"]
    node: int


@dataclass(frozen=True)
class Aside(Generic[Kept]):
    """Something that an instance holds, but that is no part of it when two are compared."""

    value: Kept | None = field(default=None, compare=False)


class DeclaredModel(Instance):
    """What a `Model` is frozen to, and what `read` makes of a saved one.

    The form of its fields is not public: declare a model with `Model`.

    Attributes:
        variables: By name.
        nodes: The expression graph after the variables, with children before their parents.
        rules: Each with the node that sizes its violation.
        objectives: One or two, each with its name, its sense and its node.
    """

    problem: Literal["modelling"] = "modelling"
    variables: Frozenlist[Family] = Field(min_length=1)
    nodes: Frozenlist[Node] = ()
    rules: Frozenlist[Rule] = ()
    objectives: Frozenlist[Objective] = Field(min_length=1, max_length=2)
    _spans: Aside[list[Span]] = PrivateAttr(default=Aside())
    _hooks: Aside[tuple[Hook, ...]] = PrivateAttr(default=Aside())

    @property
    def objective(self) -> Objective:
        """The first of its objectives."""
        return self.objectives[0]

    def __repr__(self) -> str:
        return f"<DeclaredModel {self.name}: {describe(self)}>"

    __str__ = __repr__

    @model_validator(mode="after")
    def _is_a_graph(self) -> Self:
        names = [family.name for family in self.variables]
        if len(set(names)) < len(names):
            raise LocatedError("two variables have one name", ("variables",))
        if len({objective.name for objective in self.objectives}) < len(self.objectives):
            raise LocatedError("two objectives have one name", ("objectives",))
        if not 0 < variable_count(self) <= MOST_VARIABLES:
            raise LocatedError(f"a model has 1 to {MOST_VARIABLES:,} variables", ("variables",))
        spans = [span for family in self.variables for span in [family.span] * family.size]
        collections: dict[int, Node] = {}
        for position, node in enumerate(self.nodes):
            if fault := _fault_of(node, spans) or _compact_fault_of(node, spans, collections):
                raise LocatedError(f"node {len(spans)} {fault}", ("nodes", position))
            if node.kind in ("array", "tally"):
                collections[len(spans)] = node
            spans.append(span_of(node, spans))
        roots = [
            *(objective.node for objective in self.objectives),
            *(rule.size for rule in self.rules),
        ]
        if not all(0 <= root < len(spans) and root not in collections for root in roots):
            raise ValueError("a rule or an objective names a node that there isn't")
        self._spans = Aside(spans)
        for number in (number for number, span in enumerate(spans) if span.size > LARGEST):
            raise ValueError(
                f"{user_of(self, number)} has a part that could pass 2^53 and lose digits; "
                "use smaller numbers or tighter limits"
            )
        return self


def _fault_of(node: Node, spans: list[Span]) -> str | None:
    if node.children and not 0 <= min(node.children) <= max(node.children) < len(spans):
        return "has a child that doesn't come before it"
    wanted = len(node.numbers) if node.kind == "sum" else _CHILDREN.get(node.kind)
    if len(node.children) != wanted if wanted is not None else not node.children:
        return "has the wrong number of children"
    if node.kind == "table" and not len(set(node.keys)) == len(node.keys) == len(node.numbers):
        return "needs one key of its own for each number"
    if node.kind == "table" and not spans[node.children[0]].is_whole:
        return "looks up a value that is not whole"
    return None


def _compact_fault_of(node: Node, spans: list[Span], collections: dict[int, Node]) -> str | None:
    """`collections` are the arrays and tallies so far, by their numbers."""
    operands = node.children[1:] if node.kind in _COLLECTION_OF else node.children
    if collections and not collections.keys().isdisjoint(operands):
        return "takes an array or a tally for a number"
    if node.kind not in COMPACT_KINDS:
        return None
    for low, high, denominator in {*map(spans.__getitem__, operands)}:
        if denominator != 1 or (node.kind != "array" and high - low >= MOST_VALUES):
            return "needs children that are whole, and have not too many values"
    if node.kind == "tally" and (not node.numbers or len(operands) % len(node.numbers)):
        return "needs a key for each number"
    if node.kind not in _COLLECTION_OF:
        return None
    source = collections.get(node.children[0])
    if source is None or source.kind != _COLLECTION_OF[node.kind]:
        return f"reads no {_COLLECTION_OF[node.kind]}"
    if node.kind == "total":
        fits = len(node.keys) * len(source.numbers) == len(source.children)
    else:
        is_shaped = len(node.keys) == len(operands) and min(node.keys, default=0) > 0
        is_whole = node.constant.denominator == 1
        fits = is_shaped and is_whole and math.prod(node.keys) == len(source.children)
    return None if fits else f"doesn't fit its {source.kind}"


def is_compact(model: DeclaredModel) -> bool:
    """Whether it has a node that exact methods need spelt out."""
    return any(node.kind in COMPACT_KINDS for node in model.nodes)


def spans_of(model: DeclaredModel) -> list[Span]:
    """By node, the variables included."""
    return model._spans.value or []


def hooks_of(model: DeclaredModel) -> tuple[Hook, ...]:
    return model._hooks.value or ()


def with_hooks(model: DeclaredModel, hooks: tuple[Hook, ...]) -> DeclaredModel:
    """A copy that has just these hooks."""
    copy = model.model_copy()
    copy._hooks = Aside(hooks)
    return copy


def variable_count(model: DeclaredModel) -> int:
    return sum(family.size for family in model.variables)


def each_variable(model: DeclaredModel) -> Iterator[tuple[Family, tuple[str, ...]]]:
    """In the order of their nodes, each with its labels."""
    return ((family, labels) for family in model.variables for labels in product(*family.axes))


def variable_name(name: str, labels: tuple[str, ...]) -> str:
    return f"{name}[{', '.join(labels)}]" if labels else name


def user_of(model: DeclaredModel, number: int) -> str:
    """A node in the user's own words: as a variable, or by a rule or objective that has it."""
    if number < (first := variable_count(model)):
        family, labels = next(pair for at, pair in enumerate(each_variable(model)) if at == number)
        return f"the variable {variable_name(family.name, labels)}"
    reaching = {number}
    for parent, node in enumerate(model.nodes, first):
        if not reaching.isdisjoint(node.children):
            reaching.add(parent)
    rule = next((rule for rule in model.rules if rule.size in reaching), None)
    objective = next((own for own in model.objectives if own.node in reaching), model.objective)
    return f"the objective {objective.name!r}" if rule is None else f"the rule {rule.name!r}"


def describe(model: DeclaredModel) -> str:
    counts = {"variable": variable_count(model), "rule": len(model.rules)}
    return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
