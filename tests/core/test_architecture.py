"""Dependencies point one way."""

import ast
import re
import tomllib

import pytest

import wardopt
from tests.conftest import ROOT

CORE = ROOT / "src" / "wardopt"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROBLEMS = list(PROJECT["project"]["entry-points"]["wardopt.problems"])


def imports(path):
    """Each imported name, with dots in front if it is relative."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            stem = "." * node.level + (f"{node.module}." if node.module else "")
            yield from (stem + alias.name for alias in node.names)


@pytest.mark.parametrize(
    "folder", [CORE, ROOT / "models", ROOT / "heuristics"], ids=lambda p: p.name
)
def test_models_and_heuristics_are_imported_by_nothing_but_themselves(folder):
    for path in folder.rglob("*.py"):
        depth = len(path.relative_to(folder).parts)
        for name in imports(path):
            assert not name.startswith(("wardopt.models", "wardopt.heuristics")), path
            assert len(name) - len(name.lstrip(".")) <= (0 if folder == CORE else depth), path


def test_the_framework_names_no_problem():
    shared = [
        *CORE.glob("*.py"),
        *(
            path
            for folder in ("cli", "forms", "report", "study")
            for path in CORE.glob(f"{folder}/*.py")
        ),
    ]
    for path in (path for path in shared if path.stem not in PROBLEMS):  # but its own commands
        assert not [
            n for n in imports(path) if n.startswith(tuple(f"wardopt.{p}" for p in PROBLEMS))
        ]
        assert not re.search(rf"[=!]= \"({'|'.join(PROBLEMS)})\"", path.read_text()), path


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_method_shares_code_with_the_evaluator(problem):
    own = [name for name in imports(CORE / problem / "evaluator.py") if name.startswith("wardopt")]
    data_modules = (
        "wardopt.evaluation.",
        f"wardopt.{problem}.instance.",
        f"wardopt.{problem}.rules.",
    )
    assert [name for name in own if not name.startswith(data_modules)] == []
    for path in [*(ROOT / "models").rglob("*.py"), *(ROOT / "heuristics").rglob("*.py")]:
        assert not [name for name in imports(path) if "evaluator" in name], path


def test_every_package_is_installed():
    settings = PROJECT["tool"]["setuptools"]
    found = {
        ".".join([name, *path.parent.relative_to(ROOT / folder).parts])
        for name, folder in settings["package-dir"].items()
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(settings["packages"])


def test_every_public_name_loads():
    assert [name for name in wardopt.__all__ if getattr(wardopt, name).__name__ != name] == []
