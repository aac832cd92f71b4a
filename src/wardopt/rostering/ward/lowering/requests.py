"""What single nurses ask for, or can't do: requests, leave, sickness and dates of employment."""

from collections import defaultdict
from collections.abc import Iterable

from wardopt.io.errors import LocatedError
from wardopt.rostering.rules import OFF, Cell
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.lowering.load_rules import Tally, limit_sum, on_days, points
from wardopt.rostering.ward.lowering.primitives import Primitives
from wardopt.rostering.ward.lowering.ward import Step, Ward


def keep_off(out: Primitives, nurse: str, days: Iterable[int]) -> None:
    if inside := tuple(out.ward.in_period(days)):
        out.add(Cell, "nurses", [nurse], kind="require", shifts=(OFF,), days=inside, squared=False)


def leave(out: Primitives, nurse: str, whole_day: bool) -> None:
    ward = out.ward
    keep_off(out, nurse, ward.leave[nurse])
    out.ban_note = "must have the whole of a day of leave off"
    for eve in ward.in_period(day - 1 for day in ward.leave[nurse]) if whole_day else ():
        midnight, times = ward.timeline.moment(eve + 1), ward.bound_times(eve)
        late = Step(duty for duty in times if any(end > midnight for _, end in times[duty]))
        out.ban([nurse], [eve], (late,), 1, off=True)


def request(out: Primitives, entry: schema.Request) -> None:
    if (entry.want is None) == (entry.avoid is None):
        raise LocatedError("a request gives want or avoid")
    if entry.times is not None and entry.want is None:
        raise LocatedError("times goes with want")
    ward = out.ward
    (shifts, slots), asked = _named(ward, entry), ward.on_days(entry.days)
    for nurse in ward.team(entry.nurses):
        if entry.times is not None:
            _times_a_week(out, entry, nurse, asked)
        elif slots:
            out.ban_note = f"is away for {' and '.join(slots)}"
            for day, step in refusing(ward, entry, nurse).items():
                out.ban([nurse], [day], (step,), 1, off=False)
        else:
            kind, listed = "require" if entry.want else "ban", ward.in_order(shifts)
            days = tuple(ward.in_period(asked - ward.away[nurse]))
            out.add(Cell, "nurses", [nurse], kind=kind, shifts=listed, days=days, squared=False)


def refusing(ward: Ward, entry: schema.Request, nurse: str) -> dict[int, Step]:
    """By day of the period: her choices that go against a request without `times`."""
    (shifts, slots), asked = _named(ward, entry), ward.on_days(entry.days) - ward.away[nurse]
    against: dict[int, Step] = defaultdict(frozenset)
    for day in ward.in_period(asked):
        against[day] = ward.anything - shifts if entry.want else shifts
    for day in (day for day in range(ward.days) if slots and day not in ward.away[nurse]):
        # A shift may reach the next day's slot, and a slot the next day's shifts.
        near = [on for on in range(day - 1, day + 3) if on in asked]
        times = [ward.timeline.placed([ward.slots[slot]], on)[0] for on in near for slot in slots]
        against[day] |= {
            duty
            for duty, spans in (ward.bound_times(day).items() if times else ())
            if any(max(a, start) < min(b, end) for a, b in spans for start, end in times)
        }
    return against


def _named(ward: Ward, entry: schema.Request) -> tuple[Step, list[str]]:
    """Its shifts, and the slots that it avoids."""
    slots = [w for w in entry.avoid or () if w in ward.slots and not ward.names_choices(w)]
    return ward.choices([w for w in entry.want or entry.avoid or () if w not in slots]), slots


def _times_a_week(out: Primitives, entry: schema.Request, nurse: str, asked: set[int]) -> None:
    ward, words = out.ward, entry.want or ()
    for week in ward.windows("week", None):
        days = [
            day
            for day in ward.employed(nurse, week)
            if day in asked and day not in ward.leave[nurse]
            if out.hard or ward.is_known(nurse, day)
        ]
        times = min(entry.times or 0, len(days))
        note = f"must have {on_days(words, times, times)} {ward.during(week[0], week[-1])}"
        tally = Tally(days, points(ward, words), is_owed=True)
        limit_sum(out, [nurse], tally, (times, times), note)
