"""solvers.toml: default limits, options for each method, named presets, and programs."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wardopt.core.method import Method
from wardopt.core.problems import problems
from wardopt.core.result import Limits
from wardopt.io.errors import LocatedError, UnavailableError, unknown
from wardopt.io.source import PathArgument, Source
from wardopt.io.validation import Frozen, validated
from wardopt.run.programs.declaration import Program, ProgramTable
from wardopt.run.registry import method_names, registered_method

DEFAULT_FILE = Path("solvers.toml")

Settings = Mapping[str, Any]
"""Limits and method options, side by side."""


class _File(Frozen):
    limits: dict[str, Any] = {}
    methods: dict[str, dict[str, Any]] = {}
    presets: dict[str, dict[str, Any]] = {}
    programs: dict[str, ProgramTable] = {}


@dataclass(frozen=True)
class Preset:
    method: str
    settings: Settings


@dataclass(frozen=True)
class Config:
    """The content of solvers.toml."""

    limits: Settings = field(default_factory=dict)
    methods: Mapping[str, Settings] = field(default_factory=dict)
    presets: Mapping[str, Preset] = field(default_factory=dict)
    programs: Mapping[str, Program] = field(default_factory=dict)


def load_config(path: PathArgument | None) -> Config:
    """Read and check the whole file: `path`, or else the current folder's, if it has one."""
    if path is None and not DEFAULT_FILE.is_file():
        return Config()
    source = Source.open(DEFAULT_FILE if path is None else path)
    with source.locating():
        content = validated(_File, source.toml(), "section")
    with source.locating("limits"):
        validated(Limits, content.limits, "limit")
    for name, settings in content.methods.items():
        with source.locating("methods", name):
            _check_settings(name, settings)
    presets, programs = {}, {}
    for name, table in content.programs.items():
        with source.locating("programs", name):
            programs[name] = declare(name, table, source.path.parent, content.presets)
    for name, settings in content.presets.items():
        with source.locating("presets", name):
            presets[name] = _preset(name, settings, source.path.parent, programs)
    return Config(content.limits, content.methods, presets, programs)


def declare(name: str, table: ProgramTable, folder: Path, presets: Collection[str]) -> Program:
    if name in (*_all_method_names(), *presets, "default"):
        raise LocatedError(f"a program can't share the name of the method or preset {name!r}")
    if not re.fullmatch(r"\w[\w +.-]*", name):
        raise LocatedError(f"a program's name has letters, digits, spaces and + . -, not {name!r}")
    return Program(name=name, table=table, folder=str(folder.absolute()))


def split(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    """The limits, and the options."""
    limits = {key: value for key, value in settings.items() if key in Limits.model_fields}
    return limits, {key: value for key, value in settings.items() if key not in limits}


def _preset(name: str, content: Settings, folder: Path, programs: Collection[str]) -> Preset:
    settings = dict(content)
    method = settings.pop("method", None)
    if name in _all_method_names():
        raise LocatedError(f"a preset can't share the name of the method {name!r}")
    if not isinstance(method, str):
        raise LocatedError(f'the preset {name!r} needs a line such as method = "cpsat"')
    if ":" in method or method in programs:
        # The user's own code runs only when the preset is used; its options are checked then.
        validated(Limits, split(settings)[0], "limit")
        return Preset(str(folder / method) if ".py:" in method else method, settings)
    if method not in _all_method_names():
        known = [*_all_method_names(), *programs]
        raise LocatedError(unknown("method", method, known), ("method",))
    _check_settings(method, settings)
    return Preset(method, settings)


def _check_settings(name: str, settings: Settings) -> None:
    """Several problems may have a method of this name: each setting must suit one of them."""
    if name not in _all_method_names():
        raise LocatedError(unknown("method", name, _all_method_names()))
    limits, options = split(settings)
    validated(Limits, limits, "limit")
    models: list[type[Frozen]] = [method.options for method in _methods_named(name)]
    models += [p.strategy for p in problems().values() if name in method_names(p.name)]
    known = [key for model in models for key in model.model_fields]
    for key in options:
        if models and key not in known:
            raise LocatedError(unknown("option", key, [*known, *Limits.model_fields]), (key,))
    for model in models:
        own = {key: value for key, value in options.items() if key in model.model_fields}
        try:
            validated(model, own, "option")
        except LocatedError as error:
            if error.location and error.location[0] in own:  # a required one may come later
                raise


def _all_method_names() -> list[str]:
    return sorted({name for problem in problems() for name in method_names(problem)})


def _methods_named(name: str) -> list[Method]:
    methods = []
    for problem in problems():
        with suppress(KeyError, UnavailableError):
            methods.append(registered_method(problem, name))
    return methods
