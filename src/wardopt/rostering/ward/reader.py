"""Reads a ward file, and the file that it includes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from wardopt.changes import Change
from wardopt.errors import InputError, LocatedError, unknown
from wardopt.rostering.instance import Origin, RosterInstance
from wardopt.rostering.rules import Rule
from wardopt.rostering.ward import day_rules, load_rules, staffing, time_rules
from wardopt.rostering.ward.schema import Demand, Shared, WardFile
from wardopt.rostering.ward.ward import SET_WORDS, Ward
from wardopt.source import Source
from wardopt.validation import validated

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
_SHARED_LISTS = ("shift", "slot", "contract", "request", "rule")


@dataclass(frozen=True)
class WardText:
    """A ward's files as they were read, which a scenario may change and lower again."""

    source: Source
    own: WardFile
    included: tuple[Source, Shared] | None
    absent: frozenset[str] = frozenset()

    def staffed(self, staff: Sequence[str]) -> "WardText":
        """A new nurse has the last one's contract, groups and skills."""
        listed = {nurse.name for nurse in self.own.nurse}
        model = next(n for n in reversed(self.own.nurse) if n.name not in self.absent)
        fresh: dict[str, Any] = {"leave": [], "history": [], "totals": {}}
        extras = [model.replace(name=name, **fresh) for name in staff if name not in listed]
        own = self.own.model_copy(update={"nurse": [*self.own.nurse, *extras]})
        return replace(self, own=own, absent=frozenset(listed - set(staff)))

    def with_demand(self, change: Change) -> "WardText":
        def label(entry: Demand) -> list[str]:
            return [entry.name or "demand", entry.slot or entry.shift or ""]

        names = change.among("demand", [name for own in self.own.demand for name in label(own)])
        if not names:
            raise InputError("the ward has no demand")

        def moved(entry: Demand) -> Demand:
            limits = {k: old for k in ("need", "min", "max") if (old := getattr(entry, k))}
            new = {key: [n and change.whole(n) for n in old] for key, old in limits.items()}
            return validated(Demand, dict(entry) | new) if names & {*label(entry)} else entry

        return replace(
            self, own=self.own.model_copy(update={"demand": [*map(moved, self.own.demand)]})
        )

    def lower(self, like: RosterInstance | None = None) -> RosterInstance:
        instance = _lowered(self)
        instance._origin = Origin(self)
        return instance if like is None else instance.model_copy(update={"name": like.name})


def read_ward(source: Source, data: dict[str, Any]) -> RosterInstance:
    with source.locating():
        own = validated(WardFile, data)
    if own.include is None:
        return WardText(source, own, None).lower()
    included = Source.open(source.path.parent / own.include)
    with included.locating():
        shared = validated(Shared, included.toml())
    return WardText(source, own, (included, shared)).lower()


def _lowered(text: WardText) -> RosterInstance:
    source, own = text.source, text.own
    parts: list[tuple[Source, Shared]] = [*filter(None, [text.included]), (source, own)]
    joined: dict[str, Any] = {
        k: [e for _, p in parts for e in getattr(p, k)] for k in _SHARED_LISTS
    }
    file = own.model_copy(update=joined | {"day_starts": own.day_starts or parts[0][1].day_starts})

    def each(key: str, handle: Callable[[Any], object]) -> None:
        for origin, part in parts:
            for position, entry in enumerate(getattr(part, key, ())):
                with _blaming(origin, key, position):
                    handle(entry)

    for key in ("shift", "slot", "contract", "nurse"):
        each(key, _name_checker(key))
    if not file.shift:
        raise source.error(1, "a ward needs a [[shift]]")
    ward, rules, history = Ward(file, text.absent), list[Rule](), dict[str, list[str | None]]()
    with source.locating("holidays"):
        ward.holidays = ward.on_days(file.holidays)

    def enrol(nurse: Any) -> None:
        if nurse.contract is not None and nurse.contract not in ward.contracts:
            raise LocatedError(unknown("contract", nurse.contract, ward.contracts))
        for word in nurse.history:
            if word != "off" and word not in ward.work:
                raise LocatedError(unknown("shift", word, [*ward.work, "off"]))
        if nurse.name in text.absent:
            return
        ward.leave[nurse.name] = ward.on_days(nurse.leave)
        if nurse.history:
            history[nurse.name] = [None if word == "off" else word for word in nurse.history]

    def lower(rule: Any) -> None:
        ward.team(rule.nurses)
        rules.extend(_LOWERINGS[rule.type](ward, rule) if rule.type in _LOWERINGS else ())

    def check_totals(nurse: Any) -> None:
        for name in () if nurse.name in text.absent else nurse.totals.keys() - ward.totals.keys():
            raise LocatedError(f"no rule that counts is named {name!r}, so its total is unused")

    each("nurse", enrol)
    each("demand", lambda entry: rules.extend(staffing.demand(ward, entry)))
    each("rule", lower)
    each("request", lambda entry: rules.extend(day_rules.request(ward, entry)))
    each("nurse", check_totals)
    slots = {
        s: [n for n, slot in ward.slots.items() if s in ward.covering(slot)] for s in ward.work
    }
    with _blaming(source):
        return RosterInstance(
            name=file.name or source.path.stem,
            note=file.note,
            days=file.days,
            first_weekday=file.start.weekday(),
            nurses=list(ward.nurses),
            shifts=ward.work,
            slots={shift: covered for shift, covered in slots.items() if covered},
            history=history,
            totals=ward.totals,
            rules=[*rules, *day_rules.leave(ward)],
        )


def _name_checker(kind: str) -> Callable[[Any], None]:
    seen = set()

    def check(entry: Any) -> None:
        if entry.name in seen:
            raise LocatedError(f"the {kind} {entry.name!r} appears twice")
        if kind == "shift" and entry.name in SET_WORDS:
            raise LocatedError(f"{entry.name!r} stands for a set of shifts; choose another name")
        seen.add(entry.name)

    return check


@contextmanager
def _blaming(source: Source, *place: str | int) -> Iterator[None]:
    with source.locating(*place):
        try:
            yield
        except ValidationError as error:
            first = error.errors()[0]
            raise LocatedError(str(first.get("ctx", {}).get("error") or first["msg"])) from None
