"""Why a nurse has no shift on a day, where that is more than a day off: leave, or sickness."""

from collections import defaultdict
from dataclasses import dataclass, field

from wardopt.rostering.instance import RosterInstance, days_of, nurses_of
from wardopt.rostering.rules import OFF, Cell
from wardopt.rostering.ward.clock.calendar import Calendar
from wardopt.rostering.ward.schema import ABSENT
from wardopt.rostering.ward.stated import stated_ward

LEAVE, SICK = "leave", "sick"
"""The words for them in a roster's cells."""

Place = tuple[str, int]
"""A nurse and a day."""


@dataclass(frozen=True)
class Marks:
    """Days of leave and sickness, as an instance states them or a roster's cells show them.

    Attributes:
        words: `LEAVE` or `SICK`.
        rostered: What she was to have on a day of sickness, where that is known.
    """

    words: dict[Place, str] = field(default_factory=dict)
    rostered: dict[Place, str | None] = field(default_factory=dict)

    def leave(self) -> dict[str, list[int]]:
        """By nurse. With no shift on record to credit, a day of sickness counts as leave."""
        days = defaultdict(list)
        for nurse, day in sorted(self.words.keys() - self.rostered.keys()):
            days[nurse].append(day)
        return days

    def sickness(self) -> dict[str, dict[int, str | None]]:
        """By nurse and day, what she was to have."""
        days: dict[str, dict[int, str | None]] = defaultdict(dict)
        for (nurse, day), shift in sorted(self.rostered.items()):
            days[nurse][day] = shift
        return days

    def beyond(self, known: "Marks") -> "Marks":
        """Those on days for which the `known` ones have none."""
        words = {place: word for place, word in self.words.items() if place not in known.words}
        return Marks(words, {place: self.rostered[place] for place in words.keys() & self.rostered})


def marks_of(instance: RosterInstance) -> Marks:
    """From a ward's words, or else from the rules "leave" and "absent" that require days off."""
    marks = Marks()
    if (stated := stated_ward(instance)) is None:
        for rule in instance.rules:
            word = {LEAVE: LEAVE, ABSENT: SICK}.get(rule.name)
            if word and isinstance(rule, Cell) and (rule.kind, rule.shifts) == ("require", (OFF,)):
                for nurse in nurses_of(instance, rule):
                    marks.words.update({(nurse, day): word for day in days_of(instance, rule)})
        return marks
    calendar = Calendar(stated.file)
    for entry in (entry for entry in stated.file.nurse if entry.name not in stated.absent):
        marks.words.update({(entry.name, day): LEAVE for day in calendar.days_named(entry.leave)})
        for on, shift in entry.sick.items():
            for day in calendar.days_named([on]):
                marks.words.setdefault((entry.name, day), SICK)
                marks.rostered[entry.name, day] = shift if shift in instance.shifts else OFF
    return marks
