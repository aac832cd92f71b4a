"""The arguments that the commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wardopt.core.instance import Instance
from wardopt.formats.instances import read
from wardopt.formats.scripts import from_script, is_script
from wardopt.io.errors import InputError

InstancePath = Annotated[
    str,
    Argument(
        metavar="INSTANCE", help="A file, FILE.py:FUNCTION, or a name from `wardopt instances`."
    ),
]
Params = Annotated[
    list[str] | None,
    Option("--param", metavar="KEY=VALUE", help="A parameter of the instance's format."),
]
Case = Annotated[Path | None, Option("--case", metavar="FILE", help="The NSPLib case file.")]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="For each run, model building included."),
]
Iterations = Annotated[
    int | None,
    Option("--iterations", metavar="N", help="A work limit; alone, it makes a run repeat exactly."),
]
MethodName = Annotated[
    str | None, Option("--method", metavar="NAME", help="A method, a preset or FILE.py:FUNCTION.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The random seed.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="Threads for each run.")]
Initial = Annotated[
    Path | None, Option("--initial", metavar="FILE", help="A solution to start from.")
]
MethodOptions = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="A method's option; see `wardopt methods NAME`."),
]
Solvers = Annotated[
    Path | None,
    Option("--solvers", metavar="FILE", help="Settings and presets. [default: ./solvers.toml]"),
]
Out = Annotated[
    list[Path] | None,
    Option(
        "--out",
        metavar="FILE",
        help="Save the result (.json), its table (.csv), a workbook (.xlsx), its picture "
        "(.png, .pdf, .svg), an INRC solution (.xml, .txt) or a .roster. May be repeated.",
    ),
]
Picture = Annotated[
    str, Option("--picture", metavar="KIND", help="Which of the problem's pictures --out saves.")
]
Json = Annotated[bool, Option("--json", help="Print the result alone, as JSON.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress.")]


def open_instance(path: str, params: list[str] | None, case: Path | None) -> Instance:
    given = pairs(params, "--param") | ({"case": case} if case else {})
    if is_script(path):
        return from_script(path, given)
    if path.endswith(".py"):
        raise InputError(f"name the function that gives the model too, as in {path}:build")
    return read(path, **given)


def settings(options: list[str] | None, **limits: float | None) -> dict[str, Any]:
    """Keywords for `solve` or `compare`. A limit may come by its flag or as an option."""
    given = pairs(options, "--option")
    for key in given.keys() & {"instance", "method", "methods", "callback", "solutions"}:
        raise InputError(f"{key!r} is not a method's option")
    for key in given.keys() & {"seed", "seeds", "initial", "solvers", "out"}:
        raise InputError(f"{key!r} is not a method's option; use --{key}")
    return given | {key: value for key, value in limits.items() if value is not None}


def pairs(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """Each value is read as JSON if it can be, and is text otherwise."""
    values = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not key or not equals:
            raise InputError(f"{flag} takes KEY=VALUE, not {text!r}")
        try:
            values[key] = json.loads(value.lower() if value in ("True", "False") else value)
        except ValueError:
            values[key] = value
    return values
