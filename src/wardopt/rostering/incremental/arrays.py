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

Records = NDArray[np.void]
"""Of one of the types below."""

HARD, SOFT, NEXT = 0, 1, 2
"""The places of a pair of costs, and after them that of an automaton's next state."""
NO_LIMIT = 2**62


def record_type(*fields: str) -> np.dtype[np.void]:
    """Named whole numbers that lie side by side in memory, as a kernel reads them together."""
    return np.dtype([(name, np.int64) for name in fields])


LIMIT = record_type("low", "high", "weight", "squared", "hard_step")
"""A tally's range, and the price of missing it. A side that is open is at `NO_LIMIT`.

`hard_step` is 0 if the limit is soft. Otherwise it is the miss that counts as one violation, such
as the hours of the longest shift.
"""
COVER_ENTRY = record_type("tally", "amount")
"""What a cell adds to a cover."""
COUNT_ENTRY = record_type("tally", "amount", "day_set")
"""What a choice adds to a count, on the days of that row of `Counts.day_sets`."""
MATCH_ENTRY = record_type("tally", "first_day", "length", "first_step", "sequences", "gain")
"""A place that adds `gain` to a tally if one of its sequences fits from `first_day`.

Their steps follow each other in `Matches.steps`, from `first_step`.
"""


class Cells(NamedTuple):
    """What each choice costs by itself."""

    cost: Integers
    """By nurse, day and choice."""
    banned: NDArray[np.int16]
    """The hard cost."""


class Automata(NamedTuple):
    """The runs and banned sequences. A nurse has several automata if one would be too large."""

    first: Indices
    """By nurse: her first automaton."""
    start: Indices
    """By automaton: the state in which her history leaves it."""
    steps: Integers
    """By state and choice: HARD, SOFT, NEXT."""
    ends: Integers
    """By state: the HARD and SOFT cost of ending the period in it."""


class Tallies(NamedTuple):
    """The sums and their limits."""

    constant: Integers
    """By tally: what it starts from, such as a carried total."""
    owner: Indices
    """By account. The ward comes after the nurses."""
    first_limit: Indices
    """By tally."""
    limits: Records
    """Of `LIMIT`."""


class Covers(NamedTuple):
    """Which covers each cell adds to."""

    group: Indices
    """By nurse. Those of one group count alike in every cover."""
    first: Indices
    """By group, day and choice, flattened."""
    entries: Records
    """Of `COVER_ENTRY`."""


class Counts(NamedTuple):
    """Which of her counts each choice of a nurse adds to."""

    first: Indices
    """By nurse and choice, flattened."""
    entries: Records
    """Of `COUNT_ENTRY`."""
    day_sets: NDArray[np.uint8]
    """By set and day: whether the day counts."""


class Matches(NamedTuple):
    """Where a pattern that no automaton reads, or a cover's term with `after`, could match."""

    first: Indices
    """By nurse and day, flattened: the places that hold the day."""
    entries: Records
    """Of `MATCH_ENTRY`."""
    steps: NDArray[np.uint8]
    """By step of a sequence, and choice: whether the choice fits."""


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
    """By owner: the hard costs."""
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
    """How many of `Trial.days` it has."""
    is_swap: bool
    """The two nurses exchange their choices on the changed days."""
