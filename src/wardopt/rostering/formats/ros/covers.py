"""The demand of a `.ros` file, as priced covers."""

import logging
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from wardopt.io.errors import Faults
from wardopt.io.tree import Node
from wardopt.rostering.formats.ros.ward import Declarations
from wardopt.rostering.rules import OFF, Cover, Term

WEIGHTS = {
    "MinUnderStaffing": ("Min", "min"),
    "MaxOverStaffing": ("Max", "max"),
    "PrefUnderStaffing": ("Preferred", "min"),
    "PrefOverStaffing": ("Preferred", "max"),
}
"""For each of the `CoverWeights`: the number in a `Cover` that it prices, and on which side."""

_SECONDS_A_DAY = 24 * 60 * 60

_log = logging.getLogger("wardopt")


class _Counted(NamedTuple):
    """Whom a cover counts."""

    nurses: tuple[str, ...] | None
    shifts: tuple[str, ...]
    shifts_of_yesterday: tuple[str, ...]


class _Need(NamedTuple):
    """One side of one number of a cover. The days that have it in common make one rule."""

    name: str
    counted: _Counted
    weight_name: str
    number: int


def covers(root: Node, ward: Declarations) -> Iterator[Cover]:
    """A rule is named after its weight and its cover, as in "MinUnderStaffing N Senior"."""
    days_of = defaultdict[tuple[_Need, int], list[int]](list)
    with Faults() as faults:
        for nodes, days in _in_force(root, ward):
            for repeat, node in enumerate(nodes):  # a cover that is given twice is paid twice
                with faults.caught():
                    for need in _needs(node, ward):
                        days_of[need, repeat] += days
    weights = _weights(root, {need.weight_name for need, _ in days_of})
    for (need, _), days in days_of.items():
        side, weight = WEIGHTS[need.weight_name][1], weights[need.weight_name]
        if weight and days and (need.number or side == "max"):
            first, *others = _terms(need.counted)
            yield Cover.model_validate(
                {"name": need.name, "days": sorted(days), side: need.number, "weight": weight}
                | first.model_dump(include={"shifts", "nurses", "coefficient"})
                | {"plus": others}
            )


def _in_force(root: Node, ward: Declarations) -> Iterator[tuple[list[Node], list[int]]]:
    """Covers of one subject, with their days. A date's take the place of its weekday's."""
    on_dates = defaultdict[tuple[Hashable, range], list[Node]](list)
    on_weekdays = defaultdict[tuple[Hashable, range], list[Node]](list)
    requirements = root.get("CoverRequirements")
    for holder in requirements.children if requirements else ():
        if holder.name == "DayOfWeekCover":
            table, days = on_weekdays, ward.period.days_on(holder["Day"])
        else:
            day = ward.period.day(holder["Date"])
            table, days = on_dates, range(day, day + 1)
        for node in holder.all("Cover"):
            table[_subject(node), days].append(node)
    for (subject, days), nodes in on_weekdays.items():
        yield nodes, [day for day in days if (subject, range(day, day + 1)) not in on_dates]
    for (_, days), nodes in on_dates.items():
        yield nodes, [*days]


def _subject(cover: Node) -> Hashable:
    """Its skill, and its shift or period."""
    skill, group, shift, period = map(cover.get, ("Skill", "SkillGroup", "Shift", "TimePeriod"))
    if skill and group:
        raise group.error("a Cover has a Skill or a SkillGroup, not both")
    if (shift is None) == (period is None):
        raise cover.error("a Cover needs either a Shift or a TimePeriod")
    hours = period and _span(period["Start"], period["End"])
    return *(node and node.text for node in (skill, group, shift)), hours


def _needs(cover: Node, ward: Declarations) -> Iterator[_Need]:
    nurses = None
    if skill := cover.get("Skill"):
        nurses = ward.nurses_with([skill.among("skill", ward.skills)])
    elif skill := cover.get("SkillGroup"):
        nurses = ward.nurses_with(skill.look_up("skill group", ward.skill_groups))
    if period := cover.get("TimePeriod"):
        start, end = _span(period["Start"], period["End"])
        when = "-".join(f"{time // 3600 % 24:02}:{time // 60 % 60:02}" for time in (start, end))
        today = _shifts_that_hold(start, end, ward)
        yesterday = _shifts_that_hold(start + _SECONDS_A_DAY, end + _SECONDS_A_DAY, ward)
        counted = _Counted(nurses, today, yesterday)
    else:
        when = cover["Shift"].among("shift", ward.shifts)
        counted = _Counted(nurses, (when,), ())
    for weight_name, (key, _) in WEIGHTS.items():
        if number := cover.get(key):
            name = f"{weight_name} {when} {skill.text}" if skill else f"{weight_name} {when}"
            yield _Need(name, counted, weight_name, number.number())


def _shifts_that_hold(start: int, end: int, ward: Declarations) -> tuple[str, ...]:
    spans = {name: _span(node["StartTime"], node["EndTime"]) for name, node in ward.shifts.items()}
    return tuple(name for name, (begins, ends) in spans.items() if begins <= start and end <= ends)


def _span(start: Node, end: Node) -> tuple[int, int]:
    """In seconds from the first day's midnight. An end that is not later is on the next day."""
    first, last = _seconds(start), _seconds(end)
    return first, last if last > first else last + _SECONDS_A_DAY


def _seconds(time: Node) -> int:
    found = re.fullmatch(
        r"([01]?[0-9]|2[0-3]|24(?=[:0]+$)):([0-5][0-9])(?::([0-5][0-9]))?", time.text
    )
    if found is None:
        raise time.error(f"{time.name} must be a time such as 07:30:00, not {time.text!r:.40}")
    hours, minutes, seconds = map(int, found.groups("0"))
    return (hours * 60 + minutes) * 60 + seconds


def _terms(counted: _Counted) -> list[Term]:
    """The first is on the cover's own day, even if no shift of that day counts."""
    nurses, today, yesterday = counted
    terms = [Term(shifts=today or [OFF], nurses=nurses, coefficient=1 if today else 0)]
    if yesterday:
        terms.append(Term(shifts=yesterday, nurses=nurses, days_before=1))
    if today and yesterday:  # a nurse who is on both is still one nurse
        terms.append(Term(shifts=today, nurses=nurses, coefficient=-1, after=[yesterday]))
    return terms


def _weights(root: Node, needed: set[str]) -> dict[str, int]:
    holder = root.get("CoverWeights")
    nodes = {name: holder and holder.get(name) for name in WEIGHTS}
    if lacking := [name for name in WEIGHTS if name in needed and nodes[name] is None]:
        path, names = root.source.path, ", ".join(lacking)
        _log.warning("%s: CoverWeights lacks %s, so that costs nothing.", path, names)
    return {name: node.number() if node else 0 for name, node in nodes.items()}
