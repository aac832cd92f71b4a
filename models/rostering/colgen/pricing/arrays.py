"""The arrays that the one-nurse kernel reads and writes.

Nurses with the same rules share a contract. A cell of the completion table is addressed by a
state, a level and a code. The level is the sum of the contract's main resource. The code is a
number whose digits are the other resources in the table; those that never overlap share a digit.
"""

from typing import NamedTuple

from wardopt.util.arrays import Flags, Floats, Indices, Integers, Small

RELATIVE_ERROR = 1e-12
"""Generous for sums of some thousand doubles."""
SIMD_WIDTH = 8
"""Cells of the table that are worked on at once."""


class Automata(NamedTuple):
    """By state and choice. `next` counts from the next day's first state, and -1 is forbidden."""

    next: Small
    cost: Floats
    matches: Integers
    """A bit for each counted pattern that ends here."""
    end: Floats


class Resources(NamedTuple):
    """Sums that start at 0 and never fall."""

    gain: Integers
    """By term and choice."""
    bit: Integers
    """By term, for a pattern, which gains 1 for each match."""
    step: Integers
    """The most that a day adds, but at least 1."""
    unit: Integers
    """Every sum is a multiple of this. A level is one unit."""
    first_day: Integers
    """That it may gain on, or the day after the period."""
    last_day: Integers
    term: Small
    """By resource and day: what it gains by then. Term 0 gains nothing."""
    limits: Floats
    """LOW, HIGH, WEIGHT (infinite if hard), SQUARED, and the range of useful multipliers."""
    stride: Integers
    """What one match of a pattern adds to the code."""


LOW, HIGH, WEIGHT, SQUARED, LEAST_MULTIPLIER, MOST_MULTIPLIER = range(6)
LEAST, MOST, ON_PATH = range(3)
STATE, LEVEL, CODE = range(3)
FIRST, LAST = BELOW, ABOVE = range(2)


class Contracts(NamedTuple):
    """The arrays of each contract, end to end."""

    header: Integers
    """The fields of `Header`."""
    first_state: Integers
    """By contract and day, and after the last: where its states begin in `Automata`."""
    states: Integers
    slopes: Floats
    """By contract: what each level costs BELOW the header's low level, and ABOVE its high one."""
    rise: Small
    """By contract, day and choice: what is added to the level."""
    shift: Small
    """The same for the code."""
    equivalent: Small
    """By contract and choice: the first choice that the table can't tell from it."""
    watched: Integers
    """By contract and day: the bits of the patterns that count."""
    settles: Flags
    """By contract and day: whether `next_code` and `charge` do anything."""
    next_code: Small
    """By day and code: the code once its digits are capped, or cleared for the next resource."""
    charge: Floats
    """What that costs."""


class Header(NamedTuple):
    """A contract's sizes, and where its parts begin in the shared arrays."""

    contract: int
    start: int
    first_resource: int
    priced: int
    """How many resources are left out of the table. They come first."""
    resources: int
    main: int
    """The first of the resources whose sum is the level. They come last."""
    top_level: int
    low_level: int
    high_level: int
    codes: int
    first_code: int
    """In `next_code` and `charge`."""


class Rules(NamedTuple):
    """The rules of all nurses, compiled for pricing."""

    contract: Integers
    """By nurse; -1 if the kernel can't carry her rules."""
    automata: Automata
    resources: Resources
    contracts: Contracts


class Network(NamedTuple):
    """A nurse's choices as a graph, with a vertex for each day and state."""

    first_vertex: Integers
    """By day."""
    reached: Small
    """LEAST and MOST, by vertex: the level. The most is -1 if no schedule gets there."""
    to_rise: Small
    """The same for the levels still to come."""
    first_arc: Indices
    """By vertex. The rest are by arc."""
    head: Indices
    rise: Small
    source: Integers
    """The first cell that it reads."""
    cost: Floats


class Table(NamedTuple):
    """Completion bounds: the least that the remaining days can cost."""

    cells: Floats
    network: Network
    origin: Integers
    """By vertex: where level 0 would be in `cells`."""
    levels: Integers
    """By day: the FIRST and the LAST level that the table holds."""
    rises: Integers
    """By day: the LEAST and the MOST that the level may rise."""
    prices: Floats
    """By day and choice, with the priced counts included."""
    options: Small
    """By day: the cheapest of each set of equivalent choices."""
    option_count: Small
    totals: Integers
    """By resource of the contract."""
    ahead: Integers
    """By day and priced resource, what is still to gain: LEAST, MOST, and ON_PATH of the table."""


class Labels(NamedTuple):
    """Partial schedules. All but `predecessor` are kept for two days, odd and even."""

    vertex: Small
    """STATE, LEVEL and CODE."""
    cost: Floats
    """With the penalties of the priced resources that have ended."""
    resource_bound: Floats
    """The least that the others can still add."""
    totals: Integers
    """By label and priced resource. Only those that are under way are kept up."""
    predecessor: Small
    """By day and label: the parent times the number of choices, plus the choice."""
    heap_keys: Floats
    heap_steps: Small
    buckets: Small
    """A hash table of the labels of the day in hand, by their place."""
    chain: Small
    """By label: the next one in its bucket."""
    state_counts: Small
    """By state: its labels on this day."""
    under_way: Small
    """By day: the priced resources between whose first and last day it lies."""
    under_way_count: Small
    not_begun: Floats
    """By day: the `resource_bound` of those whose first day is no earlier."""
    deviations: Floats
    """By choice, for the label in hand."""


class BeamSettings(NamedTuple):
    """How hard the label search looks."""

    tries: int
    """Of the resources' multipliers."""
    width: int
    """Labels kept on each day."""
    widest: int
    """On the last try, the width grows up to this until the answer is proven."""
    resource_penalty: float = 0.0
    """What the first search of a try charges a label whose priced sums stray from their limits."""
    per_state: int = 1
    """The most labels in one state in that search, so that they don't all meet one dead end."""
