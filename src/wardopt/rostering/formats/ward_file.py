"""Reads a ward file, with the file that it includes and the roster that is its history."""

from typing import Any

from wardopt.io.source import Source
from wardopt.io.validation import validated
from wardopt.rostering.formats.history import with_history
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.ward.idle_keys import report_idle_keys
from wardopt.rostering.ward.lowering.lower import lower_ward
from wardopt.rostering.ward.schema import Shared, WardFile
from wardopt.rostering.ward.stated import with_words
from wardopt.rostering.ward.text import report_history


def read_ward(source: Source, data: dict[str, Any]) -> RosterInstance:
    with source.locating():
        own = validated(WardFile, data)
    parts: list[tuple[Source, Any]] = [(source, own)]
    if own.include is not None:
        other = Source.open(source.path.parent / own.include)
        with other.locating():
            parts.insert(0, (other, validated(Shared, other.toml())))
    lowered, stated, broken = lower_ward(parts, absent=(), name=own.name or source.path.stem)
    report_idle_keys(parts)
    instance = with_words(lowered, stated)
    if own.history and own.cyclic:
        raise source.error_in_data(("history",), "a cyclic ward is its own history")
    if own.history:
        return with_history(instance, source.path.parent / own.history)
    report_history(source.path, broken)
    return instance
