"""The fast scorer equals the evaluator, in each of its forms, and makes reporting cheap."""

import copy
import gc
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

import wardopt
from tests.conftest import BEST, ROOT, UNFEASIBLE, WORSE
from tests.rostering.strategies import KINDS, SMALL_SIZES, TINY_SIZES, instances, random_roster
from wardopt.core import screening
from wardopt.rostering import Cell, Count, IncrementalRoster, evaluator, generate, problem
from wardopt.rostering.incremental import scorer
from wardopt.run.functions import load_function
from wardopt.testing import check_method


def costs(instance, decision):
    found = evaluator.evaluate(instance, decision)
    return sum(v.amount for v in found.violations if v.hard), found.objectives["penalty"]


def walk_beside_the_evaluator(instance, rng, steps):
    decision, shifts = random_roster(instance, rng), [None, *instance.shifts]
    roster = IncrementalRoster(instance, decision)
    now = costs(instance, decision)
    assert (roster.hard, roster.penalty) == now
    for _ in range(steps):
        sizes = len(instance.nurses), instance.days, len(shifts)
        cells = [[*map(rng.randrange, sizes)] for _ in range(rng.choice([1, 1, 2, 5, 12]))]
        changes = [(instance.nurses[nurse], day, shifts[choice]) for nurse, day, choice in cells]
        changed = copy.deepcopy(decision)
        for nurse, day, shift in changes:
            changed[nurse][day] = shift
        then = costs(instance, changed)
        expected = then[0] - now[0], then[1] - now[1]
        assert roster.delta(changes) == roster.delta_at(np.array(cells)) == expected
        assert roster.deltas([cells, cells]).tolist() == [[*expected]] * 2
        if rng.random() < 0.6:
            assert roster.apply(changes) == expected
            decision, now = changed, then
        assert (roster.hard, roster.penalty, roster.decision) == (*now, decision)
    where = {"nurse": np.zeros((sizes[0], 2)), "day": np.zeros((sizes[1], 2))}
    for found in evaluator.evaluate(instance, decision).violations:
        nurse = found.where.get("nurse")
        row = (
            where["nurse"][instance.nurses.index(nurse)]
            if nurse
            else where["day"][found.where["day"]]
        )
        row += found.amount * found.hard, found.penalty
    assert (roster.by_nurse() == where["nurse"]).all()
    assert (roster.by_day() == where["day"]).all()


@pytest.mark.parametrize("hard", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=settings.default.max_examples // 2)
@given(data=st.data())
def test_it_equals_the_evaluator(kind, hard, data):
    instance = data.draw(instances(TINY_SIZES + SMALL_SIZES, (kind, hard)))
    walk_beside_the_evaluator(instance, random.Random(data.draw(st.integers(0, 99))), 10)


@pytest.mark.parametrize(
    "name", ["small-ward", "eye", "european-ward", ROOT / "examples/ward.toml"]
)
def test_it_equals_the_evaluator_on_whole_wards(name):
    walk_beside_the_evaluator(wardopt.read(name), random.Random(0), 4)


def test_hard_rules_that_overlap_each_count(tiny):
    ban = Cell(name="away", kind="ban", shifts=["D"])
    never = Count(name="never", shifts=["D"], amounts=[480], max=0)
    assert IncrementalRoster(tiny.replace(rules=[ban, ban, never]), BEST).hard == 2 * (1 + 1 + 480)


def test_copies_go_their_own_way(tiny):
    roster = IncrementalRoster(tiny, BEST)
    twins = [roster.copy(), copy.copy(roster), copy.deepcopy(roster)]
    twins += [pickle.loads(pickle.dumps(roster)), IncrementalRoster(tiny, roster.choices)]
    roster.apply([("Ana", 2, "D")])
    assert (roster.decision, roster.violations()[0].rule) == (UNFEASIBLE, "days")
    del roster
    gc.collect()
    for twin in twins:
        assert (twin.decision, twin.apply([("Ana", 1, None)])) == (BEST, (0, 100))


@pytest.mark.parametrize(
    ("call", "bad", "cause"),
    [
        ("apply", ("Anna", 0, "D"), "did you mean 'Ana'"),
        ("apply", (0, 0, "D"), "unknown nurse 0"),
        ("apply", ("Ana", 0, "N"), "unknown shift 'N'"),
        *(("apply", ("Ana", day, "D"), "from 0 to 2") for day in (-1, 3, 2**70, 1.0, True, "0")),
        ("apply", ("Ana", 0), "each is"),
        ("apply", ([], 0, "D"), "each is"),
        ("apply_at", (2, 0, 0), "a nurse is"),
        ("apply_at", (0, -1, 0), "a day is"),
        ("apply_at", (0, 0, 256), "a choice is"),
        ("apply_at", 7, "three whole numbers"),
        ("deltas", (0, 3, 0), "move 1: a day is"),
        ("deltas", (0, 0.5, 0), "whole numbers"),
        ("deltas", (0, 0), "rows of one length"),
    ],
)
def test_a_bad_change_raises_and_leaves_no_trace(tiny, call, bad, cause):
    roster = IncrementalRoster(tiny, BEST)
    with pytest.raises(wardopt.InputError, match=cause):
        getattr(roster, call)([("Bo", 2, "D") if call == "apply" else (1, 2, 1), bad])
    assert (roster.apply([]), roster.decision) == ((0, 0), BEST)


@pytest.mark.parametrize("choices", [[[0] * 3], [[0, 0, 2]] * 2, [[-1] * 3] * 2, np.zeros((2, 3))])
def test_bad_choices_are_refused(tiny, choices):
    with pytest.raises(wardopt.InputError, match="choices"):
        IncrementalRoster(tiny, choices)


@pytest.mark.slow
def test_a_numba_function_takes_it_and_is_held_to_its_bounds(tiny, monkeypatch):
    @njit
    def step(roster, changes):
        weighed = roster.delta_at(((0, 1, 0),)), roster.delta_at([(0, 1, 0), (0, 2, 1)])
        made = roster.apply_at(changes)
        costs = roster.hard, roster.penalty, roster.by_nurse()[0, 0], roster.by_day()[:, 1].sum()
        return weighed, made, costs, roster.choices[0, 2]

    roster = IncrementalRoster(tiny, BEST)
    for bad in ([[1, 1, 1], [0, 3, 0]], [[-1, 0, 0]], [[0, 0, 2]], [[0, 0]]):
        with pytest.raises(wardopt.InputError, match="within the instance"):
            step(roster, np.array(bad))
    assert step(roster, np.array([[0, 2, 1]])) == (((0, 100), (0, 0)), (1, -100), (1, 0, 1, 0), 1)
    assert roster.decision == UNFEASIBLE

    # Calls from Python still find their machine code at once. Looking it up is 75 times slower.
    for kernel in (scorer.put, scorer.settle):
        monkeypatch.setattr(kernel, "_compile_for_args", lambda *_: pytest.fail("typed anew"))
    assert roster.apply_at([(0, 2, 0)]) == (-1, 100)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["annealer.py:my_anneal", "annealer_numba.py:my_fast_anneal"])
def test_the_example_annealers_come_near_the_optimum(name):
    method, ward = load_function(f"{ROOT}/examples/{name}"), generate(5, 7, 2)
    check_method(method, time_limit=0.1, iterations=5000)
    optimum = wardopt.solve(ward, "cpsat").bound
    (row,) = wardopt.compare(ward, [method], iterations=100_000, seeds=4).summary
    assert row.best <= 1.05 * optimum


@pytest.fixture
def evaluations(monkeypatch):
    """The decisions that the evaluator is given, in a run whose screen starts at once."""
    seen, evaluate = [], problem.evaluate
    monkeypatch.setattr(problem, "evaluate", lambda i, d: seen.append(d) or evaluate(i, d))
    for name, value in {"FEWEST_REPORTS": 1, "FREE_SECONDS": -1, "EVALUATION_SHARE": 1e-9}.items():
        monkeypatch.setattr(screening, f"_{name}", value)
    return seen


def reporting(*reports, crashes=False):
    def method(instance, context):
        rows = {}
        for decision, claims in (r if isinstance(r, tuple) else (r, {}) for r in reports):
            for nurse, row in decision.items():
                rows.setdefault(nurse, [])[:] = row  # a search reuses its lists
            context.report(rows, **claims)
        assert not crashes

    return method


@pytest.mark.parametrize("crashes", [False, True])
def test_of_many_reports_the_best_is_evaluated_and_kept(tiny, evaluations, crashes):
    spelt = {"Ana": ["-", "d", ""], "Bo": ["D", None, None]}
    reports = [UNFEASIBLE, *[WORSE] * 50, spelt, *[WORSE, UNFEASIBLE] * 50]
    result = wardopt.solve(tiny, reporting(*reports, crashes=crashes))
    assert (result.decision, result.trace[-1].objective) == (BEST, 100)
    assert evaluations == [UNFEASIBLE, BEST]


@pytest.mark.usefixtures("evaluations")
@pytest.mark.parametrize(
    ("report", "status", "words"),
    [
        ((WORSE, {"objective": 104}), "feasible", "claims penalty 104"),
        ((UNFEASIBLE, {"objective": 0}), "feasible", "breaks the hard rule"),
        ((WORSE, {"objective": 103, "bound": 100}), "optimal", ""),
        ({"Ana": ["D"]}, "error", "has 1 days, not 3"),
        ({"Ana": ["X", None, None]}, "error", "unknown shift 'X'"),
    ],
)
def test_a_screened_report_is_still_checked(tiny, report, status, words):
    result = wardopt.solve(tiny, reporting(WORSE, BEST, report, WORSE))
    assert (result.status, result.objective) == (status, 100)
    assert words in " ".join([*result.disputes, result.message])
