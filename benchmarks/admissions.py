"""Admission planning on a 28-day cycle with 30 categories, and 4 resources beside the beds."""

import argparse
from statistics import fmean

import wardopt
from wardopt.admissions import generate

from . import data

RUNS = [
    ("qp", {}),
    ("lp", {"deviation": "absolute"}),
    ("anneal", {}),
    ("lp", {"deviation": "absolute", "integer": True}),
    ("cpsat", {"integer": True}),
    ("qp", {"integer": True}),
    ("anneal", {"integer": True}),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args()
    units = [generate(30, 28, 4, seed) for seed in range(arguments.instances)]
    data.print_header("method", "instance", "proven", "mean s", "longest s", "deviation", "bound")
    for method, switches in RUNS:
        runs = [
            wardopt.solve(unit.replace(**switches), method, time_limit=arguments.seconds)
            for unit in units
        ]
        seconds = [run.seconds for run in runs]
        columns = ([run.objective for run in runs], [run.bound for run in runs])
        data.print_row(
            method,
            switches.get("deviation", "squared") + ", whole patients" * ("integer" in switches),
            f"{sum(run.status == 'optimal' for run in runs)}/{len(runs)}",
            *(f"{fmean(seconds):.2f}", f"{max(seconds):.2f}"),
            *(None if None in values else f"{fmean(values):.2f}" for values in columns),
        )


if __name__ == "__main__":
    main()
