"""The report of a comparison on one instance."""

import json
import shlex
from pathlib import Path

import pandas as pd

from wardopt.comparison.comparison import INSTANCE_FILE, Comparison
from wardopt.comparison.summary import goals_in
from wardopt.comparison.terminal import conclusion
from wardopt.core.instance import Instance
from wardopt.core.problems import problem_of
from wardopt.core.result import GIVEN, Result
from wardopt.report.page import Blocks, Listing, Page, Picture, Section, Table, write_page
from wardopt.report.repeating import settings_table, surroundings
from wardopt.views.cells import telling
from wardopt.views.pictures import plot


def write_comparison_report(
    folder: Path, comparison: Comparison, instance: Instance | None
) -> Path:
    size = problem_of(instance).describe(instance) if instance else ""
    alarms = [f"Contradiction: {found}." for found in comparison.contradictions]
    alarms += ["The comparison was interrupted."] * comparison.interrupted
    findings = [conclusion(comparison)]
    findings += [f"{row.method}: {row.verdict}." for row in comparison.summary]
    sections = [
        Section("Methods", _methods(comparison)),
        Section("Best answer", _answer(comparison, instance)),
        Section("How to repeat it", _repeating(comparison, instance)),
    ]
    subtitle = f"{size}\n{comparison.instance.note}".strip()
    return write_page(folder, Page(comparison.instance.name, subtitle, alarms, findings, sections))


def _methods(comparison: Comparison) -> Blocks:
    frame = comparison.to_frame()
    numbers = [name for name in frame.columns if name not in ("method", "status", "verdict")]
    shown = frame.astype(dict.fromkeys(numbers, float))
    shown = shown.drop(columns="gap_is_exact", errors="ignore")
    is_single = bool(goals_in(comparison.results).single)
    caption = (
        "Over the seeds with a feasible answer. A gap is a share of the best bound of any method."
        if is_single
        else "Means over the seeds with an answer, each measured against the reference front."
    )
    yield Table("summary", caption, frame, telling(shown, errors=0))
    yield from (f"Left out: {reason}." for reason in comparison.skipped.values())
    if is_single:
        yield Picture("progress", "Each run's best answer and bound over time.", comparison.plot())
    else:
        yield Picture("fronts", "Each method's front, from its first seed.", comparison.plot())
    rows = [
        [label, run.seed, run.status, run.objective, run.bound, run.seconds, run.message]
        for label, runs in comparison.results.items()
        for run in runs
    ]
    columns = ["method", "seed", "status", "objective", "bound", "seconds", "message"]
    table = pd.DataFrame(rows, columns=columns).astype({"objective": float, "bound": float})
    yield Table("runs", "Every run.", table, telling(table))


def _answer(comparison: Comparison, instance: Instance | None) -> Blocks:
    if instance is not None and problem_of(instance).pictures and (best := comparison.best):
        yield Picture("best", f"From {best.label}, seed {best.seed}.", plot(instance, best))


def _repeating(comparison: Comparison, instance: Instance | None) -> Blocks:
    firsts = {label: runs[0] for label, runs in comparison.results.items()}
    computed = {label: run for label, run in firsts.items() if run.method.backend != GIVEN}
    if computed and instance is not None:
        lines = "\n".join(_command(comparison.results[label]) for label in computed)
        caption = "From this folder. A function of your own needs its file, as FILE.py:NAME."
        yield Listing(caption, lines)
    if computed:
        yield settings_table((label, run.to_dict()) for label, run in computed.items())
    yield surroundings(list(firsts.values()))
    yield f"The instance's digest is {comparison.instance.digest}."


def _command(runs: tuple[Result, ...]) -> str:
    first = runs[0]
    words = ["wardopt", "compare", INSTANCE_FILE, "--methods", first.method.name]
    words += ["--seed", str(first.seed), "--seeds", str(len(runs))]
    for name, limit in first.limits:
        words += [f"--{name.replace('_', '-')}", f"{limit:.12g}"] if limit else []
    for name, value in first.method.options.items():
        if value is not None:
            words += ["--option", f"{name}={json.dumps(value, separators=(',', ':'))}"]
    return shlex.join(words)
