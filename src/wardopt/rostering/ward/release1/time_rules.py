"""Rules about the clock: rest between shifts, rest in a week, and unbroken work."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import Any

from wardopt.rostering.rules import OFF, Cell, Pattern, Rule
from wardopt.rostering.ward.release1.ward import Choice, Ward
from wardopt.rostering.ward.schema import Graded, Rest, Stretch, WeeklyRest
from wardopt.rostering.ward.values import DAY

Offence = tuple[tuple[Choice, ...], float]
"""Choices on consecutive days, and the minutes by which they miss the rule."""


def rest(ward: Ward, rule: Rest) -> Iterator[Rule]:
    least, after = 60 * rule.hours, [shift for shift in ward.choices(rule.after) if shift]
    offences: list[Offence] = []
    for shift in after:
        spans = ward.spans[shift]
        breaks = [start - end for (_, end), (start, _) in pairwise(spans)]
        offences.append(((shift,), least - min(breaks, default=least)))
        for days_off, following in product(range(math.ceil(least / DAY) + 2), ward.work):
            gap = (days_off + 1) * DAY + ward.spans[following][0][0] - spans[-1][1]
            offences.append(((shift, *[OFF] * days_off, following), least - gap))
    return _graded(ward, rule, "rest", offences)


def continuous_work(ward: Ward, rule: Stretch) -> Iterator[Rule]:
    most = 60 * rule.hours
    offences: list[Offence] = [
        ((shift,), max(end - start for start, end in spans) - most)
        for shift, spans in ward.spans.items()
    ]
    for shift, following in product(ward.work, repeat=2):
        (start, end), (next_start, next_end) = ward.spans[shift][-1], ward.spans[following][0]
        if end >= DAY + next_start:
            offences.append(((shift, following), DAY + next_end - start - most))
    return _graded(ward, rule, "continuous work", offences)


def weekly_rest(ward: Ward, rule: WeeklyRest) -> Iterator[Rule]:
    """The rest runs from one day's last work, over whole days off, to another day's first."""
    between = math.ceil(rule.hours / 24) - 1
    overrun = max(0, *(spans[-1][1] - DAY for spans in ward.spans.values()))
    tails: dict[Choice, int] = {shift: DAY - spans[-1][1] for shift, spans in ward.spans.items()}
    heads: dict[Choice, int] = {shift: spans[0][0] for shift, spans in ward.spans.items()}
    tails[OFF], heads[OFF] = DAY - overrun, DAY
    widest: dict[tuple[Choice, ...], list[Choice]] = {}
    for tail in sorted(set(tails.values()), reverse=True):
        lacking = 60 * rule.hours - between * DAY - tail
        if enough := tuple(choice for choice, head in heads.items() if head >= lacking):
            widest[enough] = [choice for choice, own in tails.items() if own >= tail]
    sequences: list[Any] = [[first, *[[OFF]] * between, last] for last, first in widest.items()]
    for week in ward.periods("week"):
        if len(week) == 7:
            starts = week[: 6 - between]
            yield Pattern(
                **ward.price(rule, "weekly rest"), sequences=sequences, starts=starts, min=1
            )


def _graded(ward: Ward, rule: Graded, name: str, offences: Iterable[Offence]) -> Iterator[Rule]:
    """One primitive for each length of sequence and size of miss, with that size in its weight."""
    groups: dict[tuple[int, int | None], dict[Choice, list[Choice]]] = defaultdict(dict)
    for choices, minutes in offences:
        if minutes > 0:
            size = rule.plus + (math.ceil(minutes / 60 / rule.unit - 1e-9) if rule.unit else 1)
            weight = None if rule.weight is None else rule.weight * size ** (1 + rule.squared)
            groups[len(choices), weight].setdefault(choices[0], []).append(choices[-1])
    for (length, weight), followers in groups.items():
        price = ward.price(rule, name, weight=weight, squared=False)
        if length == 1:
            yield Cell(**price, kind="ban", shifts=list(followers))
            continue
        sequences: list[Any] = [
            [
                [s for s in followers if set(last) <= set(followers[s])],
                *[[OFF]] * (length - 2),
                last,
            ]
            for last in dict.fromkeys(map(tuple, followers.values()))
        ]
        yield Pattern(**price, sequences=sequences, max=0)
