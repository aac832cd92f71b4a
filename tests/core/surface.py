"""The public surface as lines of text: one for each name, member, parameter, option and flag.

`python -m tests.core.surface` adds what is new to the snapshot, and never removes a line.
"""

import dataclasses
import inspect
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import typer
from pydantic import BaseModel

from wardopt.cli import app

SNAPSHOT = Path(__file__).parent.parent / "samples" / "surface.txt"
PACKAGES = [
    "wardopt",
    "wardopt.admissions",
    "wardopt.beds",
    "wardopt.integrated",
    "wardopt.modelling",
    "wardopt.rostering",
    "wardopt.testing",
]


def public_names():
    for package in map(import_module, PACKAGES):
        yield from ((f"{package.__name__}.{n}", getattr(package, n)) for n in package.__all__)


def members(kind):
    """The public methods and properties that wardopt gives a class."""
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("wardopt")]
    found = {name: value for base in ours for name, value in vars(base).items()}
    return {
        name: value
        for name, value in found.items()
        if not name.startswith("_") and name != "model_post_init" and hasattr(value, "__get__")
        if not inspect.ismemberdescriptor(value)
    }


def fields(kind):
    if issubclass(kind, BaseModel):
        return list(kind.model_fields)
    own = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [field.name for field in own if not field.name.startswith("_")]


def _parameters(name, function):
    """A new required parameter breaks callers, so the line of the function lists those."""
    found = list(inspect.signature(function).parameters.values())
    found = [p for p in found if not p.name.startswith("_")]
    named = [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name} requires ({', '.join(p.name for p in named if p.default is p.empty)})"
    for position, p in enumerate(found):
        place = f" {position}" if p.kind <= p.POSITIONAL_OR_KEYWORD else ""
        default = "" if p.default is p.empty or callable(p.default) else f" = {p.default!r}"
        yield f"{name}({p.name}{default}) {p.kind.description}{place}"


def _python():
    for name, value in public_names():
        yield name
        if inspect.isfunction(value):
            yield from _parameters(name, value)
        elif inspect.isclass(value):
            yield from (f"{name}.{field}" for field in fields(value))
            if fields(value):
                yield from _parameters(name, value)
            for member in members(value):
                yield f"{name}.{member}"
                if inspect.isroutine(method := getattr(value, member)) and callable(method):
                    yield from _parameters(f"{name}.{member}", method)


def _commands(name, command):
    yield name
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    required = [p.opts[0] for p in command.params if p.required and p not in arguments]
    yield f"{name} requires {sum(p.required for p in arguments)} arguments and {required}"
    yield from (f"{name} argument {at}: {p.metavar}" for at, p in enumerate(arguments))
    for p in (p for p in command.params if p not in arguments):
        kind = "a switch" if p.is_flag else "repeatable" if p.multiple else "one value"
        yield from (f"{name} {flag}: {kind}, by default {p.default!r}" for flag in p.opts)
    for word in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from _commands(f"{name} {word}", command.resolve_command(None, [word])[1])


def _methods():
    for entry in distribution("wardopt").entry_points.select(group="wardopt.methods"):
        yield f"method {entry.name}"
        for key, field in entry.load().options.model_fields.items():
            yield f"method {entry.name} {key} = {field.default!r}"


def surface():
    return {*_python(), *_commands("$ wardopt", typer.main.get_command(app)), *_methods()}


def snapshot():
    return set(SNAPSHOT.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    lines = sorted(snapshot() | surface())
    SNAPSHOT.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
