"""Finds a log's header, and which of its columns has which role."""

import logging
import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from wardopt.io.dates import ANY_YEAR, readings
from wardopt.io.errors import unknown
from wardopt.io.names import folded
from wardopt.io.source import Row, Source
from wardopt.logs.findings import NeedsFlagsError
from wardopt.logs.kinds import is_a_type
from wardopt.logs.settings import Settings

HEAD_ROWS = 60
"""The header is among so many, and the rest show what each column holds."""


def _moments(words: str, more: str) -> list[str]:
    endings = ("", "date", "datetime", "time", "dt", "dttm", "at", "on", "timestamp")
    names = [word + ending for word, ending in product(words.split(), endings)]
    return [*names, *map("".join, product(("dateof", "date"), words.split())), *more.split()]


_SPECIALISMS = ["specialism", "specialty", "speciality", "service"]
_DEPARTMENTS = ["department", "dept", "ward", "unit", "careunit", "firstcareunit"]
_PLAIN = {
    "admitted": _moments("admitted admission admit adm arrival start in", "doa"),
    "discharged": _moments("discharged discharge disch dis departure end out", ""),
    "specialism": _SPECIALISMS + _DEPARTMENTS,
    "department": _DEPARTMENTS + _SPECIALISMS,
    "type": [
        *("type", "kind", "urgency", "admissiontype", "typeofadmission", "admissionmethod"),
        *("electiveoremergency", "emergency", "elective"),
    ],
    "patient": ["patient", "patientid", "patientnumber", "patientno", "subjectid", "mrn"],
}
"""By role, the headers that plainly have it, without case, spaces and signs. The best is first."""
_CLOCK = re.compile(r"\d\d?:\d\d.*")

_log = logging.getLogger("wardopt")


class Columns(NamedTuple):
    header: Row
    at: dict[str, tuple[int, ...]]
    """By role: its column or, for a date and a time apart, both."""


def find_columns(source: Source, head: Sequence[Row], settings: Settings) -> Columns:
    roles = ["admitted", "discharged", settings.unit, "patient"]
    roles += ["type"] * (settings.unit == "specialism")
    header = _header(source, head, settings)
    body = [row for row in head if row.line > header.line]
    given = {r: _named(source, header, t) for r, t in settings.columns.items() if r in roles}
    taken = {column for own in given.values() for column in own}
    plain = {r: _recognised(source, r, header, body, taken) for r in roles if r not in given}
    at = given | {role: own for role, own in plain.items() if own}
    if "patient" in at and sum(own == at["patient"] for own in at.values()) > 1:
        raise source.error(header.line, "the patients' column can't have another role as well")
    lacking = [
        role for role in ("admitted", "discharged", "type") if role in roles and role not in at
    ]
    if lacking:
        found = ", ".join(repr(cell) for cell in header.cells[:60] if cell)
        names = ", ".join(map(repr, lacking))
        cause = f"the column{'s' * (len(lacking) > 1)} {names} {'are' if lacking[1:] else 'is'}"
        flags = _suggestions(lacking, header, body, {c for own in at.values() for c in own})
        raise NeedsFlagsError(f"{source.place(header.line)}: {cause} missing; found {found}", flags)
    for role, own in plain.items():
        if own and (title := "+".join(header.cells[c] for c in own)).casefold() != role:
            _log.warning("The column %r is read as %s.", title, role)
    if settings.unit not in at:
        _log.warning("There is no column for the %s, so all rows are one.", settings.unit)
    return Columns(header, at)


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", folded(title))


def _is_a_date(cell: str) -> bool:
    return bool(readings(cell, ANY_YEAR))


def _header(source: Source, head: Sequence[Row], settings: Settings) -> Row:
    """A row with a date is a patient's, and must not be shown as the header."""
    known = {*map(_key, settings.columns.values()), *(n for own in _PLAIN.values() for n in own)}
    rows = [row for row in head if sum(map(bool, row.cells)) > 1]
    dated = [row.line for row in rows if any(map(_is_a_date, row.cells))]

    def rank(row: Row) -> tuple[int, int]:
        return len(known & {*map(_key, row.cells)}), sum(map(bool, row.cells))

    # Without a known name in it, only a row above all dates is safe, or else the very first.
    safe = dated[0] if dated else rows[0].line + 1 if rows else 0
    titles = [
        row for row in rows if row.line not in dated and (row.line < safe or rank(row)[0] > 1)
    ]
    if not titles:
        cause = "there is no header; the first row must name the columns, such as admitted"
        raise source.error(head[0].line if head else 1, cause)
    return max(titles, key=rank)


def _named(source: Source, header: Row, title: str) -> tuple[int, ...]:
    for parts in ([title], title.split("+", 1)):
        for form in (str.strip, _key):
            found = [[c for c, t in enumerate(header.cells) if form(t) == form(p)] for p in parts]
            if any(len(own) > 1 for own in found):
                raise source.error(header.line, f"the column {title!r} appears twice")
            if all(found):
                return tuple(own[0] for own in found)
    titles = [cell for cell in header.cells if cell]
    cause = unknown("column", title, titles)
    raise source.error(header.line, cause + f" Found {', '.join(titles)}" * cause.endswith("?"))


def _recognised(
    source: Source, role: str, header: Row, body: Sequence[Row], taken: set[int]
) -> tuple[int, ...]:
    """Of several that could be a date, none is guessed at."""
    keys = ["" if column in taken else _key(title) for column, title in enumerate(header.cells)]
    # Beside a date of admission called so, it is that of discharge. Elsewhere it is of death.
    names = _PLAIN[role] + ["dod"] * (role == "discharged" and "doa" in keys)
    found = [column for name in names for column, key in enumerate(keys) if key == name]
    if len(found) > 1 and keys[found[0]] == keys[found[1]]:
        raise source.error(header.line, f"the column {header.cells[found[0]]!r} appears twice")
    if role not in ("admitted", "discharged") or not found:
        return tuple(found[:1])
    times = [c for c in found if (own := _sample(body, c)) and all(map(_CLOCK.fullmatch, own))]
    dates = [column for column in found if column not in times]
    if len(dates) > 1:
        dates = [c for c in dates if keys[c] == role] or [c for c in dates if _holds_dates(body, c)]
    return (*dates, *times[:1]) if len(dates) == 1 else ()


def _sample(body: Sequence[Row], column: int) -> list[str]:
    return [row.cells[column] for row in body if any(row.cells[column : column + 1])]


def _holds_dates(body: Sequence[Row], column: int) -> bool:
    return 2 * sum(map(_is_a_date, own := _sample(body, column))) > len(own)


def _suggestions(
    lacking: Sequence[str], header: Row, body: Sequence[Row], taken: set[int]
) -> list[str]:
    """By what the columns hold: two of dates, with the earlier as the admission, and the types."""
    free = [c for c, title in enumerate(header.cells) if title and c not in taken]
    latest = {
        column: max(
            day for cell in _sample(body, column) for day in readings(cell, ANY_YEAR).values()
        )
        for column in free
        if _holds_dates(body, column)
    }
    dated = sorted(sorted(latest, key=latest.__getitem__)[-2:], key=lambda c: (latest[c], c))
    few_words = [c for c in free if c not in latest and 1 < len({*_sample(body, c)}) <= 8]
    typed = [column for column in free if any(map(is_a_type, _sample(body, column)))]
    guesses = {"admitted": dated[:1], "discharged": dated[-1:], "type": typed or few_words}
    titles = (header.cells[guesses[role][0]] if guesses[role] else "HEADER" for role in lacking)
    return [w for role, t in zip(lacking, titles, strict=True) for w in ("--column", f"{role}={t}")]
