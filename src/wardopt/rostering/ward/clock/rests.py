"""Rules on rest and on unbroken work. An unknown day is a day off."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock.calendar import Span, joined
from wardopt.rostering.ward.clock.ward import Miss, Ward, in_hours


def rest(ward: Ward, rule: schema.Rest, nurse: str) -> Iterator[Miss]:
    """From the end of each part of a shift to the start of her next."""
    counting = ward.days_with(nurse, rule.after)
    return _short_rests(ward, rule, rule.hours, nurse, lambda day, later: day in counting)


def rest_after_nights(ward: Ward, rule: schema.OffAfterNights, nurse: str) -> Iterator[Miss]:
    """From the end of the last night of a run to the start of her next shift."""
    nights = ward.days_with(nurse, ["nights"]) & ward.days_with(nurse, ["work"])

    def ends_a_run(day: int, later: int) -> bool:
        return day < later and day in nights and day + 1 not in nights

    return _short_rests(ward, rule, rule.hours or 0, nurse, ends_a_run)


def _short_rests(
    ward: Ward, rule: schema.Graded, hours: float, nurse: str, counts: Callable[[int, int], bool]
) -> Iterator[Miss]:
    """`counts` is given the days of the work before a rest, and of the work after it."""
    known, least = ward.known[nurse], 60 * hours
    parts = [(day, span) for day, duty in known.items() for span in ward.worked(day, duty.shift)]
    for (day, (_, end)), (later, (start, _)) in pairwise(parts):
        if start - end >= least or later not in ward.period or not counts(day, later):
            continue
        gap = max(start - end, 0)
        if size := _size(rule, least - gap):
            first, second = ward.shift_on(nurse, day), ward.shift_on(nurse, later)
            where = f"inside {first}" if day == later else f"between {first} and {second}"
            found = f"{nurse} has {in_hours(gap)} h {where}"
            yield Miss(size, nurse, max(ward.repeated(day), 0), found, f"asks for {hours:g}")


def continuous_work(ward: Ward, rule: schema.Stretch, nurse: str) -> Iterator[Miss]:
    """Each stretch whose first rostered shift is the period's."""
    begins = sorted((a, day) for day in ward.rostered for a, _ in _work(ward, nurse, [day]))
    for start, end in joined(_work(ward, nurse, ward.known[nurse])):
        if size := _size(rule, end - start - 60 * rule.hours):
            inside = begins[bisect_left(begins, (start,)) : bisect_left(begins, (end,))]
            if (day := min((day for _, day in inside), default=-1)) in ward.period:
                when = f"from {ward.clock(start)} to {ward.clock(end)}"
                found = f"{nurse} works {in_hours(end - start)} h without a break, {when}"
                yield Miss(size, nurse, day, found, f"allows {rule.hours:g}")


def weekly_rest(ward: Ward, rule: schema.WeeklyRest, nurse: str) -> Iterator[Miss]:
    """Her longest time without work, as far as it lies inside the window."""
    for window in ward.windows("week", rule.rolling):
        opens, closes = ward.moment(window.start), ward.moment(window.stop)
        days = [day for day in range(window.start - 2, window.stop + 1) if day in ward.known[nurse]]
        longest = _longest_gap(opens, closes, _work(ward, nurse, days))
        if longest >= (asked := 60 * rule.hours - 1e-9):
            continue
        at_best = _longest_gap(opens, closes, _work(ward, nurse, filter(ward.is_history, days)))
        if not at_best < asked <= closes - opens:
            found = f"{nurse}'s longest rest {ward.during(window)} is {in_hours(longest)} h"
            yield Miss(1, nurse, None, found, f"asks for {rule.hours:g}")


def _work(ward: Ward, nurse: str, days: Iterable[int]) -> list[Span]:
    """A part that the clocks skip is no work."""
    known = ward.known[nurse]
    return [(a, b) for day in days for a, b in ward.worked(day, known[day].shift) if a < b]


def _longest_gap(opens: int, closes: int, work: Iterable[Span]) -> int:
    inside = [(start, end) for start, end in joined(work) if start < closes and end > opens]
    spans = [(opens, opens), *inside, (closes, closes)]
    return max(0, *(start - end for (_, end), (start, _) in pairwise(spans)))


def _size(rule: schema.Graded, minutes: float) -> int:
    """Of a miss by so many minutes."""
    if minutes <= 1e-9:
        return 0
    return rule.plus + (math.ceil(minutes / 60 / rule.unit - 1e-9) if rule.unit else 1)
