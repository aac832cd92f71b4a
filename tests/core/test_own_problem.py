"""A problem from outside the package: a released one, and some that are wrong."""

import json
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

import wardopt
from tests.conftest import SAMPLES
from wardopt.core.problems import problems
from wardopt.testing import check_method

EXAMPLE = SAMPLES / "v1" / "theatres"
"""A plug-in with no model, as the first release had it for an example."""

TWO_WAYS = """
import wardopt

class Box(wardopt.Instance):
    problem: str = "boxes"

class Boxes(wardopt.Problem):
    instance_type, default_method = Box, "none"
    senses, reference_point = {"size": "max", "cost": "min"}, {"size": 0, "cost": 9}

    def decision(self, instance, raw):
        return {"side": raw["side"], "label": raw["label"]}

    def evaluate(self, instance, decision):
        return wardopt.Evaluation({"size": decision["side"], "cost": decision["side"]})

class Senseless(Boxes):
    senses = {}
"""


@pytest.fixture
def monday(install):
    install(EXAMPLE)
    return wardopt.read(EXAMPLE / "monday.toml")


def test_its_own_exact_method_agrees_with_brute_force(monday):
    plans = product(range(monday.theatres), repeat=len(monday.operations))
    found = (wardopt.evaluate(monday, dict(zip(monday.operations, p, strict=True))) for p in plans)
    least = min(own.objectives["overtime"] for own in found if own.feasible)
    result = wardopt.solve(monday)
    assert (result.status, result.objective) == ("optimal", least)
    assert wardopt.solve(monday.replace(most_overtime=0)).status == "infeasible"
    check_method("greedy", problem="theatres", iterations=20)


@pytest.mark.slow
@pytest.mark.usefixtures("monday")
def test_pyomo_may_capture_the_output_under_the_real_command():
    command = [sys.executable, "-m", "wardopt", "solve", EXAMPLE / "monday.toml", "--json"]
    done = subprocess.run(command, capture_output=True, check=True, timeout=60)
    assert json.loads(done.stdout)["status"] == "optimal"


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_its_answers_go_through_files(monday, ending):
    result = wardopt.solve(monday, "greedy")
    result.save(f"plan.{ending}", monday)
    assert wardopt.read_solution(monday, f"plan.{ending}") == result.decision
    assert wardopt.evaluate(monday, result.to_frame()).objectives == {"overtime": result.objective}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check monday.toml plan.csv", "plan.csv, line 1: give a theatre for each"),
        ("solve monday.toml --param theatres=0", "greater than 0"),
        ("convert monday.toml monday.xlsx", "no form as sheets"),
        ("new theatres", "has no template"),
    ],
)
def test_what_is_wrong_or_missing_is_said(monday, cli, line, cause):
    monday.save("monday.toml")
    Path("plan.csv").write_text("name,value\nhip,0\n")
    done = cli(line)
    assert (done.status, cause in " ".join(done.err.split())) == (2, True), done.err


@pytest.fixture
def boxes(install):
    Path("lab").mkdir()
    Path("lab/lab_boxes.py").write_text(TWO_WAYS)
    entries = {
        "boxes": "Boxes",
        "beds": "Boxes",
        "other": "Boxes",
        "gone": "Gone",
        "x": "Senseless",
    }
    lines = [f'{name} = "lab_boxes:{kind}"' for name, kind in entries.items()]
    head = ["[project]", 'name = "lab"', '[project.entry-points."wardopt.problems"]']
    Path("lab/pyproject.toml").write_text("\n".join(head + lines))
    install(Path("lab"))
    Path("box.toml").write_text('problem = "boxes"')


@pytest.mark.usefixtures("boxes")
def test_a_broken_problem_harms_no_other(caplog):
    ours = ["admissions", "beds", "integrated", "modelling", "rostering"]
    assert list(problems()) == [*ours, "boxes"]
    assert caplog.text.count("is left out") == 4
    assert wardopt.read("general-hospital").departments


@pytest.mark.slow
@pytest.mark.usefixtures("boxes")
def test_two_objectives_and_no_picture_still_give_tables_and_a_report():
    labels = ["plain", "7", "", " null", None, [1, "a,b"], {"a": 1.5}, "=1+1", True]
    points = [{"side": side, "label": label} for side, label in enumerate(labels)]
    box = wardopt.read("box.toml")
    answer = wardopt.Answer(front=[*map(wardopt.Answer, points)])
    comparison = wardopt.compare(box, [lambda instance: answer], out="boxes")
    comparison.results["lambda"][0].save("front.csv")
    again = wardopt.compare(box, [], solutions=["front.csv"]).results["front.csv"][0]
    assert [point.decision for point in again.solutions] == points[::-1]
    assert Path(wardopt.write_report("boxes")).is_file()
