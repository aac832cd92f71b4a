"""A ward file's names, dates and clock times, as nurses, days and minutes."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from wardopt.io.dates import days_between
from wardopt.io.errors import LocatedError, unknown
from wardopt.rostering.rules import OFF
from wardopt.rostering.ward.schema import Priced, WardFile
from wardopt.rostering.ward.values import DAY, minutes_of

Choice = str | None
Span = tuple[int, int]
"""Minutes from the start of the roster's day. The end may lie in the next."""

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_WORDS: dict[str, Sequence[int]] = {
    **{"weekdays": range(5), "workdays": range(5), "weekends": (5, 6), "holidays": ()},
    **{form: [weekday] for weekday, name in enumerate(_WEEKDAYS) for form in (name, name[:3])},
}
SET_WORDS = ("off", "work", "nights", "any")


class Ward:
    """What the lowering of each rule asks about the ward."""

    def __init__(self, file: WardFile, absent: Collection[str] = ()) -> None:
        """Rules may name the nurses who are `absent`, but don't hold for them."""
        self.file, self.days = file, file.days
        self._day_starts = minutes_of(file.day_starts or "0")
        self.spans = {shift.name: self._merged(shift.hours) for shift in file.shift}
        self.slots = {slot.name: self._span(slot.hours) for slot in file.slot}
        self.work = list(self.spans)
        self.nurses = {nurse.name: nurse for nurse in file.nurse if nurse.name not in absent}
        self.contracts = {contract.name: contract for contract in file.contract}
        self._labelled: dict[str, list[int]] = {}
        for position, nurse in enumerate(file.nurse):
            for label in filter(None, [nurse.name, nurse.contract, *nurse.groups, *nurse.skills]):
                self._labelled.setdefault(label, []).append(position)
        self.holidays: list[int] = []
        self.holidays = self.on_days(file.holidays)
        self.leave = {name: self.on_days(nurse.leave) for name, nurse in self.nurses.items()}
        self.totals: dict[str, dict[str, int]] = {}

    def weekday(self, day: int) -> int:
        return (self.file.start.weekday() + day) % 7

    def minutes(self, shift: str) -> int:
        return sum(end - start for start, end in self.spans[shift])

    def periods(self, per: str) -> list[list[int]]:
        """The whole period, or its weeks from Monday to Sunday."""
        if per == "period":
            return [list(range(self.days))]
        mondays = range(-self.weekday(0), self.days, 7)
        return [list(range(max(first, 0), min(first + 7, self.days))) for first in mondays]

    def saturdays(self) -> list[int]:
        """Of the weekends whose Sunday is in the period."""
        return [day for day in range(-1, self.days - 1) if self.weekday(day) == 5]

    def on_days(self, words: Sequence[date | str] | None) -> list[int]:
        if words is None:
            return list(range(self.days))
        return sorted({day for word in words for day in self._days(word)})

    def meant(self, word: str) -> str:
        """Our own words may come in any letter case. A shift's name comes first."""
        return word.lower() if word not in self.spans and word.lower() in SET_WORDS else word

    def choices(self, words: Sequence[str]) -> list[Choice]:
        nights = [shift.name for shift in self.file.shift if shift.night]
        sets: dict[str, Sequence[Choice]] = {"off": [OFF], "work": self.work, "nights": nights}
        sets |= {"any": [OFF, *self.work]} | {shift: [shift] for shift in self.work}
        words = [self.meant(word) for word in words]
        for word in words:
            if word not in sets:
                raise LocatedError(unknown("shift", word, sets))
        return list(dict.fromkeys(choice for word in words for choice in sets[word]))

    def team(self, words: Sequence[str] | None) -> list[str]:
        """The nurses who have one of these as their name, contract, group or skill."""
        if words is None:
            return list(self.nurses)
        for word in words:
            if word not in self._labelled:
                raise LocatedError(unknown("nurse, group or skill", word, self._labelled))
        positions = sorted({position for word in words for position in self._labelled[word]})
        return [name for at in positions if (name := self.file.nurse[at].name) in self.nurses]

    def covering(self, slot: Span, days_before: int = 0) -> list[str]:
        start, end = (minute + days_before * DAY for minute in slot)
        return [s for s in self.work if any(a <= start and end <= b for a, b in self.spans[s])]

    def contract_minutes(self, nurse: str, days: Sequence[int]) -> float:
        """A fifth of the week for each weekday, less what leave and holidays take off."""
        contract = self.contracts[self.nurses[nurse].contract or ""]
        weekdays = [day for day in days if self.weekday(day) < 5]
        away = len(set(weekdays) & {*self.holidays, *self.leave[nurse]})
        relief = contract.hours / 5 if contract.leave_hours is None else contract.leave_hours
        owed = contract.hours * len(weekdays) / 5 - away * relief
        return 60 * max(owed, 0) * (away < len(weekdays))

    def price(self, rule: Priced, default_name: str, **changes: Any) -> dict[str, Any]:
        """The fields that every primitive takes from the rule it comes from."""
        fields: dict[str, Any] = {
            "name": rule.name or default_name,
            "weight": rule.weight,
            "tier": rule.tier,
        }
        is_for_all = rule.nurses is None or "nurses" in changes
        fields["nurses"] = None if is_for_all else self.team(rule.nurses)
        return fields | {"squared": rule.squared and rule.weight is not None} | changes

    def carry(self, name: str, factor: float = 1) -> str | None:
        """The name of the nurses' totals for a rule, if any has one, in the rule's own units."""
        given = {n.name: n.totals[name] for n in self.nurses.values() if name in n.totals}
        if not given:
            return None
        self.totals[name] = {nurse: round(total * factor) for nurse, total in given.items()}
        return name

    def _days(self, word: date | str) -> Sequence[int]:
        text = str(word).strip().lower()
        if any(letter.isdigit() for letter in text):
            return days_between(str(word), self.file.start, self.days)
        if text == "holidays":
            return self.holidays
        if (weekdays := _DAY_WORDS.get(text) or _stretch_of_weekdays(text)) is None:
            raise LocatedError(unknown("day", word, _DAY_WORDS))
        free = set(self.holidays if text == "workdays" else ())
        return [d for d in range(self.days) if self.weekday(d) in weekdays and d not in free]

    def _span(self, text: str) -> Span:
        start, end = (minutes_of(part) for part in text.split("-"))
        first = (start - self._day_starts) % DAY
        return first, first + ((end - start) % DAY or DAY)

    def _merged(self, texts: Sequence[str]) -> list[Span]:
        spans: list[Span] = []
        for start, end in sorted(map(self._span, texts)):
            if spans and start <= spans[-1][1]:
                start, end = spans[-1][0], max(end, spans.pop()[1])
            spans.append((start, end))
        return spans


def _stretch_of_weekdays(text: str) -> list[int] | None:
    """Such as mon-thu, or friday to monday."""
    ends = [_DAY_WORDS.get(end.strip(), ()) for end in re.split(r"-|\u2013|\.\.| to ", text)]
    if [len(end) for end in ends] != [1, 1]:
        return None
    (first,), (last,) = ends
    return [(first + later) % 7 for later in range((last - first) % 7 + 1)]
