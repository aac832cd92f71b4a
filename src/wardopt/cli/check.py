"""wardopt check."""

from pathlib import Path
from typing import Annotated

import typer

from wardopt.cli import arguments as shared
from wardopt.cli.arguments import Exit


def check(
    instance: shared.InstancePath,
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION", help="A CSV or JSON file.")],
    everything: Annotated[bool, typer.Option("--all", help="List every violation.")] = False,
    param: shared.Params = None,
    case: shared.Case = None,
    json: shared.Json = False,
) -> None:
    """Score a solution, and list the rules it breaks."""
    from wardopt.cli import output
    from wardopt.decisions import evaluate, read_answers
    from wardopt.goals import show_all
    from wardopt.ledger import disputes_over
    from wardopt.report.terminal import plain, rule_table, violation_table

    loaded = shared.open_instance(instance, param, case)
    answers = read_answers(loaded, solution)
    evaluations = [evaluate(loaded, answer) for answer in answers]
    disputes = [
        dispute
        for answer, evaluation in zip(answers, evaluations, strict=True)
        for dispute in disputes_over(answer, evaluation, loaded)
    ]
    # Of a file with several answers, show the first that is at fault, if one is.
    shown = min(evaluations, key=lambda evaluation: evaluation.feasible)
    if json:
        output.print_json(shown.to_dict() | {"disputes": disputes})
    else:
        broken = sum(found.hard for found in shown.violations)
        verdict = f"not feasible, with {broken} hard violation{'s' * (broken > 1)}"
        lines = [plain(f"Contradiction: the file {dispute}", "bold red") for dispute in disputes]
        summary = f"{show_all(shown.objectives)}, {verdict if broken else 'feasible'}"
        lines.append(plain(f"{solution.name}: {summary}", "bold red" if broken else "bold"))
        details = [violation_table(shown.violations, everything)] if shown.violations else []
        verdicts = plain("\n").join(lines)
        output.print_blocks(output.title(loaded), *details, rule_table(shown), verdicts)
    if disputes:
        raise typer.Exit(Exit.CONTRADICTION)
    raise typer.Exit(Exit.DONE if shown.feasible else Exit.NOT_FEASIBLE)
