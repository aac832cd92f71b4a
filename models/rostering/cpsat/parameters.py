"""CP-SAT's settings. benchmarks/tune_cpsat.py measures the alternatives."""

from collections.abc import Mapping
from typing import Any

from google.protobuf import json_format
from ortools.sat.sat_parameters_pb2 import SatParameters

from wardopt.context import Context
from wardopt.errors import InputError, unknown

# With any of these, CP-SAT's "optimal" is no proof, or its limits are no longer the run's.
_RESERVED = (
    "absolute_gap_limit",
    "relative_gap_limit",
    "fix_variables_to_their_hinted_value",
    "enumerate_all_solutions",
    "catch_sigint_signal",
    "max_time_in_seconds",
    "max_deterministic_time",
    "num_workers",
    "num_search_workers",
    "random_seed",
)


def check_overrides(overrides: Mapping[str, Any]) -> None:
    names = SatParameters.DESCRIPTOR.fields_by_name
    for key in overrides:
        if key not in names:
            raise InputError(f"cpsat: {unknown('parameter', key, names)}")
        if key in _RESERVED:
            raise InputError(f"cpsat: wardopt sets {key} itself, to keep its limits and proofs")
    _as_text(overrides)


def parameters_for(context: Context, overrides: Mapping[str, Any], share: float = 1.0) -> str:
    """All settings of a solve that may use `share` of the budget, in protobuf's text format."""
    settings = _tuned(context.threads) | dict(overrides)
    settings |= {
        "num_workers": context.threads,
        "random_seed": context.seed,
        "catch_sigint_signal": False,  # otherwise Ctrl-C stays broken after the solve
        "absolute_gap_limit": 0,
    }
    if context.time_limit is not None:
        settings["max_time_in_seconds"] = share * context.remaining
    if context.iterations is not None:
        settings["max_deterministic_time"] = share * context.iterations / 1000
        if context.threads > 1:
            settings["interleave_search"] = True  # free-running workers never repeat
    return _as_text(settings)


def _tuned(threads: int) -> dict[str, Any]:
    """With few workers, CP-SAT leaves out the full LP, the only source of a bound on rosters."""
    whole_lp = {"add_lp_constraints_lazily": False, "root_lp_iterations": 1_000_000}
    if threads == 1:
        return whole_lp | {"linearization_level": 2}
    if threads < 8:
        return whole_lp | {"subsolvers": ["max_lp"], "num_full_subsolvers": 1}
    return {}


def _as_text(settings: Mapping[str, Any]) -> str:
    try:
        return str(json_format.ParseDict(dict(settings), SatParameters()))
    except json_format.ParseError as error:
        raise InputError(f"cpsat: {error}") from None
