"""The `fair` rule: each nurse stays near her share of some duties, hours or refused requests."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

from wardopt.io.errors import LocatedError
from wardopt.rostering.ward.lowering.contracts import contract_minutes
from wardopt.rostering.ward.lowering.load_rules import (
    ByDay,
    Tally,
    in_units,
    limit_sum,
    on_days,
    points,
)
from wardopt.rostering.ward.lowering.primitives import Limits, Primitives
from wardopt.rostering.ward.lowering.requests import refusing
from wardopt.rostering.ward.lowering.ward import Choice, Ward
from wardopt.rostering.ward.lowering.weekend_rules import limit_weekends
from wardopt.rostering.ward.schema import Fair, fair_measure, price_of


def fair(out: Primitives, rule: Fair, asked: float) -> None:
    """The shares of what is `asked` go by contract hours and days without leave."""
    ward, what, seen = out.ward, fair_measure(rule, out.ward.shifts), out.ward.on_days(rule.days)
    days = ward.in_period(seen)
    amounts, unit = points(ward, rule.of if what == "shifts" else ["work"]), 60.0
    if what in ("hours", "overtime"):
        amounts, unit = in_units(out, rule)
    refusals = _refusals(ward) if what == "refusals" else {}
    carried = {n: round((ward.total(n, out.name) or 0) * 60 / unit) for n in out.team}
    presence = _presence(ward, out.team, days)
    each = (asked * 60 / unit + sum(carried.values())) / (sum(presence.values()) or 1)
    for nurse in out.team:
        share = each * presence[nurse]
        share += contract_minutes(ward, nurse, days) / unit if what == "overtime" else 0
        limits: Limits = math.floor(share + 1e-9), math.ceil(share - 1e-9)
        if what == "weekends":
            limit_weekends(out, nurse, limits, carried[nurse], seen, is_owed=True)
            continue
        note = f"must have {on_days(rule.of, *limits)}"
        if what in ("hours", "overtime"):
            note = f"must work {round(share * unit / 60, 2):g} hours"
        elif what == "refusals":  # nobody minds having fewer
            amounts, limits = refusals[nurse], (None, limits[1])
            note = f"may have at most {limits[1]} of her requests refused"
        tally = Tally(days, amounts, carried[nurse], unit, is_owed=True)
        limit_sum(out, [nurse], tally, limits, f"{note}, as a fair share")


def _presence(ward: Ward, team: Sequence[str], days: Sequence[int]) -> dict[str, float]:
    contracts = {nurse: ward.contracts.get(ward.nurses[nurse].contract or "") for nurse in team}
    weekly = {nurse: contract.hours for nurse, contract in contracts.items() if contract}
    sizes = weekly if len(weekly) == len(team) else dict.fromkeys(team, 1.0)
    return {n: sizes[n] * len({*ward.employed(n, days)} - ward.leave[n]) for n in team}


def _refusals(ward: Ward) -> dict[str, ByDay]:
    """By nurse: how many of her priced requests each choice refuses."""
    counts: dict[tuple[str, int], Counter[Choice]] = defaultdict(Counter)
    for entry in ward.file.request:
        if entry.times is None and price_of(entry, ward.file).weight is not None:
            with suppress(LocatedError):  # a faulty request is reported at its own line
                for nurse in ward.team(entry.nurses):
                    for day, step in refusing(ward, entry, nurse).items():
                        counts[nurse, day].update(step)

    def of(nurse: str) -> ByDay:
        def amounts(day: int, is_away: bool) -> tuple[tuple[Choice, int], ...]:
            refused = counts[nurse, day]
            return tuple((choice, refused[choice]) for choice in ward.in_order(refused))

        return amounts

    return {nurse: of(nurse) for nurse in ward.nurses}
