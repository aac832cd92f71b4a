import re
from pathlib import Path

import pytest

import wardopt
from tests.conftest import SAMPLES
from wardopt.admissions import AdmissionInstance, Category, Resource

TOML = (SAMPLES / "v1" / "admissions-instance.toml").read_text()


def unit(category=None, **fields):
    planned = Category(**{"name": "a", "per_cycle": 3, "stay": 1} | (category or {}))
    return AdmissionInstance(**{"target": [1, 1, 1], "categories": [planned]} | fields)


@pytest.mark.parametrize(
    ("stay", "load"),
    [(1, [2, 0, 1]), (2, [3, 2, 1]), (7, [8, 6, 7]), ({0: 0.5, 2: 0.5}, [1.5, 1, 0.5])],
)
def test_a_stay_wraps_round_the_cycle_as_often_as_it_is_long(stay, load):
    assert wardopt.evaluate(unit({"stay": stay}), {"a": [2, 0, 1]}).breakdown["load"] == load


def test_both_deviations_with_weights_and_a_further_resource():
    instance = unit(
        {"stay": 2, "use": {"theatre": [4, 0, 0, 1]}, "use_per_day": {"theatre": 0.5}},
        target=[1, 2, 4],
        over_weight=10,
        resources=[Resource(name="theatre", target=6, under_weight=[0, 1, 0])],
    )
    evaluation = wardopt.evaluate(instance, {"a": [2, 0, 1]})
    assert evaluation.breakdown["use"] == {"theatre": [10 + 1.5, 0 + 1, 5 + 0.5]}
    assert evaluation.breakdown["resource"] == {"beds": 10 * 2**2 + 3**2, "theatre": 5.5**2 + 5**2}
    assert evaluation.breakdown["absolute"] == (10 * 2 + 3) + (5.5 + 5)
    assert evaluation.objectives["deviation"] == evaluation.breakdown["squared"] == 49 + 55.25


@pytest.mark.parametrize(
    ("instance", "plan", "broken"),
    [
        (unit(), [1, 1, 1.1], ["throughput"]),
        (unit(), [-1, 2, 2], ["not negative"]),
        (unit(integer=True), [0.5, 0.5, 2], ["whole patients"] * 2),
        (unit(closed="Tuesday"), [1, 1, 1], ["closed"]),
        (unit({"closed": [0]}), [1, 1, 1], ["closed"]),
        (unit(capacity=[9, 1, 9]), [0, 2, 1], ["capacity"]),
        (unit({"max_admissions": 1}), [0, 2, 1], ["max_admissions"]),
        (unit(min_admissions=1), [0, 2, 1], ["min_admissions"]),
        (unit(min_admissions=1, closed=[0]), [0, 2, 1], []),
    ],
)
def test_each_hard_rule(instance, plan, broken):
    assert [found.rule for found in wardopt.evaluate(instance, {"a": plan}).violations] == broken


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity = 8", "capacity = [8, 8]", "line 5: capacity has 2 numbers; give one, or 7"),
        ('"Sun"', '"Sunn"', "line 6: unknown day 'Sunn'; did you mean 'Sun'?"),
        ('"absolute"', '"linear"', "line 7: deviation: must be 'squared' or 'absolute'"),
        ("9 = 0.2", "9 = 0.1", "line 17: category.0.stay: the chances of a stay sum to 0.9"),
        ("closed = [5]", "closed = [7]", "line 18: the closed day 7 is outside the cycle"),
        ("{ nursing", "{ nurses", "line 22: unknown resource 'nurses'; did you mean 'nursing'?"),
        ("per_cycle = 4", "per_cycle = -4", "line 26: category.1.per_cycle: must be"),
        (
            "stay = 1",
            "stay = 2.5",
            "line 27: category.1.stay: a stay is a whole number of days, or",
        ),
        ("stay = 3", "stay = 3\nper_cycle = 9", "line 35: emergency: the arrivals sum to 5"),
        ("emergency = true", "", "line 35: emergency: planned patients can't have arrivals"),
        ('name = "nursing"', 'name = "beds"', "line 45: the resource 'beds' appears twice"),
        ('"bypass", "day case"', '"bypass"', "line 49: day case must be in exactly one stage"),
    ],
)
def test_faults_in_a_file_name_their_line(old, new, message):
    Path("u.toml").write_text(TOML.replace(old, new))
    with pytest.raises(wardopt.InputError, match=re.escape(f"u.toml, {message}")):
        wardopt.read("u.toml")


@pytest.mark.parametrize(
    "text",
    ["category,0,1,2\na,1.5,,1.5\n", "Day;a\nMon;1,5\nTue;0\nWed;1,5\n", '{"a": [1.5, 0, 1.5]}'],
)
def test_plans_are_read_by_category_or_by_day(text):
    Path("p.csv").write_text(text)
    assert wardopt.read_solution(unit(), "p.csv") == {"a": [1.5, 0, 1.5]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("category,0,1,2\nb,1,1,1\n", "line 2: unknown planned category 'b'"),
        ("category,0,1,2\na,1,x,1\n", "line 2: admissions must be a number"),
        ("category,0,1,2\na,1,1", "line 2: the row has 3 cells, the header 4"),
        ("day,a\nMon,1\nTue,2\n", "line 1: a needs a list of 3 numbers"),
        ("day,a\nSun,1\nMon,1\nTue,1\n", "line 2: 'Sun' is outside the cycle"),
        ('{"a": [1,\nNaN, 1]}', "line 2: a, day 1: nan is not a number of patients"),
    ],
)
def test_faults_in_a_plan_name_their_line(text, message):
    Path("p.csv").write_text(text)
    with pytest.raises(wardopt.InputError, match=re.escape(f"p.csv, {message}")):
        wardopt.read_solution(unit(), "p.csv")
