"""Bed allocation: the speed and the memory of dp."""

import multiprocessing
import resource

import wardopt
from wardopt.beds import generate

from . import data

NO_HURRY = 3600


def _measure(hospital, options):
    result = wardopt.solve(hospital, "dp", time_limit=NO_HURRY, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
    return f"{len(result.solutions):,}", f"{result.seconds:.1f}", f"{peak:.2f}"


def dp():
    free, large = wardopt.read("general-hospital-no-floor"), generate(100, 5000, seed=1)
    runs = {
        "general-hospital": (wardopt.read("general-hospital"), {}),
        "general-hospital-no-floor": (free, {}),
        "the same, unpruned": (free, {"prune": False}),
        "the same, pruned, max_moves 60": (free.replace(max_moves=60), {}),
        "100 departments, 5,000 beds, epsilon 0.0001": (large, {"epsilon": 1e-4}),
        "the same, floor 70%": (large.replace(min_admission=0.7), {"epsilon": 1e-4}),
    }
    wardopt.solve(generate(2, 3))  # compiling must not count toward the memory
    data.print_header("instance", "points", "seconds", "peak GB")
    for name, arguments in runs.items():
        with multiprocessing.get_context("spawn").Pool(1) as fresh_process:
            data.print_row(name, *fresh_process.apply(_measure, arguments))


if __name__ == "__main__":
    dp()
