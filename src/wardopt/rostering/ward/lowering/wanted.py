"""The `wanted` rule: a nurse has at least so many matches of a sequence.

Mostly that is one pattern, which counts them. A pattern counts at most one match for each last
day, though, and knows nothing of how unknown days could be filled. So at the edges of the period,
"at least k matches" is spelt out as the ways in which k of them can hold together.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from wardopt.io.errors import LocatedError
from wardopt.rostering.ward.lowering.primitives import Primitives, Reach, mendable
from wardopt.rostering.ward.lowering.sequences import Match, her_matches, jointly
from wardopt.rostering.ward.lowering.ward import Choice, Ward
from wardopt.rostering.ward.schema import Wanted

_MOST_WAYS = 1000
"""Enough for two matches in a cycle of six weeks. A week never has more than 35."""


def wanted(out: Primitives, rule: Wanted) -> None:
    ward, length = out.ward, len(rule.sequence)
    sequence = " then ".join(" or ".join(words) for words in rule.sequence)
    for words in rule.sequence:  # an unknown word is refused, even if the rule has no nurse
        ward.choices(words)
    for window in ward.windows(rule.per, None):
        has_no_edge = ward.is_cyclic and rule.per == "period"
        starts = window if has_no_edge else range(window.start, window.stop - length + 1)
        for nurse in out.team:
            if not (least := ward.pro_rata(nurse, rule.min, window)):
                continue
            matches = her_matches(ward, nurse, rule.sequence, starts)
            note = f"must have {sequence} at least {least} time{'s' * (least != 1)}"
            note += f" {ward.during(window[0], window[-1])}"
            if out.hard and not all(map(ward.is_rostered, window)):
                _in_a_part_week(out, nurse, window, matches, least, note)
            else:
                _on_known_days(out, nurse, matches, least, note)


def _on_known_days(
    out: Primitives, nurse: str, matches: Sequence[Match], least: int, note: str
) -> None:
    ward = out.ward
    known = (
        m for m in matches if ward.is_known(nurse, m.start) and ward.is_known(nurse, m.stop - 1)
    )
    certain, events = out.events(nurse, ([match] for match in known), off=False)
    left = [match for (match,) in events]
    if len({match.stop for match in left}) == len(left):
        out.matches([nurse], events, (least - certain, None), note)
        return
    # Round a cycle. Having fewer than k matches costs what the kth would take off the penalty.
    for k in [least] if out.hard else range(1, least + 1):
        lacking = least - k + 1
        size = lacking**out.power - (lacking - 1) ** out.power
        ways = _ways(ward, (), left, k)
        if ways:
            out.matches([nurse], [ways], (1, None), note, size)
        else:
            out.matches([nurse], [[Match(0, (ward.anything,))]], (None, 0), note, size)


def _in_a_part_week(
    out: Primitives, nurse: str, week: range, matches: Sequence[Match], least: int, note: str
) -> None:
    """A hard rule is kept if some way of filling the unknown days keeps it."""
    ward, past = out.ward, out.ward.history.get(nurse, ())

    def most(history: Sequence[Choice]) -> Reach:
        possible = (k for k in range(1, len(matches) + 1) if _ways(ward, history, matches, k))
        return Reach(0, max(possible, default=0))

    asked = mendable((least, None), most(past), most(()))[0] or 0
    if asked < least:
        out.notice([nurse], week[0], week[-1])
    if asked <= 0:
        return
    ways = _ways(ward, past, matches, asked)
    if all(way.steps for way in ways):  # otherwise, one needs nothing of the period
        out.matches([nurse], [ways] if ways else [], (1, None), note)


def _ways(ward: Ward, past: Sequence[Choice], matches: Sequence[Match], k: int) -> list[Match]:
    """For each k matches that can hold together after this history: what the period must do."""
    if math.comb(len(matches), k) > _MOST_WAYS:
        raise LocatedError(
            'round this cycle, so many matches can\'t be asked for; use per = "week"'
        )
    ways = []
    for way in filter(None, (jointly(ward, some) for some in combinations(matches, k))):
        steps = dict(enumerate(way.steps, way.start))
        if all(past[day] in step for day, step in steps.items() if -len(past) <= day < 0):
            ways.append(
                Match(max(way.start, 0), tuple(map(steps.__getitem__, ward.in_period(steps))))
            )
    return [*dict.fromkeys(ways)]
