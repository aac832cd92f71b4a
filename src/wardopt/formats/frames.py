"""Instances from DataFrames."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from wardopt.core.instance import Instance
from wardopt.core.problems import problem_named
from wardopt.formats.forms.cells import typed
from wardopt.formats.forms.reading import FilledForm, read_form
from wardopt.formats.instances import read_document
from wardopt.formats.workbooks import as_text, book_of
from wardopt.io.errors import Faults

_ORIGIN = Path("DataFrames")


def from_frames(problem: str, /, **keys: Any) -> Instance:
    """Build an instance from DataFrames.

    Args:
        problem: "rostering", "beds", "admissions" or "integrated".
        **keys: A DataFrame for each sheet of its workbook, such as `staff`, and its settings, as in
            its TOML file.

    Returns:
        The instance that the same workbook would give.

    Raises:
        InputError: With each fault's row, counted as a spreadsheet would: the header is row 1.
    """
    frames = {key: value for key, value in keys.items() if isinstance(value, pd.DataFrame)}
    settings = {"name": problem} | {key: keys[key] for key in keys if key not in frames}
    book = book_of(_ORIGIN, {name: enumerate(_texts(frame), 1) for name, frame in frames.items()})
    form = problem_named(problem).form
    with Faults() as faults:
        source, data = read_form(form, book, faults) if book else (FilledForm(_ORIGIN, ""), {})
        return read_document(source, data | settings | {"problem": problem}, {})


def _texts(frame: pd.DataFrame) -> Iterator[list[str]]:
    if any(frame.index.names):
        frame = frame.reset_index()
    yield [str(column) for column in frame.columns]
    for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None):
        plain = (cell.tolist() if hasattr(cell, "tolist") else cell for cell in row)
        yield [as_text(typed(c) if isinstance(c, list | tuple | dict) else c) for c in plain]
