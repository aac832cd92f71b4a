"""Simulated annealing in Python with NumPy, on the incremental scorer:

wardopt compare small-ward --methods auto,examples/annealer.py:my_anneal --time-limit 10
"""

import numpy as np

from wardopt.rostering import IncrementalRoster

BATCH, LONGEST = 400, 7


def my_anneal(instance, context, hot: float = 22.0, cold: float = 4.0, strictness: float = 200.0):
    """Cools from `hot` to `cold`. A unit of hard violation costs `strictness`."""
    rng, roster = np.random.default_rng(context.seed), IncrementalRoster(instance, context.initial)
    best, done, most = (np.inf, np.inf), 0, context.iterations
    while not context.should_stop() and done < (most or np.inf):
        progress = done / most if most else context.elapsed / context.time_limit
        allowed = hot * (cold / hot) ** progress * rng.standard_exponential(BATCH)
        moves, done = draw_moves(rng, roster.choices, len(instance.shifts) + 1), done + BATCH
        changes = (roster.choices[moves[..., 0], moves[..., 1]] != moves[..., 2]).any(axis=1)
        # One call turns most moves down. The rest are weighed again, as each alters the roster.
        for at in np.flatnonzero(changes & (roster.deltas(moves) @ (strictness, 1) <= allowed)):
            hard, penalty = roster.delta_at(move := moves[at].tolist())
            if strictness * hard + penalty <= allowed[at]:
                roster.apply_at(move)
                if (roster.hard, roster.penalty) < best:
                    best = (roster.hard, roster.penalty)
                    context.report(roster)  # wardopt keeps the best, so nothing is returned


def draw_moves(rng, rows, choices):
    """Each swaps two blocks of days, of two nurses or of one, or fills a block with one choice."""
    nurses, days = rows.shape
    kind, first, later, length = rng.random((4, BATCH, 1))
    nurse, other = rng.integers(nurses, size=(2, BATCH, 1))
    steps = np.minimum(np.arange(LONGEST), (length**2 * LONGEST).astype(int))  # the last repeats
    here = ((first * days).astype(int) + steps) % days
    is_own, is_fill = kind < 0.6, kind < 0.2
    offset = np.where(
        kind < 0.4, (later * days).astype(int), 7 + 7 * (later * days // 7).astype(int)
    )
    other, there = np.where(is_own, nurse, other), (here + offset * (is_own & ~is_fill)) % days
    fill = rng.integers(choices, size=(BATCH, 1))
    moves = np.empty((BATCH, 2, LONGEST, 3), int)
    moves[:, 0, :, 0], moves[:, 0, :, 1] = nurse, here
    moves[:, 1, :, 0], moves[:, 1, :, 1] = other, there
    moves[:, 0, :, 2] = np.where(is_fill, fill, rows[other, there])
    moves[:, 1, :, 2] = np.where(is_fill, fill, rows[nurse, here])
    return moves.reshape(BATCH, -1, 3)
