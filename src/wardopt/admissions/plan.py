"""Plans as users hand them in: a mapping, a DataFrame, or a CSV file."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from wardopt.admissions.instance import AdmissionInstance, _weekday
from wardopt.errors import LocatedError, unknown
from wardopt.names import forms
from wardopt.source import Source
from wardopt.tables import NumberReader, column_name

Plan = dict[str, list[float]]


def standard_plan(instance: AdmissionInstance, raw: Any) -> Plan:
    if hasattr(raw, "iterrows"):
        raw = {name: row.tolist() for name, row in raw.iterrows()}
    if not isinstance(raw, Mapping):
        raise LocatedError(
            f"a plan maps each category to its admissions by day; this is {raw!r:.60}"
        )
    names = [category.name for category in instance.electives]
    spellings, plan = forms(names), {}
    for key, row in raw.items():
        place = (str(key),)
        if (name := spellings.get(str(key))) is None:
            raise LocatedError(unknown("planned category", key, names), place)
        numbers = list(row) if isinstance(row, Iterable) and not isinstance(row, Mapping) else []
        if len(numbers) != instance.days:
            raise LocatedError(f"{name} needs a list of {instance.days} numbers, by day", place)
        for day, number in enumerate(numbers):
            is_number = isinstance(number, Real) and not isinstance(number, bool)
            if not is_number or not -1e9 <= number <= 1e9 or math.isnan(number):
                cause = f"{name}, day {day}: {number!r:.30} is not a number of patients"
                raise LocatedError(cause, (*place, day))
        plan[name] = [int(n) if float(n).is_integer() else float(n) for n in numbers]
    if missing := [name for name in names if name not in plan]:
        raise LocatedError(f"the plan lacks the category {missing[0]!r}")
    return {name: plan[name] for name in names}


def read_plan(instance: AdmissionInstance, source: Source) -> Plan:
    """A row for each category under the header "category", or for each day under "day"."""
    rows = source.rows()
    header = next((r for r in rows if column_name(r.cells[0]) in ("category", "day")), None)
    if header is None:
        raise source.error(1, "a plan's header begins with 'category' or 'day'")
    body = [row for row in rows if row.line > header.line]
    numbers = NumberReader(source, [cell for row in body for cell in row.cells[1:]])
    width = len(header.cells)
    for row in body:
        if len(row.cells) != width:
            raise source.error(row.line, f"the row has {len(row.cells)} cells, the header {width}")
    table = [[numbers.read(r.line, "admissions", c or "0") for c in r.cells[1:]] for r in body]
    across = [(cell, header.line) for cell in header.cells[1:]]
    down = [(row.cells[0], row.line) for row in body]
    if column_name(header.cells[0]) == "day":
        across, down, table = down, across, [list(column) for column in zip(*table, strict=True)]
    for day, (label, line) in enumerate(across):
        if _weekday(label) not in (None, day % 7):
            raise source.error(
                line, f"the days must run in order from Monday, but {label} is day {day}"
            )
    lines = dict(down)
    if len(lines) < len(down):
        raise source.error(down[-1][1], "a category appears twice")
    try:
        return standard_plan(instance, dict(zip(lines, table, strict=False)))
    except LocatedError as error:
        line = lines[str(error.location[0])] if error.location else source.last_line
        raise source.error(line, str(error)) from None
