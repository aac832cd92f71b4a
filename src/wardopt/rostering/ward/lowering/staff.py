"""Checks each nurse's own entry, and puts her history and her days away on the ward's timeline."""

from datetime import date, timedelta

from wardopt.io.errors import LocatedError, unknown
from wardopt.rostering.ward.lowering.ward import Choice, Ward
from wardopt.rostering.ward.schema import Nurse, WardFile


def is_employed(file: WardFile, nurse: Nurse) -> bool:
    """On any day of the period."""
    last = file.start + timedelta(file.days - 1)
    return (nurse.first_day or last) <= last and (nurse.last_day or last) >= file.start


def enrol(ward: Ward, nurse: Nurse) -> None:
    first, last, name = nurse.first_day or date.min, nurse.last_day or date.max, nurse.name
    if last < first:
        raise LocatedError(f"her last day is before her first, {first}", ("last_day",))
    ward.leave[name] = ward.on_days(nurse.leave)
    if name not in ward.nurses:
        return
    if nurse.contract is not None and nurse.contract not in ward.contracts:
        raise LocatedError(unknown("contract", nurse.contract, ward.contracts))
    if ward.is_cyclic and (nurse.history or nurse.totals):
        raise LocatedError("a cyclic ward is its own history, so it takes no history and no totals")
    ward.history[name] = tuple(_choice(ward, word) for word in nurse.history)
    if nurse.first_day or nurse.last_day:
        employed = range((first - ward.file.start).days, (last - ward.file.start).days + 1)
        ward.not_employed[name] = {d for d in ward.every_day if ward.folded(d) not in employed}
    for on, word in nurse.sick.items():
        ward.sick[name] |= dict.fromkeys(ward.on_days([on]), _choice(ward, word))
    missed = {day for day, rostered in ward.sick[name].items() if rostered is not None}
    ward.away[name] = ward.leave[name] | ward.not_employed[name] | missed


def _choice(ward: Ward, word: str) -> Choice:
    """A post that no demand asks for now is left out."""
    if word in ward.duties or ward.meant(word) == "off":
        return word if word in ward.duties else None
    for shift in ward.shifts:
        if any(word == f"{shift}/{post.name}" for post in ward.file.post):
            return shift
    raise LocatedError(unknown("shift", word, [*ward.duties, "off"]))
