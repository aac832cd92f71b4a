"""Starts, reuses and ends the child processes of one machine."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from wardopt.study import child

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_lock = threading.Lock()
_runners: list["Runner"] = []


class Runner:
    def __init__(self, study: str, threads: int) -> None:
        self.study, self.threads = study, threads
        self.idle_since: float | None = None
        self._messages: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        # In a session of its own it doesn't get the terminal's Ctrl-C, and can be ended whole.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", child.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads)),
            start_new_session=True,
        )
        self._watched = psutil.Process(self._process.pid)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, job: dict[str, Any]) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # `receive` will tell that it died
            self._process.stdin.write(json.dumps(job) + "\n")
            self._process.stdin.flush()

    def receive(self, seconds: float) -> dict[str, Any] | None:
        """The next message, if one comes in time. The last is {"died": cause}."""
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            # What it started may hold the channel open, so its end wouldn't show there.
            if self._process.poll() is not None:
                self.end()
            return None

    def memory(self, with_children: bool) -> int:
        """Bytes. Finding the processes that it started takes far longer than asking one."""
        total = 0
        with suppress(psutil.Error):
            total = self._watched.memory_info().rss
            for process in self._watched.children(recursive=True) if with_children else ():
                total += process.memory_info().rss
        return total

    def is_usable(self) -> bool:
        waited = time.monotonic() - (self.idle_since or time.monotonic())
        return self._process.poll() is None and waited < child.IDLE_SECONDS / 2

    def end(self) -> None:
        with _lock:
            if self not in _runners:
                return
            _runners.remove(self)
        with suppress(OSError):
            # Long after its end, its number may belong to a stranger.
            is_ours = self._watched.is_running() or not psutil.pid_exists(self._process.pid)
            if is_ours and hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as channel:
            for line in channel:
                if line.endswith("\n"):
                    self._messages.put(json.loads(line))
        code = self._process.wait()
        self._messages.put({"died": signal.strsignal(-code) if code < 0 else f"exit status {code}"})


@contextmanager
def borrowed(study: str, threads: int) -> Iterator[Runner]:
    """A runner serves one study only, since it keeps that study's code loaded."""
    with _lock:
        idle = [runner for runner in _runners if runner.idle_since is not None]
        stale = [runner for runner in idle if not runner.is_usable()]
        fitting = (r for r in idle if (r.study, r.threads) == (study, threads) and r not in stale)
        if (runner := next(fitting, None)) is None:
            _runners.append(runner := Runner(study, threads))
        runner.idle_since = None
    for old in stale:
        old.end()
    try:
        yield runner
    except BaseException:
        runner.end()
        raise
    runner.idle_since = time.monotonic()


def end_all(study: str) -> None:
    for runner in [runner for runner in _runners if runner.study == study]:
        runner.end()
