"""Allocations that are one transfer of beds away, as a second opinion on a proven point."""

from collections.abc import Iterator, Sequence

import numpy as np

from wardopt.beds.instance import BedInstance
from wardopt.beds.space import OCCUPANCY, Space, answers, space_of, values
from wardopt.core.answer import Answer
from wardopt.core.context import Context
from wardopt.core.instance import Decision


def better_transfers(
    instance: BedInstance, points: Sequence[Decision], moment: Context
) -> Iterator[Decision]:
    """Those that gain on both objectives. Without any points, an allocation that is feasible."""
    space = space_of(instance)
    if isinstance(space, Answer):
        return
    if not points:
        anchor = space.anchor[None, :]
        yield answers(instance, anchor, values(space, anchor))[0].decision
    if space.against != OCCUPANCY:
        yield from (own for point in points for own in _by_one_bed(instance, space, point, moment))
        return
    tables, names = np.stack([space.admission, space.occupancy]), [*points[0]] if points else []
    for point in points:
        beds = np.array([point[name] for name in names])
        everyone = np.arange(len(beds))
        now = tables[:, everyone, beds]
        for count in range(1, int((beds - space.low).max()) + 1):
            if moment.should_stop():
                return
            (givers,), (takers,) = (
                np.nonzero(beds - count >= space.low),
                np.nonzero(beds + count <= space.high),
            )
            lost = now[:, givers] - tables[:, givers, beds[givers] - count]
            won = tables[:, takers, beds[takers] + count] - now[:, takers]
            gains = won[:, None, :] - lost[:, :, None]
            for giver, taker in np.argwhere((gains >= 0).all(axis=0) & (gains > 1e-10).any(axis=0)):
                moved = beds + count * (
                    (everyone == takers[taker]) * 1 - (everyone == givers[giver])
                )
                yield dict(zip(names, moved.tolist(), strict=True))


def _by_one_bed(
    instance: BedInstance, space: Space, point: Decision, moment: Context
) -> Iterator[Decision]:
    """For objectives that are no sums over the departments."""
    beds = np.array([*point.values(), space.total - sum(point.values())])[: len(space.low)]
    own, steps = values(space, beds[None, :]), np.eye(len(beds), dtype=np.int64)
    for giver in np.flatnonzero(beds > space.low):
        if moment.should_stop():
            return
        moved = (beds - steps[giver] + steps)[beds < space.high]
        gains = (scores := values(space, moved)) - own
        better = (gains >= 0).all(axis=1) & (gains > 1e-10).any(axis=1)
        yield from (found.decision for found in answers(instance, moved[better], scores[better]))
