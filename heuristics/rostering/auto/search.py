"""The plan of `auto`. Each stage returns at once when the run is over, or has its proof.

1. The root node: the relaxation over whole schedules for a bound, and dives for rosters.
2. On every thread, the tree for a proof, and dives, repairs and annealing for better rosters.
3. CP-SAT, if the tree ends without a proof, or the ward doesn't suit the first two stages.
"""

import math
from dataclasses import dataclass

from wardopt.core.answer import Answer
from wardopt.core.context import Context
from wardopt.models.rostering.colgen.lagrangian.restricted_master import RestrictedMaster
from wardopt.models.rostering.colgen.lagrangian.root_node import new_root, solve_root_node
from wardopt.models.rostering.colgen.support import why_unsupported
from wardopt.models.rostering.colgen.tree import Tree
from wardopt.models.rostering.colgen.warming import warm_up
from wardopt.rostering.instance import RosterInstance

from ..anneal import search as annealing
from ..lns.adapting import adapt
from ..lns.search import attempts
from .compact import solve_compactly, try_cpsat
from .options import AutoOptions
from .polishing import Polisher
from .sharing import with_tree


@dataclass(frozen=True)
class PlanSettings:
    """When `auto` calls on which part.

    Attributes:
        patience: Seconds. Most small wards are proven by then, and so never wait for the annealer
            to be loaded, or for a model to be built for CP-SAT.
        largest_tree: In covers and nurses. With more, a single solve of the master takes seconds.
    """

    patience: float = 0.7
    largest_tree: int = 800


SETTINGS = PlanSettings()


def search(instance: RosterInstance, options: AutoOptions, context: Context) -> Answer:
    if why_unsupported(instance):
        return solve_compactly(instance, options, context, Answer())
    if (root := new_root(instance, context)) is None:
        return Answer(infeasible=True)
    incumbent = root.pricer.incumbent
    if not root.decomposition.cpsat_nurses:
        polisher = Polisher(incumbent)
        _root_node(root, polisher, options)
        _improve_and_prove(root, polisher, options)
    if incumbent.is_over():
        return incumbent.answer()
    return solve_compactly(instance, options, context, incumbent.answer())


def _root_node(root: RestrictedMaster, polisher: Polisher, options: AutoOptions) -> None:
    """If it is slow, it gives way for a while: to a first roster, and to CP-SAT on a tiny ward.

    A ward that needed the annealer for that first roster also gets a spell of it after each dive.
    """
    incumbent = root.pricer.incumbent
    steps = solve_root_node(root, options.has("dives"), lambda: polisher.mend(root.rng))
    incumbent.run([steps], until=SETTINGS.patience)
    if incumbent.clock() > SETTINGS.patience:
        _mend(root, polisher, options)
        if options.has("cpsat"):
            try_cpsat(root.pricer)
    incumbent.run([steps])
    if incumbent.clock() > SETTINGS.patience or incumbent.penalty == math.inf:
        _mend(root, polisher, options)


def _mend(root: RestrictedMaster, polisher: Polisher, options: AutoOptions) -> None:
    """If the root node's latest roster breaks a hard cover, annealing goes on from there."""
    incumbent = root.pricer.incumbent
    if options.has("annealing") and incumbent.last_miss is not None and not incumbent.is_over():
        polisher.load()
        incumbent.run([polisher.mend(root.rng)])


def _improve_and_prove(root: RestrictedMaster, polisher: Polisher, options: AutoOptions) -> None:
    """It ends early if the tree is exhausted, or all its parts are switched off."""
    incumbent, data = root.pricer.incumbent, root.decomposition.data
    if incumbent.is_over() or not root.is_filled:
        return
    masters, searches = root.for_threads(), []
    for master in masters:
        kinds = [*attempts(master, "both"), polisher.spells(master.rng)]
        if kinds := [kind for kind in kinds if options.has(kind.part)]:
            searches.append(adapt(incumbent, kinds))
    if options.has("tree") and len(data.covers) + data.nurses <= SETTINGS.largest_tree:
        searches = with_tree(Tree(incumbent), masters, searches)
    incumbent.run(searches, until=incumbent.clock() + SETTINGS.patience)
    if options.has("annealing") and not incumbent.is_over():
        polisher.load()
    incumbent.run(searches)


def prepare() -> None:
    warm_up(annealing.warm_up)


def prepare_start() -> None:
    """Many runs end at the root node, and need not wait for the annealer to be compiled."""
    warm_up()
