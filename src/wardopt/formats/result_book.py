"""A result as a workbook: its decision, its violations and a summary."""

from collections.abc import Mapping, Sequence
from typing import Any

from wardopt.core.belonging import as_it_stands
from wardopt.core.instance import Instance
from wardopt.core.problems import problem_named
from wardopt.core.result import Result
from wardopt.formats.spreadsheets import new_book
from wardopt.io.source import PathArgument
from wardopt.views.wording import headline


def write_result_book(
    path: PathArgument,
    result: Result,
    instance: Instance | None,
    more: Mapping[str, Sequence[Sequence[Any]]] | None = None,
) -> None:
    """The decision comes first, where `check` reads it. `more` are further sheets' rows."""
    result = result if instance is None else as_it_stands(instance, result)
    problem, best = problem_named(result.problem), result.solutions[0]
    with new_book(path) as book:
        if not problem.write_sheets(book, instance, result):
            header, *rows = problem.table(result)
            book.table("result", header, rows)
        for name, (titles, *lines) in (more or {}).items():
            book.table(name, titles, lines)
        if instance is not None and len(result.solutions) == 1:
            found = problem.judge(instance, best.decision).violations
            ranked = sorted(found, key=lambda violation: (not violation.hard, -violation.penalty))
            listed = (
                [v.rule, problem.place(instance, v.where), v.detail, v.hard, v.amount, v.penalty]
                for v in ranked
            )
            book.table("violations", ["rule", "where", "what", "hard", "amount", "penalty"], listed)
        summary: dict[str, Any] = {"instance": result.instance.name, "note": result.instance.note}
        summary |= {"verdict": headline(result), "status": result.status}
        summary |= best.objectives if len(result.solutions) == 1 else {}
        summary |= {"bound": result.bound, "seed": result.seed, "seconds": result.seconds}
        summary |= {"message": result.message, "digest": result.instance.digest}
        shown = ([key, value] for key, value in summary.items() if value not in (None, ""))
        book.table("summary", ["what", "value"], shown)
