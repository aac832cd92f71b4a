"""Runs a program on an instance, and hands in what it writes."""

import math
import shlex
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import create_model

from wardopt.core.answer import Answer
from wardopt.core.context import Context, interrupt, is_interrupted, off_the_clock
from wardopt.core.instance import Instance
from wardopt.core.method import Method, Options
from wardopt.core.problems import problem_of
from wardopt.formats.provenance import GivenFile, given_file
from wardopt.io.errors import InputError
from wardopt.run.programs import guardian
from wardopt.run.programs.declaration import SUPPLIED, Program
from wardopt.run.programs.watching import SolutionFile
from wardopt.run.worker import Message, Worker

_POLL_SECONDS = 0.01
_LONGEST_ENDING = guardian.LAST_WORDS_SECONDS + 2
_STDERR_LINES = 5


def method_of(program: Program) -> Method:
    table = program.table
    fields: dict[str, Any] = {name: (type(value), value) for name, value in table.options.items()}
    return Method(
        name=program.name,
        run=partial(_run, program),
        summary=shlex.join(table.command),
        options=create_model("Options", __base__=Options, **fields),
        work_unit="iterations" if "iterations" in table.placeholders else None,
        unsupported=lambda instance, options: _obstacle(program, instance),
        prepare=lambda options: shlex.join(table.command),
    )


def _obstacle(program: Program, instance: Instance) -> str | None:
    if program.executable() is None:
        return f"{program.table.command[0]!r} is no executable file, seen from {program.folder}"
    wanted = program.table.placeholders - {*program.table.options}
    given, problem = given_file(instance), problem_of(instance)
    if given is None and wanted - {*SUPPLIED[1:]}:
        return "no file holds this instance as it now is; the command must take {instance_json}"
    params = given.params if given else {}
    if lacking := sorted(wanted - {*SUPPLIED, *params}):
        return f"the command has {{{lacking[0]}}}, but the instance was read without that parameter"
    unseen = sorted(
        params.keys() & {*problem.parameters.model_fields, *problem.amendments} - wanted
    )
    if "instance" in wanted and unseen:
        remedy = f"the command must take {{{unseen[0]}}} or {{instance_json}}"
        return f"the file lacks {unseen[0]}; {remedy}"
    return None


def _run(program: Program, instance: Instance, options: Options, context: Context) -> Answer:
    if reason := _obstacle(program, instance):  # as for one window of an instance
        raise InputError(reason)
    with tempfile.TemporaryDirectory(prefix="wardopt-", ignore_cleanup_errors=True) as scratch:
        solution, as_json = SolutionFile(instance, Path(scratch)), Path(scratch, "instance.json")
        values = _values(program, given_file(instance), options, context)
        values |= {"solution": str(solution.path), "instance_json": str(as_json)}
        job = {"command": [program.executable(), *program.table.words(values)[1:]]}
        worker = Worker(guardian.__name__)
        try:
            off_the_clock(context, partial(_wait_until_ready, worker))
            if "instance_json" in program.table.placeholders:
                off_the_clock(context, partial(instance.save, as_json))
            worker.send(job | {"folder": program.folder, "path": []})
            ending, was_stopped = _watch(worker, solution, program.table.grace, context)
        finally:
            worker.end()
        return _last_answer(solution, ending, was_stopped, context)


def _values(
    program: Program, given: GivenFile | None, options: Options, context: Context
) -> dict[str, str]:
    limits = {key: getattr(context, key) for key in ("time_limit", "iterations", "threads", "seed")}
    for key in limits.keys() & program.table.placeholders:
        if limits[key] is None:
            raise InputError(f"the command has {{{key}}}, but this run has no such limit")
    values = {**given.params, "instance": given.path} if given else {}
    return values | {key: _as_word(value) for key, value in (limits | dict(options)).items()}


def _as_word(value: Any) -> str:
    """10 rather than 10.0, which a program that expects whole seconds would refuse."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _wait_until_ready(worker: Worker) -> None:
    worker.send({"path": []})
    while "done" not in (message := worker.receive(1)):
        if "died" in message:
            raise InputError(f"the process that starts the program died: {message['died']}")


def _watch(
    worker: Worker, solution: SolutionFile, grace: float, context: Context
) -> tuple[Message, bool]:
    """The guardian's last word, and whether the program had to be stopped."""
    deadline, stopped_at = (context.time_limit or math.inf) + grace, math.inf
    while context.elapsed < stopped_at + _LONGEST_ENDING:
        try:
            if stopped_at == math.inf and (is_interrupted(context) or context.elapsed >= deadline):
                stopped_at = context.elapsed
                worker.interrupt()
            message = worker.receive(_POLL_SECONDS)
            if "died" in message:
                message = {"ended": f"was killed: {message['died']}"}
            if "ended" in message:
                return message, stopped_at < math.inf
            for answer in solution.news():
                context.report(answer.decision)
        except KeyboardInterrupt:
            interrupt(context)
    return {}, True


def _last_answer(
    solution: SolutionFile, ending: Message, was_stopped: bool, context: Context
) -> Answer:
    for answer in solution.news(is_urgent=True):
        context.report(answer.decision)
    if was_stopped and (solution.was_ever_whole or is_interrupted(context)):
        return Answer(message="" if is_interrupted(context) else "it was ended at its time limit")
    cause = "" if was_stopped else ending["ended"]
    try:
        if not cause:
            return Answer(front=solution.final())
    except InputError as error:
        cause = f"{error}{' before its time limit' * was_stopped}"
    lines = [line.strip() for line in ending.get("stderr", "").splitlines() if line.strip()]
    tail = f"; its stderr ends: {' | '.join(lines[-_STDERR_LINES:])}" if lines else ""
    raise InputError(f"the program {cause}{tail}")
