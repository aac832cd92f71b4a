"""The two things that a runner does: check instances before a study, and run a batch."""

import gc
import json
import time
from collections.abc import Callable, Iterator
from functools import partial

from wardopt.changes import Change, changed
from wardopt.errors import InputError, UnavailableError, describe_crash
from wardopt.plan import Choice, Plan, make_plan
from wardopt.problem import Instance, problem_of
from wardopt.result import Result
from wardopt.solving import execute, method_info
from wardopt.study.contenders import Contender
from wardopt.study.origins import Origin
from wardopt.study.packing import Message, Outcome, pack_instance, unpack_checked

Starting = Callable[[float | None], None]
"""Called when a run's clock starts, after loading and compiling, with the seconds it may take."""

_LONGEST_BATCH = 1.5
"""Seconds. What has not begun by then goes back, since another worker may be idle."""


class Bench:
    """Keeps what was loaded for one study, so that a run of milliseconds doesn't pay for it."""

    def __init__(self) -> None:
        self._choices: dict[tuple[str, ...], tuple[Choice, str]] = {}
        self._plans: dict[tuple[str, ...], Plan] = {}
        self._latest: tuple[str, Instance] | None = None

    def check(self, job: Message) -> Iterator[Message]:
        """For each instance in each scenario: its content, and how each method would run on it.

        In its place come its errors, each with the place in the study that is to blame.
        """
        contenders = [Contender(**fields) for fields in job["contenders"]]
        for fields in job["origins"]:
            try:
                base = Origin(**fields).load()
            except InputError as error:
                yield {"error": str(error), "place": ["instances", fields["position"]]}
                continue
            for name, changes, position in job["scenarios"]:
                try:
                    instance = changed(base, [Change(*change) for change in changes])
                except InputError as error:
                    cause = f"{base.name}, scenario {name!r}: {error}"
                    yield {"error": cause, "place": ["scenarios", position]}
                else:
                    yield from self._entry(base, instance, contenders)

    def run(self, job: Message, starting: Starting) -> Iterator[Message]:
        contenders = {fields["label"]: Contender(**fields) for fields in job["contenders"]}
        began = time.perf_counter()
        for run in job["runs"]:
            if (start := time.perf_counter()) - began > _LONGEST_BATCH:
                return
            loaded = len(self._plans)
            try:
                result = self._solve(contenders[run["method"]], run, job["instances"], starting)
            except Exception as error:
                cause = str(error) if isinstance(error, InputError) else describe_crash(error)
                yield {"key": run["key"], "failure": cause, "seconds": 0}
            else:
                if len(self._plans) > loaded:
                    gc.freeze()  # or each full collection would walk through every solver's modules
                cost = time.perf_counter() - start - result.setup_seconds
                yield {"key": run["key"], "outcome": Outcome.of(result), "cost": cost}

    def _entry(
        self, base: Instance, instance: Instance, contenders: list[Contender]
    ) -> Iterator[Message]:
        setups = []
        for contender in contenders:
            try:
                setups.append(self._setup(contender, instance))
            except InputError as error:
                yield {"error": str(error), "place": ["methods", contender.position]}
        if len(setups) == len(contenders):
            yield {
                "name": base.name,
                "note": base.note,
                "problem": instance.problem,
                "size": problem_of(instance).describe(instance),
                "digest": instance.digest,
                "content": pack_instance(instance),
                "setups": setups,
            }

    def _solve(
        self, contender: Contender, run: Message, contents: Message, starting: Starting
    ) -> Result:
        digest = run["digest"]
        if self._latest is None or self._latest[0] != digest:
            self._latest = digest, unpack_checked(*contents[digest])
        instance = self._latest[1]
        if (identity := _identity(contender, instance)) not in self._plans:
            self._plans[identity] = make_plan(instance, self._choice(contender, instance)[0], {})
        plan, started = self._plans[identity], partial(starting, run["patience"])
        result = execute(instance, plan, run["seed"], None, None, digest, started)
        return result.replace(status="error") if result.interrupted else result

    def _setup(self, contender: Contender, instance: Instance) -> str:
        """As JSON: all that a run's key holds beside the instance and the seed, or an excuse."""
        try:
            choice, version = self._choice(contender, instance)
            plan = make_plan(instance, choice, {})
        except UnavailableError as error:
            return json.dumps({"left_out": str(error)})
        setup = {"method": dict(method_info(plan)), "limits": dict(plan.limits), "code": version}
        return json.dumps(setup | {"uses_seed": plan.method.uses_seed})

    def _choice(self, contender: Contender, instance: Instance) -> tuple[Choice, str]:
        _, problem, default = identity = _identity(contender, instance)
        if identity not in self._choices:
            choice = contender.choice(problem, default)
            self._choices[identity] = choice, contender.version(problem, choice)
        return self._choices[identity]


def _identity(contender: Contender, instance: Instance) -> tuple[str, ...]:
    return contender.label, instance.problem, problem_of(instance).default_method(instance)
