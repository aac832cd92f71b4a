"""What a `.ros` file declares before any rule: its days, shifts, skills and nurses."""

from collections.abc import Collection

from wardopt.io.tree import Node, by_key
from wardopt.rostering.formats.period import Period
from wardopt.rostering.rules import OFF

Choices = tuple[str | None, ...]
"""Some shifts, and perhaps the day off, in the order of `Declarations.choices`."""


class Declarations:
    """Each kind of thing by its ID, in the file's order."""

    def __init__(self, root: Node) -> None:
        self.period = Period(root)
        self.shifts = by_key(root.listed("ShiftTypes", "Shift"), "ID", "shift")
        self.nurses = by_key(root.listed("Employees", "Employee"), "ID", "nurse")
        self.contracts = by_key(root.listed("Contracts", "Contract"), "ID", "contract")
        self.skills = by_key(root.listed("Skills", "Skill"), "ID", "skill")
        for holder, declared in (("ShiftTypes", self.shifts), ("Employees", self.nurses)):
            if not declared:
                raise root.error(f"{holder} is missing or empty")
        self.choices: Choices = (OFF, *self.shifts)
        signs: dict[str, Choices] = {"-": (OFF,), "$": (*self.shifts,), "*": self.choices}
        for sign in signs.keys() & self.shifts.keys():
            raise self.shifts[sign].error(f"a shift can't have the ID {sign!r}, which patterns use")
        self.steps = signs | {shift: (shift,) for shift in self.shifts}
        """What a pattern's `Shift` matches, by its text."""
        groups = by_key(root.listed("ShiftGroups", "ShiftGroup"), "ID", "shift group")
        self.shift_groups = {name: self.shifts_in(group) for name, group in groups.items()}
        groups = by_key(root.listed("SkillGroups", "SkillGroup"), "ID", "skill group")
        self.skill_groups = {name: self._skills_in(group) for name, group in groups.items()}
        self._skills_of = {
            name: self._skills_in(nurse.get("Skills")) for name, nurse in self.nurses.items()
        }

    def shifts_in(self, group: Node) -> Choices:
        """Those that the node lists."""
        listed = {shift.among("shift", self.shifts) for shift in group.all("Shift")}
        return tuple(shift for shift in self.shifts if shift in listed)

    def all_but(self, choices: Choices) -> Choices:
        """The other choices, the day off included."""
        return tuple(choice for choice in self.choices if choice not in choices)

    def nurses_with(self, skills: Collection[str]) -> tuple[str, ...]:
        """Those who have any of the skills."""
        return tuple(name for name, held in self._skills_of.items() if held.intersection(skills))

    def _skills_in(self, holder: Node | None) -> set[str]:
        listed = holder.all("Skill") if holder else ()
        return {skill.among("skill", self.skills) for skill in listed}
