"""Sets of choices on consecutive days, and what the days outside the period leave of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from wardopt.rostering.rules import OFF
from wardopt.rostering.ward.lowering.ward import Choice, Step, Ward

Steps = tuple[Step, ...]


class Match(NamedTuple):
    """Without steps, it is certain."""

    start: int
    steps: Steps

    @property
    def stop(self) -> int:
        return self.start + len(self.steps)


def her_matches(
    ward: Ward, nurse: str, sequence: Sequence[Sequence[str]], starts: Iterable[int]
) -> list[Match]:
    """A sequence of words from each start. What `free` means depends on when she is away."""
    steps = [(ward.choices(words), ward.choices(words, is_away=True)) for words in sequence]
    away = ward.away[nurse]
    return [
        Match(start, tuple(pair[day in away] for day, pair in enumerate(steps, start)))
        for start in starts
    ]


def settled(ward: Ward, past: Sequence[Choice], match: Match, off: bool) -> Match | None:
    """What the period must still do to match; None if it can't.

    An unknown day is taken for a day `off`, or else matches only if every choice would.
    """
    if ward.is_cyclic:
        return jointly(ward, [match])
    anything, inside, is_history = ward.anything, [], False
    for day, step in enumerate(match.steps, match.start):
        if 0 <= day < ward.days:
            inside.append(step)
        elif -len(past) <= day < 0:
            is_history |= step != anything
            if past[day] not in step:
                return None
        elif step != anything and not (off and OFF in step):
            return None
    if not all(inside):
        return None
    is_certain = is_history and all(step == anything for step in inside)
    return Match(max(match.start, 0), () if is_certain else tuple(inside))


def jointly(ward: Ward, matches: Iterable[Match]) -> Match | None:
    """The match that holds just when all of these do; None if they rule each other out.

    In a cyclic ward its days are folded into the period. So one that runs over the end is as long
    as the period, with any choice on the days between its two pieces.
    """
    steps: dict[int, Step] = {}
    for match in matches:
        for day, step in enumerate(match.steps, match.start):
            steps[ward.folded(day)] = steps.get(ward.folded(day), step) & step
    if not all(steps.values()):
        return None
    days, anything = range(min(steps), max(steps) + 1), ward.anything
    return Match(days.start, tuple(steps.get(day, anything) for day in days))


def aligned(ward: Ward, matches: Sequence[Match]) -> tuple[int, tuple[Steps, ...]]:
    """The start and the sequences of the same matches, padded to the same days."""
    start, stop = min(match.start for match in matches), max(match.stop for match in matches)
    free = (ward.anything,)
    padded = (free * (m.start - start) + m.steps + free * (stop - m.stop) for m in matches)
    return start, tuple(dict.fromkeys(padded))


def apart(sequences: Iterable[Steps]) -> list[list[Steps]]:
    """In lists of which no two match at once, since a pattern would count them as one."""
    lists: list[list[Steps]] = []
    for steps in sequences:
        for others in lists:
            if not any(all(map(frozenset.__and__, steps, other)) for other in others):
                others.append(steps)
                break
        else:
            lists.append([steps])
    return lists


def widened(sequences: Sequence[Steps]) -> list[Steps]:
    """The same matches in few and wide sequences, which give the exact models tight rows."""
    lasts: dict[Steps, Step] = defaultdict(frozenset)
    for steps in sequences:
        lasts[steps[:-1]] |= steps[-1]
    joined = [(*first, last) for first, last in lasts.items()]
    return [
        (Step().union(*(s[0] for s in joined if all(map(frozenset.__le__, rest, s[1:])))), *rest)
        for rest in dict.fromkeys(steps[1:] for steps in joined)
    ]
