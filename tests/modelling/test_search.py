"""`anneal`, `lns` and `auto` for declared models, their hooks, and `IncrementalModel`."""

import logging
import random
from itertools import pairwise, product

import pytest
from scipy.optimize import linear_sum_assignment

import wardopt
from tests.modelling.test_fronts import knapsack, points, random_front
from wardopt import InputError, Model
from wardopt.core.answer import Answer
from wardopt.core.problems import problem_named
from wardopt.heuristics.declared import auto, proving
from wardopt.modelling import IncrementalModel, lookup, maximum, sum_by
from wardopt.modelling.hooks import hooks_in, warn_of_lost_hooks
from wardopt.modelling.incremental.arrays import graph_of
from wardopt.rostering import OFF
from wardopt.testing import check_method


def assignment(jobs=96, agents=6, seed=0):
    """Too many variables for one neighbourhood. Returns the model and its optimum."""
    rng, m, each = random.Random(seed), Model("assignment"), jobs // agents
    costs = [[rng.randint(1, 50) for _ in range(agents)] for _ in range(jobs)]
    agent = [*m.choice("agent", range(jobs), among=range(agents))]
    for one in range(agents):
        m.require("room", sum(own == one for own in agent) <= each, agent=one)
    m.minimise("cost", sum(map(lookup, costs, agent)))
    _, places = linear_sum_assignment([row * each for row in costs])
    return m, sum(row[place % agents] for row, place in zip(costs, places, strict=True))


def needle(length=30):
    """No search finds its one answer of cost 0, as nothing leads there."""
    m = Model("needle")
    digit = [*m.choice("digit", range(length), among=range(7))]
    right = [(own, at * at % 7) for at, own in enumerate(digit)]
    m.minimise("cost", maximum(own != value for own, value in right))
    return m, right


CROWDED = {"agent": [0] * 96}


@pytest.mark.parametrize("method", ["anneal", "lns", "auto"])
def test_the_methods_conform(method):
    iterations = {"anneal": 5000, "lns": 4, "auto": 20}[method]
    check_method(method, [assignment(48, 4)[0]], time_limit=1, iterations=iterations, threads=2)


def test_lns_mends_an_infeasible_start_and_repeats_on_two_threads():
    m, optimum = assignment()
    first, second = (
        wardopt.solve(m, "lns", iterations=10, threads=2, initial=CROWDED) for _ in range(2)
    )
    assert first.objective >= optimum
    assert first.solutions == second.solutions


def test_lns_has_a_bound_only_once_it_has_freed_everything():
    m, optimum = assignment()
    start = {"agent": [job % 6 for job in range(96)]}
    early = wardopt.solve(m, "lns", iterations=2, initial=start)
    assert early.objective < wardopt.evaluate(m, start).objectives["cost"]
    assert (early.status, early.bound) == ("feasible", None)
    late = wardopt.solve(m, "lns", iterations=200, initial=early)
    assert (late.status, late.bound) == ("optimal", optimum)


def transport(is_whole, rows=7, columns=9):
    rng, m = random.Random(0), Model("transport")
    x = (m.integer if is_whole else m.real)("x", range(rows), range(columns), max=40)
    draw = (lambda: rng.randint(0, 9)) if is_whole else (lambda: rng.randint(0, 900) / 97)
    plan = [[draw() for _ in range(columns)] for _ in range(rows)]
    for r in range(rows):
        m.require("supply", sum(x[r, c] for c in range(columns)) == sum(plan[r]))
    for c in range(columns):
        m.require("demand", sum(x[r, c] for r in range(rows)) == sum(row[c] for row in plan))
    m.minimise("cost", sum(rng.randint(1, 20) * own for own in x))
    return m


@pytest.mark.parametrize("is_whole", [True, False])
def test_the_searches_keep_equations(is_whole):
    m = transport(is_whole)
    optimum = wardopt.solve(m, "milp").objective
    annealed = wardopt.solve(m, "anneal", iterations=600_000)
    assert optimum - 1e-5 <= annealed.objective <= 1.03 * optimum
    mended = wardopt.solve(m, "lns", iterations=60, initial={"x": [[0] * 9] * 7})
    assert mended.objective == pytest.approx(optimum)


def test_anneal_meets_an_equation_of_reals_with_other_names_and_factors():
    m = Model()
    x, y = m.real("x", max=10), m.real("y", max=10)
    m.require("blend", 3.7 * x + y / 7 == 11.0123456789)
    m.minimise("cost", (x - 2) ** 2 + (y - 4) ** 2)
    distance = (11.0123456789 - 3.7 * 2 - 4 / 7) ** 2 / (3.7**2 + 1 / 49)
    assert wardopt.solve(m, "anneal", iterations=50_000).objective == pytest.approx(distance, 1e-3)


def test_lns_anneals_a_part_that_no_exact_method_takes():
    m = Model()
    x = [*m.real("x", range(50), max=3)]
    m.minimise("cost", sum((a - 1) * (a - 1) * (b + 1) for a, b in pairwise(x)))
    result = wardopt.solve(m, "lns", iterations=6, initial={"x": [3] * 50})
    assert result.objective < 1
    assert result.bound is None


def test_a_small_model_is_proven_with_no_annealer(monkeypatch):
    monkeypatch.setattr(auto, "warm_up", lambda: pytest.fail("the annealer was loaded"))
    m, minutes = Model(), [150, 120, 300, 260, 95, 185, 210]
    pairs = [*zip(minutes, m.choice("theatre", range(7), among="ABC"), strict=True)]
    m.minimise("longest", maximum(sum(n * (at == t) for n, at in pairs) for t in "ABC"))
    result = wardopt.solve(m)
    ways = ([*zip(minutes, way, strict=True)] for way in product("ABC", repeat=7))
    least = min(max(sum(n for n, at in way if at == t) for t in "ABC") for way in ways)
    assert (result.status, result.objective) == ("optimal", least)


@pytest.mark.parametrize("seed", range(15))
def test_an_annealed_front_is_the_true_one_on_a_tiny_model(seed):
    m, front = random_front(seed)
    result = wardopt.solve(m, "anneal", iterations=10_000)
    assert (points(result) if result.feasible else []) == front
    assert not any(point.proven for point in result.solutions)


def test_anneal_finds_unsupported_points_and_lns_declines():
    m, front = knapsack(1, count=16)
    found = points(wardopt.solve(m, "anneal", iterations=200_000, threads=2))
    assert all(any(a >= c and b <= d for a, b in front) for c, d in found)
    assert len({*found} & {*front}) >= 0.9 * len(front) > 17  # no more than 17 are supported
    with pytest.raises(InputError, match="use auto or anneal"):
        wardopt.solve(m, "lns")


def test_a_long_front_is_thinned_and_keeps_its_ends():
    m = Model()
    x = m.integer("x", max=5000)
    m.minimise("up", x)
    m.minimise("down", 5000 - x)
    found = points(wardopt.solve(m, "anneal", iterations=100_000))
    assert (len(found), found[0], found[-1]) == (200, (0, 5000), (5000, 0))


def test_auto_gives_the_exact_front():
    m, front = knapsack(2, count=5)
    result = wardopt.solve(m)
    assert (result.status, points(result)) == ("optimal", front)


@pytest.mark.parametrize("is_true", [True, False])
def test_auto_fills_in_a_front_and_keeps_only_true_proofs(is_true, monkeypatch):
    m, front = knapsack(2, count=5)
    exact = wardopt.solve(m, "cpsat").solutions
    decisions = ({"take": [int(bit) for bit in f"{n:05b}"]} for n in range(32))
    beaten = next(
        d for d in decisions if (*wardopt.evaluate(m, d).objectives.values(),) not in front
    )
    claim = Answer(front=[Answer(exact[1].decision if is_true else beaten, optimal=True)])

    def cut_short(context, instance, **settings):
        return context.solve(instance, lambda instance, context: claim)

    monkeypatch.setattr(proving, "solve_exactly", cut_short)
    result = wardopt.solve(m, iterations=50)
    proven = [at for at, point in enumerate(result.solutions) if point.proven]
    assert (result.status, proven) == (("feasible", [1]) if is_true else ("error", []))
    assert points(result) == front or not is_true


def test_the_scorer_follows_two_objectives():
    m = Model()
    x = m.integer("x", max=9)
    m.require("small", x <= 4)
    m.minimise("half", x / 2)
    m.maximise("square", x * x)
    state = IncrementalModel(m, {"x": 2})
    assert state.apply([(x, 5)]) == (1, 1.5, 21)
    assert (state.objectives, state.objective) == ({"half": 2.5, "square": 25}, 2.5)


def test_the_scorer_takes_a_twisted_ward():
    ward = problem_named("rostering").examples()[0]
    m, rng = Model(ward), random.Random(0)
    m.minimise("cost", m.penalty + 10 * maximum(m.penalty_of(nurse=n) for n in ward.nurses))
    start = wardopt.solve(ward, "cpsat", iterations=200).decision
    state = IncrementalModel(m, start)
    assert (state.decision, state.hard) == (start, 0)
    for _ in range(40):
        cell = m["shift"][rng.choice(ward.nurses), rng.randrange(ward.days)]
        if not state.delta(changes := [(cell, rng.choice([OFF, *ward.shifts]))])[0]:
            state.apply(changes)
    found = wardopt.evaluate(m, state.decision)
    assert state.decision != start
    assert (found.feasible, found.objectives["cost"]) == (True, state.objective)


@pytest.mark.parametrize("kind", ["start", "move"])
def test_a_hook_is_used_named_and_switched_off(kind):
    m, right = needle()
    digest = m.freeze().digest
    getattr(m, f"add_{kind}")("oracle", lambda *_: right)
    result = wardopt.solve(m, "anneal", iterations=1000)
    assert (result.objective, result.message) == (0, f"it used the {kind} 'oracle'")
    assert m.freeze().digest == digest
    for without in (kind, ["oracle"]):
        result = wardopt.solve(m, "anneal", iterations=1000, without=without)
        assert (result.objective, result.message) == (1, "")
    assert "oracle" in wardopt.solve(m, "anneal", iterations=10, without="oracel").message


def test_a_neighbourhood_sees_the_decision():
    (m, optimum), seen = assignment(), []

    def everyone(now, rng, size):
        seen.append(sorted(now[own] for own in m["agent"]))
        return m["agent"]

    m.add_neighbourhood("everyone", everyone)
    result = wardopt.solve(m, "lns", iterations=50, initial={"agent": [*range(6)] * 16})
    assert (result.status, result.objective) == ("optimal", optimum)
    assert seen[0] == sorted([*range(6)] * 16)
    assert "the neighbourhood 'everyone'" in result.message


def test_harmful_proposals_are_not_trusted():
    m, optimum = assignment(24, 4)
    m.add_start("crowd", lambda context: [(own, 0) for own in m["agent"]])
    m.add_move("crowding", lambda now, rng: [(own, 0) for own in m["agent"]])
    assert wardopt.solve(m, "anneal", iterations=50_000).objective == optimum


@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("start", lambda context: [(("agent", 0), 99)], "agent[0] must be one of"),
        ("start", lambda context: {"agent": []}, "a list of (variable, value)"),
        ("start", lambda context: context.report(bound=10**6), "doesn't report"),
        ("move", lambda now, rng: [(("agnet", 0), 1)], "is no variable"),
        ("move", lambda now, rng: 1 / 0, "ZeroDivisionError"),
        ("neighbourhood", lambda now, rng, size: 3, "a list of variables"),
        ("relaxation", lambda context: "low", "a model or a finite number"),
        ("relaxation", lambda context: knapsack(0)[0], "one objective, to minimise"),
    ],
)
def test_a_bad_hook_is_named(kind, function, message, monkeypatch):
    monkeypatch.setattr(proving.Prover, "is_worth", lambda *_: False)
    m, _ = assignment()
    getattr(m, f"add_{kind}")("mine", function)
    method = "lns" if kind == "neighbourhood" else "auto"
    result = wardopt.solve(m, method, iterations=30, initial=CROWDED)
    assert (result.status, result.bound) == ("error", None)
    assert f"the {kind} 'mine'" in result.message
    assert message in result.message


def test_a_relaxation_is_a_claim(monkeypatch):
    monkeypatch.setattr(proving.Prover, "is_worth", lambda *_: False)
    m, optimum = assignment(24, 4)
    m.add_relaxation("itself", lambda context: assignment(24, 4)[0])
    result = wardopt.solve(m, iterations=300)
    assert (result.status, result.bound) == ("optimal", optimum)
    assert f"the relaxation 'itself' claims the bound {optimum}" in result.message
    m.add_relaxation("itself", lambda context: optimum + 20)
    result = wardopt.solve(m, iterations=300)
    assert (result.status, result.bound, result.objective) == ("feasible", None, optimum)
    assert result.disputes


def test_a_twist_keeps_proposals_and_drops_claims():
    m, right = needle()
    m.add_start("oracle", lambda context: right)
    m.add_relaxation("zero", lambda context: 0)
    twist = Model(m)
    twist.require("more", twist.objectives["cost"] >= -1)
    assert [hook.name for hook in hooks_in(twist)] == ["oracle", "zero"]
    twist.minimise("cost", twist.objectives["cost"] - twist.binary("bonus"))
    assert [hook.name for hook in hooks_in(twist)] == ["oracle"]
    assert wardopt.solve(twist, "anneal", iterations=5000).objective <= 0  # only by the start
    assert wardopt.solve(twist).objective == -1


def test_lost_hooks_are_named(caplog):
    m, _ = needle()
    m.add_start("oracle", lambda context: None)
    with caplog.at_level(logging.WARNING, "wardopt"):
        warn_of_lost_hooks(m.name, hooks_in(m))
    assert "without the start 'oracle'" in caplog.text


def test_the_scorer_follows_lookups_and_sums_by_two_variables():
    rng, m, places = random.Random(0), Model(), range(-2, 4)
    way = {a: {b: rng.randint(-9, 9) / 4 for b in places} for a in places}
    stop = [*m.integer("stop", range(4), min=-2, max=3)]
    legs = [lookup(way, a, b) for a, b in pairwise([*stop, stop[0], stop[0]])]
    m.require("short", legs[0] - legs[2] <= 1)
    loads = sum_by(((a, b), at + 1) for at, (a, b) in enumerate(pairwise(stop)))
    for (a, b), load in loads.items():
        m.require("load", load <= abs(a - b))
    m.require("apart", ~((stop[0] == 1) & (stop[1] == 2)))
    m.minimise("way", sum(legs) + maximum(legs[1], 0) + loads[0, 1] * legs[2])
    state = IncrementalModel(m)
    assert graph_of(m.freeze()).links.size
    for _ in range(200):
        changes = [(own, rng.choice(places)) for own in rng.sample(stop, rng.randint(1, 4))]
        (state.apply if rng.random() < 0.6 else state.delta)(changes)
        found = wardopt.evaluate(m, state.decision)
        assert state.objective == found.objectives["way"]
        assert state.hard == sum(violation.amount for violation in found.violations)


def test_a_twist_on_a_ward_takes_hooks():
    ward = problem_named("rostering").examples()[0]
    m, roster = Model(ward), wardopt.solve(ward, "cpsat", iterations=200).decision
    m.minimise("cost", m.penalty + m.integer("extra", max=3))
    cells = [(m["shift"][n, d], shift) for n in roster for d, shift in enumerate(roster[n])]
    m.add_start("last month's", lambda context: cells)
    result = wardopt.solve(m, "lns", iterations=1)
    assert result.objective <= wardopt.evaluate(ward, roster).objectives["penalty"]
    assert "last month's" in result.message
