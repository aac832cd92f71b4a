"""A PuLP programme as a file for any other solver."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from wardopt.errors import InputError
from wardopt.source import PathArgument
from wardopt.writing import atomically


def write_programme(build: Callable[[], Any], path: PathArgument) -> None:
    """The name is checked first, since building may take long."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: a model's name ends in .mps or .lp")
    with atomically(path) as scratch:
        problem = build()
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(scratch))
