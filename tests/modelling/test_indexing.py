"""Lookups, sums by key and counts whose indices are decided, held to their meaning in plain Python.

`python -m tests.modelling.test_indexing FIRST END` does so on those seeds.
"""

import json
import random
import sys
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

import wardopt
from wardopt import InputError, Model
from wardopt.heuristics.declared.submodel import submodel
from wardopt.heuristics.declared.valuation import Valuation
from wardopt.modelling import IncrementalModel, count_distinct, lookup, maximum, spelling, sum_by
from wardopt.modelling.decisions import flattened
from wardopt.modelling.evaluator import evaluate
from wardopt.modelling.instance import is_compact
from wardopt.modelling.spelling import feasible_values, spelt_out


class Plain:
    """The words, on values."""

    maximum = staticmethod(max)

    @staticmethod
    def lookup(table, *index, default):
        return table.get(index if len(index) > 1 else index[0], default)

    @staticmethod
    def sum_by(pairs):
        totals = Counter()
        for key, amount in pairs:
            totals[key] += amount
        return totals

    @staticmethod
    def count_distinct(*values):
        return len({*values})


class Declared:
    lookup, sum_by = staticmethod(lookup), staticmethod(sum_by)
    maximum, count_distinct = staticmethod(maximum), staticmethod(count_distinct)


class SmallHospital:
    """Two patients, with rooms, days and nurses. One function states it in either kind of words."""

    def __init__(self, seed):
        self.seed, self.rng = seed, (rng := random.Random(seed))
        first = rng.choice([0, 0, -1, 5])
        self.days, self.stride = range(first, first + 2), rng.choice([1, 1, 2, 1000])
        self.nurses = rng.choice([["x", "y"], ["x", None], [0, 1], [7, 3], [0, 10**7]])
        self.rooms = rng.choice([["a", "b"], ["b", "a"], ["a", "c"]])
        self.model = m = Model()
        nurse_is_whole = self.nurses == [0, 1]
        families = {
            "day": m.integer("day", "pq", min=first, max=first + 1),
            "room": m.choice("room", "pq", among=self.rooms),
            "nurse": m.binary("nurse", "ab", self.days)
            if nurse_is_whole
            else m.choice("nurse", "ab", self.days, among=self.nurses),
        }
        self.variables = [x for family in families.values() for x in family]
        self.ways = [*product(*[self.days] * 2, *[self.rooms] * 2, *[self.nurses] * 4)]
        misses, cost = self.stated(Declared, **families)
        for miss in misses:
            m.require("limit", miss <= 0)
        m.minimise("cost", cost + 0 * families["day"]["p"])
        self.scores = [*map(self.score, self.ways)]

    def stated(self, words, day, room, nurse):
        rng, nobody = random.Random(self.seed), 2 if self.nurses == [0, 1] else None
        amounts = [1, 2, -1, Fraction(1, 3)]
        price = {one: rng.randint(-2, 5) for one in self.nurses}
        misses, cost, loads, beds = [], 0, [], [(("a", self.days[0]), 1)]
        for p in "pq":
            days = [day[p] + self.stride * later for later in range(rng.randint(1, 3))]
            carers = [words.lookup(nurse, room[p], d, default=nobody) for d in days]
            cost += rng.choice([-1, 2]) * words.count_distinct(
                *carers, *[nobody] * rng.randint(0, 1)
            )
            cost += sum(words.lookup(price, carer, default=1) for carer in carers)
            loads += [(key, rng.choice(amounts)) for key in zip(carers, days, strict=True)]
            beds += [((room[p], d), 1) for d in days]
        load, taken = words.sum_by(loads), words.sum_by(beds)
        for key in product(self.nurses, self.days):
            cost += rng.randint(-1, 3) * words.maximum(load.get(key, 0) - 1, 0)
            cost += rng.randint(0, 1) * load.get(key, 0)
        for key in product("ab", self.days):
            misses += [taken.get(key, 0) - rng.randint(1, 3)]
        barred = {self.nurses[0]: 1}, nurse["a", self.days[0]]
        misses += [words.lookup(*barred, default=0)] * rng.randint(0, 1)
        misses += [day["q"] + words.count_distinct(*carers) - self.days[1]] * rng.randint(0, 1)
        return misses, cost

    def score(self, way):
        day, room = dict(zip("pq", way, strict=False)), dict(zip("pq", way[2:], strict=False))
        nurse = dict(zip(product("ab", self.days), way[4:], strict=True))
        misses, cost = self.stated(Plain, day, room, nurse)
        return sum(max(miss, 0) for miss in misses), cost

    def check(self, methods):
        rng, model = self.rng, self.model.freeze()
        assert is_compact(model)
        state, spelt, everywhere = (
            IncrementalModel(model),
            spelt_out(model),
            spelt_out(model, False),
        )
        assert not is_compact(spelt)
        for at in rng.choices(range(len(self.ways)), k=25):
            state.delta(zip(self.variables, rng.choice(self.ways), strict=True))
            changes = [*zip(self.variables, self.ways[at], strict=True)]
            for change in changes if rng.random() < 0.5 else ():
                state.apply([change])
            state.apply(changes)
            hard, cost = self.scores[at]
            assert (state.hard, state.objective) == pytest.approx((hard, float(cost)))
            for graph in (model, spelt, everywhere):
                found = evaluate(graph, state.decision)
                assert found.feasible == (not hard)
                assert found.objectives["cost"] == float(cost) or (hard and graph is spelt)
        self.check_submodel(model, state.decision, self.ways[at])
        least = min((cost for hard, cost in self.scores if not hard), default=None)
        for method in methods:
            result = wardopt.solve(model, method, threads=1, time_limit=20)
            assert result.status == ("infeasible" if least is None else "optimal"), result.message
            assert least is None or result.objective == float(least)

    def check_submodel(self, model, decision, way):
        now, freed = Valuation(model, flattened(model, decision)), self.rng.sample(range(8), 3)
        was_feasible, fixed = not now.broken, {*range(8)} - {*freed}
        if (part := submodel(now, freed, feasible_values(model))) is not None:
            result = wardopt.solve(part, "cpsat", threads=1)
            now.try_changes(dict(zip(sorted(freed), flattened(part, result.decision), strict=True)))
        reachable = [
            cost
            for other, (hard, cost) in zip(self.ways, self.scores, strict=True)
            if not hard and all(other[at] == way[at] for at in fixed)
        ]
        assert bool(now.broken) == (not reachable)
        assert not was_feasible or now.rank == (0, min(reachable))


@pytest.mark.parametrize("seed", range(24))
def test_every_part_agrees_with_brute_force(seed, monkeypatch):
    if seed % 3 == 0:  # as if the cells had too many values for cases
        monkeypatch.setattr(spelling, "_FEW_VALUES", 0)
    SmallHospital(seed).check(["cpsat", "milp"] if seed % 4 == 0 else ["cpsat"])


def carers(patients=2):
    m = Model()
    room = m.choice("room", range(patients), among="ab")
    shift = m.integer("shift", range(patients), max=2)
    nurse = m.choice("nurse", "ab", range(2), among=["x", "y"])
    found = [lookup(nurse, room[p], shift[p], default=None) for p in range(patients)]
    loads = sum_by(((carer, shift[p]), 1) for p, carer in enumerate(found))
    m.minimise("cost", count_distinct(found) + loads["x", 0])
    return m, found


def test_a_looked_up_variable_is_read_and_saved(tmp_path):
    m, found = carers()
    nurse = {"a": {"0": "x", "1": "x"}, "b": {"0": "x", "1": "y"}}
    decision = {"room": {"0": "b", "1": "a"}, "shift": {"0": 1, "1": 2}, "nurse": nurse}
    assert m.value(found, decision) == ["y", None]
    m.save(tmp_path / "model.json")
    assert wardopt.read(tmp_path / "model.json").digest == m.freeze().digest


def test_lookup_says_what_it_lacks():
    m, _ = carers()
    with pytest.raises(InputError, match="the index can be 2, for which there is no variable"):
        lookup(m["nurse"], m["room"][0], m["shift"][0])
    with pytest.raises(InputError, match="nurse takes 2 labels, not 1"):
        lookup(m["nurse"], m["room"][0])
    with pytest.raises(InputError, match="need a whole default"):
        lookup(m["shift"], m["shift"][0], default=0.5)
    with pytest.raises(InputError, match="two models"):
        lookup(m["shift"], carers()[0]["shift"][0], default=0)


@pytest.mark.parametrize(
    ("kind", "field", "value", "message"),
    [
        ("element", 4, [3, 2], "doesn't fit its array"),
        ("element", 1, [0, 0, 2], "reads no array"),
        ("total", 4, [0], "doesn't fit its tally"),
        ("tally", 2, [1, 1, 1], "needs a key for each number"),
        ("array", 0, "max", "reads no array"),
        ("total", 0, "max", "takes an array or a tally for a number"),
    ],
)
def test_a_spoilt_file_is_refused(tmp_path, kind, field, value, message):
    data = carers()[0].freeze().to_dict()
    next(node for node in data["nodes"] if node[0] == kind)[field] = value
    (tmp_path / "model.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        wardopt.read(tmp_path / "model.json")


def test_a_model_that_is_too_large_in_one_piece_is_left_to_the_searches(monkeypatch):
    monkeypatch.setattr(spelling, "_MOST_CASES", 10)
    m, _ = carers(patients=3)
    with pytest.raises(InputError, match="lookups and sums by key"):
        wardopt.solve(m, "cpsat")
    assert wardopt.solve(m, "auto", iterations=20, threads=1).objective == 1


def test_a_twist_on_a_ward_is_spelt_out_for_the_roster_methods():
    ward = wardopt.rostering.generate(nurses=4, days=7, seed=1)
    m = Model(ward)
    day = m.integer("day", max=6)
    m.minimise("cost", m.penalty + (lookup(m["shift"], ward.nurses[0], day) != None))  # noqa: E711
    assert not is_compact(m.freeze().twist)
    assert wardopt.solve(m, time_limit=20).objective == wardopt.solve(ward).objective


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        SmallHospital(seed).check(["cpsat", "milp", "auto"])
