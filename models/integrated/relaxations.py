"""Two relaxations of the integrated problem, which keep the admissions and drop the rest.

In both, the nurses become a price on each admission: the least that the care of such a stay could
cost, if the patient had the choice of all who are on duty.

**Each alone** gives every patient her cheapest day, as if there were no other. It needs no solver,
so there is a bound however short the run.

**Pooled beds** is a linear programme, in which x[p, d] is the share of patient p who is admitted on
day d. The surgeons' days stay as they are. The rooms become one limit on each day's beds, which
drops genders and ages. A day's theatres become one pool of minutes, and may be open in
part. With whole patients the bound would be some 2% of the penalty higher, in far more time.

Every feasible plan gives a point of either that costs no more, so each optimum is a lower bound.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from wardopt.integrated.instance import IntegratedInstance, Patient, Person
from wardopt.modelling.model import Model


def possible_days(hospital: IntegratedInstance, patient: Patient) -> list[int]:
    """Those of her window on which her surgeon, and some theatre, has the time."""
    surgeon = next(s for s in hospital.surgeons if s.id == patient.surgeon_id)
    due = hospital.days - 1 if patient.surgery_due_day is None else patient.surgery_due_day
    return [
        day
        for day in range(patient.surgery_release_day, min(due + 1, hospital.days))
        if patient.surgery_duration <= surgeon.max_surgery_time[day]
        and any(
            patient.surgery_duration <= t.availability[day] for t in hospital.operating_theaters
        )
    ]


def each_alone(hospital: IntegratedInstance) -> int:
    """The bound. A mandatory patient who has no day at all adds nothing to it."""
    care, left_out = _Care(hospital), hospital.weights.unscheduled_optional
    bound = care.of_occupants()
    for p in hospital.patients:
        costs = [care.of_admission(p, day) for day in possible_days(hospital, p)]
        bound += min(costs if p.mandatory else [*costs, left_out], default=0)
    return bound


def pooled_beds(hospital: IntegratedInstance) -> Model:
    """The linear programme."""
    m, weights, care = Model(f"{hospital.name} with pooled beds"), hospital.weights, _Care(hospital)
    ways = [(p, day) for p in hospital.patients for day in possible_days(hospital, p)]
    shares = m.real("admitted", range(len(ways)), max=1)
    theatres = range(len(hospital.operating_theaters))
    is_open = m.real("open", range(hospital.days), theatres, max=1)

    admitted, beds, surgery, booked = (defaultdict[Any, Any](int) for _ in range(4))
    cost = care.of_occupants() + weights.open_operating_theater * sum(is_open)
    for (p, day), x in zip(ways, shares, strict=True):
        admitted[p.id] += x
        surgery[p.surgeon_id, day] += p.surgery_duration * x
        booked[day] += p.surgery_duration * x
        for night in range(day, min(day + p.length_of_stay, hospital.days)):
            beds[night] += x
        cost += care.of_admission(p, day) * x
    for p in hospital.patients:
        m.require("admitted at most once", admitted[p.id] <= 1, patient=p.id)
        if p.mandatory:
            m.require("mandatory", admitted[p.id] >= 1, patient=p.id)
        else:
            cost += weights.unscheduled_optional * (1 - admitted[p.id])
    all_beds = sum(room.capacity for room in hospital.rooms)
    for day in range(hospital.days):
        occupied = sum(occupant.length_of_stay > day for occupant in hospital.occupants)
        m.require("beds", beds[day] + occupied <= all_beds, day=day)
        for s in hospital.surgeons:
            m.require("surgeon", surgery[s.id, day] <= s.max_surgery_time[day], day=day)
        minutes = (t.availability[day] for t in hospital.operating_theaters)
        opened = sum(available * is_open[day, t] for t, available in enumerate(minutes))
        m.require("theatres", booked[day] <= opened, day=day)
    m.minimise("penalty", cost)
    return m


class _Care:
    """The least that a stay can cost in continuity of care and in lack of skill."""

    def __init__(self, hospital: IntegratedInstance) -> None:
        self._hospital, self._on_duty = hospital, hospital.on_duty()
        skills = {nurse.id: nurse.skill_level for nurse in hospital.nurses}
        self._best_skill = [max(map(skills.__getitem__, team), default=0) for team in self._on_duty]
        self._fewest: dict[range, int] = {}

    def of_occupants(self) -> int:
        return sum(self._of_stay(occupant, 0) for occupant in self._hospital.occupants)

    def of_admission(self, patient: Patient, day: int) -> int:
        """With her delay."""
        delay = self._hospital.weights.patient_delay * (day - patient.surgery_release_day)
        return delay + self._of_stay(patient, day)

    def _of_stay(self, person: Person, day: int) -> int:
        first, weights = day * len(self._hospital.shift_types), self._hospital.weights
        levels = [*zip(person.skill_level_required, self._best_skill[first:], strict=False)]
        if (stay := range(first, first + len(levels))) not in self._fewest:
            self._fewest[stay] = self._fewest_nurses(stay)
        lack = sum(max(needed - best, 0) for needed, best in levels)
        return weights.room_nurse_skill * lack + weights.continuity_of_care * self._fewest[stay]

    def _fewest_nurses(self, shifts: Sequence[int]) -> int:
        """No more than are needed. Each shift counts as a share of its most useful nurse.

        A nurse who works k of the shifts can take k of them at most, each worth 1/k or less. So the
        shares of the shifts that any one nurse takes add up to at most 1.
        """
        worked = Counter(nurse for shift in shifts for nurse in self._on_duty[shift])
        most = (max(map(worked.__getitem__, self._on_duty[shift]), default=1) for shift in shifts)
        return math.ceil(sum(Fraction(1, count) for count in most))
