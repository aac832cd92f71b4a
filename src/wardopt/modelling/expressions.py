"""Expressions, as Python's operators build them.

Adding and scaling only note what was added, so Python's `sum` over any number of terms takes linear
time. A sum becomes one node of the graph when something else needs it, such as a comparison.
"""

import heapq
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import count
from numbers import Integral, Real
from typing import Any, NoReturn

from wardopt.io.errors import InputError
from wardopt.modelling.builder import Builder
from wardopt.modelling.instance import Value
from wardopt.modelling.nodes import NODES_BETWEEN_LOOKS, WATCH, Exact, Node

_SIMPLE_DENOMINATOR = 10_000
"""A float that is the nearest to a fraction with no larger one, such as 1/3, is that fraction."""
_HIGHEST_POWER = 8
_PARTS_COPIED = 16
"""A sum with fewer parts is copied when one is added, which leaves far fewer sums to open."""
_births = count()


def exact(number: Any) -> Exact:
    """A user's number as she meant it: 0.1 is a tenth, not the double nearest to that."""
    if type(number) is int:
        return number
    if isinstance(number, Integral) or type(number).__name__ in ("bool", "bool_"):
        return int(number)
    if not isinstance(number, Real) or not math.isfinite(number):
        raise InputError(f"expected a finite number or an expression, not {number!r:.40}")
    if not isinstance(number, Fraction):
        simple = Fraction(value := float(number)).limit_denominator(_SIMPLE_DENOMINATOR)
        number = simple if float(simple) == value else Fraction(repr(value))
    return int(number) if number.denominator == 1 else number


class Expression:
    """A number that depends on a model's variables.

    Make one from others with `+`, `-`, `*`, `/` by a number, `**` a small whole number, `abs`,
    Python's `sum`, and the words of `wardopt.modelling`. Comparing two gives a condition.
    """

    __slots__ = ("_birth", "_builder", "_constant", "_node", "_parts")
    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to us

    def __init__(
        self,
        builder: Builder,
        node: int | None = None,
        parts: Sequence[tuple[Exact, "Expression"]] = (),
        constant: Exact = 0,
    ) -> None:
        self._builder, self._node, self._parts, self._constant = builder, node, parts, constant
        self._birth = next(_births)

    def isin(self, values: Iterable[Any]) -> "Condition":
        """The condition that it has one of the `values`."""
        numbers = sorted({exact(value) for value in _listed(values)})
        node = node_of(self)
        if not (self._builder.spans[node].is_whole and self._builder.is_settled(node)):
            return either(self._builder, [self == number for number in numbers])
        keys = tuple(number for number in numbers if isinstance(number, int))
        return Condition(self._builder, table(self._builder, node, dict.fromkeys(keys, 1)))

    def __add__(self, other: Any) -> "Expression":
        return _combined(self, 1, other, 1)

    def __sub__(self, other: Any) -> "Expression":
        return _combined(self, 1, other, -1)

    def __rsub__(self, other: Any) -> "Expression":
        return _combined(self, -1, other, 1)

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __mul__(self, other: Any) -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self._builder, None, ((exact(other), self),))
        factors = sorted((node_of(self), node_of(as_expression(self._builder, other))))
        return Expression(self._builder, self._builder.add(Node("product", tuple(factors))))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Expression":
        if isinstance(other, Expression) or not exact(other):
            raise InputError("divide only by a number other than 0; or multiply both sides instead")
        return self * (1 / Fraction(exact(other)))

    def __rtruediv__(self, other: Any) -> NoReturn:
        raise InputError("nothing can be divided by an expression; multiply both sides instead")

    def __floordiv__(self, other: Any) -> NoReturn:
        raise InputError("there is no // or %; write lookup([n // 7 for n in range(28)], x)")

    __mod__ = __rfloordiv__ = __rmod__ = __floordiv__

    def __xor__(self, other: Any) -> NoReturn:
        raise InputError("there is no ^; write ** for a power, or != between two conditions")

    __rxor__ = __xor__

    def __pow__(self, power: Any) -> "Expression":
        if isinstance(power, Expression) or power not in range(1, _HIGHEST_POWER + 1):
            raise InputError(f"a power is a whole number from 1 to {_HIGHEST_POWER}; use lookup")
        return self if power == 1 else self * self ** (power - 1)

    def __abs__(self) -> "Expression":
        settled = Expression(self._builder, node_of(self))  # its terms are then listed only once
        return largest(self._builder, [settled, -settled])

    def __le__(self, other: Any) -> "Condition":
        return _at_most_0(self - other)

    def __ge__(self, other: Any) -> "Condition":
        return _at_most_0(-self + other)

    def __lt__(self, other: Any) -> "Condition":
        return _below_0(self - other)

    def __gt__(self, other: Any) -> "Condition":
        return _below_0(-self + other)

    def __eq__(self, other: Any) -> "Condition":  # type: ignore[override]
        return _at_most_0(abs(self - other))

    def __ne__(self, other: Any) -> "Condition":  # type: ignore[override]
        is_equal: Condition = self == other
        return ~is_equal

    def __and__(self, other: Any) -> "Condition":
        return every(self._builder, [self, other])

    def __or__(self, other: Any) -> "Condition":
        return either(self._builder, [self, other])

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> "Condition":
        return Condition(self._builder, None, ((-1, as_condition(self._builder, self)),), 1)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an expression is neither true nor false until the model is solved. Write & | ~ for "
            "and, or, not; maximum, minimum, any_of and all_of for max, min, any and all; "
            "x.isin([...]) for x in [...]; (0 <= x) & (x <= 3) for 0 <= x <= 3; and a product "
            "with the condition, or lookup, for if"
        )

    def __index__(self) -> NoReturn:
        raise TypeError("an expression has no value yet; as an index, write lookup(table, index)")

    def __hash__(self) -> NoReturn:
        raise TypeError("an expression can't be a key; write lookup(table, x), or x.isin([...])")

    def __repr__(self) -> str:
        return f"<{type(self).__name__.lower()} of a wardopt.Model>"


class Condition(Expression):
    """An expression that is 1 if something holds, and otherwise 0. Join them with & | ~."""

    __slots__ = ("_miss",)

    def __init__(
        self,
        builder: Builder,
        node: int | None = None,
        parts: Sequence[tuple[Exact, Expression]] = (),
        constant: Exact = 0,
        miss: Expression | None = None,
    ) -> None:
        self._builder, self._node, self._parts, self._constant = builder, node, parts, constant
        self._birth, self._miss = next(_births), miss


class Choice(Expression):
    """An expression that takes one of some values. If those are numbers, it is a number too."""

    __slots__ = ("_among", "_kinds", "_name", "_position", "_worth")

    def __init__(
        self,
        builder: Builder,
        name: str,
        among: Sequence[Value],
        worth: Callable[[dict[Value, Exact]], Expression],
        kinds: Mapping[Value, Value] | None = None,
        position: int | None = None,
    ) -> None:
        """`worth` gives the expression that has these numbers for these values, and else 0.

        `kinds` has, for some values, another that they also equal, as "N/charge" does "N".
        `position` is the node that has its value's position, if there is one.
        """
        super().__init__(builder)
        self._position = position
        self._name, self._among, self._worth = name, among, worth
        self._kinds = kinds or {}
        if self._birth % NODES_BETWEEN_LOOKS == 0:  # there may be millions, before any node
            WATCH.get()()

    def isin(self, values: Iterable[Any]) -> Condition:
        """The condition that it has one of the `values`, each of which it must be able to have."""
        for value in (listed := _listed(values)):
            if isinstance(value, Expression) or not (
                value in self._among or value in self._kinds.values()
            ):
                among = ", ".join(map(repr, self._among[:12])) + ", ..." * (len(self._among) > 12)
                raise InputError(f"{self._name} can't be {value!r}; it is one of {among}")
        if self._kinds:
            listed = [v for v in self._among if v in listed or self._kinds.get(v, v) in listed]
        return has_one_of(self, listed)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        if not isinstance(other, Expression):
            holds = self.isin([other])
            miss = abs(self - other) if is_number(self) else None
            return Condition(self._builder, node_of(holds), miss=miss)
        if not isinstance(other, Choice) or (is_number(self) and is_number(other)):
            return super().__eq__(other)
        as_expression(self._builder, other)
        theirs = {*other._among, *other._kinds.values()}
        ours = dict.fromkeys([*self._among, *self._kinds.values()])
        if not (shared := [value for value in ours if value in theirs]):
            raise InputError(f"{self._name} and {other._name} have no value in common")
        return either(self._builder, [self.isin([one]) & other.isin([one]) for one in shared])

    __hash__ = Expression.__hash__


def is_number(choice: Choice) -> bool:
    return all(isinstance(value, int | float) for value in choice._among)


def among(choice: Choice) -> Sequence[Value]:
    return choice._among


def kind_of(choice: Choice, value: Value) -> Value:
    """What else the value equals, or the value itself."""
    return choice._kinds.get(value, value)


def has_one_of(expression: Expression, values: Iterable[Any]) -> Condition:
    """As `isin`, but for just these values, whatever their kind."""
    if not isinstance(expression, Choice):
        return expression.isin(values)
    return Condition(expression._builder, node_of(expression._worth(dict.fromkeys(values, 1))))


def worth(choice: Choice, numbers: dict[Value, Exact]) -> Expression:
    """The expression that has these numbers for these of its values, and otherwise 0."""
    return choice._worth(numbers)


def coded(expression: Expression, codes: Mapping[Any, int]) -> int:
    """The node that has the code of the expression's value. `codes` has one for each value."""
    builder = expression._builder
    if not isinstance(expression, Choice):
        return table(builder, node_of(expression), dict(codes))
    listed = [*map(codes.__getitem__, expression._among)]
    if expression._position is not None and listed == [*range(len(listed))]:
        return expression._position
    return node_of(expression._worth(dict(zip(expression._among, listed, strict=True))))


def worth_by_position(
    builder: Builder, positions: Mapping[Value, int], node: int, numbers: dict[Value, Exact]
) -> Expression:
    """As `worth`, for the choice whose value's position is the `node`."""
    by_position = {positions[value]: number for value, number in numbers.items()}
    return Expression(builder, table(builder, node, by_position))


def builder_of(expression: Expression) -> Builder:
    return expression._builder


def size_of_violation(condition: Condition) -> Expression:
    """By how much a comparison is missed. For any other condition, that is 1."""
    if condition._miss is None:
        return Expression(condition._builder, None, ((-1, condition),), 1)
    return largest(condition._builder, [condition._miss, 0])


def as_expression(builder: Builder, value: Any) -> Expression:
    if not isinstance(value, Expression):
        return Expression(builder, constant=exact(value))
    if value._builder is not builder:
        raise InputError("this mixes the expressions of two models")
    return value


def as_condition(builder: Builder, value: Any) -> Condition:
    """Also a binary variable, or a plain True or False."""
    if type(value) is Condition and value._builder is builder:
        return value
    if isinstance(expression := as_expression(builder, value), Condition):
        return expression
    if not builder.spans[node := node_of(expression)].is_binary:
        raise InputError(
            "expected a condition, such as x >= 1; round each comparison that & | or ~ joins, "
            "put brackets"
        )
    return Condition(builder, node)


def largest(builder: Builder, values: Iterable[Any]) -> Expression:
    return Expression(builder, _max(builder, {node_of(as_expression(builder, v)) for v in values}))


def either(builder: Builder, conditions: Iterable[Any]) -> Condition:
    checked = [as_condition(builder, condition) for condition in conditions]
    return Condition(builder, _max(builder, {*map(node_of, checked or [Condition(builder)])}))


def every(builder: Builder, conditions: Iterable[Any]) -> Condition:
    """The condition that none of them fails."""
    checked = [as_condition(builder, condition) for condition in conditions]
    if len(checked) == 1:
        return Condition(builder, node_of(checked[0]))
    failures = {
        node_of(~condition) if condition._node is None else builder.complement(condition._node)
        for condition in checked
    }
    return Condition(builder, None, ((-1, Condition(builder, _max(builder, failures))),), 1)


def _max(builder: Builder, nodes: set[int]) -> int:
    return nodes.pop() if len(nodes) == 1 else builder.add(Node("max", tuple(sorted(nodes))))


def table(builder: Builder, index: int, numbers: dict[int, Exact]) -> int:
    """The node that has these numbers where the node `index` has their keys, and otherwise 0."""
    keys = tuple(sorted(key for key, number in numbers.items() if number))
    return builder.add(Node("table", (index,), tuple(map(numbers.__getitem__, keys)), keys=keys))


def node_of(expression: Expression) -> int:
    """Its node in the graph, which is made now if need be."""
    builder = expression._builder
    if expression._node is not None:
        return expression._node
    if isinstance(expression, Choice):
        if not is_number(expression):
            raise InputError(
                f"{expression._name} is no number; compare it with a value, or use lookup"
            )
        numbers = {value: exact(value) for value in expression._among}
        expression._node = node_of(expression._worth(numbers))
        builder.takes_only(expression._node, numbers.values())
        return expression._node
    # Most sums are a condition, negated once or more.
    inner, is_negated = expression, False
    while inner._node is None and inner._constant == 1 and len(inner._parts) == 1:
        if inner._parts[0][0] != -1:
            break
        inner, is_negated = inner._parts[0][1], not is_negated
    if inner._node is not None:
        return builder.complement(inner._node) if is_negated else inner._node
    terms, constant = _terms(expression)
    if not constant and [*terms.values()] == [1]:
        return next(iter(terms))
    children = tuple(sorted(terms))
    return builder.add(Node("sum", children, tuple(map(terms.__getitem__, children)), constant))


def _terms(expression: Expression) -> tuple[dict[int, Exact], Exact]:
    """A sum's coefficient for each node, and its constant.

    The youngest part is opened first. By then every way to it has been counted, so a part that is
    shared is still opened only once, and no recursion is needed.
    """
    terms: dict[int, Exact] = {}
    constant: Exact = 0
    factors: dict[int, Exact] = {expression._birth: 1}
    waiting = [(-expression._birth, expression)]
    while waiting:
        whole = heapq.heappop(waiting)[1]
        factor = factors.pop(whole._birth)
        constant += factor * whole._constant
        for number, part in whole._parts:
            if (node := part._node) is not None or isinstance(part, Choice):
                node = node_of(part) if node is None else node
                terms[node] = terms.get(node, 0) + factor * number
            elif part._birth in factors:
                factors[part._birth] += factor * number
            else:
                factors[part._birth] = factor * number
                heapq.heappush(waiting, (-part._birth, part))
    return {node: exact(number) for node, number in terms.items() if number}, exact(constant)


def _combined(first: Expression, factor: int, second: Any, other_factor: int) -> Expression:
    builder = first._builder
    if not isinstance(second, Expression):
        return Expression(builder, None, ((factor, first),), other_factor * exact(second))
    if second._builder is not builder:
        as_expression(builder, second)  # which refuses it
    added: tuple[Exact, Expression] = other_factor, second
    if other_factor == 1 and len(second._parts) == 1 and not second._constant:
        added = second._parts[0]
    if factor == 1 and 1 < len(first._parts) < _PARTS_COPIED:
        return Expression(builder, None, (added, *first._parts), first._constant)
    return Expression(builder, None, ((factor, first), added))


def _at_most_0(difference: Expression) -> Condition:
    builder, node = difference._builder, node_of(difference)
    return Condition(
        builder, builder.add(Node("at most 0", (node,))), miss=Expression(builder, node)
    )


def _below_0(difference: Expression) -> Condition:
    builder, node = difference._builder, node_of(difference + 1)
    if not builder.spans[node].is_whole:
        raise InputError("< and > are only for whole numbers; write <= or >=")
    builder.taken_for_whole.add(node)
    return _at_most_0(Expression(builder, node))


def _listed(values: Iterable[Any]) -> Collection[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"isin takes a list of values, not {values!r:.40}")
    return [*values]
