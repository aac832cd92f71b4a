"""Each day's cover against the demand, for the lines below a roster."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from wardopt.rostering.evaluator import evaluate
from wardopt.rostering.infeasible.requirements import is_head_count
from wardopt.rostering.instance import RosterInstance, nurses_of
from wardopt.rostering.roster import Roster
from wardopt.rostering.rules import Cover, cover_terms
from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock import cover as by_the_clock
from wardopt.rostering.ward.clock.ward import Ward


class Staffing(NamedTuple):
    """The nurses who are there on one day, and the limits on their number."""

    there: int
    least: int | None
    most: int | None

    @property
    def short(self) -> int:
        return 0 if self.least is None else max(self.least - self.there, 0)

    @property
    def over(self) -> int:
        return 0 if self.most is None else max(self.there - self.most, 0)

    @property
    def misses_a_limit(self) -> bool:
        return bool(self.short or self.over)

    @property
    def text(self) -> str:
        """Such as "3/4", for three nurses there and four needed."""
        return f"{self.there}/{self.least}" if self.least else str(self.there)


class Demanded(NamedTuple):
    """One demand on one day."""

    name: str
    label: str
    """What it counts, such as "N RN"."""
    day: int
    staffing: Staffing
    team: tuple[str, ...]
    shifts: tuple[str, ...] | None
    """That day's shifts that meet it. None if more than that decides the number."""


class CoverLine(NamedTuple):
    """All the demands that count the same nurses, with each day's tightest limits."""

    label: str
    by_day: dict[int, Demanded]


def cover_lines(demands: Iterable[Demanded]) -> list[CoverLine]:
    """Without those that only have maximums."""
    lines: dict[Hashable, dict[int, Demanded]] = defaultdict(dict)
    for demand in demands:
        by_day = lines[demand.label, demand.team]
        both = demand.staffing, by_day.get(demand.day, demand).staffing
        least = max((one.least for one in both if one.least is not None), default=None)
        most = min((one.most for one in both if one.most is not None), default=None)
        by_day[demand.day] = demand._replace(staffing=Staffing(both[0].there, least, most))
    return [
        CoverLine(next(iter(by_day.values())).label, by_day)
        for by_day in lines.values()
        if any(demand.staffing.least for demand in by_day.values())
    ]


def demands_in_words(ward: Ward, choices: Sequence[str]) -> Iterator[Demanded]:
    """A ward file's, by the clock. `choices` are its instance's shifts."""
    for entry in ward.file.demand:
        team = tuple(ward.team(entry.nurses))
        words = entry.slot or entry.shift, entry.post, schema.team_in_words(entry.nurses or ())
        label, name = " ".join(filter(None, words)), schema.name_of(entry)
        for day, least, most in by_the_clock.needs(ward, entry):
            if entry.slot is None:
                there, named = (
                    by_the_clock.nurses_on_shift(ward, entry, team, day),
                    ward.duties_named([entry.shift or ""]),
                )
                meeting = {duty for duty in named if entry.post in (None, duty.post)}
                is_plain = all(duty.shift for duty in meeting)
            else:
                time = by_the_clock.slot_time(ward, entry, day)
                there, meeting = len(time.there(team, unknown=False)), time.covering_alone(day)
                is_plain = time.duties.keys() == {day}
                if len(time.there(team, unknown=True)) > there:  # an unknown night may bring them
                    least = None
            shifts = tuple(choice for choice in choices if ward.duty_called[choice] in meeting)
            yield Demanded(
                name, label, day, Staffing(there, least, most), team, shifts if is_plain else None
            )


def demands_in_primitives(
    instance: RosterInstance, covers: Iterable[object], roster: Roster
) -> Iterator[Demanded]:
    """Each sum is the evaluator's: how far the roster falls below a minimum that it can't reach."""
    counts = [rule for rule in covers if isinstance(rule, Cover)]
    beyond = 2**62
    probes = [
        rule.model_copy(update={"name": str(at), "min": beyond, "max": None, "weight": None})
        for at, rule in enumerate(counts)
    ]
    for miss in evaluate(instance.model_copy(update={"rules": probes}), roster).violations:
        rule, day = counts[int(miss.rule)], int(miss.where["day"])
        terms = [term for term in cover_terms(rule) if term.coefficient]
        label = ", ".join(dict.fromkeys(shift or "off" for term in terms for shift in term.shifts))
        if rule.nurses is not None or rule.plus or not is_head_count(rule):
            label = f"{rule.name}: {label}"
        is_plain = not rule.plus and rule.coefficient == 1 and all(rule.shifts)
        shifts = tuple(filter(None, rule.shifts)) if is_plain else None
        staffing = Staffing(beyond - int(miss.amount), rule.min, rule.max)
        yield Demanded(rule.name, label, day, staffing, tuple(nurses_of(instance, rule)), shifts)
