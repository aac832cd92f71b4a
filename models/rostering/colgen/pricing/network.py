"""Kernels: the states that a nurse can reach on each day, their arcs, and the levels that matter.

Beyond its limits, each further level costs the same whatever else happens: infinitely much if the
limit is hard. So on each day the table needs only the levels from which the end is still in doubt.
"""

import math

import numpy as np

from wardopt.util.arrays import Floats
from wardopt.util.jit import inner

from .arrays import ABOVE, BELOW, FIRST, LAST, LEAST, MOST, Header, Rules, Table
from .costs import arc, state_at

NO_LEVEL = 2**30


@inner
def list_options(
    rules: Rules, header: Header, prices: Floats, multipliers: Floats, table: Table
) -> None:
    resources, (days, choices) = rules.resources, prices.shape
    equivalents = rules.contracts.equivalent[header.contract]
    for day in range(days):
        day_prices, options = table.prices[day], table.options[day]
        for choice in range(choices):
            day_prices[choice], options[choice] = prices[day, choice], -1
        for priced in range(header.priced):
            term = resources.term[header.first_resource + priced, day]
            if multipliers[priced] and term:
                for choice in range(choices):
                    day_prices[choice] += multipliers[priced] * resources.gain[term, choice]
        for choice in range(choices):
            best = options[equivalents[choice]]
            if day_prices[choice] < (math.inf if best < 0 else day_prices[best]):
                options[equivalents[choice]] = choice
        count = 0
        for equivalent in range(choices):
            if options[equivalent] >= 0:
                options[count] = options[equivalent]
                count += 1
        table.option_count[day] = count


@inner
def list_arcs(rules: Rules, header: Header, multipliers: Floats, table: Table) -> None:
    """From the first day on, with the least and the most level at which each state is reached."""
    network, days, count = table.network, len(table.prices), np.uint32(0)
    states, first_vertex = rules.contracts.states[header.contract], network.first_vertex
    first_vertex[0] = 0
    for day in range(days + 1):
        first_vertex[day + 1] = first_vertex[day] + states[day]
    least, most = network.reached[LEAST], network.reached[MOST]
    for vertex in range(first_vertex[days + 1]):
        least[vertex], most[vertex] = NO_LEVEL, -1
    least[header.start] = most[header.start] = 0
    for day in range(days):
        rises, options = rules.contracts.rise[header.contract, day], table.options[day]
        for state in range(states[day]):
            tail = np.uint32(first_vertex[day] + state)
            network.first_arc[tail], low, high = count, least[tail], most[tail]
            origin = state_at(rules, header, day, state)
            for option in range(table.option_count[day] if high >= 0 else 0):
                choice = options[option]
                after = rules.automata.next[origin, choice]
                if after >= 0:
                    head, rise = np.uint32(first_vertex[day + 1] + after), rises[choice]
                    least[head], most[head] = (
                        min(least[head], low + rise),
                        max(most[head], high + rise),
                    )
                    cost, shift = arc(rules, header, multipliers, day, origin, choice)
                    network.head[count], network.rise[count] = head, rise
                    network.source[count] = rise * header.codes + shift
                    network.cost[count] = cost + table.prices[day, choice]
                    count = np.uint32(count + 1)
    for vertex in range(first_vertex[days], first_vertex[days + 1] + 1):
        network.first_arc[vertex] = count


@inner
def choose_levels(rules: Rules, header: Header, table: Table) -> bool:
    """Fill in `levels`. False if no schedule lasts, or none keeps the level's hard limits."""
    network, days = table.network, len(table.prices)
    slopes, rises = rules.contracts.slopes[header.contract], rules.contracts.rise[header.contract]
    is_hard = slopes[BELOW] == math.inf or slopes[ABOVE] == math.inf
    fewest = largest = 0
    for day in range(days, -1, -1):
        if day < days:
            smallest, biggest = NO_LEVEL, 0
            for choice in table.options[day, : table.option_count[day]]:
                smallest, biggest = (
                    min(smallest, rises[day, choice]),
                    max(biggest, rises[day, choice]),
                )
            table.rises[day, LEAST], table.rises[day, MOST] = smallest, biggest
            fewest, largest = fewest + smallest, largest + biggest
        low, high = NO_LEVEL, -1
        for vertex in range(network.first_vertex[day], network.first_vertex[day + 1]):
            first, last = network.reached[LEAST, vertex], network.reached[MOST, vertex]
            if is_hard and last >= 0:
                least, most = _still_to_rise(table, vertex, day == days)
                if slopes[BELOW] == math.inf:
                    first = max(first, header.low_level - most)
                if slopes[ABOVE] == math.inf:
                    last = min(last, header.high_level - least)
            if first <= last:
                low, high = min(low, first), max(high, last)
        if low > high:
            return False
        if slopes[BELOW] < math.inf:
            low, high = max(low, header.low_level - largest), max(high, header.low_level - largest)
        if slopes[ABOVE] < math.inf:
            low, high = min(low, header.high_level - fewest), min(high, header.high_level - fewest)
        table.levels[day, FIRST], table.levels[day, LAST] = low, high
    return True


@inner
def _still_to_rise(table: Table, vertex: int, is_last: bool) -> tuple[int, int]:
    """The least and the most, from those of the next day."""
    network = table.network
    least, most = (0, 0) if is_last else (NO_LEVEL, -NO_LEVEL)
    for leaving in range(network.first_arc[vertex], network.first_arc[vertex + 1]):
        least = min(least, network.to_rise[LEAST, network.head[leaving]] + network.rise[leaving])
        most = max(most, network.to_rise[MOST, network.head[leaving]] + network.rise[leaving])
    network.to_rise[LEAST, vertex], network.to_rise[MOST, vertex] = least, most
    return least, most
