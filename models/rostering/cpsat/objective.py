"""What a miss costs: a constraint for a hard rule, a term of the objective for a soft one."""

from collections.abc import Iterable
from typing import Any

from ortools.sat.python.cp_model import CpModel, LinearExpr

from wardopt.rostering.indexed import Limit

from .variables import Literal, negated

_MOST_SECANTS = 30


class Objective:
    def __init__(self, model: CpModel) -> None:
        self._model = model
        self._terms: list[Any] = []
        self._weights: list[int] = []

    def charge(self, term: Any, weight: int) -> None:
        self._terms.append(term)
        self._weights.append(weight)

    def minimise(self) -> None:
        self._model.minimize(self.total())

    def total(self) -> Any:
        return LinearExpr.weighted_sum(self._terms, self._weights)

    def largest(self) -> int:
        tops = (term if isinstance(term, int) else term.domain.max() for term in self._terms)
        return sum(top * weight for top, weight in zip(tops, self._weights, strict=True))

    def avoid(self, literals: Iterable[Literal], cost: int | None) -> Literal:
        """Forbid that all the literals hold or, given a cost, charge for it."""
        clause = escapes(literals)
        if clause is None:
            return False
        happens: Literal = False
        if cost is not None:
            happens = self._model.new_bool_var("")
            clause.append(happens)
            self.charge(happens, cost)
        self._model.add_bool_or(clause)
        return happens

    def limit(self, total: Any, least: int, most: int, limit: Limit) -> None:
        """Keep a sum, which can range from `least` to `most`, within the limit."""
        low = least if limit.min is None else limit.min
        high = most if limit.max is None else limit.max
        if limit.weight is None:
            if low > high:  # CP-SAT ignores an empty range on a sum without variables
                self._model.add_bool_or([])
            else:
                self._model.add_linear_constraint(total, low, high)
            return
        if low > least:
            self._model.add(total + self._miss(low - least, limit) >= low)
        if high < most:
            self._model.add(total - self._miss(most - high, limit) <= high)

    def _miss(self, largest: int, limit: Limit) -> Any:
        miss = charged = self._model.new_int_var(0, largest, "")
        if limit.squared:
            charged = self._model.new_int_var(0, largest**2, "")
            # The lines through neighbouring points of the parabola are exact at whole numbers.
            for k in range(min(largest, _MOST_SECANTS)):
                self._model.add(charged >= (2 * k + 1) * miss - k * (k + 1))
            if largest > _MOST_SECANTS:
                self._model.add_multiplication_equality(charged, [miss, miss])
        self.charge(charged, limit.weight or 0)
        return miss


def escapes(literals: Iterable[Literal]) -> list[Literal] | None:
    """The clause that holds unless all the literals do; None if one of them never does."""
    clause = []
    for literal in literals:
        if literal is False:
            return None
        if literal is not True:
            clause.append(negated(literal))
    return clause
