"""Checks a ward's entries in turn, and lowers each of them."""

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

from wardopt.io.errors import Faults, LocatedError, unknown
from wardopt.io.source import Source
from wardopt.rostering.instance import MOST_CELLS, MOST_SHIFTS, RosterInstance
from wardopt.rostering.rules import Rule
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.lowering import (
    day_rules,
    demands,
    fair_shares,
    load_rules,
    requests,
    time_rules,
    together,
    wanted,
    weekend_rules,
)
from wardopt.rostering.ward.lowering.fair_totals import demanded
from wardopt.rostering.ward.lowering.primitives import Primitives
from wardopt.rostering.ward.lowering.staff import enrol, is_employed
from wardopt.rostering.ward.lowering.ward import SET_WORDS, Ward
from wardopt.rostering.ward.schema import StatedWard, WardFile, joined, name_of

Parts = Sequence[tuple[Source | None, Any]]
"""What a ward includes, if anything, and then its own file, each with where it was read."""


def _heading(out: Primitives, rule: schema.Heading) -> None:
    """It only names and prices leave or requests, which are lowered by themselves."""


_LOWERINGS: dict[str, Callable[[Primitives, Any], None]] = {
    "leave": _heading,
    "request": _heading,
    "hours": load_rules.hours,
    "count": load_rules.count,
    "rest": time_rules.rest,
    "weekly rest": time_rules.weekly_rest,
    "continuous work": time_rules.continuous_work,
    "consecutive": day_rules.consecutive,
    "off after nights": day_rules.off_after_nights,
    "forbidden": day_rules.forbidden,
    "wanted": wanted.wanted,
    "whole weekends": weekend_rules.whole_weekends,
    "weekends": weekend_rules.weekends,
    "skill mix": together.skill_mix,
    "apart": together.apart,
}
schema.check_handles_every_rule("the lowering", [*_LOWERINGS, "fair"])


class Lowered(NamedTuple):
    instance: RosterInstance
    stated: StatedWard
    beyond_mending: list[str]
    """The hard rules that the history has broken, each with its place."""


def lower_ward(parts: Parts, absent: Collection[str], name: str) -> Lowered:
    """Rules may name the nurses who are `absent`, but don't hold for them."""
    source, file, faults = parts[-1][0], joined([part for _, part in parts]), Faults()

    def each(key: str, handle: Callable[[Any], object]) -> None:
        for origin, part in parts:
            for position, entry in enumerate(getattr(part, key, ())):
                with faults.caught(), _locating(origin, key, position):
                    handle(entry)

    for key in ("shift", "slot", "contract", "post", "nurse"):
        each(key, _name_checker(key))
    faults.check()
    with _locating(source):
        _check_size(file, len(file.shift))
        absent = {*absent, *(nurse.name for nurse in file.nurse if not is_employed(file, nurse))}
        if all(nurse.name in absent for nurse in file.nurse):
            raise LocatedError("no nurse is employed in this period", ("start",))
    lowering = _Lowering(ward := Ward(file, absent))
    each("shift", lowering.shift)
    each(
        "slot",
        lambda slot: ward.slots.update({slot.name: ward.timeline.on_the_clock([slot.hours])[0]}),
    )
    faults.check()
    each("demand", lowering.posts_of)
    with _locating(source):
        _check_size(file, len(ward.duties))
    with faults.caught(), _locating(source, "holidays"):
        ward.holidays = ward.on_days(file.holidays)
    with faults.caught(), _locating(source, "weekend_eve"):
        lowering.weekend_eve()
    with faults.caught(), _locating(source, "codes"):
        _check_codes(ward)
    each("nurse", partial(enrol, ward))
    for key in ("post", "demand", "rule", "request"):
        each(key, getattr(lowering, key))
    faults.check()
    each("nurse", lowering.check_totals)
    faults.check()
    with _locating(source):
        lowering.leave()
        instance = RosterInstance(
            name=name,
            note=file.note,
            days=file.days,
            start=file.start,
            nurses=list(ward.nurses),
            shifts=list(ward.duties),
            slots=_slots(ward),
            history={nurse: past for nurse, past in ward.history.items() if past},
            rules=lowering.rules,
        )
    stated = StatedWard(file=file, absent=sorted(absent), fair_totals=lowering.fair_totals)
    return Lowered(instance, stated, list(ward.notices))


def _locating(source: Source | None, *place: str | int) -> AbstractContextManager[None]:
    return nullcontext() if source is None else source.locating(*place)


class _Lowering:
    """A method for each kind of entry."""

    def __init__(self, ward: Ward) -> None:
        self._ward = ward
        self._sound_demands: set[int] = set()
        """By their ids."""
        self._lowered_demands = 0
        self.rules: list[Rule] = []
        self.fair_totals: list[float] = []

    def shift(self, shift: schema.Shift) -> None:
        parts = self._ward.parts[shift.name] = self._ward.timeline.on_the_clock(shift.hours)
        if not parts and shift.standby is None:
            raise LocatedError(f"the shift {shift.name!r} needs hours, standby or both")
        if shift.break_minutes >= max(sum(end - start for start, end in parts), 1):
            raise LocatedError("the break is as long as the shift", ("break_minutes",))

    def weekend_eve(self) -> None:
        ward = self._ward
        if ward.file.weekend_eve is not None:
            ward.weekend_eve = ward.choices(ward.file.weekend_eve)
            if not ward.weekend_eve or not ward.weekend_eve <= ward.work:
                raise LocatedError('weekend_eve names shifts that are work, such as "nights"')

    def posts_of(self, entry: schema.Demand) -> None:
        demands.add_posts(self._ward, entry)
        self._sound_demands.add(id(entry))

    def post(self, post: schema.Post) -> None:
        self._lower(schema.Priced(), "post", demands.post, post)

    def demand(self, entry: schema.Demand) -> None:
        if id(entry) in self._sound_demands:
            self._lower(entry, name_of(entry), demands.demand, entry)
            self._lowered_demands += 1

    def rule(self, rule: Any) -> None:
        ward = self._ward
        schema.check_rule(rule)
        if rule.type == "fair":
            is_sound = self._lowered_demands == len(ward.file.demand)
            total = (
                rule.total if rule.total is not None else demanded(ward, rule) if is_sound else 0
            )
            self.fair_totals.append(total)
            self._lower(rule, name_of(rule), fair_shares.fair, rule, total)
        else:
            self._lower(rule, name_of(rule), _LOWERINGS[rule.type], rule)

    def request(self, entry: schema.Request) -> None:
        headings = {r.name: r for r in self._ward.file.rule if isinstance(r, schema.Heading)}
        if entry.rule is not None and entry.rule not in headings:
            raise LocatedError(unknown("rule", entry.rule, filter(None, headings)))
        if entry.rule is not None and entry.model_fields_set & {
            "name",
            "weight",
            "tier",
            "squared",
        }:
            raise LocatedError(
                "a request with a rule takes its name, weight and tier from that rule"
            )
        price = schema.price_of(entry, self._ward.file)
        self._lower(price, name_of(price), requests.request, entry)

    def leave(self) -> None:
        """Hard, unless a rule of the type "leave" prices it. Other days away are always hard."""
        ward, left = self._ward, dict.fromkeys(self._ward.nurses)
        for rule in [
            *(r for r in ward.file.rule if r.type == "leave"),
            schema.Heading(type="leave"),
        ]:
            out = Primitives(ward, rule, name_of(rule))
            for nurse in (nurse for nurse in out.team if nurse in left):
                requests.leave(out, nurse, getattr(rule, "whole_day", False))
                del left[nurse]
            self.rules += out.rules()
        for name, days in ((schema.ABSENT, ward.sick), (schema.NOT_EMPLOYED, ward.not_employed)):
            out = Primitives(ward, schema.Priced(), name)
            for nurse in out.team:
                requests.keep_off(out, nurse, days[nurse])
            self.rules += out.rules()

    def check_totals(self, nurse: schema.Nurse) -> None:
        ward = self._ward
        for name in nurse.totals.keys() - ward.totals_used if nurse.name in ward.nurses else ():
            raise LocatedError(f"no rule that counts is named {name!r}, so its total is unused")

    def _lower(self, price: schema.Priced, name: str, how: Callable[..., None], *what: Any) -> None:
        how(out := Primitives(self._ward, price, name), *what)
        self.rules += out.rules()


def _check_size(file: WardFile, shifts: int) -> None:
    if not shifts:
        raise LocatedError("a ward needs a [[shift]]")
    if shifts > MOST_SHIFTS or len(file.nurse) * file.days * shifts > MOST_CELLS:
        cause = f"at most {MOST_SHIFTS} shifts, and {MOST_CELLS:,} times nurses and days"
        raise LocatedError(
            cause + "; each post of a shift is one more" * bool(file.post), ("shift",)
        )


def _check_codes(ward: Ward) -> None:
    for code, meaning in ward.file.codes.items():
        if code in ward.duties:
            raise LocatedError(f"{code!r} is a shift, so it can't be a code as well")
        if meaning not in (meanings := ["leave", "sick", "off", *ward.duties]):
            raise LocatedError(f"the code {code!r}: {unknown('meaning', meaning, meanings)}")


def _slots(ward: Ward) -> dict[str, list[str]]:
    """The slots of its own day that each shift covers."""
    covered = {
        choice: [
            name
            for name, (first, last) in ward.slots.items()
            if any(start <= first and last <= end for start, end in ward.parts[shift])
            if ward.shifts[shift].on_ward
        ]
        for choice, (shift, _) in ward.duties.items()
    }
    return {choice: slots for choice, slots in covered.items() if slots}


def _name_checker(kind: str) -> Callable[[Any], None]:
    seen = set()

    def check(entry: Any) -> None:
        if entry.name in seen:
            raise LocatedError(f"the {kind} {entry.name!r} appears twice")
        if kind == "shift" and entry.name in SET_WORDS:
            raise LocatedError(f"{entry.name!r} stands for a set of shifts; choose another name")
        seen.add(entry.name)

    return check
