"""Finds a shortage of hours: a team and some days on which more are needed than can be worked.

Both numbers are bounds that follow from the hard rules, so a shortage proves that no roster exists.

- **Needed** is the least that the team must work on those days for the demands to be met, with
  everybody else helping wherever they may. It is the optimum of a linear programme. The solver only
  proposes a price for each demand; the bound is then worked out from those in exact fractions.
- **Can be worked** adds up each nurse's most. Her days are cut into stretches, each limited by one
  of her caps or else by her longest shift, and the cut with the least sum counts.

Without a ward file, shifts have no length, and both are counted in shifts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from wardopt.rostering.infeasible.clock import Clock
from wardopt.rostering.infeasible.requirements import Parts, nurse_of, span_of
from wardopt.rostering.instance import RosterInstance, days_of, nurses_of
from wardopt.rostering.labels import week_of
from wardopt.rostering.rules import (
    OFF,
    Cell,
    Count,
    Cover,
    Rule,
    Run,
    amounts_of,
    count_terms,
    cover_terms,
)
from wardopt.rostering.ward.clock.ward import without_a_roster
from wardopt.rostering.ward.stated import stated_ward

Choice = str | None
Team = frozenset[str]

_MOST_TEAMS = 12
"""The largest are tried, since a shortage in a small team is also a small conflict."""
_FINEST_PRICE = 10**4
"""The largest denominator to which a solver's price is rounded."""


class Shortfall(NamedTuple):
    """In minutes for a ward file, and else in shifts."""

    team: Team
    days: range
    needed: int
    available: int
    demands: Parts
    """Those from which `needed` follows."""
    caps: Parts
    """Those from which `available` does."""
    cells: list[Cell]
    """The hard cells on these days, on which both rest."""

    @property
    def part_lacking(self) -> Fraction:
        return Fraction(self.needed - self.available, self.needed)


class _Demand(NamedTuple):
    part: Cover
    least: int
    terms: list[tuple[Team, int, frozenset[Choice], int]]
    """The nurses, the day, the choices and what each adds."""


class _Cap(NamedTuple):
    """The most that a nurse can work on some days in a row."""

    days: range
    most: int
    part: Rule


def shortfalls(instance: RosterInstance, parts: Parts, clock: Clock) -> list[Shortfall]:
    """The worst first, and without those that a worse one accounts for."""
    if not (demands := [*_demands(instance, parts)]):
        return []
    books, found = _Books(instance, parts), []
    counted = {nurses for demand in demands for nurses, *_ in demand.terms if nurses}
    teams = sorted(
        {frozenset(instance.nurses), *counted}, key=lambda team: (-len(team), sorted(team))
    )
    for days in _period_and_weeks(instance):
        within = [d for d in demands if all(day in days for _, day, _, _ in d.terms)]
        most = {nurse: books.most(nurse, days) for nurse in instance.nurses} if within else {}
        for team in teams[:_MOST_TEAMS] if within and clock.left else ():
            needed, used = books.needed(team, days, within)
            if needed > (available := sum(most[nurse][0] for nurse in team)):
                caps = [
                    part for nurse in instance.nurses if nurse in team for part in most[nurse][1]
                ]
                cells = [
                    p for p in parts if isinstance(p, Cell) and span_of(instance, p)[0] in days
                ]
                found.append(Shortfall(team, days, needed, available, used, caps, cells))
    found.sort(key=lambda short: (-short.part_lacking, len(short.team), -len(short.days)))
    return [
        short for at, short in enumerate(found) if not any(_repeats(short, o) for o in found[:at])
    ]


def _repeats(short: Shortfall, worse: Shortfall) -> bool:
    """Whether it is the same shortage, seen with more or fewer nurses or days."""
    days, others = {*short.days}, {*worse.days}
    is_nested = short.team <= worse.team or short.team >= worse.team
    return is_nested and (days <= others or days >= others)


def _period_and_weeks(instance: RosterInstance) -> list[range]:
    gone = (instance.first_weekday - week_of(instance).first) % 7
    weeks = (range(max(d, 0), min(d + 7, instance.days)) for d in range(-gone, instance.days, 7))
    return [days for days in dict.fromkeys([range(instance.days), *weeks]) if len(days) > 1]


def _demands(instance: RosterInstance, parts: Parts) -> Iterator[_Demand]:
    """The minimums on head counts. Terms that keep a nurse from counting twice are left out."""
    for part in parts:
        if not isinstance(part, Cover) or (part.min or 0) <= 0:
            continue
        (day,) = days_of(instance, part)
        joint = [term for term in part.plus if term.after]
        single = [term for term in cover_terms(part) if term.coefficient and term not in joint]
        if all(t.coefficient <= 0 for t in joint) and all(t.coefficient > 0 for t in single):
            terms = [
                (
                    frozenset(nurses_of(instance, term)),
                    day - getattr(term, "days_before", 0),
                    frozenset(term.shifts),
                    term.coefficient,
                )
                for term in single
            ]
            yield _Demand(part, part.min or 0, terms)


class _Books:
    """What each nurse may have on each day, how long that is, and her caps."""

    def __init__(self, instance: RosterInstance, parts: Parts) -> None:
        self._instance, self._lengths = instance, _lengths(instance)
        anything = frozenset([OFF, *instance.shifts])
        self._allowed = {nurse: [anything] * instance.days for nurse in instance.nurses}
        self._limits: dict[str, list[Count | Run]] = defaultdict(list)
        for part in parts:
            nurse = nurse_of(part) or ""
            if isinstance(part, Cell):
                (day,), listed = days_of(instance, part), frozenset(part.shifts)
                self._allowed[nurse][day] &= listed if part.kind == "require" else anything - listed
            elif isinstance(part, Count | Run) and part.max is not None:
                self._limits[nurse].append(part)
        self._caps = cache(lambda nurse: [*self._caps_of(nurse)])

    def most(self, nurse: str, days: range) -> tuple[int, Parts]:
        """The most that she can work on these days, and the caps that say so."""
        ending: dict[int, list[_Cap]] = defaultdict(list)
        for cap in self._caps(nurse):
            if inside := range(max(cap.days.start, days.start), min(cap.days.stop, days.stop)):
                ending[inside.stop].append(cap._replace(days=inside))
        best: dict[int, tuple[int, Parts]] = {days.start: (0, [])}
        for day in days:
            ways = [(best[day][0] + max(self._open(nurse, day).values(), default=0), best[day][1])]
            for cap in ending[day + 1]:
                so_far, used = best[cap.days.start]
                ways.append((so_far + cap.most, [*used, cap.part]))
            best[day + 1] = min(ways, key=lambda way: way[0])
        return best[days.stop]

    def needed(self, team: Team, days: range, demands: Sequence[_Demand]) -> tuple[int, Parts]:
        """The least that the team works on these days, and the demands that it rests on.

        For any prices y >= 0, that is at least the sum of y times the demands, plus for each nurse
        and day the least of her choices' lengths, less the price of what each would supply.
        """
        groups = [*self._groups(team, days, demands)]
        prices = _prices(groups, [demand.least for demand in demands])
        bound: Fraction | int = sum(
            price * demand.least for price, demand in zip(prices, demands, strict=True)
        )
        for size, choices in groups:
            net = (cost - sum(prices[at] * n for at, n in adds.items()) for cost, adds in choices)
            bound += size * min(net, default=0)
        return math.ceil(bound), [d.part for price, d in zip(prices, demands, strict=True) if price]

    def _groups(self, team: Team, days: range, demands: Sequence[_Demand]) -> Iterator["_Group"]:
        by_day = defaultdict(list)
        for position, demand in enumerate(demands):
            for nurses, day, choices, size in demand.terms:
                by_day[day].append((position, nurses, choices, size))
        for day in days:
            kinds = Counter(
                (nurse in team, allowed[day], tuple(nurse in term[1] for term in by_day[day]))
                for nurse, allowed in self._allowed.items()
            )
            for (is_in_team, allowed, counts), number in kinds.items():
                options = []
                for choice in sorted(allowed, key=str):
                    adds: Counter[int] = Counter()
                    for (position, _, choices, size), counted in zip(
                        by_day[day], counts, strict=True
                    ):
                        if counted and choice in choices:
                            adds[position] += size
                    options.append((self._lengths[day][choice] * is_in_team, adds))
                yield _Group(number, options)

    def _open(self, nurse: str, day: int) -> dict[Choice, int]:
        """The length of each shift that she may have."""
        lengths = self._lengths[day]
        return {choice: lengths[choice] for choice in self._allowed[nurse][day] if lengths[choice]}

    def _caps_of(self, nurse: str) -> Iterator[_Cap]:
        for part in self._limits[nurse]:
            if isinstance(part, Count):
                yield from self._cap_of_a_count(nurse, part)
                continue
            length = (part.max or 0) + 1  # of so many days, she has one off
            for first in range(self._instance.days - length + 1):
                shifts = [self._open(nurse, day) for day in range(first, first + length)]
                if all(choice in part.shifts for day in shifts for choice in day):
                    longest = [max(day.values(), default=0) for day in shifts]
                    yield _Cap(range(first, first + length), sum(longest) - min(longest), part)

    def _cap_of_a_count(self, nurse: str, count: Count) -> Iterator[_Cap]:
        """If it counts all her shifts on its days: its maximum, at the best rate of hours to it."""
        instance = self._instance
        amounts = {day: amounts_of(t) for t in count_terms(count) for day in days_of(instance, t)}
        if not amounts or any(size < 0 for sizes in amounts.values() for size in sizes.values()):
            return
        days = range(min(amounts), max(amounts) + 1)
        pairs = {
            (length, amounts.get(day, {}).get(choice, 0))
            for day in days
            for choice, length in self._open(nurse, day).items()
        }
        if pairs and all(size > 0 for _, size in pairs):
            room = max(
                (count.max or 0) - instance.totals.get(count.carry or "", {}).get(nurse, 0), 0
            )
            most = max(length * room // size for length, size in pairs)
            yield _Cap(days, most - most % math.gcd(*(length for length, _ in pairs)), count)


class _Group(NamedTuple):
    """Nurses who are alike on one day."""

    size: int
    choices: list[tuple[int, Counter[int]]]
    """For each that they may have: what it costs the team, and what it adds to each demand."""


def _prices(groups: Sequence[_Group], demands: Sequence[int]) -> list[Fraction]:
    """The duals of the cheapest way to meet the demands. All 0 if some day has too few nurses."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    columns = [(at, *choice) for at, group in enumerate(groups) for choice in group.choices]
    supply = [(-n, row, at) for at, (_, _, adds) in enumerate(columns) for row, n in adds.items()]
    if not supply:
        return [Fraction()] * len(demands)
    sizes, *places = zip(*supply, strict=True)
    members = [group for group, _, _ in columns], range(len(columns))
    solved = linprog(
        [cost for _, cost, _ in columns],
        A_ub=coo_array((sizes, places), shape=(len(demands), len(columns))),
        b_ub=[-least for least in demands],
        A_eq=coo_array(([1] * len(columns), members), shape=(len(groups), len(columns))),
        b_eq=[group.size for group in groups],
    )
    duals = solved.ineqlin.marginals if solved.success else [0] * len(demands)
    return [Fraction(max(-float(dual), 0)).limit_denominator(_FINEST_PRICE) for dual in duals]


def _lengths(instance: RosterInstance) -> list[dict[Choice, int]]:
    """By day, each choice's paid minutes, or without a ward file 1 for a shift."""
    if (stated := stated_ward(instance)) is None:
        return [{OFF: 0} | dict.fromkeys(instance.shifts, 1)] * instance.days
    ward = without_a_roster(stated)
    return [
        {OFF: 0} | {name: ward.paid_minutes(day, duty) for name, duty in ward.duty_called.items()}
        for day in ward.period
    ]
