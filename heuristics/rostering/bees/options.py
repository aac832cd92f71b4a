"""The options of `abc`."""

from typing import Literal

from pydantic import Field

from wardopt.core.method import Options


class ColonyOptions(Options):
    bees: int = Field(default=150, ge=1, le=100_000, description="The random first rosters, B.")
    scouts: int = Field(default=15, ge=1, le=1000, description="The best of them, which go on, L.")
    followers: int = Field(default=20, ge=1, le=10_000, description="Of each scout, T.")
    rounds: int = Field(default=1200, ge=1, description="Its iterations, unless iterations is set.")
    pair: Literal["follower", "swap"] = Field(
        default="follower",
        description="follower: one pair of nurses for all of a follower's swaps, of which only "
        "those that change something count. swap: a new pair for each swap, and each counts.",
    )
    moves: Literal["auto", "paper", "mixed"] = Field(
        default="auto",
        description="paper: swaps of slots, which keep the cover. mixed: the annealer's moves and "
        "hard weights too. auto: paper if the demand is hard and exact, and no other rule is hard.",
    )
