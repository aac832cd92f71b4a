"""Kernels: the swarm's generations (the paper's Figure 4).

They follow the comprehensive learning of Liang et al. (2006) and Huang et al. (2006).
"""

import math
from typing import NamedTuple

from wardopt.beds.space import BEDS, EQUITY, MOVES, Space
from wardopt.util.arrays import Floats, Integers
from wardopt.util.jit import inner, kernel
from wardopt.util.rng import Rng, below, fraction

from ..repair import limit_moves, moves_of
from .archive import Archive, cut, dominates, offer
from .decoder import decode

_LEADER = -1


class Settings(NamedTuple):
    archive: int
    learning: float
    elitism: float
    inertia_start: float
    inertia_end: float
    acceleration: float
    refreshing_gap: int
    evaluations: int
    top_speed: float


class Swarm(NamedTuple):
    """Each array has a row for each particle."""

    positions: Floats
    velocities: Floats
    allocations: Integers
    scores: Floats
    best_positions: Floats
    best_scores: Floats
    exemplars: Integers
    """By dimension: the particle whose best position it learns from, or `_LEADER`."""
    leaders: Floats
    """The paper's gBest: a position from the archive."""
    failures: Integers


@kernel
def fly(
    space: Space,
    settings: Settings,
    swarm: Swarm,
    archive: Archive,
    rng: Rng,
    work: Floats,
    done: int,
    until: int,
) -> int:
    """Run whole generations from evaluation `done` to about `until`, and return the new count."""
    particles = len(swarm.failures)
    while done < min(until, settings.evaluations):
        count, is_first = min(particles, settings.evaluations - done), done == 0
        for particle in range(count):
            if not is_first:
                if swarm.failures[particle] > settings.refreshing_gap:
                    _draw_exemplars(settings, swarm, archive, rng, particle)
                _move(space, settings, swarm, rng, particle, done / settings.evaluations)
            _evaluate(space, swarm, work, particle)
            _update_best(swarm, rng, particle, is_first)
            done += 1
        for particle in range(count):
            if swarm.scores[particle, 0] > 0:
                position, allocation = swarm.positions[particle], swarm.allocations[particle]
                offer(archive, position, allocation, swarm.scores[particle])
        cut(archive, settings.archive)
    return done


@inner
def _draw_exemplars(
    settings: Settings, swarm: Swarm, archive: Archive, rng: Rng, particle: int
) -> None:
    dimensions = swarm.positions.shape[1]
    leader = archive.positions[below(rng, archive.size[0])]
    to_lead = math.ceil(settings.elitism * dimensions) if archive.size[0] else 0
    for at in range(dimensions):
        if below(rng, dimensions - at) < to_lead:  # picks exactly that many, all sets alike
            to_lead -= 1
            swarm.exemplars[particle, at], swarm.leaders[particle, at] = _LEADER, leader[at]
        elif fraction(rng) <= settings.learning:
            swarm.exemplars[particle, at] = particle
        else:
            swarm.exemplars[particle, at] = _tournament(swarm, rng, particle)
    swarm.failures[particle] = 0


@inner
def _tournament(swarm: Swarm, rng: Rng, particle: int) -> int:
    """Of two other particles, the one whose best dominates; failing that, either."""
    others = len(swarm.failures) - 1
    first = below(rng, others)
    second = (first + 1 + below(rng, others - 1)) % others
    one, other = (particle + 1 + first) % (others + 1), (particle + 1 + second) % (others + 1)
    return other if dominates(swarm.best_scores[other], swarm.best_scores[one]) else one


@inner
def _move(
    space: Space, settings: Settings, swarm: Swarm, rng: Rng, particle: int, progress: float
) -> None:
    inertia = settings.inertia_start + progress * (settings.inertia_end - settings.inertia_start)
    position, velocity = swarm.positions[particle], swarm.velocities[particle]
    for at in range(len(position)):
        exemplar, department = swarm.exemplars[particle, at], at % len(space.low)
        goal = swarm.leaders[particle, at] if exemplar < 0 else swarm.best_positions[exemplar, at]
        speed = inertia * velocity[at] + settings.acceleration * fraction(rng) * (
            goal - position[at]
        )
        velocity[at] = min(max(speed, -settings.top_speed), settings.top_speed)
        # Coordinates are rounded down, so each number of beds owns the unit above it.
        highest = space.high[department] + 0.999
        position[at] = min(max(position[at] + velocity[at], space.low[department]), highest)


@inner
def _evaluate(space: Space, swarm: Swarm, work: Floats, particle: int) -> None:
    allocation = swarm.allocations[particle]
    admission = second = 0.0
    if decode(space, swarm.positions[particle], work, allocation):
        limit_moves(space, allocation)
        lowest = 1.0
        for at in range(space.departments):
            admission += space.admission[at, allocation[at]]
            second += space.occupancy[at, allocation[at]]
            lowest = min(lowest, space.rates[at, allocation[at]])
        if space.against == MOVES:
            second = space.total - moves_of(space, allocation)
        elif space.against == BEDS:
            second = allocation[space.departments]
        elif space.against == EQUITY:
            second = lowest
    swarm.scores[particle, 0], swarm.scores[particle, 1] = admission, second


@inner
def _update_best(swarm: Swarm, rng: Rng, particle: int, is_first: bool) -> None:
    score, best = swarm.scores[particle], swarm.best_scores[particle]
    if is_first or dominates(score, best) or (not dominates(best, score) and fraction(rng) <= 0.5):
        best[0], best[1] = score[0], score[1]
        for at in range(swarm.positions.shape[1]):
            swarm.best_positions[particle, at] = swarm.positions[particle, at]
    else:
        swarm.failures[particle] += 1
