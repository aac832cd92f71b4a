"""wardopt methods, and wardopt instances."""

import json as json_module
from typing import Annotated, Any

import typer

from wardopt.cli import arguments as shared
from wardopt.cli import output
from wardopt.core.method import Method
from wardopt.core.problems import problem_of, problems
from wardopt.formats.instances import bundled, read
from wardopt.io.errors import InputError, UnavailableError, unknown
from wardopt.run.programs.method import method_of
from wardopt.run.registry import method_names, missing_packages, registered_method
from wardopt.run.settings import load_config
from wardopt.views.terminal import plain, table


def methods_command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show this method's options.")
    ] = None,
    solvers: shared.Solvers = None,
    json: shared.Json = False,
) -> None:
    entries = [_describe(problem, name) for problem in problems() for name in method_names(problem)]
    config = load_config(solvers)
    for label, program in config.programs.items():
        entries.append(_entry(label, None, method_of(program)) | {"kind": "program"})
    for label, preset in config.presets.items():
        values = ", ".join(f"{key} = {_literal(value)}" for key, value in preset.settings.items())
        summary = f"{preset.method} with {values or 'its defaults'}"
        entries.append({"name": label, "problem": None, "kind": "preset", "summary": summary})
    if name is not None:
        names = [entry["name"] for entry in entries]
        entries = [entry for entry in entries if entry["name"] == name]
        if not entries:
            raise InputError(unknown("method", name, dict.fromkeys(names)))
    if json:
        output.print_json(entries)
        return
    headers = ["name", "problem", "kind", "summary"]
    blocks: list[Any] = [table(headers, ([e[key] or "" for key in headers] for e in entries))]
    for entry in entries if name else ():
        if options := entry.get("options"):
            rows = ([key, _literal(o["default"]), o["description"]] for key, o in options.items())
            blocks.append(
                table([f"{entry['problem'] or entry['name']} option", "default", "meaning"], rows)
            )
        general = problems()[entry["problem"]].strategy.model_fields if entry["problem"] else {}
        if general:
            rows = ([key, _literal(f.default), f.description] for key, f in general.items())
            blocks.append(table(["with any method", "default", "meaning"], rows))
        if entry.get("work_unit"):
            blocks.append(plain(f"--iterations counts {entry['work_unit']}."))
    output.print_blocks(*blocks)


def instances_command(json: shared.Json = False) -> None:
    entries = []
    for name, entry in bundled().items():
        instance = read(entry.path, **entry.params)
        size = problem_of(instance).describe(instance)
        entries.append(
            {"name": name, "problem": instance.problem, "size": size, "summary": entry.summary}
        )
    if json:
        output.print_json(entries)
    else:
        output.print_blocks(table(list(entries[0]), (list(entry.values()) for entry in entries)))


def _describe(problem: str, name: str) -> dict[str, Any]:
    try:
        return _entry(name, problem, registered_method(problem, name))
    except UnavailableError as error:
        return {"name": name, "problem": problem, "kind": "unavailable", "summary": str(error)}


def _entry(name: str, problem: str | None, method: Method) -> dict[str, Any]:
    missing = missing_packages(method)
    return {
        "name": name,
        "problem": problem,
        "kind": "unavailable" if missing else "exact" if method.exact else "heuristic",
        "summary": missing or method.summary,
        "work_unit": method.work_unit,
        "options": {
            key: {
                "default": None
                if field.is_required()
                else json_module.loads(_literal(field.default)),
                "description": field.description or "",
            }
            for key, field in method.options.model_fields.items()
        },
    }


def _literal(value: Any) -> str:
    try:
        return json_module.dumps(value, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError):
        return json_module.dumps(repr(value))
