"""Rules about who is there together, which hold at every moment: skill mix, and apart."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from wardopt.rostering.ward.lowering.presence import Presence, Sum, add_cover, last_day
from wardopt.rostering.ward.lowering.primitives import Limits, Primitives, Reach, mendable
from wardopt.rostering.ward.lowering.timeline import Span
from wardopt.rostering.ward.lowering.ward import Ward
from wardopt.rostering.ward.schema import Apart, SkillMix, team_in_words
from wardopt.rostering.ward.values import in_lowest_terms


class _Place(NamedTuple):
    """A slot, or a stretch outside the slots. Priced, it pays for its worst moment."""

    day: int
    slot: str | None
    stretches: list[Span]


def skill_mix(out: Primitives, rule: SkillMix) -> None:
    """A senior outweighs all the juniors, so the sum is negative only when they are alone."""
    seniors = out.ward.team(rule.beside)
    juniors = [nurse for nurse in out.team if nurse not in seniors]

    def row(seen: Presence, anyone: Presence) -> Sum | None:
        alone, beside = seen.of(out, juniors, False), anyone.of(out, seniors, True)
        if beside.constant or not alone.reach.most:
            return None
        # A senior on two shifts at once may count twice.
        once = {key: nurses for key, nurses in beside.terms.items() if len(key[0].steps) == 1}
        return beside._replace(terms=once).times(len(juniors)) + alone.times(-1)

    def row_for_a_share(seen: Presence, anyone: Presence) -> Sum | None:
        """With a share of p/q: (q - p) seniors - p juniors."""
        part, whole = in_lowest_terms(rule.share or 0)
        others, beside = seen.of(out, juniors, False), anyone.of(out, seniors, True)
        return beside.times(whole - part) + others.times(-part) if others.reach.most else None

    who, whom = team_in_words(rule.nurses or ["nurse"]), team_in_words(rule.beside)
    if rule.share is None:
        _hold(out, rule, row, (0, None), f"no {who} may work without {whom}")
    else:
        says = f"at least {rule.share:.0%} of those there must be {whom}"
        _hold(out, rule, row_for_a_share, (0, None), says)


def apart(out: Primitives, rule: Apart) -> None:
    def row(seen: Presence, anyone: Presence) -> Sum | None:
        found = seen.of(out, out.team, False)
        return found if found.reach.most > 1 else None

    _hold(out, rule, row, (None, 1), f"no two of {', '.join(out.team)} may work together")


def _hold(
    out: Primitives,
    rule: SkillMix | Apart,
    row_of: Callable[[Presence, Presence], Sum | None],
    limits: Limits,
    says: str,
) -> None:
    """`row_of` is given who is there through shifts of the rule's days, and through any shift."""
    ward = out.ward
    counted, seen = ward.choices(rule.shifts or ["work"]) & ward.on_ward, ward.on_days(rule.days)
    says += f" on {' or '.join(rule.shifts)}" if rule.shifts else ""
    position = next(at for at, own in enumerate(ward.file.rule) if own is rule)
    for place in _places(ward):
        rows: list[tuple[Sum, Limits, Span]] = []
        for span in place.stretches:
            anyone = Presence(ward, span, place.day, counted)
            some = anyone if rule.days is None else Presence(ward, span, place.day, counted, seen)
            if (row := row_of(some, anyone)) is None:
                continue
            own = mendable(limits, row.reach, Reach()) if out.hard or not row.terms else limits
            if own != limits:
                out.notice([], max(place.day, 0))
            if row.terms and all((row, own) != other[:2] for other in rows):
                rows.append((row, own, span))
        day = last_day(ward, place.day, (row for row, _, _ in rows))
        shared = None if out.hard or len(rows) < 2 else f"{position} {place.slot} {place.day - day}"
        for row, own, span in rows:
            when = " to ".join(map(ward.timeline.shown, span))
            is_next = span[0] >= ward.timeline.moment(day + 1)
            is_before = span[0] < ward.timeline.moment(day)
            if day > place.day + 1:  # round a cycle
                when += f" on {ward.named(place.day)}"
            else:
                when += " the next day" * is_next + ", from the day before" * is_before
            add_cover(out, day, row, own, f"from {when}, {says}", shared)


def _places(ward: Ward) -> Iterator[_Place]:
    """From the period's start to the end of its last night, or once round a cycle."""
    timeline, on_ward = ward.timeline, ward.on_ward
    days = range(-2, ward.days + 3) if ward.is_cyclic else range(-1, ward.days + 1)
    starts = [timeline.moment(day) for day in range(days.stop + 1)]

    def worked(day: int) -> list[Span]:
        return [span for spans, step in ward.kinds(day).items() if step & on_ward for span in spans]

    slots = {(d, name): timeline.placed([s], d)[0] for d in days for name, s in ward.slots.items()}
    edges = {edge for span in (*slots.values(), *chain(*map(worked, days))) for edge in span}
    if ward.is_cyclic:
        edges = {edge for edge in edges if 0 <= edge < starts[-1]}
    else:
        last = max([starts[ward.days], *(end for _, end in worked(ward.days - 1))])
        edges = {0, last, *(edge for edge in edges if 0 < edge < last)}
    places: list[_Place] = []
    inside: dict[tuple[int, str], list[Span]] = defaultdict(list)
    for start, end in pairwise(sorted(edges)):
        day = bisect_right(starts, start) - 1
        near = ((d, name) for d in range(day - 2, day + 2) if d in days for name in ward.slots)
        own = [key for key in near if slots[key][0] <= start and end <= slots[key][1]]
        for key in own:
            inside[key].append((start, end))
        if not own:
            places.append(_Place(day, None, [(start, end)]))
    places += (_Place(day, name, stretches) for (day, name), stretches in inside.items())
    return (place for place in places if place.day == ward.folded(place.day))
