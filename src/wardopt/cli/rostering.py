"""wardopt reroster and next."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from wardopt.cli import arguments as shared
from wardopt.cli import output
from wardopt.cli.results import check_targets, explained, save, show
from wardopt.cli.status import Exit
from wardopt.io.errors import InputError
from wardopt.io.writing import ensure_writable, write_csv, writing_all
from wardopt.rostering import Rerostering, next_period, rerostering
from wardopt.rostering.instance import RosterInstance, day_name
from wardopt.rostering.rerostering import differences_of, names_its_shortage
from wardopt.views.terminal import plain, table, violation_table
from wardopt.views.wording import counted


def reroster_command(
    instance: shared.InstancePath,
    roster: Annotated[Path, typer.Argument(metavar="ROSTER", help="The published one.")],
    absent: Annotated[
        list[str] | None,
        typer.Option(
            "--absent",
            metavar="NURSE=DAYS",
            help="A date, a day from 0, or FROM..TO. May be repeated.",
        ),
    ] = None,
    frozen_until: Annotated[
        str | None, typer.Option("--frozen-until", metavar="DAY", help="The last day that stays.")
    ] = None,
    change_weight: Annotated[
        int | None,
        typer.Option(
            "--change-weight", metavar="N", help="[default: a tenth of the heaviest weight]"
        ),
    ] = None,
    method: shared.MethodName = None,
    out: shared.Out = None,
    changes: Annotated[
        Path | None, typer.Option("--changes", metavar="FILE", help="Save the changes as CSV.")
    ] = None,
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
    loaded: Any = shared.open_instance(instance, param, case)
    if changes and changes.suffix.lower() != ".csv":
        raise InputError(f"{changes}: --changes takes a name that ends in .csv")
    targets = list(out or ())
    check_targets(loaded, targets, "summary", beside=changes)
    if changes:
        ensure_writable(changes)
    settings = shared.settings(
        option, time_limit=time_limit, iterations=iterations, threads=threads
    )
    with output.live_progress(quiet) as progress:
        settings |= {"seed": seed, "solvers": solvers, "callback": progress}
        done = rerostering.reroster(
            loaded,
            roster,
            _absences(absent or []),
            frozen_until,
            method,
            change_weight=change_weight,
            **settings,
        )
        result = done.result if names_its_shortage(done) else explained(done.instance, done.result)
    if result.interrupted and result.solutions and not targets:
        targets.append(output.rescue_path(done.instance, ".json"))
    table = [rerostering.Difference._fields, *differences_of(done)]
    try:
        with writing_all() as faults:
            with faults.caught():
                save(
                    done.instance, result, targets * result.feasible, "summary", {"changes": table}
                )
            if changes and result.feasible:
                write_csv(changes, table)
        if changes and result.feasible:
            output.notice(f"Saved {changes}")
    finally:
        if json:
            listed = [c._asdict() | {"date": c.date and str(c.date)} for c in differences_of(done)]
            broken = [asdict(violation) for violation in done.broken]
            output.print_json({"result": result.to_dict(), "changes": listed, "broken": broken})
        else:
            _show(done, result)
    status = Exit.DONE if result.feasible else Exit.NOT_FEASIBLE
    raise typer.Exit(Exit.CONTRADICTION if result.disputes else status)


def next_command(
    instance: Annotated[Path, typer.Argument(metavar="WARD", help="This period's ward file.")],
    roster: Annotated[Path, typer.Argument(metavar="ROSTER", help="As it was worked.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Ends in .toml or .xlsx.")],
    days: Annotated[
        int | None, typer.Option("--days", metavar="N", help="[default: as many as this period]")
    ] = None,
) -> None:
    ward = next_period(instance, roster, out, days=days)
    period = f"{day_name(ward, 0)} to {day_name(ward, ward.days - 1)}"
    output.notice(f"Saved {out}, for {period}, with the history and the closing balances.")


def _absences(texts: list[str]) -> dict[str, list[str]]:
    absences: dict[str, list[str]] = {}
    for text in texts:
        nurse, equals, days = text.rpartition("=")
        if not equals:
            raise InputError(f"--absent takes NURSE=DAYS, such as Ana=2026-03-09, not {text!r}")
        absences.setdefault(nurse.strip(), []).extend(days.split(","))
    return absences


def _show(done: Rerostering, result: Any) -> None:
    instance, blocks = done.instance, list[Any]()
    ward = instance if isinstance(instance, RosterInstance) else instance.base
    assert isinstance(ward, RosterInstance)
    rows = [
        [c.nurse, day_name(ward, c.day), c.before or "off", c.after or "off", c.reason]
        for c in differences_of(done)
    ]
    blocks += [table(["nurse", "day", "before", "after", "reason"], rows)] * bool(rows)
    if done.broken:
        blocks.append(plain("These hard rules are broken beyond mending:", "yellow"))
        blocks.append(violation_table(instance, done.broken, everything=True))
    if result.feasible:
        count = sum(cell.reason == "changed" for cell in differences_of(done))
        blocks.append(plain(f"{counted(count, 'change')} beside the absences.", "bold"))
    show(instance, result, blocks)
