"""The values that the hard rules leave to each variable, so that no others are encoded.

A hard rule comes down to sums that are at most 0. With all its other terms at their lowest, such a
sum leaves each term only so much room. One pass of that finds a ban, a fixed value, a limit on a
whole variable and a count that must be 0. The rules are still stated afterwards, so nothing is
lost if this finds too little.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from wardopt.modelling.instance import DeclaredModel, Rule, spans_of, variable_count
from wardopt.modelling.nodes import Exact, Node, size_of


def domains_of(
    model: DeclaredModel, parts: Iterable[int], has_whole_numbers: bool, look: Callable[[], None]
) -> dict[int, Sequence[int]]:
    """By variable, for those that lose some values: positions for a choice, else a range.

    `parts` are from `hard_parts`. No variable is left empty.
    Without `has_whole_numbers`, only choices are narrowed.
    """
    spans, first = spans_of(model), variable_count(model)
    kinds = [kind for family in model.variables for kind in [family.kind] * family.size]
    domains: dict[int, Sequence[int]] = {}

    def domain(variable: int) -> Sequence[int]:
        low, high, _ = spans[variable]
        return domains.get(variable) or range(int(low), int(high) + 1)

    for factor, child, most in _limited_terms(model, parts, look):
        if child < first and kinds[child] == "integer" and has_whole_numbers:
            values, edge = domain(child), most // size_of(factor)
            if factor > 0:
                domains[child] = range(values[0], min(values[-1], edge) + 1) or values
            else:
                domains[child] = range(max(values[0], -edge), values[-1] + 1) or values
        if child < first or (node := model.nodes[child - first]).kind != "table":
            continue
        if (index := node.children[0]) < first and kinds[index] == "choice":
            entries, values = dict(zip(node.keys, node.numbers, strict=True)), domain(index)
            domains[index] = [v for v in values if factor * entries.get(v, 0) <= most] or values
    return domains


def hard_parts(model: DeclaredModel) -> list[tuple[int, Rule]]:
    """The nodes that are all at most 0 just if the hard rules hold, each with its first rule."""
    spans, first, seen, parts = spans_of(model), variable_count(model), set(), []
    for rule in (rule for rule in model.rules if rule.weight is None):
        waiting = [rule.size]
        while waiting:
            if (number := waiting.pop()) in seen or spans[number].high <= 0:
                continue
            seen.add(number)
            if number >= first and (node := model.nodes[number - first]).kind == "max":
                waiting += reversed(node.children)
            else:
                parts.append((number, rule))
    return parts


def _limited_terms(
    model: DeclaredModel, parts: Iterable[int], look: Callable[[], None]
) -> Iterator[tuple[Exact, int, Exact]]:
    """A factor, a node, and the most that their product may be, where it could be more."""
    spans, first = spans_of(model), variable_count(model)
    for number in parts:
        look()
        node = model.nodes[number - first] if number >= first else None
        if not spans[number].denominator:  # a comparison of reals may be missed by a hair
            continue
        if node is None or node.kind != "sum":
            node = Node("sum", (number,), (1,))
        room = -spans[number].low
        for factor, child in zip(node.numbers, node.children, strict=True):
            low, high, _ = spans[child]
            if size_of(factor) * (high - low) > room:
                yield factor, child, factor * (low if factor > 0 else high) + room
