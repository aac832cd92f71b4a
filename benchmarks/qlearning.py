"""Both variants of Q-learning on NSPLib N25, case 1, beside the optimum and the paper."""

import argparse
import multiprocessing
from statistics import fmean

import wardopt

from . import data
from .nsplib import read

VARIANTS = ("factored", "literal")


def measure(number):
    instance, found = read("N25", number, 1), []
    for variant in VARIANTS:
        result = wardopt.solve(instance, "qlearning", variant=variant, iterations=1000)
        missing = result.solutions[0].breakdown["rule"].get("cover", 0) / 100
        found.append((result.objective, missing, result.seconds))
    return found


def print_means(name, costs, shortages, optima, seconds):
    assert all(cost >= optimum for cost, optimum in zip(costs, optima, strict=True))
    optimal = fmean(cost == optimum for cost, optimum in zip(costs, optima, strict=True))
    shares = f"{fmean(missing == 0 for missing in shortages):.2%}", f"{optimal:.2%}"
    data.print_row(name, f"{fmean(costs):.4f}", f"{fmean(shortages):.3f}", *shares, seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every so many instances")
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    rows = data.rows("nsplib/N25-case1-optima.csv")[:: arguments.every]
    with multiprocessing.get_context("spawn").Pool(arguments.processes) as pool:
        runs = pool.map(measure, [row["instance"] for row in rows], chunksize=50)
    optima = [int(row["optimum"]) for row in rows]
    data.print_header(f"{len(rows):,} instances", "cost", "missing", "none missing", "optimal", "s")
    print_means("the optimum", optima, [int(row["shortage"]) for row in rows], optima, None)
    for position, variant in enumerate(VARIANTS):
        costs, shortages, seconds = zip(*(run[position] for run in runs), strict=True)
        print_means(variant, costs, shortages, optima, f"{fmean(seconds):.3f}")
    data.print_row("the paper's Q-learning", 306.0798, 0.471, "84.79%", None, 9.9)
    data.print_row("its reference, EM and scatter search", 305.776, "0.530", "88.27%", None, 0.53)


if __name__ == "__main__":
    main()
