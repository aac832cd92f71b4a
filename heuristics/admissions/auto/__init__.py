"""The default for whole patients: a bound, a local search, and then a try for the proof."""

from wardopt.admissions.instance import AdmissionInstance
from wardopt.core.answer import Answer
from wardopt.core.context import Context
from wardopt.core.method import Method
from wardopt.models.admissions import CPSAT, QP
from wardopt.models.admissions.options import EvenOptions
from wardopt.run.registry import versions


def _run(instance: AdmissionInstance, options: EvenOptions, context: Context) -> Answer:
    from .search import search

    return search(instance, options.even, context)


def _prepare(options: EvenOptions, is_whole: bool = True) -> str:
    """A weekly unit is proven by CP-SAT alone, and need not wait for the rest to load."""
    from .search import load_the_rest

    CPSAT.prepare(options)
    if is_whole:
        load_the_rest()
    return versions("highspy", "numba", "ortools")


AUTO = Method(
    name="auto",
    problem="admissions",
    summary="Whole patients: the relaxation's bound, a local search, and CP-SAT for the proof",
    exact=True,
    run=_run,
    options=EvenOptions,
    work_unit="milliseconds of CP-SAT's deterministic time, and thousands of exchanges",
    requires={**QP.requires, **CPSAT.requires, "numba": "numba"},
    unsupported=CPSAT.unsupported,
    prepare=_prepare,
    prepare_start=lambda options: _prepare(options, is_whole=False),
)
