"""A programme as the text of an LP or an MPS file.

Its optimum is the model's own objective, in its own sense and units. Readers disagree about a
constant in the objective, so that is the cost of a column that is fixed at 1. Numbers are written
with all the digits of a double.
"""

from collections.abc import Iterable, Iterator

from wardopt.modelling.nodes import Exact, size_of

from .names import Names
from .programme import Form, Programme

_WIDEST_LINE = 200
"""Some readers of LP files take no more than 255 characters in a line."""


def lp_lines(programme: Programme, names: Names) -> Iterator[str]:
    """In CPLEX's LP format."""

    def terms(form: Form, power: str = "") -> list[str]:
        signs = ((at, "-" if n < 0 else "+", _factor(size_of(n))) for at, n in form.items())
        return [f"{sign} {size}{columns[at]}{power}" for at, sign, size in signs]

    columns, costs = [*names.columns, names.constant], _costs(programme)
    yield f"\\ {names.model}"
    yield "Minimize" if programme.scale > 0 else "Maximize"
    squares = terms(_doubled_squares(programme), " ^ 2")
    yield from _wrapped(
        f"{names.objective}:", *terms(costs), *squares and ["+ [", *squares, "] / 2"]
    )
    yield "Subject To"
    for name, row in zip(names.rows, programme.rows, strict=True):
        limit = f"{'=' if row.sense == '==' else '<='} {_number(row.limit)}"
        yield from _wrapped(f"{name}:", *terms(row.terms), limit)
    if not programme.rows:  # GLPK wants one
        yield f" {names.constant}: {names.constant} = 1"
    yield "Bounds"
    for name, (_, low, high, _) in zip(names.columns, programme.columns, strict=True):
        yield f" {_number(low)} <= {name} <= {_number(high)}"
    yield f" {names.constant} = 1"
    pairs = zip(names.columns, programme.columns, strict=True)
    if whole := [name for name, column in pairs if column.is_whole]:
        yield "Generals"
        yield from _wrapped(*whole)
    yield "End"


def mps_lines(programme: Programme, names: Names) -> Iterator[str]:
    """In free MPS format."""
    columns, costs = [*names.columns, names.constant], _costs(programme)
    yield f"NAME {names.model} FREE"
    if programme.scale < 0:
        yield from ("OBJSENSE", " MAX")
    yield from ("ROWS", f" N {names.objective}")
    entries: list[list[tuple[str, Exact]]] = [[] for _ in columns]
    for at, cost in costs.items():
        entries[at].append((names.objective, cost))
    for name, row in zip(names.rows, programme.rows, strict=True):
        yield f" {'E' if row.sense == '==' else 'L'} {name}"
        for at, number in row.terms.items():
            entries[at].append((name, number))
    yield "COLUMNS"
    were_whole, wholes = False, [*(column.is_whole for column in programme.columns), False]
    for name, own, is_whole in zip(columns, entries, wholes, strict=True):
        if is_whole != were_whole:
            yield f" MARKER 'MARKER' '{'INTORG' if is_whole else 'INTEND'}'"
            were_whole = is_whole
        yield from (f" {name} {row} {_number(number)}" for row, number in own)
    yield "RHS"
    limits = zip(names.rows, programme.rows, strict=True)
    yield from (f" RHS {name} {_number(row.limit)}" for name, row in limits if row.limit)
    yield "BOUNDS"
    for name, (_, low, high, _) in zip(names.columns, programme.columns, strict=True):
        yield from (f" LO BOUND {name} {_number(low)}", f" UP BOUND {name} {_number(high)}")
    yield f" FX BOUND {names.constant} 1"
    if squares := _doubled_squares(programme):
        yield "QUADOBJ"
        yield from (f" {columns[at]} {columns[at]} {_number(n)}" for at, n in squares.items())
    yield "ENDATA"


def _costs(programme: Programme) -> Form:
    """The last is the constant's. A column in no row has one too, or readers would miss it."""
    in_rows = {at for row in programme.rows for at in row.terms}
    every = range(len(programme.columns))
    costs = {
        at: programme.costs.get(at, 0) for at in every if at in programme.costs or at not in in_rows
    }
    return {at: programme.scale * n for at, n in (costs | {len(every): programme.offset}).items()}


def _doubled_squares(programme: Programme) -> Form:
    """Both formats halve them."""
    return {at: 2 * programme.scale * weight for at, weight in sorted(programme.squares.items())}


def _number(number: Exact) -> str:
    return str(number.numerator) if number.denominator == 1 else repr(float(number))


def _factor(size: Exact) -> str:
    return "" if size == 1 else f"{_number(size)} "


def _wrapped(*words: str) -> Iterable[str]:
    lines = [""]
    for word in words:
        if len(lines[-1]) + len(word) >= _WIDEST_LINE:
            lines.append("")
        lines[-1] += f" {word}"
    return lines
