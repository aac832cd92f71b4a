"""A study's methods, each with its settings, in a form that any machine can run."""

import base64
import json
import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from wardopt.core.problems import problem_module, problems
from wardopt.core.result import Limits
from wardopt.io.errors import InputError, UnavailableError, describe_crash, unknown
from wardopt.io.validation import Frozen
from wardopt.run.functions import load_function, method_from
from wardopt.run.plan import Choice, choose
from wardopt.run.programs.declaration import Program, file_digest
from wardopt.run.registry import method_names, registered_module
from wardopt.run.settings import DEFAULT_FILE, Config, declare, load_config
from wardopt.study import code
from wardopt.study.origins import files
from wardopt.study.schema import MOST_RUNS, Definition, MethodTable

DEFAULT = "default"


class MethodConfiguration(Frozen):
    """A method with one choice of its options and limits: a column in the study's tables."""

    label: str
    position: int
    """Among the study's `methods`."""
    method: str | None = None
    """A name or a reference to a function; None for each instance's default, or a `function`."""
    preset: str | None = None
    function: str | None = None
    """One that was handed over in Python, as cloudpickle wrote it."""
    files: dict[str, str] = {}
    """The source of a `file.py:function`, for workers that don't share our disk."""
    program: dict[str, Any] | None = None
    """The fields of the `Program` that `method` names, if it is one."""
    executable: str = ""
    """Its digest."""
    code: str = ""
    limits: dict[str, Any]
    configured: dict[str, dict[str, Any]]
    """`limits` and this are what solvers.toml says."""
    layers: list[dict[str, Any]]

    def choice(self, problem: str, default: str) -> Choice:
        wanted: Any = self.method or default
        programs = {wanted: Program(**self.program)} if self.program else {}
        if self.function is not None:
            import cloudpickle

            wanted = cloudpickle.loads(base64.b64decode(self.function))
        elif ":" in wanted:
            wanted = load_function(self._reference())
        elif wanted not in (*programs, *method_names(problem)):
            raise UnavailableError(f"{self.label} can't run: it is no method for {problem}")
        chosen = choose(problem, wanted, Config(self.limits, self.configured, {}, programs))
        return Choice(chosen.method, self.preset, ({"threads": 1}, *chosen.layers, *self.layers))

    def version(self, problem: str, choice: Choice) -> str:
        """Changes when any code that the run depends on does."""
        own = self.code or code.module_code(registered_module(problem, choice.method.name))
        solvers = json.dumps(code.solver_versions(choice.method))
        return code.digest_of([code.own_code(), own, solvers, _problem_code(problem)])

    def check_executable(self) -> None:
        """A run's key stands for the one that the study began with."""
        if self.program and file_digest(Program(**self.program).executable()) != self.executable:
            raise InputError("its executable here is not the one that the study began with")

    def _reference(self) -> str:
        """The file itself where it is at hand and unchanged, since it may read data beside it."""
        place, _, name = (self.method or "").rpartition(":")
        sources = {path: base64.b64decode(text) for path, text in self.files.items()}
        folder = Path(place).parent
        if all(_holds(folder / path, content) for path, content in sources.items()):
            return f"{place}:{name}"
        folder = Path(_scratch().name) / self.code
        for path, content in sources.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        return f"{folder / Path(place).name}:{name}"


def list_configurations(study: Definition) -> list[MethodConfiguration]:
    config, found = _config(study), dict[str, MethodConfiguration]()

    def add(position: int, table: MethodTable) -> None:
        for configuration in _variants(study, config, position, table):
            if found.setdefault(configuration.label, configuration) is not configuration:
                raise InputError(f"{configuration.label!r} appears twice; give one of them a name")

    study.each("methods", add)
    return list(found.values())


def _config(study: Definition) -> Config:
    config = _solvers_file(study)
    programs = dict(config.programs)
    for name, table in study.keys.programs.items():
        with study.blaming("programs", name):
            programs[name] = declare(name, table, study.folder, config.presets)
    return replace(config, programs=programs)


def _solvers_file(study: Definition) -> Config:
    if study.keys.solvers is None:
        beside = study.folder / DEFAULT_FILE
        return load_config(beside if beside.is_file() else None)
    with study.blaming("solvers"):
        return load_config(files(study.folder, study.keys.solvers)[0])


def _variants(
    study: Definition, config: Config, position: int, table: MethodTable
) -> Iterator[MethodConfiguration]:
    wanted = table.wanted
    preset = config.presets.get(wanted) if isinstance(wanted, str) else None
    method, folder = (preset.method, Path()) if preset else (wanted, study.folder)
    name, fields = _identify(method, folder, config)
    renamed = None if table.method is None else table.name
    if math.prod(map(len, table.grid.values())) > MOST_RUNS:
        raise InputError(f"a study has at most {MOST_RUNS:,} runs")
    for values in product(*table.grid.values()):
        varied = dict(zip(table.grid, values, strict=True))
        own = table.options | _limits(table) | varied
        try:
            json.dumps(own, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                "an option is a finite number, text, or a list or table of them"
            ) from None
        shown = varied if renamed else table.options | varied
        words = ", ".join(f"{key}={_spelt(value)}" for key, value in shown.items())
        yield MethodConfiguration(
            label=f"{renamed or (wanted if preset else name)} {words}".strip(),
            position=position,
            preset=wanted if preset else None,
            limits=dict(config.limits),
            configured={key: dict(settings) for key, settings in config.methods.items()},
            layers=[dict(preset.settings) if preset else {}, _limits(study.keys), own],
            **fields,
        )


def _identify(wanted: Any, folder: Path, config: Config) -> tuple[str, dict[str, Any]]:
    """A method's label, and the fields of a configuration that say which code to run."""
    if wanted is None or wanted == DEFAULT:
        return DEFAULT, {}
    if not isinstance(wanted, str):
        return method_from(wanted).name, _handed_over(wanted)
    if program := config.programs.get(wanted):
        fields = {"program": program.model_dump(), "executable": file_digest(program.executable())}
        return wanted, fields | {"method": wanted, "code": code.digest_of(program.fingerprint())}
    place, _, name = wanted.rpartition(":")
    if place.endswith(".py"):
        script = Path(files(folder, place)[0]).resolve()
        sources = code.files_of(script)
        texts = {path: base64.b64encode(content).decode() for path, content in sources.items()}
        version = code.digest_of([name, *sources, *sources.values()])
        load_function(f"{script}:{name}")
        return name, {"method": f"{script}:{name}", "files": texts, "code": version}
    if place:
        load_function(wanted)
        return name, {"method": wanted, "code": code.digest_of([wanted, code.module_code(place)])}
    if name.endswith(".py"):
        raise InputError(f"name the function too, as in {name}:my_heuristic")
    known = dict.fromkeys(name for problem in problems() for name in method_names(problem))
    if name not in known:
        raise InputError(unknown("method", name, [*known, *config.programs]))
    return name, {"method": name}


def _handed_over(function: Any) -> dict[str, Any]:
    import cloudpickle

    from wardopt.study.fingerprint import fingerprint

    try:
        packed, version = cloudpickle.dumps(function), fingerprint(function)
    except Exception as error:
        cause = f"it can't be sent to a worker: {describe_crash(error)}"
        raise InputError(f"{method_from(function).name}: {cause}") from None
    return {"function": base64.b64encode(packed).decode(), "code": version}


@cache
def _problem_code(problem: str) -> str:
    return code.module_code(problem_module(problem))


def _limits(table: Limits) -> dict[str, Any]:
    return table.model_dump(include=set(Limits.model_fields), exclude_none=True)


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="wardopt-")
