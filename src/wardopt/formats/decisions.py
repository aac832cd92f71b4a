"""Decisions from outside a run: reading them from files, and scoring them."""

import logging
from os import PathLike
from pathlib import Path
from typing import Any

from wardopt.core.answer import Answer
from wardopt.core.evaluation import Evaluation
from wardopt.core.instance import Decision, Declaration, Instance, frozen
from wardopt.core.ledger import disputes_over
from wardopt.core.problems import problem_of
from wardopt.core.result import Result, Solution, edited_keys
from wardopt.formats.forms.reading import settings_sheet
from wardopt.formats.workbooks import Sheet, open_source
from wardopt.io.decoding import LARGEST_FILE
from wardopt.io.errors import InputError, LocatedError, Location
from wardopt.io.source import PathArgument, Source

LARGEST_ANSWER = 10 * LARGEST_FILE
"""A saved front may be far larger than an instance."""

_log = logging.getLogger("wardopt")


def evaluate(instance: Instance | Declaration, decision: Any) -> Evaluation:
    """Score a decision with the problem's evaluator.

    Args:
        instance: What the decision answers.
        decision: A mapping, a DataFrame, a result, or a file as for `read_solution`.

    Returns:
        Its objectives, and every rule that it breaks.

    Raises:
        InputError: If the decision doesn't fit the instance's names and sizes.
    """
    instance = frozen(instance)
    return problem_of(instance).judge(instance, decision_from(instance, decision))


def read_solution(instance: Instance | Declaration, path: PathArgument) -> Decision:
    """Read a decision from a file.

    Args:
        instance: Its names and sizes are what the file is checked against.
        path: A CSV, xlsx, JSON or .roster file, a solution of INRC-I, INRC-II or IHTC-2024, or a
            name such as "today". For INRC-II, give the folder of the weeks' files, or any of them.

    Returns:
        The decision as plain data; of a front, the first.

    Raises:
        InputError: With the line and the cause of each fault.
    """
    instance = frozen(instance)
    decision: Decision = read_answers(instance, path)[0].decision
    return decision


def decision_from(instance: Instance, given: Any) -> Decision:
    if isinstance(given, str | PathLike):
        return read_solution(instance, given)
    if isinstance(given, Result):
        if not given.solutions:
            raise InputError(f"the result of {given.label} holds no answer; it is {given.status}")
        given = given.solutions[0]
    if isinstance(given, Solution | Answer):
        given = given.decision
    return problem_of(instance).decision(instance, given)


def read_answers(instance: Instance, path: PathArgument) -> list[Answer]:
    """Each decision in a file, with the objective claimed for it. A file proves nothing."""
    problem = problem_of(instance)
    if str(path) in (landmarks := problem.landmarks(instance)) and not Path(path).is_file():
        return [Answer(landmarks[str(path)])]
    if not Path(path).is_file():
        firsts = (form.first_file(Path(path)) for form in problem.solution_formats)
        path = next(filter(None, firsts), path)
    source = open_source(path, LARGEST_ANSWER)
    if isinstance(source, Sheet) and source is settings_sheet(source.book):
        raise InputError(f"{path}: this is an instance; give an answer to it, as --out saves one")
    for form in problem.solution_formats:
        if (answer := form.read(instance, source)) is not None:
            return [answer]
    if not source.looks_like_json:
        return [Answer(decision) for decision in problem.read_table(instance, source)]
    data = source.json()
    if isinstance(data.get("decision"), dict):
        return [_answer(instance, source, data, (), keep_claim=True)]
    entries = data.get("solutions")
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        with source.locating():
            return [Answer(problem.decision(instance, data))]
    if edited := edited_keys(data):
        # Other programs read only the top level, so that is the answer, and it claims nothing.
        _log.warning("%s: %s was edited after the run, and is read as it now is.", path, edited[0])
        stored_decision = entries[0].get("decision") if entries else None
        parts = stored_decision if isinstance(stored_decision, dict) else {}
        with source.locating():
            return [Answer(problem.decision(instance, parts | data))]
    if not entries:
        with source.locating("solutions"):
            raise LocatedError("this result holds no answer")
    origin, digest = data.get("instance"), instance.digest
    stored = origin.get("digest", digest) if isinstance(origin, dict) else digest
    same = stored == digest
    if not same and stored in problem.former_digests(instance):
        _log.warning("%s is from an earlier release, so it is scored afresh.", path)
    elif not same:
        _log.warning("%s comes from another instance, so its objective is not checked.", path)
    return [
        _answer(instance, source, entry, ("solutions", position), keep_claim=same)
        for position, entry in enumerate(entries)
    ]


def _answer(
    instance: Instance, source: Source, entry: dict[str, Any], place: Location, keep_claim: bool
) -> Answer:
    problem = problem_of(instance)
    with source.locating(*place, "decision"):
        decision = problem.decision(instance, entry.get("decision"))
    keys = ("objectives", "objective", problem.goals_for(instance).single)
    key = next((key for key in keys if key and key in entry), None)
    if key is None or not keep_claim or entry.get("feasible") is False:
        return Answer(decision)
    answer = Answer(decision, entry[key])
    with source.locating(*place, key):
        try:  # a malformed claim is the file's fault, and is named here, where its line is known
            zeros = dict.fromkeys(problem.goals_for(instance).senses, 0)
            disputes_over(answer, Evaluation({**zeros}), instance)
        except InputError as error:
            raise LocatedError(str(error)) from None
    return answer
