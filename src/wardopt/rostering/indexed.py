"""An instance with numbers in place of names: where every method starts.

A nurse's choice on a day is 0 for the day off, or a shift's position plus one.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import OFF, Cell, Count, Cover, Pattern, Rule, Run, Term

Choices = frozenset[int]


class Limit(NamedTuple):
    min: int | None
    max: int | None
    weight: int | None
    """None for a hard limit."""
    squared: bool


class CoverTerm(NamedTuple):
    nurses: tuple[int, ...]
    day: int
    choices: Choices
    coefficient: int


class CoverRow(NamedTuple):
    """A sum across nurses, with all the limits on it."""

    terms: tuple[CoverTerm, ...]
    constant: int
    limits: tuple[Limit, ...]


class CountRow(NamedTuple):
    days: tuple[int, ...]
    amounts: tuple[int, ...]
    """By choice."""
    constant: int
    limit: Limit


class RunRow(NamedTuple):
    choices: Choices
    limit: Limit
    open_start: bool
    open_end: bool


class PatternRow(NamedTuple):
    sequences: tuple[tuple[Choices, ...], ...]
    starts: tuple[int, ...]
    """Only those from which the nurse's days are known."""
    everywhere: bool
    """Whether those are all the start days there are."""
    constant: int
    limit: Limit


class Indexed:
    def __init__(self, instance: RosterInstance) -> None:
        self.instance = instance
        self._names = (OFF, *instance.shifts)
        self._choice = {name: choice for choice, name in enumerate(self._names)}
        self._nurse = {name: nurse for nurse, name in enumerate(instance.nurses)}
        self._everyone = tuple(self._nurse.values())
        self.nurses, self.days, self.choices = len(self._nurse), instance.days, len(self._names)
        self.history = [
            tuple(self._choice[shift] for shift in instance.history.get(nurse, ()))
            for nurse in instance.nurses
        ]
        shape = (self.nurses, self.days, self.choices)
        self.cost = np.zeros(shape, np.int64)
        """The soft cell rules, by nurse, day and choice."""
        self.allowed = np.ones(shape, np.bool_)
        """The hard cell rules, and hard counts that rule a choice out."""
        self.counts: list[list[CountRow]] = [[] for _ in self._everyone]
        self.runs: list[list[RunRow]] = [[] for _ in self._everyone]
        self.patterns: list[list[PatternRow]] = [[] for _ in self._everyone]
        self._cover_limits: dict[tuple[tuple[CoverTerm, ...], int], list[Limit]] = defaultdict(list)
        for rule in instance.rules:
            if rule.weight != 0:
                self._add(rule)
        self.covers = [CoverRow(*row, tuple(limits)) for row, limits in self._cover_limits.items()]

    def encode(self, roster: Mapping[str, Sequence[str | None]]) -> NDArray[np.uint8]:
        rows = [[self._choice[shift] for shift in roster[nurse]] for nurse in self._nurse]
        return np.array(rows, np.uint8)

    def decode(self, choices: NDArray[np.integer]) -> dict[str, list[str | None]]:
        rows = zip(self._nurse, choices.tolist(), strict=True)
        return {nurse: [self._names[choice] for choice in row] for nurse, row in rows}

    def _add(self, rule: Rule) -> None:
        match rule:
            case Cell():
                self._add_cell(rule)
            case Cover():
                self._add_cover(rule)
            case Count():
                self._add_count(rule)
            case Run():
                self._add_run(rule)
            case Pattern():
                self._add_pattern(rule)

    def _add_cell(self, rule: Cell) -> None:
        listed = self._set(rule.shifts)
        offending = listed if rule.kind == "ban" else set(range(self.choices)) - listed
        days = list(self._days(rule.days))
        for nurse in self._nurses(rule.nurses):
            for choice in offending:
                if rule.weight is None:
                    self.allowed[nurse, days, choice] = False
                else:
                    self.cost[nurse, days, choice] += rule.weight

    def _add_cover(self, rule: Cover) -> None:
        for day in self._days(rule.days):
            terms, constant = [], 0
            for part in rule._parts:
                lag = part.days_before if isinstance(part, Term) else 0
                nurses, choices = self._nurses(part.nurses), self._set(part.shifts)
                if day >= lag:
                    terms.append(CoverTerm(nurses, day - lag, choices, part.coefficient))
                else:
                    known = (self.history[n] for n in nurses if len(self.history[n]) >= lag - day)
                    constant += part.coefficient * sum(past[day - lag] in choices for past in known)
            self._cover_limits[tuple(terms), constant].append(_limit(rule))

    def _add_count(self, rule: Count) -> None:
        given = dict(zip(rule.shifts, rule.amounts or [1] * len(rule.shifts), strict=True))
        amounts = tuple(given.get(name, 0) for name in self._names)
        days = self._days(rule.days)
        for nurse in self._nurses(rule.nurses):
            constant = self._carried(rule.carry, nurse)
            least, most = (constant + len(days) * pick(amounts) for pick in (min, max))
            if rule.hard and rule.max == least == constant and min(amounts) == 0:
                self.allowed[nurse][np.ix_(np.array(days, np.intp), np.flatnonzero(amounts))] = (
                    False
                )
            elif _can_bind(rule, least, most):
                self.counts[nurse].append(CountRow(days, amounts, constant, _limit(rule)))

    def _add_run(self, rule: Run) -> None:
        for nurse in self._nurses(rule.nurses):
            known_days = self.days + len(self.history[nurse])
            limit = _limit(rule)._replace(
                min=rule.min if (rule.min or 0) > 1 else None,
                max=rule.max if rule.max is not None and rule.max < known_days else None,
            )
            if (limit.min, limit.max) != (None, None):
                row = RunRow(self._set(rule.shifts), limit, rule.open_start, rule.open_end)
                self.runs[nurse].append(row)

    def _add_pattern(self, rule: Pattern) -> None:
        sequences = tuple(tuple(map(self._set, sequence)) for sequence in rule.sequences)
        for nurse in self._nurses(rule.nurses):
            first = -min(len(self.history[nurse]), rule.length - 1)
            possible = range(first, self.days - rule.length + 1)
            listed = possible if rule.starts is None else rule.starts
            starts = tuple(sorted(start for start in listed if start in possible))
            constant = self._carried(rule.carry, nurse)
            if _can_bind(rule, constant, constant + len(starts)):
                everywhere = len(starts) == len(possible)
                row = PatternRow(sequences, starts, everywhere, constant, _limit(rule))
                self.patterns[nurse].append(row)

    def _nurses(self, names: Iterable[str] | None) -> tuple[int, ...]:
        return self._everyone if names is None else tuple(self._nurse[name] for name in names)

    def _days(self, days: Iterable[int] | None) -> tuple[int, ...]:
        return tuple(range(self.days) if days is None else sorted(days))

    def _set(self, shifts: Iterable[str | None]) -> Choices:
        return frozenset(self._choice[shift] for shift in shifts)

    def _carried(self, name: str | None, nurse: int) -> int:
        if name is None:
            return 0
        return self.instance.totals[name].get(self.instance.nurses[nurse], 0)


def _limit(rule: Cover | Count | Run | Pattern) -> Limit:
    return Limit(rule.min, rule.max, rule.weight, rule.squared)


def _can_bind(rule: Count | Pattern, least: int, most: int) -> bool:
    return (rule.min is not None and least < rule.min) or (rule.max is not None and most > rule.max)
