"""The two halves of a run: an instance in a scenario, and a method with its settings."""

import json
from functools import lru_cache
from typing import Any, NamedTuple

from wardopt.core.result import Limits, MethodInfo
from wardopt.study.code import digest_of


class Entry(NamedTuple):
    """An instance in one scenario."""

    instance: str
    scenario: str
    digest: str
    problem: str
    size: str
    note: str
    stem: str
    """Of its file. This and the case are how published tables name it."""
    case: str
    changes: str
    """As JSON."""


class Setup(NamedTuple):
    """How a method runs on an entry, or why it is left out there."""

    method: MethodInfo
    limits: Limits
    uses_seed: bool
    identity: str
    """A digest of the method, its options, its limits and the code's version."""
    left_out: str | None = None
    file: list[Any] | None = None
    """For a program: the `GivenFile`, which the packed instance doesn't carry."""

    @staticmethod
    @lru_cache(maxsize=10_000)
    def parse(text: str) -> "Setup":
        data = json.loads(text)
        if "left_out" in data:
            return Setup(MethodInfo(name=""), Limits(), False, "", data["left_out"])
        method = MethodInfo(**data["method"])
        parts = [method.name, method.options, data["limits"], data["code"]]
        identity = digest_of([json.dumps(parts, sort_keys=True)])
        limits = Limits(**data["limits"])
        return Setup(method, limits, data["uses_seed"], identity, file=data.get("file"))
