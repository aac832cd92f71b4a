"""The programme as a file for any other solver."""

from pathlib import Path

from wardopt.errors import InputError
from wardopt.rostering.indexed import Indexed
from wardopt.rostering.instance import RosterInstance
from wardopt.source import PathArgument
from wardopt.writing import atomically, ensure_writable

from .constraints import RosterProgramme


def export(instance: RosterInstance, path: PathArgument) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: a model's name ends in .mps or .lp")
    ensure_writable(path)
    programme = RosterProgramme(Indexed(instance))
    programme.build()
    with atomically(path) as scratch:
        write = programme.problem.writeMPS if suffix == ".mps" else programme.problem.writeLP
        write(str(scratch))
