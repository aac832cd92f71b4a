"""A contract's rules as primitives.

Each rule measures one number in a nurse's row, and has limits on it. A workload is a `Count`. A
`Match` is the number of *places* that fit, where a place is one of its patterns from one start day.
The primitive `Pattern` counts at most one match for each last day, so a `Match` becomes the first
of these that can say it:

1. If every match is paid for, a priced ban for each pattern.
2. If each pattern is one day long, a `Count`.
3. If places that end together exclude each other, one `Pattern`. A place may be lengthened with
   days on which anything will do, so that it ends on a day that is still free.
4. If no pattern is longer than three days, a `Cover` for each nurse, with a term for each place.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from wardopt.io.tree import Node
from wardopt.rostering.formats.ros.ward import Choices, Declarations
from wardopt.rostering.rules import OFF, Cell, Count, Cover, Pattern, Rule

ANCHORS = ("Start", "StartDate", "StartDay")
STEPS = ("Shift", "ShiftGroup", "NotShift", "NotGroup")

_IS_SQUARED = {"Linear": False, "Quadratic": True}
_LONGEST_COVER_TERM = 3
"""Days: that of its shifts, and the two of its `after`."""
_LONGEST_DESCRIPTION = 60
"""Characters, so that a rule's name fits a terminal's line beside its place and its penalty."""

Steps = tuple[Choices, ...]
Fields = dict[str, Any]


class Draft(NamedTuple):
    """A primitive that has no nurses yet. Many contracts share it, and then it is made once."""

    kind: type[Rule]
    fields: Fields

    def rules_for(self, nurses: Sequence[str]) -> list[Rule]:
        """A cover adds up all its nurses, so each nurse needs one of her own."""
        if self.kind is not Cover:
            return [self.kind(**self.fields, nurses=nurses)]
        covers: list[Rule] = []
        for nurse in nurses:
            terms = [term | {"nurses": [nurse]} for term in self.fields["plus"]]
            covers.append(Cover.model_validate(self.fields | {"plus": terms, "nurses": [nurse]}))
        return covers


class _Sought(NamedTuple):
    """A pattern, and the days from which it counts."""

    steps: Steps
    starts: range


def workload_drafts(rule: Node, ward: Declarations) -> Iterator[Draft]:
    """For a `TimeUnits`."""
    amounts = [shift["TimeUnits"].number() for shift in ward.shifts.values()]
    days = _unless_all(_region(rule, ward), ward.period.days)
    for limit in _limits(rule, "time units"):
        yield Draft(Count, limit | {"shifts": [*ward.shifts], "amounts": amounts, "days": days})


def match_drafts(rule: Node, ward: Declarations) -> Iterator[Draft]:
    """For a `Match`."""
    if not (nodes := rule.all("Pattern")):
        raise rule.error("Match lacks Pattern")
    region = _region(rule, ward)
    patterns = [_sought(node, region, ward) for node in nodes]
    patterns = [pattern for pattern in patterns if pattern.starts and all(pattern.steps)]
    for limit in _limits(rule, "of " + " or ".join(map(_in_words, nodes))):
        if limit.get("max") == 0 and not limit["squared"]:
            yield from (_ban(pattern, limit, ward) for pattern in patterns)
        elif all(len(pattern.steps) == 1 for pattern in patterns):
            yield Draft(Count, limit | _joined(_count_terms(patterns)))
        elif (terms := _pattern_terms(patterns, ward)) is not None:
            yield Draft(Pattern, limit | _joined(terms))
        elif all(len(pattern.steps) <= _LONGEST_COVER_TERM for pattern in patterns):
            yield Draft(Cover, limit | _as_cover(patterns, ward.period.days - 1))
        else:
            raise rule.error(
                "several of these patterns can match on the same days, and wardopt counts that "
                f"only for patterns of up to {_LONGEST_COVER_TERM} days, or with a linear Max of 0"
            )


def _limits(rule: Node, measured: str) -> list[Fields]:
    """The name, the range and the price of each limit. Those that cost nothing are left out."""
    if len(measured) > _LONGEST_DESCRIPTION:
        measured = f"{measured[: _LONGEST_DESCRIPTION - 3]}..."
    nodes = [node for node in map(rule.get, ("Min", "Max")) if node is not None]
    if not nodes:
        raise rule.error(f"{rule.name} lacks Min or Max")
    limits = []
    for node in nodes:
        count, weight, label = node["Count"].number(), node["Weight"], node.get("Label")
        function = weight.get("function")
        squared = function is not None and function.look_up("function", _IS_SQUARED)
        name = " ".join(label.text.split()) if label else ""
        name = name or f"{node.name.lower()} {count} {measured}"
        price = {"weight": weight.number(), "squared": squared}
        limits.append({"name": name, node.name.lower(): count} | price)
    return [limit for limit in limits if limit["weight"] and limit.get("min") != 0]


def _region(rule: Node, ward: Declarations) -> range:
    """Days past the period's end are left out, since no match lies on them."""
    start, end = rule.get("RegionStart"), rule.get("RegionEnd")
    first = start.number() if start else 0
    if end is not None and end.number() < first:
        raise end.error("RegionEnd is before RegionStart")
    return range(first, min(end.number() + 1, ward.period.days) if end else ward.period.days)


def _sought(pattern: Node, region: range, ward: Declarations) -> _Sought:
    anchors = [child for child in pattern.children if child.name in ANCHORS]
    steps = tuple(_step(child, ward) for child in pattern.children if child.name in STEPS)
    if len(anchors) > 1:
        raise anchors[1].error(f"a Pattern has at most one of {', '.join(ANCHORS)}")
    if not steps:
        raise pattern.error("this Pattern has no steps")
    starts = range(region.start, region.stop - len(steps) + 1)
    if not anchors:
        return _Sought(steps, starts)
    if (anchor := anchors[0]).name == "StartDay":
        offset = (ward.period.days_on(anchor).start - starts.start) % 7
        return _Sought(steps, starts[offset::7])
    day = anchor.number() if anchor.name == "Start" else (anchor.date() - ward.period.start).days
    return _Sought(steps, range(day, day + 1) if day in starts else range(0))


def _step(step: Node, ward: Declarations) -> Choices:
    if step.name.endswith("Group"):
        named = step.look_up("shift group", ward.shift_groups)
    else:
        named = step.look_up("shift", ward.steps)
    return ward.all_but(named) if step.name.startswith("Not") else named


def _in_words(pattern: Node) -> str:
    """Such as "N not N from Friday"."""
    steps = [child for child in pattern.children if child.name in STEPS]
    words = [f"not {step.text}" if step.name.startswith("Not") else step.text for step in steps]
    for anchor in (child for child in pattern.children if child.name in ANCHORS):
        words.append(f"from day {anchor.text}" if anchor.name == "Start" else f"from {anchor.text}")
    return " ".join(words)


def _unless_all(days: Sequence[int], possible: int) -> list[int] | None:
    return None if len(days) == possible else [*days]


def _ban(pattern: _Sought, limit: Fields, ward: Declarations) -> Draft:
    steps = pattern.steps
    starts = _unless_all(pattern.starts, ward.period.days - len(steps) + 1)
    if len(steps) > 1:
        return Draft(Pattern, limit | {"sequences": [steps], "starts": starts})
    priced = {"name": limit["name"], "weight": limit["weight"]}
    return Draft(Cell, priced | {"kind": "ban", "shifts": steps[0], "days": starts})


def _joined(terms: list[Fields]) -> Fields:
    """A primitive holds its first term itself."""
    return terms[0] | {"plus": terms[1:]}


def _count_terms(patterns: Sequence[_Sought]) -> list[Fields]:
    """A shift adds one for each pattern that it fits on that day."""
    amounts_on = defaultdict[int, Counter[str | None]](Counter)
    for (choices,), days in patterns:
        for day in days:
            amounts_on[day].update(choices)
    days_with = defaultdict(list)
    for day, amounts in sorted(amounts_on.items()):
        days_with[*amounts.items()].append(day)
    terms = [
        {"shifts": [shift for shift, _ in pairs], "amounts": [n for _, n in pairs], "days": days}
        for pairs, days in days_with.items()
    ]
    return terms or [{"shifts": [OFF], "days": []}]  # a Min is paid for even so


def _pattern_terms(patterns: Sequence[_Sought], ward: Declarations) -> list[Fields] | None:
    """None if two places that can both fit have to end on the same day."""
    anything, ending_on = (ward.choices,), defaultdict[int, list[Steps]](list)
    places = [(start + len(steps) - 1, steps) for steps, starts in patterns for start in starts]
    for last, steps in sorted(places, key=lambda place: place[0]):
        while not all(_exclude_each_other(steps, other) for other in ending_on[last]):
            last, steps = last + 1, steps + anything
        if last >= ward.period.days:
            return None
        ending_on[last].append(steps)
    starts_of = defaultdict(list)
    for last, together in sorted(ending_on.items()):
        length = max(map(len, together))
        sequences = tuple(anything * (length - len(steps)) + steps for steps in together)
        starts_of[sequences].append(last - length + 1)
    return [{"sequences": sequences, "starts": starts} for sequences, starts in starts_of.items()]


def _exclude_each_other(steps: Steps, others: Steps) -> bool:
    """For two sequences that end on the same day."""
    pairs = zip(reversed(steps), reversed(others), strict=False)
    return any(set(one).isdisjoint(other) for one, other in pairs)


def _as_cover(patterns: Sequence[_Sought], last_day: int) -> Fields:
    """It is summed on the last day, and its terms look back from there."""
    terms = [
        {"shifts": steps[-1], "after": steps[:-1], "days_before": last_day - start - len(steps) + 1}
        for steps, starts in patterns
        for start in starts
    ]
    return {"shifts": [OFF], "coefficient": 0, "days": [last_day], "plus": terms}
