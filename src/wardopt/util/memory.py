"""A cache for what is worked out from an instance, which is frozen but too large to hash."""

from collections.abc import Callable
from typing import TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")


def for_the_latest(make: Callable[[Given], Made]) -> Callable[[Given], Made]:
    """Keeps one result, for as long as the calls are for the very same object."""
    latest: list[tuple[Given, Made]] = []

    def remembered(given: Given) -> Made:
        for known, made in latest[:]:
            if known is given:
                return made
        latest[:] = [(given, made := make(given))]
        return made

    return remembered
