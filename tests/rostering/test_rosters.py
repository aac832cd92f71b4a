"""Rosters on their way in and out."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import wardopt
from tests.conftest import BEST
from wardopt.rostering import RosterInstance


def read(instance, text, name="r.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return wardopt.read_solution(instance, name)


@pytest.mark.parametrize(
    "text",
    [
        "nurse,0,1,2\nAna,,D,\nBo,D,,\n",
        "Bo,D,-,off\nAna,., D ,OFF",
        "\ufeffName;Mon;Tue;Wed;;\r\n\r\nAna;;D;;;\r\nBo;D;;;;\r\n",
        "sep=|\n|1|2|3\nAna||D|\nBo|D||\n",
        "nurse\tday\tshift\nAna\t1\tD\nBo\t0\tD\nBo\t1\t\n",
        "Shift, Nurse, Day\nD,Ana,1\nD,Bo,0\n",
        json.dumps(BEST),
        json.dumps({"decision": BEST, "objective": 100}),
        json.dumps({"solutions": [{"decision": BEST}]}),
    ],
)
def test_the_forms_that_other_programs_write(tiny, text):
    assert read(tiny, text) == BEST


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nurse,0,1,2\nAna,,D,\nBob,D,,\n", "line 3: unknown nurse 'Bob'; did you mean 'Bo'?"),
        ("Anna,,D,\nBo,D,,\n", "line 1: unknown nurse 'Anna'"),
        ("nurse,0,1,2\nAna,,X,\nBo,D,,\n", "line 2: nurse 'Ana', day 1: unknown shift 'X'"),
        ("nurse,0,1,2\nAna,,D,\nBo,D", "line 3: nurse 'Bo' has 1 days, not 3"),
        ("nurse,0,1,2\nAna,,D,,D\nBo,D,,", "line 2: nurse 'Ana' has 4 days, not 3"),
        ("nurse,0,1,2\nAna,,D,\n", "line 2: the roster lacks nurse 'Bo'"),
        ("Ana,,D,\nAna,D,,\n", "line 2: nurse 'Ana' appears twice"),
        ("nurse,1,0,2\nAna,,D,\nBo,D,,\n", "line 1: the days are not in order"),
        ("nurse,day,shift\nAna,3,D\n", "line 2: day 3 is outside 0 to 2"),
        ("nurse,day,shift\nAna,1,D\nAna,1,\n", "line 3: line 2 already gives 'Ana' on day 1"),
        ("nurse,day,shift\nAna,1,X\n", "line 2: nurse 'Ana', day 1: unknown shift 'X'"),
        ("nurse,day,shift\nCy,1,D\n", "line 2: unknown nurse 'Cy'"),
        ('{"Ana": [null, null, null],\n"Bo": [null,\n"X", null]}', "line 3: nurse 'Bo', day 1"),
        ('{"solutions": [{"decision":\n{\n"Cy": []}}]}', "line 3: unknown nurse 'Cy'"),
        ('{"Ana": [],\n"Ana": []}', "line 2: the key 'Ana' appears twice"),
        ('{"Ana": [null,\n"D"', "line 2: not valid JSON, or cut short"),
        ('{"solutions": []}', "line 1: this result holds no answer"),
        (f'{{"decision": {json.dumps(BEST)},\n"objective": "low"}}', "line 2: an objective or"),
        ("", "line 1: the file is empty"),
    ],
)
def test_faults_name_the_file_and_line(tiny, text, message):
    with pytest.raises(wardopt.InputError, match=re.escape(f"r.csv, {message}")):
        read(tiny, text)


def test_an_accent_may_be_saved_apart_from_its_letter():
    instance = RosterInstance(days=1, nurses=["Zo\u00eb"], shifts=["\u00e9"])
    for text in ("Zoe\u0308,e\u0301", "nurse,day,shift\nZoe\u0308,0,e\u0301"):
        assert read(instance, text) == {"Zo\u00eb": ["\u00e9"]}


def test_a_result_is_a_frame_and_a_csv_file_that_both_read_back(tiny):
    result = wardopt.solve(tiny, lambda instance: BEST)
    frame = result.to_frame()
    assert (frame.shape, frame.loc["Ana", 1], frame.loc["Ana", 0]) == ((2, 3), "D", None)
    result.save("r.csv")
    assert Path("r.csv").read_text().splitlines() == ["nurse,0,1,2", "Ana,,D,", "Bo,D,,"]
    for form in (frame, "r.csv", pd.read_csv("r.csv", index_col=0), result):
        assert wardopt.evaluate(tiny, form).objectives == {"penalty": 100}


def test_odd_names_survive_csv_and_pictures_and_no_spreadsheet_runs_them():
    names = ["nurse", "=1+1", "'=quoted", "007", "NA", "$x_{1$", 'a,"b";c', "Şule", "[red]"]
    instance = RosterInstance(name="$\\bad$", days=3, nurses=names, shifts=["-", "$^$", "_x"])
    roster = {name: ["-", None, "$^$"] for name in names}
    result = wardopt.solve(instance, lambda instance: roster)
    result.save("r.csv")
    assert "\n'=1+1,'-,,$^$" in Path("r.csv").read_text(encoding="utf-8")
    assert wardopt.read_solution(instance, "r.csv") == roster
    figure = wardopt.plot(instance, result, "r.svg")
    assert len(figure.axes[0].get_yticklabels()) == len(names)


def test_the_picture_shows_each_cell_and_belongs_to_its_instance(tiny):
    result = wardopt.solve(tiny, lambda instance: BEST)
    figure = wardopt.plot(tiny, result, "r.png")
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    is_coloured = figure.axes[0].images[0].get_array().min(axis=2) < 1
    assert is_coloured.tolist() == [[False, True, False], [True, False, False]]
    assert [bar.get_height() for bar in figure.axes[-1].patches] == [0, 0, 100]
    with pytest.raises(wardopt.InputError, match="another instance"):
        wardopt.plot(tiny.replace(rules=[]), result)
