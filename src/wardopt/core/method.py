"""How a method declares itself, and what it hands back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wardopt.core.context import Context
from wardopt.io.validation import Frozen


class Options(Frozen):
    """The base of a method's typed options: a frozen pydantic model, with a field for each."""


def comma_separated(names: Any) -> Any:
    """For an option that is a list of names, since the command line has only text."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    return names


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to solve a problem. Declaring one must import no solver: `run` and `prepare` do.

    Attributes:
        name: What results call it.
        run: Takes the instance, the options and a `Context`. Returns a decision, an `Answer` or
            None.
        problem: The problem it solves; None for whichever it is given.
        summary: One line for `wardopt methods`.
        exact: Whether it is listed as able to prove its answer.
        uses_seed: If not, a comparison runs it once, however many seeds it has.
        options: The subclass of `Options` that checks its options.
        work_unit: What `iterations` counts; None if the method has no work limit.
        requires: For each module that it imports, the package to install.
        unsupported: Given the instance and the options, the reason why it can't run, or None.
        prepare: Given the options, loads and compiles off the clock, and names the back end.
        prepare_start: Takes the place of `prepare` in a lone run, for a method that loads the rest
            only when it is needed.
    """

    name: str
    run: Callable[[Any, Any, Context], Any]
    problem: str | None = None
    summary: str = ""
    exact: bool = False
    uses_seed: bool = True
    options: type[Options] = Options
    work_unit: str | None = None
    requires: Mapping[str, str] = field(default_factory=dict)
    unsupported: Callable[[Any, Any], str | None] = lambda instance, options: None
    prepare: Callable[[Any], str | None] = lambda options: None
    prepare_start: Callable[[Any], str | None] | None = None
