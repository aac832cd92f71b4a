"""Scoring arrays of allocations and plans equals the evaluators."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardopt
from tests.admissions.strategies import units
from tests.beds.strategies import hospitals
from wardopt import admissions, beds


def hold_equal(package, instance, names, batch):
    found = [
        wardopt.evaluate(instance, dict(zip(names, row, strict=True))) for row in batch.tolist()
    ]
    expected = np.squeeze([[*own.objectives.values()] for own in found])
    assert package.objectives(instance, batch) == pytest.approx(expected)
    assert package.feasible(instance, batch).tolist() == [own.feasible for own in found]
    assert package.objectives(instance, batch[0]) == pytest.approx(expected[0])
    assert (
        len(package.objectives(instance, batch[:0]))
        == len(package.feasible(instance, batch[:0]))
        == 0
    )


@given(hospitals())
def test_allocations(instance):
    count, rng = len(instance.departments), np.random.default_rng(0)
    batch = rng.multinomial(instance.total_beds, [1 / count] * count, 20)
    batch[0, 0] += 50
    hold_equal(beds, instance, [department.name for department in instance.departments], batch)


@given(st.booleans().flatmap(units))
def test_plans(instance):
    rng, chances = np.random.default_rng(0), [1 / instance.days] * instance.days
    rows = [rng.multinomial(round(own.per_cycle), chances, 20) for own in instance.electives]
    batch = np.stack(rows, axis=1).astype(float)
    batch[0], batch[1] = batch[:2].mean(axis=0), batch[1] - 0.5
    hold_equal(admissions, instance, [category.name for category in instance.electives], batch)


@pytest.mark.parametrize(
    "rows", [[[1, 2, 3]], [[-1, 2]], [[1.5, 2]], [[np.nan, 2]], [["a", "b"]], 3]
)
def test_bad_arrays_are_refused(rows):
    with pytest.raises(wardopt.InputError):
        beds.objectives(beds.generate(2, 9), rows)
    with pytest.raises(wardopt.InputError):
        admissions.feasible(wardopt.read("icu-scenario-1"), rows)
