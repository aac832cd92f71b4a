"""What a nurse's contract asks of her on some days."""

from collections.abc import Iterable

from wardopt.io.errors import LocatedError
from wardopt.rostering.ward.lowering.ward import Ward
from wardopt.rostering.ward.schema import Contract


def contract_minutes(ward: Ward, nurse: str, days: Iterable[int]) -> float:
    """Less what leave and holidays take off. Sickness is credited where the sum is limited."""
    if (name := ward.nurses[nurse].contract) is None:
        raise LocatedError(f"this rule needs a contract for {nurse}")
    if name not in ward.contracts:
        return 0  # that fault is reported at her own line
    contract, relieved = ward.contracts[name], ward.holidays | ward.leave[nurse]
    employed = ward.employed(nurse, days)
    if contract.shifts is None:
        return 60 * _by_weekdays(ward, contract, employed, relieved)
    weeks = (ward.employed(nurse, ward.week_of(day)) for day in employed if day not in relieved)
    return 60 * sum(_by_shifts(contract, contract.shifts, week, relieved) for week in weeks)


def _by_weekdays(ward: Ward, contract: Contract, days: list[int], relieved: set[int]) -> float:
    """Each weekday owes an equal part of the week, and only leave on a weekday takes any off."""
    weekdays = {day for day in days if ward.weekday(day) not in ward.weekend}
    away = len(weekdays & relieved)
    daily = contract.hours / (7 - len(ward.weekend))
    relief = daily if contract.leave_hours is None else contract.leave_hours
    return max(daily * len(weekdays) - away * relief, 0) * (away < len(weekdays))


def _by_shifts(contract: Contract, shifts: float, week: list[int], relieved: set[int]) -> float:
    """What a day without leave owes, in a week in which she is employed on these days.

    Each day of leave takes a shift off the week, and the other days share what is left. So a week
    owes the same, however the periods cut it.
    """
    away = len(relieved.intersection(week))
    relief = contract.hours / shifts if contract.leave_hours is None else contract.leave_hours
    return max(contract.hours * len(week) / 7 - away * relief, 0) / (len(week) - away)
