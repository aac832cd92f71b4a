"""The commands' two streams: results on stdout, progress and notices on stderr."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from rich.console import Console, RenderableType
from rich.live import Live
from rich.text import Text

from wardopt.core.goals import show
from wardopt.core.instance import Instance
from wardopt.core.ledger import Progress
from wardopt.core.problems import problem_of
from wardopt.io.writing import json_text, unused_name
from wardopt.util.text import printable
from wardopt.views.terminal import plain

_WIDTH_IN_A_PIPE = 120
_SECONDS_BETWEEN_LOG_LINES = 2.0


def console() -> Console:
    return Console(width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE, highlight=False)


def print_blocks(*blocks: RenderableType) -> None:
    out = console()
    for position, block in enumerate(blocks):
        if position:
            out.line()
        out.print(block, soft_wrap=isinstance(block, Text))


def print_json(data: Any) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(f"{json_text(data)}\n".encode(errors="backslashreplace"))


def notice(text: str) -> None:
    print(printable(text), file=sys.stderr)


def title(instance: Instance) -> Text:
    heading = plain(f"{instance.name}: {problem_of(instance).describe(instance)}", "bold")
    return Text.assemble(heading, plain(f"\n{instance.note}".rstrip(), "dim"))


def rescue_path(
    instance: Instance, suffix: str, word: str = "interrupted", folder: Path = Path()
) -> Path:
    """An unused name, for an answer that would otherwise be lost."""
    stem = re.sub(r"[^\w-]+", "_", instance.name)[:80]
    return unused_name(folder / f"{stem}{suffix}", word)


@contextmanager
def live_progress(quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that shows time, best and bound. Meanwhile, stdout is kept clean."""
    with _stdout_to_stderr():
        if quiet:
            yield None
        elif sys.stderr.isatty():
            status = _StatusLine()
            errors = Console(stderr=True)
            with Live(status, console=errors, transient=True, refresh_per_second=5):
                yield status.update
        else:
            yield _StatusLine().log


class _StatusLine:
    """A run's time, best value and bound: redrawn in a terminal, or logged now and then."""

    def __init__(self) -> None:
        self._latest: Progress | None = None
        self._received = 0.0

    def update(self, progress: Progress) -> None:
        self._latest, self._received = progress, time.monotonic()

    def log(self, progress: Progress) -> None:
        last = self._latest
        is_news = last is None or _milestone(last) != _milestone(progress)
        if is_news or time.monotonic() - self._received >= _SECONDS_BETWEEN_LOG_LINES:
            self.update(progress)
            notice(self._text())

    def __rich__(self) -> Text:
        return plain(self._text())

    def _text(self) -> str:
        if (now := self._latest) is None:
            return "loading"
        seconds = now.seconds + time.monotonic() - self._received
        best, bound = ("-" if v is None else show(v) for v in (now.objective, now.bound))
        scores = f"  best {best}  bound {bound}" * ((now.objective, now.bound) != (None, None))
        return f"{now.method}, seed {now.seed}: {seconds:5.1f} s{scores}"


def _milestone(progress: Progress) -> tuple[str, int, bool]:
    """A new run and its first answer are logged at once; other news only now and then."""
    return progress.method, progress.seed, progress.decision is None


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """What a user's method or a solver's C code prints must not end up inside --json."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        # Not sys.stderr itself: Pyomo deadlocks if it has to capture one descriptor twice.
        stream = os.fdopen(1, "w", 1, sys.stderr.encoding, "backslashreplace", closefd=False)
        with redirect_stdout(stream):
            try:
                yield
            finally:
                stream.flush()
    finally:
        os.dup2(saved, 1)
        os.close(saved)
