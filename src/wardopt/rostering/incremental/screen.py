"""Scores a stream of rosters, each by how it differs from the one before."""

from contextlib import suppress
from typing import Any

from wardopt.core.screening import Screened
from wardopt.rostering.incremental.roster import IncrementalRoster
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import standard_roster


class RosterScreen:
    def __init__(self, instance: RosterInstance) -> None:
        self._instance, self._roster = instance, IncrementalRoster(instance)
        self._rows = self._roster.decision

    def __call__(self, raw: Any) -> Screened:
        raw = raw.decision if isinstance(raw, IncrementalRoster) else raw
        if type(raw) is dict and raw.keys() == self._rows.keys():
            with suppress(TypeError, ValueError):  # then it is not in the standard form
                return self._moved_to(raw)
        return self._moved_to(standard_roster(self._instance, raw))

    def _moved_to(self, rows: dict[str, Any]) -> Screened:
        """A row that is kept is never written to, so the decisions may share it."""
        known = self._rows
        changed = {n: list.copy(row) for n, row in rows.items() if row != known[n]}
        self._roster.apply(
            [
                (nurse, day, new)
                for nurse, row in changed.items()
                for day, (old, new) in enumerate(zip(known[nurse], row, strict=True))
                if new != old
            ]
        )
        self._rows = known | changed
        return Screened(self._rows, self._roster.hard, self._roster.penalty)
