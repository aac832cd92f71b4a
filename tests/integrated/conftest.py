import pytest

import wardopt
from wardopt.integrated.problem import INTEGRATED


def admission(patient, day, room, theatre="t0"):
    return {"id": patient, "admission_day": day, "room": room, "operating_theater": theatre}


def duties(nurse, shift, rooms=("r0", "r1"), days=range(3)):
    assignments = [{"day": day, "shift": shift, "rooms": [*rooms]} for day in days]
    return {"id": nurse, "assignments": assignments}


def result_with(hospital, plan):
    """The result of a method that just hands in this plan."""
    return wardopt.solve(hospital, lambda instance: plan)


@pytest.fixture
def hospital():
    """The template: three days, the rooms r0 and r1, the occupant a0 and the patients p0 and p1."""
    return wardopt.read(INTEGRATED.template)


@pytest.fixture
def plan():
    """An optimal plan for `hospital`, at 59: two days' delay, one theatre day, 3 x 3 nurses."""
    return {
        "patients": [admission("p0", 1, "r0"), admission("p1", 1, "r1")],
        "nurses": [duties("n0", "early"), duties("n1", "late"), duties("n2", "night")],
    }
