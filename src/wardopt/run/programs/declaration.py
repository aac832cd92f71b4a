"""A `[programs.NAME]` table: its command, and the placeholders in that."""

import hashlib
import os
import re
import shutil
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, StrictFloat, StrictInt, model_validator

from wardopt.core.problems import problems
from wardopt.core.result import Limits
from wardopt.io.errors import LocatedError, unknown
from wardopt.io.validation import Frozen, NotBool

SUPPLIED = ("instance", "instance_json", "solution", "seed", *Limits.model_fields)

_PLACEHOLDER = re.compile(r"\{(\{[a-zA-Z_]\w*\}|[a-zA-Z_]\w*)\}")


def _as_words(command: Any) -> Any:
    if not isinstance(command, list | tuple):
        raise ValueError('there is no shell, so give a list of words: ["./solver", "{instance}"]')
    return [str(w) if type(w) in (int, float) or isinstance(w, Path) else w for w in command]


class ProgramTable(Limits):
    command: Annotated[list[str], BeforeValidator(_as_words)] = Field(min_length=1)
    options: dict[str, StrictBool | StrictInt | StrictFloat | str] = {}
    """The program's own placeholders, with their defaults."""
    grace: Annotated[float, NotBool] = Field(default=0.5, ge=0)
    """Seconds after the time limit in which it may still write its answer."""

    @property
    def placeholders(self) -> set[str]:
        found = (name for word in self.command for name in _PLACEHOLDER.findall(word))
        return {name for name in found if name[0] != "{"}

    @property
    def limits(self) -> dict[str, Any]:
        return self.model_dump(include=set(Limits.model_fields), exclude_none=True)

    def words(self, values: Mapping[str, str]) -> list[str]:
        """A name in double braces stands for itself in single ones."""
        return [_PLACEHOLDER.sub(lambda m: values.get(m[1], m[1]), word) for word in self.command]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for name in sorted(self.placeholders):
            if name not in (known := [*SUPPLIED, *self.options, *_reading_parameters()]):
                cause = f"{unknown('placeholder', name, known)} (for plain braces, double them)"
                raise LocatedError(cause, ("command",))
        for name in self.options:
            if name in SUPPLIED or name.startswith(("_", "model_")) or hasattr(Frozen, name):
                raise LocatedError(f"an option can't be called {name!r}", ("options", name))
            if name not in self.placeholders:
                raise LocatedError(f"the command doesn't use {{{name}}}", ("options", name))
        if not self.command[0] or any("\0" in word for word in self.command):
            raise LocatedError("the command needs a program's name, and no NUL", ("command",))
        return self


class Program(Frozen):
    """A table, with the folder of the file that it stands in. The program runs there."""

    name: str
    table: ProgramTable
    folder: str

    def executable(self) -> str | None:
        first = self.table.command[0]
        is_path = any(separator and separator in first for separator in (os.sep, os.altsep))
        found = shutil.which(str(Path(self.folder, first)) if is_path else first)
        return found and str(Path(found).absolute())

    def fingerprint(self) -> list[str]:
        """Its command and, so that a script or a jar counts too, each file named in that."""
        files = [self.executable(), *(Path(self.folder, word) for word in self.table.command[1:])]
        return [*self.table.command, str(self.table.grace), *map(file_digest, files)]


def file_digest(path: str | Path | None) -> str:
    """Empty for what is no readable file."""
    try:
        if path is None or not Path(path).is_file():
            return ""
        status = Path(path).stat()
        return _digest(Path(path), status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    except OSError:
        return ""


@lru_cache(maxsize=64)
def _digest(path: Path, *stamps: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _reading_parameters() -> list[str]:
    """Such as NSPLib's `case`."""
    names: list[str] = []
    for problem in problems().values():
        models = [problem.parameters, *(form.parameters for form in problem.formats)]
        names += [*problem.amendments, *(key for model in models for key in model.model_fields)]
    return names
