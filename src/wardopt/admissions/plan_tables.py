"""Plans in CSV files and sheets. A day goes by its label, wherever it stands."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

from wardopt.admissions.instance import AdmissionInstance, weekday_called
from wardopt.admissions.plan import Plan, standard_plan
from wardopt.io.dates import WEEKDAYS, DateReader, readings
from wardopt.io.errors import Faults
from wardopt.io.names import forms
from wardopt.io.source import Row, Source
from wardopt.io.tables import (
    FREE_TEXT,
    TOTALS,
    NumberReader,
    column_name,
    is_totals,
    with_column_first,
)

_BY_DAY = ("day", "date", "weekday")
_NUMBERED = re.compile(r"(?:([^\W\d]+)[\s._]*)?(\d{1,5})(?:[.,]0+)?")

Label = tuple[int, str]
"""A line, and a cell in it."""

_log = logging.getLogger("wardopt")


def read_plan(instance: AdmissionInstance, source: Source) -> Plan:
    """A row for each category under the header "category", or for each day under "day"."""
    header, body = _table(instance, source)
    numbers = NumberReader(source, [cell for row in body for cell in row.cells[1:]])
    days = [(header.line, cell) for cell in header.cells[1:]]
    names = [(row.line, row.cells[0]) for row in body]
    with Faults() as faults:

        def number(line: int, cell: str) -> float:
            with faults.caught():
                return numbers.read(line, "admissions", cell or "0")
            return 0

        table = [[number(row.line, cell) for cell in row.cells[1:]] for row in body]
        if column_name(header.cells[0]) in _BY_DAY:
            days, names, table = names, days, [list(day) for day in zip(*table, strict=True)]
        if len(days) == instance.days:
            order = sorted(range(len(days)), key=_days_of(source, days).__getitem__)
            table = [[row[at] for at in order] for row in table]
        lines = {_category(instance, name): line for line, name in names}
        if len(lines) < len(names):
            raise source.error(names[-1][0], "a category appears twice")
        with source.by_name(lines):
            return standard_plan(instance, dict(zip(lines, table, strict=False)))


def _days_of(source: Source, labels: Sequence[Label]) -> list[int]:
    """Each label's day of the cycle, which has as many days as there are labels."""
    texts, count, first_line = [text for _, text in labels], len(labels), labels[0][0]
    if all(weekday_called(text) is not None for text in texts):
        seen: Counter[int] = Counter()
        days = []
        for weekday in (weekday_called(text) or 0 for text in texts):
            days.append(weekday + 7 * seen[weekday])
            seen[weekday] += 1
        if count > 7 and days != sorted(days):
            cause = "in a cycle of several weeks, weekdays must run in order from Monday"
            raise source.error(first_line, f"{cause}; or number the days from 0")
    elif all(map(readings, texts)):
        days = _by_dates(source, labels)
    elif all(map(_NUMBERED.fullmatch, texts)):
        days = _by_numbers(source, labels)
    elif odd := [label for label in labels if not _is_a_day(label[1])]:
        cause = f"{odd[0][1]!r} is no day; give numbers from 0, weekdays or dates"
        raise source.error(odd[0][0], cause)
    else:
        raise source.error(first_line, "the days mix numbers, weekdays and dates; use one kind")
    if missing := sorted({*range(count)} - {*days}):
        at = next(at for at, day in enumerate(days) if day in days[:at] or not 0 <= day < count)
        is_twice = days[at] in days[:at]
        fault = (
            f"day {days[at]} is there twice" if is_twice else f"{texts[at]!r} is outside the cycle"
        )
        raise source.error(labels[at][0], f"{fault}, and day {missing[0]} is missing")
    return days


def _is_a_day(text: str) -> bool:
    return bool(weekday_called(text) is not None or readings(text) or _NUMBERED.fullmatch(text))


def _by_numbers(source: Source, labels: Sequence[Label]) -> list[int]:
    parts = [found.groups() for _, text in labels if (found := _NUMBERED.fullmatch(text))]
    days = [int(number) for _, number in parts]
    if sorted(days) == [*range(1, len(days) + 1)]:
        _log.warning(
            "%s: the days are numbered from 1, so day 1 is taken to be Monday.", source.path
        )
        days = [day - 1 for day in days]
    for (line, text), (word, _), day in zip(labels, parts, days, strict=True):
        if weekday_called(word or "") not in (None, day % 7):
            raise source.error(line, f"{text!r} can't be, since that day is a {WEEKDAYS[day % 7]}")
    return days


def _by_dates(source: Source, labels: Sequence[Label]) -> list[int]:
    """Day 0 is the first Monday, and the days before it come round at the cycle's end."""
    from_labels = _run_of_dates([text for _, text in labels])
    dates = from_labels or [DateReader(source, labels).read(*label).date() for label in labels]
    first, count = min(dates), len(dates)
    if first.weekday() and count % 7:
        cause = (
            f"a {count}-day cycle begins on a Monday, but {first} is a {WEEKDAYS[first.weekday()]}"
        )
        raise source.error(labels[dates.index(first)][0], cause)
    if first.weekday() and count > 7:
        _log.warning("%s: the first Monday is taken to be day 0 of the cycle.", source.path)
    since = [(day - first).days for day in dates]
    return [(days - -first.weekday() % 7) % count if days < count else days for days in since]


def _run_of_dates(texts: Sequence[str]) -> list[date]:
    """In the one order of day and month that makes them a run of days, if there is such."""
    found = [readings(text) for text in texts]
    orders = [order for order in found[0] if all(order in own for own in found)]
    runs = {tuple(own[order] for own in found) for order in orders}
    close = [run for run in runs if (max(run) - min(run)).days < len(texts)]
    return [*close[0]] if len(close) == 1 else []


def _category(instance: AdmissionInstance, written: str) -> str:
    """In another case, a name can only be the one category that it then equals."""
    names = [category.name for category in instance.categories]
    alike = [name for name in names if column_name(name) == column_name(written)]
    return forms(names).get(written) or (alike[0] if len(alike) == 1 else written)


def _table(instance: AdmissionInstance, source: Source) -> tuple[Row, list[Row]]:
    """The header and the rows below it, without empty columns, notes and totals."""
    rows = source.rows()
    filled = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell}) or [0]
    rows = [Row(row.line, row.cells[filled[0] : filled[-1] + 1]) for row in rows]
    rows = with_column_first(rows, ("category", *_BY_DAY))
    header = next((r for r in rows if column_name(r.cells[0]) in ("category", *_BY_DAY)), None)
    if header is None:
        raise source.error(1, "a plan's header begins with 'category' or 'day'")
    names = {column_name(category.name) for category in instance.electives}

    def is_extra(cell: str, words: Sequence[str]) -> bool:
        return column_name(cell) in words and column_name(cell) not in names

    body = [row for row in rows if row.line > header.line and not is_extra(row.cells[0], FREE_TEXT)]
    if body and is_totals(body[-1]) and column_name(body[-1].cells[0]) not in names:
        body.pop()
    kept = [at for at, cell in enumerate(header.cells) if not is_extra(cell, FREE_TEXT + TOTALS)]
    for row in body:
        if not kept[-1] < len(row.cells) <= len(header.cells):
            cause = f"the row has {len(row.cells)} cells, the header {len(header.cells)}"
            raise source.error(row.line, cause)
    header, *body = (Row(row.line, [row.cells[at] for at in kept]) for row in (header, *body))
    return header, body
