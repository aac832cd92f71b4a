"""Rules about the clock: rest between shifts, rest in a week, and unbroken work."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

from wardopt.io.errors import LocatedError
from wardopt.rostering.ward.lowering.primitives import Primitives
from wardopt.rostering.ward.lowering.sequences import Match, Steps
from wardopt.rostering.ward.lowering.timeline import Span, merged
from wardopt.rostering.ward.lowering.ward import Choice, Spans, Step, Ward
from wardopt.rostering.ward.schema import Graded, OffAfterNights, Rest, Stretch, WeeklyRest
from wardopt.rostering.ward.values import DAY

_MOST_CHAINS = 5000


def rest(out: Primitives, rule: Rest) -> None:
    ward, after, least = out.ward, out.ward.choices(rule.after), 60 * rule.hours
    out.ban_note = f"must have {rule.hours:g} hours between shifts"
    for days in ward.timeline.alike(range(ward.days), 1):
        for spans, step in ward.kinds(days[0]).items():
            lacks = (least - (start - end) for (_, end), (start, _) in pairwise(spans))
            if size := sum(_size(out, rule, lack) for lack in lacks):
                out.ban(out.team, days, (step & after,), size, off=True)
    _rest_between_days(out, rule, least, after, unless_next=Step())


def rest_after_nights(out: Primitives, rule: OffAfterNights, nights: Step) -> None:
    hours = rule.hours or 0
    out.ban_note = f"must have {hours:g} hours off after a run of nights"
    _rest_between_days(out, rule, 60 * hours, nights, unless_next=nights)


def _rest_between_days(
    out: Primitives, rule: Graded, least: float, after: Step, unless_next: Step
) -> None:
    """From a shift in `after` to her next, unless that is in `unless_next` and the day after."""
    ward = out.ward
    for later in range(1, math.ceil(least / DAY) + 3):
        for days in ward.timeline.alike(range(-later, ward.days - later), later + 1):
            for spans, step in ward.kinds(days[0]).items():
                by_size: dict[int, Step] = defaultdict(frozenset)
                for following, next_step in ward.kinds(days[0] + later).items():
                    if spans and following:
                        gap = max(following[0][0] - spans[-1][1], 0)
                        by_size[_size(out, rule, least - gap)] |= next_step
                for size in by_size.keys() - {0}:
                    last = by_size[size] - unless_next if later == 1 else by_size[size]
                    steps = (step & after, *[ward.resting] * (later - 1), last)
                    out.ban(out.team, days, steps, size, off=True)


def weekly_rest(out: Primitives, rule: WeeklyRest) -> None:
    ward, length = out.ward, rule.rolling or 7
    if rule.hours > 24 * length - 24 * bool(ward.file.zone() and length == 1):
        raise LocatedError(f"{length} days can't hold a rest of {rule.hours:g} hours")
    firsts = [window.start for window in ward.windows("week", rule.rolling)]
    for alike in ward.timeline.alike(firsts, length):
        rests = _rests(ward, range(alike[0], alike[0] + length), math.ceil(60 * rule.hours - 1e-9))
        for first in alike:
            moved = [[Match(m.start + first - alike[0], m.steps)] for m in rests]
            when = ward.during(first, first + length - 1)
            note = f"must have {rule.hours:g} hours of unbroken rest {when}"
            for nurses in out.by_history(out.team, 1 - first).values():
                certain, left = out.events(nurses[0], moved, off=True)
                by_last_day = defaultdict(list)
                for (match,) in left:
                    by_last_day[match.stop].append(match)
                if not certain and not left and rests:
                    out.notice(nurses, first, first + length - 1)
                if not certain and (left or not rests):
                    out.matches(nurses, [*by_last_day.values()], (1, None), note)


def _rests(ward: Ward, window: range, minutes: int) -> list[Match]:
    """A long enough rest can be taken to begin with the window, or where some shift would end."""
    opens, closes = map(ward.timeline.moment, (window.start, window.stop))
    days = range(window.start - 2, window.stop + 1)
    ends = {end for day in days for spans in ward.kinds(day) for _, end in spans}
    ways = dict.fromkeys(
        tuple(_clear_of(ward, day, (begin, begin + minutes)) for day in days)
        for begin in sorted({opens, *ends})
        if opens <= begin <= closes - minutes
    )
    found = []
    for way in ways:
        if not any(other != way and all(map(frozenset.__le__, way, other)) for other in ways):
            asked = [at for at, step in enumerate(way) if step != ward.anything] or [0]
            found.append(Match(days[asked[0]], way[asked[0] : asked[-1] + 1]))
    return found


def _clear_of(ward: Ward, day: int, rest: Span) -> Step:
    return Step().union(
        *(
            step
            for spans, step in ward.kinds(day).items()
            if all(max(start, rest[0]) >= min(end, rest[1]) for start, end in spans)
        )
    )


def continuous_work(out: Primitives, rule: Stretch) -> None:
    """Each stretch is known by the moment that it begins, and pays as each day lengthens it."""
    ward = out.ward
    out.ban_note = f"may work at most {rule.hours:g} hours at a stretch"
    if not ward.work:
        return
    if ward.is_cyclic:
        _stretches_in_a_cycle(out, rule)
        return
    # A stretch that begins on one of the first days depends on the history.
    for past, nurses in out.by_history(
        out.team, max(map(len, ward.history.values()), default=0)
    ).items():
        for day in range(-len(past), min(2, ward.days + 1)):
            for match, size in _Stretches(out, rule, past).beginning_on(day):
                out.ban(nurses, [match.start], match.steps, size, off=True)
    fresh = _Stretches(out, rule, ())
    for days in ward.timeline.alike(range(2, ward.days + 1), fresh.longest):
        for match, size in fresh.beginning_on(days[0]):
            starts = (match.start + day - days[0] for day in days)
            inside = [start for start in starts if start + len(match.steps) <= ward.days + 1]
            out.ban(out.team, inside, match.steps, size, off=True)


def _stretches_in_a_cycle(out: Primitives, rule: Stretch) -> None:
    """Those that begin on a day with no edge in sight, moved to each day of the period."""
    ward, inner_day = out.ward, 2
    if any(parts[-1][1] - parts[0][0] >= DAY for parts in ward.parts.values() if parts):
        raise LocatedError("round a cycle, shifts of 24 hours could join for ever; use a rest rule")
    for match, size in _Stretches(out, rule, ()).beginning_on(inner_day):
        out.ban(out.team, range(ward.days), match.steps, size, off=True)


class _Stretches:
    """The ways in which the days' shifts can join into too long a stretch."""

    def __init__(self, out: Primitives, rule: Stretch, past: Sequence[Choice]) -> None:
        self._out, self._rule, self._ward, self._past = out, rule, out.ward, past
        self._grows = bool(rule.unit) and not out.hard
        shifts = filter(None, self._ward.parts.values())
        chains = any(parts[-1][1] - parts[0][0] >= DAY - 120 for parts in shifts)
        self.longest = (self._ward.days if self._grows else int(rule.hours / 24)) * chains + 4

    def beginning_on(self, day: int) -> Iterator[tuple[Match, int]]:
        ward, moment = self._ward, self._ward.timeline.moment
        near = range(day - 2, day + 2)
        starts = {a for on in near for spans in self._kinds(on) for a, b in spans if a < b}
        for begin in sorted(start for start in starts if moment(day) <= start < moment(day + 1)):
            # These days decide whether work begins just then.
            deciding = [
                on
                for on in near
                if any(a <= begin <= b and a < b for spans in ward.kinds(on) for a, b in spans)
            ]
            first = next(on for on in near if any(s and s[-1][1] >= begin for s in ward.kinds(on)))
            yield from self._from(begin, first, deciding[-1])

    def _from(self, begin: int, first: int, decided: int) -> Iterator[tuple[Match, int]]:
        ward, found = self._ward, 0
        # The steps so far, the work from `begin` on, what is paid, and where the period's work is.
        chains: list[tuple[Steps, Spans, int, int]] = [((), (), 0, _NEVER)]
        for day in count(first) if ward.is_cyclic else range(first, max(ward.days, decided + 1)):
            later = min(s[0][0] for on in (day + 1, day + 2) for s in ward.kinds(on) if s)
            longer = []
            for steps, worked, paid, own in chains:
                ways: dict[tuple[Spans, int, int], Step] = defaultdict(frozenset)
                for spans, step in self._kinds(day).items():
                    if not any(a < begin <= b for a, b in spans):
                        added = [(a, b) for a, b in spans if begin <= a < b]
                        ours = min([own, *(a for a, _ in added if day >= 0)])
                        ways[
                            self._state(begin, (*worked, *added), ours, later, paid, day >= decided)
                        ] |= step
                for (now, cost, ours), step in ways.items():
                    if cost > paid:
                        found += 1
                        yield Match(first, (*steps, step)), cost - paid
                    end = now[0][1] if now and now[0][0] == begin else begin
                    if day < decided or (
                        end > begin and end >= later and (self._grows or not cost)
                    ):
                        longer.append(((*steps, step), now, cost, ours))
            if not (chains := longer):
                return
            if found + len(chains) > _MOST_CHAINS:
                raise LocatedError(
                    "the shifts can join round the clock in too many ways to size each; "
                    "leave out unit, or plan a shorter period"
                )

    def _state(
        self, begin: int, spans: Spans, ours: int, later: int, paid: int, is_sure: bool
    ) -> tuple[Spans, int, int]:
        """Without what can no longer matter, so that more choices share a step."""
        worked = merged(spans)
        end = worked[0][1] if worked and worked[0][0] == begin else begin
        counts = is_sure and ours < end
        cost = _size(self._out, self._rule, end - begin - 60 * self._rule.hours) if counts else paid
        if is_sure and (end < later or end == begin or (cost and not self._grows)):
            return (), cost, _NEVER
        kept = tuple(span for span in worked if span[0] == begin or span[1] >= later)
        return kept, cost, begin if ours < end else ours

    def _kinds(self, day: int) -> dict[Spans, Step]:
        """What she can have on this day: in the history what she had, and before it nothing."""
        kinds = self._ward.kinds(day)
        if day >= 0:
            return kinds
        had = self._past[day] if -len(self._past) <= day else None
        return {spans: step for spans, step in kinds.items() if had in step}


_NEVER = 10**9


def _size(out: Primitives, rule: Graded, minutes: float) -> int:
    """What a miss by so many minutes costs, in weights."""
    if minutes <= 1e-9:
        return 0
    units = math.ceil(minutes / 60 / rule.unit - 1e-9) if rule.unit else 1
    return 1 if out.hard else int((rule.plus + units) ** out.power)
