"""What fuzzing the readers found, and a small seeded fuzz that keeps looking."""

import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardopt
from tests.conftest import SAMPLES
from tests.files.conftest import PROBLEMS, faults
from wardopt.core.problems import problem_named

UNIT = problem_named("admissions").template.read_text()
SEEDS = [problem_named(problem).template.read_text() for problem in PROBLEMS]
SEEDS += [(SAMPLES / "curtois.txt").read_text(), "department,offered_load,current_beds\na,1.5,3\n"]
WORDS = [
    "",
    "-1",
    "nan",
    "1e999",
    "9" * 5000,
    "²",
    '"%"',
    "[]",
    "{}",
    "[[]]",
    "2027-03-01",
    "10:00:00",
]


@pytest.mark.parametrize("value", ["2027-03-01", "10:00:00"])
@pytest.mark.parametrize("old", ["capacity = 10", 'closed = ["Sat", "Sun"]'])
def test_a_date_where_a_list_belongs(old, value):
    Path("u.toml").write_text(UNIT.replace(old, f"{old.split()[0]} = {value}"))
    assert re.match(r"u.toml, line [45]: ", faults(wardopt.read, "u.toml")[0])


def test_a_name_too_long_for_the_system(cli):
    Path("s.toml").write_text(f'instances = ["{"x" * 5000}"]')
    assert "s.toml, line 1" in faults(wardopt.plan_study, "s.toml")[0]
    assert cli(f"solve {'x' * 5000}").status == 2


@given(st.sampled_from(SEEDS), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(text, data):
    word = data.draw(st.sampled_from(list(re.finditer(r'"[^"\n]*"|[\w.:-]+', text))))
    Path("f").write_text(
        text[: word.start()] + data.draw(st.sampled_from(WORDS)) + text[word.end() :]
    )
    with suppress(wardopt.InputError):
        assert len(wardopt.read("f").digest) == 64
