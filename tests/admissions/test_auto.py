"""The default for whole patients, and its exchanges."""

import pytest
from hypothesis import given, settings

import wardopt
from tests.admissions.strategies import units
from wardopt.admissions import generate
from wardopt.heuristics.admissions.auto import search


@settings(max_examples=settings.default.max_examples // 2)
@given(units(integer=True))
def test_without_the_first_try_it_still_ends_as_cpsat_does(instance):
    exact = wardopt.solve(instance, "cpsat", threads=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_SMALL", -1)
        result = wardopt.solve(instance, iterations=500)
    assert (result.status, result.disputes) == (exact.status, ()), result.message
    assert result.objective == pytest.approx(exact.objective, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("deviation", "gap"), [("squared", 0.03), ("absolute", 0.08)])
def test_on_a_month_its_exchanges_beat_as_many_plain_moves_and_repeat(deviation, gap, monkeypatch):
    monkeypatch.setattr(search, "_MOVES_AN_ITERATION", 2_000_000)
    unit = generate(30, 28, 4).replace(integer=True, deviation=deviation)
    first, second = (wardopt.solve(unit, iterations=1, threads=2) for _ in "12")
    assert first.solutions == second.solutions
    assert first.gap < gap
    assert first.objective < wardopt.solve(unit, "anneal", iterations=4_000_000).objective


def test_cpsat_alone_ends_near_its_bound_on_a_month():
    unit = generate(20, 28, 3, seed=0).replace(integer=True, deviation="absolute")
    result = wardopt.solve(unit, "cpsat", iterations=1000, threads=1)
    assert result.bound < result.objective < 2 * result.bound
