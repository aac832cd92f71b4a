"""Rosters in CSV files and sheets: a grid with a row a nurse, or a list of nurse, day and shift."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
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
from wardopt.rostering.formats.codes import Codes, codes_of, report_unstated
from wardopt.rostering.formats.headers import WEEKDAY, Header, rank
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster, shift_of, spellings_of, standard_roster
from wardopt.rostering.ward.marks import Marks

Shift = TypeVar("Shift")

ON_DUTY = "on duty"
_EXTRAS = ("", "weekday", "day", "date", ON_DUTY, *TOTALS, *FREE_TEXT)
_MOST_COLUMNS_BESIDE = 4
"""Of those that may stand on each side of the names, such as a grade or a staff number."""


class Grid(NamedTuple):
    """A roster's table, before its names and shifts are checked."""

    header: Header | None
    rows: dict[str, Row]
    """By the nurse's name as written, with just her shifts."""
    repeats: list[InputError]


def read_roster(instance: RosterInstance, source: Source) -> Roster:
    roster, unstated = read_marked_roster(instance, source)
    report_unstated(instance, source, unstated)
    return roster


def read_marked_roster(instance: RosterInstance, source: Source) -> tuple[Roster, Marks]:
    """With the leave and sickness that its cells show, and that the instance doesn't state."""
    codes = Codes(instance, source)
    if (listed := find_list(instance, source)) is not None:
        return _read_list(instance, source, listed, codes), codes.finish()
    header, rows, repeats = find_grid(instance, source, instance.days)
    if header is not None:
        header.check(instance)
    nurses = forms(instance.nurses)
    cells = {name: codes.decoded_row(nurses.get(name, name), rows[name].cells) for name in rows}
    with Faults() as faults, source.by_name({nurse: row.line for nurse, row in rows.items()}):
        for fault in repeats:
            faults.add(fault)
        return standard_roster(instance, cells), codes.finish()


def find_grid(instance: RosterInstance, source: Source, days: int | None) -> Grid:
    """Titles above it, totals to its right and totals below it are left out."""
    table = source.rows()
    if not table:
        raise source.error(1, "the table is empty")
    indent = indent_of(table)
    table = [Row(row.line, row.cells[indent:]) for row in table]
    nurses, spellings = forms(instance.nurses), codes_of(instance) | spellings_of(instance)
    table = _with_names_beside_days(
        _with_a_row_a_nurse(source, table, nurses), nurses, spellings, days
    )
    first = next(
        (at for at, row in enumerate(table) if _is_a_nurse(row, nurses, spellings)), len(table)
    )
    above = [row for row in table[:first] if sum(map(bool, row.cells[1:])) >= min(days or 2, 2)]
    header = max(reversed(above), key=lambda row: rank(row.cells[1]), default=None)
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
    if header is None:
        return Grid(None, rows, repeats)
    main, *others = (
        Row(row.line, row.cells[1:][: len(labels[:width])]) for row in (header, *above)
    )
    return Grid(Header(source, main, others), rows, repeats)


def _with_names_beside_days(
    table: list[Row], nurses: Collection[str], spellings: Collection[str], days: int | None
) -> list[Row]:
    """Without columns, such as grades, before the names or between them and the days."""

    def column(at: int, rows: Sequence[Row]) -> list[str]:
        return [row.cells[at] for row in rows if at < len(row.cells)]

    found = [len({*column(at, table)}.intersection(nurses)) for at in range(_MOST_COLUMNS_BESIDE)]
    names = 0 if found[0] else found.index(max(found))
    is_hers = [any(cell in nurses for cell in column(names, [row])) for row in table]
    if not any(is_hers):
        return table
    staff = [row for row, hers in zip(table, is_hers, strict=True) if hers]
    first = _first_labelled_day(table[: is_hers.index(True)], names + 1, days)
    if first is None:  # then only a column of words that are no shifts can be told from a day
        first = names + 1
        while days and len(staff[0].cells) - first > days:
            if not (words := {*filter(None, column(first, staff))}) or words.intersection(
                spellings
            ):
                break
            first += 1
    if (names, first) == (0, 1):
        return table

    def name_in(row: Row) -> str:
        """A title or a row of totals may begin further left."""
        return next(filter(None, reversed(row.cells[: names + 1])), "")

    return [Row(row.line, [name_in(row), *row.cells[first:]]) for row in table]


def _first_labelled_day(above: Sequence[Row], since: int, days: int | None) -> int | None:
    """The column in which the longest row of labels for days begins."""
    ranks = ([rank(cell) for cell in row.cells[since:]] for row in above)
    best = max(ranks, key=lambda row: sum(map(bool, row)), default=[])
    usual, number = next(iter(Counter(filter(None, best)).most_common(1)), (0, 0))
    if number < max(min(days or 2, 2), len(best) // 3) or best.index(usual) > _MOST_COLUMNS_BESIDE:
        return None
    # Of weekdays in another language, only some pass for English ones.
    is_unbroken = all(best[best.index(usual) :][:7])
    return since + best.index(usual) if is_unbroken or usual > WEEKDAY else None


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
    if not (listed and firsts and all(map(rank, firsts))) or corner in nurses:
        return False
    if all(cell.isdecimal() for cell in listed):
        return column_name(corner) in ("date", "day") or all(map(readings, firsts))
    return not any(first in nurses for first in firsts)


def _width(labels: Sequence[str], days: int | None) -> int | None:
    """How many of a header's labels are days. Those in another language rank 0, like any word."""
    known = next((at for at, label in enumerate(labels) if not rank(label)), len(labels))
    if days is not None or (known and rank(labels[0]) > WEEKDAY):
        return max(known, days or 0)
    ends = (at for at, label in enumerate(labels) if label.casefold() in ("", *TOTALS))
    return next(ends, len(labels)) or None


def _is_a_nurse(row: Row, nurses: Collection[str], spellings: Mapping[str, str | None]) -> bool:
    """A row that holds shifts is a nurse's, even if her name is misspelt."""
    name, *cells = row.cells
    is_heading = name not in nurses or rank(next(iter(cells), "")) > WEEKDAY
    if name.casefold() in ("", "nurse") and is_heading:
        return False
    shifts = [spellings.get(cell, "") for cell in cells]
    return name in nurses or ("" not in shifts and any(shifts))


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


def _read_list(instance: RosterInstance, source: Source, rows: list[Row], codes: Codes) -> Roster:
    nurses, spellings = forms(instance.nurses), spellings_of(instance)

    def read(row: Row) -> tuple[str, int, str | None]:
        written, word, shift = row.cells
        if (nurse := nurses.get(written)) is None:
            raise LocatedError(unknown("nurse", written, instance.nurses))
        if instance.start and readings(word):
            day = days_between(word, instance.start, instance.days)[0]
        elif (day := source.whole_number(row.line, word, "the day")) >= instance.days:
            raise LocatedError(f"day {day} is outside 0 to {instance.days - 1}")
        return (
            nurse,
            day,
            shift_of(instance, spellings, codes.decoded(nurse, day, shift), nurse, day),
        )

    cells, days = list_cells(source, rows, read), range(instance.days)
    return {n: [cells.get((n, day), (0, None))[1] for day in days] for n in instance.nurses}
