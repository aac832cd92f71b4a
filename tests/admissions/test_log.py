import csv
import re
import runpy
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import wardopt
from tests.conftest import ROOT
from wardopt.admissions import analyse_log

# Two weeks from Monday 2 March 2026.
LOG = """admitted,discharged,specialism,type
2026-03-02 10:00,2026-03-03 10:00,Heart,elective
2026-03-02 11:00,2026-03-03 11:05,Heart,elective
2026-03-06 09:00,2026-03-15 08:00,Heart,elective
2026-03-09 10:00,2026-03-09 18:00,Heart,elective
2026-03-15 23:00,2026-03-17 22:00,Lung,emergency
"""


def analyse(text, **options):
    Path("log.csv").write_text(text, encoding="utf-8")
    return analyse_log("log.csv", **options)


def written_as(pattern):
    def rewrite(found):
        return datetime.fromisoformat(found[0]).strftime(pattern)

    return re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d", rewrite, LOG)


def test_a_small_log_by_hand():
    analysis = analyse(LOG)
    assert analysis.admissions["days"].tolist() == [1, 2, 9, 1, 2]
    assert analysis.weekdays.loc["Heart", "Mon"].tolist() == pytest.approx([1.5, 0.5**0.5])
    assert analysis.weeks["Heart"].to_dict() == {"2026-03-02": 3, "2026-03-09": 1}
    assert analysis.stays["per_week"].to_dict() == {
        "Heart short": 1,
        "Heart middle": 0.5,
        "Heart long": 0.5,
        "Lung emergency": 0.5,
    }
    assert analysis.load["Heart long"].tolist() == [0.5, 0.5, 0.5, 0.5, 1, 1, 0.5]
    assert analysis.load["Lung emergency"].tolist() == [0.5, 0, 0, 0, 0, 0, 0.5]
    assert analysis.instance.target == (round(7.5 / 7, 2),) * 7
    assert analysis.instance.closed == ("Tue", "Wed", "Thu", "Sat", "Sun")
    assert analysis.findings.empty


@pytest.mark.parametrize(
    "pattern",
    ["%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M:%S", "%d-%b-%Y %H:%M", "%Y%m%dT%H:%M"],
)
def test_other_spellings_of_dates(pattern):
    assert analyse(written_as(pattern)).instance == analyse(LOG).instance


def test_a_workbook_reads_like_the_csv_file():
    book = openpyxl.Workbook()
    book.active.append(["ICU export"])
    book.active.append(["Patient", "Admitted", "Discharged", "Specialism", "Emergency"])
    for number, (*dates, specialism, kind) in enumerate(csv.reader(LOG.splitlines()[1:])):
        book.active.append(
            [number, *map(datetime.fromisoformat, dates), specialism, kind == "emergency"]
        )
    book.save("log.xlsx")
    assert analyse_log("log.xlsx").instance == analyse(LOG).instance


def test_the_order_of_day_and_month_is_shown_or_given_but_never_guessed():
    assert (
        "read day-first, as '15/03/2026'"
        in analyse(written_as("%d/%m/%Y")).findings["detail"].item()
    )
    doubtful = "admitted,discharged,specialism,type\n01/02/2026,02/02/2026,A,elective\n"
    doubtful += "03/04/2026,04/04/2026,A,elective\n"
    with pytest.raises(
        wardopt.InputError, match="line 2: '01/02/2026' could be day-first or month"
    ):
        analyse(doubtful)
    assert analyse(doubtful, dates="day-first").admissions["days"].tolist() == [1, 1]
    assert analyse(doubtful, dates="month-first").admissions["days"].tolist() == [31, 31]
    with pytest.raises(wardopt.InputError, match="line 5: '04/14/2026' is not a day-first date"):
        analyse(doubtful + "13/04/2026,,A,elective\n04/14/2026,,A,elective\n")


def test_open_and_reversed_stays_are_reported_and_still_counted():
    more = "2026-03-13 22:00,,Heart,elective\n2026-03-09 12:00,2026-03-08 12:00,heart,planned\n"
    analysis = analyse(LOG + more)
    assert analysis.findings["kind"].to_dict() == {7: "open stay", 8: "discharge before admission"}
    assert "its 4 days up to the end" in analysis.findings.loc[7, "detail"]
    assert sum(category.per_cycle for category in analysis.instance.electives) == pytest.approx(
        6 / 2
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("emergency", "emergncy", "line 6: unknown type 'emergncy'; did you mean 'emergency'?"),
        ("2026-03-06", "2026-02-30", "line 4: '2026-02-30 09:00' is not a date"),
        ("Lung", "", "line 6: the row has nothing under 'specialism'"),
        ("discharged", "left", "line 1: the column 'discharged' is missing"),
        (",Lung,emergency", "", "line 6: the row has 2 of 4 cells"),
    ],
)
def test_faults_name_their_line(old, new, message):
    with pytest.raises(wardopt.InputError, match=re.escape(f"log.csv, {message}")):
        analyse(LOG.replace(old, new))


def test_the_bundled_log_is_what_its_script_writes():
    rows = runpy.run_path(str(ROOT / "examples" / "synthetic_log.py"))["rows"]()
    bundled = ROOT / "instances" / "admissions" / "synthetic-log.csv"
    assert bundled.read_text().splitlines(keepends=True)[1:] == list(rows)
