"""What the terminal and the pictures show of a plan."""

import wardopt
from tests.integrated.conftest import admission, result_with
from wardopt.integrated.generator import generate_with_plan
from wardopt.integrated.views.terminal import plan_view
from wardopt.views.terminal import as_plain_text


def labels(axes):
    return {text.get_text(): text.get_position() for text in axes.texts}


def test_the_terminal_shows_rooms_and_theatres_by_day(hospital, plan):
    plan["patients"][1] = {"id": "p1", "admission_day": "none"}
    lines = as_plain_text(plan_view(hospital, plan, 80)).split("\n")
    assert [line.split()[2:] for line in lines[1:4]] == [
        ["1A", "1B", "1B"],
        [".", ".", "."],
        [".", "180", "."],
    ]
    assert lines[-1] == "Admitted: 1 of 2. Left out: p1."


def test_a_long_plan_is_split_into_whole_weeks():
    lines = as_plain_text(plan_view(*generate_with_plan(40, 28, None, 0), 80)).split("\n")
    assert [line.split()[1] for line in lines if line.startswith("day")] == ["0", "14"]


def test_the_pictures_put_each_stay_surgery_and_workload_on_its_days(hospital, plan):
    result = result_with(hospital, plan)
    rooms, theatres, _ = wardopt.plot(hospital, result).axes
    assert labels(rooms) == {"a0": (0.5, 0.5), "p0": (2, 0.5), "p1": (1.5, 2.5)}
    assert labels(theatres) == {"300/480": (1.5, 0.5)}
    (nurses,) = wardopt.plot(hospital, result, kind="nurses").axes
    assert [text.get_text() for text in nurses.texts][:3] == ["2", "5", "2"]


def test_names_stay_text_and_a_broken_rule_is_marked(hospital, plan):
    name = r"[b]$\x{$"
    hospital = hospital.replace(patients=[hospital.patients[0].replace(id=name)], note=name)
    plan["patients"] = [admission(name, 0, "r0")]
    figure = wardopt.plot(hospital, result_with(hospital, plan), "plan.svg")
    assert "breaks a hard rule" in [text.get_text() for text in figure.legends[0].texts]
    plan["patients"] = [{"id": name, "admission_day": "none"}]
    assert f"Left out: {name}." in as_plain_text(plan_view(hospital, plan, 80))
