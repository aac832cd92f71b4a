"""A scenario gives the instance that one would have written by hand."""

from pathlib import Path

import pytest

import wardopt
from tests.conftest import ROOT, SAMPLES
from wardopt import InputError
from wardopt.beds import BedInstance, Department, PhaseType
from wardopt.core.changes import Change
from wardopt.core.problems import changed
from wardopt.rostering import generate

WARD = (ROOT / "examples" / "ward.toml").read_text()


def change(instance, *lines):
    parts = ((*[*subject.split(".", 1), None][:2], value) for subject, value in lines)
    return changed(instance, [Change(*part) for part in parts])


@pytest.mark.parametrize(
    ("number", "lines"),
    [
        (2, [("arrivals.short", "+9"), ("arrivals.long", -1)]),
        (3, [("beds", "+1"), ("arrivals.short", "+100%")]),
        (4, [("beds", "+5"), ("stays.long", "+7")]),
    ],
)
def test_louws_scenarios_follow_from_the_first(number, lines):
    made = change(wardopt.read("icu-scenario-1"), *lines)
    assert made.digest == wardopt.read(f"icu-scenario-{number}").digest


def test_a_stay_grows_by_exactly_its_share_and_whole_patients_stay_whole():
    unit = change(
        wardopt.read("icu-scenario-1"), ("stays", "+10%"), ("arrivals", "+10%"), ("integer", True)
    )
    means = [sum(days * p for days, p in category.stay.items()) for category in unit.categories]
    assert means == pytest.approx([7.7, 1.1, 9.9])
    assert [category.per_cycle for category in unit.categories] == pytest.approx([17.6, 8, 6])


def test_arrivals_and_stays_scale_each_kind_of_load():
    stay = PhaseType(initial=[1, 0], rates=[[-0.2, 0.05], [0, -0.05]])
    hospital = BedInstance(
        beds=60,
        departments=[
            Department(name="a", arrival_rate=4, mean_los=5),
            Department(name="b", arrival_rate=1, stay=stay),
            Department(name="c", offered_load=6),
        ],
    )
    made = change(
        hospital,
        ("arrivals", "+10%"),
        ("stays", "-50%"),
        ("beds", "+10%"),
        ("min_admission", "70%"),
    )
    assert [own.load for own in made.departments] == pytest.approx([11, 5.5, 3.3])
    assert (made.beds, made.min_admission) == (66, 0.7)
    assert [d.load for d in change(hospital, ("stays.b", "+2")).departments] == pytest.approx(
        [20, 12, 6]
    )
    with pytest.raises(InputError, match="c has only an offered load"):
        change(hospital, ("stays", "+2"))


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        (("without", "Dee"), '  { name = "Dee", contract = "full" },\n', ""),
        (
            ("nurses", "+1"),
            'groups = "trainee" },\n',
            'groups = "trainee" },\n{ name = "extra 1", contract = "full", groups = "trainee" },\n',
        ),
        (("demand.N", "+1"), '"N", need = 1', '"N", need = 2'),
        (("weight.off after nights", 45), "days = 2, weight = 30", "days = 2, weight = 45"),
        (("weight.fair nights", "+50%"), "weight = 4,", "weight = 6,"),
        (("weight.whole weekends", "hard"), "weight = 10, ", ""),
        (
            ("weight.weekly rest", 9),
            "hours = 36 },\n  { type",
            "hours = 36, weight = 9 },\n  { type",
        ),
    ],
)
def test_a_ward_is_as_if_its_file_were_edited_fair_shares_included(line, old, new):
    assert WARD.count(old) == 1
    Path("edited.toml").write_text(WARD.replace(old, new))
    made = change(wardopt.read(ROOT / "examples" / "ward.toml"), line)
    assert made.digest == wardopt.read("edited.toml").digest


def test_rules_may_name_nurses_who_have_left():
    ward = change(wardopt.read(ROOT / "examples" / "ward.toml"), ("nurses", -2), ("without", "Cem"))
    assert ward.nurses == ("Ana", "Bo", "Dee")
    assert "request" not in {rule.name for rule in ward.rules}


@pytest.mark.parametrize(
    "line", [("nurses", -2), ("nurses", "+1"), ("demand", "+1"), ("without", "n1")]
)
def test_the_exact_methods_agree_on_a_changed_ward(line):
    ward = change(generate(4, 5, 2, seed=3), line)
    results = [wardopt.solve(ward, method, threads=1) for method in ("cpsat", "milp", "auto")]
    assert len({(result.status, result.objective) for result in results}) == 1
    assert results[0].status in ("optimal", "infeasible")


def test_more_demand_moves_the_maximum_along():
    def limits(instance):
        covers = (rule for rule in instance.rules if rule.type == "cover")
        return [limit for rule in covers for limit in (rule.min, rule.max) if limit]

    base = wardopt.read(SAMPLES / "curtois.txt")
    assert limits(change(base, ("demand", "+1"))) == [limit + 1 for limit in limits(base)] != []
