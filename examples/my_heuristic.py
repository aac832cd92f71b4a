"""Your own heuristic, measured against a proven bound:

wardopt compare small-ward --methods cpsat,examples/my_heuristic.py:hill_climb --time-limit 5
"""

import random

import wardopt


def hill_climb(instance, context, longest: int = 5):
    """Redraw a part of one nurse's row, and keep the change unless it is worse."""
    rng = random.Random(context.seed)
    roster = {nurse: [None] * instance.days for nurse in instance.nurses}
    (best, violators), steps = score(instance, roster), 0
    while not context.should_stop() and steps != context.iterations:
        nurse, steps, fresh = rng.choice(violators or instance.nurses), steps + 1, []
        while len(fresh) < instance.days + 7:
            fresh += [rng.choice(instance.shifts)] * rng.randint(2, longest)
            fresh += [None] * rng.randint(2, 4)
        first, end = sorted(max(0, rng.randint(-7, instance.days + 7)) for _ in range(2))
        row = roster[nurse].copy()
        row[first:end] = fresh[rng.randrange(7) :][: instance.days][first:end]
        changed, changed_violators = score(instance, roster | {nurse: row})
        if changed <= best:
            roster[nurse], best, violators = row, changed, changed_violators
            context.report(roster)  # for live progress, and so that Ctrl-C loses nothing
    return roster


def score(instance, roster):
    evaluation = wardopt.evaluate(instance, roster)
    broken = [violation for violation in evaluation.violations if violation.hard]
    violators = [found.where["nurse"] for found in broken if "nurse" in found.where]
    return (len(broken), 0 if broken else evaluation.objectives["penalty"]), violators
