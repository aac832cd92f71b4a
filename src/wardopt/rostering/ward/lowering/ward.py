"""A ward file's names, as nurses and choices."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from wardopt.io.errors import LocatedError, unknown
from wardopt.rostering.rules import OFF
from wardopt.rostering.ward.lowering.calendar import Calendar
from wardopt.rostering.ward.lowering.timeline import Span, Timeline
from wardopt.rostering.ward.schema import EXCEPT, WardFile

Choice = str | None
"""A shift, a shift with a post, or the day off."""
Step = frozenset[Choice]
Spans = tuple[Span, ...]

SET_WORDS = ("off", "work", "nights", "any")


class Ward(Calendar):
    """What the lowering of each rule asks about the ward. `lower_ward` fills in its lists."""

    def __init__(self, file: WardFile, absent: Collection[str]) -> None:
        """Rules may name the nurses who are `absent`, but don't hold for them."""
        super().__init__(file)
        self.timeline = Timeline(file)
        self.nurses = {nurse.name: nurse for nurse in file.nurse if nurse.name not in absent}
        self._position = {name: position for position, name in enumerate(self.nurses)}
        self.contracts = {contract.name: contract for contract in file.contract}
        self.shifts = {shift.name: shift for shift in file.shift}
        self.parts: dict[str, list[Span]] = {}
        """When each shift works. One that is only standby has no parts."""
        self.slots: dict[str, Span] = {}
        self.duties: dict[str, tuple[str, str | None]] = {s: (s, None) for s in self.shifts}
        """The shift and the post of each choice but the day off."""
        self.weekend_eve = Step()
        self.history: dict[str, tuple[Choice, ...]] = {}
        self.leave: dict[str, set[int]] = defaultdict(set)
        self.not_employed: dict[str, set[int]] = defaultdict(set)
        self.sick: dict[str, dict[int, Choice]] = defaultdict(dict)
        """What she was to have on each day of sickness."""
        self.away: dict[str, set[int]] = defaultdict(set)
        """Her leave, the days on which she is not employed, and the shifts that sickness cost."""
        self.totals_used: set[str] = set()
        self.notices: dict[str, None] = {}
        self._kinds: dict[int, dict[Spans, Step]] = {}
        self._ordered: dict[Step, tuple[Choice, ...]] = {}
        self._labelled: dict[str, set[str]] = defaultdict(set)
        for nurse in file.nurse:
            for label in filter(None, [nurse.name, nurse.contract, *nurse.groups, *nurse.skills]):
                self._labelled[label].add(nurse.name)

    # Choices

    @property
    def anything(self) -> Step:
        return frozenset([OFF, *self.duties])

    @property
    def work(self) -> Step:
        return frozenset(c for c, (shift, _) in self.duties.items() if self.shifts[shift].hours)

    @property
    def resting(self) -> Step:
        """The day off, and standby alone."""
        return self.anything - self.work

    @property
    def on_ward(self) -> Step:
        """The work that covers a slot, and is beside others."""
        return self.work & {c for c, (s, _) in self.duties.items() if self.shifts[s].on_ward}

    def weekend_work(self, day: int) -> Step:
        """What makes a weekend a worked one, on one of its days or on its eve."""
        return self.work if self.weekday(day) in self.weekend else self.weekend_eve

    def in_order(self, step: Iterable[Choice]) -> tuple[Choice, ...]:
        if (members := frozenset(step)) not in self._ordered:
            self._ordered[members] = tuple(c for c in (OFF, *self.duties) if c in members)
        return self._ordered[members]

    def kinds(self, day: int) -> dict[Spans, Step]:
        """The choices by when they work on this day. So posts add nothing to rules on time."""
        if day not in self._kinds:
            placed = {name: self.timeline.placed(own, day) for name, own in self.parts.items()}
            kinds: dict[Spans, set[Choice]] = defaultdict(set, {(): {OFF}})
            for choice, (shift, _) in self.duties.items():
                kinds[placed[shift]].add(choice)
            self._kinds[day] = {spans: frozenset(own) for spans, own in kinds.items()}
        return self._kinds[day]

    def bound_times(self, day: int) -> dict[Choice, Spans]:
        """When each of this day's duties binds her, at work or on standby."""
        timeline, times = self.timeline, {}
        for name, shift in self.shifts.items():
            standby = timeline.on_the_clock([shift.standby]) if shift.standby else []
            times[name] = (*timeline.placed(self.parts[name], day), *timeline.placed(standby, day))
        return {choice: times[shift] for choice, (shift, _) in self.duties.items()}

    def paid_minutes(self, day: int) -> dict[Choice, int]:
        paid: dict[Choice, int] = {}
        for spans, step in self.kinds(day).items():
            for choice in filter(None, step):
                shift = self.shifts[self.duties[choice][0]]
                worked = sum(end - start for start, end in spans) - shift.break_minutes
                paid[choice] = max(worked, 0) + round(60 * shift.credit_hours)
        return paid

    def meant(self, word: str) -> str:
        """Our own words may come in any letter case. A shift's name comes first."""
        is_ours = word not in self.shifts and word.lower() in (*SET_WORDS, "free")
        return word.lower() if is_ours else word

    def names_choices(self, word: str) -> bool:
        return self.meant(word) in (*SET_WORDS, "free", *self.duties)

    def choices(self, words: Sequence[str], is_away: bool = False) -> Step:
        """A day on which she is away is not free."""
        nights = [c for c, (shift, _) in self.duties.items() if self.shifts[shift].night]
        sets: dict[str, Collection[Choice]] = {"off": [OFF], "free": [] if is_away else [OFF]}
        sets |= {"work": self.work, "nights": nights, "any": self.anything}
        sets |= {choice: [choice] for choice in self.duties}
        sets |= {s: [c for c, duty in self.duties.items() if duty[0] == s] for s in self.shifts}
        chosen: set[Choice] = set()
        for word in map(self.meant, words):
            if word not in sets:
                raise LocatedError(unknown("shift", word, sets))
            if word == "nights" and not nights:
                raise LocatedError("no shift is marked with night = true")
            chosen.update(sets[word])
        return frozenset(chosen)

    # Nurses

    def team(self, words: Sequence[str] | None) -> list[str]:
        """The nurses who have one of these as their name, contract, group or skill.

        A word after "except" takes nurses out: of the others, or of everyone if there are none.
        """
        excepting = [w for w in words or () if w.startswith(EXCEPT) and self._members(w) is None]
        naming = [word for word in words or () if word not in excepting]
        members = set(self.nurses if words is None or (excepting and not naming) else ())
        for word in naming:
            members |= self._known_members(word)
        for word in excepting:
            members -= self._known_members(word.removeprefix(EXCEPT).strip())
        return self.in_staff_order(members)

    def in_staff_order(self, nurses: Iterable[str]) -> list[str]:
        """Each once, and without those who are absent."""
        return sorted(self._position.keys() & nurses, key=self._position.__getitem__)

    def is_known(self, nurse: str, day: int) -> bool:
        """Whether the roster or her history has the day."""
        return self.is_rostered(day) or -len(self.history.get(nurse, ())) <= day < 0

    def employed(self, nurse: str, days: Iterable[int]) -> list[int]:
        return [day for day in days if day not in self.not_employed[nurse]]

    def pro_rata(self, nurse: str, least: int, days: Sequence[int]) -> int:
        """A minimum over these days, cut to the part of them in which she is employed."""
        return least * len(self.employed(nurse, days)) // len(days) if days else least

    def total(self, nurse: str, rule: str) -> float | None:
        """What she carries into the period for this rule, if that is given."""
        self.totals_used.add(rule)
        return self.nurses[nurse].totals.get(rule)

    def _known_members(self, word: str) -> set[str]:
        if (members := self._members(word)) is None:
            parts = (part.strip() for part in word.split("+"))
            wrong = next((part for part in parts if part not in self._labelled), word)
            raise LocatedError(unknown("nurse, group or skill", wrong or word, self._labelled))
        return members

    def _members(self, word: str) -> set[str] | None:
        if word in self._labelled:
            return self._labelled[word]
        for plus in re.finditer(r"\+", word):
            first = self._labelled.get(word[: plus.start()].strip())
            if first and (rest := self._members(word[plus.end() :].strip())) is not None:
                return first & rest
        return None
