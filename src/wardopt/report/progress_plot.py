"""Each method's objective and bound over time."""

from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wardopt.comparison import Comparison
from wardopt.goals import show
from wardopt.report.figures import caption, literal, tidy
from wardopt.result import GIVEN, Result


def draw_progress(comparison: Comparison) -> Figure:
    """A line for each seed. Early answers are far off, so a second panel zooms in on the end."""
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    whole, close = figure.subplots(1, 2, sharex=True)
    legend = {}
    for position, (label, runs) in enumerate(comparison.results.items()):
        colour = f"C{position}"
        legend[literal(label)] = Line2D([], [], color=colour)
        for run in runs:
            for axes in (whole, close):
                _draw_run(axes, run, colour)
    runs = tuple(run for group in comparison.results.values() for run in group)
    if any(run.bound is not None for run in runs):
        legend["dashed: bound"] = Line2D([], [], color="0.4", linestyle="--")
    if comparison.optimum is not None:
        for axes in (whole, close):
            line = axes.axhline(comparison.optimum, color="black", linestyle=":", linewidth=1)
        legend[f"optimum {show(comparison.optimum)}"] = line
    for axes, title in ((whole, "the whole run"), (close, "near the best")):
        axes.set(xlabel="seconds", title=title)
        axes.set_xlim(left=0)
        tidy(axes)
    whole.set_ylabel(" and ".join(runs[0].senses))
    _zoom(close, comparison, runs)
    caption(figure, comparison.instance.name, comparison.instance.note)
    figure.legend(
        legend.values(), legend.keys(), loc="outside lower center", ncols=6, frameon=False
    )
    return figure


def _draw_run(axes: Axes, run: Result, colour: str) -> None:
    if run.method.backend == GIVEN:
        if run.objective is not None:
            axes.axhline(run.objective, color=colour, linewidth=1.2)
        return
    styles: dict[str, Literal["-", "--"]] = {"objective": "-", "bound": "--"}
    for field, style in styles.items():
        steps = [(p.seconds, value) for p in run.trace if (value := getattr(p, field)) is not None]
        if steps:
            steps.append((max(run.seconds, steps[-1][0]), steps[-1][1]))
            times, values = zip(*steps, strict=True)
            axes.step(times, values, where="post", color=colour, linestyle=style, alpha=0.8)
            if field == "objective":
                axes.plot(times[-1], values[-1], "o", color=colour, markersize=4)


def _zoom(axes: Axes, comparison: Comparison, runs: tuple[Result, ...]) -> None:
    best = comparison.best
    if best is None or best.objective is None:
        return
    # A method that ends far from the best would flatten the rest.
    reach = max(abs(best.objective), 10)
    ends = [run.objective for run in runs if run.objective is not None]
    ends += [] if comparison.bound is None else [comparison.bound]
    near = [end for end in ends if abs(end - best.objective) <= reach]
    margin = max(0.3 * (max(near) - min(near)), 0.05 * reach)
    axes.set_ylim(min(near) - margin, max(near) + margin)
