"""Bed allocation: the speed of dp and of the swarm, and the heuristics' distance from the front."""

import argparse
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


def heuristics(seeds, genetic_seeds):
    headers = ("hypervolume", "spread", "of best subset", "IGD+", "epsilon", "on the front")
    data.print_header("instance", "method", "seeds", "seconds", *headers)
    for name in ("general-hospital", "general-hospital-no-floor"):
        hospital = wardopt.read(name)
        results = {"dp": [wardopt.solve(hospital, time_limit=NO_HURRY)]}
        for method, count in (("moclpso", seeds), ("nsga2", genetic_seeds)):
            results[method] = [
                wardopt.solve(hospital, method, seed=seed, time_limit=NO_HURRY)
                for seed in range(count)
            ]
        comparison = wardopt.Comparison._of(hospital, results, {}, interrupted=False)
        assert not comparison.contradictions
        for row in comparison.summary[1:]:
            quality = row.front
            shares = (
                quality.hypervolume_ratio,
                quality.hypervolume_spread,
                quality.best_subset_ratio,
            )
            data.print_row(
                *(name, row.method, row.runs, f"{row.seconds:.2f}"),
                *(None if share is None else f"{share:.2%}" for share in shares),
                *(f"{quality.igd_plus:.4f}", f"{quality.additive_epsilon:.4f}"),
                f"{quality.on_front:.1%}",
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["dp", "heuristics"])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--genetic-seeds", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.part == "dp":
        dp()
    else:
        heuristics(arguments.seeds, arguments.genetic_seeds)


if __name__ == "__main__":
    main()
