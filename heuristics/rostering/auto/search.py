"""Picks the searches that suit the instance, and gives each its threads."""

from wardopt.context import Context
from wardopt.method import Answer
from wardopt.registry import capability
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.relaxation.mixture import Mixture
from wardopt.rostering.relaxation.opening import opening, search_with
from wardopt.rostering.relaxation.record import Steps

from ..anneal import search as annealing
from ..lns import search as lns
from ..lns.adapting import adapt
from .polishing import Polisher

_LARGEST_TREE = 800
"""Covers and nurses. With more rows, a single solve of the master takes seconds."""


def search(instance: RosterInstance, context: Context) -> Answer:
    return search_with(instance, context, _search)


def _search(root: Mixture) -> None:
    record, data = root.pricer.record, root.programme.data
    record.run([opening(root)])
    if record.is_over() or not root.is_filled:
        return
    searches = [_improving(own) for own in root.for_threads()]
    if len(data.covers) + data.nurses <= _LARGEST_TREE:
        tree = capability("rostering", "tree")(root.for_threads()[0])
        if len(searches) == 1:
            searches = [record.take_turns({tree: 1.0, searches[0]: 1.0})]
        else:
            searches[0] = _one_after_another(tree, searches[0])
    record.run(searches)


def _improving(root: Mixture) -> Steps:
    record = root.pricer.record
    polisher = Polisher(record, root.dice)
    yield from adapt(record, lns.attempts(root, "both") | {"anneal": polisher.polish})


def _one_after_another(*searches: Steps) -> Steps:
    for search in searches:
        yield from search


def prepare() -> None:
    lns.prepare()
    annealing.warm_up()
    capability("rostering", "tree")
