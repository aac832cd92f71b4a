"""The columns that a programme may come to have, each with what it stands for.

Making a column adds no row. `linear_rows` states a column's meaning only once some row needs it,
and a column that none needs is left out of the programme.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, assert_never

from wardopt.modelling.nodes import Exact, size_of

from .programme import ONE, Form

_FINEST_GRID = 10**9
"""Values that have no common denominator up to this count as real, as in the graph."""


class Linear(NamedTuple):
    """A form, with what is known of its values."""

    form: Form
    low: Exact
    high: Exact
    step: Exact
    """Its values are its constant plus multiples of this. It is 0 if they are real."""
    group: range | None = None
    """The group that all its columns are in, if there is one."""

    @property
    def constant(self) -> Exact:
        return self.form.get(ONE, 0)

    @property
    def is_binary(self) -> bool:
        return self.low == 0 and self.high == self.step == 1


class Largest(NamedTuple):
    """The largest of some forms."""

    pieces: Sequence[Linear]
    is_or: bool
    """Whether they are all binary."""


class Holds(NamedTuple):
    """1 if a form is at most 0, and otherwise 0."""

    difference: Linear


class Switched(NamedTuple):
    """A form where a binary one is 1, and 0 where that is 0."""

    bit: Linear
    factor: Linear


class Square(NamedTuple):
    """The square of a whole form."""

    root: Linear


class Product(NamedTuple):
    """A product of reals, or a square that may stay one in a quadratic objective."""

    left: Linear
    right: Linear


class Located(NamedTuple):
    """A group with a column for each stretch of values in which a whole form may lie."""

    number: Linear
    stretches: Sequence[range]


class Digits(NamedTuple):
    """The binary digits of a whole form that starts at 0, lowest first."""

    number: Linear


class Free(NamedTuple):
    """Columns that need no rows of their own: a variable's, or those that help to state another."""

    values: Callable[[Sequence[Exact]], Iterable[Exact]] | None = None
    """Gives theirs from those of earlier columns. A variable's are given."""


Meaning = Largest | Holds | Switched | Square | Product | Located | Digits | Free


class Columns:
    """Lists by column. In a group, which is a range of binary columns, exactly one is 1."""

    def __init__(self) -> None:
        self.lows: list[Exact] = []
        self.highs: list[Exact] = []
        self.steps: list[Exact] = []
        """Each value is a multiple of this. It is 1 for a whole column, and 0 for a real one."""
        self.groups: list[range | None] = []
        self.meanings: list[Meaning] = []
        self.firsts: list[int] = []
        """The first of the columns that were made together with it, and share its meaning."""

    def add(self, meaning: Meaning, low: Exact, high: Exact, step: Exact = 1) -> int:
        self.firsts.append(column := len(self.lows))
        self.lows.append(low)
        self.highs.append(high)
        self.steps.append(step)
        self.groups.append(None)
        self.meanings.append(meaning)
        return column

    def binaries(self, meaning: Meaning, count: int, is_group: bool) -> range:
        made = range(len(self.lows), len(self.lows) + count)
        self.firsts += [made.start] * count
        self.lows += [0] * count
        self.highs += [1] * count
        self.steps += [1] * count
        self.groups += [made if is_group else None] * count
        self.meanings += [meaning] * count
        return made

    def limits(self, form: Form) -> tuple[Exact, Exact]:
        """The lowest and the highest that it can be."""
        low = high = form.get(ONE, 0)
        by_group: dict[range, list[Exact]] = {}
        for column, number in form.items():
            if column == ONE:
                continue
            if (group := self.groups[column]) is not None:
                by_group.setdefault(group, []).append(number)
            elif number > 0:
                low += number * self.lows[column]
                high += number * self.highs[column]
            else:
                low += number * self.highs[column]
                high += number * self.lows[column]
        for group, numbers in by_group.items():
            if len(numbers) < len(group):
                numbers.append(0)
            low += min(numbers)
            high += max(numbers)
        return low, high

    def step(self, form: Form) -> Exact:
        """As `Linear.step`. That of a constant is 1."""
        own = self.steps
        steps = [n if own[c] == 1 else n * own[c] for c, n in form.items() if c != ONE]
        return common_unit(steps or [1]) if all(steps) else 0

    def linear(self, form: Form) -> Linear:
        low, high = self.limits(form)
        step = self.step(form)
        if low == high and step:
            return constant(low)
        group = self.groups[max(form)]
        is_within = group and min(form.keys() - {ONE}) in group
        return Linear(form, low, high, step, group if is_within else None)

    def completed(self, given: Sequence[Exact]) -> list[Exact]:
        """All columns' values, from those of the variables' columns, which come first."""
        values = [*given]
        while len(values) < len(self.meanings):
            values += _values_of(self.meanings[len(values)], values)
        return values


def constant(number: Exact) -> Linear:
    return Linear({ONE: number} if number else {}, number, number, 1)


def common_unit(numbers: Collection[Exact]) -> Exact:
    """Their greatest common divisor, also of fractions; or 0 if that is too fine to be of use."""
    if Fraction not in map(type, numbers):  # the usual case, and much quicker
        return math.gcd(*numbers)  # type: ignore[arg-type]
    numerator, denominator = 0, 1
    for number in numbers:
        numerator = math.gcd(numerator, number.numerator)
        if (denominator := math.lcm(denominator, number.denominator)) > _FINEST_GRID:
            return 0
    return ratio(numerator, denominator)


def ratio(above: Exact, below: Exact) -> Exact:
    """As an int if it is whole, since fractions are slow."""
    whole, rest = divmod(above, below)
    return Fraction(above, below) if rest else whole


def affine(factor: Exact, of: Linear, shift: Exact = 0) -> Linear:
    """The factor times the form, plus the shift."""
    if of.low == of.high or not factor:
        return constant(factor * of.low + shift)
    if factor == 1 and not shift:
        return of
    form = {column: factor * number for column, number in of.form.items()}
    if offset := form.pop(ONE, 0) + shift:
        form[ONE] = offset
    low, high, step = factor * of.low + shift, factor * of.high + shift, size_of(factor) * of.step
    if Fraction in (type(low), type(step)):
        form = {column: _plain(number) for column, number in form.items()}
        low, high, step = _plain(low), _plain(high), _plain(step)
    return Linear(form, *((low, high) if factor > 0 else (high, low)), step, of.group)


def _plain(number: Exact) -> Exact:
    return number.numerator if number.denominator == 1 else number


def value_in(form: Form, values: Sequence[Exact]) -> Exact:
    return sum(n if column == ONE else n * values[column] for column, n in form.items())


def _values_of(meaning: Meaning, values: Sequence[Exact]) -> Iterable[Exact]:
    match meaning:
        case Largest(pieces):
            return [max(value_in(piece.form, values) for piece in pieces)]
        case Holds(difference):
            return [int(value_in(difference.form, values) <= 0)]
        case Switched(left, right) | Product(left, right):
            return [value_in(left.form, values) * value_in(right.form, values)]
        case Square(root):
            return [value_in(root.form, values) ** 2]
        case Located(number, stretches):
            at = bisect_right(stretches, value_in(number.form, values), key=lambda s: s.start) - 1
            return [int(position == at) for position in range(len(stretches))]
        case Digits(number):
            whole = int(value_in(number.form, values))
            return [whole >> place & 1 for place in range(int(number.high).bit_length())]
        case Free(values_from):
            assert values_from is not None
            return values_from(values)
        case _:
            assert_never(meaning)
