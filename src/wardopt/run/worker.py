"""A process in which runs happen, so that one that dies or hangs takes nothing else along.

Both ends of the protocol are here. Each line is a JSON object. A `Worker` sends a job to its
child's stdin. The child, in `serve`, answers on stdout with any messages and then {"done": true}.
When the child ends, for whatever reason, the worker's last message is {"died": cause}.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

Message = dict[str, Any]
Send = Callable[[Message], None]

IDLE_SECONDS = 120
"""A child ends after so long without a job, since its parent may live on and forget it."""


class Worker:
    """The parent's end. `module` is run as a program, and calls `serve`."""

    def __init__(self, module: str, environment: Mapping[str, str] | None = None) -> None:
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._is_ended = False
        # In a session of its own it doesn't get the terminal's Ctrl-C, and can be ended whole.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows' way
        )
        self._watched = psutil.Process(self._process.pid)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, job: Message) -> None:
        """The folders in its "path" are added to the child's import path."""
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # `receive` will tell that it died
            self._process.stdin.write(json.dumps(job) + "\n")
            self._process.stdin.flush()

    def receive(self, seconds: float) -> Message:
        """The next message; empty if none comes in time."""
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            if not self.is_alive():  # what it started may hold the channel open, and hide its end
                self.end()
            return {}

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def memory(self, with_children: bool) -> int:
        """Bytes. Finding the processes that it started takes far longer than asking one."""
        total = 0
        with suppress(psutil.Error):
            total = self._watched.memory_info().rss
            for process in self._watched.children(recursive=True) if with_children else ():
                total += process.memory_info().rss
        return total

    def interrupt(self) -> None:
        """Pass on Ctrl-C. Windows can send another process only Ctrl-Break."""
        self._process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))

    def end(self) -> None:
        """Kill it, with any solver that a method has started."""
        if self._is_ended:
            return
        self._is_ended = True
        _kill_descendants(self._watched)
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
            _read_into(self._messages, channel)
        code = self._process.wait()
        self._messages.put({"died": signal.strsignal(-code) if code < 0 else f"exit status {code}"})


def serve(handle: Callable[[Message, Send], None]) -> None:
    """The child's end: hand each job to `handle`, until the parent is gone."""
    source, channel = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a method prints stays out of the channel
    for number in {signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)}:
        signal.signal(number, signal.default_int_handler)
    with suppress(OSError):  # if memory runs out, Linux ends this process and not its parent
        Path("/proc/self/oom_score_adj").write_text("1000")
    jobs: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def listen() -> None:
        _read_into(jobs, source)
        _end_own_session()

    def send(message: Message) -> None:
        sys.stdout.flush()
        channel.write(json.dumps(message) + "\n")
        channel.flush()

    threading.Thread(target=listen, daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError, KeyboardInterrupt):
        while True:
            job = jobs.get(timeout=IDLE_SECONDS)
            sys.path[:] = dict.fromkeys([*job["path"], *sys.path])
            handle(job, send)
            send({"done": True})
    _end_own_session()


def _read_into(messages: "queue.SimpleQueue[Message]", channel: IO[str]) -> None:
    for line in channel:
        if line.endswith("\n"):  # or else its writer died halfway
            messages.put(json.loads(line))


def _kill_descendants(process: psutil.Process) -> None:
    """Windows has no groups to kill, and elsewhere a process may have left its group."""
    with suppress(psutil.Error):
        for descendant in process.children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()


def _end_own_session() -> None:
    _kill_descendants(psutil.Process())
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)
