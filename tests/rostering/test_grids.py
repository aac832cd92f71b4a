"""A ward's own sheets: their headers, their codes, and the columns beside the names."""

from pathlib import Path

import pytest

import wardopt
from tests.rostering.test_ward_meaning import CASES, ward
from wardopt.rostering.formats.history import with_history

GRIDS = CASES / "grids"
WEEK = ["E", None, "L", None, None, "E", None]


def grid(*rows):
    Path("grid.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    return "grid.csv"


def test_the_known_cases(cli, caplog):
    refused = cli(f"check {GRIDS}/week-from-sunday.toml {GRIDS}/week-from-sunday.csv")
    assert refused.status == 2
    assert "line 1: this roster starts on a Sunday, but the instance on a Monday" in refused.err
    coded = cli(f"check {GRIDS}/leave-codes.toml {GRIDS}/leave-codes.csv")
    assert (coded.status, "penalty 7" in coded.out) == (0, True)
    assert "'AL' stands on days that the ward gives as leave" in caplog.text
    result = wardopt.solve(wardopt.read(GRIDS / "history-runs-on.toml"), "cpsat")
    assert (result.status, result.objective) == ("optimal", 9)


@pytest.mark.parametrize(
    ("header", "fits"),
    [
        ("30,31,1,2,3,4,5", True),
        ("29,30,31,1,2,3,4", False),
        ("30,31,1,2,3,5,6", False),
        ("0,1,2,3,4,5,6", True),
        ("1,2,3,4,5,6,7", True),
        ("2,3,4,5,6,7,8", False),
        ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", True),
        ("Mon,Wed,Tue,Thu,Fri,Sat,Sun", False),
        ("M,T,W,T,F,S,S", True),
        ("S,M,T,W,T,F,S", False),
        ("Mo,Di,Mi,Do,Fr,Sa,So", True),
        ("So,Mo,Di,Mi,Do,Fr,Sa", False),
        ("zo,ma,di,wo,do,vr,za", False),
        ("Mon 30,Tue 31,Wed 1,Thu 2,Fri 3,Sat 4,Sun 5", True),
        ("Mon 23,Tue 24,Wed 25,Thu 26,Fri 27,Sat 28,Sun 29", False),
        ("30 Mar,31 Mar,1 Apr,2 Apr,3 Apr,4 Apr,5 Apr", True),
        ("30 May,31 May,1 Jun,2 Jun,3 Jun,4 Jun,5 Jun", False),
        ("30.03.,31.03.,01.04.,02.04.,03.04.,04.04.,05.04.", True),
        ("3/23,3/24,3/25,3/26,3/27,3/28,3/29", False),
        ("Day 8,Day 9,Day 10,Day 11,Day 12,Day 13,Day 14", True),
        ("Sun,Mon,Tue,Wed,Thu,Fri,Sat\nnurse,1,2,3,4,5,6,7", False),
        ("14,14,14,14,14,14,14\n,Mo,Tu,We,Th,Fr,Sa,Su\nnurse,30,31,1,2,3,4,5", True),
    ],
)
def test_a_header_must_have_the_wards_days(header, fits):
    instance, path = ward(start="2026-03-30", days=7), grid(f"nurse,{header}", "Ana,E,,L,,,E,")
    if fits:
        assert wardopt.read_solution(instance, path) == {"Ana": WEEK}
    else:
        with pytest.raises(wardopt.InputError, match=r"grid\.csv, line \d: th"):
            wardopt.read_solution(instance, path)


@pytest.mark.parametrize(
    ("header", "kept"),
    [
        ("23,24,25,26,27,28,29", 7),
        ("26,27,28,29,30,31,1", 4),
        ("Thu,Fri,Sat,Sun,Mon,Tue,Wed", 4),
        ("1,2,3,4,5,6,7", 7),
        ("49,50,51,52,53,54,55", 7),
        ("16,17,18,19,20,21,22", None),
        ("Mon 30,Tue 31,Wed 1,Thu 2,Fri 3,Sat 4,Sun 5", None),
    ],
)
def test_a_history_is_placed_by_its_header_and_cut_at_the_start(header, kept):
    instance, path = ward(start="2026-03-30", days=7), grid(f"nurse,{header}", "Ana,E,,L,,,E,")
    if kept:
        assert [*with_history(instance, path).history["Ana"]] == WEEK[:kept]
    else:
        with pytest.raises(wardopt.InputError, match="a history needs the days up to 2026-03-29"):
            with_history(instance, path)


def test_a_months_sheet_is_cut_where_the_period_begins_within_it():
    path = grid(f"nurse,{','.join(map(str, range(1, 32)))}", "Ana" + "," * 28 + ",L,E,E")
    assert with_history(ward(start="2026-03-30", days=7), path).history["Ana"][-2:] == (None, "L")


@pytest.mark.parametrize(
    "rows",
    [
        ("nurse,grade,2,3,4", "Ana,Band 5,E,,L"),
        ("nurse,grade,FTE,Mon,Tue,Wed,total", "Ana,5,0.8,E,,L,2"),
        ("grade,nurse,2026-03-02,2026-03-03,2026-03-04", "E,Ana,E,,L", "total,,1,0,1"),
        ("name,Stufe,Mo,Di,Mi", "Ana,P8,E,,L"),
        ("Ana,senior,E,,L",),
    ],
)
def test_columns_beside_the_names_are_passed_over(rows):
    assert wardopt.read_solution(ward(), grid(*rows)) == {"Ana": ["E", None, "L"]}


def test_codes_say_what_other_cells_mean(caplog):
    instance = ward(days=5, codes={"AL": "leave", "L4": "sick", "X": "off", "early": "E"})
    roster = wardopt.read_solution(instance, grid("Ana,al,L4,X,Early,Leave"))
    assert roster == {"Ana": [None, None, None, "E", None]}
    assert "Ana on Mon 2 March, Ana on Tue 3 March, Ana on Fri 6 March" in caplog.text
    listed = grid("nurse,date,shift", "Ana,2026-03-02,AL", "Ana,2026-03-03,early")
    assert wardopt.read_solution(instance, listed)["Ana"][:2] == [None, "E"]
    with pytest.raises(wardopt.InputError, match="unknown shift 'ZZ'"):
        wardopt.read_solution(instance, grid("Ana,ZZ,,,,"))
    with pytest.raises(wardopt.InputError, match="the code 'AL': unknown meaning 'holiday'"):
        ward(codes={"AL": "holiday"})
