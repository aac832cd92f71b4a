"""Sickness is credited as rostered, and only a shortage of nurses leaves no roster."""

import json
from pathlib import Path

import openpyxl
import pytest

import wardopt
from tests.rostering.test_ward_meaning import CASES, WARDS, random_wards, ward
from wardopt.rostering import OFF, Count, Cover, RosterInstance, reroster
from wardopt.rostering.infeasible.explanation import SHORT

GRIDS = CASES / "grids"
LONG_DAY = [{"name": "D", "hours": "07:00-19:00"}]


def penalty_in(printed):
    return printed["result"]["solutions"][0]["objectives"]["penalty"]


def mended(cli, case, flags):
    return cli(f"reroster {GRIDS / case}.toml {GRIDS / case}.csv {flags}")


@pytest.mark.parametrize(
    ("days", "missed"), [("07..2026-03-08", 2), ("09", 0), ("08..2026-03-10", 2)]
)
def test_she_neither_makes_up_her_shifts_nor_loses_any(cli, days, missed):
    flags = f"--absent Ana=2026-03-{days} --frozen-until 2026-03-06 --json"
    done = json.loads(mended(cli, "ill-at-the-weekend", flags).out)
    assert (done["result"]["status"], penalty_in(done)) == ("optimal", 0)
    assert [change["reason"] for change in done["changes"]] == ["absent"] * missed


def test_a_run_that_sickness_cuts_short_is_listed_as_broken(cli):
    done = mended(cli, "sick-in-a-run", "--absent Ana=2026-03-05 --frozen-until 2026-03-04")
    assert done.status == 0
    assert "Ana has 1 day of work in a row, on Wed 4 March" in " ".join(done.out.split())


def test_a_run_that_can_still_be_mended_is():
    instance = wardopt.read(GRIDS / "sick-in-a-run.toml")
    done = reroster(instance, GRIDS / "sick-in-a-run.csv", {"Ana": "2026-03-05"})
    assert (done.result.status, done.broken) == ("optimal", ())


def test_a_hard_weekly_contract_survives_three_days_of_sickness():
    instance = ward(
        days=7,
        shift=LONG_DAY,
        contract=[{"name": "full", "hours": 36}],
        nurse=[{"name": "Ana", "contract": "full"}],
        rule=[{"type": "hours", "min": "contract"}, {"type": "count", "of": "work", "min": 3}],
    )
    done = reroster(instance, {"Ana": [OFF] * 4 + ["D"] * 3}, {"Ana": "4..6"}, frozen_until=3)
    assert (done.result.status, done.result.objective, done.broken) == ("optimal", 0, ())


def test_plain_counts_are_credited_too():
    rules = [
        Count(name="shifts", shifts=["D"], min=2, max=2),
        Count(name="days off", shifts=[OFF], max=1),
    ]
    instance = RosterInstance(days=3, nurses=["Ana"], shifts=["D"], rules=rules)
    done = reroster(instance, {"Ana": ["D", "D", OFF]}, {"Ana": 1}, method="cpsat")
    assert (done.result.decision, done.broken) == ({"Ana": ["D", OFF, OFF]}, ())


def test_a_trainee_whose_only_mentor_is_ill_leaves_a_roster():
    instance = ward(
        days=1,
        shift=LONG_DAY,
        nurse=[{"name": "Ana"}, {"name": "Bo"}],
        rule=[
            {"type": "skill mix", "nurses": "Ana", "beside": "Bo"},
            {"type": "count", "of": "work", "min": 1},
        ],
    )
    done = reroster(instance, {"Ana": ["D"], "Bo": ["D"]}, {"Bo": 0}, method="cpsat")
    assert [found.rule for found in done.broken] == ["skill mix"]


@pytest.mark.slow
def test_no_absence_makes_a_ward_infeasible_but_through_its_demands():
    outcomes = set()
    for seed, draw, instance in random_wards(range(WARDS // 2), days=8):
        if not (published := wardopt.solve(instance, "cpsat", threads=1)).feasible:
            continue
        first = draw.randrange(instance.days)
        days = [*range(instance.days)[first : first + draw.randint(1, 4)]]
        frozen = draw.choice([None, first - 1 if first else None])
        absent = {draw.choice(instance.nurses): days}
        done = reroster(instance, published, absent, frozen, "cpsat", threads=1)
        assert not done.result.disputes, seed
        outcomes.add(done.result.status)
        if done.result.status == "infeasible":
            assert SHORT in done.result.message, seed
            covers = (r for r in done.instance.rules if isinstance(r, Cover) and r.hard)
            demands = {rule.name for rule in covers if rule.name.startswith("entry")}
            rest = [rule for rule in done.instance.rules if rule.name not in demands]
            assert wardopt.solve(done.instance.replace(rules=rest), "cpsat", threads=1).feasible, (
                seed
            )
    assert "optimal" in outcomes


def test_a_shortage_is_named():
    instance = ward(days=2, shift=LONG_DAY, demand=[{"shift": "D", "min": 1}])
    result = reroster(instance, {"Ana": ["D", "D"]}, {"Ana": 1}, method="cpsat").result
    assert result.status == "infeasible"
    assert "Tue 3 March needs at least 1 on D (demand): lower this to 0" in result.message


def test_the_workbook_keeps_a_sickness_for_the_next_absence_and_the_next_period(cli, caplog):
    mended(cli, "ill-at-the-weekend", "--absent Ana=2026-03-07 --out first.xlsx")
    path = GRIDS / "ill-at-the-weekend.toml"
    again = cli(f"reroster {path} first.xlsx --absent Ana=2026-03-10 --out second.xlsx --json")
    done = json.loads(again.out)
    assert (penalty_in(done), len(done["changes"])) == (0, 1)
    row = [
        cell.value for cell in openpyxl.load_workbook("second.xlsx", data_only=True)["roster"][4]
    ]
    assert (row[6], row[9], row[15:18]) == ("sick", "sick", [48, 48, 0])
    assert "instance lacks" not in caplog.text
    cli(f"check {path} second.xlsx")
    assert "has leave or sickness that the instance lacks" in caplog.text
    assert cli(f"next {path} second.xlsx --out next.toml").status == 0
    assert "totals = {hours = 0}" in Path("next.toml").read_text()
