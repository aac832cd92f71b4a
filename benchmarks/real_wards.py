"""`auto` and `anneal` on wards as hospitals state them: python -m benchmarks.real_wards PART ...

The parts are collection, large, tight, long, anneal and parts. The large wards are read from the
folder `cases/large-wards`, beside that of the public benchmarks.
"""

import sys
from functools import cache
from statistics import mean, median

import wardopt
from benchmarks.data import folder, print_header, print_row, rows, solved
from wardopt.rostering import generate

THREADS = 2
SEEDS = range(3)
UNPROVEN = "MER"
"""It has a minute, and no confirmed optimum."""
LARGE = ["uk", "de", "us", "european-ward"]
MOMENTS = (5, 15, 60)
PARTS = ["tree", "dives", "repairs", "annealing"]
FOR_PARTS = ["ORTEC01", "Ikegami-3Shift-DATA1", "MER", "uk", "Instance7", "Instance19"]
TIGHT = [(15, 28, 3), (40, 28, 6), (25, 91, 3)]
"""Nurses, days and shifts of the wards in the study `quality/synthetic-wards`."""
TIGHT_SEED = 2024
LONG = ["Instance23", "Instance24"]


@cache
def optima():
    table = rows("ros/best-known.csv")
    return {row["instance"]: int(row["best_known"]) for row in table if row["note"] == "optimal"}


@cache
def ward_named(name):
    if name in optima() or name == UNPROVEN:
        return wardopt.read(folder() / "ros" / "instances" / f"{name}.ros")
    if name.startswith("Instance"):
        return wardopt.read(folder() / "nrp" / f"{name}.txt")
    if name == "european-ward":
        return wardopt.read(name)
    return wardopt.read(folder().parent / "cases" / "large-wards" / f"{name}.toml")


def runs(name, seconds, method="auto", seeds=SEEDS, **options):
    settings = {"time_limit": seconds, "threads": THREADS} | options
    ward, optimum = ward_named(name), optima().get(name)
    return [solved(ward, method, optimum, seed=seed, **settings) for seed in seeds]


def listed(values):
    return ", ".join(map(str, dict.fromkeys(values)))


def collection():
    print_header(
        "ward", "nurses, days, shifts", "optimum", "rosters", "bounds", "mean s", "longest"
    )
    seconds = []
    for name in [*optima(), UNPROVEN]:
        ward, results = ward_named(name), runs(name, 60 if name == UNPROVEN else 30)
        times = [result.seconds for result in results]
        seconds += times if name != UNPROVEN else ()
        print_row(
            name,
            f"{len(ward.nurses)}, {ward.days}, {len(ward.shifts)}",
            optima().get(name),
            listed(result.objective for result in results),
            listed(result.bound for result in results),
            f"{mean(times):.1f}",
            f"{max(times):.1f}",
        )
    print(f"\nThe median of the runs but those of {UNPROVEN}: {median(seconds):.2f} s")


def gap_at(result, seconds):
    """In per cent of the run's last bound."""
    found = [p.objective for p in result.trace if p.seconds <= seconds and p.objective is not None]
    best = result.objective if seconds >= MOMENTS[-1] else min(found, default=float("inf"))
    return 100 * (best / result.bound - 1)


def large():
    print_header("ward", *(f"at {moment} s" for moment in MOMENTS), "rosters", "bounds", "s")
    for name in LARGE:
        results = runs(name, MOMENTS[-1])
        print_row(
            name,
            *(f"{max(gap_at(result, moment) for result in results):.2f}%" for moment in MOMENTS),
            listed(result.objective for result in results),
            listed(result.bound for result in results),
            ", ".join(f"{result.seconds:.0f}" for result in results),
        )


def tight():
    print_header("nurses, days, shifts", "rosters", "bounds", "widest gap")
    for size in TIGHT:
        ward = generate(*size, seed=TIGHT_SEED)
        results = [solved(ward, "auto", time_limit=60, threads=THREADS, seed=s) for s in SEEDS]
        print_row(
            ", ".join(map(str, size)),
            listed(result.objective for result in results),
            listed(result.bound for result in results),
            f"{max(gap_at(result, MOMENTS[-1]) for result in results):.1f}%",
        )


def long():
    print_header("instance", "best known", "roster", "above", "bound", "below")
    known = {row["instance"]: int(row["best_known"]) for row in rows("nrp/best-known.csv")}
    for name in LONG:
        best = known[name]
        (result,) = runs(name, 60, seeds=[0])
        above, below = result.objective / best - 1, 1 - result.bound / best
        print_row(name, best, result.objective, f"{above:.1%}", result.bound, f"{below:.1%}")


def anneal():
    print_header("ward", "optimum", "anneal")
    for name in ("GPost", "ORTEC01"):
        found = (result.objective for result in runs(name, 10, "anneal"))
        print_row(name, optima()[name], ", ".join(map(str, found)))


def parts(seconds=15):
    """A proof is shown by its time, and any other end by its roster and its bound."""
    print_header("without", *FOR_PARTS)
    for without in ["", *PARTS]:
        results = (runs(name, seconds, seeds=[0], without=without)[0] for name in FOR_PARTS)
        cells = (
            f"{r.seconds:.1f} s" if r.status == "optimal" else f"{r.objective} ({r.bound})"
            for r in results
        )
        print_row(without or "nothing", *cells)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (collection, large, tight, long, anneal, parts)}
    for asked in sys.argv[1:]:
        tables[asked]()
        print()
