"""A plan as one table, for CSV files, workbooks and DataFrames, and the way back.

    role     id  day   shift  room  theatre
    patient  p0  4            r3    t0
    patient  p1  none
    nurse    n0  0     early  r3

A patient has one row, and a nurse has one for each room in each shift. Reading turns the rows into
a plan's entries and leaves their checking to `standard_plan`, whose faults get their row's number.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from wardopt.core.instance import Decision
from wardopt.integrated.instance import NOT_ADMITTED, IntegratedInstance
from wardopt.integrated.plan import standard_plan
from wardopt.io.errors import Faults, InputError, LocatedError, Location, unknown
from wardopt.io.names import folded, forms
from wardopt.io.source import Source
from wardopt.io.tables import FREE_TEXT, Record, column_name, number_in, read_records

if TYPE_CHECKING:
    import pandas as pd

HEADER = ("role", "id", "day", "shift", "room", "theatre")
_COLUMNS_OF = {"patient": ("id", "day", "room", "theatre"), "nurse": ("id", "day", "shift", "room")}


def plan_rows(plan: Decision) -> list[list[Any]]:
    """The rows of a `plan` in the standard form, without the `HEADER`."""
    rows = []
    for entry in plan["patients"]:
        room, theatre = entry.get("room"), entry.get("operating_theater")
        rows.append(["patient", entry["id"], entry["admission_day"], None, room, theatre])
    for entry in plan["nurses"]:
        for duty in entry["assignments"]:
            rows += (
                ["nurse", entry["id"], duty["day"], duty["shift"], room, None]
                for room in duty["rooms"]
            )
    return rows


def read_plan(hospital: IntegratedInstance, source: Source) -> Decision:
    """The plan for `hospital` in `source`, a CSV file or a sheet."""
    records = read_records(source, source.rows(), "role", (*HEADER, *FREE_TEXT))
    return _plan_in(hospital, records, source.error)


def plan_from_frame(hospital: IntegratedInstance, frame: "pd.DataFrame") -> Decision:
    """The plan for `hospital` in a `frame`, as from `Result.to_frame`. Its rows count from 0."""
    if any(frame.index.names):
        frame = frame.reset_index()
    columns = [column_name(str(column)) for column in frame.columns]
    for column in columns:
        if column not in (*HEADER, *FREE_TEXT):
            raise LocatedError(unknown("column", column, HEADER))
    rows = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    records = [
        Record(
            number, {key: str(cell) for key, cell in zip(columns, row, strict=True) if cell != ""}
        )
        for number, row in enumerate(rows)
    ]
    return _plan_in(hospital, records, lambda row, cause: LocatedError(f"row {row}: {cause}"))


def _plan_in(
    hospital: IntegratedInstance,
    records: Iterable[Record],
    error_at: Callable[[int, str], InputError],
) -> Decision:
    entries = _Entries(hospital)
    with Faults() as faults:
        for record in records:
            try:
                entries.add(record)
            except LocatedError as error:
                faults.add(error_at(record.line, str(error)))
        try:
            return standard_plan(hospital, entries.plan)
        except LocatedError as error:
            for part in error.parts:
                faults.add(error_at(entries.line_of(part.location), str(part)))
    raise AssertionError("the faults have been raised")


class _Entries:
    """A plan as it grows from a table's rows, with the line that each part came from."""

    def __init__(self, hospital: IntegratedInstance) -> None:
        self.plan: Decision = {"patients": [], "nurses": []}
        self._lines: dict[Location, int] = {}
        self._listed_patients: set[str] = set()
        self._patients = dict.fromkeys(patient.id for patient in hospital.patients)
        parts = (hospital.rooms, hospital.operating_theaters, hospital.nurses, hospital.patients)
        ids = [part.id for listed in parts for part in listed]
        self._spellings = forms([*ids, *hospital.shift_types])

    def add(self, record: Record) -> None:
        """Take in one row, or raise a `LocatedError`."""
        role = folded(record.cells.get("role", ""))
        if role not in _COLUMNS_OF:
            raise LocatedError(unknown("role", role, _COLUMNS_OF))
        cells = {key: self._spellings.get(cell, cell) for key, cell in record.cells.items()}
        is_left_out = role == "patient" and folded(cells.get("day", "")) == NOT_ADMITTED
        for column in ("id",) if is_left_out else _COLUMNS_OF[role]:
            if column not in cells:
                hint = f'; write "{NOT_ADMITTED}" to leave the patient out'
                hint = hint if (role, column) == ("patient", "day") else ""
                raise LocatedError(f"this {role}'s {column} is missing{hint}")
        for column in HEADER[1:]:
            if column in cells and column not in _COLUMNS_OF[role]:
                raise LocatedError(f"a {role} has no {column}; leave that cell empty")
        day = NOT_ADMITTED if is_left_out else number_in(record.cells["day"])
        add_row = self._add_patient if role == "patient" else self._add_nurse
        add_row(cells, day, record.line)

    def line_of(self, location: Location) -> int:
        """Of the row that gave the part of the plan at `location`."""
        while location not in self._lines:
            location = location[:-1]
        return self._lines[location]

    def _add_patient(self, cells: Mapping[str, str], day: float | str, line: int) -> None:
        """A table is edited by hand, so a row that the competition's form skips is checked too."""
        if (patient := cells["id"]) in self._listed_patients:
            raise LocatedError(f"{patient} has two rows")
        if day == NOT_ADMITTED and patient not in self._patients:
            raise LocatedError(unknown("patient", patient, self._patients))
        self._listed_patients.add(patient)
        self._lines["patients", len(self.plan["patients"])] = line
        places = {"room": cells.get("room"), "operating_theater": cells.get("theatre")}
        self.plan["patients"].append({"id": patient, "admission_day": day} | places)

    def _add_nurse(self, cells: Mapping[str, str], day: float | str, line: int) -> None:
        """Only neighbouring rows are joined, since the order of the listings counts."""
        nurses = self.plan["nurses"]
        if not nurses or nurses[-1]["id"] != cells["id"]:
            nurses.append({"id": cells["id"], "assignments": []})
        duties = nurses[-1]["assignments"]
        if not duties or (duties[-1]["day"], duties[-1]["shift"]) != (day, cells["shift"]):
            duties.append({"day": day, "shift": cells["shift"], "rooms": []})
        rooms = duties[-1]["rooms"]
        nurse_place: Location = ("nurses", len(nurses) - 1)
        duty_place = (*nurse_place, "assignments", len(duties) - 1)
        for place in (nurse_place, duty_place, (*duty_place, "rooms", len(rooms))):
            self._lines.setdefault(place, line)
        rooms.append(cells["room"])
