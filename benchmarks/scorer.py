"""How fast a user's own search can score rosters, beside the built-in annealer."""

import argparse
import random
import time
from functools import partial

import numpy as np
from numba import njit

import wardopt
from wardopt.rostering import IncrementalRoster

from . import data

EXAMPLES = ("annealer.py:my_anneal", "annealer_numba.py:my_fast_anneal")
CELLS = 200_000


@njit
def weigh_cells(roster, cells):
    total = 0
    for at in range(len(cells)):
        total += roster.delta_at(((cells[at, 0], cells[at, 1], cells[at, 2]),))[1]
    return total


def rate(work, count):
    """The best of three, after one call to warm up."""
    work()
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return count / min(seconds)


def descend(instance, context, reports):
    """Takes each change that is no worse, and may report every one."""
    rng, roster = random.Random(0), IncrementalRoster(instance)
    shifts, best = [None, *instance.shifts], (roster.hard, roster.penalty)
    for _ in range(context.iterations):
        change = [(rng.choice(instance.nurses), rng.randrange(instance.days), rng.choice(shifts))]
        if roster.delta(change) <= (0, 0):
            roster.apply(change)
            if reports and (roster.hard, roster.penalty) < best:
                best = roster.hard, roster.penalty
                context.report(roster.decision)
    return roster


def rates(instance):
    annealed = wardopt.solve(instance, "anneal", iterations=5_000_000)
    roster = IncrementalRoster(instance, annealed.solutions[0].decision)
    names, decision = [None, *instance.shifts], roster.decision
    cells = np.random.default_rng(0).integers(0, [*roster.choices.shape, len(names)], (CELLS, 3))
    changes = [[(instance.nurses[n], day, names[c])] for n, day, c in cells.tolist()]
    silent, reporting = (
        min(wardopt.solve(instance, descend, iterations=CELLS, reports=r).seconds for _ in "123")
        for r in (False, True)
    )
    return [
        rate(lambda: [wardopt.evaluate(instance, decision) for _ in range(50)], 50),
        rate(lambda: [*map(roster.delta, changes)], CELLS),
        rate(partial(roster.deltas, cells), CELLS),
        rate(partial(weigh_cells, roster, cells), CELLS),
        5_000_000 / annealed.seconds,
        CELLS / silent,
        CELLS / reporting,
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="for the examples")
    seeds = range(parser.parse_args().seeds)
    read = {n: wardopt.read(data.folder() / "nrp" / f"Instance{n}.txt") for n in (2, 7, 12)}
    data.print_header(
        *("instance", "evaluate", "delta", "deltas", "delta_at in numba", "anneal"),
        *("a descent", "with reports"),
    )
    for number, instance in read.items():
        data.print_row(number, *(f"{float(f'{own:.2g}'):,.0f}" for own in rates(instance)))
    print()
    data.print_header("example", "Instance2 after 10 s")
    for example in EXAMPLES:
        runs = (wardopt.solve(read[2], f"examples/{example}", time_limit=10, seed=s) for s in seeds)
        data.print_row(example, ", ".join(str(run.objective) for run in runs))


if __name__ == "__main__":
    main()
