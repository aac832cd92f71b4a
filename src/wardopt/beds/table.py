"""Reads a hospital from a table with a row for each department."""

from typing import Any

from wardopt.beds.instance import BedInstance, Beds, BedsOrNone, Department, Floor
from wardopt.errors import LocatedError
from wardopt.problem import Format
from wardopt.source import Source
from wardopt.tables import NumberReader, has_column, read_records
from wardopt.validation import Frozen, validated

_NUMBERS = [name for name in Department.model_fields if name not in ("name", "stay")]
_FREE_TEXT = ("note", "notes", "remark", "remarks", "comment", "comments")


class Parameters(Frozen):
    beds: Beds | None = None
    min_beds: Beds = 1
    max_beds: Beds | None = None
    min_admission: Floor = 0
    max_moves: BedsOrNone | None = None


def _recognises(source: Source) -> bool:
    return not source.looks_like_json and has_column(source, "department")


def _read(source: Source, parameters: Parameters) -> BedInstance:
    records = read_records(
        source, source.rows(), "department", ["department", *_NUMBERS, *_FREE_TEXT]
    )
    numbers = NumberReader(source, [r.cells.get(name, "") for r in records for name in _NUMBERS])
    departments = []
    for record in records:
        fields: dict[str, Any] = {"name": record.cells.get("department", "")}
        for name in filter(record.cells.__contains__, _NUMBERS):
            fields[name] = numbers.read(record.line, name, record.cells[name])
        try:
            departments.append(validated(Department, fields))
        except LocatedError as error:
            raise source.error(record.line, str(error)) from None
    try:
        return validated(
            BedInstance, {"name": source.path.stem, "departments": departments, **dict(parameters)}
        )
    except LocatedError as error:
        position = error.location[1] if len(error.location) > 1 else 0
        raise source.error(records[int(position)].line, str(error)) from None


DEPARTMENT_TABLE = Format("department table", _recognises, _read, Parameters)
