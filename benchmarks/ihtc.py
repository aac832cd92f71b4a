"""The integrated problem on IHTC-2024's public instances: python -m benchmarks.ihtc PART ...

The parts are minute, baseline, long, hooks and moves. Each run has a new process, so that it
builds its own model, and so that its peak memory can be read.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean
from typing import NamedTuple

import wardopt
from benchmarks import ihtc_baseline
from benchmarks.data import folder, print_header, print_row, rows, solved

THREADS = 2
ALL = [f"i{number:02}" for number in range(1, 31)]
TUNING = ALL[2::3]
"""The methods were tuned on these alone."""
BASELINE = ["i01", "i04", "i05", "i13"]
BY_SIZE = ["i04", "i13", "i16", "i17", "i23", "i26"]
"""Six that span the sizes, from 54 to 476 patients."""
FOR_HOOKS = ["i04", "i16", "i26"]


class Run(NamedTuple):
    objective: int | None
    bound: int | None
    first_seconds: float | None
    """Until the first feasible answer."""
    peak_megabytes: int


def published(name, column="best_known"):
    return next(int(row[column]) for row in rows("ihtc/best-known.csv") if row["instance"] == name)


def hospital_named(name):
    return wardopt.read(folder() / "ihtc" / "instances" / f"{name}.json")


def excess(name, objective):
    """In per cent of the best known."""
    return None if objective is None else 100 * (objective / published(name) - 1)


def shown(number):
    return None if number is None else f"{number:.1f}"


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def run_method(name, method, seconds, **options):
    settings = {"time_limit": seconds, "threads": THREADS} | options
    result = solved(hospital_named(name), method, optimum=published(name), **settings)
    first = next((point.seconds for point in result.trace if point.objective is not None), None)
    return Run(result.objective if result.feasible else None, result.bound, first, peak_megabytes())


def run_by_hand(name, seconds):
    found = ihtc_baseline.solve(hospital_named(name), seconds, THREADS, seed=0)
    return Run(found.objective, found.bound, None, peak_megabytes())


def in_a_new_process(function, *arguments, **options):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **options).result()


def table_of_auto(names, seconds):
    """Returns each instance's run."""
    print_header(
        "instance", "best known", "auto", "above, %", "bound", "below, %", "first, s", "peak MB"
    )
    runs = {}
    for name in names:
        run = runs[name] = in_a_new_process(run_method, name, "auto", seconds)
        above, below = excess(name, run.objective), -excess(name, run.bound or 0)
        cells = run.objective, shown(above), run.bound, shown(below), shown(run.first_seconds)
        print_row(name, published(name), *cells, run.peak_megabytes)
    return runs


def summarise(runs, groups):
    print()
    print_header("instances", "mean above, %", "worst", "bound below, %", "published bound")
    for label, names in groups.items():
        above = [excess(name, runs[name].objective) for name in names]
        ours = mean(-excess(name, runs[name].bound or 0) for name in names)
        theirs = mean(-excess(name, published(name, "bound")) for name in names)
        figures = (None, None) if None in above else (mean(above), max(above))
        print_row(label, *map(shown, (*figures, ours, theirs)))


def minute():
    others = [name for name in ALL if name not in TUNING]
    summarise(table_of_auto(ALL, 60), {"tuning": TUNING, "others": others, "all": ALL})


def long():
    summarise(table_of_auto(BY_SIZE, 600), {"six": BY_SIZE})


def baseline():
    print_header("instance", "CP-SAT by hand, % above", "cpsat on the declaration")
    for name in BASELINE:
        by_hand = in_a_new_process(run_by_hand, name, 60)
        declared = in_a_new_process(run_method, name, "cpsat", 60)
        print_row(name, *(shown(excess(name, run.objective)) for run in (by_hand, declared)))


def hooks():
    print_header("instance", "without", "above, %", "bound below, %", "first, s")
    for name in FOR_HOOKS:
        for without in ("start", "pooled beds", "start, relaxation"):
            run = in_a_new_process(run_method, name, "auto", 60, without=without)
            below = None if run.bound is None else -excess(name, run.bound)
            figures = excess(name, run.objective), below, run.first_seconds
            print_row(name, without, *map(shown, figures))


def moves(count=10_000_000):
    """On one thread. A run of one move takes the setting up, which is no part of the rate."""
    print_header("instance", "patients", "set up, s", "million moves/s")
    for name in FOR_HOOKS:
        hospital = hospital_named(name)
        runs = [solved(hospital, "anneal", iterations=work, threads=1) for work in (1, 1, count)]
        rate = count / 1e6 / (runs[2].seconds - runs[1].seconds)
        print_row(name, len(hospital.patients), shown(runs[0].seconds), f"{rate:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (minute, baseline, long, hooks, moves)}
    for asked in sys.argv[1:]:
        parts[asked]()
        print()
