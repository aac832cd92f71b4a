"""The words that Python's operators lack. Each is put together from the graph's nodes.

Given only plain numbers, each gives a plain number, so data needs no special case.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from wardopt.io.errors import InputError
from wardopt.modelling.builder import Builder
from wardopt.modelling.expressions import (
    Choice,
    Expression,
    as_expression,
    builder_of,
    either,
    every,
    exact,
    has_one_of,
    is_number,
    kind_of,
    largest,
    node_of,
    table,
    worth,
)
from wardopt.modelling.indexing import (
    NO_DEFAULT,
    count_values,
    element,
    is_worth_indexing,
    tallied,
    values_of,
)
from wardopt.modelling.instance import Value
from wardopt.modelling.nodes import Exact
from wardopt.modelling.variables import Variables


class _Truth(int):
    """A condition that the data alone settles. Python's own ~True would be -2."""

    def __invert__(self) -> "_Truth":
        return _Truth(not self)

    def __and__(self, other: Any) -> Any:
        return all_of(self, other)

    def __or__(self, other: Any) -> Any:
        return any_of(self, other)

    __rand__, __ror__ = __and__, __or__


def maximum(*values: Any) -> Any:
    """The largest of some expressions or numbers.

    Args:
        *values: Several, or one iterable of them. There must be at least one.

    Returns:
        An expression.

    Raises:
        InputError: If there is no value, or one is no number.
    """
    listed, builder = _gathered(values, needing="maximum")
    return max(listed) if builder is None else largest(builder, listed)


def minimum(*values: Any) -> Any:
    """The smallest of some expressions or numbers.

    Args:
        *values: Several, or one iterable of them. There must be at least one.

    Returns:
        An expression.

    Raises:
        InputError: If there is no value, or one is no number.
    """
    return -maximum(-value for value in _gathered(values, needing="minimum")[0])


def any_of(*conditions: Any) -> Any:
    """The condition that at least one of some conditions holds. Of none, it is false.

    Args:
        *conditions: Several, or one iterable of them. A binary variable will do as one.

    Returns:
        A condition.

    Raises:
        InputError: If one is no condition.
    """
    listed, builder = _gathered(conditions)
    return _Truth(any(listed)) if builder is None else either(builder, listed)


def all_of(*conditions: Any) -> Any:
    """The condition that all of some conditions hold. Of none, it is true.

    Args:
        *conditions: Several, or one iterable of them. A binary variable will do as one.

    Returns:
        A condition.

    Raises:
        InputError: If one is no condition.
    """
    listed, builder = _gathered(conditions)
    if builder is None:
        return _Truth(all(listed))
    return every(builder, listed)


def count_distinct(*values: Any) -> Any:
    """How many different values some choices, whole expressions or plain values have.

    Args:
        *values: Several, or one iterable of them. `None` is a value like any other.

    Returns:
        An expression.

    Raises:
        InputError: If one is real, or has too many values.
    """
    listed, builder = _gathered(values)
    if builder is not None and is_worth_indexing([(one,) for one in listed]):
        return count_values(builder, listed)
    holders: dict[Any, list[Any]] = {}
    for one in listed:
        for value in values_of(one, "count_distinct"):
            holders.setdefault(value, []).append(_is(one, value))
    return sum(any_of(conditions) for conditions in holders.values())


def lookup(
    table: Sequence[Any] | Mapping[Any, Any] | Variables, *index: Any, default: Any = NO_DEFAULT
) -> Any:
    """The entry of a table at the value of an expression.

    Args:
        table: A list or a dict, whose entries are numbers, expressions, choices, or plain values
            such as names. Or all the variables of one name, which is far quicker if they are many.
        *index: A choice or a whole expression. With several, the table is nested that deep, or
            the variables have so many axes.
        default: The plain value where the table has no entry. Without it, the table needs an entry
            for each value that the index can have.

    Returns:
        An expression or, if some entry is no number, a choice.

    Raises:
        InputError: If an entry is missing, or an index is real or has too many values.
    """
    if not index:
        raise InputError("lookup takes a table and an index")
    if isinstance(table, Variables):
        return element(table, index, default)
    first, *others = index
    entries = {}
    for key in values_of(first, "lookup"):
        is_by_kind = isinstance(first, Choice) and isinstance(table, Mapping) and key not in table
        if (entry := _entry(table, kind_of(first, key) if is_by_kind else key)) is not NO_DEFAULT:
            entries[key] = lookup(entry, *others, default=default) if others else entry
        elif default is NO_DEFAULT:
            raise InputError(f"lookup: the index can be {key!r}, for which the table has no entry")
        else:
            entries[key] = default
    if not isinstance(first, Expression):
        return entries[first]
    if all(map(_is_numeric, entries.values())):
        return _numeric_lookup(first, entries)
    return _choice_lookup(first, entries)


def sum_by(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Add up amounts by a key that is itself to be decided, such as each room's load.

    Args:
        pairs: Each a key and an amount. A key is a choice, a whole expression or a plain value, or
            a tuple of those. An amount is a number or an expression. Large models are far
            quicker with numbers.

    Returns:
        For each value that some key can have, the sum of the amounts whose key has it.

    Raises:
        InputError: If a key is real, or has too many values.
    """
    listed = [*pairs]
    if (totals := tallied(listed)) is not None:
        return totals
    totals = {}
    for key, amount in listed:
        cases: list[tuple[tuple[Any, ...], list[Any]]] = [((), [])]
        for part in key if isinstance(key, tuple) else (key,):
            ways = [(value, _is(part, value)) for value in values_of(part, "sum_by")]
            cases = [((*at, v), [*met, holds]) for at, met in cases for v, holds in ways]
        for at, conditions in cases:
            value = at if isinstance(key, tuple) else at[0]
            totals[value] = totals.get(value, 0) + all_of(conditions) * amount
    return totals


def matches(sequence: Sequence[Any], pattern: Sequence[Any]) -> list[Any]:
    """Where a pattern occurs in a sequence of choices.

    Args:
        sequence: Choices or whole expressions in their order. Plain values, as for a history, may
            stand among them.
        pattern: For each step, a value, or a list or set of values of which any will do.

    Returns:
        For each position from which the whole pattern fits, the condition that it matches there.

    Raises:
        InputError: If the pattern is empty, or has a value that a choice can't have.
    """
    steps = [step if isinstance(step, list | set | frozenset) else [step] for step in pattern]
    if not steps:
        raise InputError("matches needs a pattern of at least one step")
    items = [*sequence]
    return [
        all_of(
            item.isin(step) if isinstance(item, Expression) else item in step
            for item, step in zip(items[start : start + len(steps)], steps, strict=True)
        )
        for start in range(len(items) - len(steps) + 1)
    ]


def long_runs(conditions: Sequence[Any], most: int) -> Any:
    """By how much, in all, the unbroken runs of a condition are too long.

    Args:
        conditions: One for each position, in order.
        most: The longest that a run may be.

    Returns:
        An expression: the positions that come after `most` others of their run.

    Raises:
        InputError: If one is no condition, or the length is not whole.
    """
    listed = [*conditions]
    _check_length("long_runs", most)
    return sum(all_of(listed[last - most : last + 1]) for last in range(most, len(listed)))


def short_runs(conditions: Sequence[Any], least: int) -> Any:
    """By how much, in all, the unbroken runs of a condition are too short.

    A run at either end may go on beyond it, and is spared. To count it, put a False there.

    Args:
        conditions: One for each position, in order.
        least: The shortest that a run may be.

    Returns:
        An expression: the positions that the runs lack.

    Raises:
        InputError: If one is no condition, or the length is not whole.
    """
    listed = [*conditions]
    _check_length("short_runs", least)
    return sum(
        (least - length)
        * all_of(1 - listed[before], *listed[before + 1 : after], 1 - listed[after])
        for length in range(1, least)
        for before, after in enumerate(range(length + 1, len(listed)))
    )


def _check_length(word: str, length: Any) -> None:
    if not isinstance(length, Integral) or int(length) < 0:
        raise InputError(f"{word} takes a whole length from 0 up, not {length!r:.40}")


def _gathered(arguments: Sequence[Any], needing: str = "") -> tuple[list[Any], Builder | None]:
    """The values, and the model of those that are expressions. `needing` names who needs one."""
    is_one = len(arguments) == 1 and isinstance(arguments[0], (list, Iterable))  # a list is quick
    listed = [*arguments[0]] if is_one and not isinstance(arguments[0], str) else [*arguments]
    if needing and not listed:
        raise InputError(f"{needing} needs at least one value")
    for one in listed:
        if isinstance(one, Expression):
            return listed, builder_of(one)
    return listed, None


def _is(one: Any, value: Any) -> Any:
    return has_one_of(one, [value]) if isinstance(one, Expression) else True


def _entry(table: Any, key: Any) -> Any:
    """`NO_DEFAULT` if there is none."""
    if isinstance(table, Mapping):
        if key in table:
            return table[key]
    elif not hasattr(table, "__len__") or isinstance(table, str):
        raise InputError(f"lookup takes a list or a dict, not {table!r:.40}")
    elif isinstance(key, int) and 0 <= key < len(table):
        return table[key]
    return NO_DEFAULT


def _is_numeric(entry: Any) -> bool:
    if isinstance(entry, Choice):
        return is_number(entry)
    return entry is not None and not isinstance(entry, str)


def _by_constants(index: Expression, numbers: dict[Any, Exact]) -> Expression:
    if isinstance(index, Choice):
        return worth(index, numbers)
    return Expression(builder_of(index), table(builder_of(index), node_of(index), numbers))


def _numeric_lookup(index: Expression, entries: dict[Any, Any]) -> Expression:
    builder = builder_of(index)
    constants = {key: exact(e) for key, e in entries.items() if not isinstance(e, Expression)}
    others = {key: as_expression(builder, e) for key, e in entries.items() if key not in constants}
    parts = [has_one_of(index, [key]) * entry for key, entry in others.items()]
    if any(constants.values()):
        parts.append(_by_constants(index, constants))
    node = node_of(sum(parts, as_expression(builder, 0)))
    values = [builder.values(node_of(entry)) for entry in others.values()]
    if None not in values:
        builder.takes_only(node, {*constants.values(), *(v for some in values for v in some or ())})
    return Expression(builder, node)


def _choice_lookup(index: Expression, entries: dict[Any, Any]) -> Choice:
    def worth_of(entry: Any, numbers: dict[Value, Exact]) -> Any:
        if not isinstance(entry, Expression):
            return numbers.get(entry, 0)
        shared = {value: numbers[value] for value in values_of(entry, "lookup") if value in numbers}
        return _by_constants(entry, shared) if shared else 0

    def looked_up(numbers: dict[Value, Exact]) -> Expression:
        worths = {key: worth_of(entry, numbers) for key, entry in entries.items()}
        found = _numeric_lookup(index, worths)
        if set(numbers.values()) <= {1}:  # a condition, though its span is that of a sum
            return found >= 1
        return found

    values = [value for entry in entries.values() for value in values_of(entry, "lookup")]
    return Choice(
        builder_of(index), "the entry that is looked up", [*dict.fromkeys(values)], looked_up
    )
