"""What a grid's header says about its days: dates, days of the month, positions or weekdays.

Each kind of label is a test of the date on which the grid could begin. A roster must pass on the
period's first day. A history is placed so that as much of it as can lies before the period, and is
cut where that begins.
"""

import logging
import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from operator import gt

from wardopt.io.dates import WEEKDAY_NAMES, Order, readings, spoken
from wardopt.io.names import folded
from wardopt.io.source import Row, Source
from wardopt.rostering.instance import RosterInstance

DATE, NUMBER, WEEKDAY = 3, 2, 1
"""How well a label names a day."""

_SHORTEST_MONTH, _LONGEST_MONTH = 28, 31
_LEAP_YEAR = 2024
"""To try a date without a year in, so that 29 February is one."""
_SERIAL_ZERO = date(1899, 12, 30)
_SERIAL_DATES = range(20_000, 110_000)
"""A spreadsheet's dates, when they have lost their format: the days since `_SERIAL_ZERO`."""
_ENGLISH_WEEKDAY = re.compile(
    r"(mo|tu|we|th|fr|sa|su)(n|e|es|d|u|ur|urs|i|t)?(day|nesday|urday|sday)?\.?", re.I
)
_WEEKS = [
    names.split()
    for names in (
        " ".join(WEEKDAY_NAMES).lower(),
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miércoles jueves viernes sábado domingo",
        "pzt sali çarşamba perşembe cuma cmt pazar",
    )
]
_WORD = re.compile(r"(?<![\d\w])[^\W\d]+\.?")

_log = logging.getLogger("wardopt")


def rank(label: str) -> int:
    """`DATE`, `NUMBER` or `WEEKDAY`, and 0 for any other word."""
    if readings(label):
        return DATE
    if any(letter.isdecimal() for letter in label):
        return NUMBER
    return WEEKDAY if _ENGLISH_WEEKDAY.fullmatch(label) else 0


class Header:
    """The labels of a grid's days, in the row that names them best and in any others."""

    def __init__(self, source: Source, main: Row, others: Sequence[Row] = ()) -> None:
        self._source, self.line, self.labels = source, main.line, main.cells
        self._weekdays = {*range(7)}
        """Those on which it can begin."""
        for row in (main, *others):
            self._take_weekdays(row.cells)
        bare = self.labels
        if _first_weekdays(words := [_word_in(label) for label in bare]):
            bare = [
                label.replace(word, "", 1).strip(" ,-\n")
                for label, word in zip(bare, words, strict=True)
            ]
        is_numbered = all(re.fullmatch(r"\d{1,7}(\.|st|nd|rd|th)?", label) for label in bare)
        self._numbers = [int(re.sub(r"\D", "", label)) for label in bare] if is_numbered else []
        self._is_dated = bool(bare) and all(map(readings, self.labels))
        is_yearless = not is_numbered and all(_in_year(label, _LEAP_YEAR) for label in bare)
        self._yearless = bare if is_yearless and not self._is_dated else []

    def check(self, instance: RosterInstance) -> None:
        """Refuses a roster whose days are not the instance's."""
        self._check_order()
        start = instance.start
        if start and not (self._are_positions() or self._has_dates_from(start)):
            cause = f"this roster starts on {self.labels[0]}, but the instance on {start}"
            if self._has_dates_from(start, days=1):
                cause = f"these are not the {len(self.labels)} days from {start}"
            raise self._source.error(self.line, cause)
        if instance.first_weekday not in self._weekdays:
            ours = WEEKDAY_NAMES[instance.first_weekday]
            theirs = " or ".join(WEEKDAY_NAMES[weekday] for weekday in sorted(self._weekdays))
            cause = f"this roster starts on a {theirs}, but the instance on a {ours}"
            raise self._source.error(self.line, cause)

    def days_before(self, instance: RosterInstance) -> int:
        """How many of a history's days lie before the instance. None may be missing in between."""
        start, length = instance.start, len(self.labels)
        if start is None:
            return length
        self._check_order()
        firsts = {count: start - timedelta(count) for count in range(length, 0, -1)}
        fitting = [count for count, first in firsts.items() if first.weekday() in self._weekdays]
        dated = (count for count in fitting if self._has_dates_from(firsts[count]))
        count = next(dated, None)
        if length in fitting and (self._are_positions() or self._are_counted_on()):
            # 1 to 31 is a month's sheet, if the period begins in such a month and is not as long.
            is_a_month = length == monthrange(start.year, start.month)[1] != instance.days
            if count in (None, length):
                return length
            if not is_a_month:
                cause = "its numbers are taken for positions, and not for days of the month"
                _log.warning("%s as history: %s.", self._source.path, cause)
                return length
        if count is None:
            span = f"{self.labels[0]} to {self.labels[-1]}"
            cause = f"a history needs the days up to {start - timedelta(1)}, but these are {span}"
            raise self._source.error(self.line, cause)
        if count < length and not self._is_dated:
            cause = f"it is read from {spoken(firsts[count])}, and cut where the period begins"
            _log.warning("%s as history: %s.", self._source.path, cause)
        return count

    def _take_weekdays(self, labels: Sequence[str]) -> None:
        words = [_word_in(label) for label in labels]
        if firsts := _first_weekdays(words):
            self._weekdays &= firsts
        elif labels and all(map(_ENGLISH_WEEKDAY.fullmatch, labels)):
            self._weekdays = set()

    def _check_order(self) -> None:
        numbers = self._numbers
        first, falls = min(numbers, default=0), sum(map(gt, numbers, numbers[1:]))
        # A month from the 15th to the 14th has every number too.
        is_a_month = first == 1 and falls == 1 and len(numbers) >= _SHORTEST_MONTH
        is_shuffled = (
            falls and not is_a_month and sorted(numbers) == [*range(first, first + len(numbers))]
        )
        firsts = readings(self.labels[0]).values() if self._is_dated else ()
        is_broken = self._is_dated and not any(map(self._has_dates_from, firsts))
        if is_shuffled or is_broken or not self._weekdays:
            raise self._source.error(self.line, "the days are not in order")

    def _are_positions(self) -> bool:
        """From 0 or 1, through the whole grid or through each week."""
        numbers = self._numbers
        is_weekly = len(numbers) > 7 and all(b == a + 1 or b == a - 6 for a, b in pairwise(numbers))
        return (
            bool(numbers)
            and numbers[0] <= 1
            and (numbers == [*range(numbers[0], numbers[0] + len(numbers))] or is_weekly)
        )

    def _are_counted_on(self) -> bool:
        """As the days of a year's second period are, from 28 to 55."""
        return _LONGEST_MONTH < max(self._numbers, default=0) < _SERIAL_DATES.start

    def _has_dates_from(self, first: date, days: int | None = None) -> bool:
        """Whether its first `days`, or all, can be those from this date on. Mere words can."""
        dates = [first + timedelta(day) for day in range(days or len(self.labels))]
        if self._is_dated or self._yearless:
            found = (
                _in_year(label, on.year) if self._yearless else readings(label)
                for label, on in zip(self._yearless or self.labels, dates, strict=False)
            )
            orders: set[Order] = {"day-first", "month-first"}
            for read, on in zip(found, dates, strict=True):
                if not (orders := {order for order in read if read[order] == on} & orders):
                    return False
            return True
        return all(
            number == ((on - _SERIAL_ZERO).days if number in _SERIAL_DATES else on.day)
            for number, on in zip(self._numbers, dates, strict=False)
        )


def _word_in(label: str) -> str:
    """The first, such as "Mon" in "Mon 2" and in "2 Mon"."""
    return found[0] if (found := _WORD.search(label)) else ""


def _first_weekdays(words: Sequence[str]) -> set[int]:
    """Those from which the words are a run of weekdays in some language, however shortened."""
    short = [folded(word).rstrip(".") for word in words]
    if (
        not short
        or not all(short)
        or (len(short) < 3 and not all(map(_ENGLISH_WEEKDAY.fullmatch, short)))
    ):
        return set()
    return {
        first
        for week in _WEEKS
        for first in range(7)
        if all(week[day % 7].startswith(word) for day, word in enumerate(short, first))
    }


def _in_year(label: str, year: int) -> dict[Order, date]:
    """The readings of a date that has no year, such as "2 Mar" or "02.03."."""
    text = label.rstrip(".")
    separator = next((sign for sign in "./-" if sign in text and not _word_in(text)), " ")
    return readings(f"{text}{separator}{year}")
