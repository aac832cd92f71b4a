"""The docs' examples run and print what their page shows, and the docs' links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.conftest import ROOT, SAMPLES
from wardopt.cli import main

pytestmark = pytest.mark.slow

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
PUBLIC = ["wardopt", "wardopt.rostering", "wardopt.beds", "wardopt.admissions", "wardopt.testing"]
PUBLIC += ["wardopt.integrated", "wardopt.modelling"]
STAND_INS = {"Instance2.txt": "curtois.txt", "1.nsp": "nsplib.nsp", "1.gen": "nsplib.gen"}
STAND_INS |= {"sprint01.xml": "inrc/clinic.xml", "ORTEC01.ros": "ros/clinic.ros"}
"""The public benchmarks are not ours to ship, so samples in their formats take their names."""

BLOCK = re.compile(r"^```([^\n]*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


class Block(NamedTuple):
    language: str
    code: str
    shown: str
    """The text block directly after it, which is its output; or nothing."""


def blocks(page):
    return [Block(*found) for found in BLOCK.findall(page.read_text(encoding="utf-8"))]


def commands(block):
    """The lines of a shell block that call wardopt, print a file or build a program."""
    lines = block.code.splitlines() if block.language == "sh" else []
    calls = [line for line in lines if line.startswith(("wardopt ", "cat ", "c++ "))]
    return [shlex.split(line, comments=True) for line in calls]


def has_examples(page):
    return any(block.language == "python" or commands(block) for block in blocks(page))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run(words, monkeypatch):
    if words[0] == "cat":
        print(Path(words[1]).read_text(encoding="utf-8"))
        return
    if words[0] == "c++":
        if not shutil.which("c++"):
            pytest.skip("there is no C++ compiler")
        subprocess.run(words, check=True)
        return
    monkeypatch.setattr(sys, "argv", words)
    with pytest.raises(SystemExit) as ended:
        main()
    assert not ended.value.code, words


def matches(shown, printed):
    """Whether they differ only in spacing, in times, and where `...` is shown."""
    shown, printed = (" ".join(re.sub("─+", "─", text).split()) for text in (shown, printed))
    times = r"\d+\.\d+(?= s\b)"
    if "seconds" in shown:  # a study's tables give times without a unit, and to more places
        times += r"|\b0\.\d{3,}"
    parts = [re.split(times, part.strip()) for part in shown.split("...")]
    pattern = ".*".join(r"[\d.e-]+".join(map(re.escape, part)) for part in parts)
    return re.fullmatch(pattern, printed) is not None


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_the_examples_run_and_print_what_is_shown(page, monkeypatch, capfd, install):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copy(ROOT / "solvers.toml", ".")
    shutil.copytree(SAMPLES / "inrc", ".", dirs_exist_ok=True)
    for name, sample in STAND_INS.items():
        shutil.copy(SAMPLES / sample, name)
    names = {"__name__": __name__}
    for block in blocks(page):
        for folder in re.findall(r"^pip install --editable (examples/\S+)", block.code, re.M):
            install(Path(folder))
        if file := re.match(r"# ([\w-]+\.\w+)\n", block.code):
            Path(file[1]).write_text(block.code, encoding="utf-8")
            continue
        if block.language == "python":
            exec(block.code, names)
        elif not commands(block):
            continue
        for words in commands(block):
            run(words, monkeypatch)
        printed = capfd.readouterr().out
        assert not block.shown or matches(block.shown, printed), f"{block.code}prints\n{printed}"


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("penalty  175, in 0.2 s", "penalty 175, in 11.0 s\n", True),
        ("penalty 175, in 0.2 s", "penalty 174, in 0.2 s", False),
        ("first\n...\nlast", "first\nsecond\nlast", True),
        ("first", "first\nsecond", False),
        ("gap seconds\n0.25% 0.0312", "gap seconds\n0.25% 1.2", True),
        ("gap seconds\n0.25% 0.0312", "gap seconds\n0.26% 0.0312", False),
        ("occupancy 0.874", "occupancy 0.875", False),
    ],
)
def test_only_spacing_times_and_elisions_may_differ(shown, printed, same):
    assert matches(shown, printed) == same


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_reference_lists_exactly_the_public_names():
    text = "".join(page.read_text(encoding="utf-8") for page in (DOCS / "api").glob("*.md"))
    public = [f"{module}.{name}" for module in PUBLIC for name in import_module(module).__all__]
    assert sorted(re.findall(r"^::: (\S+)", text, re.M)) == sorted(public)
