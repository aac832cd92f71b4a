import re
import shlex
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import wardopt
from wardopt.report.latex import escape
from wardopt.study import verdict
from wardopt.views.cells import cells

HOSTILE = "<b>$x_1 & 50% [red]"


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.targets = set(), [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.targets += [(key, value) for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts += [data.strip()] * bool(data.strip())


@pytest.mark.slow
def test_a_studys_page_stands_alone_with_its_verdict_first_and_names_as_text(methods, tiny):
    other = tiny.replace(name="=1+1", days=4)
    Path("p.csv").write_text("instance,loss\n=1+1,199\n")
    keys = {"name": HOSTILE, "instances": [tiny.replace(name=HOSTILE), other], "published": "p.csv"}
    own = {"method": "mine.py:logged", "options": {"log": "log"}, "name": "_" + HOSTILE}
    keys |= {"methods": ["dp", own], "seeds": 2}
    scenarios = [{"weight": {"wish": [1, 9]}}, {"name": HOSTILE, "demand": "+1"}]
    wardopt.run_study(out="out", scenarios=scenarios, **keys)
    page = Parsed("out/report.html")
    assert not page.tags & {"b", "script"}
    assert {HOSTILE, "_" + HOSTILE, "=1+1"} <= set(page.texts)
    places = [
        next(at for at, text in enumerate(page.texts) if text.startswith(start))
        for start in ("In 1 of 1 row, a published", "dp has the least mean loss", "Scenarios")
    ]
    assert places == sorted(places)
    assert all(value.startswith("data:") for key, value in page.targets if key == "src")
    links = {value for key, value in page.targets if not value.startswith(("data:", "#"))}
    assert links == {path.relative_to("out").as_posix() for path in Path("out").glob("*/*")}
    assert {"figures/profiles.pdf", "figures/sensitivity-2.svg", "tables/pairwise.tex"} <= links
    # On the second instance one method fails, which leaves nothing to hold the other against.
    assert [f"figures/progress-{number}.pdf" in links for number in (1, 2)] == [True, False]
    assert "\n'=1+1," in Path("out/runs.csv").read_text()
    assert escape(HOSTILE) in Path("out/tables/summary.tex").read_text()

    Path("out/tables/mine.csv").touch()
    wardopt.run_study(out="out", **keys | {"methods": ["dp"], "instances": [other]})
    left = {path.name for path in Path("out").glob("*/*")}
    assert ("mine.csv" in left, "pairwise.csv" in left) == (True, False)


@pytest.mark.slow
def test_a_comparison_has_a_page_whose_command_repeats_it(cli, monkeypatch):
    assert (
        cli("compare tiny.json --methods anneal --iterations 500 --seeds 2 --out out").status == 0
    )
    written = Path("out/report.html").read_text()
    Path("out/report.html").unlink()
    assert cli("report out").status == 0
    assert re.sub(r'src="[^"]*"', "", written) == re.sub(
        r'src="[^"]*"', "", Path("out/report.html").read_text()
    )
    command = next(text for text in Parsed("out/report.html").texts if text.startswith("wardopt "))
    monkeypatch.chdir("out")
    assert cli(" ".join([*shlex.split(command)[1:], "--out", "again"])).status == 0
    first, second = (
        wardopt.Comparison.load(f"{f}/comparison.json").results for f in (".", "again")
    )
    assert [run.solutions for run in first["anneal"]] == [run.solutions for run in second["anneal"]]


@pytest.mark.slow
def test_a_study_of_fronts_lays_the_methods_fronts_over_each_other():
    methods = ["dp", {"method": "moclpso", "iterations": 2}]
    wardopt.run_study(out="out", instances=[wardopt.beds.generate(3, 20)], methods=methods)
    assert "moclpso (" in Path("out/figures/fronts-1.svg").read_text()


def test_the_page_names_each_method_that_the_default_stood_for():
    wardopt.run_study(out="out", instances="icu-scenario-1", scenarios={"integer": True})
    assert pd.read_csv("out/tables/settings.csv")["runs"].tolist() == ["qp", "auto"]
    assert any("HiGHS" in text and "ortools" in text for text in Parsed("out/report.html").texts)


def test_a_folder_with_nothing_to_report_is_refused(cli):
    done = cli("report .")
    assert (done.status, "nothing to report" in done.err) == (2, True)


def test_latex_spells_out_what_it_would_otherwise_obey():
    assert escape(r"[a] \x_1 50% a--b") == r"{[}a{]} \textbackslash{}x\_1 50\% a-{}-b"


def test_only_nothing_reads_as_0_and_only_all_as_100_percent():
    shown = cells(pd.DataFrame({"solved": [0, 1e-6, 0.99999, 1], "best": [1234567, 0.5, None, 7]}))
    assert shown.rows == [["0%", "1234567"], ["0.0001%", "0.5"], ["99.99%", "-"], ["100%", "7"]]


def test_the_verdict_says_when_the_limits_were_unequal(methods):
    entries = ["mine.py:best", {"method": "mine.py:best", "name": "patient", "time_limit": 60}]
    for time_limit, is_said in ((60, False), (5, True)):
        keys = {"instances": "tiny.json", "methods": entries, "time_limit": time_limit}
        found = verdict.findings(wardopt.run_study(out="out", report=False, **keys))
        assert ("The methods did not have the same time limits." in found) == is_said


def test_the_verdict_gives_a_lone_methods_gap(methods):
    Path("p.csv").write_text("instance,best\ntiny,80\n")
    keys = {"instances": "tiny.json", "methods": "mine.py:best", "published": "p.csv"}
    found = verdict.findings(wardopt.run_study(out="out", report=False, **keys))
    assert next(found) == "On average, the answers are 25% from the best known."
