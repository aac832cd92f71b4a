"""Rules across nurses: demand, skill mix, and keeping nurses apart."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from wardopt.io.errors import LocatedError
from wardopt.rostering.rules import Cover, Rule, Term
from wardopt.rostering.ward.release1.ward import Span, Ward
from wardopt.rostering.ward.schema import Apart, Demand, SkillMix
from wardopt.rostering.ward.values import DAY


class Need(NamedTuple):
    """The nurses that a slot or a shift needs on each day."""

    shifts: list[str]
    minutes: int
    by_day: list[int]


def demand(ward: Ward, entry: Demand) -> Iterator[Rule]:
    price, days = ward.price(entry, "demand"), ward.on_days(entry.days)
    low, high = (_by_day(ward, entry.need or limit, days) for limit in (entry.min, entry.max))
    days_by_range = defaultdict(list)
    for day in days:
        days_by_range[low.get(day), high.get(day)].append(day)
    if entry.shift is None:
        terms = _present(ward, _slot(ward, entry), price["nurses"])
    else:
        terms = [Term(shifts=ward.choices([entry.shift]), nurses=price["nurses"])]
    for (least, most), on in days_by_range.items():
        yield _cover(price, terms, days=on, min=least, max=most)


def skill_mix(ward: Ward, rule: SkillMix) -> Iterator[Rule]:
    """A senior outweighs all the juniors, so the sum is negative only when they are alone."""
    seniors = ward.team(rule.beside)
    juniors = [nurse for nurse in ward.team(rule.nurses) if nurse not in seniors]
    for slot in _times(ward) if juniors else ():
        terms = [*_present(ward, slot, seniors, len(juniors)), *_present(ward, slot, juniors, -1)]
        yield _cover(ward.price(rule, "skill mix"), terms, min=0)


def apart(ward: Ward, rule: Apart) -> Iterator[Rule]:
    for slot in _times(ward):
        yield _cover(ward.price(rule, "apart"), _present(ward, slot, ward.team(rule.nurses)), max=1)


def least_needed(ward: Ward) -> list[Need]:
    """For each slot or shift, the largest minimum that any demand sets."""
    needs: dict[tuple[str | None, str | None], Need] = {}
    for entry in ward.file.demand:
        if entry.slot:
            start, end = slot = _slot(ward, entry)
            shifts, minutes = ward.covering(slot) + ward.covering(slot, 1), end - start
        else:
            shifts = [shift for shift in ward.choices([entry.shift or ""]) if shift]
            minutes = min(map(ward.minutes, shifts), default=0)
        need = needs.setdefault((entry.slot, entry.shift), Need(shifts, minutes, [0] * ward.days))
        for day, least in _by_day(ward, entry.need or entry.min, ward.on_days(entry.days)).items():
            need.by_day[day] = max(need.by_day[day], least)
    return list(needs.values())


def _slot(ward: Ward, entry: Demand) -> Span:
    slot = ward.slots[entry.slot or ""]
    if not ward.covering(slot) + ward.covering(slot, 1):
        raise LocatedError(f"no shift covers the whole of the slot {entry.slot!r}")
    return slot


def _times(ward: Ward) -> list[Span]:
    """The slots or, without any, the stretches in which no shift begins or ends."""
    edges = sorted({edge % DAY for spans in ward.spans.values() for span in spans for edge in span})
    stretches = zip(edges, [*edges[1:], edges[0] + DAY], strict=True)
    slots = list(ward.slots.values()) or stretches
    return [slot for slot in slots if ward.covering(slot) + ward.covering(slot, 1)]


def _present(ward: Ward, slot: Span, nurses: Sequence[str] | None, factor: int = 1) -> list[Term]:
    """Who is there for the whole slot, the night before's shifts included."""
    return [
        Term(shifts=shifts, nurses=nurses, coefficient=factor, days_before=before)
        for before in (0, 1)
        if (shifts := ward.covering(slot, before))
    ]


def _cover(price: dict[str, Any], terms: list[Term], **fields: Any) -> Cover:
    first, *rest = terms
    if first.days_before:  # a cover's own term is always the same day's
        first, rest = first.replace(coefficient=0, days_before=0), terms
    own: dict[str, Any] = {
        "shifts": first.shifts,
        "nurses": first.nurses,
        "coefficient": first.coefficient,
    }
    return Cover(**price | own, plus=rest, **fields)


def _by_day(ward: Ward, numbers: list[int] | None, days: list[int]) -> dict[int, int]:
    if numbers is None:
        return {}
    if len(numbers) in (1, 7):
        return {day: numbers[ward.weekday(day) % len(numbers)] for day in days}
    return dict(zip(days, numbers, strict=True))
