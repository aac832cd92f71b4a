"""A ward's words and a roster, on one timeline with the history. Days count from the start."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from wardopt.io.dates import WEEKDAY_NAMES
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock.calendar import Calendar, Span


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


class Ward(Calendar):
    def __init__(self, stated: schema.StatedWard, roster: Mapping[str, Sequence[str | None]]):
        super().__init__(file := stated.file)
        self.nurses = {n.name: n for n in file.nurse if n.name not in stated.absent}
        self.shifts = {shift.name: shift for shift in file.shift}
        self.duties = [OFF, *(Duty(s, p.name) for s in self.shifts for p in file.post)]
        self.duties += map(Duty, self.shifts)
        named = self.duty_called = {str(duty): duty for duty in self.duties if duty.shift}
        """By its name among the instance's shifts, such as "N/charge"."""
        self.known: dict[str, dict[int, Duty]] = {}
        """Each nurse's history and roster, in order. Her other days are unknown."""
        self.leave = {name: {*self.days_named(nurse.leave)} for name, nurse in self.nurses.items()}
        self.not_employed = {name: self._not_employed(nurse) for name, nurse in self.nurses.items()}
        self.sick: dict[str, dict[int, Duty]] = {}
        """What she was to have on each day of sickness."""
        self.away: dict[str, set[int]] = {}
        """The days that she has off, but not free."""
        for name, nurse in self.nurses.items():
            words: list[tuple[int, str | None]] = [*enumerate(nurse.history, -len(nurse.history))]
            words += ((day, roster[name][self.repeated(day)]) for day in self.rostered)
            self.known[name] = {day: named.get(word or "", OFF) for day, word in words}
            ill = ((day, word) for on, word in nurse.sick.items() for day in self.days_named([on]))
            self.sick[name] = {day: named.get(word, OFF) for day, word in ill}
            missed = {day for day, duty in self.sick[name].items() if duty != OFF}
            self.away[name] = self.leave[name] | self.not_employed[name] | missed
        self._labelled: dict[str | None, set[str]] = defaultdict(set)
        for nurse in file.nurse:
            for label in (nurse.name, nurse.contract, *nurse.groups, *nurse.skills):
                self._labelled[label].add(nurse.name)
        self._position = {name: position for position, name in enumerate(self.nurses)}
        self.worked, self.paid_minutes = cache(self._worked), cache(self._paid_minutes)
        self._duties_meant, self._days_with = cache(self._duties_of), cache(self._known_days_with)

    # Nurses

    def team(self, words: Sequence[str] | None) -> list[str]:
        if words is None:
            return [*self.nurses]
        taken: list[set[str]] = []
        excepted: set[str] = set()
        for word in words:
            if word.startswith(schema.EXCEPT) and not self._conjoined(word):
                excepted |= self._members(word.removeprefix(schema.EXCEPT).strip())
            else:
                taken.append(self._members(word))
        members = set().union(*taken) if taken or not words else {*self.nurses}
        return sorted((members - excepted) & self.nurses.keys(), key=self._position.__getitem__)

    def _members(self, word: str) -> set[str]:
        labels = self._conjoined(word) or {word}
        return set.intersection(*(self._labelled.get(label, set()) for label in labels))

    def _conjoined(self, word: str) -> set[str] | None:
        """The labels in "icu+senior". One that the ward declares may hold a plus itself."""
        if word in self._labelled:
            return {word}
        for at in (at for at, letter in enumerate(word) if letter == "+"):
            first, rest = word[:at].strip(), word[at + 1 :].strip()
            if first in self._labelled and (others := self._conjoined(rest)):
                return {first, *others}
        return None

    def _not_employed(self, nurse: schema.Nurse) -> set[int]:
        def is_outside(day: int) -> bool:
            on = self.file.start + timedelta(self.repeated(day))
            return not (nurse.first_day or on) <= on <= (nurse.last_day or on)

        return {*filter(is_outside, self.timeline if nurse.first_day or nurse.last_day else ())}

    def part_employed(self, nurse: str, days: Sequence[int]) -> tuple[int, int]:
        """On how many of how many days, as a fraction. Of no days, she has the whole."""
        return (len({*days} - self.not_employed[nurse]), len(days)) if days else (1, 1)

    # Duties

    def duties_named(self, words: Iterable[str], is_away: bool = False) -> frozenset[Duty]:
        """Those that `words` name, on a day on which she is away or on another."""
        return self._duties_meant(tuple(words), is_away)

    def _duties_of(self, words: tuple[str, ...], is_away: bool) -> frozenset[Duty]:
        return frozenset(d for d in self.duties if any(self._fits(d, w, is_away) for w in words))

    def _fits(self, duty: Duty, word: str, is_away: bool) -> bool:
        if word in self.shifts:
            return duty.shift == word
        if duty.shift is None:
            return word.lower() in ("off", "any") or (word.lower() == "free" and not is_away)
        shift = self.shifts[duty.shift]
        ours = {"nights": shift.night, "work": bool(shift.hours), "any": True}
        return ours.get(word.lower(), False) or word == str(duty)

    def fits(self, nurse: str, day: int, duty: Duty, words: Iterable[str]) -> bool:
        """Whether that duty, for her on that day, is among the shifts that `words` name."""
        return duty in self.duties_named(words, day in self.away[nurse])

    def is_on_ward(self, duty: Duty) -> bool:
        return duty in self.duties_named(["work"]) and self.shifts[duty.shift or ""].on_ward

    def is_weekend_work(self, day: int, duty: Duty) -> bool:
        """On a day of a weekend, or on its eve."""
        is_eve = self.weekday(day) not in self.weekend
        return duty in self.duties_named((self.file.weekend_eve or ()) if is_eve else ["work"])

    def known_days(self, nurse: str) -> range:
        return range(self.rostered.start - len(self.nurses[nurse].history), self.rostered.stop)

    def days_with(self, nurse: str, words: Iterable[str]) -> set[int]:
        """The days on which she has one of these. An unknown day has nothing."""
        return self._days_with(nurse, tuple(words))

    def _known_days_with(self, nurse: str, words: tuple[str, ...]) -> set[int]:
        plain, when_away = self.duties_named(words), self.duties_named(words, is_away=True)
        known, away = self.known[nurse].items(), self.away[nurse]
        return {day for day, duty in known if duty in (when_away if day in away else plain)}

    def _worked(self, day: int, shift: str | None) -> list[Span]:
        return self.spans(day, self.shifts[shift].hours) if shift else []

    def bound(self, day: int, shift: str | None) -> list[Span]:
        """When the shift has her at work or on standby."""
        standby = self.shifts[shift].standby if shift else None
        return [*self.worked(day, shift), *self.spans(day, [standby] if standby else [])]

    def _paid_minutes(self, day: int, duty: Duty) -> int:
        if duty.shift is None:
            return 0
        shift, worked = self.shifts[duty.shift], sum(b - a for a, b in self.worked(day, duty.shift))
        return max(worked - shift.break_minutes, 0) + round(60 * shift.credit_hours)

    def shift_on(self, nurse: str, day: int) -> str:
        return f"{WEEKDAY_NAMES[self.weekday(day)]}'s {self.known[nurse][day]}"


def without_a_roster(stated: schema.StatedWard) -> Ward:
    """For asking about its teams and its shifts. Everybody is off throughout."""
    return Ward(stated, {nurse.name: [None] * stated.file.days for nurse in stated.file.nurse})


def in_hours(minutes: float) -> str:
    return f"{round(minutes / 60, 2):g}"


def counted(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'s' * (number != 1)}"
