"""Scores a plan by the rules of IHTC-2024. This is the problem's specification.

A plan is first laid out as a `Timetable`: who lies where, who operates where, and which nurse has
which room. Each rule is then one small function over that, which yields the places where it is
not met. The rules have the names that the competition's validator gives them, and its counts.

It departs from that validator in one case. For a room with no nurse, the validator reads the
skill of a nurse who doesn't exist; here such a shift adds nothing to RoomSkillLevel.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from wardopt.core.evaluation import Evaluation, Violation
from wardopt.integrated.instance import (
    NOT_ADMITTED,
    IntegratedInstance,
    Patient,
    Person,
    WorkingShift,
)

PENALTY = "penalty"


class Stay(NamedTuple):
    """An occupant's or an admitted patient's time in a room."""

    person: Person
    room: str
    days: range
    """Up to the last day of the plan; what comes later costs nothing."""


class Admission(NamedTuple):
    """A patient's day of admission and of surgery, with the room and the theatre."""

    patient: Patient
    day: int
    room: str
    theatre: str


class Timetable:
    """A plan in the standard form, laid out by room, theatre and nurse.

    A *period* is a shift of a day, counted through the whole plan: with three shifts a day,
    period 4 is the second shift of day 1.

    Attributes:
        hospital: The instance.
        admissions: Of the patients who are admitted.
        left_out: The other patients.
        stays: Of the occupants, and then of the admitted patients.
        persons_in: By room and day, for those that are occupied.
        theatre_minutes: Of surgery, by theatre and day, for those that are used.
        nurse_of: By room and then by period; None where no nurse is listed. Of several nurses,
            the last one listed is the room's.
    """

    def __init__(self, hospital: IntegratedInstance, plan: dict[str, Any]) -> None:
        self.hospital = hospital
        self.admissions: list[Admission] = []
        self.left_out: list[Patient] = []
        for patient, entry in zip(hospital.patients, plan["patients"], strict=True):
            if (day := entry["admission_day"]) == NOT_ADMITTED:
                self.left_out.append(patient)
            else:
                admission = Admission(patient, day, entry["room"], entry["operating_theater"])
                self.admissions.append(admission)

        self.stays = [self._stay(occupant, occupant.room_id, 0) for occupant in hospital.occupants]
        self.stays += [self._stay(patient, room, day) for patient, day, room, _ in self.admissions]
        self.persons_in: dict[tuple[str, int], list[Person]] = {}
        for person, room, days in self.stays:
            for day in days:
                self.persons_in.setdefault((room, day), []).append(person)

        self.theatre_minutes: Counter[tuple[str, int]] = Counter()
        for patient, day, _, theatre in self.admissions:
            self.theatre_minutes[theatre, day] += patient.surgery_duration

        periods = self.periods(range(hospital.days))
        self.nurse_of: dict[str, list[str | None]] = {
            room.id: [None] * len(periods) for room in hospital.rooms
        }
        self._nurse_load: dict[tuple[str, int], int] = defaultdict(int)
        self._assign_nurses(plan["nurses"])

    def period(self, day: int, shift: str) -> int:
        """The number of the `shift` on a `day`."""
        return day * len(self.hospital.shift_types) + self.hospital.shift_types.index(shift)

    def periods(self, days: range) -> range:
        """Those of some `days` in a row."""
        shifts_a_day = len(self.hospital.shift_types)
        return range(days.start * shifts_a_day, days.stop * shifts_a_day)

    def nurses_during(self, stay: Stay) -> list[str | None]:
        """The room's nurse in each shift of the `stay`."""
        periods = self.periods(stay.days)
        return self.nurse_of[stay.room][periods.start : periods.stop]

    def duties(self) -> Iterator[tuple[str, WorkingShift, int]]:
        """Each shift that a nurse works: the nurse's id, the shift, and the workload in it."""
        for nurse in self.hospital.nurses:
            for duty in nurse.working_shifts:
                period = self.period(duty.day, duty.shift)
                yield nurse.id, duty, self._nurse_load.get((nurse.id, period), 0)

    def _stay(self, person: Person, room: str, first_day: int) -> Stay:
        end = min(first_day + person.length_of_stay, self.hospital.days)
        return Stay(person, room, range(first_day, end))

    def _assign_nurses(self, entries: list[dict[str, Any]]) -> None:
        """Every listing of a room bears its whole workload, even if a later one replaces it."""
        room_load = {room: [0] * len(nurses) for room, nurses in self.nurse_of.items()}
        for person, room, days in self.stays:
            for period, load in zip(self.periods(days), person.workload_produced, strict=False):
                room_load[room][period] += load
        for entry in entries:
            for assignment in entry["assignments"]:
                period = self.period(assignment["day"], assignment["shift"])
                for room in assignment["rooms"]:
                    self.nurse_of[room][period] = entry["id"]
                    self._nurse_load[entry["id"], period] += room_load[room][period]


class Breach(NamedTuple):
    """One place where a rule is not met."""

    amount: int
    """What the validator counts there."""
    where: dict[str, str | int]
    detail: str


Rule = Callable[[Timetable], Iterator[Breach]]


def _gender_mix(timetable: Timetable) -> Iterator[Breach]:
    for (room, day), persons in timetable.persons_in.items():
        genders = [person.gender for person in persons]
        of_a, of_b = genders.count("A"), genders.count("B")
        if of_a and of_b:
            detail = f"{of_a} of gender A and {of_b} of gender B share the room"
            yield Breach(min(of_a, of_b), {"room": room, "day": day}, detail)


def _incompatible_rooms(timetable: Timetable) -> Iterator[Breach]:
    for patient, _, room, _ in timetable.admissions:
        if room in patient.incompatible_room_ids:
            yield Breach(1, {"patient": patient.id}, f"lies in room {room}, which is unsuitable")


def _surgeon_overtime(timetable: Timetable) -> Iterator[Breach]:
    limits = {surgeon.id: surgeon.max_surgery_time for surgeon in timetable.hospital.surgeons}
    worked: Counter[tuple[str, int]] = Counter()
    for patient, day, _, _ in timetable.admissions:
        worked[patient.surgeon_id, day] += patient.surgery_duration
    for (surgeon, day), minutes in worked.items():
        if minutes > (limit := limits[surgeon][day]):
            detail = f"operates for {minutes} minutes, but has {limit}"
            yield Breach(minutes - limit, {"surgeon": surgeon, "day": day}, detail)


def _theatre_overtime(timetable: Timetable) -> Iterator[Breach]:
    limits = {theatre.id: theatre.availability for theatre in timetable.hospital.operating_theaters}
    for (theatre, day), minutes in timetable.theatre_minutes.items():
        if minutes > (limit := limits[theatre][day]):
            detail = f"is used for {minutes} minutes, but open for {limit}"
            yield Breach(minutes - limit, {"theatre": theatre, "day": day}, detail)


def _mandatory_left_out(timetable: Timetable) -> Iterator[Breach]:
    for patient in timetable.left_out:
        if patient.mandatory:
            detail = f"is not admitted, but must be by day {patient.surgery_due_day}"
            yield Breach(1, {"patient": patient.id}, detail)


def _outside_the_window(timetable: Timetable) -> Iterator[Breach]:
    for patient, day, _, _ in timetable.admissions:
        release, due = patient.surgery_release_day, patient.surgery_due_day
        if day < release:
            detail = f"is admitted on day {day}, before the release day {release}"
            yield Breach(1, {"patient": patient.id}, detail)
        elif due is not None and day > due:
            detail = f"is admitted on day {day}, after the due day {due}"
            yield Breach(1, {"patient": patient.id}, detail)


def _overfull_rooms(timetable: Timetable) -> Iterator[Breach]:
    beds = {room.id: room.capacity for room in timetable.hospital.rooms}
    for (room, day), persons in timetable.persons_in.items():
        if len(persons) > beds[room]:
            detail = f"holds {len(persons)}, but has beds for {beds[room]}"
            yield Breach(len(persons) - beds[room], {"room": room, "day": day}, detail)


def _nurses_off_duty(timetable: Timetable) -> Iterator[Breach]:
    """Never counted: a plan that gives a room to a nurse who is off duty is malformed."""
    return iter(())


def _uncovered_rooms(timetable: Timetable) -> Iterator[Breach]:
    shifts = timetable.hospital.shift_types
    for room, nurses in timetable.nurse_of.items():
        for period, nurse in enumerate(nurses):
            day, shift = divmod(period, len(shifts))
            if nurse is None and (room, day) in timetable.persons_in:
                where: dict[str, str | int] = {"room": room, "day": day, "shift": shifts[shift]}
                yield Breach(1, where, "is occupied, but has no nurse")


def _age_mix(timetable: Timetable) -> Iterator[Breach]:
    groups = timetable.hospital.age_groups
    rank = {group: position for position, group in enumerate(groups)}
    for (room, day), persons in timetable.persons_in.items():
        ages = [rank[person.age_group] for person in persons]
        youngest, oldest = min(ages), max(ages)
        if oldest > youngest:
            detail = f"mixes the age groups {groups[youngest]} and {groups[oldest]}"
            yield Breach(oldest - youngest, {"room": room, "day": day}, detail)


def _lacking_skill(timetable: Timetable) -> Iterator[Breach]:
    level = {nurse.id: nurse.skill_level for nurse in timetable.hospital.nurses}
    for stay in timetable.stays:
        shifts = zip(timetable.nurses_during(stay), stay.person.skill_level_required, strict=False)
        lacks = [need - level[nurse] for nurse, need in shifts if nurse and need > level[nurse]]
        if lacks:
            detail = f"the nurse lacks the skill in {_counted(len(lacks), 'shift')}"
            yield Breach(sum(lacks), {"patient": stay.person.id}, detail)


def _different_nurses(timetable: Timetable) -> Iterator[Breach]:
    for stay in timetable.stays:
        if count := len(set(timetable.nurses_during(stay)) - {None}):
            detail = f"has {_counted(count, 'nurse')} in {_counted(len(stay.days), 'day')}"
            yield Breach(count, {"patient": stay.person.id}, detail)


def _excessive_workload(timetable: Timetable) -> Iterator[Breach]:
    for nurse, duty, load in timetable.duties():
        if load > duty.max_load:
            yield Breach(
                load - duty.max_load,
                {"nurse": nurse, "day": duty.day, "shift": duty.shift},
                f"has a workload of {load}, above the limit of {duty.max_load}",
            )


def _open_theatres(timetable: Timetable) -> Iterator[Breach]:
    for (theatre, day), minutes in timetable.theatre_minutes.items():
        yield Breach(1, {"theatre": theatre, "day": day}, f"is opened for {minutes} minutes")


def _surgeon_transfers(timetable: Timetable) -> Iterator[Breach]:
    used: dict[tuple[str, int], set[str]] = defaultdict(set)
    for patient, day, _, theatre in timetable.admissions:
        used[patient.surgeon_id, day].add(theatre)
    for (surgeon, day), theatres in used.items():
        if len(theatres) > 1:
            detail = f"operates in {', '.join(sorted(theatres))}"
            yield Breach(len(theatres) - 1, {"surgeon": surgeon, "day": day}, detail)


def _delays(timetable: Timetable) -> Iterator[Breach]:
    for patient, day, _, _ in timetable.admissions:
        if (delay := day - patient.surgery_release_day) > 0:
            detail = f"waits {_counted(delay, 'day')}, until day {day}"
            yield Breach(delay, {"patient": patient.id}, detail)


def _optional_left_out(timetable: Timetable) -> Iterator[Breach]:
    for patient in timetable.left_out:
        if not patient.mandatory:
            yield Breach(1, {"patient": patient.id}, "is not admitted")


HARD_RULES: dict[str, Rule] = {
    "RoomGenderMix": _gender_mix,
    "PatientRoomCompatibility": _incompatible_rooms,
    "SurgeonOvertime": _surgeon_overtime,
    "OperatingTheaterOvertime": _theatre_overtime,
    "MandatoryUnscheduledPatients": _mandatory_left_out,
    "AdmissionDay": _outside_the_window,
    "RoomCapacity": _overfull_rooms,
    "NursePresence": _nurses_off_duty,
    "UncoveredRoom": _uncovered_rooms,
}
SOFT_RULES: dict[str, tuple[Rule, str]] = {
    "RoomAgeMix": (_age_mix, "room_mixed_age"),
    "RoomSkillLevel": (_lacking_skill, "room_nurse_skill"),
    "ContinuityOfCare": (_different_nurses, "continuity_of_care"),
    "ExcessiveNurseWorkload": (_excessive_workload, "nurse_eccessive_workload"),
    "OpenOperatingTheater": (_open_theatres, "open_operating_theater"),
    "SurgeonTransfer": (_surgeon_transfers, "surgeon_transfer"),
    "PatientDelay": (_delays, "patient_delay"),
    "ElectiveUnscheduledPatients": (_optional_left_out, "unscheduled_optional"),
}
"""Each with the name of its weight."""


def evaluate(hospital: IntegratedInstance, plan: dict[str, Any]) -> Evaluation:
    """Score a `plan` for `hospital`, in the standard form.

    The breakdown has `rule`, the weighted cost of each soft rule; `hard`, the validator's count
    for each hard rule; and `broken`, the number of places where each broken hard rule is broken.
    """
    timetable = Timetable(hospital, plan)
    violations: list[Violation] = []
    hard, costs = dict.fromkeys(HARD_RULES, 0), dict.fromkeys(SOFT_RULES, 0)
    for name, rule in HARD_RULES.items():
        for amount, where, detail in rule(timetable):
            violations.append(Violation(name, True, amount, 0, where, detail))
            hard[name] += amount
    broken = dict(Counter(violation.rule for violation in violations))
    for name, (rule, weight_name) in SOFT_RULES.items():
        weight = getattr(hospital.weights, weight_name)
        for amount, where, detail in rule(timetable):
            violations.append(Violation(name, False, amount, weight * amount, where, detail))
            costs[name] += weight * amount
    breakdown = {"rule": costs, "hard": hard, "broken": broken}
    return Evaluation({PENALTY: sum(costs.values())}, tuple(violations), breakdown)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
