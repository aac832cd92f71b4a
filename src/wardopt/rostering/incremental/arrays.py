"""The arrays that the kernels read and write.

A tally is a sum with limits: a cover, a count, or the matches of a pattern. Costs are kept in
accounts: one for each tally, then one for each nurse's cells and automata. An account's hard cost
has a weight of its own, and belongs to an owner: a nurse, or the whole ward for a cover.
A list of lists is kept as one array of entries, with the first entry of each list in another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wardopt.util.arrays import Indices, Integers

Roster = NDArray[np.uint8]

HARD, SOFT, NEXT = 0, 1, 2
LOW, HIGH, WEIGHT, SQUARED, HARD_STEP = range(5)
"""The columns of `Tallies.limits`. A hard limit has a step: the size of a whole unit."""
TALLY, AMOUNT, DAY_SET = range(3)
FIRST_DAY, LENGTH, FIRST_STEP, SEQUENCES, GAIN = range(1, 6)
"""With TALLY, the columns of `Matches.entries`."""


class Cells(NamedTuple):
    cost: Integers
    """By nurse, day and choice."""
    banned: NDArray[np.int16]
    """The hard cost."""


class Automata(NamedTuple):
    first: Indices
    """By nurse."""
    start: Indices
    steps: Integers
    """By state and choice: HARD, SOFT, NEXT."""
    ends: Integers


class Tallies(NamedTuple):
    constant: Integers
    owner: Indices
    """By account. The ward comes after the nurses."""
    first_limit: Indices
    limits: Integers


class Covers(NamedTuple):
    group: Indices
    """By nurse. Those of one group count alike in every cover."""
    first: Indices
    """By group, day and choice, flattened."""
    entries: Integers


class Counts(NamedTuple):
    first: Indices
    """By nurse and choice, flattened."""
    entries: Integers
    day_sets: NDArray[np.uint8]


class Matches(NamedTuple):
    """Where a pattern that no automaton reads, or a cover's term with `after`, could match."""

    first: Indices
    """By nurse and day, flattened: the places that hold the day."""
    entries: Integers
    steps: NDArray[np.uint8]
    """By step of a sequence, and choice."""


class Rules(NamedTuple):
    """An instance's rules, compiled for weighing moves."""

    cells: Cells
    automata: Automata
    tallies: Tallies
    covers: Covers
    counts: Counts
    matches: Matches


class State(NamedTuple):
    """A roster, and all that is known of its cost."""

    roster: Roster
    automaton_states: Indices
    """By automaton and day: the state before the day."""
    tally_totals: Integers
    costs: Integers
    """By account: HARD and SOFT."""
    hard_weights: NDArray[np.float64]
    """By account: how much penalty a unit of hard cost is worth to the search."""
    owner_hard: Integers
    owner_cost: NDArray[np.float64]
    """By owner: the soft costs plus the weighted hard ones."""
    total: Integers
    """HARD and SOFT."""


class Trial(NamedTuple):
    """A change to one or two nurses' rows, while it is being weighed."""

    roster: Roster
    """The state's roster, with the change made."""
    days: Indices
    """The changed days, rising."""
    tally_changes: Integers
    touched: Indices
    """The tallies that the change reaches, each once."""
    is_touched: NDArray[np.uint8]
    touched_count: Indices
    row_changes: Integers
    """For each of the two nurses, the change in cost of her cells and automata."""


class Move(NamedTuple):
    """The cells that a move changes."""

    nurse: int
    partner: int
    """The same as `nurse` if only one row changes."""
    day_count: int
    is_swap: bool
    """The two nurses exchange their choices on the changed days."""
