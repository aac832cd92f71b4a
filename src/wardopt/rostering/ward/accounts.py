"""What each nurse carries from one period into the next: her hours, and her fair shares.

An account is a rule on hours per period against the contract, or a `fair` rule. Its closing
balance is what she carried in, plus what she had, less what she owed. A shift that sickness cost
her counts as had.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock import fair, sums
from wardopt.rostering.ward.clock.ward import Ward

_MINUTES = 60


class Hours(NamedTuple):
    """A nurse's hours in the period."""

    worked: float
    owed: float | None
    """Her contract, less leave, holidays and sickness. None without a contract."""
    carried: float

    @property
    def balance(self) -> float | None:
        return None if self.owed is None else self.carried + self.worked - self.owed


def is_account(rule: Any) -> bool:
    if rule.type != "hours":
        return isinstance(rule, schema.Fair)
    is_against_the_contract = isinstance(rule.min, str) or isinstance(rule.max, str)
    return rule.per == "period" and not rule.rolling and is_against_the_contract


def hours_of(ward: Ward, nurse: str, rule: schema.HoursRule | None = None) -> Hours:
    """With what she carries for the `rule`, or else for her first hour account that has a total."""
    time = sums.time_of(ward, nurse, ward.period, unit=1)
    hers = (r for r in ward.file.rule if r.type == "hours" and is_account(r))
    accounts = [rule] if rule else (r for r in hers if nurse in ward.team(r.nurses))
    carried = next(filter(None, (sums.carried_by(ward, account, nurse) for account in accounts)), 0)
    if ward.nurses[nurse].contract is None:
        return Hours(time.total() / _MINUTES, None, carried)
    owed = sums.contract_minutes(ward, nurse, ward.period) - sum(time.lost_to_sickness())
    return Hours(time.total() / _MINUTES, owed / _MINUTES, carried)


def closing_balances(ward: Ward, fair_totals: list[float]) -> Iterator[tuple[int, str, float]]:
    """For each account and each of its nurses: the rule's position, her name and her balance."""
    totals = iter(fair_totals)
    for position, rule in enumerate(ward.file.rule):
        if isinstance(rule, schema.Fair):
            yield from ((position, *pair) for pair in _fair_balances(ward, rule, next(totals)))
        elif isinstance(rule, schema.HoursRule) and is_account(rule):
            for nurse in ward.team(rule.nurses):
                yield position, nurse, hours_of(ward, nurse, rule).balance or 0


def _fair_balances(ward: Ward, rule: schema.Fair, total: float) -> Iterator[tuple[str, float]]:
    what = schema.fair_measure(rule, ward.shifts)
    carried = {nurse: sums.carried_by(ward, rule, nurse) or 0 for nurse in ward.team(rule.nurses)}
    for nurse, share in fair.shares(ward, rule, total, carried, _MINUTES).items():
        if what == "weekends":
            had: float = _weekends_had(ward, rule, nurse)
        else:
            tally = fair.tally(ward, rule, nurse, unit=1)
            had = tally.total() + sum(tally.lost_to_sickness())
            had /= _MINUTES if what in ("hours", "overtime") else 1
        yield nurse, carried[nurse] + had - share


def _weekends_had(ward: Ward, rule: schema.Fair, nurse: str) -> int:
    """One that runs on into the next period is counted there, from the history."""
    missed, others = fair.seen_weekends(ward, rule, nurse)
    at_work = sums.weekend_work(ward, nurse)
    had = [*missed, *(days for days in others if not at_work.isdisjoint(days))]
    return sum(days[-1] < len(ward.period) for days in had)
