"""Rosters in the competition's own forms: a list of dates, nurses and shifts."""

import logging
import re
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

from wardopt.core.answer import Answer
from wardopt.core.instance import Decision
from wardopt.core.problem import SolutionFormat
from wardopt.io.errors import Faults, InputError
from wardopt.io.names import forms
from wardopt.io.source import Source
from wardopt.io.tree import from_xml, write_xml, xml_root
from wardopt.io.writing import write_text
from wardopt.rostering.formats.inrc1.text import first_record, solution_tree
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster
from wardopt.rostering.ward.stated import stated_ward

_DIVIDER = "/" * 68
"""The comment line that frames each heading of the text form."""

_log = logging.getLogger("wardopt")


def _read(instance: RosterInstance, source: Source) -> Answer | None:
    if xml_root(source) == "Solution":
        root = from_xml(source)
        if root.all("Scenario") or root.all("Assignments"):
            return None  # INRC-II has the same root
    elif re.match(r"SOLUTION\s*[=;]", first_record(source)):
        root = solution_tree(source)
    else:
        return None
    root.only("SchedulingPeriodID", "Competitor", "SoftConstraintsPenalty", "Assignment")
    if instance.start is None:
        raise root.error("this is a roster for INRC-I, by dates, but the instance has no dates")
    nurses, shifts = forms(instance.nurses), forms(instance.shifts)
    roster: Roster = {nurse: [None] * instance.days for nurse in instance.nurses}
    with Faults() as faults:
        for node in root.all("Assignment"):
            with faults.caught():
                nurse, on = node["Employee"].look_up("nurse", nurses), node["Date"].date()
                if not 0 <= (day := (on - instance.start).days) < instance.days:
                    raise node.error(f"{on} is outside the period")
                if roster[nurse][day] is not None:
                    raise node.error(f"nurse {nurse!r} has a second shift on {on}")
                roster[nurse][day] = node["ShiftType"].look_up("shift", shifts)
    if (name := root["SchedulingPeriodID"].text) != instance.name:
        _log.warning("%s is for %r, so its objective is not checked.", source.path, name)
        return Answer(roster)
    claim = root.get("SoftConstraintsPenalty")
    return Answer(roster, claim.number() if claim else None)


def _targets(instance: RosterInstance, path: Path) -> list[Path]:
    is_dated = instance.start is not None and stated_ward(instance) is None
    return [path] if is_dated and path.suffix.lower() in (".xml", ".txt") else []


def _write(instance: RosterInstance, roster: Decision, penalty: float, path: Path) -> None:
    assert instance.start is not None
    assignments = [
        (str(instance.start + timedelta(day)), nurse, row[day])
        for day in range(instance.days)
        for nurse, row in roster.items()
        if row[day] is not None
    ]
    if path.suffix.lower() == ".txt":
        for name in (instance.name, *instance.nurses, *instance.shifts):
            if {*name} & {*",;\n"}:
                raise InputError(f"{path}: this form can't hold the name {name!r}; use .xml")
        lines = [_DIVIDER, f"SOLUTION = {instance.name};", _DIVIDER, f"wardopt, {penalty};"]
        lines += ["", ""]  # the official evaluator skips two lines here, whatever they hold
        lines += [_DIVIDER, f"ASSIGNMENTS = {len(assignments)};", _DIVIDER]
        lines += [f"{on}, {nurse}, {shift};" for on, nurse, shift in assignments]
        write_text(path, "\n".join([*lines, _DIVIDER, ""]))
        return
    root = ElementTree.Element("Solution")
    head = {"SchedulingPeriodID": instance.name, "Competitor": "wardopt"}
    for tag, text in (head | {"SoftConstraintsPenalty": str(penalty)}).items():
        ElementTree.SubElement(root, tag).text = text
    for texts in assignments:
        assignment = ElementTree.SubElement(root, "Assignment")
        for tag, text in zip(("Date", "Employee", "ShiftType"), texts, strict=True):
            ElementTree.SubElement(assignment, tag).text = text
    write_xml(path, root)


INRC1_SOLUTION = SolutionFormat(_read, _targets, _write)
