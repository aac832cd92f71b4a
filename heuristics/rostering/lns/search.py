"""A first roster from the relaxation, then a search on each thread, all round the best roster."""

from wardopt.context import Context
from wardopt.method import Answer
from wardopt.registry import capability
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.relaxation.mixture import Mixture
from wardopt.rostering.relaxation.opening import opening, search_with, warm_up

from . import LnsOptions
from .adapting import adapt
from .repairs import Attempt, Repairs


def search(instance: RosterInstance, options: LnsOptions, context: Context) -> Answer:
    def run(root: Mixture) -> None:
        record = root.pricer.record
        record.run([opening(root)])
        if root.is_filled and not record.is_over():
            record.run([adapt(record, attempts(own, options.repair)) for own in root.for_threads()])

    return search_with(instance, context, run)


def attempts(root: Mixture, repair: str) -> dict[str, Attempt]:
    repairs = Repairs(root)
    if repair == "cpsat" or (repair == "both" and root.programme.uncarried):
        return repairs.by_cpsat()
    by_kernel = repairs.by_kernel() | {"dive": repairs.dive_afresh}
    return by_kernel | (repairs.by_cpsat() if repair == "both" and repairs.suits_cpsat else {})


def prepare() -> None:
    warm_up()
    capability("rostering", "repair")
