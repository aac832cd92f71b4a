"""The declaration and its hooks, held to the evaluator and to a hand-written model."""

import random
from pathlib import Path

import pytest

import wardopt
from benchmarks import ihtc_baseline
from tests.integrated.test_evaluator import rows_of
from wardopt.core.changes import Change
from wardopt.core.problems import changed
from wardopt.integrated import generate
from wardopt.integrated.generator import generate_with_plan
from wardopt.integrated.vocabulary import IntegratedVocabulary
from wardopt.modelling import IncrementalModel, sum_by
from wardopt.modelling.evaluator import evaluate
from wardopt.modelling.formulation import declaration_of
from wardopt.models.integrated import declaration
from wardopt.models.integrated.relaxations import each_alone, pooled_beds


def costs_by_place(evaluation):
    soft = (found for found in evaluation.violations if found.penalty)
    return {(found.rule, *sorted(found.where.items())): found.penalty for found in soft}


def test_the_declaration_is_short_and_in_the_public_language():
    lines = Path(declaration.__file__).read_text().splitlines()
    assert len(lines) <= 200
    imported = {line.split()[1] for line in lines if line.startswith("from wardopt")}
    assert imported <= {"wardopt", "wardopt.modelling", "wardopt.integrated"}


@pytest.mark.parametrize("seed", range(4))
def test_the_model_and_its_scorer_equal_the_evaluator_along_a_random_walk(seed):
    hospital, plan = generate_with_plan(patients=14, days=6, rooms=None, seed=seed)
    rng, state = random.Random(seed), IncrementalModel(hospital, plan)
    declared, verdicts = declaration_of(hospital), set()
    for _ in range(40):
        patient, room = rng.choice(hospital.patients).id, rng.choice(hospital.rooms).id
        shift, on_duty = rng.choice([*enumerate(hospital.on_duty())])
        changes = [
            (("day", patient), rng.choice([*range(hospital.days), None])),
            (("room", patient), room),
            (("theatre", patient), rng.choice(hospital.operating_theaters).id),
            (("nurse", room, shift), rng.choice([*on_duty])),
        ]
        if changes[0][1] is None:
            del changes[1]  # the model asks for a suitable room even of one who is left out
        before = declared.nested(state.decision)
        state.apply(rng.sample(changes, rng.randint(1, 3)))
        found = wardopt.evaluate(hospital, state.decision)
        modelled = evaluate(declared.model, declared.nested(state.decision))
        assert state.objective == found.objectives["penalty"]
        assert costs_by_place(modelled) == costs_by_place(found)
        assert modelled.feasible == found.feasible
        verdicts.add(found.feasible)
        if not found.feasible:
            state.apply(
                ((name, patient), before[name][patient]) for name in ("day", "room", "theatre")
            )
    assert verdicts == {True, False}


def test_the_model_scores_the_best_known_solutions(benchmarks):
    for row in rows_of(benchmarks / "ihtc" / "best-known.csv")[:12:3]:
        hospital = wardopt.read(benchmarks / "ihtc" / "instances" / f"{row['instance']}.json")
        plan = benchmarks / "ihtc" / "solutions" / f"sol_{row['instance']}.json"
        state = IncrementalModel(hospital, plan)
        assert (state.hard, state.objective) == (0, int(row["best_known"]))
        bound = wardopt.solve(pooled_beds(hospital), "milp").bound
        assert each_alone(hospital) <= bound <= state.objective


@pytest.mark.parametrize("seed", range(10))
def test_the_relaxations_are_below_the_optimum(seed):
    hospital = generate(patients=5, days=4, rooms=1 + seed % 2, seed=seed)
    _, optimum, bound = ihtc_baseline.solve(hospital, 10, 1, 0)
    assert optimum == bound
    relaxed = wardopt.solve(pooled_beds(hospital), "milp").objective
    assert each_alone(hospital) <= relaxed + 1e-6 <= optimum + 2e-6


def test_auto_has_a_bound_and_repeats_under_a_work_limit():
    hospital = generate(patients=30, days=10, seed=1)
    first, second = (wardopt.solve(hospital, iterations=100, threads=2) for _ in range(2))
    assert first.status == "feasible"
    assert 0.5 * first.objective < first.bound < first.objective
    assert first.decision == second.decision
    assert "the start 'first fit'" in first.message
    start = wardopt.solve(hospital, "anneal", iterations=1)
    assert first.objective < start.objective


def test_the_bare_declaration_gets_feasible():
    hospital = generate(patients=30, days=10, seed=2)
    assert wardopt.solve(hospital, "anneal", iterations=200_000, without="start").feasible


def test_a_shift_with_nobody_on_duty_keeps_the_rooms_empty(hospital):
    nights = hospital.nurses[2]
    fewer = [*hospital.nurses[:2], nights.replace(working_shifts=nights.working_shifts[:2])]
    last_night_off = hospital.replace(nurses=fewer)
    expected = ihtc_baseline.solve(last_night_off, 5, 1, 0)
    result = wardopt.solve(last_night_off, time_limit=10)
    assert result.status == ("infeasible" if expected.decision is None else "optimal")
    assert result.objective == expected.objective != 59


def test_a_twist_keeps_the_bound_and_follows_a_scenario():
    hospital = generate(patients=30, days=10, seed=1)
    m = wardopt.Model(hospital)
    admissions = sum_by((day, 1) for day in m["day"])
    for day in range(hospital.days):
        m.prefer("an even flow", admissions[day] <= 2, weight=20, day=day)
    result = wardopt.solve(m, iterations=50)
    plain = wardopt.evaluate(hospital, result.decision)
    excess = sum(max(m.value(admissions[day], result) - 2, 0) for day in range(hospital.days))
    assert result.objective == plain.objectives["penalty"] + 20 * excess
    assert "'pooled beds' claims" in result.message
    larger = changed(m.freeze(), [Change("rooms", None, "+1")])
    assert wardopt.solve(larger, "anneal", iterations=20_000).feasible


def test_a_twist_may_be_about_what_a_plain_plan_leaves_out(hospital):
    m = wardopt.Model(hospital)
    m.require("left out, from r1", m["day"]["p1"].isin([None]) & (m["room"]["p1"] == "r1"))
    result = wardopt.solve(m, "cpsat", time_limit=5, threads=1)
    assert result.status == "optimal"
    vocabulary = IntegratedVocabulary(hospital)
    assert result.decision["patients"][1]["room"] == "r1"
    assert "room" not in vocabulary.tidy(vocabulary.nested(result.decision))["patients"][1]


def test_explain_names_the_rules_that_clash(hospital):
    absent = hospital.replace(surgeons=[hospital.surgeons[0].replace(max_surgery_time=[0, 0, 0])])
    assert wardopt.solve(absent, time_limit=10).status == "infeasible"
    reasons = " ".join(wardopt.explain(absent, time_limit=10).reasons)
    assert "MandatoryUnscheduledPatients" in reasons
    assert "SurgeonOvertime" in reasons
    assert "NursePresence" not in reasons
