"""Kernels: extend partial schedules day by day, the most promising first."""

import math

from wardopt.util.arrays import Floats, Rows
from wardopt.util.jit import inner, outlined

from .arrays import CODE, LEVEL, STATE, Header, Labels, Rules, Table
from .completion import bound_at
from .costs import (
    arc,
    gain_of,
    header_of,
    level_cost,
    penalty,
    resource_bound,
    state_at,
)
from .dominance import insert_undominated
from .resource_penalty import weigh_deviations


@outlined
def search_labels(
    rules: Rules,
    contract: int,
    prices: Floats,
    multipliers: Floats,
    table: Table,
    labels: Labels,
    width: int,
    resource_penalty: float,
    per_state: int,
    cutoff: float,
    row: Rows,
) -> tuple[float, float]:
    """The best cost below `cutoff`, if any, and the least bound of a label that had no room."""
    header, (days, choices) = header_of(rules, contract), prices.shape
    labels.vertex[0, 0, STATE] = header.start
    labels.vertex[0, 0, LEVEL] = labels.vertex[0, 0, CODE] = 0
    _list_under_way(rules, header, multipliers, table, labels)
    labels.cost[0, 0], labels.resource_bound[0, 0] = 0.0, labels.not_begun[0]
    count, dropped = 1, -math.inf if resource_penalty else math.inf
    for day in range(days):
        waiting = _list_steps(
            rules,
            contract,
            header,
            multipliers,
            table,
            labels,
            day,
            count,
            resource_penalty,
            cutoff,
        )
        for state in range(rules.contracts.states[contract, day + 1]):
            labels.state_counts[state] = 0
        for position in range(waiting // 2 - 1, -1, -1):
            _sink(labels, position, waiting)
        buckets = 2 * min(width, waiting)
        for bucket in range(buckets):
            labels.buckets[bucket] = -1
        count = 0
        while waiting and count < width:
            step = labels.heap_steps[0]
            waiting -= 1
            labels.heap_keys[0] = labels.heap_keys[waiting]
            labels.heap_steps[0] = labels.heap_steps[waiting]
            _sink(labels, 0, waiting)
            parent, choice = divmod(step, choices)
            after = rules.automata.next[
                state_at(rules, header, day, labels.vertex[day & 1, parent, STATE]), choice
            ]
            if resource_penalty and labels.state_counts[after] >= per_state:
                continue
            bound = _extend(
                rules, contract, header, prices, multipliers, table, labels, day, step, count
            )
            if bound < cutoff and insert_undominated(
                rules, header, table, labels, day + 1, count, buckets
            ):
                labels.predecessor[day, count] = step
                labels.state_counts[after] += 1
                count += 1
        if waiting:
            dropped = min(dropped, labels.heap_keys[0])
    best, winner, last = math.inf, -1, days & 1
    for label in range(count):
        state, level, _ = labels.vertex[last, label]
        cost = labels.cost[last, label] + labels.resource_bound[last, label]
        cost += rules.automata.end[state_at(rules, header, days, state)]
        cost += level_cost(rules, header, level)
        if cost < best:
            best, winner = cost, label
    for day in range(days - 1 if winner >= 0 else -1, -1, -1):
        winner, row[day] = divmod(labels.predecessor[day, winner], choices)
    return best, dropped


@inner
def _list_under_way(
    rules: Rules, header: Header, multipliers: Floats, table: Table, labels: Labels
) -> None:
    """A rolling limit is a resource for each window, of which a day has to look at only a few."""
    resources, days = rules.resources, len(labels.under_way_count)
    labels.not_begun[days] = 0.0
    for day in range(days):
        labels.under_way_count[day], labels.not_begun[day] = 0, 0.0
    for priced in range(header.priced):
        resource = header.first_resource + priced
        labels.not_begun[resources.first_day[resource]] += resource_bound(
            resources, resource, multipliers[priced], table.ahead[0, priced], 0
        )
        for day in range(resources.first_day[resource], resources.last_day[resource] + 1):
            labels.under_way[day, labels.under_way_count[day]] = priced
            labels.under_way_count[day] += 1
    for day in range(days - 1, -1, -1):
        labels.not_begun[day] += labels.not_begun[day + 1]


@inner
def _list_steps(
    rules: Rules,
    contract: int,
    header: Header,
    multipliers: Floats,
    table: Table,
    labels: Labels,
    day: int,
    count: int,
    resource_penalty: float,
    cutoff: float,
) -> int:
    """Each way to extend a label, with a bound that still has the parent's resource bound."""
    now, choices, waiting = day & 1, table.prices.shape[1], 0
    for label in range(count):
        state, level, code = labels.vertex[now, label]
        so_far = labels.cost[now, label] + labels.resource_bound[now, label]
        if resource_penalty:
            weigh_deviations(rules, header, multipliers, table, labels, day, label)
        for choice in range(choices):
            after = rules.automata.next[state_at(rules, header, day, state), choice]
            if after < 0 or table.prices[day, choice] == math.inf:
                continue
            cost, shift = arc(
                rules, header, multipliers, day, state_at(rules, header, day, state), choice
            )
            risen = level + rules.contracts.rise[contract, day, choice]
            bound = so_far + cost + table.prices[day, choice]
            bound += bound_at(rules, header, table, day + 1, after, risen, code + shift)
            if bound < cutoff:
                labels.heap_keys[waiting] = bound + (
                    resource_penalty * labels.deviations[choice] if resource_penalty else 0.0
                )
                labels.heap_steps[waiting] = label * choices + choice
                waiting += 1
    return waiting


@inner
def _extend(
    rules: Rules,
    contract: int,
    header: Header,
    prices: Floats,
    multipliers: Floats,
    table: Table,
    labels: Labels,
    day: int,
    step: int,
    label: int,
) -> float:
    """Write the step's label, and return its bound."""
    now, then = day & 1, ~day & 1
    parent, choice = divmod(step, prices.shape[1])
    state, level, code = labels.vertex[now, parent]
    origin = state_at(rules, header, day, state)
    resources, matches = rules.resources, rules.automata.matches[origin, choice]
    cost = labels.cost[now, parent] + prices[day, choice] + rules.automata.cost[origin, choice]
    ahead = labels.not_begun[day + 1]
    for position in range(labels.under_way_count[day]):
        priced = labels.under_way[day, position]
        resource = header.first_resource + priced
        total = gain_of(resources, resource, day, choice, matches)
        if day > resources.first_day[resource]:
            total += labels.totals[now, parent, priced]
        if day == resources.last_day[resource]:
            cost, total = cost + penalty(resources, resource, total), 0
        else:
            ahead += resource_bound(
                resources, resource, multipliers[priced], table.ahead[day + 1, priced], total
            )
        labels.totals[then, label, priced] = total
    after = rules.automata.next[origin, choice]
    risen = level + rules.contracts.rise[contract, day, choice]
    shifted = (
        code + arc(rules, header, multipliers, day, state_at(rules, header, day, state), choice)[1]
    )
    cell = header.first_code + day * header.codes + shifted
    labels.vertex[then, label, STATE], labels.vertex[then, label, LEVEL] = after, risen
    labels.vertex[then, label, CODE] = rules.contracts.next_code[cell]
    labels.cost[then, label] = cost + rules.contracts.charge[cell]
    labels.resource_bound[then, label] = ahead
    return float(cost + ahead + bound_at(rules, header, table, day + 1, after, risen, shifted))


@inner
def _sink(labels: Labels, position: int, size: int) -> None:
    keys, steps = labels.heap_keys, labels.heap_steps
    key, step = keys[position], steps[position]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[position], steps[position] = keys[child], steps[child]
        position = child
    keys[position], steps[position] = key, step
