"""The `fair` rule: each nurse's distance from her share."""

import math
from collections.abc import Iterator, Mapping

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock import sums
from wardopt.rostering.ward.clock.requests import refusing
from wardopt.rostering.ward.clock.ward import Duty, Miss, Ward, counted, in_hours


def fair(ward: Ward, rule: schema.Fair, total: float) -> Iterator[Miss]:
    team, what = ward.team(rule.nurses), schema.fair_measure(rule, ward.shifts)
    unit = sums.unit_of(rule) if what in ("hours", "overtime") else 60
    carried = {n: round(60 * (sums.carried_by(ward, rule, n) or 0) / unit) for n in team}
    for nurse, share in shares(ward, rule, total, carried, unit).items():
        low, high = math.floor(share + sums.ROUNDING), math.ceil(share - sums.ROUNDING)
        if what == "weekends":
            missed, others = seen_weekends(ward, rule, nurse)
            so_far = carried[nurse] + len(missed)
            misses = sums.weekend_misses(ward, rule, nurse, others, so_far, (low, high))
            found = [(size, f"works {counted(number, 'weekend')}") for size, number in misses]
        else:
            has = tally(ward, rule, nurse, unit, carried[nurse])
            least = None if what == "refusals" else low  # nobody minds having fewer
            misses_by = has.misses(rule, least, high, is_owed=True)
            found = [(size, _in_words(what, rule, has.total(), unit)) for size in misses_by]
        wish = f"gives her a share of {in_hours(share * unit)}"
        yield from (Miss(abs(size), nurse, None, f"{nurse} {seen}", wish) for size, seen in found)


def shares(
    ward: Ward, rule: schema.Fair, total: float, carried: Mapping[str, float], unit: float
) -> dict[str, float]:
    """Of the total, with what its nurses have `carried`, by contract and days without leave.

    What is carried and returned is in units of so many minutes; a duty counts as 60.
    """
    days = ward.in_period(ward.days_named(rule.days))
    weekly = {
        n: c.hours for n in carried for c in ward.file.contract if c.name == ward.nurses[n].contract
    }
    sizes = weekly if len(weekly) == len(carried) else dict.fromkeys(carried, 1)
    parts = {n: sizes[n] * len({*days} - ward.leave[n] - ward.not_employed[n]) for n in carried}
    each = (60 * total / unit + sum(carried.values())) / (sum(parts.values()) or 1)
    if schema.fair_measure(rule, ward.shifts) == "overtime":
        return {n: each * parts[n] + sums.contract_minutes(ward, n, days) / unit for n in parts}
    return {nurse: each * part for nurse, part in parts.items()}


def seen_weekends(
    ward: Ward, rule: schema.Fair, nurse: str
) -> tuple[list[list[int]], list[list[int]]]:
    """The rule's days of each weekend in which sickness cost her work, and of each other."""
    seen = ward.days_named(rule.days)
    missed = {day for day, duty in ward.sick[nurse].items() if ward.is_weekend_work(day, duty)}
    weekends = [[day for day in days if day in seen] for days in ward.weekends(ward.period)]
    return (
        [days for days in weekends if not missed.isdisjoint(days)],
        [days for days in weekends if days and missed.isdisjoint(days)],
    )


def tally(
    ward: Ward, rule: schema.Fair, nurse: str, unit: float, carried: int | None = None
) -> sums.Sum:
    """What she has of anything shared but weekends. Hours are in units of so many minutes."""
    what, days = schema.fair_measure(rule, ward.shifts), ward.in_period(ward.days_named(rule.days))
    if what == "shifts":
        return sums.days_of(ward, nurse, days, rule.of, carried)
    if what != "refusals":
        return sums.time_of(ward, nurse, days, unit, carried)
    hers = [
        refusing(ward, entry, nurse)
        for entry in ward.file.request
        if entry.times is None and schema.price_of(entry, ward.file).weight is not None
        if nurse in ward.team(entry.nurses)
    ]

    def refused(day: int, duty: Duty) -> int:
        return sum(duty in against.get(day, ()) for against in hers)

    return sums.Sum(ward, nurse, days, refused, carried)


def _in_words(what: str, rule: schema.Fair, total: int, unit: float) -> str:
    if what == "shifts":
        return f"has {sums.named_days(total, rule.of)}"
    if what == "refusals":
        return f"has {counted(total, 'request')} refused"
    return f"works {in_hours(total * unit)} h"
