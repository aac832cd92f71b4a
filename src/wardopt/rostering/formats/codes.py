"""The cells of a ward's own sheets that are no shifts: leave, sickness, and the ward's `codes`."""

import logging
from collections.abc import Sequence

from wardopt.formats.workbooks import Sheet
from wardopt.io.dates import readings
from wardopt.io.names import forms
from wardopt.io.source import Source
from wardopt.rostering.instance import RosterInstance, day_name
from wardopt.rostering.roster import spellings_of
from wardopt.rostering.ward.marks import LEAVE, SICK, Marks, Place, marks_of
from wardopt.rostering.ward.stated import stated_ward

SICKNESS_SHEET = "sickness"
"""Beside a re-rostered grid: the nurse, the day and the shift that she was to have."""

_MOST_NAMED = 3

_log = logging.getLogger("wardopt")


def codes_of(instance: RosterInstance) -> dict[str, str | None]:
    """What each word means that a cell may hold beside a shift's name."""
    stated, shifts = stated_ward(instance), {shift.casefold() for shift in instance.shifts}
    codes: dict[str, str | None] = {word: word for word in (LEAVE, SICK) if word not in shifts}
    return codes | (stated.file.codes if stated else {})


class Codes:
    """Turns such cells into days off or shifts, and keeps in `marks` what they said."""

    def __init__(self, instance: RosterInstance, source: Source) -> None:
        self._instance, self._source = instance, source
        self._spellings, self._stated = spellings_of(instance), marks_of(instance)
        self._exact = codes_of(instance)
        self._meanings = {code.casefold(): meaning for code, meaning in self._exact.items()}
        self._on_record = _sickness_in(instance, source)
        self._taken_for_leave: dict[str, None] = {}
        self.marks = Marks()

    def decoded(self, nurse: str, day: int, cell: str) -> str:
        """A cell that it doesn't know stays as it is, for the roster's own check."""
        if not isinstance(cell, str) or (cell in self._spellings and cell not in self._exact):
            return cell
        meaning = self._exact.get(cell) or self._meanings.get(cell.casefold())
        if meaning is None and self._stated.words.get((nurse, day)) == LEAVE:
            self._taken_for_leave[cell], meaning = None, LEAVE
        if meaning is None or meaning in self._instance.shifts:
            return meaning or cell
        if meaning in (LEAVE, SICK):
            self.marks.words[nurse, day] = meaning
        if meaning == SICK and (nurse, day) in self._on_record:
            self.marks.rostered[nurse, day] = self._on_record[nurse, day]
        return ""

    def decoded_row(self, nurse: str, cells: Sequence[str], first_day: int = 0) -> list[str]:
        return [self.decoded(nurse, day, cell) for day, cell in enumerate(cells, first_day)]

    def finish(self) -> Marks:
        """Gives notice of any guess. Returns the marks that the instance doesn't state itself."""
        if self._taken_for_leave:
            cells = ", ".join(map(repr, [*self._taken_for_leave][:_MOST_NAMED]))
            cause = "stands on days that the ward gives as leave, so it is read as that"
            _log.warning("%s: %s %s.", self._source.path, cells, cause)
        return self.marks.beyond(self._stated)


def report_unstated(instance: RosterInstance, source: Source, marks: Marks) -> None:
    """A score is always that of the instance, so a cell can't lower what a nurse owes."""
    if not marks.words:
        return
    named = [f"{n} on {day_name(instance, day)}" for n, day in [*marks.words][:_MOST_NAMED]]
    more = len(marks.words) - len(named)
    _log.warning(
        "%s has leave or sickness that the instance lacks: %s. These count as plain days off; "
        "to have them credited, add them to the nurse's `leave` or `sick`.",
        source.path,
        ", ".join(named) + f" and {more} more" * bool(more),
    )


def _sickness_in(instance: RosterInstance, source: Source) -> dict[Place, str | None]:
    """A row that no longer fits the instance is passed over; its cell is plain sickness."""
    sheet = source.book.get(SICKNESS_SHEET) if isinstance(source, Sheet) else None
    nurses, spellings, found = forms(instance.nurses), spellings_of(instance), {}
    for name, when, shift in (
        row.cells[:3] for row in (sheet.table if sheet else ()) if row.cells[2:]
    ):
        dates = {*readings(when).values()}
        if name in nurses and shift in spellings and instance.start and len(dates) == 1:
            found[nurses[name], (dates.pop() - instance.start).days] = spellings[shift]
    return found
