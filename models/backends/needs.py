"""What an exact model needs of each node of the graph, and what keeps a solver from giving it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from enum import IntFlag
from fractions import Fraction

from wardopt.modelling.instance import DeclaredModel, Objective, spans_of, user_of, variable_count
from wardopt.modelling.nodes import COMPACT_KINDS, LARGEST, Node


class Push(IntFlag):
    """Which way a solver would gain by misstating a node. An encoding must stop that way."""

    NONE = 0
    DOWN = 1
    UP = 2
    BOTH = 3


_PUSHES = (Push.NONE, Push.DOWN, Push.UP, Push.BOTH)
MIRRORED = (Push.NONE, Push.UP, Push.DOWN, Push.BOTH)
"""By the push on a node, that on its negative."""


def hard_rows(model: DeclaredModel) -> list[int]:
    """The nodes that are all at most 0 exactly when the hard rules hold.

    A maximum is taken apart, and a comparison that must hold becomes its difference.
    """
    first, rows, seen = variable_count(model), [], set()

    def node_at(number: int) -> Node | None:
        return model.nodes[number - first] if number >= first else None

    waiting = [rule.size for rule in reversed(model.rules) if rule.weight is None]
    while waiting:
        if (number := waiting.pop()) in seen or spans_of(model)[number].high <= 0:
            continue
        seen.add(number)
        node = node_at(number)
        is_denial = node and (node.kind, node.numbers, node.constant) == ("sum", (-1,), 1)
        denied = node_at(node.children[0]) if node and is_denial else None
        if node and node.kind == "max":
            waiting += node.children
        elif denied and denied.kind == "at most 0":
            waiting += denied.children
        else:
            rows.append(number)
    return rows


def pushes_of(model: DeclaredModel) -> list[Push]:
    """By node. One that neither the objective nor a hard rule needs has none."""
    return pushes_from(model, _roots(model, model.objectives[:1]))


def push_on(objective: Objective) -> tuple[int, Push]:
    return objective.node, Push.DOWN if objective.sense == "min" else Push.UP


def pushes_from(model: DeclaredModel, roots: Iterable[tuple[int, Push]]) -> list[Push]:
    """By node, if just the `roots` are pushed from outside."""
    spans, first = spans_of(model), variable_count(model)
    pushes, both = [0] * len(spans), int(Push.BOTH)  # plain numbers are ten times as quick
    mirrored = [*map(int, MIRRORED)]
    for root, outer in roots:
        pushes[root] |= int(outer)
    for number in reversed(range(first, len(spans))):
        if not (push := pushes[number]):
            continue
        kind, children, numbers, _, _ = model.nodes[number - first]
        if kind == "sum":
            for child, factor in zip(children, numbers, strict=True):
                pushes[child] |= mirrored[push] if factor < 0 else push
            continue
        is_signed = kind == "product" and any(spans[child].low < 0 for child in children)
        if kind == "table" or is_signed or kind in COMPACT_KINDS:
            push = both
        elif kind == "at most 0":
            push = mirrored[push]
        for child in children:
            pushes[child] |= push
    return [_PUSHES[push] for push in pushes]


def _roots(model: DeclaredModel, objectives: Sequence[Objective]) -> list[tuple[int, Push]]:
    return [*map(push_on, objectives), *((row, Push.DOWN) for row in hard_rows(model))]


def stretches_of(model: DeclaredModel, pushes: list[Push]) -> dict[int, list[range]]:
    """For each choice and each table's index, its values, cut so that every key stands alone."""
    keys: dict[int, set[int]] = defaultdict(set)
    first = 0
    for family in model.variables:
        if family.kind == "choice":
            keys.update((first + at, set(range(len(family.among)))) for at in range(family.size))
        first += family.size
    for node, push in zip(model.nodes, pushes[first:], strict=True):
        if push and node.kind == "table":
            keys[node.children[0]].update(node.keys)
    spans = spans_of(model)
    return {at: cut(int(spans[at].low), int(spans[at].high), own) for at, own in keys.items()}


def cut(low: int, high: int, keys: Collection[int]) -> list[range]:
    """The numbers from `low` to `high`, in stretches such that every key stands alone."""
    cuts = {end for key in keys if low <= key <= high for end in (key, key + 1)}
    ordered = sorted(cuts | {low, high + 1})
    return [*map(range, ordered, ordered[1:])]


def objective_from(model: DeclaredModel, scaled: int) -> float:
    """From the whole number that a solver minimises in its place."""
    sign = 1 if model.objective.sense == "min" else -1
    value = Fraction(sign * scaled, spans_of(model)[model.objective.node].denominator)
    return int(value) if value.denominator == 1 else float(value)


def cpsat_obstacle(model: DeclaredModel, objectives: int = 1) -> str | None:
    """Why CP-SAT can't take the hard rules and the first so many `objectives`, if it can't."""
    for family in model.variables:
        if family.kind == "real":
            return f"it takes only whole numbers, and the variable {family.name} is real"
    too_fine = [
        number
        for number, span in enumerate(spans_of(model))
        if span.denominator != 1
        and (not span.denominator or span.size * span.denominator > LARGEST)
    ]
    pushes = pushes_from(model, _roots(model, model.objectives[:objectives])) if too_fine else []
    return next((_too_fine(model, number) for number in too_fine if pushes[number]), None)


def linear_obstacle(model: DeclaredModel) -> str | None:
    spans, first, pushes = spans_of(model), variable_count(model), pushes_of(model)
    for number, node in enumerate(model.nodes, first):
        if not pushes[number]:
            continue
        if spans[number].size * spans[number].denominator > LARGEST:
            return _too_fine(model, number)
        if any(spans[child].denominator for child in node.children):
            continue
        if node.kind == "product":
            return f"{user_of(model, number)} multiplies two reals"
        if node.kind == "at most 0" and Push.DOWN in pushes[number]:
            return (
                f"{user_of(model, number)} can gain when a comparison of reals fails, "
                "and a linear programme can't say 'just above'"
            )
    return None


def _too_fine(model: DeclaredModel, number: int) -> str:
    return f"{user_of(model, number)} has too many digits to be scaled to whole numbers; round them"
