"""One Boolean for each nurse, day and allowed choice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python.cp_model import CpModel, IntVar

from wardopt.rostering.indexed import Choices, Indexed

Literal = Any
"""A Boolean variable, its negation, or True or False where the instance decides."""


class Variables:
    def __init__(self, model: CpModel, data: Indexed) -> None:
        self._model = model
        self._data = data
        self._members: dict[tuple[int, int, Choices], Literal] = {}
        self.takes: list[list[dict[int, IntVar]]] = []
        """By nurse and day, the variable of each allowed choice."""
        self._position = np.full(data.allowed.shape, -1, np.int32)

    def add_nurse(self, nurse: int) -> None:
        days = []
        for day, allowed in enumerate(self._data.allowed[nurse]):
            choices = np.flatnonzero(allowed).tolist()
            takes = {choice: self._model.new_bool_var("") for choice in choices}
            self._model.add_exactly_one(takes.values())
            self._position[nurse, day, choices] = [variable.index for variable in takes.values()]
            days.append(takes)
        self.takes.append(days)

    def each(self, nurse: int, day: int, choices: Choices) -> list[IntVar]:
        """The variables of these choices, of which at most one is true."""
        takes = self.takes[nurse][day]
        return [takes[choice] for choice in sorted(choices) if choice in takes]

    def member(self, nurse: int, day: int, choices: Choices) -> Literal:
        """True when the nurse's choice is one of these. A negative day is in her history."""
        if day < 0:
            return self._data.history[nurse][day] in choices
        key = (nurse, day, choices)
        if key not in self._members:
            self._members[key] = self._new_member(nurse, day, choices)
        return self._members[key]

    def roster(self, solution: Sequence[int]) -> NDArray[np.intp]:
        values = np.append(np.asarray(solution), 0)  # position -1 is a choice that isn't allowed
        choices: NDArray[np.intp] = values[self._position].argmax(axis=2)
        return choices

    def hint(self, roster: NDArray[np.uint8]) -> None:
        for days, chosen in zip(self.takes, roster.tolist(), strict=True):
            for takes, taken in zip(days, chosen, strict=True):
                for choice, variable in takes.items():
                    self._model.add_hint(variable, choice == taken)

    def _new_member(self, nurse: int, day: int, choices: Choices) -> Literal:
        inside = self.each(nurse, day, choices)
        outside = [x for choice, x in self.takes[nurse][day].items() if choice not in choices]
        if not inside or not outside:
            return bool(inside)
        if len(inside) == 1:
            return inside[0]
        if len(outside) == 1:
            return ~outside[0]
        member = self._model.new_bool_var("")
        self._model.add_exactly_one([*inside, ~member])
        return member


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal
