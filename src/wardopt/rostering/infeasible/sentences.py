"""Requirements in the ward's own names and dates."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial

from wardopt.rostering.infeasible.requirements import nurse_of, span_of
from wardopt.rostering.instance import RosterInstance, day_name, days_of, nurses_of
from wardopt.rostering.labels import posts_of
from wardopt.rostering.rules import OFF, Cell, Count, Cover, Pattern, Rule, Run, cover_terms
from wardopt.rostering.ward.clock.ward import without_a_roster
from wardopt.rostering.ward.schema import fair_measure, name_of, team_in_words
from wardopt.rostering.ward.stated import stated_ward

Shifts = Sequence[str | None]

_MOST_LISTED = 8
_MOST_SEQUENCES = 3


def listed(words: Iterable[str], joint: str = "and") -> str:
    *others, last = words = list(words)
    if len(words) > _MOST_LISTED:
        return (
            f"{', '.join(words[: _MOST_LISTED - 1])} {joint} {len(words) - _MOST_LISTED + 1} more"
        )
    return f"{', '.join(others)} {joint} {last}" if others else last


def _people(nurses: Sequence[str]) -> str:
    noun = f"nurse{'s' * (len(nurses) > 1)} " * nurses[0].isdecimal()
    return noun + listed(nurses)


class Words:
    """Says what requirements ask, in one instance's names and dates."""

    def __init__(self, instance: RosterInstance) -> None:
        self._instance = instance
        self._kinds = _kinds(instance)
        self._posts = posts_of(instance)

    def team(self, nurses: Collection[str]) -> str:
        """As a ward's demand names these nurses, or else by their own names."""
        names = [nurse for nurse in self._instance.nurses if nurse in nurses]
        return self._team_names.get(frozenset(nurses)) or listed(names or ["nobody"])

    @cached_property
    def _team_names(self) -> dict[frozenset[str], str]:
        if (stated := stated_ward(self._instance)) is None:
            return {}
        ward = without_a_roster(stated)
        named = filter(None, (entry.nurses for entry in stated.file.demand))
        return {frozenset(ward.team(words)): team_in_words(words) for words in named}

    def headline(self, parts: Sequence[Rule]) -> str:
        if shortage := self.shortage([part for part in parts if not isinstance(part, Cell)]):
            return shortage
        nurses = set(map(nurse_of, parts))
        alone = f" for {_people([nurse])}" if len(nurses) == 1 and (nurse := nurses.pop()) else ""
        rules = listed(map(repr, dict.fromkeys(part.name for part in parts)))
        return f"No roster can keep {rules}{alone}{self._when(parts)}."

    def _when(self, parts: Sequence[Rule]) -> str:
        """If they all lie within seven days, and those are not the whole period."""
        ends = [day for part in parts for day in span_of(self._instance, part)]
        days = range(min(ends), max(ends) + 1)
        if days.start < 0 or len(days) > min(self._instance.days - 1, 7):
            return ""
        return f" {'from' if len(days) > 2 else 'on'} {self._days(days)}"

    def shortage(self, parts: Sequence[Rule]) -> str | None:
        """A day that is short of nurses gets its own sentence, since that is the usual cause."""
        covers = [p for p in parts if isinstance(p, Cover) and p.coefficient == 1 and not p.plus]
        shifts = [shift for cover in covers for shift in cover.shifts]
        days = {day for cover in covers for day in cover.days or ()}
        are_needs = len(covers) == len(parts) and all(cover.min for cover in covers)
        if not are_needs or len(days) != 1 or len(set(shifts)) < len(shifts):
            return None
        free, causes = self._free(covers, min(days))
        if free >= sum(cover.min or 0 for cover in covers):
            return None
        if not causes:
            state = "on the staff"
        elif not free:
            state = "free"
        elif causes == ["leave"]:
            state = "not on leave"
        else:
            state = f"not ruled out by {listed(map(repr, causes), 'or')}"
        who = f"only {free} {'is' if free == 1 else 'are'}" if free else "nobody is"
        needs = listed(f"{cover.min} {self._post(cover)}" for cover in covers)
        when = self._days(days)
        return f"{when[0].upper()}{when[1:]} needs {needs}; {who} {state}."

    def reasons(self, parts: Sequence[Rule]) -> Iterator[str]:
        """Parts that differ only in their days, and then only in their nurses, share a sentence."""
        days: dict[Rule, list[int]] = defaultdict(list)
        for part in parts:
            key = "days" if isinstance(part, Cell | Cover) else "starts"
            own = getattr(part, key, None) if _is_by_day(part) else None
            days[part.model_copy(update={key: None}) if own else part] += own or ()
        nurses: dict[tuple[str, str], list[str]] = defaultdict(list)
        for part in sorted(days, key=lambda part: not isinstance(part, Cover)):
            nurses[self._says(part, days[part]), part.name] += filter(None, [nurse_of(part)])
        for (says, name), who in nurses.items():
            yield f"{_people([*dict.fromkeys(who)])} {says} ({name})" if who else f"{says} ({name})"
        for nurse in dict.fromkeys(nurse_of(part) for part in parts if self._looks_back(part)):
            if past := self._instance.history.get(nurse or ""):
                yield f"before this period, {nurse} had {', '.join(s or 'off' for s in past[-7:])}"

    def relaxation(self, part: Rule, left: Rule | None) -> str:
        (sentence, *_) = self.reasons([part])
        if left is None or isinstance(left, Cell) or (part.note and not self._is_counted(part)):
            return f"{sentence}: drop this"
        if part.note and not isinstance(part, Cell | Cover):  # its limit is net of the history
            change = (left.max or left.min or 0) - (part.max or part.min or 0)
            less = "less" if self._kinds.get(part.name) == "hours" else "fewer"
            more = "more" if change > 0 else less
            return f"{sentence}: allow {self._amount(part, abs(change))} {more}"
        move, limit = ("raise", left.max) if left.min is None else ("lower", left.min)
        return f"{sentence}: {move} this to {self._amount(left, limit)}"

    def _is_counted(self, part: Rule) -> bool:
        """Whether a ward file's rule has a number that a planner could move."""
        kind = self._kinds.get(part.name)
        return kind == "weekends" or (isinstance(part, Count | Cover) and kind != "together")

    def _looks_back(self, part: Rule) -> bool:
        """A ward file's rule may have the history worked into what it asks of the first day."""
        if part.note and not isinstance(part, Count):
            return span_of(self._instance, part)[0] <= 0
        return isinstance(part, Run) or (isinstance(part, Pattern) and min(part.starts or [-1]) < 0)

    def _says(self, part: Rule, days: Sequence[int]) -> str:
        """A note gives the rule in its planner's words, and a short ban what follows from it."""
        if not part.note:
            return self._asks(part, days)
        if isinstance(part, Cover):
            is_demand = self._kinds.get(part.name) != "together"
            return self._asks(part, days) if is_demand else f"on {self._days(days)}, {part.note}"
        steps = [step for sequence in getattr(part, "sequences", ()) for step in sequence]
        if not _is_by_day(part) or any(len(step) > len(self._instance.shifts) for step in steps):
            return part.note
        return f"{part.note}, so {self._asks(part, days)}"

    def _asks(self, part: Rule, days: Sequence[int]) -> str:
        if isinstance(part, Cell):
            verb = "must" if part.kind == "require" else "may not"
            return f"{verb} {self._doing(part.shifts)} on {self._days(days)}"
        limit = part.max if part.min is None else part.min
        bounded = f"{'at most' if part.min is None else 'at least'} {self._amount(part, limit)}"
        verb = "may" if part.min is None else "must"
        if isinstance(part, Cover):
            if not part.note and any(term.coefficient not in (0, 1) for term in cover_terms(part)):
                return f"on {self._days(days)}, its sum over the nurses must be {bounded}"
            verb = ("need" if part.min is not None else "allow") + "s" * (len(days) == 1)
            return f"{self._days(days)} {verb} {bounded} {self._post(part)}"
        if isinstance(part, Run):
            return f"{verb} {self._doing(part.shifts)} {bounded} day{'s' * (limit != 1)} in a row"
        carried = self._instance.totals.get(part.carry or "", {}).get(nurse_of(part) or "")
        so_far = f", with {self._amount(part, carried)} carried over" if carried else ""
        if isinstance(part, Count):
            when = "the period" if part.days is None else self._days(part.days)
            if part.amounts:
                return f"{verb} have a total of {bounded} over {when}{so_far}"
            span = f"day{'s' * (limit != 1)} of {when}"
            return f"{verb} {self._doing(part.shifts)} on {bounded} {span}{so_far}"
        starts = days or part.starts
        on = " on" if part.length == 1 else ", starting on"
        when = f"{on} {self._days(starts)}" if starts else ""
        steps = [" then ".join(map(self._shifts, sequence)) for sequence in part.sequences]
        if len(steps) > _MOST_SEQUENCES:
            steps[_MOST_SEQUENCES:] = ["the like"]
        what = "; or ".join(steps)
        if part.max == 0:
            return f"may not have {what}{when}"
        return f"{verb} have {bounded} time{'s' * (limit != 1)}: {what}{when}{so_far}"

    def _amount(self, part: Rule, amount: int | None) -> str:
        if isinstance(part, Count) and self._kinds.get(part.name) == "hours":
            return f"{round((amount or 0) / 60, 2):g} hour{'s' * (amount != 60)}"
        return str(amount)

    def _post(self, cover: Cover) -> str:
        among = "" if cover.nurses is None else f" among {self.team(cover.nurses)}"
        return (cover.note or self._where(cover)) + among

    def _where(self, cover: Cover) -> str:
        slots = (slot for own in self._instance.slots.values() for slot in own)
        is_plain = len(cover.shifts) == 1 and not cover.plus
        slot = next((s for s in slots if {*self._instance.covering(s)} == {*cover.shifts}), None)
        post = (
            f"in the slot {slot}" if slot and not is_plain else f"on {self._shifts(cover.shifts)}"
        )
        if cover.plus and not slot:
            post = "on " + ", or ".join(
                self._shifts(term.shifts) + " from before" * bool(getattr(term, "days_before", 0))
                for term in cover_terms(cover)
                if term.coefficient
            )
        return post

    def _free(self, covers: Sequence[Cover], day: int) -> tuple[int, list[str]]:
        """How many nurses no hard cell rule keeps from all the covers, and those rules' names."""
        instance, causes = self._instance, dict[str, None]()
        open_: dict[str, set[str | None]] = defaultdict(set)
        for cover in covers:
            for nurse in nurses_of(instance, cover):
                open_[nurse].update(cover.shifts)
        for rule in instance.rules:
            if isinstance(rule, Cell) and rule.hard and day in days_of(instance, rule):
                for nurse in open_.keys() & nurses_of(instance, rule):
                    before = open_[nurse]
                    listed_ = before & {*rule.shifts}
                    open_[nurse] = listed_ if rule.kind == "require" else before - listed_
                    causes |= {rule.name: None} if open_[nurse] != before else {}
        return sum(map(bool, open_.values())), list(causes)

    def _doing(self, shifts: Shifts) -> str:
        if OFF in shifts:
            return "be off" if len(shifts) == 1 else f"have {self._shifts(shifts)}"
        is_any_work = len(shifts) == len(self._instance.shifts) > 1
        return "work" if is_any_work else f"work {self._shifts(shifts)}"

    def _shifts(self, shifts: Shifts) -> str:
        if set(self._instance.shifts) <= set(shifts) and len(shifts) > 1:
            return "anything" if OFF in shifts else "any shift"
        posts = self._posts
        own = (shift for shift in shifts if shift not in posts or posts[shift].shift not in shifts)
        return listed((shift or "a day off" for shift in own), "or")

    def _days(self, days: Iterable[int]) -> str:
        runs: list[list[int]] = []
        for day in sorted(days):
            if runs and runs[-1][-1] == day - 1:
                runs[-1].append(day)
            else:
                runs.append([day])
        name = partial(day_name, self._instance)
        words = [
            w for r in runs for w in ([f"{name(r[0])} to {name(r[-1])}"] if r[2:] else map(name, r))
        ]
        return listed(words or ["no day"])


def _kinds(instance: RosterInstance) -> dict[str, str]:
    """Of a ward file's hard rules, by name: "together", or what they add up."""
    if (stated := stated_ward(instance)) is None:
        return {}
    shifts = [shift.name for shift in stated.file.shift]
    alike = {"skill mix": "together", "apart": "together", "overtime": "hours"}
    hard = [rule for rule in stated.file.rule if rule.weight is None]
    kinds = {name_of(r): fair_measure(r, shifts) if r.type == "fair" else r.type for r in hard}
    return {name: alike.get(kind, kind) for name, kind in kinds.items()}


def _is_by_day(part: Rule) -> bool:
    is_ban = isinstance(part, Pattern) and part.max == 0 and not part.plus
    return is_ban or isinstance(part, Cell | Cover)
