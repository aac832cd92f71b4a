"""What the annealer's moves know of the variables: how they are laid out, and what they can be.

A row is the variables of one name that differ only in their last label, as one person's days do.
Twins have the same labels under different names, as a patient's day and her room do.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wardopt.modelling.incremental.arrays import Graph, blank_state
from wardopt.modelling.incremental.scorer import refresh
from wardopt.modelling.instance import DeclaredModel, Family
from wardopt.modelling.spelling import feasible_values
from wardopt.util.arrays import Flags, Floats, Integers, Small

_REAL_DIGITS = 5
"""Reals move on a grid with so many digits, so that none comes to rest inside a rule's slack."""
_MOST_LISTED = 256
"""A variable with no more values has each of them tried against its own hard rules."""
_NONE, _SEVERAL = -1, -2


class Shape(NamedTuple):
    """By variable, unless said."""

    first: Small
    """The first of its name."""
    size: Small
    """How many there are of its name."""
    row: Small
    """The length of its row."""
    twin: Small
    """The next of its twins, which form a ring; itself if it has none."""
    low: Floats
    high: Floats
    step: Floats
    """The least by which it moves; 0 for a choice, whose values have no order."""
    is_whole: Flags
    listed_start: Integers
    """Where its part of `is_allowed` and of `allowed` begins. That is empty if it is not listed."""
    is_allowed: Flags
    """For each value from its lowest: whether that alone leaves the hard rules possible."""
    allowed: Small
    """Those values, counted from its lowest."""
    allowed_count: Small


def shape_of(model: DeclaredModel, graph: Graph) -> Shape:
    families = [family for family in model.variables if family.size]
    sizes = [family.size for family in families]
    firsts = np.cumsum(sizes) - sizes
    rows = [len(family.axes[-1]) if family.axes else 1 for family in families]
    first, size, row = (np.repeat(own, sizes).astype(np.int32) for own in (firsts, sizes, rows))
    limits = np.array([(float(f.span.low), float(f.span.high), _step(f)) for f in families])
    low, high, step = (np.repeat(column, sizes) for column in limits.T)
    is_whole = np.repeat([family.kind != "real" for family in families], sizes)
    counts = np.where(is_whole & (high - low < _MOST_LISTED), high - low + 1, 0).astype(np.int64)
    starts = np.concatenate([[0], np.cumsum(counts)])
    owner = np.repeat(np.arange(len(low)), counts)
    is_allowed = _allowed_values(model, graph, low, starts)
    is_allowed |= np.bincount(owner, is_allowed, len(low))[owner] == 0  # then nothing is feasible
    return Shape(
        first=first,
        size=size,
        row=row,
        twin=_twins(families, firsts),
        low=low,
        high=high,
        step=step,
        is_whole=is_whole,
        listed_start=starts,
        is_allowed=is_allowed,
        allowed=(np.lexsort((~is_allowed, owner)) - starts[owner]).astype(np.int32),
        allowed_count=np.bincount(owner, is_allowed, len(low)).astype(np.int32),
    )


def _step(family: Family) -> float:
    if family.kind != "real":
        return float(family.kind == "integer")
    return float(10.0 ** (math.floor(math.log10(family.max - family.min or 1)) - _REAL_DIGITS))


def _twins(families: list[Family], firsts: Integers) -> Small:
    twin, alike = np.arange(sum(own.size for own in families), dtype=np.int32), defaultdict(list)
    for family, first in zip(families, firsts, strict=True):
        if family.axes:
            alike[family.axes].append(np.arange(first, first + family.size))
    for ring in alike.values():
        for members, following in zip(ring, [*ring[1:], ring[0]], strict=True):
            twin[members] = following
    return twin


def _allowed_values(model: DeclaredModel, graph: Graph, low: Floats, starts: Integers) -> Flags:
    """A value is ruled out by a rule on its variable alone, or by a limit that it alone passes."""
    is_allowed, counts = np.ones(starts[-1], bool), np.append(np.diff(starts), 0)
    hard = np.flatnonzero(graph.hard_rules)
    sole = np.maximum(_sole_variables(model, graph.variables)[graph.source[hard]], _NONE)
    rules, sole = hard[counts[sole] > 0], sole[counts[sole] > 0]
    state = blank_state(graph)
    for offset in range(counts[sole].max(initial=0)):  # for all variables at once
        state.value[: graph.variables] = low + np.minimum(offset, np.maximum(counts[:-1] - 1, 0))
        refresh(graph, state)
        barred = sole[state.value[rules] > graph.slack[rules]]
        is_allowed[starts[barred[offset < counts[barred]]] + offset] = False
    for variable, values in feasible_values(model).items():
        if counts[variable]:
            is_feasible = np.zeros(counts[variable], bool)
            is_feasible[np.subtract(values, int(low[variable]))] = True
            is_allowed[starts[variable] : starts[variable + 1]] &= is_feasible
    return is_allowed


def _sole_variables(model: DeclaredModel, count: int) -> Integers:
    """By node: the one variable on which it depends, or else a number below 0."""
    sole = [*range(count)]
    for node in model.nodes:
        beneath = {*map(sole.__getitem__, node.children)} - {_NONE}
        sole.append(_SEVERAL if len(beneath) > 1 else beneath.pop() if beneath else _NONE)
    return np.array(sole)
