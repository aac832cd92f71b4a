"""Each primitive on one-line rosters whose penalties are worked out here. A dot is a day off."""

import pytest

import wardopt
from wardopt.rostering import OFF, Cell, Count, Cover, Pattern, RosterInstance, Run, Term

WORK = ["E", "N"]


def shifts(text):
    return [None if letter == "." else letter for letter in text]


def score(rule, *rows, totals=None):
    """A row is "past|horizon", or the horizon alone."""
    parts = {f"n{number}": row.rpartition("|") for number, row in enumerate(rows)}
    instance = RosterInstance(
        days=len(parts["n0"][2]),
        nurses=list(parts),
        shifts=WORK,
        rules=rule if isinstance(rule, list) else [rule],
        history={nurse: shifts(past) for nurse, (past, _, _) in parts.items()},
        totals=totals or {},
    )
    return wardopt.evaluate(instance, {nurse: shifts(row) for nurse, (_, _, row) in parts.items()})


def penalty(*arguments, **keywords):
    return score(*arguments, **keywords).objectives["penalty"]


def test_a_soft_ban_costs_its_weight_for_each_nurse_and_day():
    rule = Cell(name="r", kind="ban", shifts="N", days=[0, 1], weight=3)
    assert penalty(rule, "NNN", "EN.") == 9


def test_a_request_costs_its_weight_when_it_is_not_granted():
    rule = Cell(name="r", kind="require", nurses="n1", shifts=[OFF, "E"], weight=2)
    assert penalty(rule, "NNN", "EN.") == 2


def test_a_broken_hard_rule_adds_no_penalty_but_is_counted():
    evaluation = score(Cell(name="leave", kind="require", shifts=OFF), "E.N")
    assert not evaluation.feasible
    assert evaluation.objectives == {"penalty": 0}
    assert evaluation.breakdown["broken"] == {"leave": 2}
    assert evaluation.violations[1].where == {"nurse": "n0", "day": 2}
    assert evaluation.violations[1].detail == "has N, not the day off"


@pytest.mark.parametrize(("squared", "expected"), [(False, 10 * (2 + 1)), (True, 10 * (4 + 1))])
def test_cover_charges_each_day_for_shortage_and_surplus(squared, expected):
    rule = Cover(name="r", shifts="E", min=2, max=2, weight=10, squared=squared)
    assert penalty(rule, ".EE", ".EE", "NNE") == expected


def test_cover_with_a_negative_term_wants_a_senior_beside_a_trainee():
    trainee = Term(shifts="N", nurses="n1", coefficient=-1)
    rule = Cover(name="r", shifts="N", nurses="n0", plus=[trainee], min=0, weight=7)
    assert penalty(rule, "N.N.", "NN..") == 7


@pytest.mark.parametrize(("row", "expected"), [("N|.N.", 1), ("E|.N.", 2), (".N.", 2)])
def test_cover_reaches_into_the_day_before_and_the_history(row, expected):
    rule = Cover(name="r", shifts="E", plus=[Term(shifts="N", days_before=1)], min=1, weight=1)
    assert penalty(rule, row) == expected


def test_count_sums_amounts_on_its_days_from_the_carried_total():
    rule = Count(name="r", shifts=WORK, amounts=[8, 12], days=[0, 1], max=20, weight=1, carry="h")
    assert penalty(rule, "ENN", "NN.", totals={"h": {"n0": 5}}) == (25 - 20) + (24 - 20)


def test_a_squared_count_is_squared_nurse_by_nurse():
    assert penalty(Count(name="r", shifts="N", min=3, weight=2, squared=True), "N..", "...") == 26


@pytest.mark.parametrize(
    ("row", "edges", "expected"),
    [
        (".E.EE.EEE.", {}, 2 + 1),
        ("E..E", {}, 0),
        ("E..EE", {"open_start": False}, 2),
        ("E..EE", {"open_end": False}, 1),
        (".|E..", {}, 2),  # the history shows that the run began on day 0
        ("E|E..", {}, 0),  # it may have begun before the history
        (".E|E..", {}, 1),
        (".E|...", {}, 2),  # the roster cut short a run that was going on
        (".E.|...", {}, 0),  # that one had ended already
    ],
)
def test_short_runs_at_the_edges_and_with_history(row, edges, expected):
    assert penalty(Run(name="r", shifts=WORK, min=3, weight=1, **edges), row) == expected


@pytest.mark.parametrize(
    ("row", "linear", "squared"),
    [("ENEN.NNN", 2 + 1, 4 + 1), ("EE|EE.", 2, 4), ("EEEE|E.", 1, 1), ("EEEE|.E", 0, 0)],
)
def test_long_runs_pay_for_their_extra_days_inside_the_horizon(row, linear, squared):
    rule = Run(name="r", shifts=WORK, max=2, weight=1)
    assert (penalty(rule, row), penalty(rule.replace(squared=True), row)) == (linear, squared)


def test_a_banned_sequence_is_found_across_the_history_but_not_inside_it():
    evaluation = score(Pattern(name="r", sequences=[["N", "E"]], max=0), "NEN|E.NE")
    assert [(found.where["day"], found.detail) for found in evaluation.violations] == [
        (0, "has N then E"),
        (2, "has N then E"),
    ]


def test_a_start_day_counts_once_however_many_sequences_match():
    anything = [*WORK, OFF]
    sequences = [[WORK, anything], [anything, WORK]]
    rule = Pattern(name="r", sequences=sequences, starts=[0, 2, 4], max=1, weight=5, carry="w")
    assert penalty(rule, "EE...N", totals={"w": {"n0": 1}}) == 5 * (1 + 2 - 1)


@pytest.mark.parametrize(("row", "feasible"), [("E..E", True), ("E.E.", False), (".|.EEE", True)])
def test_a_pattern_can_be_required(row, feasible):
    assert score(Pattern(name="rest", sequences=[[OFF, OFF]], min=1), row).feasible == feasible


def test_the_breakdown_is_by_rule_nurse_and_day():
    rules = [
        Cover(name="cover", shifts="E", min=1, weight=100),
        Cell(name="wish", kind="ban", shifts="N", weight=3),
        Count(name="load", shifts=WORK, min=2, weight=7),
        Count(name="met", shifts=WORK, max=9, weight=1),
    ]
    evaluation = score(rules, "EN", ".N")
    assert evaluation.objectives == {"penalty": 113}
    assert evaluation.breakdown == {
        "rule": {"cover": 100, "wish": 6, "load": 7, "met": 0},
        "nurse": {"n0": 3, "n1": 10},
        "day": [0, 106],
        "broken": {},
    }
    frame = evaluation.to_frame()
    assert frame.groupby("nurse")["penalty"].sum().to_dict() == {"n0": 3, "n1": 10}
