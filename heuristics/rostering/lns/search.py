"""A first roster from the relaxation, then a search on each thread, all round the best roster."""

from wardopt.core.answer import Answer
from wardopt.core.context import Context
from wardopt.models.rostering.colgen.lagrangian.restricted_master import RestrictedMaster
from wardopt.models.rostering.colgen.lagrangian.root_node import new_root, solve_root_node
from wardopt.rostering.instance import RosterInstance

from .adapting import Attempt, adapt
from .options import LnsOptions
from .repairs import Repairs


def search(instance: RosterInstance, options: LnsOptions, context: Context) -> Answer:
    if (root := new_root(instance, context)) is None:
        return Answer(infeasible=True)
    incumbent = root.pricer.incumbent
    incumbent.run([solve_root_node(root)])
    if root.is_filled and not incumbent.is_over():
        copies = root.for_threads()
        incumbent.run([adapt(incumbent, attempts(copy, options.repair)) for copy in copies])
    return incumbent.answer()


def attempts(root: RestrictedMaster, repair: str) -> list[Attempt]:
    """For one thread. Where CP-SAT has to price a nurse, it may as well make the repair."""
    repairs = Repairs(root)
    if repair == "cpsat" or (repair == "both" and root.decomposition.cpsat_nurses):
        return repairs.by_cpsat()
    by_kernel = [*repairs.by_kernel(), repairs.fresh_dives()]
    return by_kernel + (repairs.by_cpsat() if repair == "both" and repairs.suits_cpsat else [])
