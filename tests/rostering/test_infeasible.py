"""The reasons for "infeasible" are held against every roster there is."""

import json
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardopt
from tests.rostering.strategies import KINDS, rules
from wardopt.core.problems import problem_named
from wardopt.rostering import OFF, Cell, Count, Cover, RosterInstance
from wardopt.rostering.evaluator import evaluate
from wardopt.rostering.infeasible.clock import Clock

WARD = problem_named("rostering").template.read_text()
SHORT_NIGHT = (
    WARD.replace('"Cem", c', '"Cem", leave = 2027-03-13, c')
    .replace('"Dee", c', '"Dee", leave = 2027-03-13, c')
    .replace('"Eli", c', '"Eli", leave = 2027-03-13, c')
    .replace('"Fay", c', '"Fay", leave = 2027-03-13, c')
    .replace('"N", need = 1 }', '"N", min = 1 }, { shift = "N", min = 3, days = 2027-03-13 }')
    .replace('"E", min = 1 }', '"E", min = 1, weight = 100 }')
    .replace('"L", need = 1 }', '"L", need = 1, weight = 100 }')
)


@st.composite
def hard_instances(draw):
    staff, days, kinds = draw(st.sampled_from([(1, 5, 2), (2, 4, 1), (2, 2, 2), (3, 3, 1)]))
    nurses, shifts = [f"n{i}" for i in range(staff)], [f"s{i}" for i in range(kinds)]
    choices = [OFF, *shifts]
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=2, max_size=5))
    return RosterInstance(
        days=days,
        nurses=nurses,
        shifts=shifts,
        rules=[draw(rules(kind, True, nurses, days, choices)) for kind in kinds],
        history={n: draw(st.lists(st.sampled_from(choices), max_size=3)) for n in nurses},
        totals={"so far": {nurses[0]: draw(st.integers(-1, 2))}},
    )


def misses(instance):
    """For every roster: by how much it misses each rule, by the rule's position."""
    numbered = instance.replace(
        rules=[r.replace(name=str(at)) for at, r in enumerate(instance.rules)]
    )
    rows = list(product([OFF, *instance.shifts], repeat=instance.days))
    for roster in product(rows, repeat=len(instance.nurses)):
        found = evaluate(numbered, dict(zip(instance.nurses, roster, strict=True))).violations
        yield [(int(violation.rule), violation.amount) for violation in found]


@given(hard_instances())
def test_the_conflict_conflicts_and_is_minimal_and_the_relaxation_is_the_cheapest(instance):
    found, everything = wardopt.explain(instance), list(misses(instance))
    assert found.status == ("feasible" if [] in everything else "infeasible")
    if found.status == "feasible":
        return
    broken = {frozenset(rule for rule, _ in own) for own in misses(found.conflict)}
    assert frozenset() not in broken
    assert found.minimal
    assert {frozenset([at]) for at in range(len(found.conflict.rules))} <= broken
    # Each of its rules follows from the instance's own of that name.
    whole = instance.replace(rules=[*instance.rules, *found.conflict.rules])
    count = len(instance.rules)
    for own in misses(whole):
        names = {whole.rules[rule].name for rule, _ in own if rule < count}
        assert {whole.rules[rule].name for rule, _ in own} == names
    assert found.cheapest
    assert wardopt.evaluate(found.relaxed, found.result).feasible
    if not any(isinstance(rule, Count) and rule.amounts for rule in instance.rules):
        spent = sum(v.amount for v in wardopt.evaluate(instance, found.result).violations)
        assert spent == min(sum(amount for _, amount in own) for own in everything)


def test_a_short_day_is_told_in_the_wards_names_and_dates(cli):
    Path("w.toml").write_text(SHORT_NIGHT)
    done = cli("explain w.toml --json --out relaxed.csv --time-limit 20")
    told = json.loads(done.out)
    assert (done.status, told["minimal"], told["cheapest"]) == (1, True, True)
    assert told["headline"] == "Sat 13 March needs 3 on N; only 2 are not on leave."
    assert told["reasons"] == [
        "Sat 13 March needs at least 3 on N (demand)",
        "Cem, Dee, Eli and Fay must be off on Sat 13 March (leave)",
    ]
    # Cancelling someone's leave would cost the same.
    assert told["relaxations"] == ["Sat 13 March needs at least 3 on N (demand): lower this to 2"]
    violations = wardopt.evaluate(wardopt.read("w.toml"), "relaxed.csv").violations
    assert [(v.amount, v.where["day"]) for v in violations if v.hard] == [(1, 12)]
    solved = cli("solve w.toml --method cpsat")
    assert (solved.status, told["headline"] in solved.out) == (1, True)
    assert cli("explain tiny.json").status == 0


@pytest.mark.parametrize(
    ("more", "headline"),
    [
        ({"shifts": ["N"]}, "Tue 2 March needs 2 on D and 1 on N; only 2 are not on leave."),
        (
            {"shifts": ["N"], "coefficient": 2},
            "No roster can keep 'leave' and 'demand' on Tue 2 March.",
        ),
    ],
)
def test_a_day_whose_shifts_are_short_only_together(more, headline):
    rules = [
        Cover(name="demand", shifts=["D"], min=2),
        Cover(name="demand", min=1, **more),
        Cell(name="leave", kind="require", nurses=["a"], days=[1], shifts=[OFF]),
    ]
    ward = RosterInstance(start="2027-03-01", days=3, nurses=[*"abc"], shifts=[*"DN"], rules=rules)
    assert wardopt.explain(ward, relax=False).headline == headline


@pytest.mark.parametrize(
    ("request_", "history", "ending", "reasons"),
    [
        (
            'days = 2027-03-01, want = "E"',
            '["N"]',
            "for Cem on Mon 1 March.",
            [
                "Cem must have 11 hours between shifts, so may not work E or L on Mon 1 March",
                "Cem must work E on Mon 1 March (request)",
                "Cem had N",
            ],
        ),
        (
            'days = "2027-03-01..2027-03-05", want = "N"',
            "[]",
            "for Cem from Mon 1 March to Sun 7 March.",
            [
                "Cem must work N on Mon 1 March to Fri 5 March",
                "at most 40 hours from Mon 1 March to",
            ],
        ),
    ],
)
def test_a_nurses_own_conflict_names_her_history_and_counts_hours(
    request_, history, ending, reasons
):
    text = WARD.replace("request = [", f'request = [{{ nurses = "Cem", {request_} }},')
    Path("w.toml").write_text(
        text.replace('"Cem", c', f'"Cem", history = {history}, c').replace("48", "40")
    )
    found = wardopt.explain(wardopt.read("w.toml"), relax=False)
    assert found.headline.endswith(ending)
    assert all(part in told for part, told in zip(reasons, found.reasons, strict=True))


def test_a_step_that_is_not_decided_forfeits_minimality_but_not_the_conflict(monkeypatch):
    Path("w.toml").write_text(SHORT_NIGHT)
    decide, calls = Clock.decide, []

    def sometimes(clock, instance):
        calls.append(result := decide(clock, instance))
        return result if len(calls) == 1 else result.replace(status="unknown")

    monkeypatch.setattr(Clock, "decide", sometimes)
    found = wardopt.explain(wardopt.read("w.toml"), relax=False)
    assert (found.status, found.minimal, "some may be spare" in str(found)) == (
        "infeasible",
        False,
        True,
    )
    assert wardopt.solve(found.conflict, "milp").status == "infeasible"


def test_a_benchmark_nurse_who_is_away_too_long(benchmarks):
    instance = wardopt.read(benchmarks / "nrp" / "Instance5.txt")
    sick = Cell(name="sick", kind="require", nurses=["C"], days=range(3, 25), shifts=[OFF])
    found = wardopt.explain(instance.replace(rules=[*instance.rules, sick]), relax=False)
    assert (found.minimal, found.cheapest, found.headline.endswith("for C.")) == (True, True, True)
    assert wardopt.solve(found.conflict, "milp").status == "infeasible"


def test_other_problems_give_their_methods_cause():
    found = wardopt.explain(wardopt.read("general-hospital", beds=100))
    assert (found.status, "beds" in found.headline) == ("infeasible", True)
