"""What a roster shows on the wall, the same in the workbook, the picture and the terminal."""

from functools import cached_property

from wardopt.rostering.instance import RosterInstance, days_of, provenance_of
from wardopt.rostering.labels import CHANGE, CHANGE_NOTE, plain_shifts, posts_of, week_of
from wardopt.rostering.roster import Roster
from wardopt.rostering.rules import Cell
from wardopt.rostering.views import colours
from wardopt.rostering.views.cover import (
    CoverLine,
    Demanded,
    cover_lines,
    demands_in_primitives,
    demands_in_words,
)
from wardopt.rostering.ward.accounts import Hours, hours_of
from wardopt.rostering.ward.clock.ward import Ward
from wardopt.rostering.ward.marks import Place, marks_of
from wardopt.rostering.ward.schema import name_of
from wardopt.rostering.ward.stated import stated_ward

NOT_EMPLOYED = "-"
"""In a cell before a nurse's first day or after her last. It reads back as a day off."""
HOURS_TITLES = ("hours", "contract", "balance")

_MOST_COVER_LINES = 24
"""More would crowd out the roster, so then only those that miss a limit are shown."""


class PinUp:
    """A roster with its leave, sickness, changes, hours and cover."""

    def __init__(self, instance: RosterInstance, roster: Roster) -> None:
        self.instance, self.roster, self.marks = instance, roster, marks_of(instance)
        self.ward = Ward(stated, roster) if (stated := stated_ward(instance)) else None
        self.holidays = {*self.ward.in_period(self.ward.holidays)} if self.ward else set()
        self.posts, self.plain_shifts = posts_of(instance), plain_shifts(instance)
        self.first_of_the_week, weekend = week_of(instance)
        self.weekends = {day for day in range(instance.days) if self.weekday(day) in weekend}

    def weekday(self, day: int) -> int:
        return (self.instance.first_weekday + day) % 7

    def shade(self, day: int) -> str | None:
        """The colour behind a holiday or a weekend's day."""
        if day in self.holidays:
            return colours.HOLIDAY
        return colours.WEEKEND if day in self.weekends else None

    def word(self, nurse: str, day: int) -> str | None:
        """Her shift, or else why she has none. None is a plain day off."""
        if self.ward and day in self.ward.not_employed[nurse] and not self.roster[nurse][day]:
            return NOT_EMPLOYED
        return self.roster[nurse][day] or self.marks.words.get((nurse, day))

    @cached_property
    def changed(self) -> set[Place]:
        """The cells that differ from the published roster, if the instance is a re-rostering."""
        return {
            (nurse, day)
            for rule in self.instance.rules
            if isinstance(rule, Cell) and (rule.name, rule.note) == (CHANGE, CHANGE_NOTE)
            for nurse in rule.nurses or ()
            for day in days_of(self.instance, rule)
            if self.roster[nurse][day] not in rule.shifts
        }

    @cached_property
    def hours(self) -> dict[str, Hours]:
        """By nurse. Empty without a ward file, since only that gives shifts a length."""
        return (
            {nurse: hours_of(self.ward, nurse) for nurse in self.ward.nurses} if self.ward else {}
        )

    def hours_columns(self) -> dict[str, list[str]]:
        """By title, each nurse's number as text. Without contracts, there are only the hours."""
        rows = [
            (_shown(hours.worked), _shown(hours.owed), _shown(hours.balance, "+"))
            for hours in self.hours.values()
        ]
        columns = zip(HOURS_TITLES, map(list, zip(*rows, strict=True)), strict=False)
        return {title: column for title, column in columns if any(column)}

    @cached_property
    def demands(self) -> list[Demanded]:
        """A ward's own, and any covers that were added to them."""
        covers = provenance_of(self.instance).added
        if self.ward is None:
            return [*demands_in_primitives(self.instance, covers, self.roster)]
        worded = {*map(name_of, (*self.ward.file.demand, *self.ward.file.rule))}
        added = (rule for rule in covers if rule.name not in worded)
        return [
            *demands_in_words(self.ward, self.instance.shifts),
            *demands_in_primitives(self.instance, added, self.roster),
        ]

    @cached_property
    def cover(self) -> list[CoverLine]:
        def misses(line: CoverLine) -> bool:
            return any(one.staffing.misses_a_limit for one in line.by_day.values())

        lines = cover_lines(self.demands)
        return (
            lines
            if len(lines) <= _MOST_COVER_LINES
            else [*filter(misses, lines)][:_MOST_COVER_LINES]
        )


def _shown(hours: float | None, sign: str = "") -> str:
    if hours is None:
        return ""
    return f"{round(hours, 1):{sign}.1f}".removesuffix(".0") if round(hours, 1) else "0"
