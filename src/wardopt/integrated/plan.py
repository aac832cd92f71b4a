"""A plan's standard form, which is that of a solution of IHTC-2024.

    {"patients": [{"id": "p0", "admission_day": 4, "room": "r3", "operating_theater": "t0"},
                  {"id": "p1", "admission_day": "none"}],
     "nurses": [{"id": "n0", "assignments": [{"day": 0, "shift": "early", "rooms": ["r3"]}]}]}

It has one entry for each patient, in the instance's order. The nurses stay in the order given,
because of two who are listed for one room and shift, the later one counts. Whatever would abort
the competition's validator, or be misread by it, is refused here with its place; keys that the
validator ignores are dropped.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

from wardopt.core.instance import Decision
from wardopt.integrated.instance import NOT_ADMITTED, IntegratedInstance
from wardopt.io.errors import Faults, LocatedError, Location, unknown

PLAN_KEYS = ("patients", "nurses")

Entry = dict[str, Any]


def standard_plan(hospital: IntegratedInstance, raw: Any) -> Decision:
    """A checked copy of the plan `raw` for `hospital`, or a `LocatedError` with each fault."""
    patients, nurses = (_list_at(raw, key, "a plan", ()) for key in PLAN_KEYS)
    checker = _Checker(hospital)
    with Faults() as faults:
        return {
            "patients": checker.patients(patients, faults),
            "nurses": checker.nurses(nurses, faults),
        }


def repeated_listings(plan: Decision) -> list[tuple[str, int, str]]:
    """Each room, day and shift that the nurses of a `plan` list more than once."""
    listings = Counter(
        (room, assignment["day"], assignment["shift"])
        for nurse in plan["nurses"]
        for assignment in nurse["assignments"]
        for room in assignment["rooms"]
    )
    return [listing for listing, count in listings.items() if count > 1]


class _Checker:
    """Holds the entries of a plan against one hospital's ids, days and rosters."""

    def __init__(self, hospital: IntegratedInstance) -> None:
        self._days, self._shifts = hospital.days, hospital.shift_types
        # Dictionaries serve as sets that keep their order, for the choices in a message.
        self._patients = dict.fromkeys(patient.id for patient in hospital.patients)
        self._rooms = dict.fromkeys(room.id for room in hospital.rooms)
        self._theatres = dict.fromkeys(theatre.id for theatre in hospital.operating_theaters)
        self._occupants = {occupant.id for occupant in hospital.occupants}
        self._duties = {
            nurse.id: {(duty.day, duty.shift) for duty in nurse.working_shifts}
            for nurse in hospital.nurses
        }

    def patients(self, entries: Sequence[Any], faults: Faults) -> list[Entry]:
        """An entry for each of the hospital's patients. One who is left out is not admitted."""
        admitted: dict[str, Entry] = {}
        waiting: dict[str, Entry] = {}
        for position, entry in enumerate(entries):
            place = ("patients", position)
            with faults.caught():
                day = _value_at(entry, "admission_day", "a patient's entry", place)
                if isinstance(day, str) and day == NOT_ADMITTED:
                    # The validator skips such an entry unread, so its id may be anything.
                    if _is_among(entry.get("id"), self._patients):
                        waiting[entry["id"]] = self._waiting(entry)
                    continue
                admission = self._admission(entry, place)
                if admitted.setdefault(admission["id"], admission) is not admission:
                    raise LocatedError(f"{admission['id']} is admitted twice", place)
        return [
            admitted.get(name) or waiting.get(name) or {"id": name, "admission_day": NOT_ADMITTED}
            for name in self._patients
        ]

    def nurses(self, entries: Sequence[Any], faults: Faults) -> list[Entry]:
        """The entries in the order given."""
        checked = []
        for position, entry in enumerate(entries):
            place = ("nurses", position)
            with faults.caught():
                name = _value_at(entry, "id", "a nurse's entry", place)
                nurse = _known(name, "nurse", self._duties, (*place, "id"))
                assignments = []
                for number, given in enumerate(_list_at(entry, "assignments", nurse, place)):
                    with faults.caught():
                        at = (*place, "assignments", number)
                        assignments.append(self._assignment(nurse, given, at))
                checked.append({"id": nurse, "assignments": assignments})
        return checked

    def _waiting(self, entry: Mapping[str, Any]) -> Entry:
        """A model gives a room and a theatre even to a patient who is not admitted; they stay."""
        kept = {"id": str(entry["id"]), "admission_day": NOT_ADMITTED}
        for key, known in (("room", self._rooms), ("operating_theater", self._theatres)):
            if _is_among(entry.get(key), known):
                kept[key] = str(entry[key])
        return kept

    def _admission(self, entry: Mapping[str, Any], place: Location) -> Entry:
        name = _value_at(entry, "id", "a patient's entry", place)
        if _is_among(name, self._occupants):
            cause = f"{name} is an occupant, who has a room already and is not listed in a plan"
            raise LocatedError(cause, (*place, "id"))
        patient = _known(name, "patient", self._patients, (*place, "id"))
        day = entry["admission_day"]
        if not self._is_a_day(day):
            wanted = f'a whole number from 0 to {self._days - 1}, or "{NOT_ADMITTED}"'
            cause = f"{patient}: the admission day must be {wanted}, not {_shown(day)}"
            raise LocatedError(cause, (*place, "admission_day"))
        room = _value_at(entry, "room", patient, place)
        theatre = _value_at(entry, "operating_theater", patient, place)
        theatre_place = (*place, "operating_theater")
        return {
            "id": patient,
            "admission_day": int(day),
            "room": _known(room, "room", self._rooms, (*place, "room")),
            "operating_theater": _known(theatre, "theatre", self._theatres, theatre_place),
        }

    def _assignment(self, nurse: str, given: Any, place: Location) -> Entry:
        subject = f"an assignment of {nurse}"
        day = _value_at(given, "day", subject, place)
        if not self._is_a_day(day):
            wanted = f"a whole number from 0 to {self._days - 1}"
            cause = f"{nurse}: the day must be {wanted}, not {_shown(day)}"
            raise LocatedError(cause, (*place, "day"))
        shift = _value_at(given, "shift", subject, place)
        shift = _known(shift, "shift", self._shifts, (*place, "shift"))
        rooms = [
            _known(room, "room", self._rooms, (*place, "rooms", number))
            for number, room in enumerate(_list_at(given, "rooms", subject, place))
        ]
        if rooms and (day, shift) not in self._duties[nurse]:
            cause = f"{nurse} is given a room in the {shift} shift of day {day}, but is off duty"
            raise LocatedError(cause, place)
        return {"day": int(day), "shift": shift, "rooms": rooms}

    def _is_a_day(self, day: Any) -> bool:
        """3.0 and numpy's 3 will do; true and 3.5 won't."""
        is_a_number = type(day) is int or (isinstance(day, Real) and not isinstance(day, bool))
        return is_a_number and 0 <= day < self._days and day == int(day)


def _value_at(entry: Any, key: str, subject: str, place: Location) -> Any:
    if not isinstance(entry, dict | Mapping):  # dict is the usual case, and quicker to test
        raise LocatedError(f"{subject} needs keys such as {key!r}; this is {_shown(entry)}", place)
    if key not in entry:
        raise LocatedError(f"{subject} lacks the key {key!r}", place)
    return entry[key]


def _list_at(entry: Any, key: str, subject: str, place: Location) -> Sequence[Any]:
    """Some languages write an empty list as null, and the validator takes that."""
    listed = _value_at(entry, key, subject, place)
    if listed is None:
        return ()
    if not isinstance(listed, list | tuple):
        raise LocatedError(f"{subject}: {key} must be a list, not {_shown(listed)}", (*place, key))
    return listed


def _is_among(name: Any, known: Collection[str]) -> bool:
    return isinstance(name, str) and name in known


def _known(name: Any, noun: str, known: Collection[str], place: Location) -> str:
    if not isinstance(name, str):
        raise LocatedError(f"a {noun} is named by text, not by {_shown(name)}", place)
    if name not in known:
        raise LocatedError(unknown(noun, name, known), place)
    return str(name)


def _shown(value: Any) -> str:
    return "null" if value is None else f"{value!r:.40}"
