"""Kernels: fill the completion table from the last day backwards, and read it."""

import math

import numpy as np

from wardopt.util.arrays import Floats
from wardopt.util.jit import inner, outlined

from .arrays import ABOVE, BELOW, FIRST, LAST, LEAST, MOST, SIMD_WIDTH, Header, Rules, Table
from .costs import first_resource_bound, header_of, level_cost, state_at
from .network import choose_levels, list_arcs, list_options
from .simd import min_plus


@outlined
def fill_table(
    rules: Rules, contract: int, prices: Floats, multipliers: Floats, table: Table
) -> float:
    """A lower bound on a schedule, with `multipliers` in place of the priced resources' limits."""
    header, days = header_of(rules, contract), len(prices)
    list_options(rules, header, prices, multipliers, table)
    list_arcs(rules, header, multipliers, table)
    if not choose_levels(rules, header, table):
        return math.inf
    free = 0
    for day in range(days, -1, -1):
        free = _fill_day(rules, header, table, day, free)
    least = bound_at(rules, header, table, 0, header.start, 0, 0)
    if least < math.inf:
        _look_ahead(rules, contract, header, prices, table)
        least += first_resource_bound(rules, header, multipliers, table)
    return least


@inner
def bound_at(
    rules: Rules, header: Header, table: Table, day: int, state: int, level: int, code: int
) -> float:
    """For a code as the day before left it, so its charge is included."""
    near = min(max(level, table.levels[day, FIRST]), table.levels[day, LAST])
    origin = table.origin[table.network.first_vertex[day] + state]
    bound = float(table.cells[origin + near * header.codes + code])
    return bound if level == near else bound + _beyond(rules, header, level - near)


@inner
def _beyond(rules: Rules, header: Header, levels: int) -> float:
    """What it adds to be so many levels above the day's last, or below its first."""
    slope = rules.contracts.slopes[header.contract, ABOVE if levels > 0 else BELOW]
    return float(slope * abs(levels))


@inner
def _fill_day(rules: Rules, header: Header, table: Table, day: int, free: int) -> int:
    """Give each state that is reached a row of cells. Returns the next free cell.

    A row goes on at both ends as far as the day before reads, so that `min_plus` checks nothing.
    """
    network, cells, codes = table.network, table.cells, header.codes
    low, high = lowest, highest = table.levels[day, FIRST], table.levels[day, LAST]
    if day > 0:
        lowest = min(low, table.levels[day - 1, FIRST] + table.rises[day - 1, LEAST])
        highest = max(high, table.levels[day - 1, LAST] + table.rises[day - 1, MOST])
    first_vertex, width = network.first_vertex[day], (high + 1 - low) * codes
    if day < len(table.prices):
        last_arc = network.first_arc[network.first_vertex[day + 1]]
        for arc in range(network.first_arc[first_vertex], last_arc):
            network.source[arc] += table.origin[network.head[arc]] + low * codes
    for vertex in range(first_vertex, network.first_vertex[day + 1]):
        if network.reached[MOST, vertex] < 0:
            continue
        origin = table.origin[vertex] = free - lowest * codes
        row = origin + low * codes
        if day == len(table.prices):
            end = rules.automata.end[state_at(rules, header, day, vertex - first_vertex)]
            for level in range(low, high + 1):
                cost = end + level_cost(rules, header, level)
                for code in range(codes):
                    cells[origin + level * codes + code] = cost
        else:
            first, stop = network.first_arc[vertex], network.first_arc[vertex + 1]
            for lane in range(0, width, SIMD_WIDTH):
                min_plus(cells, row, lane, network.source, network.cost, first, stop)
        if day > 0 and rules.contracts.settles[header.contract, day - 1]:
            _settle(rules, header, cells[row : row + width], day)
        _extend_row(rules, header, cells, row, lowest - low, -1)
        _extend_row(rules, header, cells, row + width - codes, highest - high, 1)
        free += (highest + 1 - lowest) * codes
    return free


@inner
def _extend_row(
    rules: Rules, header: Header, cells: Floats, edge: int, levels: int, direction: int
) -> None:
    if levels:
        slope, step = _beyond(rules, header, direction), direction * header.codes
        cell, stop = edge, edge + levels * header.codes
        if direction < 0:
            cell, stop = cell + header.codes - 1, stop + header.codes - 1
        while cell != stop:
            cells[np.uint64(cell + step)] = cells[np.uint64(cell)] + slope
            cell += direction


@inner
def _settle(rules: Rules, header: Header, row: Floats, day: int) -> None:
    """Let the cells be read by the code that the day before leaves. No code lands higher."""
    first = header.first_code + (day - 1) * header.codes
    for code in range(header.codes - 1, -1, -1):
        charge, fall = (
            rules.contracts.charge[first + code],
            code - rules.contracts.next_code[first + code],
        )
        cell = code if charge or fall else len(row)
        while cell < len(row):
            row[np.uint64(cell)] = charge + row[np.uint64(cell - fall)]
            cell += header.codes


@inner
def _look_ahead(rules: Rules, contract: int, header: Header, prices: Floats, table: Table) -> None:
    """The least and the most that each priced resource can still gain, from each day."""
    resources, ahead, (days, choices) = rules.resources, table.ahead, prices.shape
    for priced in range(header.priced):
        ahead[days, priced, LEAST] = ahead[days, priced, MOST] = 0
    for day in range(days - 1, -1, -1):
        always = sometimes = 0
        if header.priced and rules.contracts.watched[contract, day]:
            always, sometimes = _matches_on(rules, header, table, day)
        for priced in range(header.priced):
            resource, least, most = header.first_resource + priced, 0, 0
            term = resources.term[resource, day]
            if resources.bit[term]:
                least = int(resources.bit[term] & always != 0)
                most = int(resources.bit[term] & sometimes != 0)
            elif term:
                least = resources.step[resource]
                for choice in range(choices):
                    if prices[day, choice] < math.inf:
                        least = min(least, resources.gain[term, choice])
                        most = max(most, resources.gain[term, choice])
            ahead[day, priced, LEAST] = ahead[day + 1, priced, LEAST] + least
            ahead[day, priced, MOST] = ahead[day + 1, priced, MOST] + most


@inner
def _matches_on(rules: Rules, header: Header, table: Table, day: int) -> tuple[int, int]:
    """The bits that every step of the day sets, and those that some step does."""
    always, sometimes = -1, 0
    for state in range(rules.contracts.states[header.contract, day]):
        is_reached = table.network.reached[MOST, table.network.first_vertex[day] + state] >= 0
        for option in range(table.option_count[day] if is_reached else 0):
            choice = table.options[day, option]
            after = rules.automata.next[state_at(rules, header, day, state), choice]
            if after >= 0:
                always &= rules.automata.matches[state_at(rules, header, day, state), choice]
                sometimes |= rules.automata.matches[state_at(rules, header, day, state), choice]
    return always, sometimes
