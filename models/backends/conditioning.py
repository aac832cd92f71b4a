"""Changes to a programme that bring it within a solver's range, and keep its bounds honest.

Each gives a relaxation: whatever was a solution still is, and costs no more. The one exception,
`with_safe_rows(..., outward=False)`, is only for finding a decision.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from wardopt.modelling.instance import SLACK
from wardopt.modelling.nodes import Exact, size_of

from .programme import Column, Form, Programme, Row, largest_in
from .trust import Trust

_LARGEST_REAL_COST = 10**4
"""Smaller costs are scaled up to this, so that a solver's absolute tolerances hardly matter."""


def with_visible_costs(programme: Programme) -> Programme:
    """The same programme. Whole costs stay as they are."""
    largest = largest_in(programme.costs)
    if programme.has_whole_costs or not 0 < largest < _LARGEST_REAL_COST:
        return programme
    factor = _power_of_2_up_to(_LARGEST_REAL_COST / largest)
    costs = {column: cost * factor for column, cost in programme.costs.items()}
    scale = Fraction(programme.scale, factor)
    return replace(programme, costs=costs, offset=programme.offset * factor, scale=scale)


def with_centred_costs(programme: Programme, solution: Sequence[Exact]) -> Programme:
    """The same programme, in which that solution's pick from each group of binaries costs nothing.

    It is for a solver whose error grows with the objective.
    """
    costs, offset = dict(programme.costs), programme.offset
    for row in programme.rows:
        if row.sense == "==" and row.limit == 1 and set(row.terms.values()) == {1}:
            own = sum(costs.get(column, 0) * solution[column] for column in row.terms)
            costs.update({column: costs.get(column, 0) - own for column in row.terms})
            offset += own
    return replace(programme, costs={at: c for at, c in costs.items() if c}, offset=offset)


def with_capped_costs(programme: Programme, known: float) -> Programme | None:
    """No solution that costs less than `known` pays a much larger cost, so that can be cut down.

    None if there is no such cost.
    """
    columns = programme.columns
    costs = programme.costs.items()
    floor = sum(min(cost * columns[at].low, cost * columns[at].high) for at, cost in costs)
    cap = math.ceil(known - floor) + 1
    heavy = [
        at for at, cost in costs if cost > cap and columns[at].is_whole and not columns[at].low
    ]
    return replace(programme, costs=programme.costs | dict.fromkeys(heavy, cap)) if heavy else None


def with_safe_rows(programme: Programme, trust: Trust, outward: bool = True) -> Programme:
    """Rows of fractions without tiny coefficients, and with limits that no data would just meet.

    A solver drops a coefficient such as 1e-12 in silence. And where a solution breaks a row by a
    hair, a solver may lose other solutions with it. So such rows are moved `outward` a little, for
    a bound, or else inward, for a decision that keeps them.
    """
    sign = 1 if outward else -1
    rows = (safe for row in programme.rows for safe in _safe(row, programme.columns, trust, sign))
    return replace(programme, rows=[*rows])


def with_slack(programme: Programme) -> Programme | None:
    """Without costs, and with room for all that the evaluator forgives in rules about reals.

    None if there is no such rule.
    """
    rows, columns = list[Row](), programme.columns
    if all(columns[at].is_whole for row in programme.rows for at in row.terms):
        return None
    for row in programme.rows:
        reals = [size_of(number) for at, number in row.terms.items() if not columns[at].is_whole]
        # Each real may pass its own limits too, and the encoder may have scaled the row.
        room = Fraction(SLACK) * (sum(reals) + max(1, largest_in(row.terms))) if reals else 0
        rows.append(row._replace(sense="<=", limit=row.limit + room))
        if row.sense == "==":
            mirrored = {at: -number for at, number in row.terms.items()}
            rows.append(row._replace(terms=mirrored, sense="<=", limit=room - row.limit))
    return replace(programme, rows=rows, costs={})


def broken_rows(programme: Programme, solution: Sequence[Exact]) -> list[Row]:
    """In exact numbers. Only a row with a real column may be missed by a little."""
    broken = []
    for row in programme.rows:
        excess = sum(number * solution[at] for at, number in row.terms.items()) - row.limit
        excess = size_of(excess) if row.sense == "==" else excess
        if excess > SLACK or (excess > 0 and _is_discrete(row.terms, programme.columns)):
            broken.append(row)
    return broken


def cut_against(row: Row, solution: Sequence[Exact], columns: Sequence[Column]) -> Row | None:
    """A row that bans just these values of a broken row's columns, if they are all binary."""
    if any(columns[at][1:] != (0, 1, True) for at in row.terms):
        return None
    terms: Form = {at: 1 if solution[at] else -1 for at in row.terms}
    return Row(row.name, terms, "<=", sum(solution[at] for at in terms) - 1, row.rule)


def _safe(row: Row, columns: Sequence[Column], trust: Trust, sign: int) -> Iterator[Row]:
    if all(number.denominator == 1 for number in row.terms.values()):
        yield row
        return
    sizes, widest = [*map(size_of, row.terms.values())], Fraction(trust.largest_fraction)
    largest, has_tiny = max(sizes), min(sizes) < 1 / widest
    if row.sense == "==" and (sign < 0 or not has_tiny):
        yield row
        return
    factor = _power_of_2_up_to(min(widest / largest, 2 / widest / min(sizes))) if has_tiny else 1
    margin = Fraction(trust.hair) * largest * _is_discrete(row.terms, columns)
    for side in (factor, -factor) if row.sense == "==" else (factor,):
        limit, terms = side * row.limit + sign * factor * margin, dict[int, Exact]()
        for at, number in ((at, side * number) for at, number in row.terms.items()):
            _, low, high, _ = columns[at]
            if size_of(number) >= 1 / widest:
                terms[at] = number
            elif (low, high) != (0, 1):
                limit -= (min if sign > 0 else max)(number * low, number * high)
            elif sign * number < 0:  # for a choice's columns, the errors then don't add up
                terms[at] = -sign / widest
        yield Row(row.name, terms or {0: 0}, "<=", limit, row.rule)


def _is_discrete(terms: Form, columns: Sequence[Column]) -> bool:
    return all(columns[at].is_whole for at in terms)


def _power_of_2_up_to(most: Exact | float) -> int:
    """At least 1. A double that is scaled by it keeps its digits."""
    return 1 << max(int(most).bit_length() - 1, 0)
