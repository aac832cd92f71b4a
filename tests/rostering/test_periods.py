"""The next period, contracts in shifts, and the roster on the wall."""

import re
import tomllib
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

import wardopt
from tests.conftest import ROOT
from tests.rostering.random_wards import random_roster
from tests.rostering.test_ward_meaning import REFUSALS, WARDS, by_the_clock, random_wards, ward
from wardopt.rostering import next_period, reroster
from wardopt.rostering.views.pinup import PinUp

LONG_DAY = [{"name": "D", "hours": "07:00-19:00"}]
WARD = """# Ward 5
problem = "rostering"
start = 2026-03-02  # a Monday
days = 7
holidays = [2026-12-25]
shift = [{ name = "D", hours = "07:00-19:00" }, { name = "N", hours = "19:00-07:00", night = true }]
contract = [{ name = "full", hours = 36, shifts = 3 }]
post = [{ name = "NIC" }]
demand = [{ shift = "N", days = "Fri-Sun", post = "NIC", min = 1, weight = 9 }]
rule = [
  { type = "hours", max = 60 },  # the law
  { type = "hours", per = "period", min = "contract", weight = 1 },
  { type = "fair", of = "nights", weight = 1 },
  { type = "rest", hours = 11 },
]

# Seniors first
[[nurse]]
name = "Ana"
contract = "full"
totals = { "fair nights" = -1 }

[[nurse]]
name = "Bo"  # part of the float pool
contract = "full"
leave = ["03/04/2026", 2026-03-14]
"""
WORKED = "nurse,2,3,4,5,6,7,8\nAna,D,D,,,,N/NIC,N/NIC\nBo,,,leave,,,D,\n"


@pytest.fixture
def files():
    Path("ward.toml").write_text(WARD)
    Path("worked.csv").write_text(WORKED)


def nurses_in(path):
    return {nurse["name"]: nurse for nurse in tomllib.loads(Path(path).read_text())["nurse"]}


def owed(instance):
    return PinUp(instance, dict.fromkeys(instance.nurses, [None] * instance.days)).hours["Ana"].owed


def test_the_next_period_has_the_history_the_balances_and_the_comments(cli, files, caplog):
    done = cli("next ward.toml worked.csv --out next/ward.toml")
    text, nurses = Path("next/ward.toml").read_text(), nurses_in("next/ward.toml")
    assert (done.status, re.findall("#.*", text)) == (0, re.findall("#.*", WARD))
    assert "is now 'hours account'" in caplog.text
    # Three nights and Ana's debt of one are shared out over her 7 days and Bo's 6.
    assert nurses["Ana"]["totals"] == {"hours account": 12, "fair nights": round(1 - 14 / 13, 3)}
    assert nurses["Bo"]["totals"] == {"hours account": -12, "fair nights": round(-12 / 13, 3)}
    assert nurses["Bo"]["leave"] == ["2026-03-04", date(2026, 3, 14)]
    following = wardopt.read("next/ward.toml")
    assert (following.start, following.days) == (date(2026, 3, 9), 7)
    assert following.history["Ana"][-3:] == (None, "N/NIC", "N/NIC")
    assert not wardopt.evaluate(following, {"Ana": ["D"] + [None] * 6, "Bo": [None] * 7}).feasible


def test_a_workbook_and_another_length_and_an_included_file(cli, files):
    own, rest = WARD.split("shift = ", 1)
    shifts, rest = rest.split("\n", 1)
    Path("shared.toml").write_text(f"shift = {shifts}")
    Path("ward.toml").write_text(f'{own}include = "shared.toml"\n{rest}')
    first = next_period("ward.toml", "worked.csv", "a/b.toml", days=10)
    assert (first.days, first.digest) == (10, wardopt.read("a/b.toml").digest)
    cli("convert ward.toml ward.xlsx")
    assert cli("next ward.xlsx worked.csv --out b.xlsx --days 10").status == 0
    assert wardopt.read("b.xlsx").digest == first.digest


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ward.toml worked.csv --out ward.toml", "would overwrite an input"),
        ("ward.toml worked.csv --out next.json", "must end in .toml or .xlsx"),
        ("ward.toml worked.csv --out next.toml --days 0", "a period has from 1 to"),
        ("tiny.json worked.csv --out next.toml", "needs a ward file"),
        ("ward.toml ward.toml --out next.toml", "ward.toml, line"),
    ],
)
def test_bad_input_is_refused(cli, files, line, cause):
    done = cli(f"next {line}")
    assert (done.status, cause in done.err, Path("next.toml").exists()) == (2, True, False)


def test_the_history_that_is_carried_is_long_enough_for_every_rule():
    """The next period is judged as it is with all that came before as its history."""
    compared = 0
    for seed, draw, instance in random_wards(range(WARDS // 8), days=40):
        instance.save("ward.toml")
        if "cyclic" in Path("ward.toml").read_text():
            continue
        roster = random_roster(draw, instance)
        try:
            following = next_period("ward.toml", roster, "next.toml")
        except wardopt.InputError as error:
            if re.search(REFUSALS, str(error)):  # as when the clocks change in the next period
                continue
            raise
        whole = {n: [*instance.history.get(n, ()), *roster.get(n, ())] for n in following.nurses}
        knowing = following.replace(history={n: whole[n] for n in roster if n in whole})
        later = random_roster(draw, following)
        found = [[(v.rule, v.amount) for v in by_the_clock(w, later)] for w in (following, knowing)]
        assert found[0] == found[1], seed
        compared += 1
    assert compared > WARDS // 20


@pytest.mark.parametrize(
    ("leave", "hours"), [([], 36), (["Tue"], 24), (["Sat"], 24), (["Mon-Sun"], 0), (["Mon-Thu"], 0)]
)
def test_a_contract_in_shifts_owes_the_same_however_a_week_is_cut(leave, hours):
    keys = {
        "contract": [{"name": "full", "hours": 36, "shifts": 3}],
        "nurse": [{"name": "Ana", "contract": "full", "leave": leave}],
    }
    assert owed(ward(days=7, **keys)) == pytest.approx(hours)
    parts = ward(days=3, **keys), ward(start="2026-03-05", days=4, **keys)
    assert sum(map(owed, parts)) == pytest.approx(hours)


def test_a_nurse_owes_and_works_only_while_she_is_employed():
    staff = [
        {"name": "Ana", "contract": "full", "first_day": "2026-03-05"},
        {"name": "Bo", "contract": "full", "last_day": "2026-03-01"},
    ]
    instance = ward(
        days=7,
        contract=[{"name": "full", "hours": 40}],
        nurse=staff,
        request=[{"want": "E"}],
        rule=[{"type": "count", "of": "work", "min": 7}],
    )
    assert (instance.nurses, owed(instance)) == (("Ana",), 16)
    assert wardopt.solve(instance, "cpsat").decision == {"Ana": [None] * 3 + ["E"] * 4}


def test_a_date_that_misses_the_period_by_a_year_gets_a_notice(caplog):
    ward(nurse=[{"name": "Ana", "leave": ["2026-08-01", "2025-03-03"]}])
    assert "2025-03-03 is a year away" in caplog.text
    assert "2026-08-01" not in caplog.text


def test_the_terminal_shows_leave_sickness_posts_changes_hours_and_cover(cli, files):
    done = cli("reroster ward.toml worked.csv --absent Ana=2026-03-08 --frozen-until 2026-03-05")
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    ana, bo = (next(line for line in lines if line.startswith(name)) for name in ("Ana", "Bo"))
    assert (ana.split()[7], bo.split()[3]) == ("sick", "leave")
    assert "*N/NIC" in bo
    assert any(line.startswith("N NIC 1/1 1/1 1/1") for line in lines)
    assert any(line.endswith("hours contract balance") for line in lines)


def test_the_workbook_prints_on_a_page_and_reads_back_with_grades_beside_the_names():
    instance = wardopt.read(ROOT / "tests" / "rostering" / "large_wards" / "uk.toml")
    idle = dict.fromkeys(instance.nurses, [None] * 28) | {"Adaeze": ["N/NIC"] + [None] * 27}
    wardopt.solve(instance, lambda _: idle).save("roster.xlsx", instance)
    book = openpyxl.load_workbook("roster.xlsx", data_only=True)
    sheet = book["roster"]
    assert (sheet.page_setup.orientation, sheet.sheet_properties.pageSetUpPr.fitToPage) == (
        "landscape",
        True,
    )
    hers = [cell.value for cell in sheet[5]]
    assert (hers[1], hers[15], hers[29:32]) == ("N/NIC", "leave", [11.5, 127.5, -116])
    cover = next(row for row in sheet.iter_rows() if row[0].value == "N RN")
    assert (cover[1].value, cover[1].number_format) == (1, '0"/3"')
    sheet.insert_cols(2)
    for row in range(3, 43):
        sheet.cell(row, 2, "grade" if row == 3 else "band 6")
    sheet.cell(5, 4, "LD")
    book.save("edited.xlsx")
    assert wardopt.read_solution(instance, "edited.xlsx") == idle | {
        "Adaeze": ["N/NIC", "LD"] + [None] * 26
    }


def test_the_picture_has_the_same(files):
    instance = wardopt.read("ward.toml")
    done = reroster(instance, "worked.csv", {"Ana": instance.start + timedelta(6)})
    figure = wardopt.plot(done.instance, done.result)
    texts = {text.get_text() for axes in figure.axes for text in axes.texts}
    assert {"leave", "sick", "N\nNIC", "1/1", "24"} <= texts
    assert "changed" in [text.get_text() for text in figure.legends[0].get_texts()]
