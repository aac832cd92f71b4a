"""The one way in for users' files: decoding, CSV, JSON, TOML, and errors with a line."""

import csv
import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from wardopt.io.decoding import LARGEST_FILE, decode, read_bytes
from wardopt.io.errors import Faults, InputError, LocatedError, Location
from wardopt.io.names import as_typed
from wardopt.io.validation import plain_cause

PathArgument = str | PathLike[str]

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
"""A spreadsheet would run such a cell. CSV files guard it with one more apostrophe."""

ZIP_MARK = b"PK\x03\x04"
_JSON_FILLER = re.compile(r"[\s,:]*")


class Exact(str):
    """The text of a workbook's number, whose point is a decimal point whatever other cells use."""


class Unusable(str):
    """A workbook's cell that has no value. It is a fault only if a reader needs it."""

    fault: str


def check_usable(cells: Iterable[str]) -> None:
    if unusable := [cell for cell in cells if isinstance(cell, Unusable)]:
        with Faults() as faults:
            for cell in unusable:
                faults.add(InputError(cell.fault))


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Source:
    """A text file's content, with every line end as a newline."""

    path: Path
    text: str

    @classmethod
    def open(cls, path: PathArgument, largest: int | None = LARGEST_FILE) -> "Source":
        """Read a text file. Where a workbook will do as well, use `workbooks.open_source`."""
        return cls.decoded(Path(path), read_bytes(Path(path), largest))

    @classmethod
    def decoded(cls, path: Path, data: bytes) -> "Source":
        if data.startswith(ZIP_MARK):
            raise InputError(f"{path}: a workbook or an archive, where a text file is expected")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: an old or encrypted workbook; save it as plain .xlsx")
        source = cls(path, decode(path, data).replace("\r\n", "\n").replace("\r", "\n"))
        if not source.text.strip():
            raise source.error(1, "the file is empty")
        # JSON is what programs store, and opens exactly as it was.
        return source if source.looks_like_json else cls(path, as_typed(source.text))

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    @property
    def looks_like_json(self) -> bool:
        return self.text.lstrip().startswith("{") or self.path.suffix.lower() == ".json"

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def error_in_data(self, location: Location, cause: str) -> InputError:
        return self.error(self.line_of(location), cause)

    def line_of(self, location: Location) -> int:
        find = self._json_place if self.looks_like_json else self._toml_place
        return self._line_at(find(location))

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that hold something, trimmed, with their numbers."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if line := line.strip():
                yield number, line

    def whole_number(self, line: int, word: str, meaning: str) -> int:
        """Read a count, which is never negative. Published files write a zero as -0."""
        if not re.fullmatch(r"\+?[0-9]{1,12}|-0", word):
            raise self.error(line, f"{meaning} must be a whole number from 0 up, not {word!r}")
        return int(word)

    def rows(self) -> list[Row]:
        """The rows of a CSV file that hold something, split at commas, semicolons or tabs."""
        rows = (Row(line, [*map(unguarded, cells)]) for line, cells in self.stream())
        return [row for row in rows if any(row.cells)]

    def stream(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and untrimmed cells, without keeping them all."""
        lines: Iterator[str] = (line[0] for line in re.finditer(r".*\n|.+", self.text))
        if declared := re.match(r"sep=(.)\n", self.text):
            lines = chain(["\n"], islice(lines, 1, None))
        delimiter = declared[1] if declared else _delimiter(self.text[:100_000])
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            yield from ((reader.line_num, cells) for cells in reader if any(cells))
        except csv.Error as error:
            raise self.error(reader.line_num, f"not valid CSV: {error}") from None

    def json(self) -> dict[str, Any]:
        def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            found: dict[str, Any] = {}
            for key, value in pairs:
                if key in found:
                    place = self.text.rfind(json.dumps(key, ensure_ascii=False))
                    raise self.error(self._line_at(place), f"the key {key!r} appears twice")
                found[key] = value
            return found

        try:
            data = json.loads(self.text, object_pairs_hook=without_repeats)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"not valid JSON, or cut short: {error.msg}") from None
        except InputError:
            raise
        except (RecursionError, ValueError):
            raise self.error(1, "JSON with too deep nesting or too long a number") from None
        if not isinstance(data, dict):
            raise self.error(1, "expected a JSON object, which begins with {")
        return data

    def toml(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at line (\d+), column \d+\)$", str(error))
            line = int(place[1]) if place else self.last_line
            cause = str(error)[: place.start()] if place else str(error)
            raise self.error(line, f"not valid TOML: {cause}") from None
        except (RecursionError, ValueError):
            raise self.error(1, "TOML with too deep nesting or too long a number") from None

    def locating(self, *prefix: str | int) -> AbstractContextManager[None]:
        """Give errors about this file's JSON or TOML data, below `prefix`, their line."""
        return _placing(lambda at, cause: self.error_in_data((*prefix, *at), cause))

    def at(self, line: int) -> AbstractContextManager[None]:
        """Give errors that have no line yet this one."""
        return _placing(lambda _, cause: self.error(line, cause))

    def by_name(self, lines: Mapping[str, int]) -> AbstractContextManager[None]:
        """Give errors the line of the name that their location begins with."""
        return _placing(
            lambda at, cause: self.error(lines[str(at[0])] if at else self.last_line, cause)
        )

    def _line_at(self, place: int) -> int:
        return self.text.count("\n", 0, max(place, 0)) + 1

    def _json_place(self, location: Location) -> int:
        place = len(self.text) - len(self.text.lstrip())
        for step in location:
            place = next((at for key, at in self._json_members(place) if key == step), place)
        return place

    def _json_members(self, place: int) -> Iterator[tuple[str | int, int]]:
        """The key or position, and the start, of each value in the container at `place`."""

        def skip_filler(at: int) -> int:
            filler = _JSON_FILLER.match(self.text, at)
            return filler.end() if filler else at

        opener, decode = self.text[place], json.JSONDecoder().raw_decode
        if opener not in "{[":
            return
        place, position = skip_filler(place + 1), 0
        while self.text[place] not in "}]":
            key, place = decode(self.text, place) if opener == "{" else (position, place)
            place = skip_filler(place)
            yield key, place
            place, position = skip_filler(decode(self.text, place)[1]), position + 1

    def _toml_place(self, location: Location) -> int:
        # The standard parser keeps no positions, so follow the keys through the text.
        text = re.sub(r"(?m)#.*", lambda comment: " " * len(comment[0]), self.text)
        place, key = 0, ""
        for step in location:
            if isinstance(step, int):  # one of several [[key]] tables
                tables = [*re.finditer(rf"\[\[\s*{key}\s*\]\]", text)]
                if not tables and re.compile(r"[^\[\n]*\[\s*\n").match(text, place):
                    tables = [*re.compile(r"(?m)^[ \t]*\{").finditer(text, place)]  # one a line
                place = tables[step].start() if step < len(tables) else place
                continue
            key = re.escape(step)
            if found := re.compile(rf"(?<![\w-]){key}[\"']?\s*[=.\]]").search(text, place):
                place = found.start()
        return place


def _delimiter(text: str) -> str:
    """The sign that splits the most lines alike. Decimal commas may too, so they lose ties."""
    lines = re.sub(r'"[^"]*"', "x", text).split("\n")

    def fit(sign: str) -> int:
        widths = Counter(line.count(sign) for line in lines if sign in line)
        return widths.total() + max(widths.values(), default=0)

    return max("\t;,|", key=fit)


@contextmanager
def _placing(placed: Callable[[Location, str], InputError]) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:  # from data that a reader built of the file's values
        first = error.errors()[0]
        value = "" if first["type"] == "value_error" else f"{first['input']!s:.80}: "
        raise placed((), value + plain_cause(first)) from None
    except InputError as error:
        with Faults() as faults:
            for part in error.parts:
                is_loose = isinstance(part, LocatedError) and str(part)
                faults.add(placed(part.location, str(part)) if is_loose else part)


def unguarded(cell: str) -> str:
    """Trimmed, and without the apostrophe that keeps it from being a formula."""
    if type(cell) is not str:  # a workbook's, which is trimmed already
        return cell
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell
