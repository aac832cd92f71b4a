"""`auto` beside the baseline on NSPLib, on one thread, instance by instance in turn."""

import argparse
import sys
import time
from collections import defaultdict

import wardopt

from . import data
from .baseline import nsplib_baseline


def references(which):
    """Each as its set, case and number, with the least and the most that its optimum can be."""
    if which == "case1":
        rows = data.rows("nsplib/N25-case1-optima.csv")
        return [("N25", 1, r["instance"], int(r["optimum"]), int(r["optimum"])) for r in rows]
    rows = data.rows("nsplib/sample-optima.csv")
    return [
        (r["set"], int(r["case"]), r["instance"], int(r["bound"]), int(r["best"])) for r in rows
    ]


def summary(runs):
    cells, totals = [], {}
    for name, own in runs.items():
        proven, *totals[name] = map(sum, zip(*own, strict=True))
        cells += [f"{proven}/{len(own)}", f"{totals[name][0]:.2f}"]
    ratios = (
        theirs / ours for theirs, ours in zip(totals["baseline"], totals["auto"], strict=True)
    )
    return [*cells, *(f"{ratio:.1f}" for ratio in ratios)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=["case1", "sample"])
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    folder = data.folder() / "nsplib"
    by_case, overall = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    wardopt.solve(wardopt.read("small-ward"), iterations=1)  # loading is not what is measured
    for group, case, number, least, most in references(arguments.which)[:: arguments.every]:
        files = {"path": folder / group / f"{number}.nsp", "case": folder / "Cases" / f"{case}.gen"}
        instance = wardopt.read(files["path"], case=files["case"])
        for name, method, options in (("baseline", nsplib_baseline, files), ("auto", "auto", {})):
            began = time.perf_counter()
            result = data.solved(
                instance, method, most, time_limit=arguments.seconds, threads=1, **options
            )
            run = (result.status == "optimal", result.seconds, time.perf_counter() - began)
            if result.feasible and result.objective < least:
                sys.exit(f"{result} is below the reference, {least}")
            by_case[case][name].append(run)
            overall[name].append(run)
    columns = (column for name in overall for column in (f"{name} proven", "total s"))
    data.print_header("case", *columns, "times faster", "with evaluation")
    for case, runs in by_case.items():
        data.print_row(case, *summary(runs))
    if len(by_case) > 1:
        data.print_row("all", *summary(overall))


if __name__ == "__main__":
    main()
