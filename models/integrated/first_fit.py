"""A first plan for the integrated problem, by a greedy rule.

The mandatory patients go first, those with the least choice of days before the others. The optional
ones follow, the shortest stays first. Each gets the earliest day that has time and a bed, in the
fullest room and the fullest theatre that fit, which keeps others free. A mandatory patient who fits
nowhere is put on her first day all the same, for the search to mend. Each shift's rooms are then
shared evenly among the nurses on duty.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from wardopt.integrated.instance import IntegratedInstance, Patient, Person
from wardopt.modelling.model import Model

from .relaxations import possible_days


def first_fit(m: Model, hospital: IntegratedInstance) -> Iterator[tuple[Any, Any]]:
    """A value for each variable of the hospital's declaration `m`."""
    bookings, days = (
        _Bookings(hospital),
        {p.id: possible_days(hospital, p) for p in hospital.patients},
    )

    def turn(p: Patient) -> tuple[int, int, int]:
        if p.mandatory:
            return 0, len(days[p.id]), -p.surgery_duration
        return 1, p.length_of_stay, p.surgery_duration

    for p in sorted(hospital.patients, key=turn):
        rooms = [r.id for r in hospital.rooms if r.id not in p.incompatible_room_ids]
        place = next(filter(None, (bookings.place_for(p, day, rooms) for day in days[p.id])), None)
        if place is not None:
            bookings.book(p, *place)
        day = next(iter(days[p.id]), None) if p.mandatory else None
        room = next(iter(rooms), hospital.rooms[0].id)
        values = place or (day, room, hospital.operating_theaters[0].id)
        yield from zip((m[name][p.id] for name in ("day", "room", "theatre")), values, strict=True)
    for shift, on_duty in enumerate(hospital.on_duty()):
        nurses: list[str | None] = [*on_duty] or [None]
        for position, r in enumerate(hospital.rooms):
            yield m["nurse"][r.id, shift], nurses[position * len(nurses) // len(hospital.rooms)]


class _Bookings:
    """The beds and the minutes that are taken so far."""

    def __init__(self, hospital: IntegratedInstance) -> None:
        self._hospital = hospital
        self._beds = {room.id: room.capacity for room in hospital.rooms}
        self._time = {surgeon.id: surgeon.max_surgery_time for surgeon in hospital.surgeons}
        self._genders: dict[tuple[str, int], list[str]] = defaultdict(list)
        """Of those in a room on a day."""
        self._operating: Counter[tuple[str, int]] = Counter()
        self._booked: Counter[tuple[str, int]] = Counter()
        """Minutes, by surgeon and day, and by theatre and day."""
        for occupant in hospital.occupants:
            for day in self._stay(occupant, 0):
                self._genders[occupant.room_id, day].append(occupant.gender)

    def place_for(self, p: Patient, day: int, rooms: list[str]) -> tuple[int, str, str] | None:
        """The day, with one of the `rooms` and a theatre, if she fits in on that day."""
        if self._operating[p.surgeon_id, day] + p.surgery_duration > self._time[p.surgeon_id][day]:
            return None
        theatres = [
            t.id
            for t in self._hospital.operating_theaters
            if self._booked[t.id, day] + p.surgery_duration <= t.availability[day]
        ]
        stay = self._stay(p, day)
        rooms = [room for room in rooms if all(self._has_bed(p, room, night) for night in stay)]
        if not theatres or not rooms:
            return None
        room = max(rooms, key=lambda room: sum(len(self._genders[room, night]) for night in stay))
        return day, room, max(theatres, key=lambda theatre: self._booked[theatre, day])

    def book(self, p: Patient, day: int, room: str, theatre: str) -> None:
        self._operating[p.surgeon_id, day] += p.surgery_duration
        self._booked[theatre, day] += p.surgery_duration
        for night in self._stay(p, day):
            self._genders[room, night].append(p.gender)

    def _has_bed(self, p: Patient, room: str, day: int) -> bool:
        genders = self._genders[room, day]
        return len(genders) < self._beds[room] and all(gender == p.gender for gender in genders)

    def _stay(self, person: Person, first_day: int) -> range:
        return range(first_day, min(first_day + person.length_of_stay, self._hospital.days))
