"""Rules about how much a nurse works: hours, counts and fair shares."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from wardopt.rostering.common_rules import weekends_worked
from wardopt.rostering.rules import Count, Pattern, Rule
from wardopt.rostering.ward.release1.staffing import least_needed
from wardopt.rostering.ward.release1.ward import Ward
from wardopt.rostering.ward.schema import CountRule, Fair, HoursRule


def hours(ward: Ward, rule: HoursRule) -> Iterator[Rule]:
    name, (amounts, unit) = rule.name or "hours", _in_units(ward, rule)
    for position, days in enumerate(ward.periods(rule.per)):
        carry = None if position else ward.carry(name, 60 / unit)
        for nurse in ward.team(rule.nurses):
            low, high = (
                ward.contract_minutes(nurse, days)
                if isinstance(limit, str)
                else limit and 60 * limit
                for limit in (rule.min, rule.max)
            )
            if rule.min != "contract" and rule.per == "week" and len(days) < 7 and not carry:
                low = low and low * len(days) / 7
            limits: dict[str, Any] = {"min": None, "max": None}
            if high is not None:
                limits["max"] = math.floor(high / unit + 1e-9)
            if low is not None:
                limits["min"] = math.ceil(low / unit - 1e-9)
                if high is not None and low <= high:  # rounding must not cross them
                    limits["min"] = min(limits["min"], limits["max"])
            price = ward.price(rule, name, nurses=[nurse], carry=carry)
            yield Count(**price, shifts=ward.work, amounts=amounts, days=days, **limits)


def count(ward: Ward, rule: CountRule) -> Iterator[Rule]:
    name, counted = rule.name or "count", set(ward.on_days(rule.days))
    for position, days in enumerate(ward.periods(rule.per)):
        if own := [day for day in days if day in counted]:
            price = ward.price(rule, name, carry=None if position else ward.carry(name))
            yield Count(**price, shifts=ward.choices(rule.of), days=own, min=rule.min, max=rule.max)


def fair(ward: Ward, rule: Fair) -> Iterator[Rule]:
    """Each nurse stays near her share of the total, by her hours and her days without leave."""
    (what,) = rule.of
    name, team, everyday = rule.name or f"fair {what}", ward.team(rule.nurses), range(ward.days)
    amounts, unit = _in_units(ward, rule) if what == "overtime" else ([], 60.0)
    carry = ward.carry(name, 60 / unit)
    total = _demanded(ward, what) if rule.total is None else rule.total
    total = total * 60 / unit + sum(ward.totals.get(name, {}).get(nurse, 0) for nurse in team)
    presence = _presence(ward, team)
    everyones = sum(presence.values()) or 1
    for nurse in team:
        share = total * presence[nurse] / everyones
        share += ward.contract_minutes(nurse, everyday) / unit if what == "overtime" else 0
        limits = {"min": math.floor(share + 1e-9), "max": math.ceil(share - 1e-9)}
        price = ward.price(rule, name, nurses=[nurse], carry=carry, **limits)
        if what == "nights":
            yield Count(**price, shifts=ward.choices(["nights"]))
        elif what == "weekends":
            yield Pattern(**price, sequences=weekends_worked(ward.work), starts=ward.saturdays())
        else:
            yield Count(**price, shifts=ward.work, amounts=amounts)


def _in_units(ward: Ward, rule: HoursRule | Fair) -> tuple[list[int], float]:
    """Each shift's length in whole units, and the unit in minutes."""
    unit = 1.0 if rule.weight is None else 60 * rule.unit
    return [round(ward.minutes(shift) / unit) for shift in ward.work], unit


def _presence(ward: Ward, team: Sequence[str]) -> dict[str, float]:
    contracts = {nurse: ward.contracts.get(ward.nurses[nurse].contract or "") for nurse in team}
    weekly = {nurse: contract.hours for nurse, contract in contracts.items() if contract}
    sizes = weekly if len(weekly) == len(team) else dict.fromkeys(team, 1.0)
    return {nurse: sizes[nurse] * (ward.days - len(ward.leave[nurse])) for nurse in team}


def _demanded(ward: Ward, what: str) -> float:
    """The nights, the weekends or the hours of overtime that the demand asks for."""
    needs, everyday = least_needed(ward), range(ward.days)
    if what == "overtime":
        minutes = sum(need.minutes * sum(need.by_day) for need in needs)
        return max(minutes - sum(ward.contract_minutes(n, everyday) for n in ward.nurses), 0) / 60
    if what == "nights":
        nights = set(ward.choices(["nights"]))
        return sum(sum(need.by_day) for need in needs if set(need.shifts) <= nights)
    daily = [sum(need.by_day[day] for need in needs) for day in everyday]
    return sum(max(daily[max(saturday, 0) : saturday + 2]) for saturday in ward.saturdays())
