"""The rows of a programme: the hard rules, and as much of each column's meaning as they need.

Every row is "a form is at most 0". A solver would gain by understating a column that has a positive
coefficient there, or a positive cost, so that column is held from below, and no more; a negative
one is held from above. The rows that hold it make demands on other columns in their turn. So a
hinge in a cost is a slack with one row, and needs no binary.

Two things then hold. Each decision that keeps the rules gives a solution of the same cost, so a
bound is a bound. And each solution is a decision that keeps the rules and costs no more.

Where a row can do without a column, it does: a maximum that is at most something becomes a row for
each piece, an "or" that must hold becomes a clause, and a comparison that must hold its own row.
"""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, assert_never

from wardopt.io.errors import InputError
from wardopt.modelling.instance import Rule
from wardopt.modelling.nodes import Exact, size_of

from .linear_clauses import Clause
from .linear_columns import (
    Digits,
    Free,
    Holds,
    Largest,
    Linear,
    Located,
    Product,
    Square,
    Switched,
    affine,
    ratio,
)
from .linear_folding import Forms, key_of
from .linear_shapes import mccormick, picked, secants
from .programme import ONE, Form, Row, Words, combined, largest_in

BELOW, ABOVE = 1, -1
"""From where a column is held: the sign of the coefficient that asks for it."""

_MOST_REWRITES = 4
_LONGEST_COPIED = 4
_LONGEST_REWRITTEN = 200
"""Rows do without a column only so often, and only if they are so short, so that the programme
grows linearly. A row that would be copied for each piece must be shorter still."""
_LARGEST_UNSCALED = 1000
_LARGEST_SCALED = 10**4
"""A row of large numbers is put in its coarsest unit, and so is one of fractions that stays
within the second size."""


class Source(NamedTuple):
    """What a row or a column is there for: a rule, a variable or the objective."""

    name: Words
    rule: Rule | None = None


class Rows:
    """Call `at_most_0` for the rules and `demand` for the costs, and then `settle`."""

    def __init__(self, forms: Forms, is_relaxed: bool, look: Callable[[], None]) -> None:
        self.rows: list[Row] = []
        self.sources: dict[int, Source] = {}
        """By the first column of each meaning."""
        self.clauses: list[Clause] = []
        """The "or"s of the model's own variables that have been stated."""
        self._forms, self._columns = forms, forms.columns
        self._is_relaxed, self._look = is_relaxed, look
        self._demanded: set[tuple[int, int]] = set()
        self._stated: set[tuple[int, int]] = set()
        self._waiting: deque[tuple[int, int]] = deque()
        self._rewrites = Counter[int]()
        self._by_terms: dict[Hashable, int] = {}

    def demand(self, form: Form, source: Source, defined: int = ONE) -> None:
        """Have the form's columns held, so that it can't be understated. But for one `defined`."""
        for column, number in form.items():
            if column in (ONE, defined):
                continue
            first = self._columns.firsts[column]
            self.sources.setdefault(first, source)
            if type(meaning := self._columns.meanings[column]) is not Free:
                is_two_sided = isinstance(meaning, Located | Digits)
                wish = first, BELOW if number > 0 or is_two_sided else ABOVE
                if wish not in self._demanded:
                    self._demanded.add(wish)
                    self._waiting.append(wish)

    def at_most_0(self, form: Form, source: Source, defined: int = ONE) -> None:
        """`defined` is the column whose meaning this states, if any."""
        waiting = [form]
        while waiting:
            self._look()
            if (high := self._columns.limits(form := waiting.pop())[1]) <= 0:
                continue
            if (others := self._without_a_column(form, high, source, defined)) is None:
                self.add(form, source, defined)
            else:
                waiting += reversed(others)

    def add(
        self, form: Form, source: Source, defined: int = ONE, is_equation: bool = False
    ) -> None:
        """As it is, but for its unit. With its mirror image, it becomes an equation."""
        terms, limit = self._in_its_unit(form, is_equation)
        self.demand(terms, source, defined)
        row = Row(source.name, terms, "==" if is_equation else "<=", limit, source.rule)
        if is_equation:
            self.demand(combined((-1, terms)), source)
            self.rows.append(row)
            return
        sign = -1 if terms and terms[min(terms)] < 0 else 1
        key = key_of(terms if sign > 0 else {column: -n for column, n in terms.items()})
        if (at := self._by_terms.setdefault(key, len(self.rows))) < len(self.rows):
            known = self.rows[at]
            if known.terms == terms and known.limit <= limit:
                return
            if known.terms != terms and known.limit == -limit and known.name[0] == row.name[0]:
                self.rows[at] = (known if sign < 0 else row)._replace(sense="==")
                return
        self.rows.append(row)

    def settle(self) -> None:
        """State the meanings that have been demanded, until there are no more."""
        while self._waiting:
            self._look()
            if (wish := self._waiting.popleft()) not in self._stated:
                self._stated.add(wish)
                self._state(*wish, self.sources[wish[0]])

    def _in_its_unit(self, form: Form, is_equation: bool) -> tuple[Form, Exact]:
        terms = {**form}
        limit = -terms.pop(ONE, 0)
        if not terms or not (step := self._columns.step(terms)):
            return terms, limit
        if not is_equation:
            limit -= limit % step
        largest = largest_in(terms)
        is_whole = step.denominator == 1
        if largest > _LARGEST_UNSCALED if is_whole else largest <= step * _LARGEST_SCALED:
            return {column: ratio(n, step) for column, n in terms.items()}, ratio(limit, step)
        return terms, limit

    def _without_a_column(
        self, form: Form, high: Exact, source: Source, defined: int
    ) -> Sequence[Form] | None:
        """Forms that say the same as this one, with one of its columns worked in."""
        if len(form) > _LONGEST_REWRITTEN:
            return None
        meanings = self._columns.meanings
        stated = [c for c in form if c not in (ONE, defined) and type(meanings[c]) is not Free]
        may_be_copied = len(stated) == 1 and len(form) <= _LONGEST_COPIED
        for column in stated:
            number, meaning = form[column], meanings[column]
            side, size = BELOW if number > 0 else ABOVE, size_of(number)
            if (column, side) in self._demanded or self._rewrites[column] == _MOST_REWRITES:
                continue
            rest = {other: n for other, n in form.items() if other != column}
            others: list[Form] | None = None
            if isinstance(meaning, Holds) and high == size:
                # The row is broken just where `trigger` is 1 and the comparison goes wrong.
                trigger = self._columns.linear(combined((1, rest), (max(number, 0), {ONE: 1})))
                trigger = affine(ratio(1, size), trigger)
                if trigger.step and trigger.step.denominator == 1:
                    others = [_implied(trigger.form, self._side_of(meaning, side, source))]
            elif isinstance(meaning, Largest) and side == ABOVE:
                if meaning.is_or and high <= size:
                    others = [combined((1, rest), *((number, p.form) for p in meaning.pieces))]
                    if rest == {ONE: size}:
                        self._note_clause(meaning, {}, source)
            elif isinstance(meaning, Largest | Switched) and may_be_copied:
                others = [combined((1, rest), (number, p)) for p in _pieces(meaning, side)]
            if others is not None:
                self._rewrites[column] += 1
                return others
        return None

    def _side_of(self, holds: Holds, side: int, source: Source) -> Linear:
        """What is at most 0 if the comparison holds or, from below, if it fails."""
        difference = holds.difference
        if side == ABOVE:
            return difference
        if not (step := difference.step):
            reason = "can gain when a comparison of reals fails, and a linear programme can't say"
            self._refuse(source, f"{reason} 'just above'")
            return affine(-1, difference)
        return affine(-1, difference, difference.constant % step or step)

    def _refuse(self, source: Source, reason: str) -> None:
        if not self._is_relaxed:
            whose = "the rule" if source.rule else "the objective"
            raise InputError(f"{whose} {source.name[0]!r} {reason}")

    def _state(self, column: int, side: int, source: Source) -> None:
        def hold(*pieces: Form) -> None:
            """The column is at least each piece or, from above, at most."""
            for piece in pieces:
                self.at_most_0(combined((side, piece), (-side, {column: 1})), source, column)

        match meaning := self._columns.meanings[column]:
            case Largest(pieces, True) if side == ABOVE:
                hold(combined(*((1, piece.form) for piece in pieces)))
                self._note_clause(meaning, {ONE: 1, column: -1}, source)
            case Largest(pieces) if side == ABOVE:
                picks, ceilings = picked(self._columns, pieces)
                self._exactly_one(picks, source)
                hold(*ceilings)
            case Largest() if self._joined_its_opposite(column, meaning, source):
                pass
            case Largest() | Switched():
                hold(*_pieces(meaning, side))
            case Holds():
                trigger: Form = {column: 1} if side == ABOVE else {column: -1, ONE: 1}
                implied = _implied(trigger, self._side_of(meaning, side, source))
                self.at_most_0(implied, source, column)
            case Square(root) if side == BELOW:
                for form in secants(self._columns, column, root):
                    self.add(form, source, column)
            case Square(root):
                hold(self._forms.product(root, root).form)
            case Product(left, right) if left.step:
                hold(self._forms.square(left, is_kept=False).form)
            case Product(left, right):
                self._refuse(source, "multiplies two reals")
                hold(*mccormick(left, right, side))
            case Located(number, stretches):
                group = range(column, column + len(stretches))
                self._exactly_one(group, source)
                pairs = [*zip(group, stretches, strict=True)]
                self.add(combined((1, {c: s[0] for c, s in pairs}), (-1, number.form)), source)
                self.add(combined((-1, {c: s[-1] for c, s in pairs}), (1, number.form)), source)
            case Digits(number):
                digits: Form = {column + at: 2**at for at in range(int(number.high).bit_length())}
                self.add(combined((1, digits), (-1, number.form)), source, is_equation=True)
            case Free():
                pass
            case _:
                assert_never(meaning)

    def _note_clause(self, either: Largest, excuse: Form, source: Source) -> None:
        conditions, meanings = [piece.form for piece in either.pieces], self._columns.meanings
        if all(type(meanings[c]) is Free for form in conditions for c in form if c != ONE):
            self.clauses.append(Clause(conditions, excuse, *source))

    def _exactly_one(self, group: range, source: Source) -> None:
        if group:
            self.add({**dict.fromkeys(group, 1), ONE: -1}, source, is_equation=True)

    def _joined_its_opposite(self, over: int, hinge: Largest, source: Source) -> bool:
        """max(f, 0) and max(-f, 0) share the one row f = over - under, as in goal programming."""
        under = self._forms.opposite_hinge(hinge)
        if under is None or (under, BELOW) not in self._demanded or (under, BELOW) in self._stated:
            return False
        self._stated.add((under, BELOW))
        form = combined((1, hinge.pieces[0].form), (1, {under: 1, over: -1}))
        terms, limit = self._in_its_unit(form, is_equation=True)
        for sign in (1, -1):
            self.demand(combined((sign, hinge.pieces[0].form)), source)
        self.rows.append(Row(source.name, terms, "==", limit, source.rule))
        return True


def _pieces(meaning: Largest | Switched, side: int) -> list[Form]:
    """Forms of which the column is the largest or, from above, the smallest."""
    if isinstance(meaning, Largest):
        return [piece.form for piece in meaning.pieces]
    return mccormick(meaning.bit, meaning.factor, side)


def _implied(trigger: Form, difference: Linear) -> Form:
    """The difference is at most 0 where the trigger, which is whole and at most 1, is 1."""
    room = max(difference.high, 0)
    return combined((1, difference.form), (room, trigger), (-room, {ONE: 1}))
