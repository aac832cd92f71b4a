"""The exact methods against the reference optima of all 16 NSPLib cases."""

import argparse
import sys
from statistics import fmean

import wardopt

from . import data


def references(case):
    """The instances of a case whose optimum is proven, as (set, instance, optimum)."""
    if case == 1:
        rows = data.rows("nsplib/N25-case1-optima.csv")[::300]
        return [("N25", row["instance"], int(row["optimum"])) for row in rows]
    rows = [row for row in data.rows("nsplib/sample-optima.csv") if int(row["case"]) == case]
    return [(r["set"], r["instance"], int(r["best"])) for r in rows if r["best"] == r["bound"]]


def read(group, number, case):
    folder = data.folder() / "nsplib"
    return wardopt.read(folder / group / f"{number}.nsp", case=folder / "Cases" / f"{case}.gen")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--per-case", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    methods = ["cpsat", "milp"]
    data.print_header("case", *(c for method in methods for c in (f"{method} proven", "mean s")))
    for case in range(1, 17):
        runs = {method: [] for method in methods}
        for group, number, optimum in references(case)[: arguments.per_case]:
            instance = read(group, number, case)
            for method in methods:
                result = wardopt.solve(instance, method, time_limit=arguments.seconds, threads=1)
                above = result.objective is None or result.objective >= optimum
                if not above or (result.bound or 0) > optimum or result.status == "infeasible":
                    sys.exit(f"{result} disagrees with the reference, {optimum}")
                runs[method].append(result)
        cells = []
        for results in runs.values():
            proven = sum(result.status == "optimal" for result in results)
            cells += [f"{proven}/{len(results)}", f"{fmean(r.seconds for r in results):.2f}"]
        data.print_row(case, *cells)


if __name__ == "__main__":
    main()
