"""The artificial bee colony of Buyukozkan and Sarucan. The defaults are their Table 5."""

from typing import Literal

from pydantic import Field

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions
from wardopt.rostering.instance import RosterInstance


class ColonyOptions(Options):
    bees: int = Field(default=150, ge=1, le=100_000, description="The random first rosters, B.")
    scouts: int = Field(default=15, ge=1, le=1000, description="The best of them, which go on, L.")
    followers: int = Field(default=20, ge=1, le=10_000, description="Of each scout, T.")
    rounds: int = Field(default=1200, ge=1, description="Its iterations, unless iterations is set.")
    moves: Literal["auto", "paper", "mixed"] = Field(
        default="auto",
        description="paper: swaps of slots, which keep the cover. mixed: the annealer's moves and "
        "hard weights too. auto: paper if the demand is hard and exact, and no other rule is hard.",
    )


def _run(instance: RosterInstance, options: ColonyOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options, context)


def _prepare(options: ColonyOptions) -> str:
    from .search import warm_up

    warm_up()
    return versions("numba")


ABC = Method(
    name="abc",
    problem="rostering",
    summary="The artificial bee colony, compiled with numba",
    run=_run,
    options=ColonyOptions,
    work_unit="rounds, in each of which every scout sends out its followers",
    requires={"numba": "numba"},
    prepare=_prepare,
)
