"""Tables with named columns, as people type them and spreadsheets save them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

from wardopt.io.errors import Faults, LocatedError, unknown
from wardopt.io.names import folded
from wardopt.io.source import Exact, Row, Source, check_usable

TOTALS = ("total", "totals", "sum", "grand total", "totaal", "toplam")
FREE_TEXT = ("note", "notes", "remark", "remarks", "comment", "comments")

TITLE_ROWS = 12
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Record:
    """A row below a header."""

    line: int
    cells: dict[str, str]
    """By column. Empty cells are left out."""


def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", folded(cell.strip()))


def has_column(source: Source, name: str) -> bool:
    """Whether one of the first lines could be a header with this column."""
    lines = source.text.lstrip().split("\n", TITLE_ROWS)[:TITLE_ROWS]
    cells = (cell.strip("\"' ") for line in lines for cell in re.split(r"[,;\t|]", line))
    return name in map(column_name, cells)


def read_records(
    source: Source,
    rows: Sequence[Row],
    key: str,
    columns: Collection[str] | None = None,
    faults: Faults | None = None,
    skipped: Collection[str] = (),
) -> list[Record]:
    """The rows below the header, which is the first row with the column `key`.

    With `columns`, any other column is refused. Faulty rows go to `faults`, or are raised.
    """
    headers = [row for row in rows[: 10 * TITLE_ROWS] if key in map(column_name, row.cells)]
    # A title may be the key's word alone.
    header = next(
        (row for row in headers if sum(map(bool, row.cells)) > 1), next(iter(headers), None)
    )
    if header is None:
        raise source.error(rows[0].line if rows else 1, f"no header with the column {key!r}")
    with Faults() as own:
        records = records_below(source, rows, header, columns, faults or own)
    if columns is not None:
        unused = {*FREE_TEXT, *skipped}
        check_usable(c for r in records for name, c in r.cells.items() if name not in unused)
    if not records:
        raise source.error(header.line, "the table has no rows")
    return records


def records_below(
    source: Source,
    rows: Sequence[Row],
    header: Row,
    columns: Collection[str] | None,
    faults: Faults,
) -> list[Record]:
    """Without a last row of totals, and without the cells of columns that are refused."""
    names = [column_name(cell) for cell in header.cells]
    refused = set()
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            faults.add(source.error(header.line, f"the column {name!r} appears twice"))
        elif columns is not None and name not in columns:
            faults.add(source.error(header.line, unknown("column", name, columns)))
            refused.add(name)
    needed = max(position for position, name in enumerate(names) if name) + 1
    body = [row for row in rows if row.line > header.line]
    records = []
    for row in body[:-1] if body and is_totals(body[-1]) else body:
        named = zip(chain(names, repeat("")), row.cells, strict=False)
        cells = {name: cell for name, cell in named if cell and name not in refused}
        if len(row.cells) < needed:
            cause = f"the row has {len(row.cells)} of {needed} cells; is the file cut short?"
            faults.add(source.error(row.line, cause))
        elif "" in cells and columns is not None:
            faults.add(source.error(row.line, f"{cells['']!r} stands in a column without a name"))
        else:
            records.append(Record(row.line, cells))
    return records


def indent_of(rows: Sequence[Row]) -> int:
    """The empty columns to the left of a table."""
    return min((next(at for at, cell in enumerate(r.cells) if cell) for r in rows), default=0)


def with_column_first(rows: Sequence[Row], names: Collection[str]) -> list[Row]:
    """If a header has one of these names, its column is moved to the left."""
    for position, header in enumerate(rows[:TITLE_ROWS]):
        if found := [at for at, cell in enumerate(header.cells) if column_name(cell) in names]:
            at = found[0]
            moved = (
                Row(r.line, [*r.cells[at : at + 1], *r.cells[:at], *r.cells[at + 1 :]])
                for r in rows[position:]
            )
            return [*rows[:position], *moved]
    return [*rows]


def is_totals(row: Row) -> bool:
    """Sum is also a name, so that word counts only with nothing but numbers beside it."""
    word, *rest = (cell.casefold().rstrip(":") for cell in row.cells if cell)
    has_only_numbers = bool(rest) and not any(letter.isalpha() for cell in rest for letter in cell)
    return word in TOTALS and (word != "sum" or has_only_numbers)


def number_in(cell: str, decimal_comma: bool | None = None) -> int | float:
    """`decimal_comma` is what the table's other numbers show; None for a cell on its own."""
    check_usable([cell])
    text = cell.removesuffix("%").strip().replace("\u2212", "-")
    if "." in text and decimal_comma and not isinstance(cell, Exact):
        raise LocatedError(f"{cell!r} has a point, others a comma")
    is_clear = decimal_comma or (decimal_comma is None and not _THOUSANDS.fullmatch(text))
    if "," in text and not is_clear:
        raise LocatedError(f"the comma in {cell!r} is ambiguous; use a decimal point only")
    text = text.replace(",", ".")
    if not re.fullmatch(r"[+-]?(\d{1,30}(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?", text):
        raise LocatedError(f"expected a number, not {cell!r:.40}")
    if cell.endswith("%"):
        return float(f"{text}e-2") if "e" not in text.lower() else float(text) / 100
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


class NumberReader:
    """Reads a table's numbers, with a decimal point or a decimal comma but not both."""

    def __init__(self, source: Source, cells: Collection[str]) -> None:
        self._source = source
        commas = [cell for cell in cells if re.fullmatch(r"[+-]?\d*,\d+([eE][+-]?\d+)?\s*%?", cell)]
        # 1,234 alone could be either, so some other number has to show what the comma means.
        self._decimal_comma = any(not _THOUSANDS.fullmatch(cell) for cell in commas)

    def read(self, line: int, column: str, cell: str) -> int | float:
        try:
            return number_in(cell, self._decimal_comma)
        except LocatedError as error:
            cause = f"{column}: {error}".replace(": expected a number", " must be a number")
            raise self._source.error(line, cause) from None
