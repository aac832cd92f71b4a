"""The root node, then the tree, with further dives in between."""

from itertools import chain, repeat

from wardopt.core.answer import Answer
from wardopt.core.context import Context
from wardopt.core.method import Options
from wardopt.rostering.instance import RosterInstance

from .incumbent import Steps
from .lagrangian.diving import Ramps, dive
from .lagrangian.restricted_master import RestrictedMaster
from .lagrangian.root_node import new_root, solve_root_node
from .tree import branch_and_price

_DIVE_SHARE = 0.25
"""Of the tree's time. A better roster closes nodes, but the method is there to study the tree."""
_DIVE_ROUNDS = range(40, 301, 10)
"""Each dive is a little slower than the last, up to where slower ones are no better."""


def search(instance: RosterInstance, options: Options, context: Context) -> Answer:
    if (root := new_root(instance, context)) is None:
        return Answer(infeasible=True)
    incumbent = root.pricer.incumbent
    incumbent.run([_steps(root)])
    if incumbent.is_over():
        return incumbent.answer()
    return incumbent.answer("rounding errors keep the bound from rising further")


def _steps(root: RestrictedMaster) -> Steps:
    incumbent = root.pricer.incumbent
    yield from solve_root_node(root)
    if root.is_filled:
        tree = incumbent.as_part("tree", branch_and_price(root))
        dives = incumbent.as_part("dives", _dives(root))
        yield from incumbent.take_turns({tree: 1.0, dives: _DIVE_SHARE}, until=tree)


def _dives(root: RestrictedMaster) -> Steps:
    for rounds in chain(_DIVE_ROUNDS, repeat(_DIVE_ROUNDS[-1])):
        yield from dive(root.copy(), Ramps(), rounds, root.pricer.incumbent.offer)
