"""The digest that release 1 gave a ward file."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from wardopt.io.errors import InputError
from wardopt.io.validation import Frozen
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import Rule
from wardopt.rostering.ward.release1 import day_rules, load_rules, staffing, time_rules
from wardopt.rostering.ward.release1.ward import Ward
from wardopt.rostering.ward.schema import StatedWard, WardFile
from wardopt.rostering.ward.values import beyond_contract

_LOWERINGS: dict[str, Callable[[Ward, Any], Iterator[Rule]]] = {
    "hours": load_rules.hours,
    "count": load_rules.count,
    "fair": load_rules.fair,
    "rest": time_rules.rest,
    "weekly rest": time_rules.weekly_rest,
    "continuous work": time_rules.continuous_work,
    "consecutive": day_rules.consecutive,
    "off after nights": day_rules.off_after_nights,
    "forbidden": day_rules.forbidden,
    "whole weekends": day_rules.whole_weekends,
    "weekends": day_rules.weekends,
    "skill mix": staffing.skill_mix,
    "apart": staffing.apart,
}


def first_digest(stated: StatedWard) -> str | None:
    """None if release 1 could not read the ward."""
    try:
        return None if _has_later_keys(stated.file) else _lowered(stated).digest
    except (InputError, ValueError):
        return None


def _has_later_keys(file: WardFile) -> bool:
    def has(parts: Iterable[Frozen], keys: str) -> bool:
        return any(
            part.model_dump(include={*keys.split()}, exclude_defaults=True) for part in parts
        )

    def rules(*types: str) -> list[Any]:
        return [rule for rule in file.rule if rule.type in types]

    return (
        has([file], "timezone weekend weekend_eve week_starts post cyclic")
        or has(file.shift, "break_minutes standby credit_hours on_ward")
        or has(file.contract, "shifts")
        or has(file.nurse, "first_day last_day sick")
        or has(file.rule, "rolling whole_day shifts points share")
        or has(rules("fair", "skill mix", "apart"), "days")
        or has(rules("off after nights"), "hours")
        or any(rules("wanted"))
        or any(beyond_contract(limit) for r in rules("hours") for limit in (r.min, r.max))
        or any(rule.of not in (["nights"], ["weekends"], ["overtime"]) for rule in rules("fair"))
    )


def _lowered(stated: StatedWard) -> RosterInstance:
    file, ward = stated.file, Ward(stated.file, stated.absent)
    rules = [rule for entry in file.demand for rule in staffing.demand(ward, entry)]
    for rule in file.rule:
        rules += _LOWERINGS[rule.type](ward, rule) if rule.type in _LOWERINGS else ()
    rules += [rule for entry in file.request for rule in day_rules.request(ward, entry)]
    slots = {
        s: [n for n, slot in ward.slots.items() if s in ward.covering(slot)] for s in ward.work
    }
    return RosterInstance(
        days=file.days,
        start=file.start,
        nurses=list(ward.nurses),
        shifts=ward.work,
        slots={shift: covered for shift, covered in slots.items() if covered},
        history={
            name: [ward.choices([word])[0] for word in nurse.history]
            for name, nurse in ward.nurses.items()
            if nurse.history
        },
        totals=ward.totals,
        rules=[*rules, *day_rules.leave(ward)],
    )
