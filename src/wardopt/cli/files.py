"""wardopt new, convert and schema."""

from pathlib import Path
from typing import Annotated

import typer

from wardopt.cli import arguments as shared
from wardopt.errors import InputError

_Out = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="The same as FILE.")]


def new(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as rostering.")],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Ends in .toml or .xlsx. [default: PROBLEM.toml]"),
    ] = None,
    out: _Out = None,
) -> None:
    """Write a small instance, to edit into your own."""
    from wardopt.cli.output import notice
    from wardopt.problem import problem_named
    from wardopt.reading import read
    from wardopt.writing import write_text

    template, target = problem_named(problem).template, file or out or Path(f"{problem}.toml")
    if target.suffix.lower() not in (".toml", ".xlsx"):
        raise InputError(f"{target}: the name must end in .toml or .xlsx")
    if target.exists():
        raise InputError(f"{target} exists already; give another name")
    if target.suffix.lower() == ".toml":
        write_text(target, template.read_text(encoding="utf-8"))
    else:
        read(template).model_copy(update={"name": target.stem}).save(target)
    notice(f"Saved {target}. It solves as it is: wardopt solve {target}")


def convert(
    instance: shared.InstancePath,
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="Ends in .json, .toml, .xlsx or .csv.")
    ] = None,
    out: _Out = None,
    param: shared.Params = None,
    case: shared.Case = None,
) -> None:
    """Write an instance in another format, with the same digest."""
    from wardopt.cli.output import notice
    from wardopt.converting import SUFFIXES

    if (target := file or out) is None or target.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"name a file that ends in {', '.join(SUFFIXES)}; benchmark formats are only read, "
            "since they can't carry other rules than their own"
        )
    if target.resolve() == Path(instance).resolve():
        raise InputError(f"{target}: this would overwrite the input")
    loaded = shared.open_instance(instance, param, case)
    loaded.save(target)
    notice(f"Saved {target}, with the same digest: {loaded.digest}")


def schema(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A problem, study or result.")],
) -> None:
    """Print the JSON Schema of a kind of file, for an editor."""
    from wardopt.cli.output import print_json
    from wardopt.schemas import json_schema

    print_json(json_schema(kind))
