import csv
import json
from datetime import date
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wardopt
from wardopt.core.problems import problem_named
from wardopt.rostering import OFF, Count, Cover, RosterInstance, Run, reroster
from wardopt.rostering.evaluator import evaluate

TEMPLATE = problem_named("rostering").template
TRIO = RosterInstance(
    days=4,
    nurses=["Ana", "Bo", "Cem"],
    shifts=["D"],
    rules=[
        Cover(name="cover", shifts=["D"], min=1),
        Cover(name="second", shifts=["D"], min=2, weight=7),
        Count(name="load", shifts=["D"], max=2, weight=3, squared=True),
        Run(name="in a row", shifts=["D"], max=2),
    ],
)
ROSTERS = [
    dict(zip(TRIO.nurses, map(list, rows), strict=True))
    for rows in product(product([OFF, "D"], repeat=4), repeat=3)
]
FEASIBLE = [(r, e.objectives["penalty"]) for r in ROSTERS if (e := evaluate(TRIO, r)).feasible]


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp"])
@settings(max_examples=25)
@given(st.sampled_from(FEASIBLE), st.integers(0, 2), st.integers(0, 9), st.data())
def test_it_finds_the_best_of_all_rosters_that_keep_the_frozen_days(
    method, old, frozen, weight, data
):
    old = old[0]
    away = {nurse: data.draw(st.sets(st.integers(frozen, 3), max_size=2)) for nurse in TRIO.nurses}
    free = [(n, d) for n in TRIO.nurses for d in range(frozen, 4) if d not in away[n]]
    costs = [
        penalty + weight * sum(new[n][d] != old[n][d] for n, d in free)
        for new, penalty in FEASIBLE
        if all(
            new[n][:frozen] == old[n][:frozen] and not any(new[n][d] for d in away[n]) for n in new
        )
    ]
    done = reroster(TRIO, old, away, frozen - 1 if frozen else None, method, change_weight=weight)
    assert (done.result.status, done.result.objective) == (
        ("optimal", min(costs)) if costs else ("infeasible", None)
    )
    mended = {nurse: list(row) for nurse, row in old.items()}
    for change in done.changes.itertuples():
        assert mended[change.nurse][change.day] == change.before
        mended[change.nurse][change.day] = change.after
    assert mended == (done.result.decision or old)


def test_what_went_wrong_on_the_frozen_days_is_reported_and_does_not_block_the_rest():
    old = {"Ana": ["D", "D", "D", "D"], "Bo": [None] * 4, "Cem": [None] * 4}
    done = reroster(TRIO, old, {"Bo": 3}, frozen_until=2, method="cpsat")
    assert done.result.decision == old | {
        "Ana": ["D", "D", "D", None],
        "Cem": [None, None, None, "D"],
    }
    assert [(found.rule, found.amount) for found in done.broken] == [("in a row", 1)]
    done = reroster(TRIO, old, {"Ana": [0, 3]}, frozen_until=1, method="cpsat")
    assert (done.result.status, [found.rule for found in done.broken]) == ("optimal", ["cover"])


def test_an_absence_from_a_ward_is_sickness_and_a_heuristic_can_mend_it():
    ward = wardopt.read(TEMPLATE)
    old = wardopt.solve(ward).decision
    days = [date(2027, 3, 9), "10 March 2027..12 March 2027"]
    done = reroster(ward, old, {"Ana": days}, "2027-03-07", "anneal", iterations=300_000)
    assert all(done.result.decision[nurse][:7] == old[nurse][:7] for nurse in old)
    sick = ", ".join(f'2027-03-{d + 1:02} = "{old["Ana"][d] or "off"}"' for d in range(8, 12))
    Path("w.toml").write_text(
        TEMPLATE.read_text().replace('"Ana", c', f'"Ana", sick = {{ {sick} }}, c')
    )
    check = wardopt.evaluate(wardopt.read("w.toml"), done.result.decision)
    changed = (done.changes["reason"] == "changed").sum()
    assert (check.feasible, check.objectives["penalty"] + 10 * changed) == (
        True,
        done.result.objective,
    )


def test_the_command_lists_and_saves_the_changes(cli):
    TRIO.replace(start="2026-03-02").save("trio.json")
    Path("old.csv").write_text("Ana,D,D,,\nBo,,,D,D\nCem,D,,D,\n")
    line = "reroster trio.json old.csv --absent Bo=2026-03-05 --frozen-until 2026-03-04"
    done = cli(f"{line} --change-weight 5 --out new.xlsx --changes changes.csv --json")
    absence = ["Bo", 3, "2026-03-05", "D", None, "absent"]
    listed = [list(change.values()) for change in json.loads(done.out)["changes"]]
    assert (done.status, len(listed), absence in listed) == (0, 2, True)
    with Path("changes.csv").open() as file:
        assert (
            len(list(csv.reader(file)))
            == openpyxl.load_workbook("new.xlsx")["changes"].max_row
            == 3
        )
    assert cli("check trio.json new.xlsx").status == 0

    stuck = cli(f"{line} --absent Ana=3 --absent Cem=3")
    assert (stuck.status, "Thu 5 March needs 1 on D; nobody is free" in stuck.out) == (1, True)
    wrong = cli(
        "reroster trio.json old.csv --absent Bob=1 --absent Ana=2026-04-01 --frozen-until 9"
    )
    assert (wrong.status, len(wrong.err.splitlines())) == (2, 3)
    assert "would overwrite an input" in cli(f"{line} --out old.csv").err
