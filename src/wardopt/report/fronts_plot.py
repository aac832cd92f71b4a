"""Each method's front, overlaid."""

import numpy as np
from matplotlib.figure import Figure

from wardopt.comparison import Comparison
from wardopt.report.figures import caption, literal, tidy

_MARKERS = "o^Dv<>"
_DENSE = 500


def draw_fronts(comparison: Comparison) -> Figure:
    """The first seed of each method that has an answer: more would hide one another."""
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes, names = figure.subplots(), list(comparison._goals.senses)
    legend = {}
    for position, (label, runs) in enumerate(comparison.results.items()):
        run = next((run for run in runs if run.feasible), None)
        if run is None:
            continue
        points = np.array([[point.objectives[name] for name in names] for point in run.solutions])
        if len(points) > _DENSE:
            (marks,) = axes.plot(*points.T, ".", markersize=2, color="0.15", rasterized=True)
        else:
            marker, size = _MARKERS[position % len(_MARKERS)], 5 if len(points) > 30 else 7
            (marks,) = axes.plot(*points.T, marker, markersize=size, fillstyle="none", zorder=3)
        legend[literal(f"{label} ({len(points):,})")] = marks
    for label, values in comparison.landmarks.items():
        place = [values[name] for name in names]
        (legend[literal(label)],) = axes.plot(*place, "s", color="0.5", markersize=8)
    axes.set(xlabel=names[0], ylabel=names[1])
    axes.legend(legend.values(), legend.keys(), frameon=False, title="method (points)")
    tidy(axes)
    caption(figure, comparison.instance.name, comparison.instance.note)
    return figure
