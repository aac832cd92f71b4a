"""Follows a change of some variables up the graph, a level at a time, and can take it back.

A move costs what it touches: a node is looked at only if an input of it has changed, and then a
total adds the difference. A total that stays on the flat side of its limit is only noted, and wakes
nothing. `wiring.py` explains the edges.

A move is: `propose` for each change, `settle` for each tier in turn, and then `keep` or
`take_back`. It may be taken back after any tier.
"""

from functools import cache
from typing import Any

import numpy as np

from wardopt.modelling.incremental.arrays import NONE, Graph, State, blank_state, graph_of
from wardopt.modelling.incremental.steps import ABSOLUTE, AT_MOST_0, ELEMENT, HINGE, IS_0, PRODUCT
from wardopt.modelling.incremental.wiring import CELL, COUNT, MATRIX, READERS, RIVAL, TABLE, TERM
from wardopt.modelling.instance import DeclaredModel
from wardopt.util.arrays import Floats, Integers
from wardopt.util.jit import inner, kernel
from wardopt.util.warming import announcing

QUEUED, RESCAN = 1, 2

# Indices are made unsigned, since a signed one is first checked for counting from the end.


@inner
def _wake(state: State, number: int) -> None:
    """To be called before the node's total is changed."""
    node = state.nodes[number]
    if not node.mark:
        lengths = state.lengths[0]
        woken = state.trail[np.uint64(lengths.trail)]
        woken.node, woken.value, woken.total = number, state.value[number], node.total
        woken.next, state.waiting[node.level] = state.waiting[node.level], lengths.trail
        node.mark = QUEUED
        lengths.trail += 1


@inner
def _add(state: State, number: int, amount: float) -> None:
    """To the node's total."""
    node, lengths = state.nodes[number], state.lengths[0]
    old, kind, limit = node.total, node.kind, node.limit
    new = old + amount
    low, high = min(old, new), max(old, new)
    is_quiet = ((kind <= AT_MOST_0) & (high <= limit)) | ((kind == AT_MOST_0) & (low > limit))
    is_quiet |= (kind == IS_0) & (min(abs(old), abs(new)) > limit)
    if is_quiet & (lengths.quiet < len(state.quiet)):
        quiet = state.quiet[np.uint64(lengths.quiet)]
        quiet.node, quiet.total = number, old
        lengths.quiet += node.mark == 0  # once it is woken, the trail takes it back
    else:
        _wake(state, number)
    node.total = new


@inner
def _cell(graph: Graph, state: State, edge: Any, value: float) -> int:
    """That of a `CELL`, `SEARCH` or `MATRIX` edge, while its node has this value."""
    if edge.kind == CELL:
        return int(edge.base + int(value))
    if edge.kind == MATRIX:
        link = graph.links[np.uint64(edge.base)]
        across = link.other_stride * int(state.value[edge.target])
        return int(link.origin + link.stride * int(value) + across)
    count, first_cell, first_key = graph.keys[edge.base], graph.keys[edge.base + 1], edge.base + 2
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if graph.keys[first_key + middle] < value:
            low = middle + 1
        else:
            high = middle
    is_found = low < count and graph.keys[first_key + low] == value
    return int(first_cell + (low if is_found else count))


@inner
def _number_in_table(graph: Graph, edge: Any, value: float) -> float:
    return float(graph.numbers[np.uint64(edge.base + int(value))])


@inner
def _recount(state: State, edge: Any, old: float, new: float) -> int:
    """Returns by how much the number of distinct values rises."""
    lengths = state.lengths[0]
    recount = state.recounts[np.uint64(lengths.recounts)]
    recount.lowered, recount.raised = edge.base + int(old), edge.base + int(new)
    lengths.recounts += 1
    state.counts[recount.lowered] -= 1
    state.counts[recount.raised] += 1
    return int(state.counts[recount.raised] == 1) - int(state.counts[recount.lowered] == 0)


@inner
def _tell(graph: Graph, state: State, edge: Any, old: float, new: float) -> None:
    """Pass on along an edge that its node has changed."""
    kind, target = edge.kind, edge.target
    if kind == TERM:
        _add(state, target, edge.factor * (new - old))
    elif kind == TABLE:
        amount = _number_in_table(graph, edge, new) - _number_in_table(graph, edge, old)
        if amount:
            _add(state, target, amount)
    elif kind == COUNT:
        more = _recount(state, edge, old, new)
        if more:
            _add(state, target, edge.factor * more)
    elif kind == RIVAL:
        if edge.factor * new > state.nodes[target].total:
            _wake(state, target)
            state.nodes[target].total = edge.factor * new
        elif edge.factor * old == state.value[target]:
            _wake(state, target)
            state.nodes[target].mark = RESCAN
    elif kind == READERS:
        reader = state.readers[target].first
        while reader != NONE:
            _wake(state, np.uint32(reader))  # type: ignore[arg-type]
            reader = state.readers[np.uint32(reader)].next
    else:
        for side in range(2):
            cell = np.uint32(_cell(graph, state, edge, new if side else old))
            factor = edge.factor if side else -edge.factor
            for place in range(graph.cell_start[cell], graph.cell_start[cell + np.uint32(1)]):
                _add(state, graph.entries[place].node, factor * graph.entries[place].number)


@inner
def _worked_out(graph: Graph, state: State, number: int, rescan: bool) -> float:
    node = state.nodes[number]
    if node.kind == HINGE:
        return float(max(node.total, node.limit))
    if node.kind == AT_MOST_0:
        return 1.0 if node.total <= node.limit else 0.0
    if node.kind == ELEMENT:
        return float(state.value[graph.slots[np.uint64(int(node.total))]])
    if node.kind == ABSOLUTE:
        return float(max(abs(node.total), node.limit))
    if node.kind == IS_0:
        return 1.0 if abs(node.total) <= node.limit else 0.0
    first = graph.child_start[number]
    if node.kind == PRODUCT:
        left, right = state.value[graph.child[first]], state.value[graph.child[first + 1]]
        return float(left * right * graph.constant[number])
    if rescan:
        largest = -np.inf
        for term in range(first, graph.child_start[number + 1]):
            largest = max(largest, graph.child_factor[term] * state.value[graph.child[term]])
        node.total = largest
    return float(node.total)


@inner
def propose(state: State, variable: int, value: float) -> None:
    """Add a change to the move. Of two for one variable, the later counts."""
    _wake(state, variable)
    state.nodes[variable].total = value


@inner
def settle(graph: Graph, state: State, prices: Floats, tier: int) -> tuple[float, int]:
    """Returns what the tier adds to the hard violations: priced by node, and counted."""
    priced, broken = 0.0, 0
    for level in range(np.uint32(graph.tier_start[tier]), np.uint32(graph.tier_start[tier + 1])):
        place = state.waiting[level]
        state.waiting[level] = NONE
        while place != NONE:
            woken = state.trail[np.uint32(place)]
            number, old, place = woken.node, woken.value, woken.next
            node = state.nodes[number]
            new = _worked_out(graph, state, number, node.mark == RESCAN)
            node.mark = 0
            if new == old:
                continue
            state.value[number] = new
            if node.is_hard:
                was, now = old > graph.slack[number], new > graph.slack[number]
                priced += prices[number] * (new * now - old * was)
                broken += int(now) - int(was)
            for edge in range(node.first_edge, node.end_of_edges):
                _tell(graph, state, graph.edges[edge], old, new)
    return priced, broken


@inner
def _forget(state: State) -> None:
    lengths = state.lengths[0]
    lengths.trail = lengths.quiet = lengths.recounts = 0


@inner
def take_back(state: State) -> None:
    """Undo the move, as far as it has been settled."""
    lengths = state.lengths[0]
    for place in range(np.uint64(lengths.trail)):
        woken = state.trail[place]
        node = state.nodes[woken.node]
        state.value[woken.node], node.total, node.mark = woken.value, woken.total, 0
        state.waiting[node.level] = NONE
    for back in range(lengths.quiet - 1, -1, -1):
        quiet = state.quiet[np.uint64(back)]
        state.nodes[quiet.node].total = quiet.total
    for place in range(np.uint64(lengths.recounts)):
        state.counts[state.recounts[place].lowered] += 1
        state.counts[state.recounts[place].raised] -= 1
    _forget(state)


@inner
def _join_readers(graph: Graph, state: State, element: int) -> None:
    reader = state.readers[element]
    reader.read = graph.slots[int(state.nodes[element].total)]
    reader.previous, reader.next = NONE, state.readers[reader.read].first
    if reader.next != NONE:
        state.readers[reader.next].previous = element
    state.readers[reader.read].first = element


@inner
def keep(graph: Graph, state: State) -> None:
    """Make a move final that has been settled in all tiers.

    Only now do elements join the readers of their new slots: one that has moved was woken anyway.
    """
    for place in range(np.uint64(state.lengths[0].trail) if len(graph.slots) else 0):
        woken = state.trail[place]
        if state.nodes[woken.node].kind == ELEMENT and state.nodes[woken.node].total != woken.total:
            reader = state.readers[woken.node]
            if reader.previous == NONE:
                state.readers[reader.read].first = reader.next
            else:
                state.readers[reader.previous].next = reader.next
            if reader.next != NONE:
                state.readers[reader.next].previous = reader.previous
            _join_readers(graph, state, woken.node)
    _forget(state)


@kernel
def refresh(graph: Graph, state: State) -> None:
    """Work out every node afresh from the variables."""
    for number in range(len(state.nodes)):
        is_variable = number < graph.variables
        state.nodes[number].total = state.value[number] if is_variable else graph.constant[number]
        state.readers[number].first = NONE
    for count in range(graph.counts):
        state.counts[count] = 0
    for number in range(len(state.nodes)):
        node = state.nodes[number]
        value = state.value[number] = _worked_out(graph, state, number, True)
        if node.kind == ELEMENT:
            _join_readers(graph, state, number)
        for place in range(node.first_edge, node.end_of_edges):
            edge = graph.edges[place]
            target = state.nodes[edge.target]
            if edge.kind == TERM:
                target.total += edge.factor * value
            elif edge.kind == TABLE:
                target.total += _number_in_table(graph, edge, value)
            elif edge.kind == COUNT:
                state.counts[edge.base + int(value)] += 1
                target.total += edge.factor * (state.counts[edge.base + int(value)] == 1)
            elif edge.kind not in (RIVAL, READERS) and edge.target <= number:  # a matrix once
                cell = _cell(graph, state, edge, value)
                for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
                    entry = graph.entries[at]
                    state.nodes[entry.node].total += edge.factor * entry.number


@kernel
def weigh(
    graph: Graph, state: State, prices: Floats, variables: Integers, values: Floats, is_kept: bool
) -> tuple[float, float, float]:
    """What a move adds to the priced hard violations, and to each objective's node."""
    priced, first, second = 0.0, state.value[graph.objective], state.value[graph.second]
    for at in range(len(variables)):
        propose(state, variables[at], values[at])
    for tier in range(len(graph.tier_start) - 1):
        priced += settle(graph, state, prices, tier)[0]
    first, second = state.value[graph.objective] - first, state.value[graph.second] - second
    if is_kept:
        keep(graph, state)
    else:
        take_back(state)
    return priced, first, second


def smallest_model() -> DeclaredModel:
    """To compile on."""
    objective = {"name": "x", "sense": "min", "node": 0}
    variables = [{"name": "x", "kind": "integer", "max": 1}]
    return DeclaredModel.model_validate({"variables": variables, "objectives": [objective]})


@cache
def warm_up() -> None:
    """Load the kernels, or compile them."""
    graph = graph_of(smallest_model())
    with announcing("the scorer"):
        refresh(graph, state := blank_state(graph))
        weigh(graph, state, graph.hard_rules, np.zeros(0, np.int64), np.zeros(0), False)
