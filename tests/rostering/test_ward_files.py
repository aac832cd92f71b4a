"""Each named rule on a small roster whose penalty is worked out here. Day 0 is Monday 2 March."""

import re
from pathlib import Path

import pytest

import wardopt
from tests.conftest import ROOT

HEAD = """problem = "rostering"
start = 2026-03-02
days = {days}
shift = [{{ name = "E", hours = "06:00-14:00" }},
  {{ name = "L", hours = "14:00-22:00" }},
  {{ name = "N", hours = "22:00-06:00", night = true }},
  {{ name = "X", hours = "06:00-22:00" }},
]
slot = [{{ name = "am", hours = "6-14" }}, {{ name = "pm", hours = "14-22" }},
        {{ name = "small", hours = "0-6" }}]
contract = [{{ name = "full", hours = 40 }}, {{ name = "half", hours = 20 }}]
nurse = [{nurses}]
"""
NURSES = ['name = "a", contract = "full", skills = "senior"', 'name = "b", contract = "half"']


def ward(text, days=7, nurses=NURSES):
    listed = ", ".join(f"{{ {nurse} }}" for nurse in nurses)
    Path("w.toml").write_text(HEAD.format(days=days, nurses=listed) + text)
    return wardopt.read("w.toml")


def penalty(text, *rows, nurses=NURSES):
    instance = ward(text, len(rows[0]), nurses[: len(rows)])
    evaluation = wardopt.evaluate(instance, dict(zip("ab", map(list, rows), strict=False)))
    assert evaluation.feasible
    return evaluation.objectives["penalty"]


@pytest.mark.parametrize(
    ("rule", "rows", "expected"),
    [
        ('"hours", max = 24', ["EEX.... EEEEE.."], 8 + 16),
        ('"hours", min = "contract", unit = 4', ["EEE....", "E......"], 4 + 3),
        ('"hours", per = "period", max = 40, unit = 8, squared = true', ["EEEE... EEEE..."], 9),
        ('"count", of = ["N", "X"], days = "weekends", min = 2', ["NNNNN.X"], 1),
        ('"rest", hours = 11', ["LE.EL.N L.NE..."], 3),  # 8, 8 and 0 hours
        ('"rest", hours = 30, after = "N", unit = 1', ["N.E.N.L"], 6),
        ('"weekly rest", hours = 40', ["EEE.EEE LLL.ELL"], 1),  # 40 hours, then 32
        ('"weekly rest", hours = 48', ["EEN..EE EEN.LLL"], 1),  # 48 hours, then 32
        ('"continuous work", hours = 12, unit = 1', ["X.NE..."], 4 + 4),
        ('"consecutive", max = 3', ["ELEEN.E"], 2),
        ('"consecutive", of = "nights", min = 2', [".N.NN.."], 1),
        ('"consecutive", of = "off", min = 3', ["E.E..E."], 2 + 1),
        ('"off after nights", days = 2', ["NNE.N.E N..E..."], 2 + 1),
        ('"forbidden", sequence = ["work", "off", "N"]', ["E.N.N.."], 2),
        ('"whole weekends"', [".....E. .....EL"], 1),
        ('"weekends", max = 1', ["......E .....EL"], 1),
        ('"fair", of = "nights", total = 6', ["N......", "NNNNN.."], 3**2 + 3**2),  # shares: 4, 2
        ('"fair", of = "weekends", total = 0', [".....EE", "......."], 1),
        ('"fair", of = "overtime", total = 12, unit = 4', ["EEEEEE.", "EE....."], 2**2),
        ('"skill mix", nurses = "b", beside = "senior"', ["EX.E...", "EXLX..."], 2),
        (
            '"apart", nurses = ["a", "b"]',
            ["EXLN...", "LXEN..."],
            2 + 2,
        ),  # N: to 24:00, and the slot
    ],
)
def test_each_rule(rule, rows, expected):
    rows = [row.replace(" ", "") for row in rows]
    assert penalty(f"rule = [{{ type = {rule}, weight = 10 }}]", *rows) == 10 * expected


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ('slot = "pm", min = 1', 4),  # the long shift covers it too
        ('slot = "small", min = 1', 5),  # Thursday's night covers Friday's; Monday's is unknown
        ('slot = "am", need = [2, 0, 0, 0, 0, 0, 1]', 2),
        ('shift = "E", min = 1, days = ["Tue", 2026-03-02, "2026-03-07..2026-03-31"]', 3),
        ('slot = "pm", min = 1, nurses = "senior"', 5),
    ],
)
def test_demand(demand, expected):
    assert penalty(f"demand = [{{ {demand}, weight = 1 }}]", "EXLN...", "E...L..") == expected


def test_leave_and_holidays_lower_the_contract_and_waive_requests():
    text = """holidays = 2026-03-06
rule = [{ type = "hours", min = "contract", weight = 1 }, { type = "leave", weight = 100 }]
request = [{ days = "workdays", want = "E", weight = 1000 }]"""
    nurses = [NURSES[0] + ', leave = ["Mon", "Sun"]']
    assert penalty(text, ".EE....", nurses=nurses) == (24 - 16) + 1000
    assert penalty(text, ".EEE..E", nurses=nurses) == 100


def test_history_totals_and_the_default_shares():
    nurses = [NURSES[0] + ', history = ["off", "N"], totals = { "fair nights" = 2 }', NURSES[1]]
    text = """demand = [{ shift = "N", min = 1, weight = 0 }]
rule = [{ type = "fair", of = "nights", weight = 1 }, { type = "rest", hours = 11, weight = 50 }]"""
    # Seven nights and two carried make shares of 6 and 3.
    assert penalty(text, "E.NN...", "....NNN", nurses=nurses) == 50 + (6 - 4) ** 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[[rule]]\ntype = "rest"\nhours = 9\n[[rule]]\ntype = "apart"\nnurses = "c"',
            "line 16: unknown nurse",
        ),
        (
            '[[rule]]\ntype = "rest"\nhuors = 9',
            "line 15: unknown key 'huors'; did you mean 'hours'",
        ),
        (
            '[[rule]]\ntype = "hours"\nmax = 9\nweight = 1\nunit = 3',
            "line 13: E is no whole number",
        ),
        ('[[rule]]\ntype = "consecutive"', "line 13: rule 'consecutive work' needs a min"),
        ('[[demand]]\nslot = "pn"\nmin = 1', "line 13: unknown slot 'pn'"),
        ('[[demand]]\nslot = "pm"\nmin = [1, 2]', "line 13: give 1 number, 7 from Monday, or 7"),
        (
            '[[request]]\nwant = "E"\ndays = "2026-03-04..2026-03-02"',
            "line 13: 2026-03-04..2026-03-02 has no day in it",
        ),
        ('[[request]]\nwant = "E"\ndays = "2/33/2026"', "line 13: '2/33/2026' is not a date"),
        ('[[request]]\nwant = "Q"', "line 13: unknown shift 'Q'"),
        ('request = [\n{ want = "E" },\n{ want = "Q" },\n]', "line 15: unknown shift 'Q'"),
    ],
)
def test_faults_name_their_line(text, message):
    with pytest.raises(wardopt.InputError, match=re.escape(f"w.toml, {message}")):
        ward(text)


@pytest.mark.parametrize(
    ("row", "rule", "expected"),
    [
        ("D D D . . . .", "1 weekly hours", 1000 * 2**2),
        ("EN D . . . . .", "2 sixteen hours at most", 1000),  # three slots in a row
        ("EN DE . . . . .", "2 sixteen hours at most", 1000 * 2**2),
        ("D D . D D D D", "3 weekly rest", 750),  # 40 hours
        ("D D . E D D D", "3 weekly rest", 0),  # 48 hours
        ("E . . . . . .", "4 assigned shifts", 1000),
        ("DE DE . . . . .", "5 two long days", 500),
        ("DE D . . . . .", "6 a day after a long shift", 150 * (3 + 2) ** 2),  # one slot of rest
        (". . . . . . D", "7 leave", 750),
        ("DN . E D . . .", "8 separate shifts", 2 * 500),
        (". N . . . . .", "9 wishes", 500),
        ("N . DN . DEN . EN", "10 shift types", 3 * 500),
        ("EN . D . . . .", "11 two days after a long shift", 150 * (6 - 3) ** 2),
        ("DE DE DE . . . .", "12 overtime", 100),
        ("EN . . EN . . N", "13 nights", 40 * 3**2),
        (". . . . . D E", "14 both weekend days", 50),
        ("D . D . D . .", "15 single days off", 2 * 100),
    ],
)
def test_the_papers_rules(row, rule, expected):
    rules = (ROOT / "instances" / "rostering" / "paper-rules.toml").as_posix()
    Path("w.toml").write_text(f"""problem = "rostering"
include = "{rules}"
start = 2026-03-02
days = 7
nurse = [
  {{ name = "head", contract = "full time", groups = "head" }},
  {{ name = "a", contract = "full time", leave = "Sun" }},
]
request = [
  {{ rule = "4 assigned shifts", nurses = "a", days = "Mon", want = "D" }},
  {{ rule = "9 wishes", nurses = "a", days = "Tue", avoid = "nights" }},
]
rule = [
  {{ name = "10 shift types", type = "forbidden", sequence = [["N", "DN", "DEN"]], weight = 500 }},
]
""")
    evaluation = wardopt.evaluate(wardopt.read("w.toml"), {"head": [*"DDDDD.."], "a": row.split()})
    assert evaluation.breakdown["rule"][rule] == expected
