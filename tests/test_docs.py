"""The docs' examples run, in the order of their page, and their links lead somewhere."""

import re
import shlex
import shutil
import sys

import pytest

from tests.conftest import ROOT, SAMPLES
from wardopt.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STAND_INS = {"Instance2.txt": "curtois.txt", "1.nsp": "nsplib.nsp", "1.gen": "nsplib.gen"}
"""The public benchmarks are not ours to ship, so samples in their formats take their names."""


def examples(page):
    """Python blocks, and the lines of shell blocks that call wardopt."""
    text = page.read_text(encoding="utf-8")
    for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            yield code
        else:
            lines = (shlex.split(line, comments=True) for line in code.splitlines())
            yield from (words for words in lines if words[:1] == ["wardopt"])


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_the_examples_run(page, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copy(ROOT / "solvers.toml", ".")
    for name, sample in STAND_INS.items():
        shutil.copy(SAMPLES / sample, name)
    names = {"__name__": __name__}
    for example in examples(page):
        if isinstance(example, str):
            exec(example, names)
            continue
        monkeypatch.setattr(sys, "argv", example)
        with pytest.raises(SystemExit) as ended:
            main()
        assert not ended.value.code, example


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
