"""The Integrated Healthcare Timetabling Problem (IHTC-2024), in the words of `wardopt.Model`.

| Variable | Is |
|---|---|
| `day[patient]` | the day of admission and surgery, or None if she is left out |
| `room[patient]`, `theatre[patient]` | where; of no account if she is left out |
| `nurse[room, shift]` | who cares for the room. Shifts are numbered on from day 0. |

Every room has a nurse, even while it is empty, so a patient's move is priced with the care that she
would get. A patient who is left out is treated as if she came the day after the last: what falls
beyond the last day costs nothing. The rules have the official validator's names.

This file uses only public names, so a copy of it runs as it is. `hooks.py` adds the hooks.
"""

from typing import Any, NamedTuple

from wardopt import Model
from wardopt.integrated import IntegratedInstance, Occupant, Patient
from wardopt.modelling import count_distinct, lookup, maximum, sum_by

Labels = dict[str, Any]


class Stay(NamedTuple):
    """A person in a bed. The room and the first day are plain for an occupant, and else decided."""

    person: Occupant | Patient
    room: Any
    first_day: Any


def declare(hospital: IntegratedInstance) -> Model:
    """The hospital's model. Its objective is the penalty of its soft rules."""
    m, days = Model(hospital.name, hospital.note), range(hospital.days)
    patients, rooms = [p.id for p in hospital.patients], [r.id for r in hospital.rooms]
    shifts = range(hospital.days * len(hospital.shift_types))
    day = m.choice("day", patients, among=[*days, None])
    room = m.choice("room", patients, among=rooms)
    m.choice("theatre", patients, among=[t.id for t in hospital.operating_theaters])
    m.choice("nurse", rooms, shifts, among=[*(n.id for n in hospital.nurses), None])

    first_day = {p: lookup(days, day[p], default=hospital.days) for p in patients}
    stays = [Stay(o, o.room_id, 0) for o in hospital.occupants]
    stays += [Stay(p, room[p.id], first_day[p.id]) for p in hospital.patients]
    admit(m, hospital)
    operate(m, hospital)
    beds_taken = share_rooms(m, hospital, stays)
    staff_rooms(m, hospital, beds_taken)
    give_care(m, hospital, stays)
    return m


def admit(m: Model, hospital: IntegratedInstance) -> None:
    """Each patient by herself: whether, when and where she may come."""
    weights, days = hospital.weights, range(hospital.days)
    for p in hospital.patients:
        day, room, release = m["day"][p.id], m["room"][p.id], p.surgery_release_day
        due = days[-1] if p.surgery_due_day is None else p.surgery_due_day
        is_admitted = ~day.isin([None])
        barred = [d for d in days if not release <= d <= due]
        m.require("AdmissionDay", ~day.isin(barred), patient=p.id)
        # A suitable room is asked even of one who is left out, so that no search tries another.
        has_a_room = any(r.id not in p.incompatible_room_ids for r in hospital.rooms)
        is_suited = ~room.isin(p.incompatible_room_ids) if has_a_room else ~is_admitted
        m.require("PatientRoomCompatibility", is_suited, patient=p.id)
        delay = lookup([max(d - release, 0) for d in days], day, default=0)
        m.prefer("PatientDelay", delay <= 0, weights.patient_delay, patient=p.id)
        if p.mandatory:
            m.require("MandatoryUnscheduledPatients", is_admitted, patient=p.id)
        else:
            weight = weights.unscheduled_optional
            m.prefer("ElectiveUnscheduledPatients", is_admitted, weight, patient=p.id)


def operate(m: Model, hospital: IntegratedInstance) -> None:
    """The surgeons' and the theatres' days."""
    weights, days, day, theatre = hospital.weights, range(hospital.days), m["day"], m["theatre"]
    for s in hospital.surgeons:
        patients = [p for p in hospital.patients if p.surgeon_id == s.id]
        minutes = sum_by((day[p.id], p.surgery_duration) for p in patients)
        operations = sum_by(((day[p.id], theatre[p.id]), 1) for p in patients)
        for d in days if patients else ():
            m.require("SurgeonOvertime", minutes[d] <= s.max_surgery_time[d], surgeon=s.id, day=d)
            used = sum(operations[d, t.id] > 0 for t in hospital.operating_theaters)
            m.prefer("SurgeonTransfer", used <= 1, weights.surgeon_transfer, surgeon=s.id, day=d)
    minutes = sum_by(((theatre[p.id], day[p.id]), p.surgery_duration) for p in hospital.patients)
    for t in hospital.operating_theaters:
        for d in days:
            at: Labels = {"theatre": t.id, "day": d}
            booked = minutes[t.id, d]
            m.require("OperatingTheaterOvertime", booked <= t.availability[d], **at)
            m.prefer("OpenOperatingTheater", ~(booked > 0), weights.open_operating_theater, **at)


def share_rooms(m: Model, hospital: IntegratedInstance, stays: list[Stay]) -> dict[Any, Any]:
    """Who may lie beside whom. Returns the beds that are taken, by room and day."""
    in_bed = [
        (person, room, first_day + later)
        for person, room, first_day in stays
        for later in range(min(person.length_of_stay, hospital.days))
    ]
    by_gender = sum_by(((room, d, person.gender), 1) for person, room, d in in_bed)
    by_age = sum_by(((room, d, person.age_group), 1) for person, room, d in in_bed)
    beds_taken, top = {}, len(hospital.age_groups) - 1
    for r in hospital.rooms:
        for d in range(hospital.days):
            at: Labels = {"room": r.id, "day": d}
            a, b = (by_gender.get((r.id, d, gender), 0) for gender in "AB")
            beds_taken[r.id, d] = a + b
            m.require("RoomCapacity", a + b <= r.capacity, **at)
            m.require("RoomGenderMix", a * b <= 0, **at)  # pairs, so that anyone's leaving helps
            are_there = [by_age.get((r.id, d, group), 0) > 0 for group in hospital.age_groups]
            oldest = maximum(age * is_there for age, is_there in enumerate(are_there))
            youngest = top - maximum(
                (top - age) * is_there for age, is_there in enumerate(are_there)
            )
            m.prefer("RoomAgeMix", oldest <= youngest, hospital.weights.room_mixed_age, **at)
    return beds_taken


def staff_rooms(m: Model, hospital: IntegratedInstance, beds_taken: dict[Any, Any]) -> None:
    """Each room has a nurse who is on duty. If nobody is, it has none, and must be empty."""
    everyone = [*(n.id for n in hospital.nurses), None]
    for shift, limits in enumerate(hospital.on_duty()):
        d, kind = divmod(shift, len(hospital.shift_types))
        absent = [n for n in everyone if n not in (limits or [None])]
        for r in hospital.rooms:
            at = {"room": r.id, "day": d, "shift": hospital.shift_types[kind]}
            m.require("NursePresence", ~m["nurse"][r.id, shift].isin(absent), **at)
            if not limits:
                m.require("UncoveredRoom", beds_taken[r.id, d] <= 0, **at)


def give_care(m: Model, hospital: IntegratedInstance, stays: list[Stay]) -> None:
    """What a person gets from the nurses of her room, and what she asks of them."""
    weights, a_day, on_duty = hospital.weights, len(hospital.shift_types), hospital.on_duty()
    lacking = [
        {None: 0} | {n.id: max(level - n.skill_level, 0) for n in hospital.nurses}
        for level in range(hospital.skill_levels)
    ]
    workloads: list[tuple[Any, int]] = []
    for person, room, first_day in stays:
        levels = person.skill_level_required[: len(on_duty)]
        shifts = [a_day * first_day + later for later in range(len(levels))]
        carers = [lookup(m["nurse"], room, shift, default=None) for shift in shifts]
        lack = sum(lookup(lacking[level], n) for level, n in zip(levels, carers, strict=True))
        m.prefer("RoomSkillLevel", lack <= 0, weights.room_nurse_skill, patient=person.id)
        different = count_distinct(*carers, None) - 1  # None is always counted, and is nobody
        m.prefer("ContinuityOfCare", different <= 0, weights.continuity_of_care, patient=person.id)
        workloads += zip(zip(shifts, carers, strict=True), person.workload_produced, strict=False)
    load, weight = sum_by(workloads), weights.nurse_eccessive_workload
    for shift, limits in enumerate(on_duty):
        d, kind = divmod(shift, a_day)
        for n, most in limits.items():
            at: Labels = {"nurse": n, "day": d, "shift": hospital.shift_types[kind]}
            m.prefer("ExcessiveNurseWorkload", load.get((shift, n), 0) <= most, weight, **at)
