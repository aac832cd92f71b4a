"""Rosters as users hand them in: a mapping or a DataFrame."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from numbers import Integral
from typing import Any

from wardopt.io.errors import Faults, LocatedError, unknown
from wardopt.io.names import forms
from wardopt.rostering.instance import RosterInstance

Roster = dict[str, list[str | None]]

_DAY_OFF_WORDS = ("", "-", ".", "off", "none", "null")


def standard_roster(instance: RosterInstance, raw: Any) -> Roster:
    """A checked copy, with the nurses in the instance's order and None for a day off."""
    if isinstance(getattr(type(raw), "decision", None), property):  # an IncrementalRoster
        raw = raw.decision
    if hasattr(raw, "iterrows"):
        if not raw.index.is_unique:
            raise LocatedError("a nurse appears twice in the table's index")
        raw = {nurse: row.astype(object).where(row.notna(), None) for nurse, row in raw.iterrows()}
    if not isinstance(raw, Mapping):
        raise LocatedError(f"a roster maps each nurse to a list of shifts; this is {raw!r:.60}")
    nurses, spellings = forms(instance.nurses), spellings_of(instance)
    roster: Roster = {}
    with Faults() as faults:
        for key, row in raw.items():
            written = _text(key)
            try:
                if (nurse := nurses.get(written)) is None:
                    raise LocatedError(unknown("nurse", written, instance.nurses), (written,))
                if nurse in roster:
                    raise LocatedError(f"nurse {nurse!r} appears twice", (written,))
                roster[nurse] = _row(instance, spellings, row, written)
            except LocatedError as error:
                faults.add(error)
    if missing := [nurse for nurse in instance.nurses if nurse not in roster]:
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise LocatedError(f"the roster lacks nurse {missing[0]!r}{others}")
    return {nurse: roster[nurse] for nurse in instance.nurses}


def _row(
    instance: RosterInstance, spellings: dict[str, str | None], row: Any, nurse: str
) -> list[str | None]:
    if not isinstance(row, Iterable) or isinstance(row, str | bytes | Mapping | Set):
        raise LocatedError(f"nurse {nurse!r} needs a list of shifts, by day", (nurse,))
    if type(row) is list and len(row) == instance.days:
        with suppress(KeyError, TypeError):  # the usual case, and many times quicker
            return [None if given is None else spellings[given] for given in row]
    shifts = []
    with Faults() as faults:
        for day, given in enumerate(row):
            try:
                shifts.append(shift_of(instance, spellings, given, nurse, day))
            except LocatedError as error:
                faults.add(error)
    if len(shifts) != instance.days:
        raise LocatedError(f"nurse {nurse!r} has {len(shifts)} days, not {instance.days}", (nurse,))
    return shifts


def spellings_of(instance: RosterInstance) -> dict[str, str | None]:
    """What each accepted word means. A shift that is called "-" or "off" stays a shift."""
    cases = (str.lower, str.upper, str.title)
    folded = Counter(shift.casefold() for shift in instance.shifts)
    distinct = (shift for shift in instance.shifts if folded[shift.casefold()] == 1)
    recased = {form(shift): shift for shift in distinct for form in cases}
    off = dict.fromkeys(form(word) for word in _DAY_OFF_WORDS for form in cases)
    return recased | off | forms(instance.shifts)


def shift_of(
    instance: RosterInstance, spellings: dict[str, str | None], given: Any, nurse: str, day: int
) -> str | None:
    if given is None:
        return None
    if (word := given if type(given) is str else _text(given)) not in spellings:
        cause = f"nurse {nurse!r}, day {day}: {unknown('shift', word, instance.shifts)}"
        raise LocatedError(cause, (nurse, day))
    return spellings[word]


def _text(name: Any) -> str:
    return str(name) if isinstance(name, str | Integral) else repr(name)
