"""The CP-SAT encoding: its meaning against the evaluator, its size, and what stands on it."""

import operator
import random
import time
from itertools import product

import numpy as np
import pytest
from ortools.sat.python import cp_model

import wardopt
from wardopt.core.context import Context
from wardopt.core.ledger import Ledger
from wardopt.core.result import Limits
from wardopt.io.errors import InputError
from wardopt.modelling import all_of, any_of, long_runs, lookup, maximum, minimum
from wardopt.modelling.evaluator import values_after
from wardopt.modelling.instance import spans_of
from wardopt.modelling.spelling import spelt_out
from wardopt.models.backends.cpsat_encoding import Encoding
from wardopt.models.backends.cpsat_way_out import to_cpsat
from wardopt.models.backends.cpsat_writer import FALSE
from wardopt.models.declared.rivals import rivals_of
from wardopt.models.rostering.cpsat.parts import best_schedule, repair
from wardopt.rostering import OFF, Cell, Count, Cover, Pattern, RosterInstance, Run
from wardopt.rostering.indexed import Indexed

from .random_models import RandomModel

SIZES = [0, 2, 3, 5, 40]
WAYS = [*product(range(5), range(5), range(5), range(2), range(-1, 3))]
"""Of the variables' nodes in `logical_model`."""


def logical_model(seed):
    """Deep logic over sets of values, with shared parts, which `RandomModel` has too few of."""
    rng, m = random.Random(seed), wardopt.Model()
    letters, size = [*m.choice("letter", range(2), among="abcde")], m.choice("size", among=SIZES)
    on, count = m.binary("on"), m.integer("count", min=-1, max=2)
    numbers = [size + 0, count, lookup(dict(zip("abcde", SIZES, strict=True)), letters[0]) - 3]
    conditions = [on, size >= 3, size + 1 == 3, count == 1, letters[0] == letters[1]]
    conditions += [x.isin(rng.sample("abcde", rng.randint(1, 4))) for x in letters * 4]

    def some(pool):
        return rng.sample(pool[-rng.choice([3, 100]) :], rng.randint(2, 3))

    for _ in range(rng.randint(3, 14)):
        (a, b, *_), flags = some(numbers), some(conditions)
        conditions.append(rng.choice([any_of, all_of])(rng.choice([f, ~f]) for f in flags))
        if rng.random() < 0.3:
            conditions.append(rng.choice([operator.le, operator.eq, operator.ne])(a, b))
        if rng.random() < 0.4:
            ways = [sum(flags), flags[0] * a, maximum(a, b), minimum(a, 1), abs(a - b), a - b]
            numbers.append(rng.choice(ways))
    for _ in range(rng.randint(0, 2)):
        flags = some(conditions)
        m.require("hard", rng.choice([flags[0] | flags[1], ~flags[0], sum(flags) <= 0, flags[0]]))
    for _ in range(rng.randint(1, 3)):
        m.prefer("soft", rng.choice(conditions), weight=rng.randint(1, 9))
    m.prefer("near", rng.choice(numbers) <= 1, squared=True)
    goal = rng.choice([1, -1]) * rng.choice(numbers) + rng.choice([1, -1]) * m.penalty
    m.minimise("goal", goal + rng.choice([0, 1, -1]) * rng.choice(numbers) ** 2)
    return m.freeze()


def true_cost(model, values):
    """In the encoding's units, or None if a hard rule is broken."""
    nodes = values_after([*map(int, values)], model.nodes)
    if any(rule.weight is None and nodes[rule.size] > 0 for rule in model.rules):
        return None
    root, sign = model.objective.node, 1 if model.objective.sense == "min" else -1
    return sign * nodes[root] * spans_of(model)[root].denominator


def solved(cp, **parameters):
    solver = cp_model.CpSolver()
    for name, value in ({"num_workers": 1, "catch_sigint_signal": False} | parameters).items():
        setattr(solver.parameters, name, value)
    status = solver.solve(cp)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return solver if status == cp_model.OPTIMAL else None


def check_encoding(model, ways, rng):
    """The optimum is true, a decision costs what it should, and a start is a whole solution."""
    costs = {way: true_cost(model, way) for way in ways}
    feasible = [way for way, cost in costs.items() if cost is not None]
    model = spelt_out(model)
    best = solved(Encoding(model).cp)
    assert (best and round(best.objective_value)) == min(map(costs.get, feasible), default=None)
    for way in [*rng.sample(ways, 2), *rng.sample(feasible, min(len(feasible), 2))]:
        encoding = Encoding(model)
        encoding.hint(way)
        if costs[way] is not None:
            start = solved(encoding.cp, fix_variables_to_their_hinted_value=True)
            assert encoding.values(solution := [*start.response_proto.solution]) == [*way]
            assert solution == [*encoding.cp.proto.solution_hint.values]
            assert encoding.costs[0].at(solution) == costs[way]
        for number, value in enumerate(way):
            if number in encoding.wholes:
                encoding.writer.within(encoding.wholes[number], value, value)
            else:
                encoding.writer.clause([encoding.cases[number].get(value, FALSE)])
        encoding.cp.clear_hints()
        pinned = solved(encoding.cp)
        assert (pinned and round(pinned.objective_value)) == costs[way]


def drawn_model(seed):
    """One of `RandomModel`, with all its decisions as nodes."""
    model = RandomModel(seed).model.freeze()
    spans = spans_of(model)[:5]
    return model, [*product(*(range(span.low, span.high + 1) for span in spans))]


def moment(instance, seconds=20):
    return Context(Ledger(instance, lambda _: None), Limits(time_limit=seconds, threads=1), 0, None)


def theatres():
    minutes, m = {"hip": 150, "knee": 120, "spine": 300, "valve": 260}, wardopt.Model("monday")
    theatre, staff = m.choice("theatre", minutes, among="AB"), m.integer("staff", min=1, max=3)
    busy = {t: sum(n * (theatre[o] == t) for o, n in minutes.items()) for t in "AB"}
    for t in "AB":
        m.require("ten hours", busy[t] <= 200 * staff, theatre=t)
    m.require("lead walls", theatre["spine"] == "B")
    m.maximise("margin", 100 - maximum(busy.values()) / 8 - 5 * staff)
    return m


@pytest.mark.parametrize("block", range(4))
def test_the_encoding_means_what_the_model_does(block):
    for seed in range(8 * block, 8 * block + 8):
        check_encoding(logical_model(seed), WAYS, random.Random(seed))
        check_encoding(*drawn_model(seed), random.Random(seed))


def test_rules_of_logic_need_no_variables():
    m = wardopt.Model()
    x = [*m.choice("x", range(4), among="abcde")]
    m.require("banned", sum(one == "e" for one in x) <= 0)
    m.require("pair", ~(x[0].isin(["a", "b"]) & x[1].isin(["c", "d"])))
    m.require("runs", long_runs([one != "a" for one in x], 2) <= 0)
    m.prefer("alike", ~all_of(one == "b" for one in x))
    proto = Encoding(m.freeze()).cp.proto
    assert len(proto.variables) == 1 + 4 * 4 + 1  # true, the values left, and the price
    assert sum(own.has_at_most_one() for own in proto.constraints) == 1
    assert sum(own.has_bool_or() for own in proto.constraints) == 2 + 1
    assert len(proto.constraints) == 4 + 1 + 3


def test_deep_nesting_needs_no_recursion():
    m = wardopt.Model()
    condition, *flags = m.binary("on", range(3000))
    for at, flag in enumerate(flags):
        condition = condition | flag if at % 2 else condition & flag
    m.require("deep", condition)
    encoding = Encoding(model := m.freeze())
    encoding.hint([1] * 3000)
    solver = solved(encoding.cp, fix_variables_to_their_hinted_value=True)
    assert true_cost(model, encoding.values([*solver.response_proto.solution])) == 0


def test_the_way_out_has_the_user_s_names_and_reads_a_solution_back():
    m = theatres()
    out = to_cpsat(m.freeze())
    assert out["theatre"]["hip"]["A"].name == "theatre[hip] = A"
    assert out.variables["staff"].name == "staff"
    names = {own.name for own in out.model.proto.constraints}
    assert {"ten hours[theatre=A]", "lead walls", "margin", "theatre[hip]"} <= names
    assert "" not in names | {own.name for own in out.model.proto.variables}
    assert solved(out.model).objective_value == wardopt.solve(m, "cpsat").objective == 32.5
    out.model.add_bool_or([out["theatre"]["hip"]["B"]])
    solver = solved(out.model)
    decision = out.decision(solver)
    assert decision == {"theatre": dict(zip(decision["theatre"], "BABA", strict=True)), "staff": 3}
    assert wardopt.evaluate(m, decision).objectives["margin"] == solver.objective_value


def test_the_way_out_agrees_with_brute_force():
    for drawn in map(RandomModel, range(30)):
        out = to_cpsat(drawn.model.freeze())
        if (solver := solved(out.model)) is None:
            assert drawn.optimum is None
        else:
            found = wardopt.evaluate(drawn.model, out.decision(solver))
            assert (found.feasible, found.objectives["goal"]) == (True, float(drawn.optimum))
            assert solver.objective_value == pytest.approx(float(drawn.optimum))


def test_the_way_out_says_what_is_wrong():
    m = theatres()
    with pytest.raises(InputError, match="no solution"):
        to_cpsat(m.freeze()).decision(cp_model.CpSolver())
    with pytest.raises(InputError, match="theatre"):
        to_cpsat(m.freeze())["theater"]
    m.real("dose", max=1)
    with pytest.raises(InputError, match="the variable dose is real"):
        to_cpsat(m.freeze())
    assert [*rivals_of(model := m.freeze(), [], moment(model))] == []


def test_a_rival_exists_just_if_the_proof_is_false():
    for drawn in map(RandomModel, range(30)):
        model = drawn.model.freeze()
        feasible = {v for v, hard in zip(drawn.values, drawn.hard, strict=True) if not hard}
        assert len([*rivals_of(model, [], moment(model))]) == bool(feasible)
        for place, value in enumerate(sorted(feasible, reverse=drawn.sign < 0)[:2]):
            found = rivals_of(model, [{"goal": float(value)}], moment(model))
            goals = [wardopt.evaluate(model, rival).objectives["goal"] for rival in found]
            assert goals == [float(drawn.optimum)] * place


def test_a_rival_of_a_front_beats_one_of_its_points():
    m = wardopt.Model()
    x, waste = m.integer("x", max=3), m.binary("waste")
    m.minimise("cost", x + waste)
    m.maximise("gain", x * x / 2)
    model, front = m.freeze(), [{"cost": n, "gain": n * n / 2} for n in range(4)]
    assert [*rivals_of(model, front, moment(model))] == []
    front[2]["gain"] = 0.5
    (rival,) = rivals_of(model, [front[0], front[2]], moment(model))
    assert rival in ({"x": 1, "waste": 0}, {"x": 2, "waste": 0})


def small_ward():
    rules = [
        Cover(name="day", shifts=["D"], min=1, max=1, weight=7, squared=True),
        Cover(name="night", shifts=["N"], min=1, weight=5),
        Count(name="load", shifts=["D", "N"], amounts=[2, 3], max=6, weight=2),
        Run(name="run", shifts=["D", "N"], min=2, max=2, weight=3, squared=True),
        Pattern(name="rest", sequences=[[["N"], ["D"]]], max=0),
        Cell(name="leave", kind="require", nurses=["b"], days=[1], shifts=[OFF]),
    ]
    history = {"a": ["D", "N"]}
    return RosterInstance(days=4, nurses=[*"abc"], shifts=[*"DN"], rules=rules, history=history)


def penalty_of(data, rows):
    found = wardopt.evaluate(data.instance, data.decode(rows))
    return found.objectives["penalty"] if found.feasible else np.inf


@pytest.mark.parametrize(("nurses", "days"), [([1], range(4)), ([2, 0], range(1, 3))])
def test_a_repair_is_the_best_of_its_neighbourhood(nurses, days):
    data = Indexed(ward := small_ward())
    rows = np.array([[0, 1, 1, 2], [1, 0, 2, 2], [2, 2, 0, 1]], np.uint8)
    allowed, free = rows[:, :, None] == np.arange(3), np.ix_(nurses, days)
    allowed[free] = data.allowed[free]
    found, ended = repair(data, rows, np.array(nurses), allowed, 9, moment(ward), lambda: False)
    assert ended
    assert np.take_along_axis(allowed, found[..., None], axis=2).all()
    penalties = []
    for cells in product(range(3), repeat=4):
        rows[free] = np.reshape(cells, (len(nurses), len(days)))
        penalties.append(penalty_of(data, rows))
    assert penalty_of(data, found) == min(penalties) < max(penalties)


def test_a_priced_schedule_is_her_best():
    ward = small_ward()
    data, alone = Indexed(ward), Indexed(ward.replace(nurses=["a"], rules=ward.rules[2:5]))
    own = {row: penalty_of(alone, np.array([row])) for row in product(range(3), repeat=4)}
    for seed in range(5):
        prices = np.random.default_rng(seed).normal(0, 6, (4, 3))
        totals = {row: cost + prices[range(4), row].sum() for row, cost in own.items()}
        row, cost, lower = best_schedule(data, 0, prices, data.allowed[0], moment(ward))
        assert (*row,) == min(totals, key=totals.get)
        assert cost == own[(*row,)]
        assert totals[(*row,)] - 1e-5 < lower <= totals[(*row,)]


def test_a_ward_that_takes_long_to_declare_keeps_its_time_limit():
    ward = small_ward().replace(days=2000, nurses=[*"abc", *map(str, range(300))])
    wardopt.solve(small_ward(), "cpsat", threads=1)  # loads the solver
    began = time.process_time()
    result = wardopt.solve(ward, "cpsat", time_limit=0.5, threads=1)
    assert (result.status, time.process_time() - began < 3) == ("unknown", True)
    assert "the time ran out" in result.message
