"""Programs as methods. Small Python scripts stand in for them, but for the example in C++."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import wardopt
from tests.conftest import BEST, ROOT, SAMPLES, WORSE

PREAMBLE = f"""
import json, os, signal, subprocess, sys, time
BEST, WORSE = {BEST}, {WORSE}
def write(answer):
    with open(sys.argv[1], "w") as file:
        file.write(answer if isinstance(answer, str) else json.dumps(answer))
"""


def declare(script, *words, more="", file="solvers.toml"):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).with_name("solver.py").write_text(PREAMBLE + script)
    command = json.dumps([sys.executable, "-S", "solver.py", "{solution}", *words])
    Path(file).write_text(f"{more}\n[programs.mine]\ncommand = {command}\n")


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_each_placeholder_becomes_one_argument(tiny):
    tiny.save(file := Path("a ward; $(x) {seed}.json"))
    script = (
        "json.dump([*sys.argv[2:], json.load(open(sys.argv[3]))], open('got', 'w'))\nwrite(BEST)"
    )
    words = [
        "{instance}",
        "{instance_json}",
        "-s{seed}",
        "{time_limit}",
        "{threads}",
        "{heat}",
        "{{seed}}",
        "{}",
    ]
    declare(script, *words, file="lab/solvers.toml")
    with Path("lab/solvers.toml").open("a") as config:
        config.write("options = { heat = 0.5 }\ntime_limit = 20\n")
    limits = {"seed": 7, "threads": 1, "solvers": "lab/solvers.toml"}
    result = wardopt.solve(wardopt.read(file), "mine", heat=2.5, **limits)
    given, _, *others, content = json.loads(Path("lab/got").read_text())
    assert (given, content) == (str(file.absolute()), tiny.to_dict())
    assert others == ["-s7", "20", "1", "2.5", "{seed}", "{}"]
    assert (result.status, result.decision, result.method.options) == (
        "feasible",
        BEST,
        {"heat": 2.5},
    )


@pytest.mark.parametrize(
    ("script", "objective", "message"),
    [
        ("sys.exit('no licence')", None, "exit status 1; its stderr ends: no licence"),
        ("write(WORSE); os.kill(os.getpid(), signal.SIGSEGV)", 103, "died: Segmentation fault"),
        ("print('x' * 10**6, 'done', sep='\\n', file=sys.stderr)", None, "x | done"),
        ("write('')", None, "wrote nothing to {solution}"),
        ("write('Ana,D,,\\nBo,X,,')", None, "malformed answer: {solution}, line 2"),
        ("os.mkfifo(sys.argv[1])", None, "wrote nothing"),
    ],
)
def test_a_failure_is_that_runs_error(tiny, script, objective, message):
    declare(script)
    result = wardopt.solve(tiny, "mine")
    assert (result.status, result.objective) == ("error", objective)
    assert message in result.message
    assert len(result.message) < 2500


def test_the_objective_in_its_file_is_checked(tiny):
    declare("write({'decision': WORSE, 'objective': 100})")
    assert "claims penalty 100" in wardopt.solve(tiny, "mine").disputes[0]


STUBBORN = """
signal.signal(signal.SIGTERM, signal.SIG_IGN)
nap = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
children = [subprocess.Popen(nap, start_new_session=alone).pid for alone in (False, True)]
json.dump([os.getpid(), *children], open("pids.new", "w")); os.rename("pids.new", "pids")
for answer in (WORSE, BEST):
    write(answer)
    while not os.path.exists(f"seen {103 if answer is WORSE else 100}"):
        time.sleep(0.01)
write('{"Ana": ["D"')
time.sleep(60)
"""


@pytest.mark.slow
@pytest.mark.parametrize("by_ctrl_c", [False, True])
def test_it_is_traced_and_ended_with_its_children_and_its_last_whole_answer_counts(tiny, by_ctrl_c):
    def note(progress):
        Path(f"seen {progress.objective}").touch()
        if by_ctrl_c and progress.objective == 100:
            raise KeyboardInterrupt

    declare(STUBBORN)
    result = wardopt.solve(tiny, "mine", time_limit=50 if by_ctrl_c else 1.5, callback=note)
    assert (result.status, result.interrupted) == ("feasible", by_ctrl_c)
    assert [point.objective for point in result.trace] == [103, 100]
    assert result.seconds < 10
    wait_until(lambda: all(map(is_gone, json.loads(Path("pids").read_text()))))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands over orphans")
def test_a_child_that_it_leaves_behind_is_ended(tiny):
    declare(STUBBORN.partition("for answer")[0] + "write(BEST)")
    assert wardopt.solve(tiny, "mine").objective == 100
    wait_until(lambda: all(map(is_gone, json.loads(Path("pids").read_text()))))


@pytest.mark.slow
def test_it_does_not_outlive_a_killed_wardopt(tiny):
    declare(STUBBORN)
    tiny.save("tiny.json")
    command = [sys.executable, "-m", "wardopt", "solve", "tiny.json", "--method", "mine"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as parent:
        wait_until(Path("pids").exists)
        parent.kill()
    wait_until(lambda: all(map(is_gone, json.loads(Path("pids").read_text()))))


def test_it_is_never_given_a_file_that_differs_from_the_instance(tiny):
    declare("write(BEST)", "{instance}")
    tiny.save("tiny.json")
    for instance in (tiny, wardopt.read("tiny.json").replace(rules=[])):
        with pytest.raises(wardopt.InputError, match="must take .instance_json"):
            wardopt.solve(instance, "mine")
    with pytest.raises(wardopt.InputError, match="the file lacks max_moves"):
        wardopt.solve(wardopt.read("general-hospital", max_moves=3), "mine")
    assert "instance_json" in wardopt.solve(wardopt.read("tiny.json"), "mine", window=1).message


def test_it_runs_only_when_named(tiny, cli):
    declare(
        "open('ran', 'w'); write(BEST)", more='[presets.short]\nmethod = "mine"\ntime_limit = 9'
    )
    assert "solver.py" in cli("methods mine").out
    assert cli("compare general-hospital --iterations 1 --methods moclpso").status == 0
    assert "mine" not in wardopt.compare(tiny, iterations=1).results
    assert not Path("ran").exists()
    runs = wardopt.compare(tiny, ["mine", "short"]).results
    assert [(run.objective, run.limits.time_limit) for (run,) in runs.values()] == [
        (100, 30),
        (100, 9),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[programs.mine]\ncommand = "./solver x"', "line 2.*no shell"),
        ('[programs.mine]\ncommand = ["x", "{sead}"]', "line 2.*did you mean 'seed'"),
        ('[programs.mine]\ncommand = ["x"]\noptions = { a = 1 }', "line 3.*doesn't use"),
        ('[programs.auto]\ncommand = ["x"]', "line 1.*share the name"),
        ('[programs.mine]\ncommand = ["./solvers.toml"]', "no executable file"),
    ],
)
def test_a_bad_declaration_is_named(tiny, text, cause):
    Path("solvers.toml").write_text(text)
    with pytest.raises(wardopt.InputError, match=cause):
        wardopt.solve(tiny, "mine")


@pytest.mark.slow
def test_a_study_runs_it_again_just_when_it_has_changed(tiny):
    tiny.save("tiny.json")
    keys = 'instances = ["../tiny.json"]\nmethods = ["mine"]\nscenarios = [{ weight.cover = 7 }]'
    declare(
        "assert json.load(open(sys.argv[2]))\nwrite(BEST)",
        "{instance}",
        more=keys,
        file="lab/s.toml",
    )
    assert wardopt.run_study("lab/s.toml", "out", report=False).runs["objective"].tolist() == [100]
    plan = wardopt.plan_study("lab/s.toml", "out")
    assert (plan.to_do, ["instance_json" in reason for reason in plan.left_out]) == (0, [True])
    Path("lab/solver.py").write_text("# rebuilt")
    assert wardopt.plan_study("lab/s.toml", "out").to_do == 1


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_the_example_in_cpp_finds_the_optimum():
    shutil.copytree(ROOT / "examples" / "program", ".", dirs_exist_ok=True)
    subprocess.run(["c++", "-O1", "-Wall", "-Werror", "-o", "climb", "climb.cpp"], check=True)
    instance = wardopt.read(SAMPLES / "nsplib.nsp", case=SAMPLES / "nsplib.gen")
    result = wardopt.solve(instance, "climb", time_limit=1, heat=20)
    assert (result.status, result.objective) == ("feasible", wardopt.solve(instance, "cpsat").bound)
