"""Dates as logs write them. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

from wardopt.source import Source

Order = Literal["day-first", "month-first"]

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_TIME = re.compile(
    r"[\sT,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?\s*(?:Z|[+-]\d\d:?\d\d)?$", re.I
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(
    r"(?P<day>\d\d?)[-\s.]+(?P<month>[a-z]{3,9})[-\s.,]+(?P<year>\d{4}|\d\d)"
)
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]{3,9})[\s.]+(?P<day>\d\d?)[\s,]+(?P<year>\d{4})")


class DateReader:
    def __init__(
        self, source: Source, cells: Sequence[tuple[int, str]], order: Order | None
    ) -> None:
        """`cells` are all the dates with their lines: one like 13/01/2026 settles the order."""
        self._source, self._order = source, order
        self.remark: tuple[int, str] | None = None
        for line, cell in cells if order is None else ():
            parts = _YEAR_LAST.fullmatch(_TIME.sub("", cell))
            if parts and max(int(parts[1]), int(parts[2])) > 12:
                self._order = "day-first" if int(parts[1]) > 12 else "month-first"
                self.remark = line, f"all dates are read {self._order}, as {cell!r} must be"
                break

    def read(self, line: int, cell: str) -> datetime:
        """The clock time as written; a time zone is ignored."""
        clock = _TIME.search(cell)
        try:
            year, month, day = self._date((cell[: clock.start()] if clock else cell).lower())
            year += 0 if year > 99 else 2000 if year < 70 else 1900
            if not 1900 <= year <= 2200:
                raise ValueError
            return datetime(year, month, day) + (_since_midnight(clock) if clock else timedelta())
        except _UndecidedError:
            cause = f"{cell!r} could be day-first or month-first; say which with --dates"
        except ValueError:
            cause = f"{cell!r} is not a {f'{self._order} ' if self._order else ''}date"
        raise self._source.error(line, cause)

    def _date(self, text: str) -> tuple[int, int, int]:
        if parts := _YEAR_FIRST.fullmatch(text):
            year, month, day = map(int, filter(None, parts.groups()))
            return year, month, day
        if parts := _YEAR_LAST.fullmatch(text):
            first, second, year = map(int, parts.groups())
            if self._order is None and first != second:
                raise _UndecidedError
            return (year, second, first) if self._order == "day-first" else (year, first, second)
        if parts := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
            month = _MONTHS.split().index(parts["month"][:3]) + 1
            return int(parts["year"]), month, int(parts["day"])
        raise ValueError


class _UndecidedError(Exception):
    pass


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
    if minutes > 59 or seconds > 59 or hours > (12 if clock[4] else 24):
        raise ValueError
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
