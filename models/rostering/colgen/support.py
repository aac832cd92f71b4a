"""The relaxation over whole schedules: only the covers tie the nurses together, so they get duals.

`colgen` takes its bounds from here, and `lns` its repairs.
"""

from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import Cover, cover_terms

REQUIRES = {"numba": "numba", "ortools": "ortools>=9.15"}

_MOST_KNOTS = 10_000
"""For one row. The master goes through a row's knots whenever its sum changes."""


def why_unsupported(instance: RosterInstance) -> str | None:
    """A square needs a knot at each whole number."""
    for rule in instance.rules:
        if rule.squared and rule.weight and isinstance(rule, Cover):
            sizes = (
                abs(p.coefficient) * len(p.nurses or instance.nurses) for p in cover_terms(rule)
            )
            if sum(sizes) > _MOST_KNOTS:
                return f"the squared sum of {rule.name!r} has more than {_MOST_KNOTS:,} values"
    return None
