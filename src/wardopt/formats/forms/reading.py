"""From sheets to the data that a TOML file would hold, with the row that each part came from."""

import difflib
import logging
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wardopt.core.problem import FullProblem
from wardopt.core.problems import problem_named
from wardopt.formats.forms.cells import value_of
from wardopt.formats.forms.layout import SETTINGS, Form, Kind
from wardopt.formats.workbooks import Sheet
from wardopt.io.dates import WEEKDAYS
from wardopt.io.errors import Faults, InputError, LocatedError, Location, unknown
from wardopt.io.source import Row, Source, Unusable
from wardopt.io.tables import (
    FREE_TEXT,
    TITLE_ROWS,
    Record,
    column_name,
    indent_of,
    records_below,
)
from wardopt.io.validation import UNREADABLE

_FURTHER_VALUE = re.compile(rf"[\d.,/%\s-]*\d[\s%]*|({'|'.join(WEEKDAYS)})([a-z]*day)?", re.I)
"""Beside a value, this is no remark, and leaving it out would change the instance."""

_log = logging.getLogger("wardopt")


class Setting(NamedTuple):
    line: int
    key: str
    value: str
    beside: str


@dataclass(frozen=True)
class FilledForm(Source):
    """A workbook as a source, whose errors name a sheet and a row."""

    places: dict[Location, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    """By the key that each has in a TOML file."""

    def place(self, line: int) -> str:
        return str(self.path)

    def error_in_data(self, location: Location, cause: str) -> InputError:
        """The sheet and the row stand for a path such as demand.0.weight, but for its column."""
        prefixes = (location[:length] for length in range(len(location), 0, -1))
        place = next((self.places[at] for at in prefixes if at in self.places), self.path)
        path = ".".join(map(str, location))
        if location and location[0] in self.sheets and cause.startswith(path):
            column = ".".join(step for step in location[2:] if isinstance(step, str))
            subject = column if location[1:] else f"the sheet {self.sheets[str(location[0])]!r}"
            cause = (subject + cause.removeprefix(path)).removeprefix(": ")
        return InputError(f"{place}: {cause}")


def settings_sheet(book: Mapping[str, Sheet]) -> Sheet | None:
    return next((book[name] for name in book if column_name(name) == SETTINGS), None)


def problem_in(settings: Sheet) -> FullProblem[Any]:
    for line, key, cell, _ in _settings_on(settings):
        if key == "problem":
            with settings.at(line):
                return problem_named(cell.casefold())
    raise settings.error(1, "a row must name the problem, such as: problem, rostering")


def read_form(
    form: Form, book: Mapping[str, Sheet], faults: Faults
) -> tuple[Source, dict[str, Any]]:
    """A faulty cell is marked as such, so that the rest can still be checked."""
    sheets = {tab.key: name for name, tab in form.tabs.items()}
    source, data = FilledForm(next(iter(book.values())).path, "", sheets=sheets), dict[str, Any]()
    tables = _tables(form, book, faults)
    names = {record.cells.get("name", "") for _, records in tables.values() for record in records}

    def value(sheet: Sheet, line: int, key: str, cell: str, kind: Kind) -> Any:
        if isinstance(cell, Unusable):
            faults.add(InputError(cell.fault))
            return UNREADABLE
        try:
            return value_of(cell, kind, names)
        except LocatedError as error:
            faults.add(sheet.error(line, f"{key}: {error}"))
        return UNREADABLE

    if (settings := settings_sheet(book)) is not None:
        for line, key, cell, beside in _settings_on(settings):
            if key in data:
                faults.add(settings.error(line, f"{key} appears twice"))
            elif key not in form.settings:
                faults.add(settings.error(line, unknown("setting", key, form.settings)))
            elif _FURTHER_VALUE.fullmatch(beside):
                cause = f"{key}: its values go in one cell, as in {cell}; {beside}"
                faults.add(settings.error(line, cause))
                data[key] = UNREADABLE
            else:
                source.places[key,] = settings.place(line)
                data[key] = value(settings, line, key, cell, form.settings[key])
    for name, (sheet, records) in tables.items():
        key = form.tabs[name].key
        source.places[key,] = sheet.place(sheet.table[0].line)
        for position, record in enumerate(records):
            source.places[key, position] = sheet.place(record.line)
            word = " ".join(record.cells.get("type", "").casefold().split()) or None
            kinds = form.rows[name].get(word, {"type": Kind("text")})
            entry = {
                column: value(sheet, record.line, column, cell, kinds.get(column, Kind("text")))
                for column, cell in record.cells.items()
                if column not in FREE_TEXT
            }
            data.setdefault(key, []).append(entry)
    return source, data


def _tables(
    form: Form, book: Mapping[str, Sheet], faults: Faults
) -> dict[str, tuple[Sheet, list[Record]]]:
    spellings = {name: name for name in form.tabs} | {tab.key: n for n, tab in form.tabs.items()}
    tables = {}
    for title, sheet in book.items():
        if (word := column_name(title)) in (SETTINGS, *FREE_TEXT) or not sheet.table:
            continue
        with faults.caught():
            if (name := spellings.get(word)) is None:
                _check_is_foreign(form, sheet)
            elif name in tables:
                raise InputError(f"{sheet.path}: two sheets hold the {name}")
            else:
                columns = form.columns(name)
                header, known = _header(sheet, columns), [*columns, *FREE_TEXT]
                tables[name] = sheet, records_below(sheet, sheet.table, header, known, faults)
    return tables


def _check_is_foreign(form: Form, sheet: Sheet) -> None:
    """A sheet of the user's own is passed over, but one that may be misnamed must not be."""
    rows = [{column_name(cell) for cell in row.cells} for row in sheet.table[:TITLE_ROWS]]
    has_our_columns = any(
        len(row & {*form.columns(name)}) > 1 for row in rows for name in form.tabs
    )
    looks_misspelt = difflib.get_close_matches(column_name(sheet.name), form.tabs, cutoff=0.75)
    if has_our_columns or looks_misspelt:
        raise InputError(f"{sheet.path}: {unknown('sheet', sheet.name, [*form.tabs, 'notes'])}")
    _log.warning("%s: the sheet %r is not read.", sheet.path, sheet.name)


def _header(sheet: Sheet, columns: Collection[str]) -> Row:
    """Below any titles: the first of the rows that name the most columns."""

    def named(row: Row) -> int:
        return len({column_name(cell) for cell in row.cells}.intersection(columns))

    if not named(header := max(sheet.table[:TITLE_ROWS], key=named)):
        raise sheet.error(1, f"no header row with the columns {', '.join(columns)}")
    return header


def _settings_on(sheet: Sheet) -> list[Setting]:
    """A title or a setting with no value has nothing in the second column."""
    columns = [first := indent_of(sheet.table), first + 1]
    settings = []
    for row in sheet.table:
        if {"setting", "value"} <= set(titles := [column_name(cell) for cell in row.cells]):
            columns = [titles.index("setting"), titles.index("value")]
            continue
        value, beside = [*row.cells, "", ""][columns[1] : columns[1] + 2]
        if value:
            settings.append(Setting(row.line, titles[columns[0]], value, beside))
    return settings
