"""Logs with one fault each and known right values, and simulated ones against their bed-hours."""

import re
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wardopt
from wardopt import admissions, beds
from wardopt.admissions.log import plots

CASES = Path(__file__).parent / "cases"
MONDAY = datetime(2026, 1, 5)


@pytest.mark.parametrize(
    "case", tomllib.loads((CASES / "cases.toml").read_text())["case"], ids=lambda case: case["file"]
)
def test_a_case_gives_its_right_values(case, cli, monkeypatch):
    monkeypatch.setattr(plots, "figures", lambda analysis: {})
    out = "hospital.csv" if case["command"] == "beds" else "unit"
    done = cli(
        [case["command"], "from-log", str(CASES / case["file"]), "--out", out, *case["flags"]]
    )
    if case.get("refused") or (case.get("refused_or_right") and done.status):
        assert (done.status, Path(out).exists()) == (2, False)
        assert all(re.search(words, done.err, re.I) for words in case["mentions"]), done.err
        return
    assert done.status == 0, done.err

    def near(value):
        return pytest.approx(value, rel=case["tolerance"])

    if case["command"] == "beds":
        departments = wardopt.read(out, beds=20).departments
        assert sum(own.load for own in departments) == near(case["mean_beds"])
        found = {
            d.name: {"arrival_rate": d.arrival_rate, "mean_los": d.mean_los} for d in departments
        }
        assert found == {name: near(rates) for name, rates in case["departments"].items()}
        return
    unit = wardopt.read("unit/instance.toml")
    today = wardopt.evaluate(unit, "today")
    assert today.feasible
    assert sum(today.breakdown["load"]) / 7 == near(case["mean_beds"])
    for load, right in zip(today.breakdown["load"], case.get("beds_by_weekday", ()), strict=False):
        assert abs(load - right) <= case["tolerance"] * max(right, case["mean_beds"])
    for emergency, key in ((False, "electives_per_week"), (True, "emergencies_per_week")):
        assert sum(c.per_cycle for c in unit.categories if c.emergency == emergency) == near(
            case[key]
        )


@settings(max_examples=settings.default.max_examples // 2)
@given(st.randoms(use_true_random=True), st.integers(7, 60))
def test_the_stated_load_is_the_one_that_the_log_shows(rng, days):
    """With transfers, open stays, stays across both ends, and rows in any order."""
    first = MONDAY + timedelta(rng.randrange(7))
    last, rows, hours, arrivals = first + timedelta(days), [], [0.0] * 7, 0
    for patient in range(rng.randint(3, 60)):
        now = first + timedelta(minutes=rng.randrange(-9 * 1440 * bool(patient), days * 1440))
        arrivals += now >= first
        kind = rng.choice(["elective", "emergency"]) if patient else "elective"
        for part in reversed(range(rng.choice([1, 1, 2, 3]))):
            end = now + timedelta(minutes=1 + int(rng.expovariate(1 / rng.choice([300, 5000]))))
            is_open = not part and patient > 1 and rng.random() < 0.05
            rows.append(f"P{patient},{now},{'NULL' if is_open else end},{rng.choice('ABC')},{kind}")
            for day in (first + timedelta(day) for day in range(days)):
                overlap = min(last if is_open else end, day + timedelta(1)) - max(now, day)
                hours[day.weekday()] += max(overlap / timedelta(hours=1), 0)
            now, kind = end, "moved"
    rng.shuffle(rows)
    Path("log.csv").write_text("\n".join(["patient,admitted,discharged,department,type", *rows]))
    period = {"start": first.date(), "end": (last - timedelta(1)).date()}
    unit, shown = admissions.analyse_log("log.csv", **period), sum(hours) / 24 / days
    today = wardopt.evaluate(unit.instance, "today")
    assert (today.feasible, len(unit.admissions)) == (True, arrivals)
    assert sum(today.breakdown["load"]) / 7 == pytest.approx(shown, rel=2e-5)
    counts = [sum((first + timedelta(d)).weekday() == w for d in range(days)) for w in range(7)]
    assert (unit.load["(all)"] * counts * 24).tolist() == pytest.approx(hours)
    hospital = beds.analyse_log("log.csv", **period).instance(beds=30)
    assert sum(own.load for own in hospital.departments) == pytest.approx(shown, rel=2e-5)
