"""A twist's rules as choices for the dynamic programme, where each rule links a few departments.

Departments that rules link, directly or not, form a group. All of a group's joint allocations are
listed, and those that break a rule are dropped. The group is then one stage, like a department with
many choices, and both objectives are still sums over the stages.
"""

from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from wardopt.beds.space import Space
from wardopt.modelling.instance import DeclaredModel, spans_of, variable_count
from wardopt.modelling.nodes import LARGEST, Node, Span, basic_kind
from wardopt.util.arrays import Floats, Integers

from .graph import Graph, Stage, graph_of
from .labels import CHOICE_BITS

_MOST_LISTED = 8_000_000
"""Joint allocations that are looked at together: three departments with 200 sizes each."""
_MOST_CHOICES = min(100_000, 1 << CHOICE_BITS)
"""That a group may be left with. Each is tried from every state, in every direction."""


class Group(NamedTuple):
    """Linked departments, and the joint allocations that they may have, a row each."""

    departments: list[int]
    beds: Integers


class Links:
    """The hard rules of a twist that adds no variable."""

    def __init__(self, twist: DeclaredModel) -> None:
        self._twist, self._first = twist, variable_count(twist)
        self._needs = [frozenset([at]) for at in range(self._first)]
        """By node: the variables that it depends on."""
        for node in twist.nodes:
            self._needs.append(frozenset().union(*map(self._needs.__getitem__, node.children)))
        self._sizes = [rule.size for rule in twist.rules if rule.weight is None]

    def staged(self, space: Space) -> tuple[Graph, list[Group]] | None:
        """A stage's `department` is its group's position, and its `beds` are rows of that group.

        None if the rules link too much, or speak of more than whole numbers of beds.
        """
        plain, linked = graph_of(space), self._linked()
        free = {stage.department: stage for stage in plain.stages}
        spans = zip(spans_of(self._twist)[self._first :], self._needs[self._first :], strict=True)
        if any(not own or not own <= free.keys() for own in linked) or any(
            not 0 < span.denominator <= LARGEST / (span.size or 1)
            for span, needs in spans
            if needs <= free.keys()
        ):
            return None
        members = [[free.pop(at) for at in self._in_order(own)] for own in linked]
        members += ([stage] for stage in free.values())
        stages, groups = list[Stage](), list[Group]()
        for own in members:
            if (joined := self._joined(own, len(stages), plain.is_end.shape)) is None:
                return None
            stages.append(joined[0])
            groups.append(joined[1])
        return Graph(stages, plain.is_end), groups

    def allow(self, beds: dict[int, Integers]) -> NDArray[np.bool_]:
        """Where the rules on just these departments hold, for arrays of beds that broadcast."""
        spans, values = spans_of(self._twist), dict(beds)
        for number, node in enumerate(self._twist.nodes, self._first):
            if self._needs[number] <= beds.keys():
                children = [(values[child], spans[child].denominator) for child in node.children]
                values[number] = _whole(node, spans[number], children)
        allowed = np.ones(np.broadcast_shapes(*(own.shape for own in beds.values())), bool)
        for size in self._sizes:
            allowed &= values.get(size, 0) <= 0
        return allowed

    def _linked(self) -> list[frozenset[int]]:
        linked: list[frozenset[int]] = []
        for own in map(self._needs.__getitem__, self._sizes):
            joined = own.union(*(other for other in linked if other & own))
            linked = [*(other for other in linked if not other & own), joined]
        return linked

    def _in_order(self, group: frozenset[int]) -> list[int]:
        """Rule by rule, so that each can drop allocations as early as can be."""
        rules = sorted(
            (own for size in self._sizes if (own := self._needs[size]) <= group), key=len
        )
        return [*dict.fromkeys(at for own in rules for at in sorted(own))]

    def _joined(
        self, members: list[Stage], position: int, grid: tuple[int, ...]
    ) -> tuple[Stage, Group] | None:
        """None if there are too many joint allocations."""
        picks, down, right = list[Integers](), np.zeros(1, np.int64), np.zeros(1, np.int64)
        for stage in members:
            if len(down) * len(stage.beds) > _MOST_LISTED:
                return None
            beds = {s.department: s.beds[at, None] for s, at in zip(members, picks, strict=False)}
            down, right = down[:, None] + stage.down, right[:, None] + stage.right
            is_allowed = self.allow(beds | {stage.department: stage.beds[None, :]})
            old, new = np.nonzero(is_allowed & (down < grid[0]) & (right < grid[1]))
            picks, down, right = [*(at[old] for at in picks), new], down[old, new], right[old, new]
        chosen = [*zip(members, picks, strict=True)]
        admission = np.sum([stage.admission[at] for stage, at in chosen], axis=0)
        occupancy = np.sum([stage.occupancy[at] for stage, at in chosen], axis=0)
        kept = _undominated(right * grid[0] + down, admission, occupancy)
        if len(kept) > _MOST_CHOICES:
            return None
        rows = np.column_stack([stage.beds[at[kept]] for stage, at in chosen])
        parts = down[kept], right[kept], admission[kept], occupancy[kept]
        departments = [stage.department for stage in members]
        return Stage(position, np.arange(len(kept)), *parts), Group(departments, rows)


def _undominated(steps: Integers, admission: Floats, occupancy: Floats) -> Integers:
    """The choices that no other with the same step dominates, in rising order of the steps."""
    order = np.lexsort((-occupancy, -admission, steps))
    ranks = np.unique(occupancy, return_inverse=True)[1]
    keys = (steps * len(steps) + ranks)[order]  # a new step starts above all before it
    return order[keys > np.maximum.accumulate(np.append(-1, keys))[:-1]]


def _whole(node: Node, span: Span, children: list[tuple[Integers, int]]) -> Integers:
    """A node's values times its denominator, from its children's and their denominators."""
    unit, result = span.denominator, np.array(0)
    match kind := basic_kind(node):
        case "sum":
            result = result + int(node.constant * unit)
            for number, (values, own) in zip(node.numbers, children, strict=True):
                result = result + int(number * (unit // own)) * values
        case "product":
            result = children[0][0] * children[1][0]
        case "max":
            result = result - LARGEST
            for values, own in children:
                result = np.maximum(result, unit // own * values)
        case "at most 0":
            result = np.asarray(children[0][0] <= 0).astype(np.int64)
        case "table":
            for key, number in zip(node.keys, node.numbers, strict=True):
                result = np.where(children[0][0] == key, int(number * unit), result)
        case _:
            assert_never(kind)
    return result
