"""Adaptive large neighbourhood search for rosters."""

from importlib import import_module
from typing import Literal

from pydantic import Field

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.relaxation import REQUIRES, why_unsupported


class LnsOptions(Options):
    repair: Literal["both", "kernel", "cpsat"] = Field(
        default="both", description="What rebuilds a neighbourhood."
    )


def _run(instance: RosterInstance, options: LnsOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options, context)


def _prepare(options: LnsOptions) -> str:
    import_module(".search", __name__).prepare()
    return versions("numba", "ortools")


LNS = Method(
    name="lns",
    problem="rostering",
    summary="Adaptive large neighbourhood search over nurses and windows of days",
    run=_run,
    options=LnsOptions,
    work_unit="rounds of pricing, and CP-SAT repairs",
    requires=REQUIRES,
    unsupported=lambda instance, options: why_unsupported(instance),
    prepare=_prepare,
)
