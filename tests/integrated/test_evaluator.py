"""The evaluator against sums done by hand, the competition's validator, and a separate model."""

import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wardopt
from benchmarks import ihtc_baseline
from tests.integrated.conftest import admission, duties, result_with
from wardopt.integrated import generate
from wardopt.integrated.generator import generate_with_plan


def counts(evaluation, part):
    return {rule: count for rule, count in evaluation.breakdown[part].items() if count}


def with_a_second_early_nurse(hospital):
    roster = [duty.replace(max_load=1) for duty in hospital.nurses[0].working_shifts]
    novice = {"id": "n3", "skill_level": 0, "working_shifts": roster}
    return hospital.replace(nurses=[*hospital.nurses, novice])


def test_a_feasible_plan(hospital, plan):
    found = wardopt.evaluate(hospital, plan)
    assert (found.feasible, found.objectives) == (True, {"penalty": 59})
    costs = {"ContinuityOfCare": 9, "OpenOperatingTheater": 30, "PatientDelay": 20}
    assert counts(found, "rule") == costs
    assert (len(found.breakdown["hard"]), found.breakdown["broken"]) == (9, {})


@pytest.mark.parametrize(
    ("patients", "hard"),
    [
        ([("p0", 0, "r0")], {"RoomGenderMix": 1}),
        ([("p0", 1, "r1")], {"PatientRoomCompatibility": 1}),
        ([("p1", 0, "r1")], {"MandatoryUnscheduledPatients": 1}),
        ([("p0", 2, "r0")], {"AdmissionDay": 1, "OperatingTheaterOvertime": 180}),
        (
            [("p0", 0, "r1"), ("p1", 0, "r1")],
            {"RoomGenderMix": 1, "PatientRoomCompatibility": 1}
            | {"SurgeonOvertime": 60, "RoomCapacity": 1},
        ),
    ],
)
def test_the_hard_counts(hospital, plan, patients, hard):
    found = wardopt.evaluate(hospital, plan | {"patients": [admission(*p) for p in patients]})
    assert counts(found, "hard") == hard
    assert found.breakdown["broken"] == dict.fromkeys(hard, 1)
    assert not found.feasible


def test_an_uncovered_room_costs_no_skill_and_an_empty_one_needs_no_nurse(hospital, plan):
    found = wardopt.evaluate(hospital, plan | {"nurses": plan["nurses"][1:]})
    assert counts(found, "hard") == {"UncoveredRoom": 4}  # r0 on three days, and r1 on one
    assert found.breakdown["rule"]["RoomSkillLevel"] == 0
    assert found.breakdown["rule"]["ContinuityOfCare"] == 6


def test_of_two_nurses_the_last_counts_and_both_bear_the_workload(hospital, plan):
    hospital, novice = with_a_second_early_nurse(hospital), duties("n3", "early", ["r0"], [1])
    first = plan | {"nurses": [novice, *plan["nurses"]]}
    last = plan | {"nurses": [*plan["nurses"], novice]}
    overload, lacking_skill, one_more_nurse = 5 * (3 - 1), 5, 1
    assert wardopt.evaluate(hospital, first).objectives["penalty"] == 59 + overload
    expected = 59 + overload + lacking_skill + one_more_nurse
    assert wardopt.evaluate(hospital, last).objectives["penalty"] == expected
    assert "r0 is listed more than once in the early shift" in result_with(hospital, last).message
    assert result_with(hospital, plan).message == ""


def test_each_soft_rule_names_its_place():
    hospital, plan = generate_with_plan(60, 7, 6, seed=0)
    for position, entry in enumerate(plan["patients"]):
        entry["operating_theater"] = f"t{position % 2}"
    soft = [found for found in wardopt.evaluate(hospital, plan).violations if not found.hard]
    by_patient = "RoomSkillLevel ContinuityOfCare PatientDelay ElectiveUnscheduledPatients"
    assert {(found.rule, *found.where) for found in soft} == {
        ("RoomAgeMix", "room", "day"),
        ("ExcessiveNurseWorkload", "nurse", "day", "shift"),
        ("OpenOperatingTheater", "theatre", "day"),
        ("SurgeonTransfer", "surgeon", "day"),
        *((rule, "patient") for rule in by_patient.split()),
    }


@given(st.integers(1, 40), st.integers(1, 10), st.none() | st.integers(1, 5), st.integers(0, 999))
def test_a_generated_hospital_has_a_feasible_plan(patients, days, rooms, seed):
    hospital, plan = generate_with_plan(patients, days, rooms, seed)
    assert wardopt.evaluate(hospital, plan).feasible
    assert hospital == generate(patients, days, rooms, seed)
    assert (len(hospital.patients), hospital.days) == (patients, days)


@pytest.mark.parametrize("size", [{"patients": 0}, {"days": 10**9}, {"rooms": 0}])
def test_the_generator_refuses_a_size_out_of_range(size):
    with pytest.raises(wardopt.InputError, match="must be from 1 to"):
        generate(**size)


@settings(max_examples=15)
@given(st.integers(0, 9999))
def test_a_hand_written_model_s_optimum_scores_what_that_model_proves(seed):
    hospital, hidden = generate_with_plan(6, 3, 2, seed)
    plan, objective, bound = ihtc_baseline.solve(hospital, time_limit=5, threads=1, seed=0)
    assert wardopt.evaluate(hospital, plan).feasible
    assert bound == pytest.approx(objective)
    assert objective <= wardopt.evaluate(hospital, hidden).objectives["penalty"]


def test_the_hand_written_model_may_end_with_no_plan(hospital):
    assert ihtc_baseline.solve(hospital, 0, 1, 0) == (None, None, None)
    no_nights = hospital.replace(nurses=hospital.nurses[:2])
    assert ihtc_baseline.solve(no_nights, 5, 1, 0) == (None, None, None)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_best_known_solutions_score_their_published_values(benchmarks):
    folder = benchmarks / "ihtc"
    published = {row["instance"]: row["best_known"] for row in rows_of(folder / "best-known.csv")}
    solutions = sorted(folder.glob("solutions/sol_*.json"))
    assert len(solutions) == 30
    for path in solutions:
        name = path.stem.removeprefix("sol_")
        found = wardopt.evaluate(wardopt.read(folder / "instances" / f"{name}.json"), path)
        assert (found.feasible, found.objectives["penalty"]) == (True, int(published[name])), name


def test_every_component_equals_the_validator_s(benchmarks):
    folder = benchmarks / "ihtc"
    rows = rows_of(folder / "scored" / "costs.csv")
    assert len(rows) == 24
    for row in rows:
        hospital = wardopt.read(folder / "instances" / f"{row.pop('instance')}.json")
        found = wardopt.evaluate(hospital, folder / "scored" / row.pop("file")).breakdown
        assert found["hard"] | found["rule"] == {rule: int(count) for rule, count in row.items()}
