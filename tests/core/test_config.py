import re
from pathlib import Path

import pytest

import wardopt
from tests.conftest import BEST, ROOT

LAYERS = """
[limits]
time_limit = 9
threads = 2

[methods.anneal]
block = 3
time_limit = 0.2

[presets.steps]
method = "anneal"
iterations = 100
threads = 1
"""


def test_each_layer_overrides_the_one_below(tiny):
    Path("solvers.toml").write_text(LAYERS)
    assert wardopt.solve(tiny, "cpsat").limits.time_limit == 9
    plain = wardopt.solve(tiny, "anneal")
    assert (plain.limits.time_limit, plain.limits.threads) == (0.2, 2)
    preset = wardopt.solve(tiny, "steps")
    assert dict(preset.limits) == {"time_limit": None, "iterations": 100, "threads": 1}
    assert (preset.method.name, preset.method.preset) == ("anneal", "steps")
    assert preset.method.options["block"] == 3
    given = wardopt.solve(tiny, "steps", block=5, time_limit=4)
    assert (given.method.options["block"], given.limits.time_limit) == (5, 4)
    assert list(wardopt.compare(tiny, ["steps", "anneal"]).results) == ["steps", "anneal"]


def test_a_preset_finds_the_users_file_beside_the_settings(tiny):
    Path("lab").mkdir()
    Path("lab/mine.py").write_text(f"def find(instance, keen=False):\n    return keen and {BEST}")
    Path("lab/s.toml").write_text('[presets.mine]\nmethod = "mine.py:find"\nkeen = true')
    assert wardopt.solve(tiny, "mine", solvers="lab/s.toml").objective == 100


def test_a_setting_goes_to_each_problem_whose_method_has_it(tiny):
    Path("solvers.toml").write_text("[methods.milp]\npoints = 2")
    assert wardopt.solve(tiny, "milp").objective == 100
    assert len(wardopt.solve(wardopt.beds.generate(3, 20), "milp").solutions) == 2


def test_the_projects_own_file_is_valid(tiny):
    result = wardopt.solve(tiny, "repeatable", solvers=ROOT / "solvers.toml", iterations=1000)
    assert result.objective == 100


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[limits]", "[limit]", "line 2: unknown section 'limit'; did you mean 'limits'?"),
        ("threads = 2", "thread = 2", "line 4: unknown limit 'thread'; did you mean 'threads'?"),
        ("s.anneal", "s.aneal", "line 6: unknown method 'aneal'; did you mean 'anneal'?"),
        ("block = 3", "blocks = 3", "line 7: unknown option 'blocks'; did you mean 'block'?"),
        ("block = 3", 'block = "big"', "line 7: block: must be a whole number"),
        ("limit = 0.2", "limit = -1", "line 8: time_limit: must be greater than 0"),
        ('"anneal"', '"annael"', "line 11: unknown method 'annael'; did you mean 'anneal'?"),
        ('method = "anneal"', "", "line 10: the preset 'steps' needs a line such as method"),
        ("presets.steps", "presets.milp", "line 10: a preset can't share the name"),
        ("iterations =", "iteration =", "line 12: unknown option 'iteration'; did you mean"),
        ("threads = 1", "threads = ", "line 13: not valid TOML"),
    ],
)
def test_a_fault_anywhere_in_the_file_is_named_with_its_line(tiny, old, new, message):
    Path("solvers.toml").write_text(LAYERS.replace(old, new))
    with pytest.raises(wardopt.InputError, match=re.escape(f"solvers.toml, {message}")):
        wardopt.solve(tiny, "cpsat")
