"""The hard rules, cut into parts that can each be kept or dropped. Each part is a rule itself."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from wardopt.rostering.instance import RosterInstance, days_of, nurses_of
from wardopt.rostering.rules import (
    Cell,
    Count,
    Cover,
    Pattern,
    PatternTerm,
    Rule,
    Run,
    Term,
    count_terms,
    cover_terms,
    pattern_terms,
)

Parts = list[Rule]

_SIMPLEST_FIRST = (Cell, Count, Run, Pattern, Cover)


def requirements(instance: RosterInstance) -> list[Rule]:
    """One nurse or one day each, and one limit. The search prefers those that come first."""
    parts = [part for rule in instance.rules if rule.hard for part in parts_of(instance, rule)]
    return sorted(
        parts,
        key=lambda part: (
            _SIMPLEST_FIRST.index(type(part)),
            span_of(instance, part)[1] * isinstance(part, Cell | Cover),
        ),
    )


def banned_starts(instance: RosterInstance, part: Rule) -> Sequence[int] | None:
    """The days from which a pattern simply bans its sequences. None for any other rule."""
    if not isinstance(part, Pattern) or part.max != 0 or part.carry is not None or part.plus:
        return None
    every = range(1 - part.length, instance.days - part.length + 1)
    return every if part.starts is None else part.starts


def by_day(instance: RosterInstance, part: Rule) -> list[Rule]:
    """A banned sequence is a ban for each day, of which a conflict may need just one."""
    if not isinstance(part, Pattern) or (starts := banned_starts(instance, part)) is None:
        return [part]
    return [
        _with(part, starts=(day,), sequences=(sequence,))
        for day in starts
        for sequence in part.sequences
    ]


def nurse_of(part: Rule) -> str | None:
    return None if isinstance(part, Cover) or not part.nurses else part.nurses[0]


def cropped(instance: RosterInstance, parts: Sequence[Rule]) -> RosterInstance:
    """An instance that is feasible just when these parts are, without what they don't touch."""
    named: set[str] = set()
    for part in parts:
        for term in cover_terms(part) if isinstance(part, Cover) else (part,):
            named.update(nurses_of(instance, term))
    nurses = [nurse for nurse in instance.nurses if nurse in named] or instance.nurses[:1]
    spans = [span_of(instance, part) for part in parts]
    first, last = max(min(span[0] for span in spans), 0), max(span[1] for span in spans)

    def moved(part: Any) -> Any:
        key = "starts" if isinstance(part, Pattern | PatternTerm) else "days"
        if not first or (days := getattr(part, key, None)) is None:
            return part
        plus = {"plus": tuple(map(moved, part.plus))} if getattr(part, "plus", ()) else {}
        return _with(part, **{key: tuple(day - first for day in days)}, **plus)

    dates: dict[str, Any] = {"days": max(last, first) - first + 1}
    if first:
        dates["history"] = {}
    return restricted(instance, nurses, [moved(part) for part in parts], **dates)


def restricted(
    instance: RosterInstance, nurses: Sequence[str], rules: Sequence[Rule], **changes: Any
) -> RosterInstance:
    def theirs(by_nurse: Mapping[str, Any]) -> dict[str, Any]:
        return {nurse: by_nurse[nurse] for nurse in nurses if nurse in by_nurse}

    totals = {name: theirs(own) for name, own in instance.totals.items()}
    fields = {"nurses": nurses, "rules": rules, "history": theirs(instance.history)}
    return instance.replace(totals=totals, **fields | changes)


def is_head_count(cover: Cover) -> bool:
    """Whether it counts nurses, as a demand does, and doesn't weigh some against others."""
    return all(term.coefficient >= 0 or getattr(term, "after", ()) for term in cover_terms(cover))


def parts_of(instance: RosterInstance, rule: Rule) -> Iterator[Rule]:
    nurses = nurses_of(instance, rule)
    if isinstance(rule, Cell):
        cells = product(nurses, days_of(instance, rule))
        yield from (_with(rule, nurses=(nurse,), days=(day,)) for nurse, day in cells)
        return
    sides = [{"max": None}] * (rule.min is not None) + [{"min": None}] * (rule.max is not None)
    for side in sides:
        if isinstance(rule, Cover):
            days = days_of(instance, rule)
            yield from (_with(rule, days=(day,), place=None, **side) for day in days)
        else:
            yield from (_with(rule, nurses=(nurse,), **side) for nurse in nurses)


def span_of(instance: RosterInstance, part: Rule) -> tuple[int, int]:
    """The first and the last day that it looks at."""
    days: Sequence[int] = ()
    if isinstance(part, Pattern):
        starts = ((s, term.length) for term in pattern_terms(part) for s in term.starts or ())
        days = [day for start, length in starts for day in (start, start + length - 1)]
    elif isinstance(part, Count):
        days = [day for term in count_terms(part) for day in term.days or ()]
    elif not isinstance(part, Run):
        days = part.days or ()
    if not days:
        return 0, instance.days - 1
    terms: Sequence[Term] = part.plus if isinstance(part, Cover) else ()
    return min(days) - max((t.days_before + len(t.after) for t in terms), default=0), max(days)


def _with(rule: Rule, **fields: Any) -> Rule:
    return rule.model_copy(update=fields)
