"""Rules on how much a nurse works: hours, counts and weekends."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock.ward import OFF, Duty, Miss, Ward, counted, in_hours
from wardopt.rostering.ward.values import beyond_contract

ROUNDING = 1e-9

Window = tuple[range, float | None]
"""Some days, with what a nurse carries into them."""


@dataclass
class Sum:
    """One nurse's sum over some days, of which some may be history and some unknown."""

    ward: Ward
    nurse: str
    days: Sequence[int]
    """In order."""
    worth: Callable[[int, Duty], int]
    """What any duty would add on a day."""
    carried: int | None = None
    """It replaces the days before the period."""

    def total(self, pick: Callable[..., int] | None = None, period_too: bool = False) -> int:
        """`pick` chooses for the unknown days, which otherwise add nothing."""
        total, known = self.carried or 0, self.ward.known[self.nurse]
        for day in self.days:
            if day < 0 and self.carried is not None:
                continue
            if day in known and not (period_too and day >= 0):
                total += self.worth(day, known[day])
            elif pick:
                total += self._picked(pick, day)
        return total

    def lost_to_sickness(self) -> list[int]:
        """For each known day of sickness: what it would have added, had she been well."""
        known = self.ward.known[self.nurse]
        return [
            self.worth(day, duty) - self.worth(day, OFF)
            for day, duty in self.ward.sick[self.nurse].items()
            if day in self.days and day in known and (day >= 0 or self.carried is None)
        ]

    def misses(
        self, rule: schema.Priced, low: int | None, high: int | None, is_owed: bool = False
    ) -> Iterator[int]:
        """By how much it lies below `low`, as a negative number, and above `high`.

        Limits that are owed follow her sickness both ways. Others are only ever eased by it.
        """
        if not any(day in self.ward.rostered for day in self.days):
            return
        has_history = self.days[0] < 0 or self.carried is not None
        lost = self.lost_to_sickness()
        for limit, pick, sign in ((low, max, -1), (high, min, 1)):
            if limit is None:
                continue
            limit -= sum(size if is_owed else pick(size, 0) for size in lost)
            size = sign * (self.total(pick if rule.weight is None else None) - limit)
            if size > 0 and rule.weight is None and has_history:
                # What the history forces is not the roster's.
                at_best = sign * (self.total(pick, period_too=True) - limit)
                without_history = sign * (sum(self._picked(pick, d) for d in self.days) - limit)
                size -= max(at_best - max(without_history, 0), 0)
            if size > 0:
                yield sign * size

    def _picked(self, pick: Callable[..., int], day: int) -> int:
        return pick(self.worth(day, duty) for duty in self.ward.duties)


def hours(ward: Ward, rule: schema.HoursRule, nurse: str) -> Iterator[Miss]:
    unit, known = unit_of(rule), ward.known[nurse]
    paid = {day: ward.paid_minutes(day, duty) for day, duty in known.items()}
    for window, carried in _doubtful(_windows(ward, rule, nurse), rule, paid):
        days: Sequence[int] = window
        if rule.weight is not None:  # pro rata, over the days that are known
            days = [d for d in window if d in known or (d < 0 and carried is not None)]
        low, high = (
            contract_minutes(ward, nurse, days) + 60 * (beyond_contract(limit) or 0)
            if isinstance(limit, str)
            else limit and 60 * limit
            for limit in (rule.min, rule.max)
        )
        if low and not isinstance(rule.min, str):
            low *= ward.part_employed(nurse, days)[0] / len(window)
        least = None if low is None else math.ceil(low / unit - ROUNDING)
        most = None if high is None else math.floor(high / unit + ROUNDING)
        if low is not None and high is not None and low <= high + ROUNDING:
            least = min(least or 0, most or 0)  # rounding must not cross them
        so_far = None if carried is None else round(60 * carried / unit)
        worked = time_of(ward, nurse, days, unit, so_far)
        for size in worked.misses(rule, least, most, is_owed=isinstance(rule.max, str)):
            found = f"{nurse} works {in_hours(worked.total() * unit)} h {ward.during(days)}"
            if sick := sum(worked.lost_to_sickness()):
                found += f", and is sick for {in_hours(sick * unit)} h"
            limit = in_hours((low if size < 0 else high) or 0)
            yield Miss(abs(size), nurse, None, found, _wish(size, limit))


def _doubtful(
    windows: Iterable[Window], rule: schema.HoursRule, paid: Mapping[int, int]
) -> Iterator[Window]:
    """Leaves out windows that plainly keep the rule: all in the period, and within plain limits."""
    if isinstance(rule.min, str) or isinstance(rule.max, str):
        yield from windows
        return
    least, most = 60 * (rule.min or 0), math.inf if rule.max is None else 60 * rule.max
    for window, carried in windows:
        is_known = carried is None and window[0] >= 0 and window[-1] in paid
        if not (is_known and least <= sum(map(paid.__getitem__, window)) <= most):
            yield window, carried


def count(ward: Ward, rule: schema.CountRule, nurse: str) -> Iterator[Miss]:
    counting = ward.days_named(rule.days)
    for window, carried in _windows(ward, rule, nurse):
        days = [day for day in window if day in counting]
        employed, in_all = ward.part_employed(nurse, days)
        least = rule.min and rule.min * employed // in_all
        so_far = None if carried is None else round(carried)
        has = days_of(ward, nurse, days, rule.of, so_far, rule.points)
        for size in has.misses(rule, least, rule.max):
            total = has.total()
            what = counted(total, "point") if rule.points else named_days(total, rule.of)
            wish = _wish(size, least if size < 0 else rule.max)
            yield Miss(abs(size), nurse, None, f"{nurse} has {what} {ward.during(window)}", wish)


def weekends(ward: Ward, rule: schema.Weekends, nurse: str) -> Iterator[Miss]:
    carried = round(carried_by(ward, rule, nurse) or 0)
    all_of_them = ward.weekends(ward.period)
    for size, total in weekend_misses(ward, rule, nurse, all_of_them, carried, (None, rule.max)):
        found = f"{nurse} works {counted(total, 'weekend')}"
        yield Miss(size, nurse, None, found, _wish(size, rule.max))


def contract_minutes(ward: Ward, nurse: str, days: Sequence[int]) -> float:
    """What she owes on these days, after leave and holidays."""
    (contract,) = (own for own in ward.file.contract if own.name == ward.nurses[nurse].contract)

    def employed(some: Iterable[int]) -> list[int]:
        return [day for day in some if day not in ward.not_employed[nurse]]

    def is_relieved(day: int) -> bool:
        return day in ward.leave[nurse] or day in ward.holidays

    if contract.shifts is None:  # an equal part of the week for each weekday
        weekdays = [day for day in employed(days) if ward.weekday(day) not in ward.weekend]
        away, daily = sum(map(is_relieved, weekdays)), contract.hours / (7 - len(ward.weekend))
        relief = daily if contract.leave_hours is None else contract.leave_hours
        return 0 if away == len(weekdays) else 60 * max(daily * len(weekdays) - relief * away, 0)
    owed, relief = 0.0, contract.hours / contract.shifts
    relief = relief if contract.leave_hours is None else contract.leave_hours
    for day in (day for day in employed(days) if not is_relieved(day)):
        week = employed(ward.week_of(day))
        away = sum(map(is_relieved, week))
        owed += max(contract.hours * len(week) / 7 - away * relief, 0) / (len(week) - away)
    return 60 * owed


def time_of(
    ward: Ward, nurse: str, days: Sequence[int], unit: float, carried: int | None = None
) -> Sum:
    """Her paid time on these days, in units of so many minutes."""
    return Sum(
        ward, nurse, days, lambda day, duty: round(ward.paid_minutes(day, duty) / unit), carried
    )


def days_of(
    ward: Ward,
    nurse: str,
    days: Sequence[int],
    words: Sequence[str],
    carried: int | None = None,
    points: Mapping[str, int] | None = None,
) -> Sum:
    """How many of these days she has what the words name, or the `points` for that."""
    plain, when_away = ward.duties_named(words), ward.duties_named(words, is_away=True)

    def worth(day: int, duty: Duty) -> int:
        is_away = day in ward.away[nurse]
        if duty not in (when_away if is_away else plain):
            return 0
        return _points_for(ward, duty, is_away, points) if points else 1

    return Sum(ward, nurse, days, worth, carried)


def _points_for(ward: Ward, duty: Duty, is_away: bool, points: Mapping[str, int]) -> int:
    """Those of the narrowest word that names it."""
    fitting = [word for word in points if duty in ward.duties_named([word], is_away)]
    ours = {word.lower(): word for word in fitting if word not in ward.shifts}
    words = [str(duty), duty.shift, *map(ours.get, ("free", "nights", "off", "work", "any"))]
    return next((points[word] for word in words if word is not None and word in fitting), 1)


def named_days(number: int, words: Sequence[str]) -> str:
    """Such as "3 days off" or "1 day of E or L"."""
    if [*words] == ["nights"]:
        return counted(number, "night")
    joint = " " if words[0] in ("off", "free") else " of "
    return counted(number, "day") + joint + " or ".join(words)


def weekend_work(ward: Ward, nurse: str) -> set[int]:
    """The known days on which what she has would make a weekend a worked one."""
    return {day for day, duty in ward.known[nurse].items() if ward.is_weekend_work(day, duty)}


def weekend_misses(
    ward: Ward,
    rule: schema.Priced,
    nurse: str,
    weekends: Sequence[Collection[int]],
    carried: int,
    limits: tuple[int | None, int],
) -> Iterator[tuple[int, int]]:
    """Each size, with the number of the `weekends` in which she has any work."""

    def number(counts: Callable[[int], bool]) -> int:
        return carried + sum(any(map(counts, days)) for days in weekends)

    at_work, (low, high) = weekend_work(ward, nurse), limits
    most = total = number(lambda day: day in at_work)
    if rule.weight is None:
        most = number(lambda day: day in at_work or day not in ward.known[nurse])
        high = max(high, number(lambda day: day < 0 and day in at_work))
        if low is not None:  # a debt that the period is too short for is not the roster's
            low -= max(min(low, len(weekends)) - carried - len(weekends), 0)
    yield from (
        (size, total) for size in (0 if low is None else low - most, total - high) if size > 0
    )


def _windows(ward: Ward, rule: schema.HoursRule | schema.CountRule, nurse: str) -> Iterator[Window]:
    for position, window in enumerate(ward.windows(rule.per, rule.rolling)):
        yield window, None if position or rule.rolling else carried_by(ward, rule, nurse)


def carried_by(ward: Ward, rule: schema.Priced, nurse: str) -> float | None:
    return ward.nurses[nurse].totals.get(schema.name_of(rule))


def unit_of(rule: schema.HoursRule | schema.Fair) -> float:
    """In minutes. A hard rule is exact."""
    return 1 if rule.weight is None else 60 * rule.unit


def _wish(size: int, limit: object) -> str:
    return f"asks for at least {limit}" if size < 0 else f"allows {limit}"
