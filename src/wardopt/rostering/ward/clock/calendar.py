"""A ward's days and its clock. Days count from the start, and those before 0 are the history.

A cyclic ward has no history. Its period is repeated on both sides, and whatever begins in the
period is judged, however far it reaches.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from wardopt.io.dates import WEEKDAY_NAMES, days_about, spoken
from wardopt.rostering.ward.schema import WardFile
from wardopt.rostering.ward.values import DAY, DAY_NAMES, RECENT_DAYS, minutes_of

Span = tuple[int, int]
"""From one moment to another, in minutes that have elapsed since 1970."""


class Calendar:
    def __init__(self, file: WardFile) -> None:
        self.file, self.period = file, range(file.days)
        self._week_starts, self.weekend = file.week()
        self._past = max(RECENT_DAYS, *(len(nurse.history) for nurse in file.nurse))
        reach = self._past + max([7, *map(days_spanned, file.rule)]) + file.days * file.cyclic
        self.timeline = range(-reach, file.days + reach)
        """Every day that a rule can ask about."""
        self.rostered = self.timeline if file.cyclic else self.period
        """The days that the roster decides."""
        dated = (str(word).strip().lower() for word in file.holidays)
        self._holidays = [w.replace("workdays", "weekdays") for w in dated if w != "holidays"]
        self._first_weekday = file.start.weekday()
        self._zone = ZoneInfo(zone) if (zone := file.zone()) else UTC
        self._day_starts = minutes_of(file.day_starts or "0") % DAY
        # Every nurse and rule asks the same of the calendar and the clock.
        self.moment, self.on = cache(self._moment), cache(self._on)
        self.windows, self.weekends = cache(self._windows), cache(self._weekends)
        self._days_meant = cache(self._days_of)
        self.holidays = self.days_named(["holidays"])

    # Days

    def repeated(self, day: int) -> int:
        """In a cyclic ward, the period's day that this one repeats. Otherwise, the day itself."""
        return day % self.file.days if self.file.cyclic else day

    def is_history(self, day: int) -> bool:
        return day < self.rostered.start

    def weekday(self, day: int) -> int:
        return (self._first_weekday + self.repeated(day)) % 7

    def week_of(self, day: int) -> range:
        gone = (self.weekday(day) - self._week_starts) % 7
        return range(day - gone, day - gone + 7)

    def days_named(self, words: Sequence[str | date] | None) -> Collection[int]:
        """On the whole timeline. Without words, that is every day."""
        if words is None:
            return self.timeline
        return {day for word in words for day in self._days_meant(str(word))}

    def _days_of(self, word: str) -> Collection[int]:
        timeline = self.timeline
        if re.search(r"\d", word):
            dates = days_about(word, self.file.start, self.file.days, self._past)
            if self.file.cyclic:
                return [day for day in timeline if self.repeated(day) in dates]
            return range(max(dates.start, timeline.start), min(dates.stop, timeline.stop))
        match word.strip().lower():
            case "holidays":
                return self.days_named(self._holidays)
            case "weekends":
                return [day for day in timeline if self.weekday(day) in self.weekend]
            case "weekdays":
                return [day for day in timeline if self.weekday(day) not in self.weekend]
            case "workdays":
                return {*timeline} - {*self.days_named(["weekends", *self._holidays])}
        ends = [DAY_NAMES[name] for name in re.findall("[a-z]{3,}", word.lower())]
        return [d for d in timeline if (self.weekday(d) - ends[0]) % 7 <= (ends[-1] - ends[0]) % 7]

    def in_period(self, days: Iterable[int]) -> list[int]:
        return sorted(day for day in days if day in self.period)

    def firsts(self, length: int) -> range:
        """Where a stretch of so many days can begin, and be this period's to judge."""
        return self.period if self.file.cyclic else range(1 - length, self.file.days)

    def _windows(self, per: str, rolling: int | None) -> list[range]:
        """The period, or else each week or rolling window that touches it."""
        if per == "period" and not rolling:
            return [self.period]
        length, opening = rolling or 7, self._week_starts
        firsts = self.firsts(length)
        return [range(d, d + length) for d in firsts if rolling or self.weekday(d) == opening]

    def _weekends(self, days: range) -> list[range]:
        """Those that have one of these days, or in a cycle begin on one. An eve is a part."""
        length = len(self.weekend) + (self.file.weekend_eve is not None)
        lasts = (
            day
            for day in range(days.start, days.stop + length - 1)
            if self.weekday(day) in self.weekend and self.weekday(day + 1) not in self.weekend
        )
        found = (range(last + 1 - length, last + 1) for last in lasts)
        return [weekend for weekend in found if weekend.start in days or not self.file.cyclic]

    # The clock

    def _moment(self, day: int, minutes: int = 0) -> int:
        """When the clock shows so many minutes past the start of that roster day."""
        shown = datetime.combine(self.file.start, time(), self._zone)
        return int((shown + timedelta(day, minutes=self._day_starts + minutes)).timestamp() // 60)

    def spans(self, day: int, hours: Sequence[str]) -> list[Span]:
        """Each part begins when the clock next shows its start."""
        shown: list[Span] = []
        for start, end in (map(minutes_of, text.split("-")) for text in hours):
            first = (start - self._day_starts) % DAY
            while shown and first <= shown[-1][0]:
                first += DAY
            shown.append((first, first + ((end - start) % DAY or DAY)))
        moments = ((self.moment(day, a), self.moment(day, b)) for a, b in joined(shown))
        return joined((start, max(start, end)) for start, end in moments)

    # Words for the planner

    def _on(self, day: int) -> str:
        return spoken(self.file.start + timedelta(self.repeated(day)))

    def during(self, days: Sequence[int]) -> str:
        first, last = self.on(days[0]), self.on(days[-1])
        return f"on {first}" if days[0] == days[-1] else f"from {first} to {last}"

    def clock(self, moment: int) -> str:
        elapsed = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=moment)
        shown = elapsed.astimezone(self._zone)
        return f"{WEEKDAY_NAMES[shown.weekday()][:3]} {shown:%H:%M}"


def days_spanned(rule: object) -> int:
    """By a rolling window or a sequence, which may reach that far outside the known days."""
    return (getattr(rule, "rolling", None) or 0) + len(getattr(rule, "sequence", ()))


def joined(spans: Iterable[Span]) -> list[Span]:
    """The unbroken stretches in these spans."""
    stretches: list[Span] = []
    for start, end in sorted(spans):
        if stretches and start <= stretches[-1][1]:
            stretches[-1] = stretches[-1][0], max(stretches[-1][1], end)
        else:
            stretches.append((start, end))
    return stretches
