"""Instances and results as they travel between processes: compressed JSON, in base 64."""

import base64
import json
import zlib
from typing import NamedTuple

from wardopt.core.evaluation import Number
from wardopt.core.instance import Instance
from wardopt.core.problems import problem_named, problem_of
from wardopt.core.result import Result


class Outcome(NamedTuple):
    """A result, beside the few fields of it that the analysis reads for every run."""

    status: str
    objective: Number | None
    bound: Number | None
    seconds: float
    message: str
    disputed: bool
    progress: str
    """As JSON: the seconds and the objective of each new best answer."""
    result: str

    @classmethod
    def of(cls, result: Result) -> "Outcome":
        first_seen: dict[Number, float] = {}
        for point in result.trace:
            if point.objective is not None:
                first_seen.setdefault(point.objective, point.seconds)
        return cls(
            *(result.status, result.objective, result.bound, result.seconds),
            storable(result.message),
            bool(result.disputes),
            json.dumps([[seconds, value] for value, seconds in first_seen.items()]),
            _pack(json.dumps(result.to_dict(), separators=(",", ":")).encode()),
        )


def pack_instance(instance: Instance) -> str:
    labels = {"name": storable(instance.name), "note": storable(instance.note)}
    return _pack(problem_of(instance).pack(instance.model_copy(update=labels)))


def unpack_instance(problem: str, packed: str | bytes) -> Instance:
    instance: Instance = problem_named(problem).unpack(_unpack(packed), is_checked=False)
    return instance


def unpack_checked(problem: str, packed: str) -> Instance:
    """For one that this very study has checked and packed. One from a store may be anything."""
    instance: Instance = problem_named(problem).unpack(_unpack(packed), is_checked=True)
    return instance


def unpack_result(packed: str | bytes) -> Result:
    return Result.model_validate(json.loads(_unpack(packed)))


def storable(text: str) -> str:
    """A file's name may hold bytes that are no text."""
    return text.encode(errors="backslashreplace").decode()


def _pack(text: bytes) -> str:
    return base64.b64encode(zlib.compress(text, 1)).decode()


def _unpack(packed: str | bytes) -> bytes:
    """The store keeps the bytes themselves."""
    return zlib.decompress(base64.b64decode(packed) if isinstance(packed, str) else packed)
