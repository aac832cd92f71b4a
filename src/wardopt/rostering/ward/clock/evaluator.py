"""Prices what each of a ward's entries finds in a roster."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from wardopt.core.evaluation import Violation
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock import cover, days, fair, requests, rests, sums
from wardopt.rostering.ward.clock.ward import Miss, Ward

_FOR_EACH_NURSE: dict[str, Callable[[Ward, Any, str], Iterator[Miss]]] = {
    "hours": sums.hours,
    "count": sums.count,
    "weekends": sums.weekends,
    "rest": rests.rest,
    "continuous work": rests.continuous_work,
    "weekly rest": rests.weekly_rest,
    "consecutive": days.consecutive,
    "off after nights": days.off_after_nights,
    "forbidden": days.forbidden,
    "wanted": days.wanted,
    "whole weekends": days.whole_weekends,
}
_FOR_THE_WARD: dict[str, Callable[[Ward, Any], Iterator[Miss]]] = {
    "skill mix": cover.skill_mix,
    "apart": cover.apart,
}
_HEADINGS = ("leave", "request")
_ABSENT, _NOT_EMPLOYED = schema.Priced(name=schema.ABSENT), schema.Priced(name=schema.NOT_EMPLOYED)
schema.check_handles_every_rule(
    "the clock evaluator", [*_FOR_EACH_NURSE, *_FOR_THE_WARD, *_HEADINGS, "fair"]
)


def violations(
    stated: schema.StatedWard, roster: Mapping[str, Sequence[str | None]]
) -> list[Violation]:
    found = []
    for price, misses in _misses(Ward(stated, roster), iter(stated.fair_totals)):
        name, is_hard = schema.name_of(price), price.weight is None
        for size, nurse, day, seen, wish in misses:
            penalty = (price.weight or 0) * (size**2 if price.squared else size)
            place = {"nurse": nurse, "day": day}
            where = {key: value for key, value in place.items() if value is not None}
            found.append(Violation(name, is_hard, size, penalty, where, f"{seen}; `{name}` {wish}"))
    return found


def _misses(ward: Ward, totals: Iterator[float]) -> Iterator[tuple[schema.Priced, Iterable[Miss]]]:
    """Each with the entry that names and prices them."""
    file = ward.file
    yield from ((schema.Priced(name="post"), cover.post(ward, entry)) for entry in file.post)
    yield from ((entry, cover.demand(ward, entry)) for entry in file.demand)
    for rule in file.rule:
        if rule.type == "fair":
            yield rule, fair.fair(ward, rule, next(totals))
        elif rule.type in _FOR_THE_WARD:
            yield rule, _FOR_THE_WARD[rule.type](ward, rule)
        elif rule.type not in _HEADINGS:
            yield from ((rule, _of_a_nurse(ward, rule, n)) for n in ward.team(rule.nurses))
    headings = [rule for rule in file.rule if isinstance(rule, schema.Heading)]
    for entry in file.request:
        price = schema.price_of(entry, file)
        yield from (
            (price, requests.request(ward, entry, price, n)) for n in ward.team(entry.nurses)
        )
    leave = [*(own for own in headings if own.type == "leave"), schema.Heading(type="leave")]
    teams = [{*ward.team(own.nurses)} for own in leave]
    for nurse in ward.nurses:
        first = next(own for own, team in zip(leave, teams, strict=True) if nurse in team)
        yield first, requests.leave(ward, first, nurse)
        yield _ABSENT, requests.not_off(ward, nurse, ward.sick[nurse], "has her sick")
        outside = ward.not_employed[nurse]
        yield _NOT_EMPLOYED, requests.not_off(ward, nurse, outside, "keeps her off")


def _of_a_nurse(ward: Ward, rule: Any, nurse: str) -> list[Miss]:
    misses = [*_FOR_EACH_NURSE[rule.type](ward, rule, nurse)]
    if rule.squared and len(misses) > 1 and rule.type in ("forbidden", "whole weekends"):
        seen = ", and ".join(miss.found for miss in misses)  # her number of them is squared
        return [Miss(len(misses), nurse, None, seen, misses[0].wish)]
    return misses
