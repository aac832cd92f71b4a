"""A hospital's rooms, theatres, surgeons and nurses, and the patients who wait for surgery.

The attributes are the keys of the Integrated Healthcare Timetabling Competition 2024's files, with
their spelling, so that a saved instance is also one of the competition's. Each part checks its
values alone; the instance then checks what joins them: ids, days, and the lengths of lists.
"""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wardopt.core.instance import Instance
from wardopt.io.errors import LocatedError, Location, unknown
from wardopt.io.names import Name
from wardopt.io.validation import Frozen, Frozenlist, NotBool

NOT_ADMITTED = "none"
"""A plan's `admission_day` for a patient who is left out."""

# Each limit is many times the competition's largest. They stop a slip of the keyboard
# from filling the memory, and keep every cost far inside a 64-bit integer.
MOST_DAYS = 366
MOST_SHIFTS_A_DAY = 24
MOST_LEVELS = 100
"""Of skill, and of age."""
MOST_ROOMS = 500
MOST_BEDS_A_ROOM = 100
MOST_THEATRES = 200
MOST_SURGEONS = 500
MOST_NURSES = 2000
MOST_PATIENTS = 10_000
LONGEST_STAY = 1000
LARGEST_AMOUNT = 1_000_000

Amount = Annotated[int, Field(ge=0, le=LARGEST_AMOUNT), NotBool]
"""Minutes, a workload or a weight."""
Index = Annotated[int, Field(ge=0), NotBool]
"""A day or a skill level, from 0. The instance checks the upper end."""


def _none_as_empty(value: Any) -> Any:
    return () if value is None else value


class Weights(Frozen):
    """What one unit of each soft cost adds to the penalty.

    Attributes:
        room_mixed_age: For each age group between a room's youngest and oldest, on each day.
        room_nurse_skill: For each level of skill that a person's nurse lacks, in each shift.
        continuity_of_care: For each different nurse that a person has during the stay.
        nurse_eccessive_workload: For each unit of workload above a nurse's `max_load`. The
            spelling is the competition's.
        open_operating_theater: For each day on which a theatre is used.
        surgeon_transfer: For each theatre beyond the first that a surgeon uses in a day.
        patient_delay: For each day between a patient's release day and the admission.
        unscheduled_optional: For each optional patient who is not admitted.
    """

    room_mixed_age: Amount
    room_nurse_skill: Amount
    continuity_of_care: Amount
    nurse_eccessive_workload: Amount
    open_operating_theater: Amount
    surgeon_transfer: Amount
    patient_delay: Amount
    unscheduled_optional: Amount


class Room(Frozen):
    """A room, which holds persons of one gender on any day.

    Attributes:
        id: Unique among the rooms.
        capacity: Its beds.
    """

    id: Name
    capacity: Annotated[int, Field(ge=0, le=MOST_BEDS_A_ROOM), NotBool]


class OperatingTheater(Frozen):
    """An operating theatre.

    Attributes:
        id: Unique among the theatres.
        availability: Its minutes on each day; 0 if it is shut.
    """

    id: Name
    availability: Frozenlist[Amount]


class Surgeon(Frozen):
    """A surgeon, or a surgical team.

    Attributes:
        id: Unique among the surgeons.
        max_surgery_time: The most minutes of surgery on each day; 0 if absent.
    """

    id: Name
    max_surgery_time: Frozenlist[Amount]


class WorkingShift(Frozen):
    """A shift in which a nurse is on duty.

    Attributes:
        day: From 0.
        shift: One of the instance's `shift_types`.
        max_load: The workload that the nurse bears in it at no cost.
    """

    day: Index
    shift: str
    max_load: Amount


class Nurse(Frozen):
    """A nurse, whose roster is given.

    Attributes:
        id: Unique among the nurses.
        skill_level: From 0; higher is better.
        working_shifts: When the nurse is on duty.
    """

    id: Name
    skill_level: Index
    working_shifts: Frozenlist[WorkingShift]


class Person(Frozen):
    """What an occupant and a patient share: a stay in a bed, and the care that it needs.

    Attributes:
        id: Unique among the occupants and the patients together.
        gender: "A" or "B".
        age_group: One of the instance's `age_groups`.
        length_of_stay: Days in a bed, the first included. It may run past the last day.
        workload_produced: For each shift of the stay, from the first shift of its first day.
        skill_level_required: The least level that the nurse should have, likewise.
    """

    id: Name
    gender: Literal["A", "B"]
    age_group: str
    length_of_stay: Annotated[int, Field(ge=1, le=LONGEST_STAY), NotBool]
    workload_produced: Frozenlist[Amount]
    skill_level_required: Frozenlist[Index]


class Occupant(Person):
    """A person who is in a bed already on day 0, stays in that room, and needs no surgery.

    Attributes:
        room_id: The room.
    """

    room_id: str


class Patient(Person):
    """A person who waits for surgery, which is on the day of admission.

    Attributes:
        mandatory: Whether the patient must be admitted. If not, leaving the patient out has a cost.
        surgery_release_day: The first day on which the patient may be admitted.
        surgery_due_day: The last, for a mandatory patient; None for an optional one.
        surgery_duration: In minutes.
        surgeon_id: Who operates.
        incompatible_room_ids: The rooms that the patient can't be in.
    """

    mandatory: bool
    surgery_release_day: Index
    surgery_due_day: Index | None = None
    surgery_duration: Annotated[int, Field(ge=1, le=LARGEST_AMOUNT), NotBool]
    surgeon_id: str
    incompatible_room_ids: Annotated[Frozenlist[str], BeforeValidator(_none_as_empty)] = ()


class IntegratedInstance(Instance):
    """A hospital in which admissions, rooms, theatres and nurses are to be planned together.

    Saved as JSON, it is an instance of IHTC-2024 with a few more keys, such as `problem`.

    Attributes:
        days: How many are planned. They are numbered from 0.
        skill_levels: How many there are. They are numbered from 0, and higher is better.
        shift_types: The names of a day's shifts, in order.
        age_groups: Their names, from the youngest.
        weights: Of the eight soft costs.
        occupants: Those who are in a bed on day 0.
        patients: Those who wait for surgery.
        surgeons: With their time on each day.
        operating_theaters: With their time on each day.
        rooms: With their beds.
        nurses: With their rosters.
    """

    problem: Literal["integrated"] = "integrated"
    days: Annotated[int, Field(ge=1, le=MOST_DAYS), NotBool]
    skill_levels: Annotated[int, Field(ge=1, le=MOST_LEVELS), NotBool]
    shift_types: Frozenlist[Name] = Field(min_length=1, max_length=MOST_SHIFTS_A_DAY)
    age_groups: Frozenlist[Name] = Field(min_length=1, max_length=MOST_LEVELS)
    weights: Weights
    occupants: Frozenlist[Occupant] = Field(default=(), max_length=MOST_PATIENTS)
    patients: Frozenlist[Patient] = Field(min_length=1, max_length=MOST_PATIENTS)
    surgeons: Frozenlist[Surgeon] = Field(min_length=1, max_length=MOST_SURGEONS)
    operating_theaters: Frozenlist[OperatingTheater] = Field(min_length=1, max_length=MOST_THEATRES)
    rooms: Frozenlist[Room] = Field(min_length=1, max_length=MOST_ROOMS)
    nurses: Frozenlist[Nurse] = Field(min_length=1, max_length=MOST_NURSES)

    def on_duty(self) -> list[dict[str, int]]:
        """For each shift, numbered on from day 0's first: the `max_load` of each nurse in it."""
        kinds = self.shift_types
        shifts: list[dict[str, int]] = [{} for _ in range(self.days * len(kinds))]
        for nurse in self.nurses:
            for duty in nurse.working_shifts:
                shifts[duty.day * len(kinds) + kinds.index(duty.shift)][nurse.id] = duty.max_load
        return shifts

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file. An empty list is written too, as other solvers expect."""
        competition_keys = self.model_dump(
            mode="json", exclude={*Instance.model_fields}, exclude_none=True
        )
        labels = {key: getattr(self, key) for key in Instance.model_fields}
        return labels | competition_keys

    def __repr__(self) -> str:
        return f"<IntegratedInstance {self.name}: {describe(self)}>"

    __str__ = __repr__

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for find_faults in (_repeated_names, _timetable_faults, _person_faults, _patient_faults):
            for fault in find_faults(self):
                raise fault
        return self


def describe(hospital: IntegratedInstance) -> str:
    """The size of `hospital`, in a few words."""
    counts = {
        "day": hospital.days,
        "patient": len(hospital.patients),
        "room": len(hospital.rooms),
        "theatre": len(hospital.operating_theaters),
        "nurse": len(hospital.nurses),
    }
    return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())


def _repeated_names(hospital: IntegratedInstance) -> Iterator[LocatedError]:
    names: dict[tuple[str, str], Sequence[str]] = {
        ("shift_types", "shift"): hospital.shift_types,
        ("age_groups", "age group"): hospital.age_groups,
        ("occupants", "occupant"): [occupant.id for occupant in hospital.occupants],
        ("patients", "patient"): [patient.id for patient in hospital.patients],
        ("surgeons", "surgeon"): [surgeon.id for surgeon in hospital.surgeons],
        ("operating_theaters", "theatre"): [theatre.id for theatre in hospital.operating_theaters],
        ("rooms", "room"): [room.id for room in hospital.rooms],
        ("nurses", "nurse"): [nurse.id for nurse in hospital.nurses],
    }
    for (key, noun), listed in names.items():
        first_at: dict[str, int] = {}
        for position, name in enumerate(listed):
            if first_at.setdefault(name, position) != position:
                yield LocatedError(f"the {noun} {name!r} appears twice", (key, position))
    occupants = {occupant.id for occupant in hospital.occupants}
    for position, patient in enumerate(hospital.patients):
        if patient.id in occupants:
            cause = f"{patient.id!r} is the id of both an occupant and a patient"
            yield LocatedError(cause, ("patients", position, "id"))


def _timetable_faults(hospital: IntegratedInstance) -> Iterator[LocatedError]:
    """Of the surgeons, the theatres and the nurses."""
    for key, by_day in (("surgeons", "max_surgery_time"), ("operating_theaters", "availability")):
        for position, part in enumerate(getattr(hospital, key)):
            if (count := len(getattr(part, by_day))) != hospital.days:
                cause = f"{by_day} has {count} numbers; give {hospital.days}, one for each day"
                yield LocatedError(f"{part.id}: {cause}", (key, position, by_day))
    for position, nurse in enumerate(hospital.nurses):
        yield from _bad_level(
            hospital, nurse.id, nurse.skill_level, ("nurses", position, "skill_level")
        )
        worked = set()
        for number, duty in enumerate(nurse.working_shifts):
            place = ("nurses", position, "working_shifts", number)
            yield from _bad_day(hospital, nurse.id, duty.day, (*place, "day"))
            yield from _bad_name(
                nurse.id, "shift", duty.shift, hospital.shift_types, (*place, "shift")
            )
            if (duty.day, duty.shift) in worked:
                cause = f"{nurse.id}: the {duty.shift} shift of day {duty.day} appears twice"
                yield LocatedError(cause, place)
            worked.add((duty.day, duty.shift))


def _person_faults(hospital: IntegratedInstance) -> Iterator[LocatedError]:
    """Of the stays of occupants and patients."""
    shifts_a_day, rooms = len(hospital.shift_types), [room.id for room in hospital.rooms]
    for key in ("occupants", "patients"):
        for position, person in enumerate(getattr(hospital, key)):
            place = (key, position)
            yield from _bad_name(
                person.id, "age group", person.age_group, hospital.age_groups, (*place, "age_group")
            )
            shifts = shifts_a_day * person.length_of_stay
            for by_shift in ("workload_produced", "skill_level_required"):
                if (count := len(getattr(person, by_shift))) != shifts:
                    cause = f"{by_shift} has {count} numbers; give {shifts}, one for each shift"
                    yield LocatedError(f"{person.id}: {cause} of the stay", (*place, by_shift))
            highest = max(person.skill_level_required, default=0)
            yield from _bad_level(hospital, person.id, highest, (*place, "skill_level_required"))
            if isinstance(person, Occupant):
                yield from _bad_name(person.id, "room", person.room_id, rooms, (*place, "room_id"))


def _patient_faults(hospital: IntegratedInstance) -> Iterator[LocatedError]:
    """Of what only a patient has: a surgeon, a window for admission, and rooms to avoid."""
    rooms = [room.id for room in hospital.rooms]
    surgeons = [surgeon.id for surgeon in hospital.surgeons]
    for position, patient in enumerate(hospital.patients):
        name, place = patient.id, ("patients", position)
        yield from _bad_name(name, "surgeon", patient.surgeon_id, surgeons, (*place, "surgeon_id"))
        for number, room in enumerate(patient.incompatible_room_ids):
            room_place = (*place, "incompatible_room_ids", number)
            yield from _bad_name(name, "room", room, rooms, room_place)
        release, due = patient.surgery_release_day, patient.surgery_due_day
        yield from _bad_day(hospital, name, release, (*place, "surgery_release_day"))
        due_place = (*place, "surgery_due_day")
        if due is None:
            if patient.mandatory:
                yield LocatedError(f"{name}: a mandatory patient needs a surgery_due_day", place)
        elif not patient.mandatory:
            yield LocatedError(f"{name}: only a mandatory patient has a surgery_due_day", due_place)
        elif due < release:
            cause = f"{name}: the due day {due} is before the release day {release}"
            yield LocatedError(cause, due_place)
        else:
            yield from _bad_day(hospital, name, due, due_place)


def _bad_name(
    subject: str, noun: str, name: str, known: Sequence[str], place: Location
) -> Iterator[LocatedError]:
    if name not in known:
        yield LocatedError(f"{subject}: {unknown(noun, name, known)}", place)


def _bad_day(
    hospital: IntegratedInstance, subject: str, day: int, place: Location
) -> Iterator[LocatedError]:
    if day >= hospital.days:
        cause = f"{subject}: {place[-1]} is {day}, but the days are 0 to {hospital.days - 1}"
        yield LocatedError(cause, place)


def _bad_level(
    hospital: IntegratedInstance, subject: str, level: int, place: Location
) -> Iterator[LocatedError]:
    if level >= hospital.skill_levels:
        cause = f"there is no skill level {level}; they are 0 to {hospital.skill_levels - 1}"
        yield LocatedError(f"{subject}: {cause}", place)
