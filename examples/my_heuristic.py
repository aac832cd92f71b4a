"""Your own heuristic, measured against a proven bound:

wardopt compare small-ward --methods cpsat,examples/my_heuristic.py:hill_climb --time-limit 5
"""

import random

from wardopt.rostering import IncrementalRoster


def hill_climb(instance, context, longest: int = 5):
    """Redraw a part of one nurse's row, and keep the change unless it is worse."""
    rng, roster, steps = random.Random(context.seed), IncrementalRoster(instance), 0
    while not context.should_stop() and steps != context.iterations:
        nurse, steps, fresh = rng.choice(instance.nurses), steps + 1, []
        while len(fresh) < instance.days + 7:
            fresh += [rng.choice(instance.shifts)] * rng.randint(2, longest)
            fresh += [None] * rng.randint(2, 4)
        first, end = sorted(max(0, rng.randint(-7, instance.days + 7)) for _ in range(2))
        row = fresh[rng.randrange(7) :]
        changes = [(nurse, day, row[day]) for day in range(instance.days)[first:end]]
        if roster.delta(changes) <= (0, 0):  # the hard violations first, and then the penalty
            roster.apply(changes)
            context.report(roster)  # for live progress, and so that Ctrl-C loses nothing
    return roster
