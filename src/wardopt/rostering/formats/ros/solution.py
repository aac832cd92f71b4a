"""`.roster` files: each nurse's shifts by day, and the penalty that they claim."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from wardopt.core.answer import Answer
from wardopt.core.instance import Decision
from wardopt.core.problem import SolutionFormat
from wardopt.io.errors import Faults
from wardopt.io.names import forms
from wardopt.io.source import Source
from wardopt.io.tree import Node, from_xml, write_xml, xml_root
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster
from wardopt.rostering.rules import OFF

_PENALTY_DIGITS = 16
"""No instance allows a penalty above 2^53."""


def _read(instance: RosterInstance, source: Source) -> Answer | None:
    """Any element but the assignments and `Penalty` is a note, such as a list of violations."""
    if (xml_root(source) or "").rpartition(":")[2] != "Roster":
        return None
    root, nurses = from_xml(source), forms(instance.nurses)
    choices: Mapping[str, str | None] = {"-": OFF, **forms(instance.shifts)}
    roster: Roster = {nurse: [OFF] * instance.days for nurse in instance.nurses}
    taken = set()
    with Faults() as faults:
        for employee in root.all("Employee"):
            for assign in employee.all("Assign"):
                with faults.caught():
                    nurse, day = employee["ID"].look_up("nurse", nurses), _day(instance, assign)
                    if (nurse, day) in taken:
                        raise assign.error(f"nurse {nurse!r} has a second shift on day {day}")
                    taken.add((nurse, day))
                    roster[nurse][day] = assign["Shift"].look_up("shift", choices)
    claim = root.get("Penalty")
    return Answer(roster, claim.number(_PENALTY_DIGITS) if claim else None)


def _day(instance: RosterInstance, assign: Node) -> int:
    number, date = assign.get("Day"), assign.get("Date")
    if date is None:
        day = assign["Day"].number()
    elif instance.start is None:
        raise date.error("the instance has no dates; give a Day, counted from 0")
    else:
        day = (date.date() - instance.start).days
        if number is not None and number.number() != day:
            raise assign.error(f"{date.text} is day {day}, not day {number.text}")
    if not 0 <= day < instance.days:
        raise assign.error(f"day {day} is outside the period, from 0 to {instance.days - 1}")
    return day


def _targets(instance: RosterInstance, path: Path) -> list[Path]:
    return [path] if path.suffix.lower() == ".roster" else []


def _write(instance: RosterInstance, roster: Decision, penalty: float, path: Path) -> None:
    root = Element("Roster")
    SubElement(root, "SchedulingPeriodFile").text = f"{instance.name}.ros"
    SubElement(root, "Penalty").text = str(penalty)
    for nurse, row in roster.items():
        employee = SubElement(root, "Employee", ID=nurse)
        for day, shift in enumerate(row):
            if shift is not OFF:
                assign = SubElement(employee, "Assign")
                SubElement(assign, "Day").text = str(day)
                SubElement(assign, "Shift").text = shift
    write_xml(path, root)


ROS_SOLUTION = SolutionFormat(_read, _targets, _write)
