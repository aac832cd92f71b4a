"""Rosters and plans in workbooks: out, edited, and back in."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import wardopt
from tests.conftest import BEST
from tests.files.conftest import edit, faults, template
from wardopt.core.problems import problem_named
from wardopt.rostering import Cover, RosterInstance

ODD_NAMES = [
    "=1+1",
    "<b>",
    "[red]",
    "$x_1",
    "50%",
    "NA",
    "007",
    "@me",
    "total",
    "<r>x</r>",
    "_x0041_",
]


def rows(path, sheet):
    return [list(row) for row in openpyxl.load_workbook(path, data_only=True)[sheet].values]


def test_a_roster_is_a_coloured_grid_with_totals_cover_and_violations(tiny):
    wardopt.solve(tiny, lambda instance: BEST).save("r.xlsx", tiny)
    assert rows("r.xlsx", "roster")[2:] == [
        ["nurse", 0, 1, 2, "total", "D", "penalty"],
        ["Ana", None, "D", None, 1, 1, 0],
        ["Bo", "D", None, None, 1, 1, 0],
        [None] * 7,
        ["on duty", 1, 1, 0, None, None, None],
        ["D", 1, 1, 0, None, None, None],
        ["Cover is nurses there / needed.", *[None] * 6],
        ["D", 1, 1, 0, None, None, None],
    ]
    assert rows("r.xlsx", "cover")[3] == [2, "cover", "D", 0, 1, None, 1, 0]
    assert rows("r.xlsx", "violations")[1:] == [["cover", "day 2", "0 on D, min 1", "no", 1, 100]]
    sheet = openpyxl.load_workbook("r.xlsx")["roster"]
    assert (sheet["C4"].fill.fgColor.rgb, sheet["B4"].fill.fill_type) == ("FF80B1D3", None)
    assert sheet["E4"].value == "=SUM(F4)"


def test_without_its_instance_a_roster_keeps_its_colours_and_totals(tiny):
    result = wardopt.solve(tiny, lambda instance: BEST)
    result.save("whole.xlsx", tiny)
    result.save("alone.xlsx")
    whole = rows("whole.xlsx", "roster")
    assert rows("alone.xlsx", "roster")[1:] == [[None] * 7, *whole[2:7], whole[-1]]
    assert openpyxl.load_workbook("alone.xlsx")["roster"]["C4"].fill.fgColor.rgb == "FF80B1D3"
    idle = {nurse: [None] * 3 for nurse in BEST}
    wardopt.solve(tiny, lambda instance: idle).save("idle.xlsx")
    assert wardopt.read_solution(tiny, "idle.xlsx") == idle


def test_a_plan_has_its_days_by_name_and_each_resources_use_beside_its_limits():
    unit = template("admissions")
    plan = {"short": [9, 0, 0, 0, 0, 0, 0], "bypass": [0, 6, 0, 0, 0, 0, 0]}
    wardopt.solve(unit, lambda instance: plan).save("p.xlsx", unit)
    assert rows("p.xlsx", "result")[0][:3] == ["category", "Mon", "Tue"]
    assert wardopt.read_solution(unit, "p.xlsx") == plan
    # On Monday: 9 short stays, a fifth of 6 bypasses on their seventh day, and 4 x 5 / 7.
    use = rows("p.xlsx", "use")
    assert use[1] == ["beds", "Mon", pytest.approx(9 + 1.2 + 20 / 7), 8, 10]
    assert use[9] == ["theatre", "Tue", 24, None, 8]


def test_an_edited_roster_goes_back_into_check_and_initial(cli):
    assert cli("solve tiny.json --method cpsat --out r.xlsx").status == 0
    edit("r.xlsx", roster={"B4": " d", "C4": None, "D4": "off", "B5": "-", "C5": "D", "D5": None})
    assert json.loads(cli("check tiny.json r.xlsx --json").out)["objectives"] == {"penalty": 103}
    Path("keep.py").write_text("def keep(instance, initial):\n    return initial")
    done = cli("solve tiny.json --method keep.py:keep --initial r.xlsx --json")
    assert json.loads(done.out)["solutions"][0]["objectives"] == {"penalty": 103}
    edit("r.xlsx", roster={"D5": "N"})
    assert (
        "r.xlsx, sheet 'roster', row 5: nurse 'Bo', day 2: unknown shift 'N'"
        in cli("check tiny.json r.xlsx").err
    )


@pytest.mark.parametrize(
    "text",
    [
        "Ward 3\nprinted,yesterday\n\nName,1,2,3,Total\nAna,,D,,1\nBo,D,,,1\nTotal,1,1,0,2\n",
        ";;;;\n;;We;Th;Fr\n;nurse;30/12/2026;31/12/2026;01/01/2027\n;Ana;;D;\n;Bo;D;;\n",
        "Name,Mi,Do,Fr,Summe\nAna,,D,,1\nBo,D,,,1\n",
        "Ward 3\nNurse,Date,Shift\nAna,31 Dec 2026,D\nBo,2026-12-30,D\nTotal,,2\n",
    ],
)
def test_titles_totals_and_dates_round_a_roster(tiny, text):
    Path("r.csv").write_text(text)
    assert wardopt.read_solution(tiny.replace(start="2026-12-30"), "r.csv") == BEST


@pytest.mark.parametrize("header", ["day 1,day 2,day 3,day 4", "ma,di,wo,do"])
def test_a_roster_that_is_too_long_is_not_cut_short(tiny, header):
    Path("r.csv").write_text(f"nurse,{header}\nAna,,D,,D\nBo,D,,,\n")
    assert "'Ana' has 4 days, not 3" in faults(wardopt.read_solution, tiny, "r.csv")[0]


def test_a_roster_for_other_dates_is_refused(tiny):
    Path("r.csv").write_text("nurse,2026-03-02,2026-03-03,2026-03-04\nAna,,D,\nBo,D,,\n")
    (fault,) = faults(wardopt.read_solution, tiny.replace(start="2026-03-09"), "r.csv")
    assert "starts on 2026-03-02, but the instance on 2026-03-09" in fault


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_last_periods_roster_is_the_history(ward, suffix, caplog):
    roster = {nurse: [None] * 13 + ["N" if nurse == "Cem" else None] for nurse in ward.nurses}
    wardopt.solve(ward, lambda instance: roster).save(f"last.{suffix}", ward)
    text = (
        problem_named("rostering")
        .template.read_text()
        .replace("-03-", "-04-")
        .replace("Fay", "Gil")
    )
    text = text.replace("start = 2027-04-01", "start = 2027-03-15").replace(
        "days = 14", "days = 28"
    )
    Path("next.toml").write_text(text)
    Path("keyed.toml").write_text(f'history = "last.{suffix}"\n{text}')
    following = wardopt.read("next.toml", history=f"last.{suffix}")
    assert following.digest == wardopt.read("keyed.toml").digest
    assert following.history == {n: tuple(row) for n, row in roster.items() if n != "Fay"}
    assert "not on the staff now: 'Fay'" in caplog.text
    early = {nurse: ["E"] + [None] * 27 for nurse in following.nurses}
    tired = [v.where for v in wardopt.evaluate(following, early).violations if v.rule == "rest"]
    assert tired == [{"nurse": "Cem", "day": 0}]


@pytest.mark.parametrize("days", [("26-2-2027", "27-2-2027", "28-2-2027"), (4, 5, 6)])
def test_a_history_may_be_a_list_without_its_days_off(ward, days):
    ward.save("w.toml")
    text = "Nurse;Date;Shift\nAna;{2};N\nBo;{0};E\nBo;{1};off\nGone;{1};E\nTotal;;3\n".format(*days)
    Path("last.csv").write_text(text)
    history = wardopt.read("w.toml", history="last.csv").history
    assert history == {"Ana": (None, None, "N"), "Bo": ("E", None, None)}
    for name, cause in (("Bo", "line 4 already gives 'Bo'"), ("FAY", "did you mean 'Fay'")):
        Path("last.csv").write_text(text.replace("Gone", name))
        assert cause in faults(wardopt.read, "w.toml", history="last.csv")[0]


def test_a_dated_history_must_reach_the_day_before(ward):
    wardopt.solve(ward, lambda i: {nurse: ["E"] * 14 for nurse in i.nurses}).save("last.xlsx", ward)
    assert rows("last.xlsx", "roster")[2][1] == datetime(2027, 3, 1)
    for days in (5, 15):
        ward.replace(start=ward.start + timedelta(days)).save(f"{days}.json")
    assert len(wardopt.read("5.json", history="last.xlsx").history["Ana"]) == 5
    assert (
        "needs the days up to 2027-03-15" in faults(wardopt.read, "15.json", history="last.xlsx")[0]
    )


def test_odd_names_are_shown_as_typed_and_survive_a_round_trip(cli):
    shifts = ["=2+2", "<i>", "*"]
    rules = [Cover(name="=HYPERLINK(1)", shifts=["*"], min=99, weight=1)]
    instance = RosterInstance(name="=A1", days=3, nurses=ODD_NAMES, shifts=shifts, rules=rules)
    result = wardopt.solve(instance, lambda instance: dict.fromkeys(ODD_NAMES, shifts))
    for name, owner in (("r.xlsx", instance), ("plain.xlsx", None), ("r.csv", None)):
        result.save(name, owner)
        assert wardopt.read_solution(instance, name) == result.decision
    cells = [cell for sheet in openpyxl.load_workbook("r.xlsx") for row in sheet for cell in row]
    formulas = {cell.value.split("(")[0] for cell in cells if cell.data_type == "f"}
    assert formulas == {"=SUM", "=SUMPRODUCT"}
    assert set(ODD_NAMES) <= {cell.value for cell in cells}
    instance.save("odd.json")
    shown = cli("solve odd.json --method anneal --iterations 9").out
    assert all(f"\n{name} " in shown for name in ODD_NAMES)


def test_odd_names_survive_a_form(ward):
    names = ", ".join(f'{{ name = "{name}", contract = "full" }}' for name in [*ODD_NAMES, "a, b"])
    text = (
        problem_named("rostering").template.read_text().replace("nurse = [", f"nurse = [{names},")
    )
    text = text.replace('nurses = "Eli"', 'nurses = ["[red]", "=1+1"]')
    Path("w.toml").write_text(text.replace('nurses = "Cem"', 'nurses = ["a, b", "007"]'))
    wardopt.read("w.toml").save("w.xlsx")
    assert wardopt.read("w.xlsx") == wardopt.read("w.toml")
    assert not [
        c for row in openpyxl.load_workbook("w.xlsx")["staff"] for c in row if c.data_type == "f"
    ]
