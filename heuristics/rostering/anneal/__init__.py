"""Simulated annealing for rosters."""

from pydantic import Field

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions
from wardopt.rostering.instance import RosterInstance


class AnnealOptions(Options):
    block: int = Field(default=10, ge=1, le=3700, description="The most days in a swapped block.")
    start_temperature: float | None = Field(
        default=None, gt=0, description="In units of penalty. By default, fitted to the instance."
    )
    end_temperature: float | None = Field(
        default=None, gt=0, description="In units of penalty. By default, fitted to the instance."
    )


def _run(instance: RosterInstance, options: AnnealOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options, context)


def _prepare(options: AnnealOptions) -> str:
    from .search import warm_up

    warm_up()
    return versions("numba")


ANNEAL = Method(
    name="anneal",
    problem="rostering",
    summary="Simulated annealing with block swaps, compiled with numba",
    run=_run,
    options=AnnealOptions,
    work_unit="moves tried, on each thread",
    requires={"numba": "numba"},
    prepare=_prepare,
)
