"""`auto` on Curtois-Qu Instance20-24, each in a fresh process so that its memory shows."""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean

import wardopt

from . import data


def measure(number, known, seconds):
    instance = wardopt.read(data.nrp_file(number))
    result = data.solved(instance, "auto", known, time_limit=seconds, threads=2)
    first = next((point.seconds for point in result.trace if point.objective is not None), None)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return result.objective, result.bound, first, result.seconds, gigabytes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=range(20, 25))
    parser.add_argument("--seconds", type=float, default=600)
    arguments = parser.parse_args()
    best_known, gaps = data.best_known(), []
    data.print_header(
        "instance", "best known", "roster", "gap", "bound", "first roster, s", "s", "peak GB"
    )
    for number in arguments.instances:
        known = best_known[f"Instance{number}"]
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            penalty, bound, *costs = process.submit(
                measure, number, known, arguments.seconds
            ).result()
        gaps.append(penalty / known - 1)
        data.print_row(
            number, known, penalty, f"{gaps[-1]:.2%}", bound, *(f"{c:.1f}" for c in costs)
        )
    data.print_row("mean", "", "", f"{fmean(gaps):.2%}", "", "", "", "")


if __name__ == "__main__":
    main()
