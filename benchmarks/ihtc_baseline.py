"""The one-piece CP-SAT model that one would write by hand for IHTC-2024, with default settings.

It is written directly against OR-Tools. A Boolean says that a patient is admitted on a day to a
room, another that the surgery is on a day in a theatre, and a third that a nurse has a room in a
shift. Each soft cost is a variable that is bounded from below. Of wardopt it uses the instance,
and the evaluator to score the answer.
"""

import time
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

import wardopt
from wardopt.integrated import IntegratedInstance, Occupant, Patient


class Solved(NamedTuple):
    """What a run found: a plan in the standard form and its penalty, or None; and a bound."""

    decision: dict[str, Any] | None
    objective: float | None
    bound: float | None


def solve(hospital: IntegratedInstance, time_limit: float, threads: int, seed: int) -> Solved:
    """Build the model of a `hospital` and solve it on so many `threads`, from a `seed`.

    The `time_limit`, in seconds, includes the building. The objective is the evaluator's, since
    short of the optimum the model's cost variables may be higher than they need be.
    """
    deadline = time.perf_counter() + time_limit
    model = OnePieceModel(hospital)
    for person in (*hospital.occupants, *hospital.patients):
        if time.perf_counter() >= deadline:
            return Solved(None, None, None)
        model.add_person(person)
    model.add_rooms()
    model.add_theatres_and_surgeons()
    model.add_workloads()
    model.minimize(sum(model.costs))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(deadline - time.perf_counter(), 0)
    solver.parameters.num_workers, solver.parameters.random_seed = threads, seed
    status = solver.solve(model)
    bound = None if status == cp_model.INFEASIBLE else max(solver.best_objective_bound, 0)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Solved(None, None, bound)
    plan = model.plan(solver)
    return Solved(plan, wardopt.evaluate(hospital, plan).objectives["penalty"], bound)


class OnePieceModel(cp_model.CpModel):
    """The whole problem. A `period` is a day and the position of a shift in it."""

    def __init__(self, hospital: IntegratedInstance) -> None:
        super().__init__()
        self.hospital, self.weights, self.costs = hospital, hospital.weights, []
        self.shifts = range(len(hospital.shift_types))
        self.admitted = {}  # by patient, and then by day and room
        self.operated = {}  # by patient, and then by day and theatre
        self.present = defaultdict(list)  # by room and day: each person, and whether there
        self.workloads = defaultdict(list)  # by room and period: the persons' terms

        self.on_duty = defaultdict(dict)  # by period: each nurse's max_load
        for nurse in hospital.nurses:
            for duty in nurse.working_shifts:
                period = duty.day, hospital.shift_types.index(duty.shift)
                self.on_duty[period][nurse.id] = duty.max_load
        self.takes = {}  # by room and period, and then by nurse
        self.nurse_number, self.nurse_skill = {}, {}  # of the room's nurse, by room and period
        for room, period in product(hospital.rooms, list(self.on_duty)):
            self._choose_a_nurse(room.id, period)

    def add_person(self, person: Occupant | Patient) -> None:
        """The stay of an occupant or a patient, with its skill and its continuity of care."""
        if isinstance(person, Occupant):
            starts = {(0, person.room_id): self.new_constant(1)}
        else:
            starts = self._admit(person)
        by_room, by_day = defaultdict(dict), defaultdict(list)
        for (first, room), chosen in starts.items():
            by_room[room][first] = chosen
            by_day[first].append(chosen)
        in_room = {room: self._one_of(chosen.values()) for room, chosen in by_room.items()}
        starts_on = {first: self._one_of(chosen) for first, chosen in by_day.items()}

        has_nurse = defaultdict(lambda: self.new_bool_var(""))
        for day in range(self.hospital.days):
            firsts = [first for first in starts_on if first <= day < first + person.length_of_stay]
            if not firsts:
                continue
            in_bed = self._one_of([starts_on[first] for first in firsts])
            for room, chosen in by_room.items():
                is_there = self._one_of([chosen[first] for first in firsts])
                self.present[room, day].append((person, is_there))
            for shift in self.shifts:
                if (period := (day, shift)) not in self.on_duty:
                    self.add(in_bed == 0)
                    continue
                entry = {first: (day - first) * len(self.shifts) + shift for first in firsts}
                for room, chosen in by_room.items():
                    self.workloads[room, period] += (
                        (person.workload_produced[entry[first]], chosen[first]) for first in firsts
                    )
                need = sum(person.skill_level_required[entry[f]] * starts_on[f] for f in firsts)
                lack = self._cost(self.weights.room_nurse_skill, self.hospital.skill_levels)
                carer = {nurse: self.new_bool_var("") for nurse in self.on_duty[period]}
                number = self._number_of(carer)
                for room, is_in in in_room.items():
                    self.add(lack >= need - self.nurse_skill[room, period]).only_enforce_if(is_in)
                    self.add(number == self.nurse_number[room, period]).only_enforce_if(is_in)
                for nurse, cares in carer.items():
                    self.add_bool_or(~cares, ~in_bed, has_nurse[nurse])
        self.costs.append(self.weights.continuity_of_care * sum(has_nurse.values()))

    def add_rooms(self) -> None:
        """Capacity, gender and age, once all persons are added."""
        groups = self.hospital.age_groups
        for room, day in product(self.hospital.rooms, range(self.hospital.days)):
            if not (persons := self.present[room.id, day]):
                continue
            self.add(sum(is_there for _, is_there in persons) <= room.capacity)
            is_for_a = self.new_bool_var("")
            youngest = self.new_int_var(0, len(groups) - 1, "")
            spread = self._cost(self.weights.room_mixed_age, len(groups) - 1)
            for person, is_there in persons:
                self.add_implication(is_there, is_for_a if person.gender == "A" else ~is_for_a)
                age = groups.index(person.age_group)
                self.add(youngest <= age).only_enforce_if(is_there)
                self.add(youngest + spread >= age).only_enforce_if(is_there)

    def add_theatres_and_surgeons(self) -> None:
        """Their time, open theatres and transfers, once all persons are added."""
        hospital = self.hospital
        theatre_minutes, surgeon_minutes = defaultdict(list), defaultdict(list)
        is_open = defaultdict(lambda: self._cost(self.weights.open_operating_theater, 1))
        works_in = defaultdict(lambda: defaultdict(lambda: self.new_bool_var("")))
        for patient in hospital.patients:
            for (day, theatre), chosen in self.operated[patient.id].items():
                theatre_minutes[theatre, day].append(patient.surgery_duration * chosen)
                surgeon_minutes[patient.surgeon_id, day].append(patient.surgery_duration * chosen)
                self.add_implication(chosen, is_open[theatre, day])
                self.add_implication(chosen, works_in[patient.surgeon_id, day][theatre])
        for theatre, day in product(hospital.operating_theaters, range(hospital.days)):
            self.add(sum(theatre_minutes[theatre.id, day]) <= theatre.availability[day])
        for surgeon, day in product(hospital.surgeons, range(hospital.days)):
            self.add(sum(surgeon_minutes[surgeon.id, day]) <= surgeon.max_surgery_time[day])
        for theatres in works_in.values():
            transfers = self._cost(self.weights.surgeon_transfer, len(theatres))
            self.add(transfers >= sum(theatres.values()) - 1)

    def add_workloads(self) -> None:
        """Each nurse's workload above the limit, once all persons are added."""
        for period, max_loads in self.on_duty.items():
            borne, most_in_all = defaultdict(list), 0
            for room in self.hospital.rooms:
                terms = self.workloads[room.id, period]
                most = room.capacity * max((amount for amount, _ in terms), default=0)
                load, most_in_all = self.new_int_var(0, most, ""), most_in_all + most
                self.add(load == sum(amount * chosen for amount, chosen in terms))
                for nurse, takes in self.takes[room.id, period].items():
                    borne[nurse].append(share := self.new_int_var(0, most, ""))
                    self.add(share >= load).only_enforce_if(takes)
            for nurse, max_load in max_loads.items():
                excess = self._cost(self.weights.nurse_eccessive_workload, most_in_all)
                self.add(excess >= sum(borne[nurse]) - max_load)

    def plan(self, solver: cp_model.CpSolver) -> dict[str, Any]:
        """The answer that the `solver` holds, in the standard form."""

        def chosen(options: dict[Any, Any]) -> Any:
            return next((key for key, is_taken in options.items() if solver.value(is_taken)), None)

        patients = []
        for patient in self.hospital.patients:
            entry = {"id": patient.id, "admission_day": "none"}
            if admission := chosen(self.admitted[patient.id]):
                (day, room), (_, theatre) = admission, chosen(self.operated[patient.id])
                entry |= {"admission_day": day, "room": room, "operating_theater": theatre}
            patients.append(entry)
        rooms_of = {nurse.id: defaultdict(list) for nurse in self.hospital.nurses}
        for (room, period), takes in self.takes.items():
            rooms_of[chosen(takes)][period].append(room)
        nurses = []
        for nurse, by_period in rooms_of.items():
            assignments = [
                {"day": day, "shift": self.hospital.shift_types[shift], "rooms": rooms}
                for (day, shift), rooms in sorted(by_period.items())
            ]
            nurses.append({"id": nurse, "assignments": assignments})
        return {"patients": patients, "nurses": nurses}

    def _choose_a_nurse(self, room: str, period: tuple[int, int]) -> None:
        """Every room gets one, since a nurse in an empty room costs nothing."""
        takes = {nurse: self.new_bool_var("") for nurse in self.on_duty[period]}
        skill = self.new_int_var(0, self.hospital.skill_levels - 1, "")
        nurses = [nurse for nurse in self.hospital.nurses if nurse.id in takes]
        self.add(skill == sum(nurse.skill_level * takes[nurse.id] for nurse in nurses))
        self.takes[room, period], self.nurse_skill[room, period] = takes, skill
        self.nurse_number[room, period] = self._number_of(takes)

    def _admit(self, patient: Patient) -> dict[tuple[int, str], Any]:
        """The patient's day, room and theatre, with the costs of delay and of being left out."""
        hospital, minutes = self.hospital, patient.surgery_duration
        surgeon = next(s for s in hospital.surgeons if s.id == patient.surgeon_id)
        rooms = [room.id for room in hospital.rooms if room.id not in patient.incompatible_room_ids]
        last = patient.surgery_due_day if patient.mandatory else hospital.days - 1
        admitted, operated = {}, {}
        for day in range(patient.surgery_release_day, last + 1):
            theatres = [t.id for t in hospital.operating_theaters if t.availability[day] >= minutes]
            if not theatres or surgeon.max_surgery_time[day] < minutes:
                continue
            to_room = {(day, room): self.new_bool_var("") for room in rooms}
            to_theatre = {(day, theatre): self.new_bool_var("") for theatre in theatres}
            self.add(sum(to_room.values()) == sum(to_theatre.values()))
            delay = day - patient.surgery_release_day
            self.costs.append(self.weights.patient_delay * delay * sum(to_theatre.values()))
            admitted |= to_room
            operated |= to_theatre
        left_out = [] if patient.mandatory else [self._cost(self.weights.unscheduled_optional, 1)]
        self.add_exactly_one([*admitted.values(), *left_out])
        self.admitted[patient.id], self.operated[patient.id] = admitted, operated
        return admitted

    def _cost(self, weight: int, most: int) -> cp_model.IntVar:
        amount = self.new_int_var(0, most, "")
        self.costs.append(weight * amount)
        return amount

    def _one_of(self, exclusive: Any) -> cp_model.IntVar:
        """Whether one of these Booleans is true, of which at most one can be."""
        self.add((either := self.new_bool_var("")) == sum(exclusive))
        return either

    def _number_of(self, options: dict[str, cp_model.IntVar]) -> cp_model.IntVar:
        """The position of the one Boolean among these that is true."""
        number = self.new_int_var(0, len(options) - 1, "")
        self.add_exactly_one(options.values())
        self.add(number == sum(at * is_taken for at, is_taken in enumerate(options.values())))
        return number
