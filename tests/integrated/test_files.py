"""Instances and plans in every form that users have them, sound and faulty."""

import json
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import wardopt
from tests.conftest import ROOT, SAMPLES
from tests.integrated.conftest import admission, duties, result_with
from wardopt.integrated.problem import INTEGRATED

MISSING = object()
OUR_KEYS = ("schema_version", "problem", "name", "note")


def official(hospital):
    return {key: value for key, value in hospital.to_dict().items() if key not in OUR_KEYS}


def written(data, place=None, value=None):
    """A file with the data, and the value at a place such as "rooms.0.id"."""
    data = json.loads(json.dumps(data))
    if place:
        *path, last = (int(step) if step.isdigit() else step for step in place.split("."))
        inner = data
        for step in path:
            inner = inner[step]
        if value is MISSING:
            del inner[last]
        else:
            inner[last] = value
    Path("file.json").write_text(json.dumps(data, indent=1))
    return "file.json"


def fault_in(read, *arguments):
    """The cause, and the text of the line that the message names."""
    with pytest.raises(wardopt.InputError) as caught:
        read(*arguments)
    place, _, cause = str(caught.value).partition(": ")
    file, line = place.split(", line ")
    return cause, Path(file).read_text().split("\n")[int(line) - 1].strip()


def test_the_competition_s_form_is_recognised_under_any_name(hospital):
    Path(written(official(hospital), "patients.1.incompatible_room_ids", None)).rename("i99.txt")
    assert wardopt.read("i99.txt") == hospital.replace(name="i99")


def test_a_saved_instance_has_all_the_competition_s_keys(hospital):
    saved = hospital.replace(occupants=[]).to_dict()
    assert saved["occupants"] == saved["patients"][1]["incompatible_room_ids"] == []
    assert ["surgery_due_day" in patient for patient in saved["patients"]] == [True, False]


def test_a_public_instance_is_saved_as_it_was(benchmarks):
    path = benchmarks / "ihtc" / "instances" / "test01.json"
    assert official(wardopt.read(path)) == json.loads(path.read_text())


@pytest.mark.parametrize("suffix", ["json", "toml", "xlsx"])
def test_an_instance_comes_back_from_each_format(hospital, suffix):
    for instance in (hospital, hospital.replace(occupants=[])):
        instance.save(f"h.{suffix}")
        assert wardopt.read(f"h.{suffix}") == instance


def test_version_1_of_an_instance_and_its_result():
    paths = [SAMPLES / "v1" / f"integrated-{kind}.json" for kind in ("instance", "result")]
    hospital, result = wardopt.read(paths[0]), wardopt.Result.load(paths[1])
    assert hospital.digest == result.instance.digest
    assert wardopt.evaluate(hospital, result).breakdown == result.solutions[0].breakdown
    for document, path in zip((hospital, result), paths, strict=True):
        document.save("again.json")
        assert json.loads(Path("again.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize(
    ("place", "value", "cause", "line"),
    [
        ("days", 10**9, "must be less than or equal to 366", '"days"'),
        ("rooms", MISSING, "rooms is missing", "{"),
        ("rooms.1.id", "r0", "the room 'r0' appears twice", "{"),
        ("rooms.1.capacity", -1, "greater than or equal to 0", '"capacity": -1'),
        ("rooms.1.capacity", True, "expected a number", '"capacity": true'),
        ("weights.patient_delay", 0.5, "must be a whole number", '"patient_delay"'),
        ("weights.delay", 1, "unknown key 'delay'", '"delay"'),
        ("surgeons.0.max_surgery_time", [1], "has 1 numbers; give 3", '"max_surgery_time"'),
        ("occupants.0.room_id", "r7", "a0: unknown room 'r7'", '"room_id"'),
        ("patients.1.id", "a0", "both an occupant and a patient", '"id": "a0"'),
        ("patients.1.gender", "F", "must be 'A' or 'B'", '"gender": "F"'),
        ("patients.1.age_group", "adlut", "did you mean 'adult'", '"age_group": "adlut"'),
        ("patients.1.surgeon_id", "s9", "unknown surgeon 's9'", '"surgeon_id": "s9"'),
        ("patients.0.incompatible_room_ids.0", "x", "unknown room 'x'", '"x"'),
        ("patients.1.length_of_stay", 2, "has 3 numbers; give 6", '"workload_produced"'),
        ("patients.1.skill_level_required.1", 2, "no skill level 2", '"skill_level_required"'),
        ("patients.1.surgery_release_day", 3, "the days are 0 to 2", '"surgery_release_day": 3'),
        ("patients.0.surgery_release_day", 2, "before the release day", '"surgery_due_day"'),
        ("patients.0.surgery_due_day", MISSING, "needs a surgery_due_day", "{"),
        ("patients.1.surgery_due_day", 2, "only a mandatory patient", '"surgery_due_day": 2'),
        ("nurses.2.skill_level", 2, "no skill level 2", '"skill_level": 2'),
        ("nurses.0.working_shifts.1.day", 0, "early shift of day 0 appears twice", "{"),
        ("nurses.0.working_shifts.1.shift", "noon", "unknown shift 'noon'", '"shift": "noon"'),
    ],
)
def test_a_faulty_instance(hospital, place, value, cause, line):
    found, text = fault_in(wardopt.read, written(official(hospital), place, value))
    assert cause in found
    assert text.startswith(line)


def test_an_answer_and_an_instance_are_not_taken_for_each_other(hospital, plan):
    assert "this is a solution" in fault_in(wardopt.read, written(plan))[0]
    result_with(hospital, plan).save("r.json")
    assert "this is a result" in fault_in(wardopt.read, "r.json")[0]
    cause, _ = fault_in(wardopt.read_solution, hospital, written(official(hospital)))
    assert "lacks the key 'admission_day'" in cause


@pytest.mark.parametrize(
    ("place", "value", "cause", "line"),
    [
        ("nurses", MISSING, "a plan lacks the key 'nurses'", "{"),
        ("patients", {}, "patients must be a list", '"patients"'),
        ("patients.1", 7, "a patient's entry needs keys", "7"),
        ("patients.1.id", "p0", "p0 is admitted twice", "{"),
        ("patients.1.id", "p7", "unknown patient 'p7'", '"id": "p7"'),
        ("patients.1.id", ["p1"], "named by text", '"id": ['),
        ("patients.1.id", "a0", "a0 is an occupant", '"id": "a0"'),
        ("patients.1.admission_day", None, 'or "none", not null', '"admission_day": null'),
        ("patients.1.admission_day", -1, "from 0 to 2", '"admission_day": -1'),
        ("patients.1.admission_day", 3, "from 0 to 2", '"admission_day": 3'),
        ("patients.1.admission_day", 1.5, "a whole number", '"admission_day": 1.5'),
        ("patients.1.admission_day", True, "a whole number", '"admission_day": true'),
        ("patients.1.room", MISSING, "p1 lacks the key 'room'", "{"),
        ("patients.1.room", "r7", "unknown room 'r7'", '"room": "r7"'),
        ("patients.1.operating_theater", "t7", "unknown theatre", '"operating_theater": "t7"'),
        ("nurses.1.id", "n7", "unknown nurse 'n7'", '"id": "n7"'),
        ("nurses.1.assignments.2.day", 9, "from 0 to 2", '"day": 9'),
        ("nurses.1.assignments.2.shift", "noon", "unknown shift", '"shift": "noon"'),
        ("nurses.1.assignments.2.shift", "night", "night shift of day 2, but is off duty", "{"),
        ("nurses.1.assignments.2.rooms.1", "r7", "unknown room 'r7'", '"r7"'),
    ],
)
def test_a_faulty_plan(hospital, plan, place, value, cause, line):
    found, text = fault_in(wardopt.read_solution, hospital, written(plan, place, value))
    assert cause in found
    assert text.startswith(line)


def test_what_the_validator_passes_over_is_passed_over(hospital):
    idle = [duties("n2", "early", [], [0]), {"id": "n0", "assignments": None}]
    patients = [
        {"id": "p1", "admission_day": "none", "room": "r1", "operating_theater": "gone"},
        admission("p0", np.int64(1), "r0") | {"remark": "urgent"},
        {"id": "p0", "admission_day": "none"},
        {"id": "stranger", "admission_day": "none"},
    ]
    standard = INTEGRATED.decision(hospital, {"patients": patients, "nurses": idle, "costs": []})
    assert json.loads(json.dumps(standard)) == {
        "patients": [admission("p0", 1, "r0"), {"id": "p1", "admission_day": "none", "room": "r1"}],
        "nurses": [idle[0], {"id": "n0", "assignments": []}],
    }


def test_a_saved_result_is_also_the_competition_s_solution(hospital, plan):
    (result := result_with(hospital, plan)).save("r.json")
    saved = json.loads(Path("r.json").read_text())
    assert {key: saved[key] for key in plan} == plan
    assert wardopt.Result.load("r.json") == result
    jsonschema.validate(saved, json.loads((ROOT / "docs" / "result.schema.json").read_text()))


def test_only_a_result_with_a_plan_has_the_competition_s_keys(hospital, tiny):
    result_with(hospital, None).save("r.json")
    assert "patients" not in json.loads(Path("r.json").read_text())
    assert not wardopt.Result.load("r.json").solutions
    with pytest.raises(wardopt.InputError, match="unknown key 'nurses'"):
        wardopt.Result.load(written(result_with(tiny, None).to_dict(), "nurses", []))


def test_an_edit_to_the_top_level_is_what_counts(hospital, plan, caplog):
    result_with(hospital, plan).save("r.json")
    edited = written(json.loads(Path("r.json").read_text()), "patients.1.admission_day", "none")
    assert wardopt.evaluate(hospital, edited).objectives == {"penalty": 59 + 300 - 10 - 3}
    assert "patients was edited" in caplog.text
    assert "patients was edited" in fault_in(wardopt.Result.load, edited)[0]


@pytest.mark.parametrize("form", ["frame", "plan.csv", "plan.xlsx"])
def test_a_plan_comes_back_from_its_table(hospital, plan, form):
    plan["patients"][1] = {"id": "p1", "admission_day": "none", "room": "r1"}
    plan["nurses"].append(duties("n0", "early", ["r0"], [1]))
    result = result_with(hospital, plan)
    if form == "frame":
        assert INTEGRATED.decision(hospital, result.to_frame()) == plan
    else:
        result.save(form, hospital)
        assert wardopt.read_solution(hospital, form) == plan


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("doctor,p1,1,,r1,t0", "unknown role 'doctor'"),
        ("patient,p0,none,,,", "p0 has two rows"),
        ("patient,p7,none,,,", "unknown patient 'p7'"),
        ("patient,p1,,,r1,t0", 'day is missing; write "none"'),
        ("patient,p1,soon,,r1,t0", "expected a number"),
        ("patient,p1,1,early,r1,t0", "a patient has no shift"),
        ("patient,p1,1,,r7,t0", "unknown room 'r7'"),
        ("nurse,n0,0,early,r7,", "unknown room 'r7'"),
        ("nurse,n0,0,late,r0,", "is off duty"),
        ("nurse,n7,0,late,r0,", "unknown nurse 'n7'"),
    ],
)
def test_a_faulty_row(hospital, row, cause):
    rows = ["role,id,day,shift,room,theatre", "patient,p0,1,,r0,t0", "nurse,n0,0,early,r0,", row]
    Path("plan.csv").write_text("\n".join(rows))
    found, line = fault_in(wardopt.read_solution, hospital, "plan.csv")
    assert (cause in found, line) == (True, row), found


def test_check_takes_both_files_and_says_what_is_broken(cli, hospital, plan):
    hospital.save("h.json")
    result_with(hospital, plan).save("r.json")
    for file in ("r.json", written(plan)):
        done = cli(f"check h.json {file}")
        assert (done.status, done.out.split("\n")[-2]) == (0, f"{file}: penalty 59, feasible")
    done = cli(f"check h.json {written(plan, 'patients.0.admission_day', 0)}")
    assert done.status == 1
    assert "1 of gender A and 1 of gender B share the room" in done.out


def test_a_program_may_write_the_competition_s_solution(cli, hospital, plan):
    Path(written(official(hospital))).rename("i99.json")
    copy = "import shutil, sys; shutil.copy('file.json', sys.argv[2])"
    command = [sys.executable, "-c", copy, "{instance}", "{solution}"]
    Path("solvers.toml").write_text(f"[programs.theirs]\ncommand = {json.dumps(command)}")
    written(plan)
    done = cli("solve i99.json --method theirs --time-limit 5 --out sol_i99.json --json")
    assert done.status == 0, done.err
    assert json.loads(done.out) == json.loads(Path("sol_i99.json").read_text())
    assert wardopt.Result.load("sol_i99.json").objective == 59
