"""An instance with numbers in place of names: where every method starts.

A nurse's choice on a day is 0 for the day off, or a shift's position plus one.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wardopt.rostering.certificate.evidence import CellSplit, MissSplit
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.lifting import Kept, Lifted, Sign
from wardopt.rostering.rules import (
    OFF,
    Cell,
    Count,
    Cover,
    Pattern,
    Rule,
    Run,
    Term,
    amounts_of,
    count_terms,
    cover_terms,
    pattern_terms,
)

Choices = frozenset[int]

_FEW_CELLS = 100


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
    after: tuple[Choices, ...] = ()


class CoverRow(NamedTuple):
    """A sum across nurses, with all the limits on it."""

    terms: tuple[CoverTerm, ...]
    constant: int
    limits: tuple[Limit, ...]
    place: Hashable = None
    """Rows that share one pay for their largest miss alone."""
    day: int | None = None
    """Only for rules as stated. Otherwise, rows of several days may be one."""


class CountPart(NamedTuple):
    days: tuple[int, ...]
    amounts: tuple[int, ...]
    """By choice."""


class CountRow(NamedTuple):
    parts: tuple[CountPart, ...]
    """No two share a day."""
    constant: int
    limit: Limit

    def reach(self) -> tuple[int, int]:
        """The least and the most that the sum can be."""
        least = sum(len(days) * min(amounts) for days, amounts in self.parts)
        most = sum(len(days) * max(amounts) for days, amounts in self.parts)
        return self.constant + least, self.constant + most


class RunRow(NamedTuple):
    choices: Choices
    limit: Limit
    open_start: bool
    open_end: bool


Sequences = tuple[tuple[Choices, ...], ...]
Scope = Literal["known", "period", "first", "some"]
"""Where a pattern starts: on every known day, on every day from 0, on day 0, or on some others."""


class PatternPart(NamedTuple):
    sequences: Sequences
    starts: tuple[int, ...]
    """Only those from which the nurse's days are known."""


class PatternRow(NamedTuple):
    parts: tuple[PatternPart, ...]
    """No two end on the same day."""
    scope: Scope
    constant: int
    limit: Limit

    def places(self) -> list[tuple[int, Sequences]]:
        """Each start day, with the sequences that count from it."""
        return [(start, sequences) for sequences, starts in self.parts for start in starts]


class Indexed:
    """The rules by nurse and by cover, without those that can never bind."""

    def __init__(
        self, instance: RosterInstance, keeps_places: bool = False, as_stated: bool = False
    ) -> None:
        """`keeps_places` is for a method that charges the covers of one `place` by itself.

        `as_stated` rewrites no rule, so that even an infeasible roster misses each by as much.
        """
        self.original, self._as_stated = instance, as_stated
        kept: list[Kept] = ["place", "after"] if as_stated else ["place"] if keeps_places else []
        self._lifted = Lifted(instance, kept)
        self.instance = instance = self._lifted.instance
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
        self._cover_limits: dict[CoverRow, list[Limit]] = defaultdict(list)
        self._cover_rules: list[tuple[Cover, int]] = []
        self._sets: dict[tuple[str | None, ...], Choices] = {}
        self._soft_cells: list[int] = []
        self._soft_weights: list[int] = []
        for rule in instance.rules:
            if rule.weight != 0:
                self._add(rule)
        np.add.at(self.cost.reshape(-1), self._soft_cells, self._soft_weights)
        self.covers = [row._replace(limits=tuple(own)) for row, own in self._cover_limits.items()]

    def encode(self, roster: Mapping[str, Sequence[str | None]]) -> NDArray[np.uint8]:
        roster = self._lifted.lifted(roster)
        rows = [[self._choice[shift] for shift in roster[nurse]] for nurse in self._nurse]
        return np.array(rows, np.uint8)

    def decode(self, choices: NDArray[np.integer]) -> dict[str, list[str | None]]:
        rows = zip(self._nurse, choices.tolist(), strict=True)
        return self._lifted.plain({nurse: [self._names[c] for c in row] for nurse, row in rows})

    @cached_property
    def cover_sources(self) -> list[tuple[Cover, int, Sign]]:
        """By row: a cover of the original, its day, and how often its place's miss is added."""
        sources = ((self._lifted.source(rule), day) for rule, day in self._cover_rules)
        return [(cover, day, sign) for (cover, sign), day in sources]

    def meaning_of(self, nurse: int, day: int, choice: int) -> CellSplit | MissSplit:
        return self._lifted.meaning_of(self.instance.nurses[nurse], day, self._names[choice])

    def is_work(self) -> NDArray[np.bool_]:
        """By choice. The day off may have hidden variants, too."""
        return np.array([self._lifted.shift_of(name) is not OFF for name in self._names])

    def claim(self, penalty: float) -> float | None:
        """What a method may claim for a roster that costs `penalty` here."""
        return None if penalty and self._lifted.overcharges else penalty

    def cover_groups(self) -> tuple[list[int], dict[tuple[int, ...], set[int]]]:
        """Each nurse's group, and each team's groups. A group counts alike in every cover."""
        teams = sorted({term.nurses for row in self.covers for term in row.terms})
        memberships = [set(team) for team in teams]
        numbers: dict[tuple[bool, ...], int] = {}
        group = [
            numbers.setdefault(tuple(nurse in team for team in memberships), len(numbers))
            for nurse in range(self.nurses)
        ]
        return group, {team: {group[nurse] for nurse in team} for team in teams}

    def _add(self, rule: Rule) -> None:
        if rule.type == "cell":
            self._add_cell(rule)
        elif rule.type == "cover":
            self._add_cover(rule)
        elif rule.type == "count":
            self._add_count(rule)
        elif rule.type == "run":
            self._add_run(rule)
        else:
            self._add_pattern(rule)

    def _add_cell(self, rule: Cell) -> None:
        listed = self._set(rule.shifts)
        offending = listed if rule.kind == "ban" else set(range(self.choices)) - listed
        nurses, days = (
            self._nurses(rule.nurses),
            range(self.days) if rule.days is None else rule.days,
        )
        if rule.weight is not None and len(nurses) * len(days) * len(offending) <= _FEW_CELLS:
            # Most rules are this small, and one array operation for all of them is much quicker.
            width, height = self.choices, self.days
            cells = [(n * height + d) * width + c for n in nurses for d in days for c in offending]
            self._soft_cells += cells
            self._soft_weights += [rule.weight] * len(cells)
            return
        block = np.ix_(*(np.array([*axis], np.intp) for axis in (nurses, days, offending)))
        if rule.weight is None:
            self.allowed[block] = False
        else:
            self.cost[block] += rule.weight

    def _add_cover(self, rule: Cover) -> None:
        for day in self._days(rule.days):
            terms, constant = [], 0
            for part in cover_terms(rule):
                lag, before = (part.days_before, part.after) if isinstance(part, Term) else (0, ())
                nurses, choices = self._nurses(part.nurses), self._set(part.shifts)
                after = tuple(map(self._set, before)) if before else ()
                if day >= lag:
                    terms.append(CoverTerm(nurses, day - lag, choices, part.coefficient, after))
                else:
                    pasts = (self.history[n][: day - lag + 1 or None] for n in nurses)
                    constant += part.coefficient * sum(_ends(p, (*after, choices)) for p in pasts)
            place = None if rule.place is None or rule.hard else (rule.name, rule.place, day)
            row = CoverRow(tuple(terms), constant, (), place, day if self._as_stated else None)
            limits = self._cover_limits[row]
            if not limits:
                self._cover_rules.append((rule, day))
            limits.append(_limit(rule))

    def _add_count(self, rule: Count) -> None:
        given = ((self._days(term.days), amounts_of(term)) for term in count_terms(rule))
        parts = tuple(
            CountPart(days, tuple(own.get(name, 0) for name in self._names)) for days, own in given
        )
        row = CountRow(parts, 0, _limit(rule))
        (fewest, largest), is_idle = row.reach(), all(min(part.amounts) == 0 for part in parts)
        for nurse in self._nurses(rule.nurses):
            constant = self._carried(rule.carry, nurse)
            if rule.hard and rule.max == constant and is_idle and not self._as_stated:
                for days, amounts in parts:
                    cells = np.ix_(np.array(days, np.intp), np.flatnonzero(amounts))
                    self.allowed[nurse][cells] = False
            elif _can_bind(rule, constant + fewest, constant + largest):
                self.counts[nurse].append(row._replace(constant=constant) if constant else row)

    def _add_run(self, rule: Run) -> None:
        least, most = rule.min if (rule.min or 0) > 1 else None, rule.max
        for nurse in self._nurses(rule.nurses):
            can_exceed = most is not None and most < self.days + len(self.history[nurse])
            if least or can_exceed:
                limit = Limit(least, most if can_exceed else None, rule.weight, rule.squared)
                row = RunRow(self._set(rule.shifts), limit, rule.open_start, rule.open_end)
                self.runs[nurse].append(row)

    def _add_pattern(self, rule: Pattern) -> None:
        terms = [
            (term, tuple(tuple(map(self._set, sequence)) for sequence in term.sequences))
            for term in pattern_terms(rule)
        ]
        lookback = max(term.length for term, _ in terms) - 1

        @cache  # nurses share a row, which saves most of the work here and in compiling
        def row_for(known_days: int, constant: int) -> PatternRow | None:
            parts = []
            for term, sequences in terms:
                possible = range(-min(known_days, term.length - 1), self.days - term.length + 1)
                listed = possible if term.starts is None else sorted(term.starts)
                parts.append(PatternPart(sequences, tuple(s for s in listed if s in possible)))
            scope: Scope = "some" if rule.plus else _scope(parts[0].starts, possible)
            if not _can_bind(rule, constant, constant + sum(len(part.starts) for part in parts)):
                return None
            return PatternRow(tuple(parts), scope, constant, _limit(rule))

        for nurse in self._nurses(rule.nurses):
            known_days = min(len(self.history[nurse]), lookback)
            if (row := row_for(known_days, self._carried(rule.carry, nurse))) is not None:
                self.patterns[nurse].append(row)

    def _nurses(self, names: Iterable[str] | None) -> tuple[int, ...]:
        return self._everyone if names is None else tuple(map(self._nurse.__getitem__, names))

    def _days(self, days: Iterable[int] | None) -> tuple[int, ...]:
        return tuple(range(self.days) if days is None else sorted(days))

    def _set(self, shifts: Iterable[str | None]) -> Choices:
        key = tuple(shifts)
        if key not in self._sets:
            self._sets[key] = frozenset(self._choice[shift] for shift in key)
        return self._sets[key]

    def _carried(self, name: str | None, nurse: int) -> int:
        if name is None:
            return 0
        return self.instance.totals[name].get(self.instance.nurses[nurse], 0)


def granularity_of(instance: RosterInstance) -> int:
    """Every penalty is a multiple of this."""
    return math.gcd(*(rule.weight or 0 for rule in instance.rules)) or 1


def lightest_weight_of(instance: RosterInstance) -> int:
    """Of the rules that cost anything; 1 if there are none."""
    return min((rule.weight for rule in instance.rules if rule.weight), default=1)


def _limit(rule: Cover | Count | Run | Pattern) -> Limit:
    return Limit(rule.min, rule.max, rule.weight, rule.squared)


def _ends(past: Sequence[int], steps: Sequence[Choices]) -> bool:
    last = past[-len(steps) :]
    return len(last) == len(steps) and all(map(frozenset.__contains__, steps, last))


def _scope(starts: tuple[int, ...], possible: range) -> Scope:
    # A pattern as long as the period has no other start, and is dear to follow from every day.
    if starts == (0,):
        return "first"
    if possible.start and len(starts) == possible.stop and starts == tuple(range(possible.stop)):
        return "period"
    return "known" if len(starts) == len(possible) else "some"


def _can_bind(rule: Count | Pattern, least: int, most: int) -> bool:
    return (rule.min is not None and least < rule.min) or (rule.max is not None and most > rule.max)
