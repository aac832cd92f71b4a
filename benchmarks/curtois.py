"""The methods beside the baseline on the Curtois-Qu instances, in one run."""

import argparse
import sys
from statistics import fmean

import wardopt

from . import data
from .baseline import baseline

LIMITS = {
    "baseline": {"time_limit": 60, "threads": 2},
    "anneal": {"time_limit": 10, "threads": 1},
    "cpsat": {"time_limit": 60, "threads": 2},
    "milp": {"time_limit": 60, "threads": 2},
}


def compare(number, names, seeds):
    path = data.nrp_file(number)
    options = {f"{name}.{key}": value for name in names for key, value in LIMITS[name].items()}
    if "baseline" in names:
        options["path"] = str(path)
    methods = [baseline if name == "baseline" else name for name in names]
    comparison = wardopt.compare(wardopt.read(path), methods, seeds=seeds, **options)
    if comparison.contradictions or comparison.interrupted or comparison.skipped:
        sys.exit(str(comparison))
    return comparison


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=range(1, 20))
    parser.add_argument("--methods", nargs="+", choices=LIMITS, default=["baseline", "anneal"])
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    known, gaps = data.best_known(), {name: [] for name in arguments.methods}
    data.print_header("instance", "best known", *(c for name in gaps for c in (name, "gap")))
    for number in arguments.instances:
        comparison = compare(number, arguments.methods, arguments.seeds)
        name, cells = comparison.instance.name, []
        for row in comparison.summary:
            if row.feasible < row.runs:
                cells += [f"{row.feasible}/{row.runs} feasible", None]
                continue
            gaps[row.method].append(row.mean / known[name] - 1)
            proven = " (proven)" * (row.status == "optimal")
            cells += [f"{row.mean:.0f}{proven}", f"{gaps[row.method][-1]:.1%}"]
        data.print_row(name, known[name], *cells)
    means = [(f"{len(g)} feasible", f"{fmean(g):.1%}" if g else None) for g in gaps.values()]
    data.print_row("mean", "", *(cell for pair in means for cell in pair))


if __name__ == "__main__":
    main()
