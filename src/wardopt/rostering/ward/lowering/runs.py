"""Runs that `Run` can't say: of weekends, of days that depend on leave, and round a cycle."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wardopt.io.errors import LocatedError
from wardopt.rostering.ward.lowering.load_rules import between
from wardopt.rostering.ward.lowering.primitives import Event, Primitives
from wardopt.rostering.ward.lowering.sequences import jointly
from wardopt.rostering.ward.schema import Consecutive

_MOST_SQUARED_UNITS = 120


class Unit(NamedTuple):
    """A day or a weekend, and when it is part of a run or not."""

    days: range
    inside: Event
    outside: Event


def limit_runs(
    out: Primitives, rule: Consecutive, nurse: str, units: Sequence[Unit], noun: str
) -> None:
    """Each place and length that misses the rule is banned by itself."""
    if out.power == 2 and rule.max is not None and len(units) > _MOST_SQUARED_UNITS:
        raise LocatedError(
            f"squared, this goes with at most {_MOST_SQUARED_UNITS} days or weekends"
        )

    def note(wish: str, limit: int | None, some: Sequence[Unit]) -> str:
        when = out.ward.during(some[0].days[0], some[-1].days[-1])
        return f"{wish} {limit} {noun}{'s' * (limit != 1)} in a row {when}"

    if out.ward.is_cyclic:
        out.ban_note = f"must have runs of {between(rule.min, rule.max)} {noun}s"
        for events, size in _misses_in_a_cycle(rule, units, out.power):
            _ban(out, nurse, events, size)
        return
    # Only those that the period can still keep out of a run can be too many.
    is_open = [bool(out.events(nurse, [unit.inside], off=False)[1]) for unit in units]
    can_join = [any(out.events(nurse, [unit.inside], off=False)) for unit in units]
    for last, unit in enumerate(units):
        for length in range(1, min(rule.min or 0, last) if unit.days[-1] >= 0 else 0):
            before, *run = units[last - length - 1 : last]
            if out.hard and run[0].days[-1] < 0 and not can_join[last]:
                out.notice([nurse], run[0].days[0], unit.days[-1])
                continue
            events = [before.outside, *(own.inside for own in run), unit.outside]
            size = ((rule.min or 0) - length) ** out.power
            out.all_of(nurse, events, size, note("must have at least", rule.min, [*run, unit]))
        if rule.max is None or not is_open[last]:
            continue
        # k squared is 1 + 3 + 5 + ...: each one too many also pays twice for those before it.
        for earlier in range(last, rule.max - 1 if out.power == 2 else max(last, rule.max) - 1, -1):
            if is_open[earlier]:
                run = [*units[earlier - rule.max : last + 1]]
                text = note("may have at most", rule.max, run)
                out.all_of(nurse, [own.inside for own in run], 1 + (earlier < last), text)


def _misses_in_a_cycle(
    rule: Consecutive, units: Sequence[Unit], power: int
) -> Iterator[tuple[list[Event], int]]:
    """Each way to miss the rule: its events, and its size.

    In a run that goes all the way round, every unit is one too many.
    """
    twice, cycle = [*units, *units], len(units)
    for first in range(cycle):
        if rule.max is not None and power == 1:  # each one too many ends a stretch of max + 1
            yield [unit.inside for unit in twice[first : first + min(rule.max + 1, cycle)]], 1
        for length in range(1, cycle if power == 2 else min(rule.min or 0, cycle)):
            lacking = (rule.min or 0) - length
            excess = 0 if rule.max is None else length - rule.max
            if (size := max(lacking, excess)) > 0:
                run = [unit.inside for unit in twice[first : first + length]]
                ends = twice[first - 1].outside, twice[first + length].outside
                yield [ends[0], *run, ends[1]], size**power
    if rule.max is not None and power == 2:
        yield [unit.inside for unit in units], cycle**2


def _ban(out: Primitives, nurse: str, events: Sequence[Event], size: int) -> None:
    """Single matches make one sequence, which shares its primitive with those of other days."""
    if any(len(event) > 1 for event in events):
        out.all_of(nurse, events, size, out.ban_note)
    elif match := jointly(out.ward, (event[0] for event in events)):
        out.ban([nurse], [match.start], match.steps, size, off=False)
