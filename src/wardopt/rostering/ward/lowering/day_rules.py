"""Rules about days in a row: runs, days off after nights, and forbidden sequences."""

from itertools import takewhile

from wardopt.io.errors import LocatedError
from wardopt.rostering.rules import Run
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.lowering.primitives import Primitives
from wardopt.rostering.ward.lowering.runs import Unit, limit_runs
from wardopt.rostering.ward.lowering.sequences import Match, her_matches
from wardopt.rostering.ward.lowering.time_rules import rest_after_nights
from wardopt.rostering.ward.lowering.weekend_rules import consecutive_weekends


def consecutive(out: Primitives, rule: schema.Consecutive) -> None:
    ward = out.ward
    if schema.means_weekends(rule, ward.shifts):
        return consecutive_weekends(out, rule)
    plain, away = ward.choices(rule.of), ward.choices(rule.of, is_away=True)
    for nurse in out.team:
        past = ward.history.get(nurse, ())
        known = range(-len(past), ward.days)
        steps = {day: away if day in ward.away[nurse] else plain for day in known}
        in_run = [past[day] in steps[day] for day in range(known.start, 0)]
        so_far = sum(takewhile(bool, reversed(in_run)))
        if rule.max is not None and so_far > rule.max:
            out.notice([nurse], -so_far, -1)
        if {*steps.values()} == {plain} and not ward.is_cyclic:
            out.add(Run, "nurses", [nurse], shifts=ward.in_order(plain), min=rule.min, max=rule.max)
            continue
        units = [
            Unit(range(d, d + 1), [Match(d, (step,))], [Match(d, (ward.anything - step,))])
            for d, step in steps.items()
        ]
        limit_runs(out, rule, nurse, units, f"{' or '.join(rule.of)} day")
    return None


def off_after_nights(out: Primitives, rule: schema.OffAfterNights) -> None:
    """In days, the size of a violation is the number of days off that are lacking."""
    ward, nights = out.ward, out.ward.choices(["nights"]) & out.ward.work
    if rule.days is None:
        rest_after_nights(out, rule, nights)
        return
    out.ban_note = f"must have {rule.days} day{'s' * (rule.days > 1)} off after a run of nights"
    for rested in range(rule.days):
        steps = (nights, *[ward.resting] * rested, ward.work if rested else ward.work - nights)
        starts = range(-rested - 1, ward.days - rested - 1)
        out.ban(out.team, starts, steps, (rule.days - rested) ** out.power, off=False)


def forbidden(out: Primitives, rule: schema.Forbidden) -> None:
    ward, days = out.ward, out.ward.on_days(rule.days)
    starts = [day for day in ward.starts(len(rule.sequence)) if day in days]
    plain, on_leave = (
        tuple(ward.choices(w, away) for w in rule.sequence) for away in (False, True)
    )
    sequence = " then ".join(" or ".join(words) for words in rule.sequence)
    when = f" from {' or '.join(map(str, rule.days))}" if rule.days else ""
    out.ban_note = f"must avoid {sequence}{when}" * (len(plain) > 1)
    if plain == on_leave and out.power == 1:
        return out.ban(out.team, starts, plain, 1, off=False)
    for nurse in out.team:
        matches = her_matches(ward, nurse, rule.sequence, starts)
        if out.power == 1:
            for match in matches:
                out.ban([nurse], [match.start], match.steps, 1, off=False)
            continue
        # Squared, the size is the number of her matches. Each needs a last day of its own.
        asked = (at + 1 for at, step in enumerate(on_leave) if step != ward.anything)
        length = len(plain) if {*plain} == {ward.anything} else max(asked)
        events = ([Match(start, steps[:length])] for start, steps in matches)
        left = out.events(nurse, events, off=False)[1]
        if len({match.stop for (match,) in left}) < len(left):
            if ward.is_cyclic:
                raise LocatedError("in a cyclic ward, a forbidden sequence can't be squared")
            raise LocatedError("squared, a sequence must end with a step that some shift fails")
        if left:
            out.matches([nurse], left, (None, 0), "")
    return None
