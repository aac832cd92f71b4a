"""Rules about days: leave, requests, runs, sequences and weekends."""

from collections.abc import Iterator
from typing import Any

from wardopt.rostering.common_rules import weekends_worked
from wardopt.rostering.rules import OFF, Cell, Count, Pattern, Rule, Run
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.release1.ward import Ward


def leave(ward: Ward) -> Iterator[Rule]:
    """Hard, unless a rule of the type "leave" prices it for the nurse."""
    headings = [
        (rule, {*ward.team(rule.nurses)}) for rule in ward.file.rule if rule.type == "leave"
    ]
    for nurse, days in ward.leave.items():
        rule = next((heading for heading, team in headings if nurse in team), schema.Priced())
        if days:
            price = ward.price(rule, "leave", nurses=[nurse])
            yield Cell(**price, kind="require", shifts=[OFF], days=days)


def request(ward: Ward, entry: schema.Request) -> Iterator[Rule]:
    headings = {rule.name: rule for rule in ward.file.rule if isinstance(rule, schema.Heading)}
    shifts = ward.choices(entry.want or entry.avoid or ())
    wanted = ward.on_days(entry.days)
    for nurse in ward.team(entry.nurses):
        price = ward.price(headings[entry.rule] if entry.rule else entry, "request", nurses=[nurse])
        days = sorted(set(wanted) - set(ward.leave[nurse]))
        if entry.times is None:
            yield Cell(**price, kind="require" if entry.want else "ban", shifts=shifts, days=days)
            continue
        for week in ward.periods("week"):
            if own := sorted(set(week).intersection(days)):
                times = min(entry.times, len(own))
                yield Count(**price, shifts=shifts, days=own, min=times, max=times)


def consecutive(ward: Ward, rule: schema.Consecutive) -> Iterator[Rule]:
    price = ward.price(rule, f"consecutive {' or '.join(rule.of)}")
    yield Run(**price, shifts=ward.choices(rule.of), min=rule.min, max=rule.max)


def off_after_nights(ward: Ward, rule: schema.OffAfterNights) -> Iterator[Rule]:
    """The size of a violation is the number of days off that are lacking."""
    nights, days = ward.choices(["nights"]), rule.days or 0
    for rested in range(days):
        too_soon = [shift for shift in ward.work if rested or shift not in nights]
        weight = rule.weight and rule.weight * (days - rested) ** (1 + rule.squared)
        price = ward.price(rule, "off after nights", weight=weight, squared=False)
        if too_soon:
            steps: list[Any] = [nights, *[[OFF]] * rested, too_soon]
            yield Pattern(**price, sequences=[steps], max=0)


def forbidden(ward: Ward, rule: schema.Forbidden) -> Iterator[Rule]:
    steps = [ward.choices(step) for step in rule.sequence]
    days = None if rule.days is None else ward.on_days(rule.days)
    starts = days and [day for day in days if day + len(steps) <= ward.days]
    yield Pattern(**ward.price(rule, "forbidden"), sequences=[steps], starts=starts, max=0)


def whole_weekends(ward: Ward, rule: schema.WholeWeekends) -> Iterator[Rule]:
    split: list[Any] = [[ward.work, [OFF]], [[OFF], ward.work]]
    price = ward.price(rule, "whole weekends")
    yield Pattern(**price, sequences=split, starts=ward.saturdays(), max=0)


def weekends(ward: Ward, rule: schema.Weekends) -> Iterator[Rule]:
    price = ward.price(rule, "weekends", carry=ward.carry(rule.name or "weekends"))
    yield Pattern(
        **price, sequences=weekends_worked(ward.work), starts=ward.saturdays(), max=rule.max
    )
