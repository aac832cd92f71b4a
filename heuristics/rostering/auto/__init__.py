"""The default for rosters: column generation, neighbourhood search and annealing together."""

from wardopt.core.method import Method
from wardopt.models.rostering.colgen.support import REQUIRES
from wardopt.rostering.deferring import deferring
from wardopt.run.registry import imported_late, loading

from .options import AutoOptions

_PACKAGES = "highspy", "numba", "ortools"

AUTO = Method(
    name="auto",
    problem="rostering",
    summary="Column generation, neighbourhood search and annealing, sharing their best",
    exact=True,
    run=deferring(imported_late(f"{__name__}.search:search")),
    options=AutoOptions,
    work_unit="rounds of pricing, repairs and spells of annealing",
    requires=REQUIRES | {"highspy": "highspy>=1.16.1"},
    prepare=loading(f"{__name__}.search:prepare", *_PACKAGES),
    prepare_start=loading(f"{__name__}.search:prepare_start", *_PACKAGES),
)
