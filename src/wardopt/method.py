"""How a method declares itself, and what it hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wardopt.validation import Frozen

if TYPE_CHECKING:
    from wardopt.context import Context


class Options(Frozen):
    """The base of a method's typed options."""


@dataclass(frozen=True)
class Answer:
    """A decision with the method's claims about it. Each claim is checked."""

    decision: Any = None
    objective: float | Mapping[str, float] | None = None
    """Claims that the decision is feasible and has this value, or these values by name."""
    bound: float | None = None
    """Claims a proof that no feasible decision is better."""
    optimal: bool = False
    """Claims a proof that the decision is optimal or nondominated, or the front complete."""
    infeasible: bool = False
    """Claims a proof that no decision is feasible."""
    front: Sequence["Answer"] = ()
    """With two objectives, one answer for each point."""
    epsilon: float | None = None
    """The guaranteed error of an approximate front."""
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to solve a problem. Declaring one must import no solver: `run` and `prepare` do."""

    name: str
    run: Callable[[Any, Any, "Context"], Any]
    """Takes the instance, the options and the context. Returns a decision, an Answer or None."""
    problem: str | None = None
    """The problem it solves; None for whichever it is given."""
    summary: str = ""
    exact: bool = False
    uses_seed: bool = True
    """If not, a comparison runs it once, however many seeds it has."""
    options: type[Options] = Options
    work_unit: str | None = None
    """What `iterations` counts; None if the method has no work limit."""
    requires: Mapping[str, str] = field(default_factory=dict)
    """For each module that it imports, the package to install."""
    unsupported: Callable[[Any, Any], str | None] = lambda instance, options: None
    """Given the instance and the options, the reason why it can't run, if there is one."""
    prepare: Callable[[Any], str | None] = lambda options: None
    """Given the options, loads and compiles off the clock, and names the back end."""
