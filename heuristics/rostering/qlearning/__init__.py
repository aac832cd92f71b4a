"""Q-learning over the days, after Shi and Landa-Silva."""

from typing import Literal

from pydantic import Field

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions
from wardopt.rostering.instance import RosterInstance


class LearningOptions(Options):
    variant: Literal["factored", "literal"] = Field(
        default="factored", description="Values by nurse, or the paper's Algorithm 2 as it stands."
    )
    alpha: float = Field(default=0.9, gt=0, le=1, description="The first learning rate.")
    epsilon: float = Field(default=0.9, ge=0, le=1, description="The first chance of exploring.")
    episodes: int = Field(
        default=1000, ge=1, description="Rosters built, unless iterations is set."
    )


def _run(instance: RosterInstance, options: LearningOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options, context)


def _prepare(options: LearningOptions) -> str:
    from .search import warm_up

    warm_up(options.variant)
    return versions("numba")


QLEARNING = Method(
    name="qlearning",
    problem="rostering",
    summary="Q-learning that builds rosters day by day, compiled with numba",
    run=_run,
    options=LearningOptions,
    work_unit="episodes, each of which builds a roster",
    requires={"numba": "numba"},
    prepare=_prepare,
)
