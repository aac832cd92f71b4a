"""A ward's days, counted from its start: weeks, weekends, and the days that words name.

Days before 0 are the history or unknown, and so are those after the period. In a cyclic ward they
are the period's own days again. Rules are lowered on that endless timeline, once for each day of
the period, and `folded` takes each of their days back into it.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cache

from wardopt.io.dates import days_about, spoken
from wardopt.io.errors import LocatedError, unknown
from wardopt.rostering.ward.schema import WardFile
from wardopt.rostering.ward.values import DAY_NAMES, RECENT_DAYS


class Calendar:
    """The days of one ward file. Its `holidays` are filled in once they are checked."""

    def __init__(self, file: WardFile) -> None:
        self.file, self.days, self.is_cyclic = file, file.days, file.cyclic
        self._week_starts, self.weekend = file.week()
        self.holidays: set[int] = set()
        self._past = max(RECENT_DAYS, *(len(nurse.history) for nurse in file.nurse))
        spans = (getattr(r, "rolling", 0) or len(getattr(r, "sequence", ())) for r in file.rule)
        reach = self._past + max(spans, default=0) + self.days * self.is_cyclic
        self.every_day = range(-reach, self.days + reach)
        """All that a rule can ask about."""
        self.during = cache(self._during)
        self.weekends = cache(self._weekends)

    def folded(self, day: int) -> int:
        """The day of the period that this one repeats, in a cyclic ward."""
        return day % self.days if self.is_cyclic else day

    def is_rostered(self, day: int) -> bool:
        """Whether the roster decides it."""
        return 0 <= self.folded(day) < self.days

    def in_period(self, days: Iterable[int]) -> list[int]:
        return sorted(day for day in days if 0 <= day < self.days)

    def weekday(self, day: int) -> int:
        return (self.file.start.weekday() + self.folded(day)) % 7

    def week_of(self, day: int) -> range:
        first = day - (self.weekday(day) - self._week_starts) % 7
        return range(first, first + 7)

    def named(self, first: int, last: int | None = None) -> str:
        days = dict.fromkeys(map(self.folded, [first, first if last is None else last]))
        return " to ".join(spoken(self.file.start + timedelta(day)) for day in days)

    def _during(self, first: int, last: int) -> str:
        return f"{'on' if first == last else 'from'} {self.named(first, last)}"

    def starts(self, length: int) -> range:
        """The first days of the stretches of this length that touch the period, each once."""
        return range(0 if self.is_cyclic else 1 - length, self.days)

    def windows(self, per: str, rolling: int | None) -> list[range]:
        """The period, or each week or rolling window that touches it, whole."""
        if rolling:
            return [range(first, first + rolling) for first in self.starts(rolling)]
        if per == "period":
            return [range(self.days)]
        self._check_has_weeks()
        return [range(d, d + 7) for d in self.starts(7) if self.weekday(d) == self._week_starts]

    def _weekends(self, since: int = 0) -> list[range]:
        """Those with a day from `since` to the period's end, whole, and with any `weekend_eve`."""
        self._check_has_weeks()
        opening = next(day for day in self.weekend if (day - 1) % 7 not in self.weekend)
        eve = int(self.file.weekend_eve is not None)
        length = eve + len(self.weekend)
        firsts = range(since + self.starts(length).start, self.days)
        return [range(d, d + length) for d in firsts if self.weekday(d + eve) == opening]

    def _check_has_weeks(self) -> None:
        if self.is_cyclic and self.days % 7:
            cause = f"a cycle of {self.days} days has no fixed weeks or weekends"
            raise LocatedError(f"{cause}; use rolling = 7, or a cycle of whole weeks")

    def on_days(self, words: Sequence[date | str] | None) -> set[int]:
        """On the whole timeline. Without words, that is every day."""
        if words is None:
            return set(self.every_day)
        days = {day for word in words for day in self._days(word)}
        return {d for d in self.every_day if self.folded(d) in days} if self.is_cyclic else days

    def _days(self, word: date | str) -> Iterable[int]:
        text = str(word).strip().lower()
        if any(letter.isdigit() for letter in text):
            days = days_about(str(word), self.file.start, self.days, self._past)
            return range(max(days.start, self.every_day.start), min(days.stop, self.every_day.stop))
        if text == "holidays":
            return self.holidays
        weekdays = [day for day in range(7) if day not in self.weekend]
        sets = {"weekdays": weekdays, "workdays": weekdays, "weekends": [*self.weekend]}
        if (meant := sets.get(text) or _stretch_of_weekdays(text)) is None:
            raise LocatedError(unknown("day", word, [*sets, "holidays", *DAY_NAMES]))
        free = self.holidays if text == "workdays" else ()
        return (day for day in self.every_day if self.weekday(day) in meant and day not in free)


def _stretch_of_weekdays(text: str) -> list[int] | None:
    """Such as mon, mon-thu, or friday to monday."""
    ends = [end.strip() for end in re.split(r"-|\u2013|\.\.| to ", text)]
    if len(ends) > 2 or not all(end in DAY_NAMES for end in ends):
        return None
    first, last = DAY_NAMES[ends[0]], DAY_NAMES[ends[-1]]
    return [(first + later) % 7 for later in range((last - first) % 7 + 1)]
