"""Eases the hard rules, so that only a shortage of nurses can make a re-rostering infeasible.

What went wrong on frozen days, and what an absence breaks in the published roster, gets a heavy
price in place of a ban. It is then mended where it can be, and else stays broken. Only the demands
for nurses stay hard throughout the days that can change.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import product

from wardopt.rostering.evaluator import evaluate
from wardopt.rostering.infeasible.requirements import banned_starts, is_head_count, parts_of
from wardopt.rostering.instance import RosterInstance, days_of, nurses_of
from wardopt.rostering.roster import Roster
from wardopt.rostering.rules import (
    OFF,
    Cell,
    Count,
    Cover,
    Rule,
    Term,
    amounts_of,
    count_terms,
)

Away = Mapping[str, Collection[int]]
"""Each absent nurse's days."""


def credited(instance: RosterInstance, published: Roster, away: Away) -> RosterInstance:
    """For plain primitives: no count asks a nurse to make up for the shifts that she misses.

    Her minimum falls by what those shifts added. A maximum rises where her day off adds more.
    """

    def eased(rule: Count, nurse: str) -> Count:
        lost = [
            amounts.get(published[nurse][day], 0) - amounts.get(OFF, 0)
            for term in count_terms(rule)
            for amounts in [amounts_of(term)]
            for day in {*days_of(instance, term)}.intersection(away[nurse])
        ]
        low = None if rule.min is None else rule.min - sum(max(size, 0) for size in lost)
        high = None if rule.max is None else rule.max - sum(min(size, 0) for size in lost)
        return rule.replace(nurses=[nurse], min=low, max=high)

    rules: list[Rule] = []
    for rule in instance.rules:
        staff = nurses_of(instance, rule)
        if not isinstance(rule, Count) or away.keys().isdisjoint(staff):
            rules.append(rule)
            continue
        rules += (eased(rule, nurse) for nurse in staff if nurse in away)
        if present := [nurse for nurse in staff if nurse not in away]:
            rules.append(rule.replace(nurses=present))
    return instance.replace(rules=rules)


def forgiving(
    instance: RosterInstance, start: Roster, absent: Collection[str], frozen: int, weight: int
) -> Iterator[Rule]:
    """The rules, with the `weight` on those parts of hard ones that are excused.

    Args:
        instance: With the absences.
        start: The published roster, with the absences as days off.
        absent: Their nurses.
        frozen: How many days can't change.
        weight: The price of what stays broken.
    """
    rules = [eased for rule in instance.rules for eased in _after(instance, rule, start, frozen)]
    excused = _excused(instance, rules, start, absent, frozen)
    for position, rule in enumerate(rules):
        if position not in excused:
            yield rule
            continue
        whole = rule
        if not isinstance(rule, Cover):
            staff = nurses_of(instance, rule)
            if others := [nurse for nurse in staff if nurse not in excused[position]]:
                yield rule.replace(nurses=others)
            whole = rule.replace(nurses=[nurse for nurse in staff if nurse in excused[position]])
        for part in parts_of(instance, whole):
            yield from _priced_where_broken(instance, part, start, weight)


def _priced_where_broken(
    instance: RosterInstance, part: Rule, start: Roster, weight: int
) -> Iterator[Rule]:
    """A banned sequence stays banned from every day on which `start` doesn't have it."""

    def is_broken(rule: Rule) -> bool:
        return bool(evaluate(instance.model_copy(update={"rules": (rule,)}), start).violations)

    if not is_broken(part):
        yield part
    elif (starts := banned_starts(instance, part)) is not None:
        broken = [day for day in starts if is_broken(part.replace(starts=[day]))]
        yield part.replace(starts=broken, weight=weight)
        yield part.replace(starts=[day for day in starts if day not in broken])
    else:
        yield part.replace(weight=weight)


def _after(instance: RosterInstance, rule: Rule, start: Roster, frozen: int) -> Iterator[Rule]:
    """Without a hard cover's or cell's frozen days."""
    if rule.hard and frozen and isinstance(rule, Cover):
        yield from _cover_after(instance, rule, start, frozen)
    elif rule.hard and frozen and isinstance(rule, Cell):
        yield rule.replace(days=[day for day in days_of(instance, rule) if day >= frozen])
    else:
        yield rule


def _excused(
    instance: RosterInstance, rules: list[Rule], start: Roster, absent: Collection[str], frozen: int
) -> dict[int, set[str | int]]:
    """By a rule's position: the nurses for whom it gives way. A cover has none."""
    numbered = [
        rule.model_copy(update={"name": str(position)})
        for position, rule in enumerate(rules)
        if rule.hard and not isinstance(rule, Cell)
        if not (isinstance(rule, Cover) and is_head_count(rule))
    ]
    excused: dict[int, set[str | int]] = {}
    for miss in evaluate(instance.model_copy(update={"rules": numbered}), start).violations:
        rule, nurse = rules[int(miss.rule)], miss.where.get("nurse")
        first = min(getattr(rule, "days", None) or getattr(rule, "starts", None) or [0])
        if nurse is None and absent:
            excused[int(miss.rule)] = set()
        elif nurse is not None and (nurse in absent or int(miss.where.get("day", first)) < frozen):
            excused.setdefault(int(miss.rule), set()).add(nurse)
    return excused


def _cover_after(
    instance: RosterInstance, rule: Cover, past: Roster, frozen: int
) -> Iterator[Rule]:
    """Where it looks back at a frozen day, it asks for no more than that day still allows."""
    clear = frozen + max((term.days_before + len(term.after) for term in rule.plus), default=0)
    yield rule.replace(days=[day for day in days_of(instance, rule) if day >= clear])
    for day in (day for day in days_of(instance, rule) if frozen <= day < clear):
        least, most = _reach(instance, rule, day, past, frozen)
        least_unfrozen, most_unfrozen = _reach(instance, rule, day, past, 0)
        low, high = rule.min, rule.max
        if low is not None:
            low -= max(min(low, most_unfrozen) - most, 0)
        if high is not None:
            high += max(least - max(high, least_unfrozen), 0)
        yield rule.replace(days=[day], min=low, max=high)


def _reach(
    instance: RosterInstance, rule: Cover, day: int, past: Roster, frozen: int
) -> tuple[int, int]:
    """The least and the most that the cover's sum can be on that day."""
    own = Term(shifts=rule.shifts, nurses=rule.nurses, coefficient=rule.coefficient)
    terms = [
        (
            term,
            dict(enumerate((*term.after, term.shifts), day - term.days_before - len(term.after))),
        )
        for term in (own, *rule.plus)
    ]
    days = sorted({on for _, steps in terms for on in steps if on >= frozen})

    def choices(on: int) -> list[str | None]:
        """One of each kind that the terms tell apart."""
        sets = [steps.get(on, ()) for _, steps in terms]
        return [*{tuple(s in own for own in sets): s for s in (OFF, *instance.shifts)}.values()]

    ways = [dict(zip(days, way, strict=True)) for way in product(*map(choices, days))]
    least = most = 0
    for nurse in instance.nurses:
        history = instance.history.get(nurse, ())
        known = dict(enumerate([*history, *past[nurse][:frozen]], -len(history)))
        hers = [(t.coefficient, steps) for t, steps in terms if nurse in nurses_of(instance, t)]
        sums = [
            sum(size for size, steps in hers if all(row.get(d, "") in steps[d] for d in steps))
            for row in (known | way for way in ways)
        ]
        least, most = least + min(sums), most + max(sums)
    return least, most
