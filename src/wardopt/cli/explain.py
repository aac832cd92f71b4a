"""wardopt explain."""

from typing import Annotated

import typer

from wardopt.cli import arguments as shared
from wardopt.cli import output
from wardopt.cli.results import check_targets, save
from wardopt.cli.status import Exit
from wardopt.run.explain import explain
from wardopt.views.terminal import decisions_view, plain
from wardopt.views.wording import headline


def explain_command(
    instance: shared.InstancePath,
    out: shared.Out = None,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", metavar="SECONDS", help="In all. [default: 60]")
    ] = None,
    param: shared.Params = None,
    case: shared.Case = None,
    json: shared.Json = False,
) -> None:
    loaded = shared.open_instance(instance, param, case)
    check_targets(loaded, out or [], "summary")
    with output.live_progress(quiet=True):
        found = explain(loaded, time_limit=time_limit, relax=True if out else None)
    relaxed, result = found.relaxed, found.result
    if relaxed is not None and result is not None:
        save(relaxed, result, out or [], "summary")
    elif out:
        output.notice("There is no relaxed answer to save.")
    if json:
        words = ("status", "headline", "shortages", "reasons", "minimal", "relaxations", "cheapest")
        data = {key: getattr(found, key) for key in words}
        parts = {"conflict": found.conflict, "relaxed": relaxed, "result": result}
        output.print_json(data | {key: part and part.to_dict() for key, part in parts.items()})
    else:
        blocks = [output.title(loaded), plain(str(found))]
        if found.relaxations and relaxed is not None and result is not None:
            shown = decisions_view(relaxed, result, output.console().width)
            output.print_blocks(*blocks, shown, plain(f"With that, {headline(result)}", "bold"))
        else:
            output.print_blocks(*blocks)
    raise typer.Exit(Exit.DONE if found.status == "feasible" else Exit.NOT_FEASIBLE)
