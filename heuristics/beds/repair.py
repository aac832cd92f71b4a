"""Kernels: bring an allocation within the limit on moves."""

from wardopt.beds.space import Space
from wardopt.util.arrays import Integers
from wardopt.util.jit import inner, kernel


@inner
def limit_moves(space: Space, allocation: Integers) -> None:
    """Hand beds back toward the anchor, from the furthest above it to the furthest below."""
    while moves_of(space, allocation) > space.max_moves:
        giver = taker = 0
        for at in range(len(allocation)):
            excess = allocation[at] - space.anchor[at]
            if excess > allocation[giver] - space.anchor[giver]:
                giver = at
            if excess < allocation[taker] - space.anchor[taker]:
                taker = at
        allocation[giver] -= 1
        allocation[taker] += 1


@kernel
def limit_moves_of_all(space: Space, allocations: Integers) -> None:
    for row in range(len(allocations)):
        limit_moves(space, allocations[row])


@inner
def moves_of(space: Space, allocation: Integers) -> int:
    gained = given_up = 0
    for at in range(space.departments):
        gained += max(allocation[at] - space.current[at], 0)
        given_up += max(space.current[at] - allocation[at], 0)
    return min(gained, given_up)
