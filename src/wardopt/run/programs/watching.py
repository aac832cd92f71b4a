"""Follows the file in which a program writes its answer, which may be half written at any time."""

import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from wardopt.core.answer import Answer
from wardopt.core.instance import Instance
from wardopt.formats.decisions import LARGEST_ANSWER, read_answers
from wardopt.io.errors import InputError

_NAME = "solution.txt"
_READING_SHARE = 0.05
_MOST_UNREAD = 8
_MOST_FILES = 200

Snapshot = dict[str, bytes]


class SolutionFile:
    """It has a folder to itself, since a solution of INRC-II is a file for each week."""

    def __init__(self, instance: Instance, scratch: Path) -> None:
        self._instance = instance
        self.path, self._copy = scratch / "out" / _NAME, scratch / "copy" / _NAME
        self.path.parent.mkdir()
        self._copy.parent.mkdir()
        self._unread: deque[Snapshot] = deque(maxlen=_MOST_UNREAD)
        self._stamps: object = []
        self._due = 0.0
        self.was_ever_whole = False

    def news(self, is_urgent: bool = False) -> list[Answer]:
        """The newest whole answer since the last call, if it is time to read one.

        It comes without its claims: a file that is cut short may still look whole.
        """
        self._look()
        if not self._unread or not (is_urgent or time.perf_counter() >= self._due):
            return []
        began, found = time.perf_counter(), list[Answer]()
        while self._unread and not found:
            with suppress(InputError):
                found = [Answer(own.decision) for own in self._read(self._unread.pop())]
        self._unread.clear()
        self.was_ever_whole |= bool(found)
        self._due = began + (time.perf_counter() - began) / _READING_SHARE
        return found

    def final(self) -> list[Answer]:
        """What it holds now, with its claims; or an `InputError` that says what is wrong."""
        snapshot = self._snapshot()
        if not any(snapshot.values()):
            raise InputError("wrote nothing to {solution}")
        try:
            return self._read(snapshot)
        except InputError as error:
            cause = str(error.parts[0]).replace(str(self._copy), "{solution}")
            raise InputError(f"wrote a malformed answer: {cause}") from None

    def _look(self) -> None:
        with suppress(OSError):  # it may be renaming a file just now
            statuses = ((file.name, file.stat()) for file in self._files())
            stamps = [(name, s.st_mtime_ns, s.st_size, s.st_ino) for name, s in statuses]
            if stamps != self._stamps:
                self._stamps, snapshot = stamps, self._snapshot()
                self._unread += [snapshot] * any(snapshot.values())

    def _snapshot(self) -> Snapshot:
        snapshot = {}
        for file in self._files():
            with suppress(OSError), file.open("rb") as content:
                snapshot[file.name] = content.read(min(file.stat().st_size, LARGEST_ANSWER) + 1)
        return snapshot

    def _files(self) -> list[Path]:
        files = self.path.parent.glob(f"{self.path.stem}*")
        return sorted(file for file in files if file.is_file())[:_MOST_FILES]

    def _read(self, snapshot: Snapshot) -> list[Answer]:
        for old in self._copy.parent.iterdir():
            old.unlink()
        for name, content in snapshot.items():
            self._copy.with_name(name).write_bytes(content)
        return read_answers(self._instance, self._copy)
