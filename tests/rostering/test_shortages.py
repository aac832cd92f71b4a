"""A shortage of hours is found by arithmetic, and is never claimed for a feasible ward."""

from pathlib import Path
from random import Random

import pytest

import wardopt
from tests.rostering.test_ward_meaning import WARDS, random_wards, ward
from wardopt.rostering.infeasible.arithmetic import shortfalls
from wardopt.rostering.infeasible.clock import Clock
from wardopt.rostering.infeasible.requirements import requirements

LARGE = Path(__file__).parent / "large_wards"


def arithmetic(instance):
    return shortfalls(instance, requirements(instance), Clock(60))


def test_too_few_contract_hours_are_the_headline():
    found = wardopt.explain(wardopt.read(LARGE / "short-of-hours.toml"), time_limit=1, relax=False)
    assert found.status == "infeasible"
    assert found.headline.startswith("672 hours are needed and 576 can be worked")


def test_a_large_ward_without_its_bank_is_explained_in_a_few_lines():
    found = wardopt.explain(wardopt.read(LARGE / "uk-no-bank.toml"), relax=False)
    assert (found.status, "hours are needed" in found.headline) == ("infeasible", True)
    assert len(str(found).splitlines()) <= 4
    assert arithmetic(found.conflict)
    assert not arithmetic(wardopt.read(LARGE / "uk.toml"))


def test_a_cap_counts_in_whole_shifts():
    instance = ward(
        days=7,
        shift=[{"name": "D", "hours": "07:00-19:00"}],
        demand=[{"shift": "D", "days": "Mon-Thu", "min": 1}],
        rule=[{"type": "hours", "max": 47}],
    )
    assert [(short.needed, short.available) for short in arithmetic(instance)] == [
        (48 * 60, 36 * 60)
    ]


def tight_wards(seeds):
    for draw in map(Random, seeds):
        shifts = [
            {"name": name, "hours": hours}
            for name, hours in (("E", "07:00-13:00"), ("L", "13:00-19:00"), ("D", "07:00-19:30"))
        ]
        slots = [{"name": "am", "hours": "08:00-13:00"}, {"name": "pm", "hours": "13:00-19:00"}]
        places = [{"slot": "am"}, {"slot": "pm"}, {"shift": "D"}, {"shift": "work"}]
        caps = [
            {"type": "hours", "per": draw.choice(["week", "period"]), "max": draw.randint(12, 60)},
            {"type": "hours", "rolling": 3, "max": draw.randint(12, 30)},
            {"type": "count", "of": draw.choice(["work", "D"]), "max": draw.randint(2, 6)},
            {"type": "consecutive", "of": draw.choice(["work", "D"]), "max": draw.randint(1, 3)},
        ]
        yield ward(
            days=draw.randint(3, 9),
            shift=shifts,
            slot=slots,
            nurse=[
                {"name": name, "leave": draw.sample(["Mon", "Wed"], draw.randint(0, 1))}
                for name in "ABC"
            ],
            demand=[
                place | {"min": 1, "nurses": draw.sample("ABC", draw.randint(2, 3))}
                for place in draw.sample(places, 2)
            ],
            rule=draw.sample(caps, 2),
        )


@pytest.mark.slow
def test_a_shortage_and_the_rules_behind_it_are_infeasible_by_cpsat():
    wards = [*tight_wards(range(WARDS // 5)), *(w for *_, w in random_wards(range(WARDS // 4)))]
    proven = 0
    for instance in wards:
        for short in arithmetic(instance):
            behind = instance.replace(rules=[*short.demands, *short.caps, *short.cells])
            assert wardopt.solve(behind, "cpsat", threads=1).status == "infeasible"
            proven += 1
    assert proven > WARDS // 40
