"""From a value to what one types in a cell, and back."""

import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from typing import Any

from wardopt.formats.forms.layout import Kind
from wardopt.io.dates import one_date
from wardopt.io.errors import LocatedError
from wardopt.io.source import Exact
from wardopt.io.tables import number_in
from wardopt.io.writing import toml_value

_FLAGS = dict.fromkeys(("yes", "y", "true", "x", "1", "ja", "waar", "evet"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "nee", "onwaar", "hay\u0131r"), False)
_BETWEEN = {
    "number": r"\s*;\s*|,\s+|\s+",
    "date": r"\s*[;\n]\s*|\s*,(?!\s*\d{4}(?![-/\d]|\.\d))\s*",  # not the one in March 14, 2026
}
_PAIR = re.compile(r"""([^=:"']+)[=:]\s*(-?\d+(?:[.,]\d+)?\s*%?)\s*""")
"""Unlike TOML, this takes decimal commas and percent signs."""
_WORDS = re.compile(r"""([^="']+)=\s*([^\W\d][^="']*)""")
"""And this takes a word without quotation marks."""


def typed(value: Any) -> Any:
    """A number, a flag or a date stays one, if a workbook can hold all its digits."""
    if isinstance(value, list | tuple):
        texts = [str(item) for item in value]
        is_plain = not any(isinstance(item, list | tuple | dict) for item in value)
        if not texts or not is_plain or any(re.search(r"[,;]|^[\[{]", text) for text in texts):
            return toml_value(value)
        if len(value) == 1:
            return typed(value[0])
        return ("; " if isinstance(value[0], int | float) else ", ").join(texts)
    if isinstance(value, dict):
        return toml_value(value)
    return repr(value) if isinstance(value, float) and float(f"{value:.16g}") != value else value


def value_of(cell: str, kind: Kind, names: Collection[str]) -> Any:
    """A cell that is one of the `names`, such as "Doe, Jane", is never split."""
    if kind.scalar == "nested" and not kind.is_list:
        return _table(cell)
    if not kind.is_list:
        return _scalar(cell, kind)
    if cell in names and kind.scalar != "number":
        return [str(cell)]
    if cell.startswith("["):
        with suppress(LocatedError):
            return _toml(cell)
    between = _BETWEEN.get(kind.scalar, r"\s*[,;\n]\s*")
    if kind.scalar == "number" and re.fullmatch(r"[\d.]+(,[\d.]+){2,}", cell):
        between = ","
    items = [cell] if isinstance(cell, Exact) else re.split(between, re.sub(r"\s%", "%", cell))
    # A list of days may hold words, and its dates are read once the period is known.
    return [_scalar(item, kind) if kind.scalar == "number" else str(item) for item in items if item]


def _scalar(cell: str, kind: Kind) -> Any:
    if (word := " ".join(cell.casefold().split())) in kind.words:
        return word
    if kind.scalar == "flag":
        if cell.casefold() not in _FLAGS:
            raise LocatedError(f"expected yes or no, not {cell!r}")
        return _FLAGS[cell.casefold()]
    if kind.scalar == "date":
        return one_date(cell)
    if kind.scalar == "number" and re.match(r"[-+.,]?\d[^/]*$", cell):
        return number_in(cell)
    return str(cell)  # such as a weekday or a fraction, which the model knows about


def _table(cell: str) -> Any:
    pairs = [_PAIR.fullmatch(part) for part in re.split(r"[;\n]|,\s", cell.strip("{} "))]
    numbers = {pair[1].strip(): pair[2] for pair in pairs if pair}
    if len(numbers) == len(pairs):
        return {key: number_in(number) for key, number in numbers.items()}
    if all(worded := [_WORDS.fullmatch(part) for part in re.split(r"[;,\n]", cell.strip("{} "))]):
        return {pair[1].strip(): pair[2].strip() for pair in worded if pair}
    if "=" not in cell:
        return _scalar(cell, Kind("number"))
    return _toml(cell if cell.startswith("{") else f"{{ {cell} }}")


def _toml(text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        raise LocatedError(
            f'expected pairs such as 2 = 0.8, "a name" = 3, not {text!r:.60}'
        ) from None
    return str(value) if isinstance(value, date) else value
