"""The complete front, by dynamic programming over the departments."""

from pydantic import Field

from wardopt.beds.instance import BedInstance
from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions


class DpOptions(Options):
    epsilon: float = Field(
        default=0,
        ge=0,
        le=1,
        description="Above 0, every allocation is within this of some point, on both objectives.",
    )
    prune: bool = Field(default=True, description="Use bounds. Only the time depends on it.")


def _run(instance: BedInstance, options: DpOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options, context)


def _prepare(options: DpOptions) -> str:
    from .search import warm_up

    warm_up()
    return versions("numba")


DP = Method(
    name="dp",
    problem="beds",
    summary="The complete front by dynamic programming, pruned with bounds",
    exact=True,
    uses_seed=False,
    run=_run,
    options=DpOptions,
    requires={"numba": "numba"},
    prepare=_prepare,
)
