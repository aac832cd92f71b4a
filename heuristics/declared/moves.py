"""The annealer's moves, which come from the model's structure. `shape.py` explains rows and twins.

| Kind | Does |
|---|---|
| `CHANGE`, `TWO_CHANGES` | gives one variable another value, or two |
| `FILL`, `EXTEND` | gives a block of a row one value: any, or one that the row has nearby |
| `SWAP`, `ROW_SWAP` | exchanges the values of two variables of one name, or of one row |
| `BLOCK_SWAP`, `ROW_BLOCK_SWAP` | exchanges a block between two rows, or two blocks of one row |
| `RECTANGLE` | changes two rows in two columns, so that each row and column keeps its sum |
| `REVERSE`, `ROTATE` | turns a stretch of a row round (2-opt), or moves its start to its end |
| `TRANSFER` | takes an amount from one number, and gives it to another of its name |
| `BALANCE` | changes one term of some sum in the model, and another so that the sum stays |
| `CLOSE` | sets a term so that its sum is just at its limit, as an equation of reals needs |
| `RECIPE` | changes a variable and its twins, and perhaps a partner's, as `recipes.py` says |
"""

from typing import Any

import numpy as np

from wardopt.modelling.incremental.arrays import Graph, State
from wardopt.modelling.incremental.steps import HINGE
from wardopt.modelling.incremental.wiring import RIVAL
from wardopt.util.arrays import Floats, Small
from wardopt.util.jit import inner, outlined
from wardopt.util.rng import Rng, below, fraction

from .changes import Move, add_change, another_value, may_have, partner_of
from .recipes import follow_recipe
from .shape import Shape

CHANGE, TWO_CHANGES, FILL, EXTEND, RECIPE, SWAP, ROW_SWAP, BLOCK_SWAP = range(8)
ROW_BLOCK_SWAP, RECTANGLE, REVERSE, ROTATE, TRANSFER, BALANCE, CLOSE = range(8, 15)

_LONGEST_BLOCK = 7
"""A week, if the last axis is days."""
_LONG_BLOCKS = 8
"""One swap between rows in so many may be as long as the row."""


def kinds_for(shape: Shape, variables: Small) -> list[int]:
    """Those that can change some of the `variables`, but for `RECIPE`."""
    size, row, is_number = shape.size[variables], shape.row[variables], shape.step[variables] > 0
    kinds = [CHANGE, TWO_CHANGES]
    kinds += [SWAP] if (size > 1).any() else []
    kinds += [FILL, EXTEND, REVERSE, ROTATE, ROW_BLOCK_SWAP] if (row > 2).any() else []
    kinds += [ROW_SWAP, BLOCK_SWAP, RECTANGLE] if (row < size).any() else []
    kinds += [TRANSFER] if (is_number & (size > 1)).any() else []
    return kinds + ([BALANCE, CLOSE] if is_number.any() else [])


@outlined
def _swap(shape: Shape, now: Floats, move: Move, one: int, other: int, length: int) -> None:
    for at in range(length):
        ours, theirs = now[one + at], now[other + at]
        if (
            ours != theirs
            and may_have(shape, one + at, theirs)
            and may_have(shape, other + at, ours)
        ):
            add_change(move, now, one + at, theirs)
            add_change(move, now, other + at, ours)


@inner
def _room(shape: Shape, now: Floats, variable: int, amount: float) -> float:
    """As much of the `amount` as can be added to the variable."""
    value = now[variable]
    return float(min(max(amount, shape.low[variable] - value), shape.high[variable] - value))


@outlined
def _shift(shape: Shape, now: Floats, move: Move, variable: int, amount: float) -> None:
    value = now[variable] + (np.rint(amount) if shape.is_whole[variable] else amount)
    add_change(move, now, variable, min(max(value, shape.low[variable]), shape.high[variable]))


@inner
def _reorder(shape: Shape, now: Floats, move: Move, kind: int, one: int, rng: Rng) -> None:
    """Short stretches are likelier, as they are cheaper."""
    rest = shape.row[one] - (one - shape.first[one]) % shape.row[one]
    length = min(1 + int(rest ** fraction(rng) + 0.5), rest)
    turn = 1 + below(rng, min(length, 3))
    turn = turn if below(rng, 2) else length - turn
    for at in range(length):
        source = length - 1 - at if kind == REVERSE else (at + turn) % length
        if not may_have(shape, one + at, now[one + source]):
            move.length[0] = 0
            return
        add_change(move, now, one + at, now[one + source])


@inner
def _rectangle(shape: Shape, now: Floats, move: Move, one: int, under: int, rng: Rng) -> None:
    """`under` is in the same column as `one`."""
    column = (one - shape.first[one]) % shape.row[one]
    across = partner_of(now, one, one - column, shape.row[one], 1, rng) - one
    if not across or one == under:
        return
    if not shape.step[one]:
        _swap(shape, now, move, one, under, 1)
        _swap(shape, now, move, one + across, under + across, 1)
        return
    amount = _room(shape, now, under + across, another_value(shape, now, one, rng) - now[one])
    amount = -_room(shape, now, under, _room(shape, now, one + across, -amount))
    _shift(shape, now, move, one, amount)
    _shift(shape, now, move, under, -amount)
    _shift(shape, now, move, one + across, -amount)
    _shift(shape, now, move, under + across, amount)


@inner
def _within_a_sum(
    graph: Graph, shape: Shape, state: State, move: Move, kind: int, one: int, rng: Rng
) -> None:
    now, first_edge = state.value, np.int64(state.nodes[one].first_edge)
    edges = int(np.int64(state.nodes[one].end_of_edges) - first_edge)
    if not edges or not shape.step[one]:
        return
    upward = graph.edges[first_edge + below(rng, edges)]
    parent, factor = np.int64(upward.target), upward.factor
    if upward.kind > RIVAL or not factor:
        return
    if kind == CLOSE:
        node = state.nodes[parent]
        limit = node.limit if node.kind == HINGE and node.limit > -np.inf else 0.0
        _shift(shape, now, move, one, (limit - node.total) / factor)
        return
    start = np.int64(graph.child_start[parent])
    edge = start + below(rng, int(np.int64(graph.child_start[parent + 1]) - start))
    other, rate = int(np.int64(graph.child[edge])), -graph.child_factor[edge] / factor
    if other < graph.variables and other != one and shape.step[other] and rate:
        amount = another_value(shape, now, other, rng) - now[other]
        amount = _room(shape, now, one, amount * rate) / rate
        amount = np.rint(amount) if shape.is_whole[other] else amount
        _shift(shape, now, move, other, amount)
        _shift(shape, now, move, one, amount * rate)


@inner
def draw_move(
    graph: Graph, shape: Shape, state: State, move: Move, dish: Any, one: int, rng: Rng
) -> None:
    """Fill in a `move` of the variable `one`, as a `dish` of the menu says. It may stay empty."""
    now, kind = state.value, dish.kind
    move.length[0] = 0
    if kind == RECIPE:
        follow_recipe(shape, now, move, dish.recipe, one, rng)
        return
    first, size, row = shape.first[one], shape.size[one], shape.row[one]
    column = int(np.int64(np.uint32(one - first) % np.uint32(row)))
    length = min(1 + below(rng, _LONGEST_BLOCK), row - column)
    if kind <= EXTEND:
        if kind == EXTEND:
            near = column - _LONGEST_BLOCK // 2 + below(rng, length + _LONGEST_BLOCK - 1)
            value = now[one - column + min(max(near, 0), row - 1)]
        else:
            value = another_value(shape, now, one, rng)
        for at in range(one, one + (length if kind >= FILL else 1)):
            if may_have(shape, at, value):
                add_change(move, now, at, value)
        if kind == TWO_CHANGES:
            other = one - column + below(rng, row) if below(rng, 2) else below(rng, graph.variables)
            add_change(move, now, other, another_value(shape, now, other, rng))
    elif kind in (BLOCK_SWAP, RECTANGLE):
        other = partner_of(now, one, first + column, size // row, row, rng)
        if kind == RECTANGLE:
            _rectangle(shape, now, move, one, other, rng)
        else:
            length = length if below(rng, _LONG_BLOCKS) else 1 + below(rng, row - column)
            _swap(shape, now, move, one, other, length)
    elif kind in (REVERSE, ROTATE):
        _reorder(shape, now, move, kind, one, rng)
    elif kind >= BALANCE:
        _within_a_sum(graph, shape, state, move, kind, one, rng)
    else:
        is_anywhere = kind == SWAP or (kind == TRANSFER and below(rng, 2) == 1)
        start = first if is_anywhere else one - column
        other = partner_of(now, one, start, size if is_anywhere else row, 1, rng)
        if kind != TRANSFER:
            length = min(length + 1, abs(other - one), start + row - max(one, other))
            _swap(shape, now, move, one, other, length if kind == ROW_BLOCK_SWAP else 1)
        elif shape.step[one] and other != one:
            amount = _room(shape, now, other, now[one] - another_value(shape, now, one, rng))
            _shift(shape, now, move, one, -amount)
            _shift(shape, now, move, other, amount)
