"""The default for rosters: column generation, neighbourhood search and annealing together."""

from importlib import import_module

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.relaxation import REQUIRES


def _run(instance: RosterInstance, options: Options, context: Context) -> Answer:
    from .search import search

    return search(instance, context)


def _prepare(options: Options) -> str:
    import_module(".search", __name__).prepare()
    return versions("highspy", "numba", "ortools")


AUTO = Method(
    name="auto",
    problem="rostering",
    summary="Column generation, neighbourhood search and annealing, sharing their best",
    exact=True,
    run=_run,
    work_unit="rounds of pricing, repairs and spells of annealing",
    requires=REQUIRES | {"highspy": "highspy>=1.16.1"},
    prepare=_prepare,
)
