"""Rosters in the competition's own form: a file for each week."""

import re
from pathlib import Path

from wardopt.core.answer import Answer
from wardopt.core.instance import Decision
from wardopt.core.problem import SolutionFormat
from wardopt.io.dates import WEEKDAY_NAMES
from wardopt.io.errors import Faults, InputError
from wardopt.io.names import forms
from wardopt.io.source import Source
from wardopt.io.tree import Node
from wardopt.io.writing import write_text
from wardopt.rostering.formats.inrc2.instance import RUN
from wardopt.rostering.formats.inrc2.text import DAYS, kind_of, tree_of
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster

_LAST_NUMBER = re.compile(r"\d+(?=\D*$)")


def _first_file(path: Path) -> Path | None:
    """For a folder, or for the name that the weeks' files were saved under."""
    if not path.is_dir():
        return first if (first := _week_file(path, 0)).is_file() else None
    names = ("[Ss]ol*0.txt", "[Ss]ol*0.json", "*week0.txt")
    found = next(filter(None, (sorted(path.glob(name)) for name in names)), [])
    firsts = [file for file in found if not file.name.startswith("history")]
    if len(firsts) > 1:
        raise InputError(f"{path}: {firsts[0].name} or {firsts[1].name}? Name one of them")
    return firsts[0] if firsts else None


def _read(instance: RosterInstance, source: Source) -> Answer | None:
    """Any week's file stands for all. The others' names differ from it in the week's number."""
    if kind_of(source) != "solution":
        return None
    given, weeks = tree_of(source, "solution"), instance.days // 7
    if instance.days % 7 or instance.first_weekday:
        raise given.error("this is a week of INRC-II, but the instance is not of whole weeks")
    if (own := given["week"].number()) >= weeks:
        raise given["week"].error(f"the instance has the weeks 0 to {weeks - 1}")
    roster: Roster = {nurse: [None] * instance.days for nurse in instance.nurses}
    with Faults() as faults:
        for week in range(weeks):
            root = given if week == own else _other_week(source.path, own, week)
            if root["week"].number() != week:
                raise root["week"].error(f"expected week {week}")
            _fill_week(instance, roster, root, 7 * week, faults)
    return Answer(roster)


def _other_week(path: Path, own: int, week: int) -> Node:
    if not (number := _LAST_NUMBER.search(path.stem)):
        raise InputError(f"{path}: this is one week; name the weeks sol-week0.txt and so on")
    digits = str(int(number[0]) - own + week).zfill(len(number[0]) * (number[0][0] == "0"))
    return tree_of(Source.open(path.with_stem(_LAST_NUMBER.sub(digits, path.stem))), "solution")


def _fill_week(
    instance: RosterInstance, roster: Roster, root: Node, monday: int, faults: Faults
) -> None:
    nurses, posts = forms(instance.nurses), forms(instance.shifts)
    for node in root.all("assignments"):
        with faults.caught():
            nurse = node["nurse"].look_up("nurse", nurses)
            day = monday + node["day"].look_up("day", DAYS)
            if roster[nurse][day] is not None:
                raise node.error(f"nurse {nurse!r} has a second shift on {node['day'].text}")
            post = node.add("post", f"{node['shiftType'].text}/{node['skill'].text}")
            roster[nurse][day] = post.look_up("shift and skill", posts)


def _targets(instance: RosterInstance, path: Path) -> list[Path]:
    """`sol.txt` stands for `sol-week0.txt` and so on, and a folder for those files in it."""
    is_weekly = instance.start is None and not instance.days % 7 and not instance.first_weekday
    has_posts = all(shift.count("/") == 1 for shift in instance.shifts)
    if not (is_weekly and has_posts and path.suffix.lower() in (".txt", "")):
        return []
    named = path if path.suffix else path / "sol.txt"
    return [_week_file(named, week) for week in range(instance.days // 7)]


def _week_file(path: Path, week: int) -> Path:
    return path.with_stem(f"{path.stem.removesuffix('-week0')}-week{week}")


def _write(instance: RosterInstance, roster: Decision, penalty: float, path: Path) -> None:
    scenario = re.sub(r"[\s(),=;]", "_", RUN.sub("", instance.name).removesuffix("_")) or "scenario"
    for name in (*instance.nurses, *instance.shifts):
        if re.search(r"[\s(),=;]", name):
            raise InputError(f"{path}: this form can't hold the name {name!r}; use .json")
    for week, file in enumerate(_targets(instance, path)):
        lines = [
            f"{nurse} {weekday[:3]} {shift.replace('/', ' ')}\n"
            for nurse, row in roster.items()
            for weekday, shift in zip(WEEKDAY_NAMES, row[7 * week :], strict=False)
            if shift is not None
        ]
        head = f"SOLUTION\n{week} {scenario}\n\nASSIGNMENTS = {len(lines)}\n"
        write_text(file, head + "".join(lines))


INRC2_SOLUTION = SolutionFormat(_read, _targets, _write, _first_file)
