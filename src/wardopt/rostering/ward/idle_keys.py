"""Tells the planner of keys and dates that are allowed, but change nothing where they stand.

They are no error, since a file that has them has a clear meaning, and must keep opening.
"""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from wardopt.io.dates import days_about
from wardopt.io.errors import Location
from wardopt.io.source import Source
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.values import RECENT_DAYS

_log = logging.getLogger("wardopt")
_MOST_NOTICES = 5
_YEAR = 365


def report_idle_keys(parts: Sequence[tuple[Source, Any]]) -> None:
    """`parts` are what a ward includes, if anything, and then its own file."""
    file = schema.joined([part for _, part in parts])
    found: list[tuple[Source, Location, str]] = [
        (source, (table, position, key), reason)
        for source, part in parts
        for table in ("nurse", "demand", "request", "rule")
        for position, entry in enumerate(getattr(part, table, ()))
        for key, reason in (*_idle_keys(entry, file), *_in_another_year(entry, file))
    ]
    source, own = parts[-1]
    found += ((source, (key,), reason) for key, reason in _in_another_year(own, file))
    if file.cyclic and file.timezone:
        found.append((source, ("timezone",), "a period that repeats has no clock change"))
    for source, location, reason in found[:_MOST_NOTICES]:
        cause = f"{location[-1]} has no effect here: {reason}."
        _log.warning("%s", source.error_in_data(location, cause))
    if (more := len(found) - _MOST_NOTICES) > 0:
        _log.warning("%s: %d more keys have no effect.", parts[-1][0].path, more)


def _in_another_year(entry: Any, file: schema.WardFile) -> Iterator[tuple[str, str]]:
    """Dates outside the period are usual. One that misses it by just a year may be mistyped."""
    if file.days >= _YEAR // 2:  # then most dates of the next year would be suspects
        return
    for key in ("days", "leave", "holidays"):
        words = getattr(entry, key, None)
        for word in map(str, words if isinstance(words, list) else ()):
            if any(letter.isdigit() for letter in word):
                days = days_about(word, file.start, file.days, RECENT_DAYS)
                is_outside = days.stop <= -RECENT_DAYS or days.start >= file.days
                if is_outside and any(0 <= days.start + off < file.days for off in (-_YEAR, _YEAR)):
                    yield key, f"{word} is a year away from the period"


def _idle_keys(
    entry: schema.Priced | schema.Nurse, file: schema.WardFile
) -> Iterator[tuple[str, str]]:
    """Each key with the reason."""
    if isinstance(entry, schema.Nurse):
        return
    given = entry.model_dump(exclude_defaults=True)
    if isinstance(entry, schema.Heading) and entry.type == "request" and "nurses" in given:
        yield "nurses", "each request names its own"
    if entry.weight is None:
        for key in (key for key in ("squared", "unit", "plus") if given.get(key)):
            yield key, "without a weight it is hard"
        return
    if entry.squared and (reason := _why_every_size_is_one(entry, file)):
        yield "squared", f"{reason}, and 1 squared is 1"
    if isinstance(entry, schema.Fair) and "unit" in given:
        measure = schema.fair_measure(entry, [shift.name for shift in file.shift])
        if measure not in ("hours", "overtime"):
            yield "unit", f"it shares out whole {measure}"


def _why_every_size_is_one(entry: schema.Priced, file: schema.WardFile) -> str | None:
    by_the_day = "each day of a request is a violation of size 1 (to square their number, use a "
    by_the_day += 'rule of type "count" with those days)'
    if isinstance(entry, schema.Request):
        return by_the_day if entry.times is None else None
    if isinstance(entry, schema.Heading):
        requests = [request for request in file.request if request.rule == entry.name]
        if entry.name is not None and any(request.times is not None for request in requests):
            return None
        return by_the_day if entry.type == "request" else "each day of leave has size 1"
    if isinstance(entry, schema.WeeklyRest):
        return "each week without the rest has size 1"
    if isinstance(entry, schema.OffAfterNights) and entry.days is not None:
        return None
    if isinstance(entry, schema.Graded) and entry.unit is None and not entry.plus:
        return "without a unit, each violation has size 1"
    return None
