"""wardopt solve, choose and export."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wardopt.cli import arguments as shared
from wardopt.cli.arguments import Exit
from wardopt.errors import InputError

if TYPE_CHECKING:
    from wardopt.problem import Instance
    from wardopt.result import Result

_SECONDS_TO_EXPLAIN = 15.0
_RULE_HELP = "Keep part of a front: knee, ends, spread=K, or a limit such as 'admission>=0.9'."


def solve(
    instance: shared.InstancePath,
    method: shared.MethodName = None,
    out: shared.Out = None,
    choose: Annotated[str | None, typer.Option("--choose", metavar="RULE", help=_RULE_HELP)] = None,
    picture: shared.Picture = "summary",
    initial: shared.Initial = None,
    time_limit: shared.TimeLimit = None,
    iterations: shared.Iterations = None,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    option: shared.MethodOptions = None,
    solvers: shared.Solvers = None,
    param: shared.Params = None,
    case: shared.Case = None,
    json: shared.Json = False,
    quiet: shared.Quiet = False,
) -> None:
    """Solve an instance with one method."""
    from wardopt import choosing, solving
    from wardopt.cli import output
    from wardopt.problem import problem_of

    loaded = shared.open_instance(instance, param, case)
    settings = shared.settings(
        option, time_limit=time_limit, iterations=iterations, threads=threads
    )
    targets = list(out or ())
    check_targets(loaded, targets, picture, [Path(instance), case])
    if choose is not None:
        choosing.check_rule(problem_of(loaded).goals, choose)
    with output.live_progress(quiet) as progress:
        result = solving.solve(
            loaded,
            method,
            seed=seed,
            initial=initial,
            callback=progress,
            solvers=solvers,
            **settings,
        )
        result = explained(loaded, result)
    if result.interrupted and result.solutions and not targets:
        targets.append(output.rescue_path(loaded, ".json"))
    if choose is not None and result.feasible:
        try:
            result = _chosen(loaded, result, choose)
        except InputError:  # no point meets the limit, but the front itself is worth keeping
            _deliver(loaded, result, targets, picture, json)
            raise
    _deliver(loaded, result, targets, picture, json)
    if result.disputes:
        raise typer.Exit(Exit.CONTRADICTION)
    raise typer.Exit(Exit.DONE if result.feasible else Exit.NOT_FEASIBLE)


def choose(
    instance: shared.InstancePath,
    front: Annotated[Path, typer.Argument(metavar="RESULT", help="A saved result with a front.")],
    rule: Annotated[str, typer.Argument(metavar="RULE", help=_RULE_HELP)],
    out: shared.Out = None,
    picture: shared.Picture = "summary",
    param: shared.Params = None,
    json: shared.Json = False,
) -> None:
    """Pick points from a saved front."""
    from wardopt.outputs import check_belongs
    from wardopt.result import Result

    loaded, result = shared.open_instance(instance, param, None), Result.load(front)
    check_belongs(loaded, result)
    check_targets(loaded, out or [], picture, [Path(instance), front])
    _deliver(loaded, _chosen(loaded, result, rule), out or [], picture, json)


def export(
    instance: shared.InstancePath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its name ends in .mps or .lp.")],
    param: shared.Params = None,
    case: shared.Case = None,
) -> None:
    """Write an instance's model, for any other solver."""
    from wardopt import outputs
    from wardopt.cli.output import notice

    outputs.export(shared.open_instance(instance, param, case), file)
    notice(f"Saved {file}")


def explained(instance: "Instance", result: "Result") -> "Result":
    """A proof of infeasibility that gives no reason gets one, in about as much time again."""
    from wardopt.problem import problem_of

    if result.status != "infeasible":
        return result
    seconds = min(result.limits.time_limit or _SECONDS_TO_EXPLAIN, _SECONDS_TO_EXPLAIN)
    found = None
    with suppress(InputError, KeyboardInterrupt):  # the result itself must not be lost
        found = problem_of(instance).explain(instance, seconds, relax=False)
    if found is not None and found.status == "feasible":
        dispute = "claims that the instance is infeasible, yet a feasible answer exists"
        return result.replace(status="unknown", disputes=(*result.disputes, dispute))
    if found is None or found.status == "unknown":
        return result
    return result.replace(message=f"{result.message}\n{found}".strip())


def _chosen(instance: "Instance", result: "Result", rule: str) -> "Result":
    from wardopt import choosing
    from wardopt.problem import problem_of

    part = choosing.choose(result, rule)
    if part is result:
        return result
    warnings = problem_of(instance).warnings(instance, part.solutions)
    return part.replace(message="; ".join([part.message, *warnings]))


def _deliver(
    instance: "Instance", result: "Result", targets: list[Path], picture: str, json: bool
) -> None:
    from wardopt.cli import output

    try:
        save(instance, result, targets, picture)
    finally:  # a full disk must not hide the answer as well
        if json:
            output.print_json(result.to_dict())
        else:
            show(instance, result)


def save(
    instance: "Instance", result: "Result", targets: list[Path], picture: str, sheets: Any = None
) -> None:
    from wardopt.cli.output import notice
    from wardopt.outputs import plot
    from wardopt.report.figures import PICTURE_SUFFIXES

    for path in targets:
        if path.suffix.lower() != ".json" and not result.solutions:
            notice(f"There is no answer to save as {path}")
            continue
        if path.suffix.lower() in PICTURE_SUFFIXES:
            plot(instance, result, path, picture)
        elif path.suffix.lower() == ".xlsx":
            from wardopt.result_books import write_result_book

            write_result_book(path, result, instance, sheets)
        else:
            result.save(path)
        notice(f"Saved {path}")


def check_targets(
    instance: "Instance", targets: list[Path], picture: str, inputs: list[Path | None]
) -> None:
    from wardopt.outputs import check_picture
    from wardopt.report.figures import PICTURE_SUFFIXES
    from wardopt.writing import ensure_writable

    check_picture(instance, picture)
    suffixes = (".json", ".csv", ".xlsx", *PICTURE_SUFFIXES)
    for path in targets:
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: --out takes a name that ends in {', '.join(suffixes)}")
        if any(given and given.resolve() == path.resolve() for given in inputs):
            raise InputError(f"{path}: --out would overwrite an input")
        ensure_writable(path)


def show(instance: "Instance", result: "Result", more: Sequence[Any] = ()) -> None:
    from wardopt.cli import output
    from wardopt.decisions import evaluate
    from wardopt.problem import problem_of
    from wardopt.report.terminal import plain, rule_table, violation_table
    from wardopt.report.wording import headline

    blocks = []
    if result.feasible:
        blocks.append(problem_of(instance).render(instance, result, output.console().width))
    if len(result.solutions) == 1 and (violations := evaluate(instance, result)).violations:
        if result.feasible:
            blocks.append(rule_table(violations))
        else:
            broken = [found for found in violations.violations if found.hard]
            blocks += [
                plain("The nearest miss breaks:"),
                violation_table(instance, broken, everything=False),
            ]
    lines = [plain(result.message, "yellow")] if result.message else []
    lines += [plain(f"Contradiction: {result.label} {d}", "bold red") for d in result.disputes]
    lines.append(plain(f"{headline(result)}, in {result.seconds:.1f} s", "bold"))
    output.print_blocks(output.title(instance), *blocks, *more, plain("\n").join(lines))
