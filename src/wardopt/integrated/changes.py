"""What a scenario can change in a hospital, and what each change came to.

Each change is a function from a hospital to a new one. Occupants must keep a bed: those of a room
that closes move to another, and a change that leaves one without a bed is refused.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, cycle
from typing import TypeVar

from wardopt.core.changes import Change, from_to
from wardopt.integrated.instance import (
    MOST_BEDS_A_ROOM,
    MOST_NURSES,
    MOST_ROOMS,
    IntegratedInstance,
    Nurse,
    OperatingTheater,
    Room,
    Surgeon,
)
from wardopt.io.errors import InputError, unknown
from wardopt.io.validation import revised
from wardopt.views.wording import counted

Part = TypeVar("Part", Room, Nurse, Surgeon, OperatingTheater)


def _close(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    """One room closes, by name."""
    change.check_has_no_target()
    if change.value not in (names := [room.id for room in hospital.rooms]):
        raise InputError(unknown("room", change.value, names))
    return _without_rooms(hospital, {str(change.value)})


def _rooms(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    """The last rooms close. A new one is a copy of another, and suits the same patients."""
    wanted = _new_count(change, "rooms", len(hospital.rooms), MOST_ROOMS)
    copies = _copies(hospital.rooms, "room", change, wanted)
    if not copies:
        return _without_rooms(hospital, {room.id for room in hospital.rooms[wanted:]})
    patients = []
    for patient in hospital.patients:
        unsuitable = patient.incompatible_room_ids
        also = [name for name, original in copies.items() if original.id in unsuitable]
        patients.append(patient.replace(incompatible_room_ids=[*unsuitable, *also]))
    added = [original.replace(id=name) for name, original in copies.items()]
    return revised(hospital, rooms=[*hospital.rooms, *added], patients=patients)


def _without_rooms(hospital: IntegratedInstance, closed: Collection[str]) -> IntegratedInstance:
    rooms = [room for room in hospital.rooms if room.id not in closed]
    if not rooms:
        raise InputError("this closes the last room")
    genders_in = {
        room.id: [person.gender for person in hospital.occupants if person.room_id == room.id]
        for room in rooms
    }
    occupants = []
    for occupant in hospital.occupants:
        if occupant.room_id in closed:
            free = [
                room.id
                for room in rooms
                if len(genders_in[room.id]) < room.capacity
                and set(genders_in[room.id]) <= {occupant.gender}
            ]
            if not free:
                raise InputError(f"no bed is left for {occupant.id}, who is in {occupant.room_id}")
            # The fullest, so that empty rooms remain for the other gender.
            new_room = max(free, key=lambda name: len(genders_in[name]))
            genders_in[new_room].append(occupant.gender)
            occupant = occupant.replace(room_id=new_room)
        occupants.append(occupant)
    patients = [
        patient.replace(
            incompatible_room_ids=[r for r in patient.incompatible_room_ids if r not in closed]
        )
        for patient in hospital.patients
    ]
    return revised(hospital, rooms=rooms, occupants=occupants, patients=patients)


def _beds(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    """Of all rooms together, or of one. The smallest room gains a bed; the largest loses one."""
    beds = {room.id: room.capacity for room in _picked(hospital.rooms, "room", change)}
    occupied = Counter(occupant.room_id for occupant in hospital.occupants)
    total = sum(beds.values())
    wanted = change.whole(total)
    if wanted > MOST_BEDS_A_ROOM * len(beds):
        raise InputError(f"a room has at most {MOST_BEDS_A_ROOM} beds")
    for _ in range(total, wanted):
        beds[min(beds, key=beds.__getitem__)] += 1
    for left in range(total, wanted, -1):
        if not (with_a_free_bed := [name for name in beds if beds[name] > occupied[name]]):
            raise InputError(f"the occupants need {counted(left, 'bed')}")
        beds[max(with_a_free_bed, key=beds.__getitem__)] -= 1
    rooms = [room.replace(capacity=beds.get(room.id, room.capacity)) for room in hospital.rooms]
    return revised(hospital, rooms=rooms)


def _theatre_time(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    theatres = _with_minutes(hospital.operating_theaters, "theatre", "availability", change)
    return revised(hospital, operating_theaters=theatres)


def _surgeon_time(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    surgeons = _with_minutes(hospital.surgeons, "surgeon", "max_surgery_time", change)
    return revised(hospital, surgeons=surgeons)


def _with_minutes(parts: Sequence[Part], noun: str, field: str, change: Change) -> list[object]:
    """The theatres or surgeons, with the change made to the daily minutes in that `field`."""
    picked = _picked(parts, noun, change)
    return [
        dict(part) | {field: _on_open_days(getattr(part, field), change)}
        if part in picked
        else part
        for part in parts
    ]


def _on_open_days(minutes: Sequence[int], change: Change) -> list[int]:
    """A day on which a theatre is shut, or a surgeon absent, stays so."""
    return [change.whole(of_a_day) if of_a_day else 0 for of_a_day in minutes]


def _nurses(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    """The last nurses leave. A new one has the skill and the roster of another."""
    wanted = _new_count(change, "nurses", len(hospital.nurses), MOST_NURSES)
    copies = _copies(hospital.nurses, "nurse", change, wanted)
    added = [original.replace(id=name) for name, original in copies.items()]
    return revised(hospital, nurses=[*hospital.nurses[:wanted], *added])


def _max_load(hospital: IntegratedInstance, change: Change) -> IntegratedInstance:
    names = change.among("nurse", [nurse.id for nurse in hospital.nurses])

    def changed(nurse: Nurse) -> dict[str, object]:
        duties = nurse.working_shifts
        roster = [dict(duty) | {"max_load": change.whole(duty.max_load)} for duty in duties]
        return dict(nurse) | {"working_shifts": roster}

    nurses = [changed(nurse) if nurse.id in names else nurse for nurse in hospital.nurses]
    return revised(hospital, nurses=nurses)


def _picked(parts: Sequence[Part], noun: str, change: Change) -> list[Part]:
    """The one that the change names, or else all."""
    names = change.among(noun, [part.id for part in parts])
    return [part for part in parts if part.id in names]


def _new_count(change: Change, plural: str, old: int, most: int) -> int:
    if not 1 <= (wanted := change.whole(old)) <= most:
        raise InputError(f"this gives {wanted:,} {plural}; a hospital has 1 to {most:,}")
    if change.target is not None and wanted < old:
        raise InputError(f"a name says which to copy, so it goes only with more {plural}")
    return wanted


def _copies(parts: Sequence[Part], noun: str, change: Change, wanted: int) -> dict[str, Part]:
    """Each new id with its original: the one that the change names, or else each in turn."""
    originals, taken = cycle(_picked(parts, noun, change)), {part.id for part in parts}
    names: Iterator[str] = (f"new{number}" for number in count(1))
    unused = (name for name in names if name not in taken)
    return {next(unused): next(originals) for _ in range(len(parts), wanted)}


CHANGES: dict[str, Callable[[IntegratedInstance, Change], IntegratedInstance]] = {
    "close": _close,
    "rooms": _rooms,
    "beds": _beds,
    "theatre_time": _theatre_time,
    "surgeon_time": _surgeon_time,
    "nurses": _nurses,
    "max_load": _max_load,
}


def effect(before: IntegratedInstance, after: IntegratedInstance, change: Change) -> str:
    """What a `change`, one of the `CHANGES`, came to: how `after` differs from `before`."""
    old, new = _totals(before, change), _totals(after, change)
    words = [from_to(subject, old[subject], new[subject]) for subject in old]
    occupants = zip(before.occupants, after.occupants, strict=True)
    if moved := sum(was.room_id != now.room_id for was, now in occupants):
        words.append(f"{counted(moved, 'occupant')} moved")
    if lost := len(_staffed_shifts(before) - _staffed_shifts(after)):
        words.append(f"{counted(lost, 'shift')} left without a nurse")
    return ", ".join(words)


def _totals(hospital: IntegratedInstance, change: Change) -> dict[str, int]:
    """What a change is about, and how much of it the hospital has."""
    whose = f" of {change.target}" if change.target else ""
    match change.key:
        case "close" | "rooms":
            beds = sum(room.capacity for room in hospital.rooms)
            return {"rooms": len(hospital.rooms), "beds": beds}
        case "beds":
            rooms = _picked(hospital.rooms, "room", change)
            return {f"beds{whose}": sum(room.capacity for room in rooms)}
        case "theatre_time":
            theatres = _picked(hospital.operating_theaters, "theatre", change)
            return {f"theatre minutes{whose}": sum(sum(t.availability) for t in theatres)}
        case "surgeon_time":
            surgeons = _picked(hospital.surgeons, "surgeon", change)
            return {f"surgeon minutes{whose}": sum(sum(s.max_surgery_time) for s in surgeons)}
        case "nurses":
            return {"nurses": len(hospital.nurses)}
        case "max_load":
            nurses = _picked(hospital.nurses, "nurse", change)
            loads = (duty.max_load for nurse in nurses for duty in nurse.working_shifts)
            return {f"total max_load{whose}": sum(loads)}
    raise ValueError(f"{change.key} is not one of the changes")


def _staffed_shifts(hospital: IntegratedInstance) -> set[tuple[int, str]]:
    return {(duty.day, duty.shift) for nurse in hospital.nurses for duty in nurse.working_shifts}
