import json
import shutil
from pathlib import Path

import pytest

import wardopt
from tests.conftest import SAMPLES, UNFEASIBLE, WORSE
from wardopt.rostering import Cell, Cover, RosterInstance

LIARS = f"""
import os
from wardopt import Answer

def bound(instance): return Answer(bound=101)
def optimum(instance): return Answer({WORSE}, optimal=True)
def infeasible(instance): return Answer(infeasible=True)
def objective(instance): return Answer({WORSE}, objective=100)
def crash(instance): raise ValueError("no luck")

def noisy(instance):
    print("from Python")
    os.write(1, b"from C")
    return {WORSE}
"""


def test_solve_shows_the_roster_and_saves_each_form(cli):
    done = cli("solve tiny.json --out r.json --out r.csv --out pictures/r.png")
    assert done.status == 0
    assert "auto: penalty 100, proven optimal" in done.out
    assert "Mo Tu We" in " ".join(done.out.split())
    assert "auto, seed 0:" in done.err
    assert Path("pictures/r.png").exists()
    for name in ("r.json", "r.csv"):
        assert cli(f"check tiny.json {name}").status == 0


def test_json_is_alone_on_stdout_whatever_a_method_prints(cli):
    Path("m.py").write_text(LIARS)
    done = cli("solve tiny.json --method m.py:noisy --json --seed 5")
    assert (json.loads(done.out)["seed"], done.status) == (5, 0)
    assert "from Python" in done.err
    assert "from C" in done.err
    assert (
        json.loads(cli("compare tiny.json --methods m.py:noisy,cpsat --json").out)["bound"] == 100
    )


def test_flags_reach_the_reader_and_the_method(cli):
    for name in ("nsplib.nsp", "nsplib.gen"):
        shutil.copy(SAMPLES / name, name)
    line = "solve nsplib.nsp --case nsplib.gen --param shortage_weight=0 --json --method anneal"
    result = json.loads(cli(f"{line} --option block=2 --iterations 5000 --threads 2").out)
    assert result["method"]["options"]["block"] == 2
    assert result["limits"] == {"time_limit": None, "iterations": 5000, "threads": 2}
    assert result["solutions"][0]["breakdown"]["rule"]["cover"] == 0


def test_no_feasible_answer_exits_1(cli, tiny):
    tiny.replace(rules=[Cover(name="all", shifts="D", min=3)]).save("hard.json")
    done = cli("solve hard.json --out r.json --out r.csv")
    assert (done.status, "infeasible, proven" in done.out) == (1, True)
    assert wardopt.Result.load("r.json").status == "infeasible"
    done = cli("solve hard.json --method anneal --iterations 100")
    assert (done.status, "2 on D, min 3" in done.out) == (1, True)
    assert cli("compare hard.json --iterations 100").status == 1


@pytest.mark.slow
@pytest.mark.parametrize("liar", ["bound", "optimum", "infeasible", "objective"])
def test_a_contradiction_exits_3(cli, liar):
    Path("m.py").write_text(LIARS)
    done = cli(f"compare tiny.json --methods cpsat,m.py:{liar}")
    assert done.status == 3
    assert f"Contradiction: {liar} (seed 0) claims" in done.out


def test_a_false_objective_exits_3_from_every_command(cli, tiny):
    Path("m.py").write_text(LIARS)
    assert cli("solve tiny.json --method m.py:objective").status == 3
    stored = wardopt.solve(tiny, lambda instance: WORSE).to_dict()
    stored["solutions"][0]["objectives"]["penalty"] = 100
    Path("r.json").write_text(json.dumps(stored))
    assert cli("check tiny.json r.json").status == 3
    assert cli("compare tiny.json --methods cpsat --solution r.json").status == 3
    tiny.replace(rules=tiny.rules[1:]).save("other.json")
    assert cli("check other.json r.json").status == 0


def test_compare_takes_rosters_from_elsewhere_and_saves_everything(cli):
    Path("m.py").write_text(LIARS)
    Path("theirs.csv").write_text("Ana,D,,\nBo,,D,\n")
    done = cli(
        "compare tiny.json --methods cpsat,m.py:crash --solution theirs.csv --seeds 2 --out o"
    )
    assert done.status == 0
    assert "3% above the optimum" in done.out
    assert "crash, seed 0, 1: ValueError: no luck (m.py, line 9)" in done.out
    assert {"best.csv", "best.png", "cpsat-seed1.json", "progress.png", "summary.csv"} <= {
        path.name for path in Path("o").iterdir()
    }
    assert wardopt.Comparison.load("o/comparison.json").optimum == 100


def test_a_solution_that_breaks_a_hard_rule_exits_1(cli):
    Path("r.json").write_text(json.dumps(UNFEASIBLE))
    done = cli("check tiny.json r.json")
    assert (done.status, "a total of 2, max 1" in done.out) == (1, True)
    assert json.loads(cli("check tiny.json r.json --json").out)["feasible"] is False
    assert cli("compare tiny.json --methods cpsat --solution r.json").status == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve cut.txt", "cut.txt, line 11: expected 8 values"),
        ("solve nsplib.nsp --case long.gen", "long.gen, line 1: this case is for 28 days"),
        ("check tiny.json bad.csv", "bad.csv, line 2: unknown nurse 'Cy'"),
        ("solve tiny.json --initial bad.csv", "bad.csv, line 2: unknown nurse 'Cy'"),
        ("compare tiny.json --methods cpsat,aneal", "did you mean 'anneal'"),
        ("solve tiny.json --method bad.py:f", "bad.py can't be loaded: SyntaxError"),
        ("solve tiny.json --option block", "--option takes KEY=VALUE"),
        ("solve tiny.json --option seed=1", "use --seed"),
        ("solve tiny.json --param x=1", "unknown parameter 'x'"),
        ("solve tiny.json --solvers none.toml", "none.toml: No such file"),
        ("solve tiny.json --out r.xyz", "--out takes a name that ends in"),
        ("solve tiny.json --out tiny.json", "would overwrite an input"),
        ("solve tiny.json --out bad.csv/r.json", "can't make its folder"),
        ("export tiny.json model.txt", "ends in .mps or .lp"),
        ("methods cpsta", "did you mean 'cpsat'"),
        ("solve", "Missing argument"),
    ],
)
def test_bad_input_exits_2_with_a_message(cli, line, message):
    text = (SAMPLES / "curtois.txt").read_text(encoding="utf-8")
    Path("cut.txt").write_text(text[: text.index("960")], encoding="utf-8")
    shutil.copy(SAMPLES / "nsplib.nsp", "nsplib.nsp")
    Path("long.gen").write_text("28 4\n")
    Path("bad.csv").write_text("Ana,,D,\nCy,D,,\n")
    Path("bad.py").write_text("def f(:")
    done = cli(line)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_the_listings(cli):
    Path("solvers.toml").write_text('[presets.quick]\nmethod = "anneal"\ntime_limit = 2')
    kinds = {entry["name"]: entry["kind"] for entry in json.loads(cli("methods --json").out)}
    assert {"cpsat": "exact", "anneal": "heuristic", "quick": "preset"}.items() <= kinds.items()
    assert "start_temperature" in cli("methods anneal").out
    assert "10 nurses, 14 days, 3 shifts" in cli("instances").out


def test_names_are_printed_as_they_are(cli):
    rule = Cell(name="[bold]r", kind="require", shifts="[/x]", weight=1)
    instance = RosterInstance(
        name="\x1b[2J", days=1, nurses=["[red]"], shifts=["[/x]"], rules=[rule]
    )
    instance.save("odd.json")
    Path("r.csv").write_text("[red],\n")
    shown = cli("solve odd.json").out + cli("check odd.json r.csv").out
    assert all(name in shown for name in ("[red]", "[/x]", "[bold]r", r"\x1b[2J"))


def test_export(cli):
    assert cli("export tiny.json model.lp").status == 0
    assert "shift(Bo,2,D)" in Path("model.lp").read_text()


def test_a_file_that_is_locked_during_the_run_costs_no_other_output(cli, monkeypatch):
    usual = Path.replace

    def replace(self, target):
        if target.name in ("r.xlsx", "summary.csv"):
            raise PermissionError(13, "Permission denied")
        return usual(self, target)

    monkeypatch.setattr(Path, "replace", replace)
    done = cli("solve tiny.json --method dp --out r.xlsx --out r.json")
    assert (done.status, "penalty 100" in done.out) == (2, True)
    assert "r.xlsx: can't write here: Permission denied; saved as r.new.xlsx instead" in done.err
    assert cli("check tiny.json r.new.xlsx").status == cli("check tiny.json r.json").status == 0
    assert cli("compare tiny.json --methods dp --out c").status == 2
    assert {"summary.new.csv", "report.html"} <= {path.name for path in Path("c").iterdir()}


def test_an_answer_is_kept_when_its_folder_goes(cli):
    Path("m.py").write_text(
        "import os\ndef m(instance):\n    os.rmdir('out'); open('out', 'w').close()\n"
        "    return {'Ana': [None] * 3, 'Bo': [None] * 3}"
    )
    assert cli("solve tiny.json --method m.py:m --out out/r.csv").status == 2
    assert wardopt.Result.load("tiny.rescued.json").objective == 300


def test_a_locked_file_is_refused_before_the_run(cli, monkeypatch):
    def locked(self, mode="r", *more, **keys):
        if (self.name, mode) == ("r.xlsx", "rb+"):
            raise PermissionError(13, "Permission denied")
        return usual(self, mode, *more, **keys)

    Path("r.xlsx").touch()
    usual = Path.open
    monkeypatch.setattr(Path, "open", locked)
    done = cli("solve tiny.json --out r.xlsx")
    assert (done.status, done.out, "open in another program" in done.err) == (2, "", True)
