"""Dates as people write them. Whether the day or the month comes first is never guessed.

That is why dateutil is not used: it reads 03/04/2026 as March, and "12" as a day of this month.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Literal

from wardopt.io.errors import LocatedError
from wardopt.io.names import folded
from wardopt.io.source import Source

Order = Literal["day-first", "month-first"]

ANY_YEAR = range(1000, 10_000)
"""De-identified data has its years shifted, and 9999 stands for "not yet"."""
_USUAL_YEARS = range(1900, 2201)
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)
_DUTCH_AND_TURKISH = (
    *("januari ocak", "februari şubat", "maart mrt mart", "nisan", "mei mayis", "juni haziran"),
    *("juli temmuz", "augustus ağustos", "eylül", "oktober ekim", "kasim", "aralik"),
)
WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAYS = tuple(name[:3] for name in WEEKDAY_NAMES)
_TIME = re.compile(
    r"[\sT,]{1,9}(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?\s*(?:Z|[+-]\d\d:?\d\d)?$", re.I
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[\s.,]+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[^\W\d]{3,9})"
_DAY_AND_NAME = re.compile(_DAY + r"[-\s.]+" + _MONTH + r"[-\s.,]+(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(_MONTH + r"[\s.]+" + _DAY + r"[\s,]+(?P<year>\d{4})")
_DAYS_OF_A_MONTH = re.compile(r"^(\d\d?) ?(?:-|\u2013|\.\.) ?(\d\d?)( [^\W\d]{3}.*)")
_UP_TO = re.compile(r"\.\.|\u2013|\s(?:to|-)\s|(?<=\d[./]\d{4})-")


def readings(text: str, years: range = _USUAL_YEARS) -> dict[Order, date]:
    """What the text means in each order in which it is a date at all. A time of day is dropped."""
    text = _WEEKDAY.sub("", folded(_TIME.sub("", text.strip()[:80])))
    numbers: dict[Order, tuple[int, ...]] = {}
    if parts := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, parts.groups())
        numbers = {"day-first": (year, second, first), "month-first": (year, first, second)}
    elif parts := _YEAR_FIRST.fullmatch(text):
        numbers["day-first"] = numbers["month-first"] = (*map(int, filter(None, parts.groups())),)
    elif parts := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
        month = _month_called(parts["month"])
        numbers["day-first"] = numbers["month-first"] = int(parts["year"]), month, int(parts["day"])
    found: dict[Order, date] = {}
    for order, (year, month, day) in numbers.items():
        year += 0 if year > 99 else 2000 if year < 70 else 1900
        with suppress(ValueError):
            found |= {order: date(year, month, day)} if year in years else {}
    return found


def _month_called(word: str) -> int:
    """From 1, by a name or its beginning; 0 if it is none."""
    for month, (english, others) in enumerate(zip(_MONTHS, _DUTCH_AND_TURKISH, strict=True), 1):
        if any(name.startswith(word) for name in (english.lower(), *others.split())):
            return month
    return 0


def one_date(text: str, years: range = _USUAL_YEARS) -> date:
    dates = sorted(set(readings(text, years).values()))
    if not dates:
        raise LocatedError(f"{text!r} is not a date such as 2026-03-14")
    if len(dates) > 1:
        raise LocatedError(f"{text!r} could be {dates[0]} or {dates[1]}; write it in that form")
    return dates[0]


def days_between(text: str, start: date, days: int) -> range:
    """The days of a period in a date, or in a range such as "2026-03-09..2026-03-11"."""
    found = days_about(text, start, days, past=0)
    if not (inside := range(max(found.start, 0), min(found.stop, days))):
        raise LocatedError(f"{text} has no day in the {days} from {start}")
    return inside


def days_about(text: str, start: date, days: int, past: int) -> range:
    """All the days of a date or a range, counted from the period's `start`.

    Of the two readings of 03/04/2026, that is meant which has a day in the period, or else in the
    `past` days before it.
    """
    written = _UP_TO.split(_DAYS_OF_A_MONTH.sub(r"\1\3..\2\3", text))
    # A spreadsheet shows, and saves, a typed date as 8-Mar. The other end has its year, or else a
    # period of up to a year.
    middle = start + timedelta(days // 2) if days <= 365 else None
    ends = [readings(end) for end in written]
    if near := next((day for end in ends for day in end.values()), middle):
        ends = [end or _in_the_year_of(word, near) for end, word in zip(ends, written, strict=True)]
    if len(ends) > 2 or not all(ends):
        raise LocatedError(f"{text!r} is not a date such as 2026-03-14")
    spans = [
        range((first - start).days, (ends[-1][order] - start).days + 1)
        for order, first in ends[0].items()
        if order in ends[-1]
    ]
    if not any(spans):
        raise LocatedError(f"{text} has no day in it, as it ends before it begins")
    for since in (0, -past):
        meant = {range(max(span.start, since), min(span.stop, days)): span for span in spans}
        meant.pop(range(0), None)
        if meant:
            spans = [*meant.values()]
            break
    if len(possible := {*filter(None, spans)}) > 1:
        raise LocatedError(f"{text!r} could be day-first or month-first; write it as 2026-03-14")
    return possible.pop()


def _in_the_year_of(text: str, near: date) -> dict[Order, date]:
    """Or in the year before or after, if that is nearer."""
    found = filter(None, (readings(f"{text} {near.year + step}") for step in (-1, 0, 1)))
    return min(found, key=lambda own: min(abs(day - near) for day in own.values()), default={})


def spoken(day: date) -> str:
    """Such as "Sat 14 March", in English whatever the locale."""
    return f"{WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]}"


class DateReader:
    """Reads a column of dates and times, in the one order that fits them all."""

    def __init__(
        self,
        source: Source,
        cells: Sequence[tuple[int, str]],
        order: Order | None = None,
        remedy: str = "write it as 2026-03-14",
    ) -> None:
        """`cells` are all the dates with their lines: one like 13/01/2026 settles the order."""
        self._source, self._order, self._remedy = source, order, remedy
        self.remark: tuple[int, str] | None = None
        for line, cell in cells if order is None else ():
            if len(found := readings(cell)) == 1:
                (self._order,) = found
                self.remark = line, f"all dates are read {self._order}, as {cell!r} must be"
                break

    def read(self, line: int, cell: str) -> datetime:
        """The clock time as written; a time zone is ignored."""
        found, clock = readings(cell), _TIME.search(cell)
        if self._order is None and len(set(found.values())) > 1:
            cause = f"{cell!r} could be day-first or month-first; {self._remedy}"
            raise self._source.error(line, cause)
        try:
            midnight = datetime.combine(found[self._order or "day-first"], datetime.min.time())
            *numbers, half = clock.groups() if clock else ("", "", "", None)
            hours, minutes, seconds = (int(number or 0) for number in numbers)
            return midnight + since_midnight(hours, minutes, seconds, half)
        except (KeyError, ValueError):
            cause = f"{cell!r} is not a {f'{self._order} ' if self._order else ''}date"
            raise self._source.error(line, cause) from None


def since_midnight(hours: int, minutes: int, seconds: int, half: str | None) -> timedelta:
    """A time of day, with "am" or "pm" or neither. Raises ValueError if no clock shows it."""
    if minutes > 59 or seconds > 59 or hours > (12 if half else 24):
        raise ValueError
    hours = hours % 12 + 12 * (half.lower() == "pm") if half else hours
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
