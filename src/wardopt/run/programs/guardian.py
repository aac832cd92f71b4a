"""The worker process that starts a program, so that the program never outlives its run.

A worker ends all its descendants when its parent goes, even a parent that is killed outright.
"""

import ctypes
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress

import psutil

from wardopt.run.worker import Message, Send, serve

LAST_WORDS_SECONDS = 0.3
"""Between being asked to end, and being killed."""
_CHUNK_BYTES = 2000
_ADOPT_ORPHANS = 36
"""PR_SET_CHILD_SUBREAPER."""


def _handle(job: Message, send: Send) -> None:
    """An interrupt asks the program to end. The reply has how it did, and its last stderr."""
    if "command" not in job:
        return
    if sys.platform == "linux":  # a child whose parent has ended then stays within our reach
        ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1, 0, 0, 0)
    try:
        program = subprocess.Popen(
            job["command"], cwd=job["folder"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
    except OSError as error:
        send({"ended": f"can't be started: {error.strerror}", "stderr": ""})
        return
    tail: deque[int] = deque(maxlen=_CHUNK_BYTES)
    reader = threading.Thread(target=_keep_the_end, args=(program, tail), daemon=True)
    try:
        reader.start()
        code = program.wait()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        code = 0
        _ask_to_end()
    reader.join(0.1)  # a child of the program may hold the pipe open
    cause = f"died: {signal.strsignal(-code)}" if code < 0 else f"ended with exit status {code}"
    send({"ended": cause if code else "", "stderr": bytes(tail.copy()).decode(errors="replace")})


def _keep_the_end(program: "subprocess.Popen[bytes]", tail: "deque[int]") -> None:
    while chunk := program.stderr.read1():  # type: ignore[union-attr]
        tail.extend(chunk[-_CHUNK_BYTES:])


def _ask_to_end() -> None:
    descendants = psutil.Process().children(recursive=True)
    for process in descendants:
        with suppress(psutil.Error):
            process.terminate()
    psutil.wait_procs(descendants, LAST_WORDS_SECONDS)


if __name__ == "__main__":
    serve(_handle)
