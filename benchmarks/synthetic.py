"""`auto` and its parts beside `cpsat` and `anneal`, on synthetic wards that no tuning has seen."""

import argparse

from wardopt.rostering import generate

from . import data

SIZES = [(15, 28, 3), (40, 28, 6), (25, 91, 3)]
METHODS = ["auto", "colgen", "lns", "cpsat", "anneal"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    seconds = parser.parse_args().seconds
    data.print_header("nurses, days, shifts", *METHODS)
    for size in SIZES:
        ward = generate(*size, seed=2024)
        results = [data.solved(ward, method, time_limit=seconds, threads=2) for method in METHODS]
        cells = (f"{r.objective or '-'}" + f" ({r.bound})" * bool(r.bound) for r in results)
        data.print_row(", ".join(map(str, size)), *cells)


if __name__ == "__main__":
    main()
