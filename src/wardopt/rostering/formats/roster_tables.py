"""Rosters in CSV files and sheets: a grid with a row a nurse, or a list of nurse, day and shift."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, timedelta
from operator import gt
from typing import NamedTuple, TypeVar

from wardopt.io.dates import days_between, readings
from wardopt.io.errors import Faults, InputError, LocatedError, unknown
from wardopt.io.names import forms
from wardopt.io.source import Row, Source, check_usable
from wardopt.io.tables import (
    FREE_TEXT,
    TITLE_ROWS,
    TOTALS,
    column_name,
    indent_of,
    with_column_first,
)
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster, shift_of, spellings_of, standard_roster

Shift = TypeVar("Shift")

ON_DUTY = "on duty"
_EXTRAS = ("", "weekday", "day", "date", ON_DUTY, *TOTALS, *FREE_TEXT)
_SHORTEST_MONTH = 28

_WEEKDAY = re.compile(
    r"(mo|tu|we|th|fr|sa|su)(n|e|es|d|u|ur|urs|i|t)?(day|nesday|urday|sday)?\.?", re.I
)


class Grid(NamedTuple):
    """A roster's table, before its names and shifts are checked."""

    header: Row | None
    """With just the labels of the days, if the table has them."""
    rows: dict[str, Row]
    """By the nurse's name as written, with just her shifts."""
    repeats: list[InputError]


def read_roster(instance: RosterInstance, source: Source) -> Roster:
    if (listed := find_list(instance, source)) is not None:
        return _read_list(instance, source, listed)
    header, rows, repeats = find_grid(instance, source, instance.days)
    if header is not None:
        _check_days(instance, source, header)
    with Faults() as faults, source.by_name({nurse: row.line for nurse, row in rows.items()}):
        for fault in repeats:
            faults.add(fault)
        return standard_roster(instance, {nurse: row.cells for nurse, row in rows.items()})


def find_grid(instance: RosterInstance, source: Source, days: int | None) -> Grid:
    """Titles above it, totals to its right and totals below it are left out."""
    table = source.rows()
    if not table:
        raise source.error(1, "the table is empty")
    indent = indent_of(table)
    table = [Row(row.line, row.cells[indent:]) for row in table]
    nurses, spellings = forms(instance.nurses), spellings_of(instance)
    table = _with_a_row_a_nurse(source, table, nurses)
    first = next(
        (at for at, row in enumerate(table) if _is_a_nurse(row, nurses, spellings)), len(table)
    )
    above = [row for row in table[:first] if sum(map(bool, row.cells[1:])) >= min(days or 2, 2)]
    header = max(reversed(above), key=lambda row: _rank(row.cells[1]), default=None)
    labels = header.cells[1:] if header else []
    width = _width(labels, days)
    has_totals = width is not None and any(labels[width : width + 1])
    rows: dict[str, Row] = {}
    repeats = []
    for row in table[first:]:
        name, *cells = row.cells
        names_totals = name.casefold().rstrip(":") in (*TOTALS, ON_DUTY)
        if names_totals and (name not in nurses or name in rows):
            break
        if name in rows:
            repeats.append(source.error(row.line, f"nurse {name!r} appears twice"))
        # Spreadsheets may save empty columns to the right of a table.
        end = width if has_totals else days or width
        beyond = cells[end:] if end else []
        is_spare = not any(
            spellings.get(c) and not c.isdecimal() if has_totals else c for c in beyond
        )
        rows.setdefault(name, Row(row.line, cells[:end] if is_spare else cells))
    check_usable(cell for name, row in rows.items() for cell in (name, *row.cells))
    return Grid(header and Row(header.line, labels[:width]), rows, repeats)


def _with_a_row_a_nurse(source: Source, table: list[Row], nurses: Collection[str]) -> list[Row]:
    """A table with a row for each day is turned. Its faults then all have the header's line."""
    dated = with_column_first(table, ("date",))
    for at, header in enumerate(dated[:TITLE_ROWS]):
        body = [row for row in dated[at + 1 :] if row.cells[0].casefold().rstrip(":") not in TOTALS]
        if not _is_by_day(header, [row.cells[0] for row in body], nurses):
            continue
        titles = ["nurse", *header.cells[1:]]
        kept = [c for c, own in enumerate(titles) if own in nurses or own.casefold() not in _EXTRAS]
        for row in (row for row in body if len(row.cells) <= kept[-1]):
            raise source.error(row.line, f"the row has {len(row.cells)} of {len(titles)} cells")
        return [Row(header.line, [titles[c], *(row.cells[c] for row in body)]) for c in kept]
    return table


def _is_by_day(header: Row, firsts: Sequence[str], nurses: Collection[str]) -> bool:
    """Nurses may be numbered as days are, and then the corner or the dates must tell."""
    corner, listed = header.cells[0], [cell for cell in header.cells[1:] if cell in nurses]
    if not (listed and firsts and all(map(_rank, firsts))) or corner in nurses:
        return False
    if all(cell.isdecimal() for cell in listed):
        return column_name(corner) in ("date", "day") or all(map(readings, firsts))
    return not any(first in nurses for first in firsts)


def dates_of(labels: Sequence[str]) -> set[date]:
    """The first dates for which the labels are consecutive days. Empty if they are no dates."""
    found = [readings(label) for label in labels]
    return {
        first
        for order, first in (found[0] if found else {}).items()
        if all(own.get(order) == first + timedelta(day) for day, own in enumerate(found))
    }


def _width(labels: Sequence[str], days: int | None) -> int | None:
    """How many of a header's labels are days. Those in another language rank 0, like any word."""
    known = next((at for at, label in enumerate(labels) if not _rank(label)), len(labels))
    if days is not None or (known and _rank(labels[0]) > 1):
        return max(known, days or 0)
    ends = (at for at, label in enumerate(labels) if label.casefold() in ("", *TOTALS))
    return next(ends, len(labels)) or None


def _rank(label: str) -> int:
    """How well a cell names a day: a date best, and 0 if not at all."""
    if readings(label):
        return 3
    if any(letter.isdecimal() for letter in label):
        return 2
    return 1 if _WEEKDAY.fullmatch(label) else 0


def _is_a_nurse(row: Row, nurses: Collection[str], spellings: Mapping[str, str | None]) -> bool:
    """A row that holds shifts is a nurse's, even if her name is misspelt."""
    name, *cells = row.cells
    is_heading = name not in nurses or _rank(next(iter(cells), "")) > 1
    if name.casefold() in ("", "nurse") and is_heading:
        return False
    shifts = [spellings.get(cell, "") for cell in cells]
    return name in nurses or ("" not in shifts and any(shifts))


def _check_days(instance: RosterInstance, source: Source, header: Row) -> None:
    labels = header.cells
    numbers = [int(cell) for cell in labels if cell.isdecimal() and len(cell) < 8]
    first, falls = min(numbers, default=0), sum(map(gt, numbers, numbers[1:]))
    is_a_month = first == 1 and falls == 1 and len(numbers) >= _SHORTEST_MONTH  # as from the 15th
    is_shuffled = (
        falls and not is_a_month and sorted(numbers) == [*range(first, first + len(numbers))]
    )
    is_dated = bool(labels) and all(map(readings, labels))
    if is_shuffled or (is_dated and not dates_of(labels)):
        raise source.error(header.line, "the days are not in order")
    if is_dated and instance.start and instance.start not in dates_of(labels):
        cause = f"this roster starts on {labels[0]}, but the instance on {instance.start}"
        raise source.error(header.line, cause)


def find_list(instance: RosterInstance, source: Source) -> list[Row] | None:
    """The nurse, the day and the shift of each row but totals, if a header names those columns."""
    rows = source.rows()
    for position, header in enumerate(rows[:TITLE_ROWS]):
        names = [column_name(cell) for cell in header.cells]
        wanted = ("nurse", "day" if "day" in names else "date", "shift")
        if set(wanted) <= set(names):
            columns = [names.index(name) for name in wanted]
            listed = [
                Row(row.line, [row.cells[at] for at in columns if at < len(row.cells)])
                for row in rows[position + 1 :]
            ]
            last = listed[-1].cells if listed else []
            has_totals = any(cell.casefold().rstrip(":") in TOTALS for cell in last)
            return listed[:-1] if has_totals and last[0] not in forms(instance.nurses) else listed
    return None


def list_cells(
    source: Source, rows: list[Row], read: Callable[[Row], tuple[str, int, Shift]]
) -> dict[tuple[str, int], tuple[int, Shift]]:
    """The line and the shift by nurse and day. `read` makes those of a row's three cells."""
    cells: dict[tuple[str, int], tuple[int, Shift]] = {}
    with Faults() as faults:
        for row in rows:
            with faults.caught(), source.at(row.line):
                if len(row.cells) < 3:
                    raise LocatedError("the row needs a nurse, a day and a shift")
                check_usable(row.cells)
                nurse, day, shift = read(row)
                if (earlier := cells.setdefault((nurse, day), (row.line, shift))[0]) != row.line:
                    when = f"day {day}" if row.cells[1].isdecimal() else row.cells[1]
                    raise LocatedError(f"line {earlier} already gives {nurse!r} on {when}")
    return cells


def _read_list(instance: RosterInstance, source: Source, rows: list[Row]) -> Roster:
    nurses, spellings = forms(instance.nurses), spellings_of(instance)

    def read(row: Row) -> tuple[str, int, str | None]:
        written, word, shift = row.cells
        if (nurse := nurses.get(written)) is None:
            raise LocatedError(unknown("nurse", written, instance.nurses))
        if instance.start and readings(word):
            day = days_between(word, instance.start, instance.days)[0]
        elif (day := source.whole_number(row.line, word, "the day")) >= instance.days:
            raise LocatedError(f"day {day} is outside 0 to {instance.days - 1}")
        return nurse, day, shift_of(instance, spellings, shift, nurse, day)

    cells, days = list_cells(source, rows, read), range(instance.days)
    return {n: [cells.get((n, day), (0, None))[1] for day in days] for n in instance.nurses}
