"""Plans, rosters and tables as planners hand them in."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardopt
from wardopt.admissions import generate
from wardopt.io.dates import WEEKDAYS

CASES = Path(__file__).parent / "cases"
SOUND_PLANS = ["", "-days-shuffled", "-from-day-6", "-dates-reversed", "-from-wednesday"]
SOUND_PLANS += ["-from-day-1", "-notes", "-header-case"]


@pytest.mark.parametrize("name", SOUND_PLANS)
def test_a_plan_is_the_same_however_it_is_laid_out(name, caplog):
    plan = wardopt.read_solution(wardopt.read(CASES / "unit.toml"), CASES / f"plan{name}.csv")
    assert plan == {"short": [7, 5, 3, 2, 1, 0, 0]}
    assert ("day 1 is taken to be Monday" in caplog.text) == (name == "-from-day-1")


@given(
    st.permutations(range(14)),
    st.sampled_from(["{d}", "day {n}", "{w} {d}", "{t}", "{t:%d/%m/%Y}"]),
)
def test_days_go_by_their_labels(order, form):
    unit = generate(1, 14)
    on = [date(2026, 3, 2) + timedelta(day) for day in range(14)]
    rows = [f"{form.format(d=d, n=d + 1, w=WEEKDAYS[d % 7], t=on[d])},{d}" for d in order]
    Path("plan.csv").write_text("\n".join(["day,group 1", *rows]))
    assert wardopt.read_solution(unit, "plan.csv") == {"group 1": [*range(14)]}


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("0,1,2,3,4,5,9", "'9' is outside the cycle, and day 6 is missing"),
        ("Mon,Tue,Tue,Thu,Fri,Sat,Sun", "day 2 is missing"),
        ("ma,di,wo,do,vr,za,zo", "'ma' is no day"),
        ("Tue 0,1,2,3,4,5,6", "that day is a Mon"),
        (",".join(f"2026-03-{day:02}" for day in (2, 3, 4, 5, 6, 7, 15)), "day 6 is missing"),
    ],
)
def test_days_that_make_no_cycle_are_refused(labels, cause):
    Path("plan.csv").write_text(f"category,{labels}\nshort,7,5,3,2,1,0,0")
    with pytest.raises(wardopt.InputError, match=f"line 1.*{cause}"):
        wardopt.read_solution(wardopt.read(CASES / "unit.toml"), "plan.csv")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        (
            "check unit.toml plan-day-twice.csv",
            2,
            "line 4: day 1 is there twice, and day 2 is missing",
        ),
        ("check ward.toml roster-row-per-day.csv", 0, "penalty 0, feasible"),
        ("check hospital-extra-column.csv today", 0, "admission 0.8758"),
        ("check hospital-misspelt-column.csv today", 2, "did you mean 'min_beds'?"),
        (
            "check hospital-other-headers.csv today",
            2,
            "'ALOS', 'Beds'; a table of departments needs",
        ),
        ("check unit-near-zero.toml plan.csv", 0, "is 41.7142"),
        ("study study.toml --dry-run", 0, "1 row matches no instance of the study"),
        pytest.param("study study.toml --out out", 0, "unchecked: 'uint'", marks=pytest.mark.slow),
    ],
)
def test_the_other_cases(line, status, words, cli):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    done = cli(line)
    assert (done.status, words in " ".join((done.out + done.err).split())) == (status, True), done
    assert "--out" not in line or "uint" in Path("out/report.html").read_text()


def test_a_skipped_column_is_named(caplog):
    plain, extra = (wardopt.read(CASES / f"hospital{own}.csv") for own in ("", "-extra-column"))
    assert (extra.digest, "'site'" in caplog.text) == (plain.digest, True)


@pytest.mark.parametrize("text", ["nurse,2,1,3\nAna,,D,\nBo,D,,", "day,Ana,Bo\n1,D,\n0,,D\n2,,"])
def test_a_roster_with_its_days_out_of_order_is_refused(tiny, text):
    Path("roster.csv").write_text(text)
    with pytest.raises(wardopt.InputError, match="not in order"):
        wardopt.read_solution(tiny, "roster.csv")


@pytest.mark.parametrize(
    ("instance", "name"), [("unit", "plan-from-wednesday"), ("ward", "roster-row-per-day")]
)
def test_the_days_may_be_in_any_column(instance, name):
    instance, file = wardopt.read(CASES / f"{instance}.toml"), CASES / f"{name}.csv"
    rows = (line.split(",")[::-1] for line in file.read_text().splitlines())
    Path("turned.csv").write_text("\n".join(map(",".join, rows)))
    assert wardopt.read_solution(instance, "turned.csv") == wardopt.read_solution(instance, file)
