"""Runs a user's `file.py:function` in a process of its own.

Compiled code can crash the interpreter, and that must cost a comparison only the one run.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from wardopt.callables import load_function
from wardopt.context import Context
from wardopt.errors import InputError
from wardopt.ledger import Progress
from wardopt.plan import Plan
from wardopt.problem import Decision, Instance, problem_named
from wardopt.result import Limits, Result
from wardopt.solving import Callback, execute


def execute_apart(
    instance: Instance, plan: Plan, seed: int, initial: Decision | None, callback: Callback | None
) -> Result:
    """As `execute`, which it falls back on where the run can't be described to another process."""
    job = _job(instance, plan, seed, initial)
    if job is None:
        return execute(instance, plan, seed, initial, callback)
    began, latest, interrupted = time.perf_counter(), None, False
    # In its own session the child gets Ctrl-C just once, from us.
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as child:
        assert child.stdin is not None and child.stdout is not None  # noqa: PT018
        try:
            with suppress(BrokenPipeError), child.stdin:
                child.stdin.write(job)
            while True:
                try:
                    line = child.stdout.readline()
                    if not line.endswith("\n"):
                        child.wait()
                        break
                    if "status" in (message := json.loads(line)):
                        return Result.model_validate(message)
                    latest = Progress(**message)
                    if callback:
                        callback(latest)
                except KeyboardInterrupt:
                    child.send_signal(signal.SIGKILL if interrupted else signal.SIGINT)
                    interrupted = True
        finally:
            child.kill()

    def last_words(instance: Instance, options: object, context: Context) -> None:
        if latest:
            context.report(latest.decision)
        if interrupted:
            raise KeyboardInterrupt
        code = child.returncode
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        raise InputError(f"its process died: {cause}")

    stand_in = replace(plan, method=replace(plan.method, run=last_words, prepare=lambda _: None))
    result = execute(instance, stand_in, seed, initial, None)
    return result.replace(seconds=round(time.perf_counter() - began, 4), trace=())


def _job(instance: Instance, plan: Plan, seed: int, initial: Decision | None) -> str | None:
    options = {key: getattr(plan.options, key) for key in plan.options.model_fields_set}
    if plan.reference is None or sys.platform == "win32":
        return None
    with suppress(TypeError, ValueError):
        if json.loads(json.dumps(options)) == options:
            job: dict[str, Any] = {"instance": instance.to_dict(), "initial": initial, "seed": seed}
            job |= {"reference": plan.reference, "preset": plan.preset, "options": options}
            job["strategy"] = plan.strategy and dict(plan.strategy)
            return json.dumps(job | {"limits": dict(plan.limits), "path": [*map(str, sys.path)]})
    return None


def _serve() -> None:
    job = json.load(sys.stdin)
    sys.path[:] = job["path"]
    signal.signal(signal.SIGINT, signal.default_int_handler)
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what the method prints stays out of the channel

    def send(message: dict[str, Any]) -> None:
        sys.stdout.flush()
        channel.write(json.dumps(message) + "\n")
        channel.flush()

    problem = problem_named(job["instance"]["problem"])
    method = load_function(job["reference"])
    plan = Plan(method, job["preset"], method.options(**job["options"]), Limits(**job["limits"]))
    plan = replace(plan, strategy=job["strategy"] and problem.strategy(**job["strategy"]))
    instance = problem.instance_type.model_validate(job["instance"])
    result = execute(instance, plan, job["seed"], job["initial"], lambda now: send(asdict(now)))
    send(result.to_dict())


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        _serve()
