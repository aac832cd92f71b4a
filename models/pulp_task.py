"""What a PuLP solver is asked, and what it is taken to have shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Values = Callable[[str], float]
"""A solution: from a variable's name to its value."""


@dataclass(frozen=True)
class Task:
    problem: Any
    """A minimisation with no constant in its objective."""
    start: Mapping[str, float]
    """Values for some variables, by name, to start from."""
    absolute_gap: float
    on_solution: Callable[[Values], None]
    on_bound: Callable[[float], None]


@dataclass(frozen=True)
class Outcome:
    values: Values | None = None
    objective: float | None = None
    bound: float | None = None
    infeasible: bool = False
    message: str = ""
