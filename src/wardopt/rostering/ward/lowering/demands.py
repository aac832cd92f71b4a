"""How many nurses a shift or a slot needs, and who may hold a post."""

from collections import defaultdict
from collections.abc import Iterator

from wardopt.io.errors import LocatedError, unknown
from wardopt.rostering.rules import Cell
from wardopt.rostering.ward.lowering.presence import Presence, Sum, add_cover, last_day
from wardopt.rostering.ward.lowering.primitives import Limits, Primitives, Reach, mendable
from wardopt.rostering.ward.lowering.sequences import Match
from wardopt.rostering.ward.lowering.ward import Step, Ward
from wardopt.rostering.ward.schema import Demand, Post
from wardopt.rostering.ward.values import DAY


def add_posts(ward: Ward, entry: Demand) -> None:
    """A shift comes with a post only if some demand can ask for the two together."""
    if (entry.slot is None) == (entry.shift is None):
        raise LocatedError("a demand names a slot or a shift")
    if entry.slot is not None and entry.slot not in ward.slots:
        raise LocatedError(unknown("slot", entry.slot, ward.slots))
    if entry.post is None:
        return
    if entry.post not in (posts := [post.name for post in ward.file.post]):
        raise LocatedError(unknown("post", entry.post, posts))
    shifts = ward.choices([entry.shift]) if entry.shift else _touching(ward, entry.slot or "")
    if None in shifts:
        raise LocatedError("a post is held in a shift, not on a day off")
    for shift in (shift for shift in ward.shifts if shift in shifts):
        duty = shift, entry.post
        if ward.duties.setdefault(name := f"{shift}/{entry.post}", duty) != duty:
            raise LocatedError(f"{name!r} would name two things; rename the shift or the post")


def post(out: Primitives, entry: Post) -> None:
    held = tuple(choice for choice, (_, own) in out.ward.duties.items() if own == entry.name)
    allowed = {*out.ward.team(entry.nurses)}
    others = [nurse for nurse in out.team if held and nurse not in allowed]
    note = f"may not hold the post {entry.name}"
    out.add(Cell, "nurses", others, kind="ban", shifts=held, note=note)


def demand(out: Primitives, entry: Demand) -> None:
    ward = out.ward
    for day, limits in needs(ward, entry):
        if entry.slot is None:
            add_cover(out, day, _on_shift(out, entry, day), limits, "")
        elif presence := in_slot(ward, entry, day):
            _slot_rows(out, entry, day, presence, limits)


def needs(ward: Ward, entry: Demand) -> Iterator[tuple[int, Limits]]:
    if (entry.need is None) == (entry.min is None and entry.max is None):
        raise LocatedError("a demand gives need, for an exact number, or else min, max or both")
    days = ward.in_period(ward.on_days(entry.days))
    lows, highs = (_by_day(ward, entry.need or limit, days) for limit in (entry.min, entry.max))
    for day in days:
        if lows.get(day, 0) > highs.get(day, lows.get(day, 0)):
            raise LocatedError(f"this demand has min {lows[day]} above max {highs[day]}")
        yield day, (lows.get(day), highs.get(day))


def counted(ward: Ward, entry: Demand, is_away: bool = False) -> Step:
    choices = ward.choices([entry.shift], is_away) if entry.shift else ward.on_ward
    return frozenset(c for c in choices if not entry.post or ward.duties[c or ""][1] == entry.post)


def in_slot(ward: Ward, entry: Demand, day: int) -> Presence | None:
    """None for a slot that the clocks skip."""
    (span,) = ward.timeline.placed([ward.slots[entry.slot or ""]], day)
    presence = Presence(ward, span, day, counted(ward, entry))
    if span[0] < span[1] and not presence.is_possible:
        raise LocatedError(f"no shift covers the whole of the slot {entry.slot!r}")
    return presence if span[0] < span[1] else None


def _on_shift(out: Primitives, entry: Demand, day: int) -> Sum:
    steps = [counted(out.ward, entry, is_away) for is_away in (False, True)]
    by_step = defaultdict(list)
    for nurse in out.team:
        by_step[steps[day in out.ward.away[nurse]]].append(nurse)
    terms = {(Match(day, (step,)), 1): tuple(own) for step, own in by_step.items() if step}
    return Sum(terms, 0, Reach(0, len(out.team)))


def _slot_rows(
    out: Primitives, entry: Demand, day: int, presence: Presence, limits: Limits
) -> None:
    """An unknown day may bring the nurses who are lacking, and brings none too many."""
    could, must = (presence.of(out, out.team, hopeful) for hopeful in (True, False))
    rows = [(could, (limits[0], None)), (must, (None, limits[1]))]
    for row, asked in [(must, limits)] if could == must else rows:
        own = asked
        if out.hard or not row.terms:
            own = mendable(asked, row.reach, Reach(0, len(out.team)))
        if own != asked:
            out.notice([], day)
        if not any(map(out.ward.is_rostered, presence.pieces)):
            continue
        where = f"in the slot {entry.slot}" + f" as {entry.post}" * bool(entry.post)
        where += f", besides {row.constant} from outside the period" * bool(row.constant)
        anchor = last_day(out.ward, day, [row])
        if anchor > day:
            where += " of the day before" if anchor == day + 1 else f" of {out.ward.named(day)}"
        add_cover(out, anchor, row, own, where)


def _touching(ward: Ward, slot: str) -> Step:
    first, last = ward.slots[slot]
    return frozenset(
        shift
        for shift, parts in ward.parts.items()
        if ward.shifts[shift].on_ward
        for start, end in parts
        if any(start + day < last and first < end + day for day in (-DAY, 0, DAY))
    )


def _by_day(ward: Ward, numbers: list[int] | None, days: list[int]) -> dict[int, int]:
    if numbers is None or not days:
        return {}
    if len(numbers) in (1, 7):
        return {day: numbers[ward.weekday(day) % len(numbers)] for day in days}
    if len(numbers) != len(days):
        raise LocatedError(f"give 1 number, 7 from Monday, or {len(days)}, not {len(numbers)}")
    return dict(zip(days, numbers, strict=True))
