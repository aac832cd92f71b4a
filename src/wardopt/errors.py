"""Errors that name what the user should mend."""

import difflib
import traceback
from collections.abc import Iterable
from pathlib import Path

Location = tuple[str | int, ...]
"""The keys and positions that lead to a value inside nested data."""

_MOST_CHOICES_SHOWN = 12


class InputError(ValueError):
    """A file, name or value from the user that wardopt can't use. The command line exits 2."""


class LocatedError(InputError):
    """A bad value inside nested data. Whoever read the data from a file adds the line."""

    def __init__(self, cause: str, location: Location = ()) -> None:
        super().__init__(cause)
        self.location = location


class UnavailableError(InputError):
    """A method that can't run here: its solver is missing, or the instance doesn't suit it."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """Say that a name is not known, and which one was probably meant."""
    known = list(choices)
    folded = {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    if close:
        return f"unknown {kind} {name!r}; did you mean {folded[close[0]]!r}?"
    if not known:
        return f"unknown {kind} {name!r}; there are none to choose from"
    more = ", ..." if len(known) > _MOST_CHOICES_SHOWN else ""
    return f"unknown {kind} {name!r}; choose from {', '.join(known[:_MOST_CHOICES_SHOWN])}{more}"


def describe_crash(error: BaseException) -> str:
    """One line for an exception in someone's code, with the place that raised it."""
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    if isinstance(error, SyntaxError) or not frames:
        return text
    return f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
