"""What a twist may speak of in the integrated problem, and the way between plans and variables."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import Any

from wardopt.core.instance import Decision
from wardopt.integrated.evaluator import SOFT_RULES
from wardopt.integrated.instance import NOT_ADMITTED, IntegratedInstance, Patient
from wardopt.modelling.instance import Family
from wardopt.modelling.nodes import Span
from wardopt.modelling.vocabulary import Measure, Vocabulary


class IntegratedVocabulary(Vocabulary):
    """The variables say more than a plan must: a left-out patient's room, an empty room's nurse.

    Where a plan is silent on those, they take the first value that the rules allow. A twist could
    be about them, so its plans keep them all.
    """

    takes_compact_twists = objective_is_penalty = True
    soft_rules = SOFT_RULES

    def __init__(self, hospital: IntegratedInstance) -> None:
        self._hospital, self._on_duty = hospital, hospital.on_duty()
        patients, nurses = [p.id for p in hospital.patients], [n.id for n in hospital.nurses]
        self._rooms = [room.id for room in hospital.rooms]
        self._theatres = [theatre.id for theatre in hospital.operating_theaters]
        shifts = [*map(str, range(len(self._on_duty)))]
        self.families = [
            Family(name="day", kind="choice", axes=[patients], among=[*range(hospital.days), None]),
            Family(name="room", kind="choice", axes=[patients], among=self._rooms),
            Family(name="theatre", kind="choice", axes=[patients], among=self._theatres),
            Family(name="nurse", kind="choice", axes=[self._rooms, shifts], among=[*nurses, None]),
        ]
        places: dict[str, Collection[int | str]] = {
            "patient": [*(occupant.id for occupant in hospital.occupants), *patients],
            "room": self._rooms,
            "theatre": self._theatres,
            "surgeon": [surgeon.id for surgeon in hospital.surgeons],
            "nurse": nurses,
            "day": range(hospital.days),
            "shift": hospital.shift_types,
        }
        self.places = places

    def nested(self, decision: Decision) -> Decision:
        day, room, theatre = {}, {}, {}
        for patient, entry in zip(self._hospital.patients, decision["patients"], strict=True):
            is_admitted = entry["admission_day"] != NOT_ADMITTED
            day[patient.id] = entry["admission_day"] if is_admitted else None
            room[patient.id] = entry.get("room")
            if not is_admitted and room[patient.id] in (None, *patient.incompatible_room_ids):
                room[patient.id] = self._first_room_for(patient)
            theatre[patient.id] = entry.get("operating_theater", self._theatres[0])
        firsts = {
            str(shift): next(iter(nurses), None) for shift, nurses in enumerate(self._on_duty)
        }
        nurse, kinds = {name: {**firsts} for name in self._rooms}, self._hospital.shift_types
        for entry in decision["nurses"]:
            for duty in entry["assignments"]:
                shift = str(duty["day"] * len(kinds) + kinds.index(duty["shift"]))
                for name in duty["rooms"]:
                    nurse[name][shift] = entry["id"]
        return {"day": day, "room": room, "theatre": theatre, "nurse": nurse}

    def plain(self, nested: Decision) -> Decision:
        patients = [self._entry(nested, patient.id) for patient in self._hospital.patients]
        everywhere = {(room, day) for room in self._rooms for day in range(self._hospital.days)}
        return {"patients": patients, "nurses": self._assignments(nested, everywhere)}

    def tidy(self, nested: Decision) -> Decision:
        hospital, patients = self._hospital, []
        stays = [(o.room_id, 0, o.length_of_stay) for o in hospital.occupants]
        for patient in hospital.patients:
            if (day := nested["day"][patient.id]) is None:
                patients.append({"id": patient.id, "admission_day": NOT_ADMITTED})
            else:
                patients.append(self._entry(nested, patient.id))
                stays.append((nested["room"][patient.id], day, patient.length_of_stay))
        occupied = {
            (room, day) for room, first, days in stays for day in range(first, first + days)
        }
        return {"patients": patients, "nurses": self._assignments(nested, occupied)}

    def span(self, measure: Measure) -> Span:
        return Span(0, self._worst, 1)

    def stand_in(self, name: str) -> Any:
        return {"room": self._rooms[0], "theatre": self._theatres[0]}.get(name)

    def _first_room_for(self, patient: Patient) -> str:
        suitable = (room for room in self._rooms if room not in patient.incompatible_room_ids)
        return next(suitable, self._rooms[0])

    def _entry(self, nested: Decision, patient: str) -> dict[str, Any]:
        day = nested["day"][patient]
        return {
            "id": patient,
            "admission_day": NOT_ADMITTED if day is None else day,
            "room": nested["room"][patient],
            "operating_theater": nested["theatre"][patient],
        }

    def _assignments(self, nested: Decision, staffed: Collection[tuple[str, int]]) -> list[Any]:
        """The plan's nurses, in the `staffed` rooms and days. It can't hold one off duty."""
        kinds, by_nurse = self._hospital.shift_types, defaultdict(list)
        for shift, nurses in enumerate(self._on_duty):
            (day, kind), label, rooms = divmod(shift, len(kinds)), str(shift), defaultdict(list)
            for room in self._rooms:
                if (room, day) in staffed and (nurse := nested["nurse"][room][label]) in nurses:
                    rooms[nurse].append(room)
            for nurse, hers in rooms.items():
                by_nurse[nurse].append({"day": day, "shift": kinds[kind], "rooms": hers})
        return [{"id": n.id, "assignments": by_nurse[n.id]} for n in self._hospital.nurses]

    @cached_property
    def _worst(self) -> int:
        """More than any plan's penalty: all the weights, times all that any rule could count."""
        hospital = self._hospital
        persons = [*hospital.occupants, *hospital.patients]
        needs = sum(
            sum(person.workload_produced) + len(person.workload_produced) * hospital.skill_levels
            for person in persons
        )
        by_day = len(hospital.rooms) * len(hospital.age_groups) + len(hospital.patients)
        return sum(dict(hospital.weights).values()) * (needs + hospital.days * by_day)
