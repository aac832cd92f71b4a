"""Rostering as a mixed-integer programme in PuLP."""

from wardopt.context import Context
from wardopt.method import Answer
from wardopt.rostering.instance import RosterInstance

from ...pulp_method import PulpOptions, pulp_method


def _run(instance: RosterInstance, options: PulpOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options.solver, context)


MILP = pulp_method("rostering", _run, PulpOptions, "branch-and-bound nodes")
