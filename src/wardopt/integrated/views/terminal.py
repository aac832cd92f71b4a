"""A plan in the terminal: a row for each room and theatre, and a column for each day."""

from collections import Counter

from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.text import Text

from wardopt.core.instance import Decision
from wardopt.integrated.evaluator import Timetable
from wardopt.integrated.instance import IntegratedInstance
from wardopt.views.terminal import plain

_MOST_NAMED = 12
"""Of the patients who are left out: about a line."""
_NOTHING = "."
_KEY = "A room shows its persons and their gender, and a theatre its minutes of surgery."


def plan_view(hospital: IntegratedInstance, plan: Decision, width: int) -> RenderableType:
    """The `plan` for `hospital`, in as many blocks of days as it takes to fit the `width`."""
    timetable = Timetable(hospital, plan)
    rows = _rows(timetable)
    name_width = max(cell_len(name) for name, _ in rows)
    cell_width = 1 + max(len(cell) for _, cells in rows for cell in cells)
    days_a_block = max((width - name_width) // cell_width, 1)
    if 7 <= days_a_block < hospital.days:  # whole weeks are easier to compare
        days_a_block -= days_a_block % 7
    lines = []
    for first in range(0, hospital.days, days_a_block):
        for position, (name, cells) in enumerate(rows):
            shown = "".join(cell.rjust(cell_width) for cell in cells[first : first + days_a_block])
            padding = " " * (name_width - cell_len(name))
            lines.append(plain(name + padding + shown, "" if position else "bold"))
        lines.append(Text())
    return Group(*lines, Text(_KEY, "dim"), plain(_admitted(timetable)))


def _rows(timetable: Timetable) -> list[tuple[str, list[str]]]:
    """Each row's name and its cells by day, the header first."""
    hospital = timetable.hospital
    days = range(hospital.days)
    rows = [("day", [str(day) for day in days])]
    for room in hospital.rooms:
        cells = []
        for day in days:
            persons = timetable.persons_in.get((room.id, day), [])
            genders = "".join(sorted({person.gender for person in persons}))
            cells.append(f"{len(persons)}{genders}" if persons else _NOTHING)
        rows.append((f"room {room.id}", cells))
    for theatre in hospital.operating_theaters:
        minutes = [timetable.theatre_minutes[theatre.id, day] for day in days]
        rows.append((f"theatre {theatre.id}", [str(used or _NOTHING) for used in minutes]))
    overloaded = Counter(duty.day for _, duty, load in timetable.duties() if load > duty.max_load)
    rows.append(("nurses overloaded", [str(overloaded[day] or _NOTHING) for day in days]))
    return rows


def _admitted(timetable: Timetable) -> str:
    text = f"Admitted: {len(timetable.admissions):,} of {len(timetable.hospital.patients):,}."
    if not (names := [patient.id for patient in timetable.left_out]):
        return text
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"{text} Left out: {', '.join(names[:_MOST_NAMED])}{more}."
