"""The product of the everyday automaton and the dated one, with as few states as each day needs.

It is unfolded from the first day to the last. Then, from the last day back, states from which
every way on costs the same are merged, as in a reduced decision diagram.
"""

import math
from typing import NamedTuple

import numpy as np

from wardopt.rostering.dated import Layer, Layers
from wardopt.util.arrays import Integers

from .arrays import Automata
from .automaton import JointAutomaton


class _Day(NamedTuple):
    steps: Automata
    following: Integers
    """The next day's states: the dated state times the everyday ones' number, plus that state."""


def unfold(everyday: JointAutomaton, dated: Layers, most_states: int) -> JointAutomaton | None:
    """None if a day has more than `most_states`."""
    width = len(everyday.tables.end)
    firsts = {past: dated.starts[past] * width + start for past, start in everyday.starts.items()}
    states = first_states = np.unique([*firsts.values()])
    days: list[_Day] = []
    known: dict[tuple[int, bytes], _Day] = {}
    for layer in dated.by_day:
        if len(states) > most_states:
            return None
        if (key := (id(layer), states.tobytes())) not in known:
            known[key] = _product(everyday.tables, layer, states)
        days.append(known[key])
        states = known[key].following
    if not len(states):  # no schedule lasts, and the kernel proves that as it does anything else
        states = np.zeros(1, np.int64)
    ends, classes = np.unique(everyday.tables.end[states % width], return_inverse=True)
    blank = np.zeros((len(ends), everyday.tables.next.shape[1]), np.int64)
    layers = [Automata(blank.astype(np.int32), blank.astype(float), blank, ends)]
    merged: dict[tuple[int, bytes], tuple[Automata, Integers]] = {}
    for day in reversed(days):
        if (key := (id(day), classes.tobytes())) not in merged:
            merged[key] = _merged(day.steps, classes)
        layer_steps, classes = merged[key]
        layers.append(layer_steps)
    starts = {past: int(classes[first_states.searchsorted(at)]) for past, at in firsts.items()}
    return _end_to_end(layers[::-1], starts)


def _product(everyday: Automata, layer: Layer, states: Integers) -> _Day:
    width = len(everyday.end)
    dated, plain = np.divmod(states, width)
    is_open = (everyday.next[plain] >= 0) & (layer.hard[dated] == 0)
    following, numbers = np.unique(
        (layer.next[dated] * width + everyday.next[plain])[is_open], return_inverse=True
    )
    nexts = np.full(is_open.shape, -1, np.int32)
    nexts[is_open] = numbers
    cost = (everyday.cost[plain] + layer.soft[dated]) * is_open
    matches = (everyday.matches[plain] | layer.matches[dated]) * is_open
    return _Day(Automata(nexts, cost, matches, np.full(len(states), math.inf)), following)


def _merged(steps: Automata, classes_after: Integers) -> tuple[Automata, Integers]:
    """The steps of one state of each class, and each state's class."""
    nexts = np.append(classes_after, -1)[steps.next]
    rows = np.hstack([nexts, steps.cost.view(np.int64), steps.matches])
    as_bytes = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, kept, classes = np.unique(as_bytes, return_index=True, return_inverse=True)
    order = kept.argsort()  # by first appearance, so that weeks which are alike come out alike
    kept = kept[order]
    tables = nexts[kept].astype(np.int32), steps.cost[kept], steps.matches[kept], steps.end[kept]
    return Automata(*tables), order.argsort()[classes]


def _end_to_end(layers: list[Automata], starts: dict[tuple[int, ...], int]) -> JointAutomaton:
    distinct = {id(layer): layer for layer in layers}
    offsets = np.cumsum([0, *(len(layer.end) for layer in distinct.values())])
    first = dict(zip(distinct, offsets.tolist(), strict=False))
    return JointAutomaton(
        Automata(*map(np.concatenate, zip(*distinct.values(), strict=True))),
        starts,
        np.array([first[id(layer)] for layer in layers]),
        np.array([len(layer.end) for layer in layers]),
    )
