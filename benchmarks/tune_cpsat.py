"""CP-SAT settings side by side, on Curtois-Qu instances that the tuning did not use."""

import argparse
from statistics import fmean

import wardopt

from . import data

UNTUNED = {
    "subsolvers": [],
    "num_full_subsolvers": 0,
    "linearization_level": 1,
    "add_lp_constraints_lazily": True,
    "root_lp_iterations": 2000,
}
SETTINGS = {
    "2 threads, CP-SAT's defaults": (2, UNTUNED),
    "2 threads, wardopt's": (2, {}),
    "1 thread, CP-SAT's defaults": (1, UNTUNED),
    "1 thread, wardopt's": (1, {}),
}


def measure(numbers, seconds, threads, parameters):
    """The mean gaps to the best known, of the rosters found and of the bounds."""
    known, above, below = data.best_known(), [], []
    for number in numbers:
        instance = wardopt.read(data.nrp_file(number))
        result = wardopt.solve(
            instance, "cpsat", time_limit=seconds, threads=threads, parameters=parameters
        )
        if result.feasible:
            above.append(result.objective / known[instance.name] - 1)
        below.append(1 - (result.bound or 0) / known[instance.name])
    return f"{len(above)}/{len(numbers)}", f"{fmean(above):.1%}", f"{fmean(below):.1%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=[4, 6, 8, 10])
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    data.print_header("settings", "rosters found", "roster above", "bound below")
    for name, setting in SETTINGS.items():
        data.print_row(name, *measure(arguments.instances, arguments.seconds, *setting))


if __name__ == "__main__":
    main()
