"""Files as people and their programs save them."""

import codecs
import tracemalloc
import unicodedata
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import wardopt
from tests.conftest import SAMPLES
from tests.files.conftest import faults, template
from wardopt.core.problems import problem_named
from wardopt.io.dates import days_between, one_date

TABLE = (
    "department,arrival_rate,mean_los,current_beds,min_admission\n"
    "{},6.5,5,30,0.7\nNA,4,7.25,25,0.65\n007,1.2,14,22,0.5\n"
)
DUTCH, TURKISH = TABLE.format("Eén ’s Zoë"), TABLE.format("İç Hastalıkları ve Göğüs")  # noqa: RUF001


def read(data, name="h.csv"):
    Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
    return wardopt.read(name)


def european(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "utf-8 with a mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: european(text).encode("cp1254" if text == TURKISH else "cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "old mac": lambda text: text.replace("\n", "\r"),
    "percent": lambda text: european(text).replace("0,7", "70 %").replace("0,65", "65%"),
    "headers": lambda text: text.replace("arrival_rate", " ARRİVAL Rate\u00a0").replace(
        "dep", "Dep"
    ),
    "titles and totals": lambda text: (
        f"Beds, 2027\nDepartment\n\n{text},,,,\nTotaal:,11.7,,77,\r\n\x1a"
    ),
}


@pytest.mark.parametrize("text", [DUTCH, TURKISH], ids=["dutch", "turkish"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_instance(form, text):
    clean = read(text)
    assert read(FORMS[form](text)) == clean
    assert [own.name for own in clean.departments][1:] == ["NA", "007"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (TABLE.format("Guðrún").encode("cp1252"), "line 2: the code page is ambiguous"),
        (TABLE.format("Michał").encode("cp1250"), "line 2: not UTF-8"),
        (TABLE.format("Хирургия").encode("cp1251"), "line 2: not UTF-8"),
        (DUTCH.encode() + b"\xe9,1,1,1,", "line 2: not UTF-8"),
        (TABLE.format("a").replace(",", ";").replace("6.5", "6,500"), "'6,500' is ambiguous"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "save it as plain .xlsx"),
        (b"PK\x03\x04 cut short", "not a readable xlsx workbook"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(data, cause):
    assert cause in faults(read, data)[0]


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-14", "2026/3/14", "20260314", "14-03-2026", "14.3.26", "3/14/2026"),
        *("14 March 2026", "14-Mar-26", "Sat 14th Mar 2026", "March 14, 2026"),
        *("2026-03-14 00:00:00", "14 maart 2026", "14-mrt-26", "14 MART 2026"),
    ],
)
def test_the_usual_spellings_of_a_date(text):
    assert one_date(text) == date(2026, 3, 14)


def test_a_period_settles_the_order_of_a_date_if_it_can():
    assert days_between("03/04/2026 to 15/04/2026", date(2026, 3, 1), 60) == range(33, 46)
    assert days_between("03/04/2026", date(2026, 3, 1), 28) == range(3, 4)
    assert "day-first or month-first" in faults(days_between, "03/04/2026", date(2026, 3, 1), 60)[0]
    assert "not a date" in faults(one_date, "14 Marmalade 2026")[0]


@pytest.mark.parametrize(
    "names",
    [
        "januari februari maart april mei juni juli augustus september oktober november december",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
        "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık",  # noqa: RUF001
        "OCA ŞUB MAR NİS MAY HAZ TEM AĞU EYL EKİ KAS ARA",
    ],
)
def test_dutch_and_turkish_months(names):
    assert [one_date(f"1 {name} 2026").month for name in names.split()] == list(range(1, 13))


def test_a_period_of_up_to_a_year_settles_a_missing_year():
    december = date(2026, 12, 21)
    assert days_between("30-Dec..2-Jan", december, 28) == range(9, 13)
    assert days_between("20 Dec", december, 365) == range(364, 365)
    assert days_between("21 Dec", december, 365) == range(1)
    assert "has no day in" in faults(days_between, "20 Dec", december, 28)[0]
    assert "has no day in" in faults(days_between, "22 Dec..24 Dec 2027", december, 28)[0]
    assert "not a date" in faults(days_between, "21 Dec", december, 366)[0]
    assert "not a date" in faults(days_between, "22/12", december, 28)[0]


def lines_of(found):
    return [int(line.split("line ")[1].split(":")[0]) for line in found]


def test_all_faults_of_a_table_come_at_once(cli):
    Path("h.csv").write_text(
        "department,offered_load,current_beds,wieght\na,-1,3,red\nb,inf,-2,\na,1,1,\nc,NaN,1,\n"
    )
    done = cli("solve h.csv")
    assert (done.status, lines_of(done.err.splitlines())) == (2, [1, 2, 3, 3, 4, 5])
    assert all(line.startswith("error: h.csv") for line in done.err.splitlines())


def test_all_faults_of_a_toml_file_come_at_once():
    text = problem_named("admissions").template.read_text()
    for old, new in (
        ("= 9", "= -9"),
        ("stay = 5", "stay = 5\nstya = 1"),
        ("= 10 ", "= nan "),
        ("bypass", "short"),
    ):
        text = text.replace(old, new, 1)
    found = faults(read, text, "u.toml")
    lines = text.splitlines()
    blamed = [lines[number - 1].split()[0] for number in sorted(lines_of(found))]
    assert blamed == ["capacity", "per_cycle", "[[category]]", "stya"]


def test_an_unknown_key_is_met_with_the_keys_of_its_own_table():
    text = (
        problem_named("rostering").template.read_text().replace("hours = 11", "hours = 11, z = 1")
    )
    (fault,) = faults(read, text, "w.toml")
    assert fault.endswith("name, nurses, weight, squared, tier, unit, plus, type, hours, after")


def test_all_unknown_names_of_a_ward_come_at_once():
    text = problem_named("rostering").template.read_text()
    text = (
        text.replace('"part" }', '"half" }')
        .replace('"Wed"', '"Wde"')
        .replace('"L", need', '"X", need')
    )
    assert [line.split(": ")[1].split(";")[0] for line in faults(read, text, "w.toml")] == [
        "unknown contract 'half'",
        "unknown shift 'X'",
        "unknown day 'Wde'",
    ]


def test_all_faults_of_a_roster_a_plan_and_a_log_come_at_once(tiny):
    Path("r.csv").write_text("Ana,X,,Y\nBob,,,\nAna,,,\n")
    assert sorted(lines_of(faults(wardopt.read_solution, tiny, "r.csv"))) == [1, 1, 2, 3]
    Path("p.csv").write_text("category,0,1,2,3,4,5,6\nshort,x,1,1,1,1,1,inf\nlong,1,1,1,1,1,1,1\n")
    assert lines_of(faults(wardopt.read_solution, template("admissions"), "p.csv")) == [2, 2, 3]
    Path("l.csv").write_text(
        "admitted,discharged,specialism,type\nsoon,2026-01-02,a,elective\n2026-01-01,2026-02-30,a,elective\n"
    )
    assert lines_of(faults(wardopt.admissions.analyse_log, "l.csv")) == [2, 3]


def test_all_bad_numbers_of_an_nsplib_instance_come_at_once():
    Path("i.nsp").write_text("2 2 2\n1 0\n-1 0\n1 x 1 1\n1 1 nan 1\n")
    assert lines_of(faults(wardopt.read, "i.nsp", case=SAMPLES / "nsplib.gen")) == [3, 4, 5]


def test_a_flood_of_faults_is_cut_short():
    found = faults(read, "department,offered_load\n" + "".join(f"d{n},-1\n" for n in range(900)))
    assert (len(found), found[-1]) == (51, "... and perhaps more")


def sparse_file():
    with Path("big").open("wb") as file:
        file.truncate(2_000_000_000)


def zip_bomb():
    with zipfile.ZipFile("big", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(101_000_000))


def far_corners():
    book = openpyxl.Workbook()
    for row in range(1, 1000):
        book.active.cell(row, 1, "x")
    book.active.cell(1, 16_000, "x")
    book.save("big")


def text_of(text):
    return lambda: Path("big").write_text(text)


WARD = """
problem = "rostering"
start = 2026-03-02
days = {}
shift = [{}]
nurse = [{}]
rule = [{{ type = "hours", max = 9 }}]
"""


def ward_of(days, shifts, nurses):
    shift = ",".join(f'{{name = "s{n}", hours = "7-15"}}' for n in range(shifts))
    return text_of(WARD.format(days, shift, ",".join(f'{{name = "n{n}"}}' for n in range(nurses))))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (sparse_file, "over the limit of 100 MB"),
        (zip_bomb, "unpacks to over the limit"),
        (far_corners, "limit of 5,000,000 cells"),
        (ward_of(10**9, 1, 1), "less than or equal to 3700"),
        (ward_of(7, 1, 5001), "at most 5,000"),
        (ward_of(7, 251, 1), "at most 250"),
        (ward_of(3700, 200, 100), "50,000,000"),
        (text_of("5000 3700 250\n1 1"), "must not exceed 50,000,000"),
        (
            text_of("department,offered_load,current_beds\na,1,1000000000"),
            "less than or equal to 100000",
        ),
        (
            text_of('problem = "admissions"\ntarget = [1]\n' + '[[category]]\nname = "c"\n' * 1001),
            "at most 1,000",
        ),
    ],
)
def test_past_a_limit_the_refusal_comes_before_any_large_allocation(make, cause):
    make()
    wardopt.read(SAMPLES / "v1" / "rostering-form.xlsx")  # importing is not what is measured
    tracemalloc.start()
    try:
        found = faults(wardopt.read, "big")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert any(cause in line for line in found)
    assert peak < 30_000_000
