"""Tables with named columns, as people type them and spreadsheets save them."""

import re
import warnings
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from wardopt.errors import InputError, unknown
from wardopt.source import PathArgument, Row, Source

_TITLE_ROWS = 12
_LARGEST_UNPACKED = 500_000_000
_TOTALS = ("total", "totals", "sum", "grand total")


@dataclass(frozen=True)
class Record:
    line: int
    cells: dict[str, str]
    """By column. Empty cells are left out."""


def open_table(path: PathArgument) -> tuple[Source, list[Row]]:
    """The rows of a CSV file, or of a workbook's first sheet with its dates in ISO form."""
    if not zipfile.is_zipfile(path):
        source = Source.open(path)
        return source, source.rows()
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > _LARGEST_UNPACKED:
                raise ValueError(f"it unpacks to over {_LARGEST_UNPACKED // 10**6} MB")
        with Path(path).open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets[0]
            sheet.reset_dimensions()  # some programs record too small a size
            values = list(sheet.iter_rows(values_only=True))
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not a readable xlsx workbook: {error}") from None
    width = max(map(len, values), default=0)
    rows = [
        Row(
            line, ["" if v is None else str(v).strip() for v in cells] + [""] * (width - len(cells))
        )
        for line, cells in enumerate(values, 1)
    ]
    return Source(Path(path), ""), [row for row in rows if any(row.cells)]


def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().casefold())


def has_column(source: Source, name: str) -> bool:
    """Whether one of the first lines could be a header with this column."""
    lines = source.text.lstrip().split("\n", _TITLE_ROWS)[:_TITLE_ROWS]
    cells = (cell.strip("\"' ") for line in lines for cell in re.split(r"[,;\t|]", line))
    return name in map(column_name, cells)


def read_records(
    source: Source, rows: Sequence[Row], key: str, columns: Collection[str] | None = None
) -> list[Record]:
    """The rows below the header, which is the first row with the column `key`.

    With `columns`, any other column is refused. A last row of totals is left out.
    """
    header = next((row for row in rows if key in map(column_name, row.cells)), None)
    if header is None:
        raise source.error(rows[0].line if rows else 1, f"no header with the column {key!r}")
    names = [column_name(cell) for cell in header.cells]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise source.error(header.line, f"the column {name!r} appears twice")
        if columns is not None and name not in columns:
            raise source.error(header.line, unknown("column", name, columns))
    needed = max(position for position, name in enumerate(names) if name) + 1
    body = [row for row in rows if row.line > header.line]
    if body and next(filter(None, body[-1].cells)).casefold().rstrip(":") in _TOTALS:
        body.pop()
    records = []
    for row in body:
        if len(row.cells) < needed:
            cause = f"the row has {len(row.cells)} of {needed} cells; is the file cut short?"
            raise source.error(row.line, cause)
        named = zip(names + [""] * len(row.cells), row.cells, strict=False)
        cells = {name: cell for name, cell in named if cell}
        if "" in cells and columns is not None:
            raise source.error(row.line, f"{cells['']!r} stands in a column without a name")
        records.append(Record(row.line, cells))
    if not records:
        raise source.error(header.line, "the table has no rows")
    return records


class NumberReader:
    """Reads a table's numbers, with a decimal point or a decimal comma but not both."""

    def __init__(self, source: Source, cells: Collection[str]) -> None:
        self._source = source
        commas = [cell for cell in cells if re.fullmatch(r"[+-]?\d*,\d+\s*%?", cell)]
        # 1,234 alone could be either, so some other number has to show what the comma means.
        thousands = r"[+-]?[1-9]\d{0,2},\d{3}"
        self._decimal_comma = any(not re.fullmatch(thousands, cell) for cell in commas)

    def read(self, line: int, column: str, cell: str) -> int | float:
        text = cell.removesuffix("%").strip()
        if "." in text and self._decimal_comma:
            raise self._source.error(line, f"{column}: {cell!r} has a point, others a comma")
        if "," in text and not self._decimal_comma:
            cause = f"{column}: the comma in {cell!r} is ambiguous; use a decimal point only"
            raise self._source.error(line, cause)
        text = text.replace(",", ".")
        if not re.fullmatch(r"[+-]?(\d{1,30}\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", text):
            raise self._source.error(line, f"{column} must be a number, not {cell!r}")
        if cell.endswith("%"):
            return float(f"{text}e-2") if "e" not in text.lower() else float(text) / 100
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
