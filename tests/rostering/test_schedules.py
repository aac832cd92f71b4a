"""The one-nurse kernel, and the bounds that are built on it, against brute force."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import wardopt
from wardopt.core.context import Context
from wardopt.core.ledger import Ledger
from wardopt.core.result import Limits
from wardopt.models.rostering.colgen import decomposition as decomposition
from wardopt.models.rostering.colgen.covers import ImpossibleCoverError
from wardopt.models.rostering.colgen.incumbent import Incumbent
from wardopt.models.rostering.colgen.pricer import Pricer
from wardopt.models.rostering.colgen.pricing import compiling as compiling
from wardopt.models.rostering.colgen.pricing.arrays import BeamSettings
from wardopt.rostering import Count, Cover, RosterInstance
from wardopt.rostering.evaluator import evaluate
from wardopt.rostering.indexed import Indexed

from .strategies import KINDS, SMALL_SIZES, brute_force, instances, random_roster, rules, subsets

ONE_NURSE = [(1, 5, 2), (1, 8, 1), (1, 4, 3)]
OWN_KINDS = [kind for kind in KINDS if kind != "cover"]

fewer = settings(max_examples=settings().max_examples // 2)
seeds = st.integers(0, 2**31)


def pricer_for(instance, table_work=decomposition.SETTINGS.table_work, most_states=3000):
    context = Context(Ledger(instance, lambda _: None), Limits(), 0, None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decomposition, "SETTINGS", decomposition.DecompositionSettings(table_work))
        patch.setattr(compiling, "_MOST_STATES", most_states)
        return Pricer(Incumbent(decomposition.Decomposition(Indexed(instance)), context))


@st.composite
def priced_nurses(draw):
    """One nurse with several sums, a price on each cell, and some cells ruled out."""
    instance = draw(instances(ONE_NURSE))
    choices = [None, *instance.shifts]
    kinds = st.tuples(st.sampled_from(["count", "count", "pattern"]), st.booleans())
    own = [rule for rule in instance.rules if rule.type in OWN_KINDS]
    for kind, hard in draw(st.lists(kinds, max_size=3)):
        own.append(draw(rules(kind, hard, instance.nurses, instance.days, choices)))
    # A cover for each cell, which nothing can break, carries that cell's price as its dual.
    carriers = [Cover(name="price", shifts=[choice], max=1) for choice in choices]
    rng = np.random.default_rng(draw(seeds))
    prices = rng.normal(0, 8, (instance.days, len(choices)))
    return instance.replace(rules=own + carriers), prices, rng.random(prices.shape) > 0.1


def cheapest(instance, prices, allowed):
    names, best = [None, *instance.shifts], math.inf
    for row in product(*map(np.flatnonzero, allowed)):
        score = evaluate(instance, {"n0": [names[choice] for choice in row]})
        if score.feasible:
            best = min(best, score.objectives["penalty"] + prices[range(len(row)), row].sum())
    return best


def input_for(pricer, prices, allowed):
    inputs = pricer.new_input(pricer.decomposition.data.allowed & allowed)
    inputs.duals[:] = prices.T.ravel()
    return inputs


def offered_value(instance, pricer, prices):
    """Checks the offer, if there is one."""
    row, columns = pricer.columns.rows[0], pricer.columns
    if columns.cost[0] == math.inf:
        return math.inf
    score = evaluate(instance, pricer.decomposition.data.decode(columns.rows))
    assert (score.feasible, score.objectives["penalty"]) == (True, columns.cost[0])
    return columns.cost[0] + prices[range(len(row)), row].sum()


@pytest.mark.slow
@pytest.mark.parametrize("table_work", [0, 3e3, 1e9], ids=["labels", "both", "table"])
@given(case=priced_nurses(), seed=seeds)
def test_the_kernel_finds_the_best_schedule_and_never_bounds_above_it(table_work, case, seed):
    instance, prices, allowed = case
    best, pricer = cheapest(*case), pricer_for(instance, table_work)
    inputs, columns, nurses = input_for(pricer, prices, allowed), pricer.columns, np.arange(1)
    pricer.multipliers[:] = np.random.default_rng(seed).normal(0, 5, pricer.multipliers.shape)
    for beam in (
        BeamSettings(1, 1, 1, 0.0, 1),
        BeamSettings(2, 2, 2, 0.0, 1),
        pricer.quick,
        pricer.exact,
    ):
        pricer.price(inputs, nurses, beam)
        assert columns.lower[0] <= best + 1e-9
        value = offered_value(instance, pricer, prices)
    assert (columns.lower[0], value) == pytest.approx((best, best), abs=1e-6)
    for cutoff in (best - 0.01, best + 0.01) if best < math.inf else ():
        inputs.cutoffs[:] = cutoff
        pricer.price(inputs, nurses, pricer.exact)
        assert (columns.cost[0] < math.inf) == (cutoff > best)
        assert min(cutoff, best) - 1e-6 <= columns.lower[0] <= best + 1e-9


@st.composite
def nurses_with_dated_rules(draw):
    """Patterns that every start day must match, or none may, and several limits on one sum."""
    instance, prices, allowed = draw(priced_nurses())
    arguments = instance.nurses, instance.days, [None, *instance.shifts]
    more, count = [], draw(rules("count", False, *arguments)).replace(days=None, plus=())
    for hard in draw(st.lists(st.sampled_from([False, False, True]), min_size=1, max_size=3)):
        rule = draw(rules("pattern", hard, *arguments))
        starts = draw(subsets(range(instance.days - rule.length + 1)))
        limits = draw(st.sampled_from([(len(starts), None), (None, 0)]))
        plain = {"starts": starts, "plus": (), "carry": None, "squared": False}
        more.append(rule.replace(**plain, min=limits[0], max=limits[1]))
        limit = {"min": None, "max": None, draw(st.sampled_from(["min", "max"])): len(starts)}
        more.append(count.replace(**limit, squared=False, weight=rule.weight))
    # The same sum in another unit, and a short sum with two limits, which is a digit of the code.
    doubled = [2 * amount for amount in count.amounts or [1] * len(count.shifts)]
    more.append(count.replace(amounts=doubled, min=None, max=draw(st.integers(0, 9))))
    short = count.replace(days=[0, 1], min=None, max=draw(st.integers(0, 2)))
    more += [short, short.replace(amounts=doubled, min=draw(st.integers(1, 3)), max=None, weight=7)]
    carriers = [rule for rule in instance.rules if rule.name == "price"]
    soft = [rule for rule in instance.rules if not rule.hard][: draw(st.integers(0, 2))]
    return instance.replace(rules=[*soft, *more, count, *carriers]), prices, allowed


@given(case=nurses_with_dated_rules())
def test_dated_patterns_and_limits_on_one_sum_are_priced_exactly(case):
    instance, prices, allowed = case
    best, pricer = cheapest(*case), pricer_for(instance, 1e9)
    pricer.price(input_for(pricer, prices, allowed), np.arange(1), pricer.exact)
    found = pricer.columns.lower[0], offered_value(instance, pricer, prices)
    assert found == pytest.approx((best, best), abs=1e-6)


@fewer
@given(case=priced_nurses())
def test_cpsat_prices_a_nurse_whom_the_kernel_cannot_carry(case):
    instance, prices, allowed = case
    best, pricer = cheapest(*case), pricer_for(instance, most_states=0)
    assume(pricer.decomposition.cpsat_nurses)
    pricer.price(input_for(pricer, prices, allowed), np.arange(1), pricer.quick)
    assert best - 1e-5 <= pricer.columns.lower[0] <= best + 1e-9
    assert offered_value(instance, pricer, prices) == pytest.approx(best, abs=1e-5)


def test_huge_multipliers_do_not_round_the_bound_past_the_best_schedule():
    """The sum is forced to its limit, so the multiplier cancels out but for rounding."""
    days = [Count(name="days", shifts="D", amounts=[7], min=21, max=21)]
    carriers = [Cover(name="price", shifts=[choice], max=1) for choice in (None, "D")]
    instance = RosterInstance(days=6, nurses=["n0"], shifts=["D"], rules=days + carriers)
    pricer, rng = pricer_for(instance, table_work=0), np.random.default_rng(0)
    allowed = np.array([[False, True], [True, False]] * 3)
    for _ in range(20):
        prices = rng.normal(0, 8, (6, 2))
        pricer.multipliers[:] = rng.uniform(1e14, 1e15)
        pricer.price(
            input_for(pricer, prices, allowed), np.arange(1), BeamSettings(1, 1, 1, 0.0, 1)
        )
        assert pricer.columns.lower[0] <= prices[allowed].sum()


@given(instance=instances(SMALL_SIZES), rng=st.randoms(use_true_random=True))
def test_a_roster_is_priced_as_the_evaluator_does(instance, rng):
    roster = random_roster(instance, rng)
    score = evaluate(instance, roster)
    try:
        pricer = pricer_for(instance)
    except ImpossibleCoverError:
        assert not score.feasible
        return
    penalty = pricer.penalty(pricer.decomposition.data.encode(roster))
    assert penalty == (score.objectives["penalty"] if score.feasible else math.inf)


@given(data=st.data(), hard=st.booleans(), seed=seeds)
def test_no_duals_give_a_bound_above_the_optimum(data, hard, seed):
    instance = data.draw(instances(first_rule=("cover", hard)))
    optimum, rng = brute_force(instance), np.random.default_rng(seed)
    if optimum is None:
        return
    pricer = pricer_for(instance, table_work=0)
    inputs, whole = pricer.new_input(), pricer.decomposition
    for size, beam in product((0.3, 3, 1e9), (BeamSettings(1, 1, 1, 0.0, 1), pricer.exact)):
        inputs.duals[:] = rng.normal(0, size, len(inputs.duals))
        pricer.price(inputs, whole.everyone, beam)
        assert whole.rounded_up(whole.bound(inputs.duals, pricer.columns.lower)) <= optimum


@pytest.mark.parametrize("most_states", [3000, 0], ids=["kernel", "cpsat"])
@settings(max_examples=settings().max_examples // 8)
@given(data=st.data(), hard=st.booleans())
def test_no_bound_exceeds_the_optimum_wherever_a_run_is_cut_short(most_states, data, hard):
    instance = data.draw(instances(first_rule=("cover", hard)))
    optimum = brute_force(instance)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling, "_MOST_STATES", most_states)
        results = [wardopt.solve(instance, "colgen", iterations=n) for n in (1, 4, 12, 10_000)]
    for result in results:
        assert (result.disputes, result.message) == ((), "")
        if optimum is not None:
            assert result.status != "infeasible"
            assert max((point.bound or 0 for point in result.trace), default=0) <= optimum
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == optimum
