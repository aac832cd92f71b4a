"""Collects the primitives of one ward rule, with the history and the unknown days settled."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from wardopt.rostering.rules import OFF, Cell, Count, Pattern, Rule
from wardopt.rostering.ward.lowering.sequences import (
    Match,
    Steps,
    aligned,
    apart,
    settled,
    widened,
)
from wardopt.rostering.ward.lowering.ward import Choice, Ward
from wardopt.rostering.ward.schema import Priced

Amounts = tuple[tuple[Choice, int], ...]
Limits = tuple[int | None, int | None]
Event = Sequence[Match]
"""It happens if any of them matches."""


class Reach(NamedTuple):
    """The least and the most that some days can add to a sum."""

    least: int = 0
    most: int = 0


class Primitives:
    def __init__(self, ward: Ward, rule: Priced, name: str) -> None:
        self.ward, self.rule, self.name = ward, rule, name
        self.team, self.hard = ward.team(rule.nurses), rule.weight is None
        self.power = 1 + (rule.squared and not self.hard)
        self._shared: dict[tuple[Any, ...], list[dict[Any, None]]] = defaultdict(list)
        self._bans: dict[tuple[str, ...], dict[Steps, Counter[int]]] = {}
        self.ban_note = ""

    def add(self, kind: type[Rule], by: str, added: Sequence[Any], /, **fields: Hashable) -> None:
        """Primitives that differ only in their nurses, or their days, become one: `by` says which.

        A member that is added twice stands in two primitives, and so pays twice.
        """
        lists = self._shared[kind, by, *fields.items()]
        for member in added:
            if (members := next((own for own in lists if member not in own), None)) is None:
                lists.append(members := {})
            members[member] = None

    def ban(
        self, nurses: Sequence[str], starts: Iterable[int], steps: Steps, size: int, off: bool
    ) -> None:
        """Each match is one violation of this size. `off` is as for `settled`."""
        ward = self.ward
        for start in starts if all(steps) and nurses else ():
            if 0 <= start <= ward.days - len(steps):
                self._sizes(nurses, steps)[start] += size
                continue
            for past, alike in self.by_history(nurses, -start).items():
                if (left := settled(ward, past, Match(start, steps), off)) and left.steps:
                    self._sizes(alike, left.steps)[left.start] += size
                elif left:
                    self.notice(alike, start, start + len(steps) - 1)

    def by_history(self, nurses: Iterable[str], days: int) -> dict[tuple[Choice, ...], list[str]]:
        """The nurses by what they had on the last `days` days before the period."""
        if days <= 0:
            return {(): everyone} if (everyone := [*nurses]) else {}
        groups = defaultdict(list)
        for nurse in nurses:
            past = self.ward.history.get(nurse, ())
            groups[past[max(len(past) - days, 0) :]].append(nurse)
        return groups

    def notice(self, nurses: Iterable[str], first: int, last: int | None = None) -> None:
        """Of a hard rule that the history has broken beyond mending."""
        who = ", ".join(nurses)
        place = f"{f'for {who}, ' * bool(who)}{self.ward.named(first, last)}"
        if self.hard:
            self.ward.notices[f"{self.name!r} ({place})"] = None

    def count(
        self, nurses: Sequence[str], by_day: Mapping[int, Amounts], limits: Limits, note: str
    ) -> None:
        """For each of the nurses, over days in the period."""
        days: dict[Amounts, list[int]] = defaultdict(list)
        for day, amounts in by_day.items():
            days[amounts or ((OFF, 0),)].append(day)
        terms = []
        for amounts, own in days.items():
            shifts, sizes = zip(*amounts, strict=True)
            sized = None if set(sizes) == {1} else sizes
            terms.append((("shifts", shifts), ("amounts", sized), ("days", tuple(own))))
        self._tally(Count, nurses, terms, limits, note=note)

    def events(self, nurse: str, events: Iterable[Event], off: bool) -> tuple[int, list[Event]]:
        """How many have happened for certain, and those that the period decides."""
        past, certain, left = self.ward.history.get(nurse, ()), 0, list[Event]()
        for event in events:
            own = [m for match in event if (m := settled(self.ward, past, match, off))]
            if any(not match.steps for match in own):
                certain += 1
            elif own:
                left.append(own)
        return certain, left

    def matches(
        self,
        nurses: Sequence[str],
        events: Sequence[Event],
        limits: Limits,
        note: str,
        size: int = 1,
    ) -> None:
        """For each nurse: the number of these events, which end on different days in the period."""
        starts: dict[tuple[Steps, ...], list[int]] = defaultdict(list)
        for event in events:
            start, sequences = aligned(self.ward, event)
            starts[sequences].append(start)
        terms = [
            (("sequences", self._listed(sequences)), ("starts", tuple(own)))
            for sequences, own in starts.items()
        ]
        if terms:
            self._tally(Pattern, nurses, terms, limits, note=note, weight=self._weight(size))
        else:
            self.count(nurses, {0: ()}, limits, note)

    def all_of(self, nurse: str, events: Sequence[Event], size: int, note: str) -> None:
        """One violation of this size if they all happen."""
        certain, left = self.events(nurse, events, off=False)
        if left and certain + len(left) == len(events):
            left = [*dict.fromkeys(map(tuple, left))]  # round a cycle, one may come twice
            self.matches([nurse], left, (None, len(left) - 1), note, size)

    def rules(self) -> Iterator[Rule]:
        for nurses, bans in self._bans.items():
            self._add_bans(nurses, bans)
        everyone = [*self.ward.nurses]
        for key, lists in self._shared.items():
            kind, by, *pairs = key
            fields: dict[str, Any] = {
                "name": self.name,
                "weight": self.rule.weight,
                "tier": self.rule.tier,
            }
            fields |= {"squared": self.power == 2} | dict(pairs)
            if kind in (Count, Pattern):
                fields["plus"] = [dict(term) for term in fields.get("plus", ())]
            for members in lists:
                is_everyone = [*members] == everyone
                yield kind(**fields | {by: None if is_everyone else [*members]})

    def _weight(self, size: int) -> int | None:
        return self.rule.weight and self.rule.weight * size

    def _sizes(self, nurses: Sequence[str], steps: Steps) -> Counter[int]:
        return self._bans.setdefault(tuple(nurses), {}).setdefault(steps, Counter())

    def _listed(self, sequences: Iterable[Steps]) -> Hashable:
        return tuple(tuple(map(self.ward.in_order, steps)) for steps in sequences)

    def _tally(
        self,
        kind: type[Rule],
        nurses: Sequence[str],
        terms: list[Any],
        limits: Limits,
        **fields: Hashable,
    ) -> None:
        fields |= dict(terms[0]) | {"plus": tuple(terms[1:])}
        for low, high in sides(limits):
            self.add(kind, "nurses", nurses, min=low, max=high, **fields)

    def _add_bans(self, nurses: Sequence[str], bans: Mapping[Steps, Counter[int]]) -> None:
        """What holds on every day stands apart, since the kernels read it with an automaton."""
        alike: dict[tuple[int, tuple[int, ...], int], list[Steps]] = defaultdict(list)
        for steps, sizes in bans.items():
            every = range(self.ward.days - len(steps) + 1)
            sizes = Counter(dict.fromkeys(sizes, 1)) if self.hard else sizes
            if base := min(sizes[start] for start in every):
                alike[len(steps), tuple(every), base].append(steps)
            for size in sorted({*sizes.values()} - {base}):
                starts = tuple(start for start in every if sizes[start] == size)
                alike[len(steps), starts, size - base].append(steps)
        for (length, starts, size), sequences in alike.items():
            price = {"weight": self._weight(size), "squared": False, "note": self.ban_note}
            for own in [sequences] if self.hard else apart(sequences):
                listed: Any = self._listed(widened(own))
                fields: dict[str, Any] = {"sequences": listed, "starts": starts, "max": 0}
                if length == 1:
                    fields = {"kind": "ban", "shifts": listed[0][0], "days": starts}
                self.add(Cell if length == 1 else Pattern, "nurses", nurses, **fields, **price)


def sides(limits: Limits) -> list[Limits]:
    """Limits that cross can both be missed, so each needs a primitive of its own."""
    low, high = limits
    if low is not None and high is not None and low > high:
        return [(low, None), (None, high)]
    return [] if limits == (None, None) else [limits]


def mendable(limits: Limits, reach: Reach, unbound: Reach) -> Limits:
    """The limits, less the part of a miss that the history forces.

    `reach` is what the sum can be, and `unbound` what it could be if the history were unknown.
    """
    low, high = limits
    if low is not None:
        low -= max(min(low, unbound.most) - reach.most, 0)
    if high is not None:
        high += max(reach.least - max(high, unbound.least), 0)
    return low, high


def less(limits: Limits, reach: Reach) -> Limits:
    """What is left for the period, where other days give it the benefit of their `reach`."""
    low, high = limits
    return None if low is None else low - reach.most, None if high is None else high - reach.least


def total(*reaches: Reach) -> Reach:
    return Reach(sum(reach.least for reach in reaches), sum(reach.most for reach in reaches))
