"""Opens an instance: a bundled name, or a file whose format is recognised by its content."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from wardopt.errors import InputError, LocatedError, unknown
from wardopt.problem import Instance, problem_named, problems
from wardopt.source import PathArgument, Source
from wardopt.validation import Frozen, validated


@dataclass(frozen=True)
class Bundled:
    path: Path
    summary: str
    params: dict[str, Any]


def read(path: PathArgument, /, **params: Any) -> Instance:
    """Read an instance from a file, or by a name from `wardopt instances`.

    Keywords are the format's parameters, such as `case="1.gen"` for NSPLib.
    """
    if str(path) in bundled() and not Path(path).is_file():
        entry = bundled()[str(path)]
        return read(entry.path, **entry.params | params).model_copy(update={"name": str(path)})
    source = Source.open(_locate(path))
    if source.looks_like_json:
        return _read_document(source, source.json(), params)
    if re.search(r"""(?m)^\s*(problem\s*=\s*["']|\[\[\w+\]\])""", source.text):
        return _read_document(source, source.toml(), params)
    formats = [form for problem in problems().values() for form in problem.formats]
    form = next((form for form in formats if form.recognises(source)), None)
    if form is None:
        names = ", ".join([*(form.name for form in formats), "JSON", "TOML"])
        line = next(source.lines())[0]
        raise source.error(line, f"not an instance in a known format ({names}), or cut short")
    return form.read(source, _parameters(source, form.parameters, params))


@cache
def bundled() -> dict[str, Bundled]:
    folder = Path(str(files("wardopt.instances")))
    catalogue = tomllib.loads((folder / "catalogue.toml").read_text(encoding="utf-8"))
    return {
        name: Bundled(folder / entry["file"], entry["summary"], entry.get("params", {}))
        for name, entry in catalogue.items()
    }


def _locate(path: PathArgument) -> Path:
    given = Path(path)
    if given.suffix or len(given.parts) > 1 or given.exists():
        return given
    raise InputError(f"no such file, and {unknown('bundled instance', str(path), bundled())}")


def _parameters(source: Source, model: type[Frozen], params: dict[str, Any]) -> Frozen:
    try:
        return validated(model, params, "parameter")
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None


def _read_document(source: Source, data: dict[str, Any], params: dict[str, Any]) -> Instance:
    with source.locating():
        if "solutions" in data or "results" in data:
            raise LocatedError("this is a result; give the instance that it belongs to")
        if "problem" not in data:
            raise LocatedError(f"the key 'problem' is missing: one of {', '.join(problems())}")
        problem = problem_named(data["problem"])
    changes = _parameters(source, problem.parameters, params).model_dump(exclude_unset=True)
    parse = problem.instance_type._parse if source.looks_like_json else problem.read_toml
    instance: Instance = parse(source, {"name": source.path.stem} | data | changes)
    return instance
