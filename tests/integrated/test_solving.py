"""From a file to a saved answer, through the methods for any declared model."""

import json
from pathlib import Path

import pytest

import wardopt
from benchmarks import ihtc_baseline
from wardopt.integrated.problem import INTEGRATED

EXAMPLES = INTEGRATED.examples()


@pytest.mark.parametrize("hospital", EXAMPLES, ids=[example.name for example in EXAMPLES])
def test_an_example_s_optimum_is_the_hand_written_model_s(hospital):
    result = wardopt.solve(hospital, "cpsat", time_limit=5, threads=1)
    assert result.status == "optimal"
    assert result.objective == ihtc_baseline.solve(hospital, 5, 1, 0).objective


def test_solve_starts_from_either_file_and_writes_one_that_is_both(cli, hospital, plan):
    hospital.save("h.json")
    plan["patients"][1] = {"id": "p1", "admission_day": "none"}
    Path("bare.json").write_text(json.dumps(plan))
    for start in ("bare.json", "sol.json"):
        done = cli(f"solve h.json --method cpsat --threads 1 --initial {start} --out sol.json")
        assert done.status == 0, done.err
        saved = json.loads(Path("sol.json").read_text())
        top_level = {key: saved[key] for key in ("patients", "nurses")}
        assert wardopt.evaluate(hospital, top_level).objectives == {"penalty": 59}
        assert wardopt.Result.load("sol.json").status == "optimal"


@pytest.mark.parametrize("adds_a_variable", [False, True])
def test_a_twisted_result_is_the_competition_s_solution_too(hospital, adds_a_variable):
    model = wardopt.Model(hospital)
    model.require("p1 comes first", model["day"]["p1"] == 0)
    if adds_a_variable:
        model.require("the flag is set", model.binary("flag") == 1)
    result = wardopt.solve(model, "cpsat", time_limit=5, threads=1)
    for file in ("r.json", "r.xlsx", *["r.csv"] * (not adds_a_variable)):
        result.save(file, model)
        assert wardopt.read_solution(model, file) == result.decision
    assert wardopt.Result.load("r.json") == result
    saved = json.loads(Path("r.json").read_text())
    top_level = {key: saved[key] for key in ("patients", "nurses")}
    # A second theatre day costs 30, and p1 no longer waits a day, which cost 10.
    assert wardopt.evaluate(hospital, top_level).objectives == {"penalty": 59 + 30 - 10}


@pytest.mark.slow
def test_a_study_holds_scenarios_and_best_known_values(hospital):
    hospital.save("h.json")
    Path("best-known.csv").write_text("instance,best_known,bound\nh,58,40\n")
    study = wardopt.run_study(
        out="out",
        instances=["h.json"],
        methods=["cpsat"],
        scenarios=[{"theatre_time": 200}],
        published="best-known.csv",
        time_limit=5,
        workers=1,
        report=False,
    )
    assert list(study.scenarios["realised"]) == ["", "theatre minutes 960 to 400 (-58.3%)"]
    assert list(study.scenarios["value"]) == [59, 59 + 30 - 10]  # the two no longer fit one day
    assert list(study.published["flagged"]) == ["best_known"]  # 58 is below the proven optimum
