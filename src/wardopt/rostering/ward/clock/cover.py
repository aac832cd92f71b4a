"""Rules on who is there: demands, posts, skill mix and keeping nurses apart."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise, product

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock.calendar import Span, joined
from wardopt.rostering.ward.clock.ward import OFF, Duty, Miss, Ward, counted
from wardopt.rostering.ward.values import in_lowest_terms


class Time:
    """A span on or after a day, and the duties that count in it."""

    def __init__(
        self,
        ward: Ward,
        day: int,
        span: Span,
        counts: Callable[[Duty], bool],
        seen: Container[int] | None = None,
    ) -> None:
        """With `seen`, only the duties of those days count."""
        self._ward, self._span = ward, span
        duties = [duty for duty in ward.duties if ward.is_on_ward(duty) and counts(duty)]
        self.duties: dict[int, tuple[Duty, ...]] = {}
        """By day, those that have a part of it."""
        for near in range(day - 2, day + 3):
            shifts = self._touching(near) if seen is None or near in seen else ()
            if shifts and (touching := tuple(duty for duty in duties if duty.shift in shifts)):
                self.duties[near] = touching
        self._can_cover = cache(self._any_covers)

    def there(self, nurses: Sequence[str], unknown: bool, period: bool | None = None) -> list[str]:
        """Those who are there throughout.

        The `unknown` days help a nurse to be there, or are days off. With `period`, the period's
        days do likewise, in place of the roster.
        """

        # Nurses who have the same on these days are alike, so each such case is decided once.
        known = self._ward.known
        cases = zip(
            *([known[nurse].get(day) for nurse in nurses] for day in self.duties), strict=True
        )
        is_there = cache(partial(self._is_there, unknown=unknown, period=period))
        return [nurse for nurse, case in zip(nurses, cases, strict=False) if is_there(case)]

    def _is_there(self, had: tuple[Duty | None, ...], unknown: bool, period: bool | None) -> bool:
        options: list[tuple[Duty, ...]] = []
        for (day, duties), duty in zip(self.duties.items(), had, strict=True):
            helps = unknown if duty is None else None if self._ward.is_history(day) else period
            if duty is not None and helps is None:
                options.append((duty if duty in duties else OFF,))
            else:
                options.append(duties if helps else (OFF,))
        return self._can_cover(*options)

    def covering_alone(self, day: int) -> set[Duty]:
        """That day's duties with which a nurse is there throughout, whatever else she has."""
        return {
            duty
            for duty in self.duties.get(day, ())
            if self._can_cover(*((duty if near == day else OFF,) for near in self.duties))
        }

    def depends_on_the_roster(self, nurses: Sequence[str], unknown: bool) -> bool:
        return self.there(nurses, unknown, period=True) != self.there(nurses, unknown, period=False)

    def _touching(self, day: int) -> list[str]:
        """That day's shifts that have a part of it."""
        (start, end), ward = self._span, self._ward
        return [
            shift
            for shift in ward.shifts
            for a, b in ward.worked(day, shift)
            if a < end and start < b and a < b and start < end
        ]

    def _any_covers(self, *options: tuple[Duty, ...]) -> bool:
        start, end = self._span
        for way in product(*({duty.shift for duty in duties} for duties in options)):
            work = (self._ward.worked(*pair) for pair in zip(self.duties, way, strict=True))
            if any(a <= start and end <= b for a, b in joined(s for own in work for s in own)):
                return True
        return False


def demand(ward: Ward, entry: schema.Demand) -> Iterator[Miss]:
    team = ward.team(entry.nurses)
    who = schema.team_in_words(entry.nurses or ())
    for day, low, high in needs(ward, entry):
        sizes = _in_slot if entry.slot is not None else _on_shift
        for size, number, is_short in sizes(ward, entry, team, day, low, high):
            found = f"{entry.slot or entry.shift} on {ward.on(day)} has {counted(number, 'nurse')}"
            found += f" of {who}" * bool(who) + f" as {entry.post}" * bool(entry.post)
            wish = f"asks for at least {low}" if is_short else f"allows {high}"
            if size > 0:
                yield Miss(size, None, day, found, f"asks for {low}" if low == high else wish)


def needs(ward: Ward, entry: schema.Demand) -> Iterator[tuple[int, int | None, int | None]]:
    """Each of its days, with the fewest and the most nurses."""
    for position, day in enumerate(ward.in_period(ward.days_named(entry.days))):
        low, high = (
            numbers[ward.weekday(day) % len(numbers) if len(numbers) in (1, 7) else position]
            if (numbers := entry.need or limit)
            else None
            for limit in (entry.min, entry.max)
        )
        yield day, low, high


def nurses_on_shift(ward: Ward, entry: schema.Demand, team: Sequence[str], day: int) -> int:
    """How many of the team meet a demand for a shift."""
    plain, when_away = (
        {d for d in ward.duties_named([entry.shift or ""], is_away) if entry.post in (None, d.post)}
        for is_away in (False, True)
    )
    return sum(ward.known[n][day] in (when_away if day in ward.away[n] else plain) for n in team)


def slot_time(ward: Ward, entry: schema.Demand, day: int) -> Time:
    """The time that a demand for a slot is about."""
    (span,) = ward.spans(day, [slot.hours for slot in ward.file.slot if slot.name == entry.slot])
    return Time(ward, day, span, lambda duty: entry.post in (None, duty.post))


def _on_shift(
    ward: Ward, entry: schema.Demand, team: list[str], day: int, low: int | None, high: int | None
) -> Iterator[tuple[int, int, bool]]:
    """For each limit: the size of the miss, the nurses there, and whether it is the minimum."""
    number = nurses_on_shift(ward, entry, team, day)
    yield (low or 0) - number, number, True
    yield 0 if high is None else number - high, number, False


def _in_slot(
    ward: Ward, entry: schema.Demand, team: list[str], day: int, low: int | None, high: int | None
) -> Iterator[tuple[int, int, bool]]:
    """The same for a slot. An unknown day may bring those who are lacking, and brings no others."""
    time = slot_time(ward, entry, day)
    if not any(near in ward.rostered for near in time.duties):
        return
    for limit, is_short in ((low, True), (high, False)):
        sign, number = -1 if is_short else 1, len(time.there(team, is_short))
        if limit is None or (size := sign * (number - limit)) <= 0:
            continue
        if entry.weight is None or not time.depends_on_the_roster(team, is_short):
            at_best = len(time.there(team, is_short, period=is_short))
            size -= max(sign * (at_best - (min(limit, len(team)) if is_short else limit)), 0)
        yield size, number, is_short


def post(ward: Ward, entry: schema.Post) -> Iterator[Miss]:
    allowed = {*ward.team(entry.nurses)}
    for nurse, day in product(
        (nurse for nurse in ward.nurses if nurse not in allowed), ward.period
    ):
        if (duty := ward.known[nurse][day]).post == entry.name:
            found = f"{nurse} has {duty} on {ward.on(day)}"
            yield Miss(
                1, nurse, day, found, f"keeps it for {schema.team_in_words(entry.nurses or ())}"
            )


def skill_mix(ward: Ward, rule: schema.SkillMix) -> Iterator[Miss]:
    seniors = ward.team(rule.beside)
    juniors = [nurse for nurse in ward.team(rule.nurses) if nurse not in seniors]

    def alone(time: Time, any_day: Time) -> tuple[int, list[str]]:
        found = [] if any_day.there(seniors, unknown=True) else time.there(juniors, unknown=False)
        if not found or any_day.there(seniors, True, period=True):
            return len(found), found
        is_settled = rule.weight is None or not time.depends_on_the_roster(juniors, False)
        return len(found) - is_settled * len(time.there(juniors, False, period=False)), found

    def short_of_the_share(time: Time, any_day: Time) -> tuple[int, list[str]]:
        part, whole = in_lowest_terms(rule.share or 0)

        def lacking(others: Sequence[str], beside: Sequence[str]) -> int:
            return part * (len(others) + len(beside)) - whole * len(beside)

        found = time.there(juniors, unknown=False)
        size = lacking(found, any_day.there(seniors, unknown=True))
        is_open = time.depends_on_the_roster(juniors, False) or any_day.depends_on_the_roster(
            seniors, True
        )
        if rule.weight is None or not is_open:
            at_best = (
                time.there(juniors, False, period=False),
                any_day.there(seniors, True, period=True),
            )
            size -= max(lacking(*at_best), 0)
        return size, found

    whom = schema.team_in_words(rule.beside)
    if rule.share is None:
        return _at_every_moment(ward, rule, alone, f"asks for {whom} beside them")
    wish = f"asks that {rule.share:.0%} of those there are {whom}"
    return _at_every_moment(ward, rule, short_of_the_share, wish)


def apart(ward: Ward, rule: schema.Apart) -> Iterator[Miss]:
    team = ward.team(rule.nurses)

    def together(time: Time, any_day: Time) -> tuple[int, list[str]]:
        found, allowed = time.there(team, unknown=False), 1
        if len(found) > 1 and (rule.weight is None or not time.depends_on_the_roster(team, False)):
            allowed = max(len(time.there(team, False, period=False)), 1)
        return len(found) - allowed, found

    return _at_every_moment(ward, rule, together, "allows one of them at a time")


def _at_every_moment(
    ward: Ward,
    rule: schema.SkillMix | schema.Apart,
    fault: Callable[[Time, Time], tuple[int, list[str]]],
    wish: str,
) -> Iterator[Miss]:
    """Each place pays for its worst moment.

    `fault` is given that moment with the shifts of the rule's days, and with those of any day.
    """
    counts = (ward.duties_named(rule.shifts or ["work"]) - {OFF}).__contains__
    seen = ward.days_named(rule.days)

    def fault_in(day: int, span: Span) -> tuple[int, list[str]]:
        any_day = Time(ward, day, span, counts)
        return fault(any_day if rule.days is None else Time(ward, day, span, counts, seen), any_day)

    for day, stretches in _places(ward):
        faults = ((*fault_in(day, span), span) for span in stretches)
        size, nurses, (start, end) = max(faults, key=lambda found: found[0])
        if size > 0:
            who = f"{' and '.join(nurses)} {'work' if len(nurses) > 1 else 'works'}"
            found = f"{who} from {ward.clock(start)} to {ward.clock(end)}"
            yield Miss(size, None, min(max(day, 0), ward.period[-1]), found, wish)


def _places(ward: Ward) -> list[tuple[int, list[Span]]]:
    """Each slot's stretches, and each other stretch, from the start to the last night's end.

    In a cycle they are those of the period's days, wherever they end.
    """
    margin, last = 3 if ward.file.cyclic else 1, ward.period[-1]
    days = range(-margin, len(ward.period) + margin)
    present = [shift for shift in ward.shifts if ward.is_on_ward(Duty(shift))]
    slots = [(day, ward.spans(day, [slot.hours])[0]) for day in days for slot in ward.file.slot]
    shifts = [(day, span) for day in days for shift in present for span in ward.worked(day, shift)]
    starts = [ward.moment(day) for day in range(last + 2)]
    edges = sorted({edge for _, span in slots + shifts for edge in span})
    if not ward.file.cyclic:
        closes = max([starts[-1], *(end for day, (_, end) in shifts if day == last)])
        edges = [starts[0], *(edge for edge in edges if starts[0] < edge < closes), closes]
    outside, places = set(pairwise(edges)), []
    for day, (start, end) in slots:
        if own := [*pairwise(edges[bisect_left(edges, start) : bisect_right(edges, end)])]:
            outside -= {*own}
            places.append((day, own))
    places += ((bisect_right(starts, span[0]) - 1, [span]) for span in sorted(outside))
    return [place for place in places if place[0] in ward.period or not ward.file.cyclic]
