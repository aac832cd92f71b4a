import os
import shutil
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, Phase, settings

import wardopt
from wardopt.cli import main
from wardopt.core.problems import problems
from wardopt.rostering import OFF, Cell, Count, Cover, RosterInstance
from wardopt.run import registry
from wardopt.run.registry import method_names, registered_method

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
# Shrinking a failure that involves a solver takes minutes, so only the deep profile does it.
settings.register_profile(
    "quick", max_examples=50, derandomize=True, phases=[Phase.explicit, Phase.generate], **_COMMON
)
settings.register_profile("glance", settings.get_profile("quick"), max_examples=12)
settings.register_profile("deep", max_examples=1000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

BENCHMARKS = (
    os.environ.get("WARDOPT_BENCHMARKS") and Path(os.environ["WARDOPT_BENCHMARKS"]).resolve()
)


def methods_of(problem, *, exact=False, but=()):
    """From the registry, so that a new method is tested without being listed."""
    names = [name for name in method_names(problem) if name not in but]
    return [name for name in names if not exact or registered_method(problem, name).exact]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """No test sees the project's solvers.toml, or leaves a file behind."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def benchmarks():
    if not BENCHMARKS:
        pytest.skip("WARDOPT_BENCHMARKS does not name the folder of public benchmarks")
    return BENCHMARKS


@pytest.fixture
def tiny():
    """Two nurses, three days to cover, one day each: the optimum is 100, for the day left over."""
    return RosterInstance(
        name="tiny",
        days=3,
        nurses=["Ana", "Bo"],
        shifts=["D"],
        rules=[
            Cover(name="cover", shifts=["D"], min=1, weight=100),
            Count(name="days", shifts=["D"], max=1),
            Cell(name="wish", kind="require", nurses=["Ana"], days=[0], shifts=[OFF], weight=3),
        ],
    )


@pytest.fixture
def small_ward():
    return wardopt.read("small-ward")


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Does for a folder what pip would, for this test and the processes that it starts."""

    def forget():
        problems.cache_clear()
        registry._entries.cache_clear()

    def run(folder):
        project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        shutil.copytree(folder, site := tmp_path / "site")
        (record := site / f"{project['name']}-1.dist-info").mkdir()
        (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1\n")
        with (record / "entry_points.txt").open("w") as file:
            for group, entries in project["entry-points"].items():
                print(f"[{group}]", *map(" = ".join, entries.items()), sep="\n", file=file)
        monkeypatch.syspath_prepend(site)
        monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        forget()
        installed.append(folder)

    installed = []
    yield run
    if installed:
        forget()


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, monkeypatch, tiny):
    """Runs the command in this process, in a folder that holds tiny.json."""
    tiny.save("tiny.json")

    def run(line):
        words = line.split() if isinstance(line, str) else line
        monkeypatch.setattr(sys, "argv", ["wardopt", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return Done(int(ended.value.code or 0), *capfd.readouterr())

    return run


BEST = {"Ana": [None, "D", None], "Bo": ["D", None, None]}
"""An optimal roster of `tiny`, at 100."""
WORSE = {"Ana": ["D", None, None], "Bo": [None, "D", None]}
"""A feasible one, at 103."""
UNFEASIBLE = {"Ana": [None, "D", "D"], "Bo": ["D", None, None]}
"""One that costs nothing, but breaks the hard rule."""
