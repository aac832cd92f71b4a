"""A `.ros` file as a `RosterInstance`. Only fixed assignments are hard; all else is priced."""

import re
from collections import defaultdict
from collections.abc import Iterator

from wardopt.core.problem import Format
from wardopt.io.errors import Faults
from wardopt.io.source import Source
from wardopt.io.tree import OWN_VALUE, Node, Shape, from_xml, plain, xml_root
from wardopt.io.validation import validated
from wardopt.rostering.formats.ros import contracts
from wardopt.rostering.formats.ros.covers import WEIGHTS, covers
from wardopt.rostering.formats.ros.ward import Choices, Declarations
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import OFF, Cell, Rule

_REQUESTS = ("DayOff", "DayOn", "ShiftOff", "ShiftOn")
_WANTED_SHIFTS = ("ShiftTypeID", "ShiftGroupID", "ShiftGroup")

_NOTES = plain("Name", "Label", "Color")
_LIMIT: Shape = {**plain("Count", "Label"), "Weight": plain(OWN_VALUE, "function")}
_LIMITED: Shape = {"Min": _LIMIT, "Max": _LIMIT, **plain("RegionStart", "RegionEnd"), **_NOTES}
_PATTERN = plain(*contracts.ANCHORS, *contracts.STEPS)
_COVER: Shape = {
    **plain("Skill", "SkillGroup", "Shift", "Min", "Max", "Preferred", "Label"),
    "TimePeriod": plain("Start", "End"),
}
_REQUEST = plain("EmployeeID", "Date", "weight")
_PERIOD: Shape = {
    **plain("ID", "OrganisationID", "StartDate", "EndDate"),
    "Skills": {"Skill": plain("ID") | _NOTES},
    "SkillGroups": {"SkillGroup": plain("ID", "Skill") | _NOTES},
    "ShiftTypes": {
        "Shift": plain("ID", "StartTime", "EndTime", "TimeUnits", "AutoAllocate") | _NOTES
    },
    "ShiftGroups": {"ShiftGroup": plain("ID", "Shift") | _NOTES},
    "Contracts": {
        "Contract": {
            **plain("ID"),
            **_NOTES,
            "Workload": {"TimeUnits": _LIMITED},
            "Patterns": {"Match": {**_LIMITED, "Pattern": _PATTERN}},
        }
    },
    "Employees": {"Employee": {**plain("ID", "ContractID"), **_NOTES, "Skills": plain("Skill")}},
    "CoverRequirements": {
        "DayOfWeekCover": {**plain("Day"), "Cover": _COVER},
        "DateSpecificCover": {**plain("Date"), "Cover": _COVER},
    },
    "CoverWeights": plain(*WEIGHTS),
    "FixedAssignments": {"Employee": {**plain("EmployeeID"), "Assign": plain("Shift", "Date")}},
    "DayOffRequests": {"DayOff": _REQUEST},
    "DayOnRequests": {"DayOn": _REQUEST},
    "ShiftOffRequests": {"ShiftOff": _REQUEST | plain("ShiftTypeID")},
    "ShiftOnRequests": {
        "ShiftOn": _REQUEST | plain(*_WANTED_SHIFTS) | {"ShiftGroup": plain("Shift")}
    },
}
"""Every element and attribute that we read. Later versions add rules that must not be skipped."""

_NOT_IN_INRC = re.compile(
    r"<\w+:SchedulingPeriod\b|SchedulingPeriod-\d|<(CoverWeights|MasterWeights|Match|Workload)\b"
)
_ONLY_IN_INRC = re.compile(r"<(SingleAssignmentPerDay|WeekendDefinition|PatternEntries)\b")


def _recognises(source: Source) -> bool:
    """INRC-I has the same root, so its elements tell them apart, or else the file's ending."""
    if (xml_root(source) or "").rpartition(":")[2] != "SchedulingPeriod":
        return False
    text = re.sub(r"<!--.*?-->", "", source.text, flags=re.S)
    is_named_so = source.path.suffix.lower() == ".ros"
    return bool(_NOT_IN_INRC.search(text) or (is_named_so and not _ONLY_IN_INRC.search(text)))


def _read(source: Source, parameters: object) -> RosterInstance:
    root = from_xml(source)
    if old := root.get("MasterWeights"):
        cause = "MasterWeights belongs to version 2.4 of SchedulingPeriod XML"
        raise old.error(f"{cause}, whose rules differ; wardopt reads version 3.0")
    ward = Declarations(root.shaped(_PERIOD))
    rules: list[Rule] = []
    with Faults() as faults:
        for lowering in (_fixed_assignments, _contracts, covers, _requests):
            with faults.caught():
                rules += lowering(root, ward)
    given_name = root.get("ID")
    fields = {
        "name": (given_name and given_name.text) or source.path.stem,
        "start": ward.period.start,
        "days": ward.period.days,
        "nurses": [*ward.nurses],
        "shifts": [*ward.shifts],
        "rules": rules,
    }
    with source.at(root.line):
        return validated(RosterInstance, fields, "key")


def _fixed_assignments(root: Node, ward: Declarations) -> Iterator[Cell]:
    """They hold, and a shift that is not `AutoAllocate`d appears nowhere else."""
    choices: dict[str, str | None] = {"-": OFF} | {shift: shift for shift in ward.shifts}
    fixed: dict[str, dict[int, str | None]] = {nurse: {} for nurse in ward.nurses}
    for employee in root.listed("FixedAssignments", "Employee"):
        row = employee["EmployeeID"].look_up("nurse", fixed)
        for assign in employee.all("Assign"):
            choice = assign["Shift"].look_up("shift", choices)
            if row.setdefault(ward.period.day(assign["Date"]), choice) != choice:
                raise assign.error(f"this nurse has another shift fixed on {assign['Date'].text}")
    flags = {shift: node.get("AutoAllocate") for shift, node in ward.shifts.items()}
    only_if_fixed = [shift for shift, flag in flags.items() if flag and not flag.flag()]
    for nurse, row in fixed.items():
        for choice in dict.fromkeys(row.values()):
            days = sorted(day for day in row if row[day] == choice)
            yield Cell(
                name="FixedAssignments", kind="require", nurses=[nurse], shifts=[choice], days=days
            )
        if only_if_fixed:
            days = [day for day in range(ward.period.days) if day not in row]
            yield Cell(
                name="AutoAllocate", kind="ban", nurses=[nurse], shifts=only_if_fixed, days=days
            )


def _contracts(root: Node, ward: Declarations) -> Iterator[Rule]:
    """Often each nurse has a contract of her own, so a rule that several have is made once."""
    staff: dict[str, list[str]] = {contract: [] for contract in ward.contracts}
    shared: dict[tuple[str, int], tuple[contracts.Draft, list[str]]] = {}
    with Faults() as faults:
        for nurse, node in ward.nurses.items():
            with faults.caught():
                node["ContractID"].look_up("contract", staff).append(nurse)
        for name, contract in ward.contracts.items():
            repeats = defaultdict[str, int](int)  # a rule that is given twice is paid twice
            for draft in _drafts(contract, ward, faults):
                repeats[text := repr(draft)] += 1
                shared.setdefault((text, repeats[text]), (draft, []))[1].extend(staff[name])
    for draft, nurses in shared.values():
        if nurses:
            yield from draft.rules_for(nurses)


def _drafts(contract: Node, ward: Declarations, faults: Faults) -> list[contracts.Draft]:
    drafts: list[contracts.Draft] = []
    for holder in contract.children:
        lowering = (
            contracts.workload_drafts if holder.name == "Workload" else contracts.match_drafts
        )
        for rule in holder.children:
            with faults.caught():
                drafts += lowering(rule, ward)
    return drafts


def _requests(root: Node, ward: Declarations) -> list[Cell]:
    cells = []
    with Faults() as faults:
        for kind in _REQUESTS:
            for node in root.listed(f"{kind}Requests", kind):
                with faults.caught():
                    shifts = _shifts_asked_about(node, ward)
                    cell = Cell(
                        name=kind,
                        kind="require" if kind.endswith("On") else "ban",
                        nurses=[node["EmployeeID"].among("nurse", ward.nurses)],
                        days=[ward.period.day(node["Date"])],
                        shifts=shifts,
                        weight=node["weight"].number(),
                    )
                    cells.append(cell)
    return [cell for cell in cells if cell.weight]


def _shifts_asked_about(request: Node, ward: Declarations) -> Choices:
    if request.name.startswith("Day"):
        return (*ward.shifts,)
    given = [child for child in request.children if child.name in _WANTED_SHIFTS]
    if request.name == "ShiftOff" or not given:
        return (request["ShiftTypeID"].among("shift", ward.shifts),)
    if len(given) > 1:
        raise given[1].error(f"a ShiftOn has only one of {', '.join(_WANTED_SHIFTS)}")
    if (wanted := given[0]).name == "ShiftTypeID":
        return (wanted.among("shift", ward.shifts),)
    if wanted.name == "ShiftGroup":
        shifts = ward.shifts_in(wanted)
    else:
        shifts = wanted.look_up("shift group", ward.shift_groups)
    if not shifts:
        raise wanted.error("this group has no shifts, so nothing can grant the request")
    return shifts


ROS = Format("SchedulingPeriod XML", _recognises, _read)
