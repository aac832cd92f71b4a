"""Rules about how much a nurse works: hours and counts."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from wardopt.io.errors import LocatedError
from wardopt.rostering.rules import OFF
from wardopt.rostering.ward.lowering.contracts import contract_minutes
from wardopt.rostering.ward.lowering.primitives import (
    Amounts,
    Limits,
    Primitives,
    Reach,
    less,
    mendable,
    total,
)
from wardopt.rostering.ward.lowering.ward import Choice, Ward
from wardopt.rostering.ward.schema import CountRule, Fair, HoursRule
from wardopt.rostering.ward.values import beyond_contract

ByDay = Callable[[int, bool], Amounts]
"""What each choice adds on a day, given whether she is away on it."""

_SPOKEN = {
    "off": "a day off",
    "free": "a day off, not of leave,",
    "nights": "a night",
    "work": "a shift",
}
_BROADEST_FIRST = ("any", "work", "off", "nights", "free")
"""Points for a narrower word replace those for a broader one. A shift's name is narrower still."""


class Tally(NamedTuple):
    """One nurse's sum over days on the whole timeline."""

    days: Sequence[int]
    amounts: ByDay
    carried: int | None = None
    """It replaces the history."""
    unit: float = 60
    """In minutes, for hours."""
    is_owed: bool = False
    """Whether its limits are what she owes, so that sickness moves both, and not just eases."""


def hours(out: Primitives, rule: HoursRule) -> None:
    ward, (amounts, unit) = out.ward, in_units(out, rule)
    windows = ward.windows(rule.per, rule.rolling)
    is_personal = isinstance(rule.min, str) or isinstance(rule.max, str)
    for window, nurses in _alike(out, windows, is_personal):
        nurse = nurses[0]
        carried = None if rule.rolling or window != windows[0] else ward.total(nurse, out.name)
        days = [
            day
            for day in window
            if out.hard or ward.is_known(nurse, day) or (day < 0 and carried is not None)
        ]
        low, high = (_in_minutes(ward, nurse, days, limit) for limit in (rule.min, rule.max))
        if low and not isinstance(rule.min, str):
            low *= len(ward.employed(nurse, days)) / len(window)
        least = None if low is None else math.ceil(low / unit - 1e-9)
        most = None if high is None else math.floor(high / unit + 1e-9)
        if low is not None and high is not None and low <= high + 1e-9:
            least = min(least or 0, most or 0)  # rounding must not cross them
        shown = [None if limit is None else round(limit / 60, 2) for limit in (low, high)]
        note = f"{_verb(low)} work {between(*shown)} hours {ward.during(window[0], window[-1])}"
        so_far = None if carried is None else round(carried * 60 / unit)
        tally = Tally(window, amounts, so_far, unit, is_owed=isinstance(rule.max, str))
        limit_sum(out, nurses, tally, (least, most), note)


def _in_minutes(
    ward: Ward, nurse: str, days: Sequence[int], limit: float | str | None
) -> float | None:
    if isinstance(limit, str):
        return contract_minutes(ward, nurse, days) + 60 * (beyond_contract(limit) or 0)
    return limit and 60 * limit


def count(out: Primitives, rule: CountRule) -> None:
    ward, amounts = out.ward, points(out.ward, rule.of, rule.points)
    counted, windows = ward.on_days(rule.days), ward.windows(rule.per, rule.rolling)
    for window, nurses in _alike(out, windows, is_personal=False):
        carried = None if rule.rolling or window != windows[0] else ward.total(nurses[0], out.name)
        days = [day for day in window if day in counted]
        least = rule.min and ward.pro_rata(nurses[0], rule.min, days)
        what = on_days(rule.of, least, rule.max)
        if rule.points:
            what = f"{between(least, rule.max)} points"
        note = f"{_verb(least)} have {what} {ward.during(window[0], window[-1])}"
        note += f", counting {' and '.join(map(str, rule.days))}" if rule.days else ""
        tally = Tally(days, amounts, None if carried is None else round(carried))
        limit_sum(out, nurses, tally, (least, rule.max), note)


def _alike(
    out: Primitives, windows: Sequence[range], is_personal: bool
) -> Iterator[tuple[range, list[str]]]:
    """Each window with each run of nurses for whom it is lowered alike, which spares most work.

    The first window takes their totals, and an early one their history. If the rule `is_personal`,
    their contracts matter too, and with them the leave in the weeks that the window touches.
    """
    ward = out.ward
    for window in windows:
        reach = 6 if is_personal else 0  # the rest of a week, on each side
        near = range(window.start - reach, window.stop + reach)

        def case(nurse: str, window: range = window, near: range = near) -> Hashable:
            is_special = ward.sick[nurse] or ward.not_employed[nurse]
            if window.start < 0 or window is windows[0] or is_special:
                return nurse
            leave = frozenset(ward.leave[nurse].intersection(near))
            return leave, ward.nurses[nurse].contract if is_personal else None

        yield from ((window, [*nurses]) for _, nurses in groupby(out.team, case))


def limit_sum(
    out: Primitives, nurses: Sequence[str], tally: Tally, limits: Limits, note: str
) -> None:
    """The nurses have the same history, and are away alike, on the tally's days."""
    ward, nurse, (days, amounts, carried, unit, _) = out.ward, nurses[0], tally
    past = ward.history.get(nurse, ())
    by_day = {day: amounts(day, day in ward.away[nurse]) for day in days}
    if not (inside := {day: by_day[day] for day in days if ward.is_rostered(day)}):
        return

    def reach(some: Iterable[int]) -> Reach:
        return total(*(_reach(by_day[day], len(ward.duties) + 1) for day in some))

    earlier = (day for day in days if day < 0 and day not in inside)
    before = [day for day in earlier if carried is not None or day >= -len(past)]
    done = sum(dict(by_day[d]).get(past[d], 0) for d in before) if carried is None else carried
    credit = _sickness(ward, nurse, tally, [*inside, *(before if carried is None else ())])
    limits, outside = less(limits, credit), Reach(done, done)
    if out.hard:
        outside = total(outside, reach(by_day.keys() - {*before, *inside}))
        asked, limits = limits, mendable(limits, total(outside, reach(inside)), reach(days))
        if limits != asked:
            out.notice(nurses, days[0], days[-1])
    note += f", with {round(done * unit / 60, 2):g} before this period" * bool(done)
    note += f", with {round(credit.most * unit / 60, 2):g} for sickness" * bool(credit.most)
    out.count(nurses, _folded(ward, inside), less(limits, outside), note)


def _sickness(ward: Ward, nurse: str, tally: Tally, days: Iterable[int]) -> Reach:
    """The least and the most that her sickness on these days is credited with."""
    lost = [
        dict(tally.amounts(day, False)).get(rostered, 0)
        - dict(tally.amounts(day, True)).get(OFF, 0)
        for day in days
        if (rostered := ward.sick[nurse].get(day)) is not OFF
    ]
    if tally.is_owed:
        return Reach(sum(lost), sum(lost))
    return Reach(sum(min(size, 0) for size in lost), sum(max(size, 0) for size in lost))


def _folded(ward: Ward, by_day: dict[int, Amounts]) -> dict[int, Amounts]:
    """A window that is longer than the cycle counts some of its days twice."""
    if not ward.is_cyclic:
        return by_day
    sums: dict[int, Counter[Choice]] = defaultdict(Counter)
    for day, amounts in by_day.items():
        sums[ward.folded(day)].update(dict(amounts))
    return {day: tuple(sums[day].items()) for day in sorted(sums)}


def points(ward: Ward, words: Sequence[str], given: Mapping[str, int] | None = None) -> ByDay:
    """Each of the shifts that `words` name counts 1, unless it is `given` other points."""
    given = given or {}

    def narrowness(word: str) -> int:
        if word not in ward.duties and ward.meant(word) in _BROADEST_FIRST:
            return _BROADEST_FIRST.index(ward.meant(word))
        return len(_BROADEST_FIRST) + (word not in ward.shifts)

    def amounts(is_away: bool) -> Amounts:
        worth = dict.fromkeys(ward.in_order(ward.choices(words, is_away)), 1)
        for word in sorted(given, key=narrowness):
            worth |= dict.fromkeys(worth.keys() & ward.choices([word], is_away), given[word])
        return tuple(worth.items())

    for word in given:
        if ward.choices([word]).isdisjoint(ward.choices(words)):
            raise LocatedError(f"{word!r} has points, but is not among what the rule counts")
    present, away = amounts(False), amounts(True)
    return lambda day, is_away: away if is_away else present


def between(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"at least {low:g}" if high is None else f"at most {high:g}"
    return f"exactly {low:g}" if low == high else f"{low:g} to {high:g}"


def on_days(words: Sequence[str], low: int | None, high: int | None) -> str:
    """Such as "E or L on at most 3 days"."""
    what = " or ".join(_SPOKEN.get(word, word) for word in words)
    return f"{what} on {between(low, high)} day{'s' * ((low if high is None else high) != 1)}"


def _verb(low: float | None) -> str:
    return "may" if low is None else "must"


def _reach(amounts: Amounts, choices: int) -> Reach:
    sizes = [size for _, size in amounts] + [0] * (len(amounts) < choices)
    return Reach(min(sizes), max(sizes))


def in_units(out: Primitives, rule: HoursRule | Fair) -> tuple[ByDay, float]:
    """Each shift's paid time in whole units, and the unit in minutes."""
    ward, unit = out.ward, 1.0 if out.hard else 60 * rule.unit

    @cache
    def amounts(day: int) -> Amounts:
        paid = ward.paid_minutes(day)
        for choice in ward.duties:
            if abs(paid[choice] / unit - round(paid[choice] / unit)) > 1e-9:
                lengths = (m for on in range(ward.days) for m in ward.paid_minutes(on).values())
                fitting = math.gcd(60, *paid.values(), *lengths) / 60
                raise LocatedError(
                    f"{choice} is no whole number of units; set unit = {fitting:.12g}"
                )
        return tuple((choice, round(paid[choice] / unit)) for choice in ward.duties)

    return lambda day, is_away: amounts(day), unit
