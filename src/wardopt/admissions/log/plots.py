"""The plots of a log: the mix of patients, admissions by weekday and by week, and stays."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wardopt.io.dates import WEEKDAYS
from wardopt.views.figures import literal, tidy

if TYPE_CHECKING:
    from wardopt.admissions.log.analysis import LogAnalysis

_MOST_PANELS = 6
_LONGEST_SHOWN = 21
_KINDS = {"elective": (False, "C0"), "emergency": (True, "0.65")}


def figures(analysis: "LogAnalysis") -> dict[str, Figure]:
    drawers = {"mix": _mix, "weekdays": _weekdays, "weeks": _weeks, "stays": _stays}
    drawn = {}
    for name, draw in drawers.items():
        drawn[name] = figure = Figure(figsize=(9, 5.2), layout="constrained")
        draw(figure, analysis)
        for axes in figure.axes:
            tidy(axes)
    return drawn


def _mix(figure: Figure, analysis: "LogAnalysis") -> None:
    log, axes = analysis.admissions, figure.subplots()
    names = log["specialism"].value_counts().index[:30]
    left = [0] * len(names)
    for label, (emergency, colour) in _KINDS.items():
        counts = log["specialism"][log["emergency"] == emergency].value_counts()
        widths = counts.reindex(names, fill_value=0)
        bars = axes.barh(range(len(names)), widths, left=left, color=colour, label=label)
        axes.bar_label(
            bars, [str(w) if w > 0.015 * len(log) else "" for w in widths], label_type="center"
        )
        left = widths.tolist()
    axes.set_yticks(range(len(names)), [literal(name) for name in names])
    axes.invert_yaxis()
    axes.set(xlabel="admissions", title="Patients by specialism")
    axes.legend(frameon=False)


def _weekdays(figure: Figure, analysis: "LogAnalysis") -> None:
    for axes, name in _panels(figure, list(analysis.weeks.columns)):
        table = analysis.weekdays.loc[name]
        axes.bar(WEEKDAYS, table["mean"], yerr=table["sd"], capsize=3, color="C0")
        axes.set_ylim(bottom=0)
        axes.tick_params(axis="x", labelsize=8)
    figure.suptitle("Elective admissions by weekday: mean and standard deviation")


def _weeks(figure: Figure, analysis: "LogAnalysis") -> None:
    weeks, axes = analysis.weeks.iloc[:, :_MOST_PANELS], figure.subplots()
    lines = axes.plot(range(1, len(weeks) + 1), weeks.to_numpy(), marker=".")
    figure.legend(lines, map(literal, weeks.columns), loc="outside right center", frameon=False)
    axes.set(
        xlabel=f"whole week, from {next(iter(weeks.index), 'none')}",
        title="Elective admissions in each week",
    )
    axes.set_ylim(bottom=0)


def _stays(figure: Figure, analysis: "LogAnalysis") -> None:
    log = analysis.admissions.dropna(subset="days")
    for axes, name in _panels(figure, list(log["specialism"].value_counts().index)):
        own = log[log["specialism"] == name]
        days = [own["days"][own["emergency"] == kind] for kind, _ in _KINDS.values()]
        axes.hist(
            [np.ceil(part).clip(1, _LONGEST_SHOWN) for part in days],
            [day + 0.5 for day in range(_LONGEST_SHOWN + 1)],
            stacked=True,
            color=[colour for _, colour in _KINDS.values()],
            label=list(_KINDS),
        )
        axes.set_xticks([1, 7, 14, _LONGEST_SHOWN], ["1", "7", "14", f"{_LONGEST_SHOWN}+"])
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes in figure.axes[:1]:
        axes.legend(frameon=False)
    figure.suptitle("Patients by length of stay, in days begun")


def _panels(figure: Figure, names: Sequence[str]) -> Iterator[tuple[Axes, str]]:
    """One for each of the largest specialisms."""
    shown = names[:_MOST_PANELS]
    rows = 1 + (len(shown) > 2)
    for position, name in enumerate(shown, 1):
        yield figure.add_subplot(rows, -(-len(shown) // rows), position, title=literal(name)), name
