"""The textbook encodings of a maximum from above, a product and a square."""

from collections.abc import Iterator, Sequence

from wardopt.modelling.nodes import Exact, size_of

from .linear_columns import Columns, Free, Linear, value_in
from .programme import ONE, Form, combined

_MOST_SECANTS = 64
"""A square of a number with more values is folded first."""


def picked(columns: Columns, pieces: Sequence[Linear]) -> tuple[range, list[Form]]:
    """A new group that picks the largest piece, and a ceiling on the maximum for each pick.

    Two pieces need only one binary, and the group is then empty.
    """

    def picks_in(values: Sequence[Exact]) -> list[int]:
        worths = [value_in(piece.form, values) for piece in pieces]
        best = worths.index(max(worths))
        return [best] if len(pieces) == 2 else [int(at == best) for at in range(len(pieces))]

    unpicked: list[Form]
    if len(pieces) == 2:
        group, second = range(0), columns.add(Free(picks_in), 0, 1)
        unpicked = [{second: 1}, {second: -1, ONE: 1}]
    else:
        group = columns.binaries(Free(picks_in), len(pieces), True)
        unpicked = [{pick: -1, ONE: 1} for pick in group]
    runner_up, highest = sorted(piece.high for piece in pieces)[-2:]
    rooms = [(runner_up if p.high == highest else highest) - p.low for p in pieces]
    cases = zip(pieces, rooms, unpicked, strict=True)
    return group, [combined((1, piece.form), (max(room, 0), off)) for piece, room, off in cases]


def mccormick(left: Linear, right: Linear, side: int) -> list[Form]:
    """The product's tangent planes at two corners: floors if `side` is 1, or else ceilings.

    If one factor is binary, the nearer of the two is exact.
    """
    ends = (right.low, right.high) if side > 0 else (right.high, right.low)
    corners = zip((left.low, left.high), ends, strict=True)
    return [combined((a, right.form), (b, left.form), (-a * b, {ONE: 1})) for a, b in corners]


def secants(columns: Columns, square: int, root: Linear) -> Iterator[Form]:
    """Forms that are at most 0 if the column `square` is at least the square of a whole form.

    The lines through neighbouring points of the parabola are exact at those points. A wide range
    is halved again and again by y^2 = |y - h|^2 + 2hy - h^2, which needs no binary, and is as
    tight as all its secants would be.
    """
    low, high = int(max(root.low, -root.high, 0)), int(max(root.high, -root.low))
    size, folded = root.form, dict[int, Exact]()
    if root.low < 0 or len(size) > 2 or high - low > _MOST_SECANTS:
        size = {_distance(columns, root.form, low, high): 1}
        yield combined((1, root.form), (-1, size))
        if root.low < 0:
            yield combined((-1, root.form), (-1, size))
    while high - low > _MOST_SECANTS:
        middle = (low + high) // 2
        offset = combined((1, size), (-middle, {ONE: 1}))
        folded = combined((1, folded), (2 * middle, size), (-middle * middle, {ONE: 1}))
        low, high = 0, high - middle
        size = {_distance(columns, offset, low, high): 1}
        yield from (combined((sign, offset), (-1, size)) for sign in (1, -1))
    for at in range(low, high):
        yield combined((1, folded), (2 * at + 1, size), (1, {ONE: -at * (at + 1), square: -1}))


def _distance(columns: Columns, form: Form, low: int, high: int) -> int:
    return columns.add(Free(lambda values: [size_of(value_in(form, values))]), low, high)
