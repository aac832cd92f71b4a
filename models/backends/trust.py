"""The range of numbers within which each solver's claims count as proof.

A floating-point solver takes 0.999999 for 1, and drops a branch that is only a little better than
its best. So its bound is lowered by what it can get wrong, and beyond its range it proves nothing.
docs/proofs.md has the table, and `benchmarks/trust.py` measures where each solver starts to err.
CP-SAT computes in whole numbers: its limits are in `cpsat.whole_bound` and `wardopt.util.cpsat`.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf, isfinite

from wardopt.modelling.nodes import size_of

from .programme import Programme

_VALUES_PER_COEFFICIENT = 1000
"""A value of 10^8 is as near the limit of a solver's precision as a coefficient of 10^5."""
_ROUNDING = 1e-10
"""Every solver's least error, as a share of the bound."""
_FRACTIONS_COUNT = 10
"""A row of fractions can be broken by a hair, so its coefficients count so many times over."""


@dataclass(frozen=True)
class Trust:
    """How far one solver is believed."""

    solver: str
    largest_coefficient: float
    """In a row. With larger ones, the tolerance on a whole number can lose feasible answers."""
    largest_cost: float
    """In the objective. Beside larger ones, small costs can pass for none."""
    objective_error: float
    """As a share of the bound. It goes away if the objective is shifted to be near 0."""
    cost_error: float
    """As a share of the largest cost."""
    is_tested: bool = True
    hair: float = 1.37e-5
    """As a share of a row's largest coefficient: well beyond what the solver's tolerances let a
    solution break it by. It is no round number, which data would meet."""

    @property
    def largest_fraction(self) -> float:
        """As `largest_coefficient`, for rows with fractions. Its inverse is the smallest."""
        return self.largest_coefficient / _FRACTIONS_COUNT

    def why_no_proof(self, largest_coefficient: float, are_whole: bool = True) -> str | None:
        limit = self.largest_coefficient if are_whole else self.largest_fraction
        if largest_coefficient <= limit:
            return None
        return (
            f"the model has a coefficient of {largest_coefficient:,.0f}, and {self.solver} is "
            f"trusted up to {limit:,.0f}, so its verdict is no proof"
        )

    def safe_bound(self, claimed: float | None, largest_cost: float, shift: float = 0) -> float:
        """`claimed` is for the objective less `shift`; the result is for the objective itself."""
        if claimed is None or not isfinite(claimed) or largest_cost > self.largest_cost:
            return -inf
        error = self.objective_error * abs(claimed) + self.cost_error * largest_cost
        return claimed + shift - max(error, _ROUNDING * abs(claimed + shift))

    @property
    def too_coarse(self) -> str:
        """Why an answer that the solver calls optimal is not proven so."""
        return f"with costs this large, {self.solver}'s tolerances are too coarse for a proof"

    @property
    def notice(self) -> str:
        cautious = f"{self.solver} is not tested with wardopt, so it is trusted in a narrow range"
        return "" if self.is_tested else cautious


TESTED = {
    "highs": Trust("HiGHS", 1e5, inf, 0, 1e-10, hair=1.37e-7),
    "gurobi": Trust("Gurobi", 1e5, inf, 0, 1e-10),
    "cplex": Trust("CPLEX", 1e4, 1e6, 0, 1e-10),
    "cbc": Trust("CBC", 1e5, 1e8, 2e-7, 1e-9),  # it writes its answer with 8 digits
    "glpk": Trust("GLPK", 1e4, 1e5, 2e-7, 1e-7),  # its tol_obj is 1e-7, and glpsol can't set it
}
UNTESTED = Trust("", 1e3, 1e5, 1e-4, 1e-7, is_tested=False)
"""Most solvers stop within 1e-4 by default, and nobody has seen our gap arrive at this one."""


def family_of(interface: str) -> str | None:
    """The key in `TESTED` of one of PuLP's or Pyomo's names."""
    name = interface.lower().replace("coin", "cbc")
    return next((family for family in TESTED if family in name), None)


def trust_in(interface: str) -> Trust:
    family = family_of(interface)
    return TESTED[family] if family else replace(UNTESTED, solver=interface)


def range_of(programme: Programme) -> tuple[float, bool]:
    """What `Trust.why_no_proof` takes: the largest coefficient, and whether all is whole."""
    numbers = {number for row in programme.rows for number in row.terms.values()}
    values = {end for column in programme.columns for end in (column.low, column.high)}
    values.update(row.limit for row in programme.rows)
    sizes = [float(max(size, 1 / Fraction(size))) for size in map(size_of, numbers) if size]
    sizes += (abs(float(value)) / _VALUES_PER_COEFFICIENT for value in values)
    are_whole = all(number.denominator == 1 for number in numbers)
    return float(max([1, *sizes])), are_whole and all(c.is_whole for c in programme.columns)
