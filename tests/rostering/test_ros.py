"""SchedulingPeriod XML: against the collection's scored rosters, and against plain counting."""

import re
from pathlib import Path

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import wardopt

from ..conftest import SAMPLES

CLINIC = (SAMPLES / "ros" / "clinic.ros").read_text()
ROSTER = {"001": "DD---D-", "002": "NN----N", "003": "-D-S-NN", "004": "-NDDD--"}


def read(text, name="ward.ros"):
    Path(name).write_text(text)
    return wardopt.read(name)


def edited(old, new):
    assert old in CLINIC
    return CLINIC.replace(old, new, 1)


def as_roster(rows):
    return {nurse: [None if cell == "-" else cell for cell in row] for nurse, row in rows.items()}


@pytest.mark.slow
def test_each_roster_of_the_collection_has_the_penalty_in_its_name(benchmarks):
    paths = sorted((benchmarks / "ros" / "rosters").glob("*.roster"))
    assert paths
    for path in paths:
        name, penalty = re.fullmatch(r"(.*)\.Solution\.(\d+)\.roster", path.name).groups()
        score = wardopt.evaluate(wardopt.read(benchmarks / f"ros/instances/{name}.ros"), path)
        assert (score.feasible, score.objectives["penalty"]) == (True, int(penalty)), name


def test_each_element_costs_what_the_format_says():
    score = wardopt.evaluate(read(CLINIC), as_roster(ROSTER))
    assert score.feasible
    assert {name: cost for name, cost in score.breakdown["rule"].items() if cost} == {
        "min 36 time units": 3,  # 002 has 33
        "Overtime": 2 * 3**2,  # 004 has 47
        "max 0 of N D": 1000,
        "Single night": 10,
        "DayOff": 7,
        "ShiftOff": 4,
        "ShiftOn": 1,
    }


def test_only_a_fixed_assignment_is_hard():
    rows = ROSTER | {"003": "-D--DNN", "004": "S------"}
    broken = wardopt.evaluate(read(CLINIC), as_roster(rows)).breakdown["broken"]
    assert broken == {"FixedAssignments": 2, "AutoAllocate": 1}


@pytest.mark.parametrize(
    ("rows", "short"),
    [
        ({"001": "-D", "002": "N-", "003": "--"}, 1),  # yesterday's night counts
        ({"001": "-D", "002": "ND", "003": "--"}, 1),  # and a nurse counts once
        ({"001": "-N", "002": "D-", "003": "--"}, 3),
    ],
)
def test_a_period_counts_the_nurses_whose_shift_holds_it(rows, short):
    roster = {nurse: row.ljust(7, "-") for nurse, row in (rows | {"004": ""}).items()}
    by_rule = wardopt.evaluate(read(CLINIC), as_roster(roster)).breakdown["rule"]
    assert by_rule["MinUnderStaffing 07:00-07:30"] == 100 * short


def test_a_namespace_and_the_files_ending_change_nothing():
    spaced = edited("<SchedulingPeriod ", '<a:SchedulingPeriod xmlns:a="urn:a" ')
    spaced = spaced.replace("</SchedulingPeriod>", "</a:SchedulingPeriod>")
    assert read(spaced, "ward.xml") == read(CLINIC, "ward.xml") == read(CLINIC)
    assert read((SAMPLES / "inrc" / "clinic.xml").read_text()).rules[0].name != "FixedAssignments"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<Workload>", "<MaxSeq/><Workload>", "line 16.*unknown entry 'MaxSeq'"),
        ("<CoverWeights>", "<MasterWeights/><CoverWeights>", "version 2.4"),
        ('"Quadratic"', '"Cubic"', "unknown function 'Cubic'"),
        ("<NotGroup>care", "<NotGroup>cure", "unknown shift group 'cure'"),
        ("<TimeUnits>8</TimeUnits>", "", "Shift lacks TimeUnits"),
        ("<End>07:30:00", "<End>7.30", "End must be a time"),
        ("<Shift>D</Shift><Min>1", "<Min>1", "either a Shift or a TimePeriod"),
        ("<Date>2027-03-05", "<Date>2027-03-04", "another shift fixed"),
        ("<Date>2027-03-07", "<Date>2027-03-08", "outside the period"),
        ("<RegionEnd>6", "<RegionEnd>1", "before RegionStart"),
        ("<Start>0</Start>", "<Start>0</Start><StartDay>Monday</StartDay>", "at most one"),
        ('ID="S"', 'ID="$"', "can't have the ID"),
        ("<ContractID>full", "<ContractID>half", "unknown contract 'half'"),
    ],
)
def test_a_fault_is_refused_by_name(old, new, cause):
    with pytest.raises(wardopt.InputError, match=cause):
        read(edited(old, new))


def test_a_roster_goes_out_and_in_with_its_claim():
    ward = read(CLINIC)
    result = wardopt.solve(ward)
    assert (result.status, result.objective) == ("optimal", wardopt.solve(ward, "cpsat").objective)
    result.save("best.roster", ward)
    assert f"<Penalty>{result.objective}</Penalty>" in Path("best.roster").read_text()
    assert wardopt.read_solution(ward, "best.roster") == result.decision


@pytest.mark.parametrize(
    ("assigns", "cause"),
    [
        (["<Date>2027-03-02</Date>"], None),
        (["<Day>1</Day><Date>2027-03-03</Date>"], "is day 2, not day 1"),
        (["<Day>7</Day>"], "outside the period"),
        (["<Day>1</Day>", "<Date>2027-03-02</Date>"], "second shift"),
    ],
)
def test_a_rosters_days_are_numbers_or_dates(assigns, cause):
    body = "".join(f"<Assign>{day}<Shift>N</Shift></Assign>" for day in assigns)
    Path("a.roster").write_text(f'<Roster><Note/><Employee ID="002">{body}</Employee></Roster>')
    if cause is None:
        assert wardopt.read_solution(read(CLINIC), "a.roster")["002"][:3] == [None, "N", None]
        return
    with pytest.raises(wardopt.InputError, match=cause):
        wardopt.read_solution(read(CLINIC), "a.roster")


DAYS = 9
MATCHED = {
    "<Shift>A</Shift>": "A",
    "<Shift>B</Shift>": "B",
    "<Shift>-</Shift>": "-",
    "<Shift>$</Shift>": "AB",
    "<Shift>*</Shift>": "AB-",
    "<NotShift>A</NotShift>": "B-",
    "<ShiftGroup>A</ShiftGroup>": "B",
    "<NotGroup>A</NotGroup>": "A-",
}
STARTS = {
    "": range(DAYS),
    "<Start>0</Start>": [0],
    "<Start>6</Start>": [6],
    "<StartDate>2027-03-03</StartDate>": [2],
    "<StartDay>Tuesday</StartDay>": [1, 8],
}
ONE_MATCH = """<SchedulingPeriod><StartDate>2027-03-01</StartDate><EndDate>2027-03-09</EndDate>
<ShiftTypes><Shift ID="A"/><Shift ID="B"/></ShiftTypes>
<ShiftGroups><ShiftGroup ID="A"><Shift>B</Shift></ShiftGroup></ShiftGroups>
<Contracts><Contract ID="c"><Patterns><Match>{}</Match></Patterns></Contract></Contracts>
<Employees><Employee ID="n"><ContractID>c</ContractID></Employee></Employees></SchedulingPeriod>"""


@settings(max_examples=150)
@given(
    patterns=st.lists(
        st.tuples(
            st.sampled_from([*STARTS]),
            st.lists(st.sampled_from([*MATCHED]), min_size=1, max_size=4),
        ),
        min_size=1,
        max_size=3,
    ),
    limit=st.tuples(st.sampled_from(["Min", "Max"]), st.integers(0, 4), st.integers(1, 2)),
    region=st.tuples(st.integers(0, 3), st.integers(3, DAYS)),
    rows=st.lists(st.text("AB-", min_size=DAYS, max_size=DAYS), min_size=3, max_size=3),
)
def test_a_match_costs_what_plain_counting_says(patterns, limit, region, rows):
    (side, count, power), (first, last) = limit, region
    function = ' function="Quadratic"' if power == 2 else ""
    text = f"<{side}><Count>{count}</Count><Weight{function}>3</Weight></{side}>"
    text += f"<RegionStart>{first}</RegionStart><RegionEnd>{last}</RegionEnd>"
    text += "".join(f"<Pattern>{anchor}{''.join(steps)}</Pattern>" for anchor, steps in patterns)
    try:
        ward = read(ONE_MATCH.format(text))
    except wardopt.InputError as error:
        if "only for patterns of up to 3 days" in str(error) and any(
            len(s) > 3 for _, s in patterns
        ):
            reject()
        raise
    for row in rows:
        matches = sum(
            all(row[day] in MATCHED[step] for day, step in enumerate(steps, start))
            for anchor, steps in patterns
            for start in STARTS[anchor]
            if first <= start and start + len(steps) - 1 <= min(last, DAYS - 1)
        )
        miss = max(count - matches if side == "Min" else matches - count, 0)
        score = wardopt.evaluate(ward, as_roster({"n": row}))
        assert score.objectives["penalty"] == 3 * miss**power
