"""NSGA-II from pymoo, as the swarm's peer."""

from pydantic import Field

from wardopt.beds.instance import BedInstance
from wardopt.context import Context
from wardopt.method import Answer, Method, Options
from wardopt.registry import versions


class GeneticOptions(Options):
    population: int = Field(default=100, ge=4, le=10_000, description="Also the most points kept.")
    evaluations: int = Field(default=200_000, ge=1, description="Unless iterations is set.")


def _run(instance: BedInstance, options: GeneticOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options, context)


def _prepare(options: GeneticOptions) -> str:
    from .search import warm_up

    warm_up()
    return versions("pymoo")


NSGA2 = Method(
    name="nsga2",
    problem="beds",
    summary="The genetic algorithm NSGA-II from pymoo, with a repair for the bed total",
    run=_run,
    options=GeneticOptions,
    work_unit="evaluations",
    requires={"pymoo": "pymoo>=0.6.2", "numba": "numba"},
    prepare=_prepare,
)
