"""The one way in for users' files: decoding, CSV, JSON, TOML, and errors with a line."""

import codecs
import csv
import io
import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from wardopt.errors import InputError, LocatedError, Location

PathArgument = str | PathLike[str]

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
"""A spreadsheet would run such a cell. CSV files guard it with one more apostrophe."""

_JSON_FILLER = re.compile(r"[\s,:]*")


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
    def open(cls, path: PathArgument) -> "Source":
        path = Path(path)
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: not UTF-8 text; save it as UTF-8") from None
        source = cls(path, text.replace("\r\n", "\n").replace("\r", "\n"))
        if "\0" in text:
            raise source.error(1, "not UTF-8 text; save it as UTF-8")
        if not text.strip():
            raise source.error(1, "the file is empty")
        return source

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    @property
    def looks_like_json(self) -> bool:
        return self.text.lstrip().startswith("{") or self.path.suffix.lower() == ".json"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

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
        text = self.text
        if declared := re.match(r"sep=(.)\n", text):
            delimiter, text = declared[1], text[declared.end() - 1 :]
        else:
            delimiter = max(",;\t", key=re.sub(r'"[^"]*"', "", text).count)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [_unguard(cell) for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise self.error(reader.line_num, f"not valid CSV: {error}") from None
        return [row for row in rows if any(row.cells)]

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

    @contextmanager
    def locating(self, *prefix: str | int) -> Iterator[None]:
        """Give errors about this file's JSON or TOML data, below `prefix`, their line."""
        try:
            yield
        except LocatedError as error:
            find = self._json_place if self.looks_like_json else self._toml_place
            raise self.error(self._line_at(find((*prefix, *error.location))), str(error)) from None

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


def _unguard(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell
