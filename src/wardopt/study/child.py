"""The process in which runs happen, so that one that dies or hangs takes nothing else along.

It reads a job a line from stdin, and answers with a message a line, then {"done": true}.
"""

import faulthandler
import gc
import json
import os
import queue
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

IDLE_SECONDS = 120
"""A worker may outlive its study, and would keep this process and its memory for ever."""
_LONGEST_WAIT = 1e8
"""Seconds that the system's timer can hold."""
_OBJECTS_BETWEEN_COLLECTIONS = 10_000
"""With Python's 700, each instance's rules would be searched for cycles several times."""


def _serve() -> None:
    source, channel = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)  # what a method prints stays out of the channel
    with suppress(OSError):  # if memory runs out, Linux ends this process and not the worker
        Path("/proc/self/oom_score_adj").write_text("1000")
    jobs: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()

    def send(message: dict[str, Any]) -> None:
        channel.write(json.dumps(message) + "\n")
        channel.flush()

    def starting(patience: float | None) -> None:
        # The supervisor ends a run that hangs. This is for when the supervisor is gone too.
        if patience:
            faulthandler.dump_traceback_later(
                min(patience + 60, _LONGEST_WAIT), exit=True, file=nothing
            )
        send({"started": True})

    from wardopt.study.jobs import Bench

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    bench = Bench()
    while True:
        job = json.loads(jobs.get(timeout=IDLE_SECONDS))
        sys.path += [entry for entry in job["path"] if entry not in sys.path]
        _pin(job.get("cores"))
        for message in bench.check(job) if "origins" in job else bench.run(job, starting):
            faulthandler.cancel_dump_traceback_later()
            sys.stdout.flush()
            send(message)
        send({"done": True})


def _listen(source: IO[str], jobs: "queue.SimpleQueue[str]") -> None:
    for line in source:
        if line.endswith("\n"):
            jobs.put(line)
    _end()


def _pin(cores: list[int] | None) -> None:
    """Even a method that ignores `threads` then can't take another run's cores."""
    if cores and hasattr(os, "sched_setaffinity"):
        for thread in Path("/proc/self/task").iterdir():
            with suppress(OSError):
                os.sched_setaffinity(int(thread.name), cores)


def _end() -> None:
    """Together with any solver that a method has started."""
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    with suppress(queue.Empty, BrokenPipeError):
        _serve()
    _end()
