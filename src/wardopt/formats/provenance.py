"""Which file an instance was read from, for a program that reads that file itself.

It is noted for the very object, so a changed copy can never pass for the file's content.
"""

import weakref
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from wardopt.core.instance import Instance


class GivenFile(NamedTuple):
    path: str
    params: dict[str, str]
    """What it was read with, as text."""


_files: dict[int, GivenFile] = {}


def given_file(instance: Instance) -> GivenFile | None:
    return _files.get(id(instance))


def note_file(instance: Instance, path: str | PathLike[str], params: Mapping[str, Any]) -> None:
    if id(instance) not in _files:
        weakref.finalize(instance, _files.pop, id(instance), None)
    texts = {key: _as_text(value) for key, value in params.items()}
    _files[id(instance)] = GivenFile(str(Path(path).absolute()), texts)


def _as_text(value: Any) -> str:
    """A program runs in another folder, so a file's name is made absolute."""
    is_file = isinstance(value, PathLike) or (isinstance(value, str) and Path(value).is_file())
    return str(Path(value).absolute() if is_file else value)
