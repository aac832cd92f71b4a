"""The `wardopt` command. Each command imports what it needs when it runs."""

import os
import sys

import typer

from wardopt.cli import (
    admissions,
    check,
    compare,
    explain,
    files,
    listings,
    rostering,
    solve,
    study,
)
from wardopt.cli.arguments import Exit
from wardopt.errors import InputError

app = typer.Typer(
    help="Hospital planning with exact models and heuristics that check each other.",
    epilog="Exit status: 0 done; 1 no feasible answer, or a solution breaks a hard rule; "
    "2 bad input; 3 a contradiction.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(solve.solve, compare.compare, check.check, study.study, study.report),
    *(explain.explain, rostering.reroster, files.new, files.convert, files.schema),
    *(solve.choose, solve.export, listings.methods, listings.instances),
):
    app.command()(command)
app.add_typer(admissions.app, name="admissions")


def _print_version(wanted: bool) -> None:
    if wanted:
        import wardopt

        print(f"wardopt {wardopt.__version__}")
        raise typer.Exit


@app.callback()
def _main_options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the terminal
    try:
        app(prog_name="wardopt")
    except (InputError, OSError) as error:  # such as a name that the system can't look up
        from wardopt.report.wording import printable

        for line in printable(str(error)).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except SystemExit as ending:
        native = sys.modules.get("wardopt.native")
        if native and not all(search.done() for search in list(native.running)):
            # A solver that ignored Ctrl-C would hold up, or crash, Python's orderly shutdown.
            sys.stdout.flush()
            os._exit(int(ending.code or 0))
        raise
