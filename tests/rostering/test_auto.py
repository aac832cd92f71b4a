"""What `auto` and `lns` choose, share and fall back on."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardopt
from wardopt.heuristics.rostering.anneal.hardening import hardened
from wardopt.heuristics.rostering.lns import search as lns
from wardopt.models.rostering.colgen.decomposition import Decomposition
from wardopt.models.rostering.colgen.lagrangian.restricted_master import RestrictedMaster
from wardopt.models.rostering.colgen.pricer import Pricer
from wardopt.rostering import Cover, Pattern, generate
from wardopt.rostering.incremental.compiling import compile_rules
from wardopt.rostering.incremental.evaluation import new_state
from wardopt.rostering.indexed import Indexed

from .strategies import SMALL_SIZES, instances, random_roster

WARD = generate(6, 10, 2, seed=4)


def optimum_of(instance):
    result = wardopt.solve(instance, "cpsat", threads=1)
    assert result.status == "optimal"
    return result.objective


def only_fill(root):
    root.fill()
    root.pricer.incumbent.offer(*root.rounded())
    yield


def test_auto_is_the_default(tiny):
    result = wardopt.solve(tiny)
    assert (result.method.name, result.status, result.objective) == ("auto", "optimal", 100)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_threads_share_a_roster_and_a_bound_until_they_meet(threads, small_ward):
    result = wardopt.solve(small_ward, "auto", threads=threads, time_limit=120)
    assert (result.status, result.objective, result.disputes) == ("optimal", 157, ())


@pytest.mark.parametrize("repair", ["kernel", "cpsat"])
def test_each_repair_alone_mends_a_poor_roster(repair, monkeypatch):
    monkeypatch.setattr(lns, "solve_root_node", only_fill)
    monkeypatch.setattr(lns.Repairs, "dive_afresh", lambda self: iter(()))
    steps = {"kernel": 3000, "cpsat": 40}[repair]
    first, mended = (wardopt.solve(WARD, "lns", repair=repair, iterations=n) for n in (1, steps))
    assert mended.disputes == ()
    assert mended.objective <= 1.05 * optimum_of(WARD) < first.objective


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "colgen", "lns"])
def test_a_rule_that_is_too_large_for_the_kernel_is_still_solved(method):
    """Remembering which of 14 days had a late shift takes thousands of states."""
    ward, anything = generate(2, 16, 2), ["E", "L", None]
    echo = Pattern(
        name="echo", nurses="n1", sequences=[["L", *[anything] * 13, "L"]], max=0, weight=3
    )
    instance = ward.replace(rules=[*ward.rules, echo])
    assert Decomposition(Indexed(instance)).cpsat_nurses == {0}
    result = wardopt.solve(instance, method, iterations=200)
    assert (result.objective, result.disputes) == (optimum_of(instance), ())
    assert result.status == "optimal" or method == "lns"


@pytest.mark.slow
def test_a_square_of_many_values_goes_to_the_compact_model(tiny):
    minutes = Cover(name="minutes", shifts="D", coefficient=6000, min=100, weight=1, squared=True)
    instance = tiny.replace(rules=[*tiny.rules, minutes])
    with pytest.raises(wardopt.InputError, match="squared sum of 'minutes'"):
        wardopt.solve(instance, "colgen")
    result = wardopt.solve(instance, "auto", iterations=100)
    assert (result.status, result.objective) == ("optimal", 100 + 100**2)


def test_weights_that_swamp_the_rounding_still_end_in_a_proof():
    rules = [r.replace(weight=r.weight * 9_999_999 + 1) if r.weight else r for r in WARD.rules]
    instance = WARD.replace(rules=rules)
    result = wardopt.solve(instance, "auto", threads=1, time_limit=120)
    assert (result.status, result.objective) == ("optimal", optimum_of(instance))


@pytest.mark.parametrize(("name", "optimum"), [("obstetrics", 8090), ("paediatrics", 8130)])
def test_a_real_ward_is_proven(name, optimum):
    """`anneal` reaches these values too."""
    result = wardopt.solve(wardopt.read(name), time_limit=120)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_long_horizon_gets_a_feasible_roster_from_the_first_step():
    result = wardopt.solve(generate(8, 364, 4), iterations=1)
    assert (result.status, result.disputes) == ("feasible", ())


def test_a_long_horizon_has_a_bound_though_its_slow_pricing_is_cut_short(monkeypatch):
    ward, price = generate(4, 112, 2), Pricer.price
    parts = {"iterations": 200, "without": ["tree", "repairs", "annealing", "cpsat"]}
    monkeypatch.setattr(RestrictedMaster, "prove", lambda self, beam: self.improve())
    whole = wardopt.solve(ward, **parts)

    def cut_short(self, inputs, nurses, beam):
        if beam is not self.bounding:
            return price(self, inputs, nurses, beam)
        price(self, inputs, nurses[:1], beam)
        return False

    monkeypatch.setattr(Pricer, "price", cut_short)
    result = wardopt.solve(ward, **parts)
    assert result.disputes == ()
    assert 0 < result.bound <= whole.objective


def test_progress_shows_the_root_nodes_roster_though_nothing_beats_it(monkeypatch):
    seen = set()

    def wait_for_progress(incumbent, attempts):
        while incumbent.penalty not in seen:
            yield

    monkeypatch.setattr(lns, "solve_root_node", only_fill)
    monkeypatch.setattr(lns, "adapt", wait_for_progress)
    result = wardopt.solve(WARD, "lns", time_limit=20, callback=lambda now: seen.add(now.objective))
    assert result.trace[0].seconds < result.limits.time_limit


PARTS = ("tree", "dives", "repairs", "annealing", "cpsat")
TIGHT = generate(10, 21, 3, seed=2024)


def parts_in(result):
    return {part for point in result.trace for part in (point.found_by, point.proven_by)} - {None}


@pytest.mark.parametrize("part", PARTS[:4])
def test_each_part_alone_improves_on_the_relaxation_and_the_trace_names_it(part):
    bare = wardopt.solve(TIGHT, iterations=400, without=PARTS)
    result = wardopt.solve(TIGHT, iterations=400, without=[p for p in PARTS if p != part])
    assert parts_in(bare) == {"relaxation"}
    assert parts_in(result) == {"relaxation", part}
    assert result.objective < bare.objective or result.bound > bare.bound
    for before, point in pairwise(result.trace):
        assert (point.found_by is None) == (point.objective == before.objective)
        assert (point.proven_by is None) == (point.bound == before.bound)


def test_a_work_limit_repeats_on_any_number_of_threads():
    runs = [wardopt.solve(TIGHT, iterations=300, threads=n, without="cpsat") for n in (1, 2)]
    assert runs[0].decision == runs[1].decision


def test_an_unknown_part_is_refused():
    with pytest.raises(wardopt.InputError, match="tree"):
        wardopt.solve(WARD, without="dives, trees")


def all_priced(ward, weight):
    return ward.replace(rules=[r.replace(weight=weight) if r.hard else r for r in ward.rules])


@pytest.mark.parametrize("seed", range(3))
def test_a_prohibitive_weight_gives_the_optimum_of_the_hard_rule(seed):
    """Steps that cost more than the best roster are dropped, except for a certificate."""
    ward = generate(5, 10, 2, seed)
    priced, optimum = all_priced(ward, 10_000), optimum_of(ward)
    for certificate in (None, "proof.json"):
        result = wardopt.solve(priced, "colgen", iterations=100_000, certificate=certificate)
        assert (result.status, result.objective) == ("optimal", optimum)
    assert wardopt.verify(priced, "proof.json").bound == optimum


@given(instance=instances(SMALL_SIZES), threshold=st.integers(1, 8), rng=st.randoms())
def test_a_roster_that_keeps_the_hardened_weights_has_its_stated_penalty(instance, threshold, rng):
    data = Indexed(instance)
    rows = data.encode(random_roster(instance, rng))
    (stated_hard, stated), (hard, penalty) = (
        new_state(compile_rules(view), rows, 0.0)[0].total
        for view in (data, hardened(data, threshold))
    )
    if hard:
        assert stated_hard or stated >= penalty + threshold
    else:
        assert (stated_hard, stated) == (0, penalty)
