"""Users' own methods: through an entry point, and under the conformance test."""

import random
from pathlib import Path

import pytest

import wardopt
from tests.conftest import BEST, ROOT
from wardopt import Answer
from wardopt.testing import check_method


@pytest.fixture
def installed_package(install):
    Path("lab").mkdir()
    entries = '"rostering.mine" = "lab_code:mine"\nbroken = "lab_missing:f"'
    project = f'[project]\nname = "lab"\n[project.entry-points."wardopt.methods"]\n{entries}'
    Path("lab/pyproject.toml").write_text(project)
    Path("lab/lab_code.py").write_text(f"def mine(instance):\n    return {BEST}")
    install(Path("lab"))


@pytest.mark.usefixtures("installed_package")
def test_an_entry_point_is_a_method_and_a_broken_one_harms_no_other(tiny):
    comparison = wardopt.compare(tiny, iterations=1000)
    assert {"cpsat", "milp", "anneal", "mine"} <= set(comparison.results)
    assert "No module named 'lab_missing'" in comparison.skipped["broken"]
    assert wardopt.solve(tiny, "lab_code:mine").objective == 100


def all_off(instance):
    return {nurse: [None] * instance.days for nurse in instance.nurses}


def test_the_example_is_short_and_conforms():
    path = ROOT / "examples" / "my_heuristic.py"
    assert len(path.read_text().splitlines()) < 40
    check_method(f"{path}:hill_climb", time_limit=0.2, iterations=100)


def unseeded(instance):
    roster = all_off(instance)
    for row in roster.values():
        row[1:] = random.choices([None, *instance.shifts], k=instance.days - 1)
    return roster


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        (lambda i: 1 / 0, "it failed: ZeroDivisionError"),
        (lambda i: {}, "its answer is malformed"),
        (lambda i: None, "no feasible answer, though there is one"),
        (lambda i: Answer(all_off(i), objective=-1), "claims penalty -1"),
        (lambda i: Answer(all_off(i), optimal=True), "but the reference auto"),
        (unseeded, "same seed and work limit gave different answers"),
    ],
)
def test_the_conformance_test_names_each_fault(method, fault):
    with pytest.raises(AssertionError, match=fault):
        check_method(method)
