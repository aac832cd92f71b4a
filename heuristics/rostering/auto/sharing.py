"""Shares each thread between the tree and the search for better rosters, by the gap.

A thread keeps a *credit* for the tree: each step adds the tree's share of its time, and a step of
the tree takes all its time off. The tree has the next step while the credit is positive.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from wardopt.models.rostering.colgen.incumbent import SECONDS_A_STEP, Incumbent, Steps
from wardopt.models.rostering.colgen.lagrangian.restricted_master import RestrictedMaster
from wardopt.models.rostering.colgen.tree import Tree, new_solver


@dataclass(frozen=True)
class SharingSettings:
    """A tree grows exponentially with the gap. Its share is (narrow gap / gap) squared, up to 1.

    That is of the first thread. A lone thread gives it half as much.

    Attributes:
        narrow_gap: As a share of the penalty: one that the tree may well close.
        narrow_units: The same in units of the weights' divisor, for a small penalty.
        least_share: Even a wide gap gets this, since the first branches may raise the bound a lot.
        unsolved: A relaxation that is still this far above its bound says nothing about the tree.
        head_start: Of the run. A small tree is then done before anything else has begun.
        longest_head_start: Seconds.
        help: Of the first thread's share, the others give so much once better rosters stop coming,
            if the tree has closed a node. Until then, its branching is just a slow dive.
        stall: They have once the run is this many times as old as its last one, and its head start.
    """

    narrow_gap: float = 0.008
    narrow_units: int = 4
    least_share: float = 0.08
    unsolved: float = 0.02
    head_start: float = 0.04
    longest_head_start: float = 2.0
    help: float = 0.6
    stall: float = 2.0


SETTINGS = SharingSettings()


def with_tree(
    tree: Tree, masters: Sequence[RestrictedMaster], searches: Sequence[Steps]
) -> list[Steps]:
    """For each thread's master: the tree, taking turns with its search, if there are any."""
    pairs = enumerate(zip_longest(masters, searches))
    return [_taking_turns(tree, *pair, thread, len(masters)) for thread, pair in pairs]


def _taking_turns(
    tree: Tree, root: RestrictedMaster, improving: Steps | None, thread: int, threads: int
) -> Steps:
    """It ends when the tree is exhausted. The first thread plants the tree."""
    incumbent = root.pricer.incumbent
    head_start = min(SETTINGS.head_start * incumbent.left(), SETTINGS.longest_head_start)
    credit, opened = 0.0 if thread else head_start, incumbent.clock()
    proving, is_idle = _proving(tree, root, plants=not thread), bool(thread)
    while not tree.is_exhausted:
        is_unsolved = root.penalty > (1 + SETTINGS.unsolved) * incumbent.bound
        share = 1.0 if is_unsolved and not tree.has_branched else _tree_share(incumbent)
        if threads == 1:
            share /= 2
        elif thread:
            stalled_from = max(
                SETTINGS.stall * incumbent.improved_at, opened + SETTINGS.stall * head_start
            )
            share *= SETTINGS.help if tree.has_closed and incumbent.clock() > stalled_from else 0
        can_prove, began = tree.has_waiting or not is_idle, incumbent.clock()
        proves = can_prove and (credit > 0 or share == 1 or improving is None)
        if proves:
            incumbent.begin("tree")
            is_idle = next(proving)
        elif improving is not None:
            next(improving)
        else:  # another thread has the only open node
            time.sleep(SECONDS_A_STEP)
        yield
        if can_prove:
            credit += (share - proves) * (incumbent.clock() - began)


def _tree_share(incumbent: Incumbent) -> float:
    if incumbent.penalty == math.inf:
        return 1.0
    unit = incumbent.decomposition.granularity
    narrow = max(SETTINGS.narrow_gap * incumbent.penalty, SETTINGS.narrow_units * unit)
    gap = max(incumbent.penalty - incumbent.bound, unit)
    return max(min(narrow / gap, 1.0) ** 2, SETTINGS.least_share)


def _proving(tree: Tree, root: RestrictedMaster, plants: bool) -> Iterator[bool]:
    """After each step, whether it has no node in hand."""
    if plants:
        yield from (False for _ in tree.plant(root))
    solver = new_solver(root)
    while True:
        yield from (False for _ in tree.plunge(solver))
        yield True
