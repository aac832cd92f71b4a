"""The annealer of annealer.py, with its inner loop compiled by numba:

wardopt compare small-ward --methods auto,examples/annealer_numba.py:my_fast_anneal --time-limit 10
"""

import numpy as np
from numba import njit

from wardopt.rostering import IncrementalRoster, RosterInstance

BATCH, LONGEST = 5000, 7


def my_fast_anneal(
    instance, context, hot: float = 22.0, cold: float = 4.0, strictness: float = 200.0
):
    """Cools from `hot` to `cold`. A unit of hard violation costs `strictness`."""
    rng, roster = np.random.default_rng(context.seed), IncrementalRoster(instance, context.initial)
    best, done, most = roster.choices.copy(), 0, context.iterations
    costs, choices = (roster.hard, roster.penalty), len(instance.shifts) + 1
    while not context.should_stop() and done < (most or np.inf):
        progress = done / most if most else context.elapsed / context.time_limit
        temperature, before = hot * (cold / hot) ** progress, costs
        costs = walk(roster, choices, rng, temperature, float(strictness), best, costs)
        if costs < before or not done:
            context.report(IncrementalRoster(instance, best))
        done += BATCH


@njit
def walk(roster, choices, rng, temperature, strictness, best, costs):
    """Keeps the best roster so far in `best`, and returns its costs."""
    rows, changes = roster.choices, np.empty((2 * LONGEST, 3), np.int64)
    nurses, days = rows.shape
    for _ in range(BATCH):
        kind, first, later = rng.random(), int(rng.random() * days), int(rng.random() * days)
        nurse, fill = int(rng.random() * nurses), int(rng.random() * choices)
        other = nurse if kind < 0.6 else int(rng.random() * nurses)
        offset = 0 if kind < 0.2 or kind >= 0.6 else later if kind < 0.4 else 7 + later // 7 * 7
        count = 2 + 2 * int(rng.random() ** 2 * LONGEST)
        for step in range(count // 2):
            here, there = (first + step) % days, (first + step + offset) % days
            changes[2 * step] = nurse, here, fill if kind < 0.2 else int(rows[other, there])
            changes[2 * step + 1] = other, there, fill if kind < 0.2 else int(rows[nurse, here])
        hard, penalty = roster.delta_at(changes[:count])
        if strictness * hard + penalty <= temperature * rng.standard_exponential():
            roster.apply_at(changes[:count])
            if (roster.hard, roster.penalty) < costs:
                best[:], costs = rows, (roster.hard, roster.penalty)
    return costs


# One call compiles it while the file is loaded, which is before the clock starts.
_tiny = IncrementalRoster(RosterInstance(days=1, nurses=["a"], shifts=["b"]))
walk(_tiny, 2, np.random.default_rng(0), 1.0, 1.0, _tiny.choices.copy(), (0, 0))
