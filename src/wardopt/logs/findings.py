"""What is doubtful in a log. Nothing here ever holds a patient's identifier, only a line."""

import logging
import shlex
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from wardopt.io.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_log = logging.getLogger("wardopt")


class NeedsFlagsError(InputError):
    """A log that can be read once the command has these further `flags`."""

    def __init__(self, cause: str, flags: Sequence[str]) -> None:
        super().__init__(f"{cause}; add {shlex.join(flags)}")
        self.flags = flags


class Findings:
    """Each doubtful line, and what was done with it."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, str, str]] = []

    def add(self, lines: Iterable[int], kind: str, detail: str) -> None:
        self._rows += [(int(line), kind, detail) for line in lines]

    def announce(self, line: int, kind: str, detail: str) -> None:
        """For one that bears on the whole log."""
        self.add([line], kind, detail)
        _log.warning("%s%s.", detail[0].upper(), detail[1:])

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(sorted(self._rows), columns=["line", "kind", "detail"]).set_index(
            "line"
        )
