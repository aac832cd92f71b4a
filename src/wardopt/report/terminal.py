"""Tables for the terminal. Every cell is `Text`, so that no name is read as markup."""

import io
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from wardopt.comparison import Comparison
from wardopt.evaluation import Evaluation, Number, Violation
from wardopt.goals import show
from wardopt.problem import Instance, problem_of
from wardopt.report.wording import conclusion, printable
from wardopt.summary import Summary, percent

if TYPE_CHECKING:
    import pandas as pd

    from wardopt.report.cells import Cells

_MOST_VIOLATIONS = 15


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[str] = ()
) -> Table:
    """`right` names the columns of numbers, which are never wrapped or cut."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        number = header in right
        grid.add_column(
            plain(header), justify="right" if number else "left", no_wrap=number, overflow="fold"
        )
    for row in rows:
        grid.add_row(*map(plain, row))
    return grid


def frame_table(frame: "pd.DataFrame", decimals: int = 2) -> Table:
    def cell(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return "-" if math.isnan(value) else f"{value:z.{decimals}f}"

    headers = [str(column) for column in frame.columns]
    rows = [[cell(value) for value in row] for row in frame.itertuples()]
    numbers = [
        header
        for at, header in enumerate(headers, 1)
        if not any(letter.isalpha() for row in rows for letter in row[at])
    ]
    return table([str(frame.index.name or ""), *headers], rows, numbers)


def cells_table(cells: "Cells") -> Table:
    """A number's header takes two lines, so that the names fit a narrow terminal."""
    pairs = list(zip(cells.headers, cells.is_number, strict=True))
    headers = ["\n".join(text.rsplit(" ", 1)) if is_number else text for text, is_number in pairs]
    numbers = [text for text, is_number in zip(headers, cells.is_number, strict=True) if is_number]
    return table(headers, cells.rows, numbers)


def as_plain_text(content: RenderableType) -> str:
    Console(file=(page := io.StringIO()), width=100, force_jupyter=False).print(content)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def comparison_report(comparison: Comparison) -> RenderableType:
    if comparison._goals.single:
        numbers = ["feasible", "best", "mean", "spread", "time", "bound", "mean gap"]
        rows, last = map(_summary_row, comparison.summary), ["best is"]
    else:
        numbers = ["feasible", "points", "time", "hyper-\nvolume", "spread", "of best\nsubset"]
        numbers += ["IGD+", "epsilon", "on the\nfront"]
        rows, last = map(_front_row, comparison.summary), []
    # A narrow terminal needs the room of the columns that say nothing.
    runs = max(row.runs for row in comparison.summary)
    dull = ({"-"}, {f"{runs}/{runs}"}, {f"{runs}/{runs}", "1/1"})
    columns = zip(["method", *numbers, *last], *rows, strict=True)
    headers, *cells = zip(*(c for c in columns if set(c[1:]) not in dull), strict=True)
    summary = table(headers, cells, numbers)
    summary.columns[0].no_wrap = True
    notes = [Text(f"Over {runs} seeds.")] * (runs > 1)
    notes += [plain(f"Left out: {reason}", "yellow") for reason in comparison.skipped.values()]
    for label, results in comparison.results.items():
        if errors := [run.epsilon for run in results if run.epsilon]:
            notes.append(plain(f"{label} guarantees an error of at most {max(errors):g}."))
        seeds_by_message = defaultdict(list)
        for run in results:
            if run.message:
                seeds_by_message[run.message].append(str(run.seed))
        for message, seeds in seeds_by_message.items():
            notes.append(plain(f"{label}, seed {', '.join(seeds)}: {message}", "yellow"))
    notes += [plain(f"Contradiction: {found}", "bold red") for found in comparison.contradictions]
    style = "bold red" if comparison.contradictions else "bold"
    return Group(summary, Text(), *notes, plain(conclusion(comparison), style))


def _summary_row(row: Summary) -> list[str]:
    gap = "-"
    if row.mean_gap is not None:
        exact = row.gap_is_exact or row.mean_gap == 0
        gap = ("" if exact else "<=") + percent(row.mean_gap, exact)
    decimals = 1 if isinstance(row.best, int) else 6
    return [
        row.method,
        f"{row.feasible}/{row.runs}",
        _number(row.best),
        _number(row.mean, decimals),
        _number(row.spread, decimals),
        f"{row.seconds:.1f} s",
        _number(row.bound),
        gap,
        row.verdict,
    ]


def _front_row(row: Summary) -> list[str]:
    runs, time, quality = f"{row.feasible}/{row.runs}", f"{row.seconds:.1f} s", row.front
    if quality is None:
        return [row.method, runs, "-", time, *"------"]
    shares = (quality.hypervolume_ratio, quality.hypervolume_spread, quality.best_subset_ratio)
    return [
        row.method,
        runs,
        f"{quality.points:,.0f}",
        time,
        *("-" if share is None else f"{share:.2%}" for share in shares),
        *(f"{distance:.2g}" for distance in (quality.igd_plus, quality.additive_epsilon)),
        f"{quality.on_front:.0%}",
    ]


def _number(value: Number | None, decimals: int | None = None) -> str:
    if value is None:
        return "-"
    return show(round(value, 6)) if decimals is None else f"{value:.{decimals}f}"


def rule_table(evaluation: Evaluation) -> RenderableType:
    """The violations summed by rule, the hard ones first."""
    groups: dict[tuple[bool, str], list[Violation]] = defaultdict(list)
    for found in sorted(evaluation.violations, key=lambda found: not found.hard):
        groups[found.hard, found.rule].append(found)
    rows = [
        [rule, str(len(group)), "hard" if hard else show(sum(found.penalty for found in group))]
        for (hard, rule), group in groups.items()
    ]
    numbers = ["violations", "penalty"]
    return table(["rule", *numbers], rows, numbers)


def violation_table(
    instance: Instance, violations: Sequence[Violation], everything: bool
) -> RenderableType:
    """The hard violations first, then the dearest."""
    ranked = sorted(violations, key=lambda found: (not found.hard, -found.penalty))
    shown = ranked if everything else ranked[:_MOST_VIOLATIONS]
    rows = [
        [
            found.rule,
            problem_of(instance).place(instance, found.where),
            found.detail,
            "hard" if found.hard else show(found.penalty),
        ]
        for found in shown
    ]
    listing = table(["rule", "where", "what", "penalty"], rows, ["penalty"])
    if hidden := len(ranked) - len(shown):
        return Group(listing, Text(f"... and {hidden} more; check --all lists them.", "dim"))
    return listing
