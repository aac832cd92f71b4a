"""An instance's tree, lowered to the primitives as the official evaluator scores it."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from wardopt.core.problem import Format
from wardopt.io.errors import Faults
from wardopt.io.names import natural_order
from wardopt.io.source import Source
from wardopt.io.tree import OWN_VALUE, Node, Shape, by_key, from_xml, plain, xml_root
from wardopt.io.validation import validated
from wardopt.rostering.formats.inrc1.text import FLAGS, LIMITS, first_record, instance_tree
from wardopt.rostering.formats.inrc1.weekends import Fields, Weekends
from wardopt.rostering.formats.period import WEEKDAY_NUMBERS, Period
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import OFF, Cell, Count, Cover, Pattern, Rule, Run

_WEEKENDS = {
    "SaturdaySunday": (5, 2),
    "FridaySaturdaySunday": (4, 3),
    "SaturdaySundayMonday": (5, 3),
    "FridaySaturdaySundayMonday": (4, 4),
}
"""The first weekday, and the length."""
_REQUESTS = ("DayOff", "DayOn", "ShiftOff", "ShiftOn")

_SKILLS: Shape = {"Skills": plain("Skill")}
_COVER: Shape = {"Cover": plain("Shift", "Preferred")}
_ENTRIES: Shape = {"PatternEntries": {"PatternEntry": plain("index", "ShiftType", "Day")}}
_DAY_REQUEST = plain("EmployeeID", "Date", "weight")
_SHIFT_REQUEST = _DAY_REQUEST | plain("ShiftTypeID")
_CONTRACT: Shape = {
    **plain("ID", "Description", "WeekendDefinition"),
    **dict.fromkeys(LIMITS, plain(OWN_VALUE, "on", "weight")),
    **dict.fromkeys(("SingleAssignmentPerDay", *FLAGS), plain(OWN_VALUE, "weight")),
    "UnwantedPatterns": plain("Pattern"),
}
_PERIOD: Shape = {
    **plain("ID", "OrganisationID", "StartDate", "EndDate"),
    **_SKILLS,
    "ShiftTypes": {"Shift": {**plain("ID", "Description", "StartTime", "EndTime"), **_SKILLS}},
    "Patterns": {"Pattern": {**plain("ID", "weight"), **_ENTRIES}},
    "Contracts": {"Contract": _CONTRACT},
    "Employees": {"Employee": {**plain("ID", "ContractID", "Name"), **_SKILLS}},
    "CoverRequirements": {
        "DayOfWeekCover": {**plain("Day"), **_COVER},
        "DateSpecificCover": {**plain("Date"), **_COVER},
    },
    "DayOffRequests": {"DayOff": _DAY_REQUEST},
    "DayOnRequests": {"DayOn": _DAY_REQUEST},
    "ShiftOffRequests": {"ShiftOff": _SHIFT_REQUEST},
    "ShiftOnRequests": {"ShiftOn": _SHIFT_REQUEST},
}
"""Every element and attribute of the competition's schema."""

_log = logging.getLogger("wardopt")


def _recognises(source: Source) -> bool:
    is_text = re.match(r"SCHEDULING_PERIOD\b", first_record(source)) is not None
    return is_text or xml_root(source) == "SchedulingPeriod"


def _read(source: Source, parameters: object) -> RosterInstance:
    return _Reader(from_xml(source) if xml_root(source) else instance_tree(source)).instance()


class _Reader:
    """Records come in any order, so names are sorted: both forms then give the same instance."""

    def __init__(self, root: Node) -> None:
        self.root = root.shaped(_PERIOD)
        self.period = Period(root)
        self.skills = by_key(root.listed("Skills", "Skill"), None, "skill")
        self.shift_nodes = self._declared("ShiftTypes", "Shift")
        self.shifts = sorted(self.shift_nodes, key=lambda s: self.shift_nodes[s]["StartTime"].text)
        self.patterns = self._declared("Patterns", "Pattern")
        self.contracts = self._declared("Contracts", "Contract")
        self.nurses = self._declared("Employees", "Employee")
        self.unconfirmed: dict[str, None] = {}
        """What the file uses, and no competition file does."""

    def instance(self) -> RosterInstance:
        rules: list[Rule] = []
        staff: dict[str, list[str]] = {contract: [] for contract in self.contracts}
        with Faults() as faults:
            for nurse, node in self.nurses.items():
                with faults.caught():
                    node["ContractID"].look_up("contract", staff).append(nurse)
            for contract, nurses in staff.items():
                with faults.caught():
                    rules += self._contract(self.contracts[contract], nurses) if nurses else ()
            with faults.caught():
                rules += self._covers()
            requests = []
            for kind in _REQUESTS:
                for node in self.root.listed(f"{kind}Requests", kind):
                    with faults.caught():
                        requests.append(self._request(node))
        rules += sorted((request for request in requests if request.weight), key=repr)
        source = self.root.source
        if self.unconfirmed:
            features = ", ".join(self.unconfirmed)
            _log.warning(
                "%s: no official score confirms our reading of: %s.", source.path, features
            )
        fields = {
            "name": self.root["ID"].text,
            "start": self.period.start,
            "days": self.period.days,
        }
        fields |= {"nurses": [*self.nurses], "shifts": self.shifts, "rules": rules}
        with source.at(1):
            return validated(RosterInstance, fields, "key")

    def _declared(self, holder: str, name: str) -> dict[str, Node]:
        nodes = by_key(self.root.listed(holder, name), "ID", name.lower())
        if not nodes and name != "Pattern":
            raise self.root.error(f"{holder} is missing or empty")
        return {key: nodes[key] for key in sorted(nodes, key=natural_order)}

    def _covers(self) -> Iterator[Cover]:
        """A date's own need takes the place of its weekday's. Where none is given, it is 0."""
        needs: dict[tuple[str, int, str], int] = {}
        for node in self.root["CoverRequirements"].children:
            if node.name == "DayOfWeekCover":
                when = "weekday", node["Day"].look_up("day", WEEKDAY_NUMBERS)
            else:
                when = "date", self.period.day(node["Date"])
                self.unconfirmed[node.name] = None
            for cover in node.all("Cover"):
                shift = cover["Shift"].among("shift", self.shifts)
                if (*when, shift) in needs:
                    raise cover.error(f"the cover of {shift!r} on this day appears twice")
                needs[*when, shift] = cover["Preferred"].number()
        for shift in self.shifts:
            days = defaultdict(list)
            for day in range(self.period.days):
                usual = needs.get(("weekday", self.period.weekday(day), shift), 0)
                days[needs.get(("date", day, shift), usual)].append(day)
            for need, own in days.items():
                yield Cover(name="Cover", shifts=[shift], days=own, min=need, max=need)

    def _request(self, node: Node) -> Cell:
        is_shift, is_on = node.name.startswith("Shift"), node.name.endswith("On")
        if is_on:
            self.unconfirmed[node.name] = None
        return Cell(
            name=node.name,
            kind="require" if is_on else "ban",
            nurses=[node["EmployeeID"].among("nurse", self.nurses)],
            days=[self.period.day(node["Date"])],
            shifts=[node["ShiftTypeID"].among("shift", self.shifts)] if is_shift else self.shifts,
            weight=node["weight"].number(),
        )

    def _contract(self, contract: Node, nurses: list[str]) -> Iterator[Rule]:
        if (single := contract.get("SingleAssignmentPerDay")) and not single.flag():
            _log.warning(
                "%s: SingleAssignmentPerDay is off, but one shift a day stays a hard rule, "
                "as in the competition.",
                single.source.place(single.line),
            )
        for node in filter(None, map(contract.get, (*LIMITS, *FLAGS))):
            is_on = node["on"].flag() if node.name in LIMITS else node.flag()
            if is_on and (weight := node["weight"].number()):
                with node.source.at(node.line):
                    shared = {"name": node.name, "nurses": nurses, "weight": weight}
                    yield from self._rule(contract, node, shared)
        listed = by_key(contract.listed("UnwantedPatterns", "Pattern"), None, "pattern")
        for name in sorted(listed, key=natural_order):
            yield from self._pattern(listed[name].look_up("pattern", self.patterns), nurses)

    def _rule(self, contract: Node, node: Node, shared: dict[str, Any]) -> Iterator[Rule]:
        name = node.name
        if name == "NoNightShiftBeforeFreeWeekend":
            return  # the official evaluator never charges it, nor do the published values
        if name == "TwoFreeDaysAfterNightShifts":
            raise node.error(f"{name} is on, but no official score says what it costs")
        if name == "AlternativeSkillCategory":
            for nurse in shared["nurses"]:
                own = self._skills(self.nurses[nurse])
                if beyond := [s for s in self.shifts if self._skills(self.shift_nodes[s]) - own]:
                    weight = shared["weight"]
                    yield Cell(name=name, nurses=[nurse], weight=weight, kind="ban", shifts=beyond)
        elif "Weekend" in name:
            for fields in self._on_weekends(contract, node):
                if fields["starts"]:
                    yield Pattern(
                        **shared | fields | {"weight": shared["weight"] * fields["weight"]}
                    )
        else:
            shared |= {name[:3].lower(): node.number()}
            shifts = [OFF] if "Free" in name else self.shifts
            if "Consecutive" in name:
                yield Run(**shared, shifts=shifts, open_start=False, open_end=False)
            else:
                yield Count(**shared, shifts=shifts)

    def _on_weekends(self, contract: Node, node: Node) -> Iterator[Fields]:
        definition = contract["WeekendDefinition"]
        first, length = definition.look_up("weekend", _WEEKENDS)
        starts = range((first - self.period.weekday(0)) % 7, self.period.days, 7)
        if starts.start + length > 7 or (starts and starts[-1] + length > self.period.days):
            raise node.error(f"{node.name} is on, but the period begins or ends inside a weekend")
        if node.name.endswith("InFourWeeks"):
            if len(starts) > 4:
                raise node.error(f"{node.name} is only read for a period of up to four weeks")
            self.unconfirmed[node.name] = None
        if definition.text.endswith("Monday"):
            self.unconfirmed[definition.text] = None
        weekends = Weekends(starts, length, self.shifts)
        lowerings: dict[str, Callable[[], Iterator[Fields]]] = {
            "CompleteWeekends": weekends.complete,
            "IdenticalShiftTypesDuringWeekend": weekends.identical,
            "MaxConsecutiveWorkingWeekends": lambda: weekends.longest_run(node.number()),
            "MinConsecutiveWorkingWeekends": lambda: weekends.shortest_run(node.number()),
            "MaxWorkingWeekendsInFourWeeks": lambda: weekends.most_worked(node.number()),
        }
        return lowerings[node.name]()

    def _pattern(self, node: Node, nurses: list[str]) -> Iterator[Pattern]:
        entries = _by_index(node.listed("PatternEntries", "PatternEntry"))
        if not entries:
            raise node.error("this pattern has no entries")
        meanings: dict[str, list[Any]] = {"None": [OFF], "Any": self.shifts}
        meanings |= {shift: [shift] for shift in self.shifts}
        steps = [entry["ShiftType"].look_up("shift", meanings) for entry in entries]
        weekdays = [entry["Day"].look_up("day", WEEKDAY_NUMBERS | {"Any": -1}) for entry in entries]
        starts = [
            start
            for start in range(self.period.days - len(steps) + 1)
            if all(own in (-1, self.period.weekday(day)) for day, own in enumerate(weekdays, start))
        ]
        sequences, words = [steps], [entry["ShiftType"].text for entry in entries]
        if words == ["None", "Any", "Any"] and weekdays == [4, 5, 6]:  # either day will do
            anything = [OFF, *self.shifts]
            sequences = [[[OFF], self.shifts, anything], [[OFF], anything, self.shifts]]
        elif max(weekdays) >= 0 or not {*words} <= {*self.shifts}:
            self.unconfirmed[f"pattern {node['ID'].text!r}"] = None
        if starts and (weight := node["weight"].number()):
            yield Pattern(
                name="UnwantedPatterns",
                nurses=nurses,
                sequences=sequences,
                starts=starts if max(weekdays) >= 0 else None,
                max=0,
                weight=weight,
            )

    def _skills(self, node: Node) -> set[str]:
        return {skill.among("skill", self.skills) for skill in node.listed("Skills", "Skill")}


def _by_index(entries: list[Node]) -> list[Node]:
    """A pattern's entries in the order of their `index`, or as written if none has one."""
    if not any(entry.get("index") for entry in entries):
        return entries
    placed: dict[int, Node] = {}
    for entry in entries:
        index = entry["index"].number()
        if index >= len(entries):
            raise entry.error(
                f"index {index} leaves a gap: this pattern's entries "
                f"must have the indices 0 to {len(entries) - 1}"
            )
        if placed.setdefault(index, entry) is not entry:
            raise entry.error(f"index {index} appears twice in this pattern")
    return [placed[index] for index in range(len(entries))]


INRC1 = Format("INRC-I", _recognises, _read)
