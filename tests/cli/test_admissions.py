import json
from pathlib import Path

import pytest

import wardopt


@pytest.mark.slow
def test_from_a_log_to_a_plan_and_its_risk(cli):
    done = cli("admissions from-log synthetic-log --out icu --specialism Cardiac --weekend-drop 2")
    assert (done.status, "closes Sat, Sun" in done.out) == (0, True)
    assert {"mix.png", "stays.png", "weekdays.png", "weeks.png", "load.csv"} <= {
        path.name for path in Path("icu").iterdir()
    }
    analysis = wardopt.admissions.analyse_log("synthetic-log", specialism="Cardiac", weekend_drop=2)
    assert wardopt.read("icu/instance.toml") == analysis.instance
    done = cli("solve icu/instance.toml --out plan.csv --out plan.png")
    assert (done.status, "squared" in done.out, "absolute" in done.out) == (0, True, True)
    assert "this plan is optimal" in cli("check icu/instance.toml plan.csv").out
    assert "above the optimum" in cli("check icu/instance.toml today").out
    done = cli(
        "admissions risk icu/instance.toml plan.csv --capacity 9 --json --out r.png --out r.csv"
    )
    assert all(0 < day["exceeds"] < 0.5 for day in json.loads(done.out))
    assert Path("r.csv").read_text().startswith("beds,Mon,")


def test_the_plan_of_2008_is_scored_though_it_admits_at_weekends(cli):
    done = cli("check cch today --json")
    report = json.loads(done.out)
    assert (done.status, report["optimum"]) == (1, pytest.approx(0.007, abs=5e-4))
    assert report["breakdown"]["squared"] > 0.5


def test_the_switches(cli):
    done = cli("solve icu-scenario-2 --param deviation=absolute --param integer=true --json")
    result = json.loads(done.out)
    assert (result["method"]["name"], result["status"]) == ("auto", "optimal")
    assert result["solutions"][0]["breakdown"]["absolute"] == pytest.approx(4)
    done = cli("solve icu-scenario-1 --param capacity=[26,26,26,26,26,24,20]")
    assert (done.status, "Sun 1 bed short" in done.out) == (1, True)
    assert cli("admissions risk hlk --param capacity=1").status == 1
    done = cli("solve hlk --param integer=true")
    assert (done.status, "whole patients can't make" in done.out) == (1, True)


def test_sensitivity(cli):
    done = cli("admissions sensitivity icu-scenario-1 --ranges")
    assert "long patient a cycle" in done.out
    assert "1.17-1.17" in done.out  # Saturday's load fixes Friday's long stays
    assert cli("admissions sensitivity tiny.json").status == 2
