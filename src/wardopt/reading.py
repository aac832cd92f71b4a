"""Opens an instance: a bundled name, or a file whose format is recognised by its content."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from wardopt.errors import InputError, LocatedError, unknown
from wardopt.problem import Format, Instance, problem_named, problems
from wardopt.source import PathArgument, Source
from wardopt.validation import validated


@dataclass(frozen=True)
class Bundled:
    path: Path
    summary: str


def read(path: PathArgument, /, **params: Any) -> Instance:
    """Read an instance from a file, or by a name from `wardopt instances`.

    Keywords are the format's parameters, such as `case="1.gen"` for NSPLib.
    """
    source = Source.open(_locate(path))
    formats = [*(form for problem in problems().values() for form in problem.formats), _JSON]
    form = next((form for form in formats if form.recognises(source)), None)
    if form is None:
        names = ", ".join(form.name for form in formats)
        line = next(source.lines())[0]
        raise source.error(line, f"not an instance in a known format ({names}), or cut short")
    try:
        parameters = validated(form.parameters, params, "parameter")
    except InputError as error:
        raise InputError(f"{source.path} ({form.name}): {error}") from None
    return form.read(source, parameters)


def bundled() -> dict[str, Bundled]:
    folder = Path(str(files("wardopt.instances")))
    catalogue = tomllib.loads((folder / "catalogue.toml").read_text(encoding="utf-8"))
    return {
        name: Bundled(folder / entry["file"], entry["summary"]) for name, entry in catalogue.items()
    }


def _locate(path: PathArgument) -> Path:
    given = Path(path)
    if str(path) in bundled() and not given.is_file():
        return bundled()[str(path)].path
    if given.suffix or len(given.parts) > 1 or given.exists():
        return given
    raise InputError(f"no such file, and {unknown('bundled instance', str(path), bundled())}")


def _read_json(source: Source, parameters: object) -> Instance:
    data = source.json()
    with source.locating():
        if "solutions" in data or "results" in data:
            raise LocatedError("this is a result; give the instance that it belongs to")
        if "problem" not in data:
            raise LocatedError('not an instance: it has no key such as "problem": "rostering"')
        problem = problem_named(data["problem"])
    instance: Instance = problem.instance_type._parse(source, {"name": source.path.stem} | data)
    return instance


_JSON = Format("wardopt JSON", lambda source: source.looks_like_json, _read_json)
