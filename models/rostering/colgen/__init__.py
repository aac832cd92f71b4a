"""Rostering by branch and price over whole schedules."""

from importlib import import_module

from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.relaxation import REQUIRES, why_unsupported


def _run(instance: RosterInstance, options: Options, context: Context) -> Answer:
    from .search import search

    return search(instance, context)


def _prepare(options: Options) -> str:
    import_module(".search", __name__).warm_up()
    return versions("highspy", "numba")


COLGEN = Method(
    name="colgen",
    problem="rostering",
    summary="Column generation over whole schedules, with diving and branching",
    exact=True,
    run=_run,
    work_unit="rounds of pricing",
    requires=REQUIRES | {"highspy": "highspy>=1.16.1"},
    unsupported=lambda instance, options: why_unsupported(instance),
    prepare=_prepare,
)
