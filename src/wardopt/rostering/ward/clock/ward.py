"""A ward's words and a roster, on one timeline with the history. Days count from the start."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from wardopt.io.dates import WEEKDAY_NAMES, days_about, spoken
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.schema import DAY, DAY_NAMES, minutes_of

Span = tuple[int, int]
"""From one moment to another, in minutes that have elapsed since 1970."""


class Duty(NamedTuple):
    """What a nurse has on one day. Without a shift, it is a day off."""

    shift: str | None = None
    post: str | None = None

    def __str__(self) -> str:
        return "/".join(filter(None, self)) or "a day off"


OFF = Duty()


class Miss(NamedTuple):
    """A violation, before it is priced."""

    size: int
    nurse: str | None
    day: int | None
    found: str
    wish: str
    """What the rule says, to follow its name."""


class Ward:
    def __init__(self, stated: schema.StatedWard, roster: Mapping[str, Sequence[str | None]]):
        file = self.file = stated.file
        self.period = range(file.days)
        self.nurses = {n.name: n for n in file.nurse if n.name not in stated.absent}
        self.shifts = {shift.name: shift for shift in file.shift}
        self._week_starts, self.weekend = file.week()
        self.duties = [OFF, *(Duty(s, p.name) for s in self.shifts for p in file.post)]
        self.duties += map(Duty, self.shifts)
        named = {str(duty): duty for duty in self.duties if duty.shift}
        self.known: dict[str, dict[int, Duty]] = {}
        """Each nurse's history and roster, in order. Her other days are unknown."""
        for name, nurse in self.nurses.items():
            words = enumerate([*nurse.history, *roster[name]], -len(nurse.history))
            self.known[name] = {day: named.get(word or "", OFF) for day, word in words}
        self._past = max(schema.RECENT_DAYS, *(len(nurse.history) for nurse in file.nurse))
        dated = (str(word).strip().lower() for word in file.holidays)
        self._holidays = [w.replace("workdays", "weekdays") for w in dated if w != "holidays"]
        self._labels = {n.name: {n.name, n.contract, *n.groups, *n.skills} for n in file.nurse}
        self._every_label = set[str | None]().union(*self._labels.values())
        self._zone = ZoneInfo(file.timezone) if file.timezone else UTC
        self._day_starts = minutes_of(file.day_starts or "0") % DAY
        self.worked = cache(self._worked)
        self._days_meant = cache(self._days_of)

    # Names

    def team(self, words: Sequence[str] | None) -> list[str]:
        if words is None:
            return [*self.nurses]
        groups = [self._conjoined(word) or {word} for word in words]
        return [n for n in self.nurses if any(group <= self._labels[n] for group in groups)]

    def _conjoined(self, word: str) -> set[str] | None:
        """The labels in "icu+senior". One that the ward declares may hold a plus itself."""
        if word in self._every_label:
            return {word}
        for at in (at for at, letter in enumerate(word) if letter == "+"):
            first, rest = word[:at].strip(), word[at + 1 :].strip()
            if first in self._every_label and (others := self._conjoined(rest)):
                return {first, *others}
        return None

    def fits(self, nurse: str, day: int, duty: Duty, words: Iterable[str]) -> bool:
        """Whether that duty, for her on that day, is among the shifts that `words` name."""
        return any(self._fits(nurse, day, duty, word) for word in words)

    def _fits(self, nurse: str, day: int, duty: Duty, word: str) -> bool:
        if word in self.shifts:
            return duty.shift == word
        if duty.shift is None:
            is_free = word.lower() == "free" and not self.is_on_leave(nurse, day)
            return is_free or word.lower() in ("off", "any")
        is_night = word.lower() == "nights" and self.shifts[duty.shift].night
        return is_night or word.lower() in ("work", "any") or word == str(duty)

    def has(self, nurse: str, day: int, words: Iterable[str]) -> bool:
        """An unknown day has nothing."""
        return day in self.known[nurse] and self.fits(nurse, day, self.known[nurse][day], words)

    # Days

    def weekday(self, day: int) -> int:
        return (self.file.start + timedelta(day)).weekday()

    def is_among(self, day: int, words: Sequence[str | date] | None) -> bool:
        return words is None or any(self._days_meant(str(word))(day) for word in words)

    def is_on_leave(self, nurse: str, day: int) -> bool:
        return self.is_among(day, self.nurses[nurse].leave)

    def _days_of(self, word: str) -> Callable[[int], bool]:
        if re.search(r"\d", word):
            return days_about(word, self.file.start, self.file.days, self._past).__contains__
        match word.strip().lower():
            case "holidays":
                return lambda day: self.is_among(day, self._holidays)
            case "weekends":
                return lambda day: self.weekday(day) in self.weekend
            case "weekdays":
                return lambda day: self.weekday(day) not in self.weekend
            case "workdays":
                return lambda day: not self.is_among(day, ["weekends", *self._holidays])
        ends = [DAY_NAMES[name] for name in re.findall("[a-z]{3,}", word.lower())]
        return lambda day: (self.weekday(day) - ends[0]) % 7 <= (ends[-1] - ends[0]) % 7

    def windows(self, per: str, rolling: int | None) -> list[range]:
        """The period, or else each week or rolling window that touches it."""
        if per == "period" and not rolling:
            return [self.period]
        length, opening = rolling or 7, self._week_starts
        firsts = range(1 - length, self.file.days)
        return [range(d, d + length) for d in firsts if rolling or self.weekday(d) == opening]

    def weekends(self, days: Iterable[int]) -> list[range]:
        """Those that have one of these days."""
        firsts = {
            next(d for d in range(day, day - 7, -1) if self.weekday(d - 1) not in self.weekend)
            for day in days
            if self.weekday(day) in self.weekend
        }
        return [range(first, first + len(self.weekend)) for first in sorted(firsts)]

    # The clock

    def moment(self, day: int, minutes: int = 0) -> int:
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

    def _worked(self, day: int, shift: str | None) -> list[Span]:
        return self.spans(day, self.shifts[shift].hours) if shift else []

    def paid_minutes(self, day: int, duty: Duty) -> int:
        unpaid = self.shifts[duty.shift].break_minutes if duty.shift else 0
        return max(sum(end - start for start, end in self.worked(day, duty.shift)) - unpaid, 0)

    # Words for the planner

    def on(self, day: int) -> str:
        return spoken(self.file.start + timedelta(day))

    def during(self, days: Sequence[int]) -> str:
        first, last = self.on(days[0]), self.on(days[-1])
        return f"on {first}" if first == last else f"from {first} to {last}"

    def shift_on(self, nurse: str, day: int) -> str:
        return f"{WEEKDAY_NAMES[self.weekday(day)]}'s {self.known[nurse][day]}"

    def clock(self, moment: int) -> str:
        shown = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=moment)).astimezone(
            self._zone
        )
        return f"{WEEKDAY_NAMES[shown.weekday()][:3]} {shown:%H:%M}"


def joined(spans: Iterable[Span]) -> list[Span]:
    """The unbroken stretches in these spans."""
    stretches: list[Span] = []
    for start, end in sorted(spans):
        if stretches and start <= stretches[-1][1]:
            stretches[-1] = stretches[-1][0], max(stretches[-1][1], end)
        else:
            stretches.append((start, end))
    return stretches


def in_hours(minutes: float) -> str:
    return f"{round(minutes / 60, 2):g}"


def counted(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'s' * (number != 1)}"
