"""Rosters as users hand them in: a mapping, a DataFrame, or a CSV grid or list."""

from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

from wardopt.errors import LocatedError, unknown
from wardopt.names import forms
from wardopt.rostering.instance import RosterInstance
from wardopt.source import Row, Source

Roster = dict[str, list[str | None]]

_DAY_OFF_WORDS = ("", "-", ".", "off", "none", "null")
_LIST_HEADER = ("nurse", "day", "shift")


def standard_roster(instance: RosterInstance, raw: Any) -> Roster:
    """A checked copy, with the nurses in the instance's order and None for a day off."""
    if hasattr(raw, "iterrows"):
        if not raw.index.is_unique:
            raise LocatedError("a nurse appears twice in the table's index")
        raw = {nurse: row.astype(object).where(row.notna(), None) for nurse, row in raw.iterrows()}
    if not isinstance(raw, Mapping):
        raise LocatedError(f"a roster maps each nurse to a list of shifts; this is {raw!r:.60}")
    nurses, spellings = forms(instance.nurses), _spellings(instance)
    roster: Roster = {}
    for key, row in raw.items():
        written = _text(key)
        if (nurse := nurses.get(written)) is None:
            raise LocatedError(unknown("nurse", written, instance.nurses), (written,))
        if nurse in roster:
            raise LocatedError(f"nurse {nurse!r} appears twice", (written,))
        if not isinstance(row, Iterable) or isinstance(row, str | bytes | Mapping | Set):
            raise LocatedError(f"nurse {nurse!r} needs a list of shifts, by day", (written,))
        roster[nurse] = [
            _shift(instance, spellings, shift, written, day) for day, shift in enumerate(row)
        ]
        if len(roster[nurse]) != instance.days:
            cause = f"nurse {nurse!r} has {len(roster[nurse])} days, not {instance.days}"
            raise LocatedError(cause, (written,))
    if missing := [nurse for nurse in instance.nurses if nurse not in roster]:
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise LocatedError(f"the roster lacks nurse {missing[0]!r}{others}")
    return {nurse: roster[nurse] for nurse in instance.nurses}


def read_roster(instance: RosterInstance, source: Source) -> Roster:
    """A CSV file with a row a nurse, or with the columns nurse, day and shift."""
    rows = source.rows()
    if not rows:
        raise source.error(1, "the table is empty")
    header = [cell.casefold() for cell in rows[0].cells]
    if set(_LIST_HEADER) <= set(header):
        return _read_list(instance, source, rows[1:], [header.index(key) for key in _LIST_HEADER])
    return _read_grid(instance, source, rows)


def _read_grid(instance: RosterInstance, source: Source, rows: list[Row]) -> Roster:
    if _is_header(instance, rows[0]):
        numbers = [int(cell) for cell in rows[0].cells[1:] if cell.isdecimal() and len(cell) < 9]
        if sorted(numbers) == list(range(len(numbers))) and numbers != sorted(numbers):
            raise source.error(rows[0].line, "the days are not in order")
        rows = rows[1:]
    by_nurse: dict[str, Row] = {}
    for row in rows:
        if row.cells[0] in by_nurse:
            raise source.error(row.line, f"nurse {row.cells[0]!r} appears twice")
        by_nurse[row.cells[0]] = row
    shifts = {nurse: _without_padding(row.cells[1:], instance) for nurse, row in by_nurse.items()}
    try:
        return standard_roster(instance, shifts)
    except LocatedError as error:
        line = by_nurse[str(error.location[0])].line if error.location else source.last_line
        raise source.error(line, str(error)) from None


def _is_header(instance: RosterInstance, row: Row) -> bool:
    """A first row that holds shifts is a nurse's, even if her name is misspelt."""
    if row.cells[0].casefold() in ("", "nurse"):
        return row.cells[0] not in instance.nurses or row.cells[1:2] == ["0"]
    spellings = _spellings(instance)
    is_nurse = row.cells[0] in forms(instance.nurses)
    return not is_nurse and not all(cell in spellings for cell in row.cells[1:])


def _without_padding(cells: list[str], instance: RosterInstance) -> list[str]:
    """Spreadsheets may save empty columns to the right of a table."""
    return cells if any(cells[instance.days :]) else cells[: instance.days]


def _read_list(
    instance: RosterInstance, source: Source, rows: list[Row], columns: list[int]
) -> Roster:
    roster: Roster = {nurse: [None] * instance.days for nurse in instance.nurses}
    nurses, spellings = forms(instance.nurses), _spellings(instance)
    seen: dict[tuple[str, int], int] = {}
    for row in rows:
        if len(row.cells) <= max(columns):
            raise source.error(row.line, "the row needs a nurse, a day and a shift")
        written, word, shift = (row.cells[column] for column in columns)
        if (nurse := nurses.get(written)) is None:
            raise source.error(row.line, unknown("nurse", written, instance.nurses))
        day = source.whole_number(row.line, word, "the day")
        if day >= instance.days:
            raise source.error(row.line, f"day {day} is outside 0 to {instance.days - 1}")
        if (earlier := seen.setdefault((nurse, day), row.line)) != row.line:
            raise source.error(row.line, f"line {earlier} already gives {nurse!r} on day {day}")
        try:
            roster[nurse][day] = _shift(instance, spellings, shift, nurse, day)
        except LocatedError as error:
            raise source.error(row.line, str(error)) from None
    return roster


def _spellings(instance: RosterInstance) -> dict[str, str | None]:
    """What each accepted word means. A shift that is called "-" or "off" stays a shift."""
    words = (form(word) for word in _DAY_OFF_WORDS for form in (str, str.upper, str.title))
    return dict.fromkeys(words) | forms(instance.shifts)


def _shift(
    instance: RosterInstance, spellings: dict[str, str | None], given: Any, nurse: str, day: int
) -> str | None:
    if given is None:
        return None
    if (word := given if type(given) is str else _text(given)) not in spellings:
        cause = f"nurse {nurse!r}, day {day}: {unknown('shift', word, instance.shifts)}"
        raise LocatedError(cause, (nurse, day))
    return spellings[word]


def _text(name: Any) -> str:
    return str(name) if isinstance(name, str | Integral) else repr(name)
