"""From an instance's rules to the kernels' arrays."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from wardopt.rostering.automata import (
    HARD_UNIT,
    Automaton,
    PatternAutomaton,
    RunAutomaton,
    Table,
    tabulate,
)
from wardopt.rostering.incremental.arrays import (
    Automata,
    Cells,
    Counts,
    Covers,
    Matches,
    Rules,
    Tallies,
)
from wardopt.rostering.indexed import Indexed, Limit, PatternRow, Sequences
from wardopt.util.arrays import Indices, Integers

Key = TypeVar("Key", bound=Hashable)

NO_LIMIT = 2**62


class _Tallies:
    def __init__(self) -> None:
        self._constants: list[int] = []
        self._owners: list[int] = []
        self._limits: list[list[tuple[int, ...]]] = []

    def add(self, owner: int, constant: int, limits: Iterable[Limit], step: int) -> int:
        self._constants.append(constant)
        self._owners.append(owner)
        self._limits.append(
            [
                (
                    -NO_LIMIT if limit.min is None else limit.min,
                    NO_LIMIT if limit.max is None else limit.max,
                    limit.weight or 0,
                    limit.squared,
                    max(step, 1) if limit.weight is None else 0,
                )
                for limit in limits
            ]
        )
        return len(self._owners) - 1

    def arrays(self, nurses: int) -> Tallies:
        owners = np.array([*self._owners, *range(nurses)], np.uint32)
        return Tallies(np.array(self._constants, np.int64), owners, *packed(self._limits, 5))


def compile_rules(data: Indexed) -> Rules:
    """The covers' tallies come first, in the order of their rows."""
    tallies = _Tallies()
    cells = Cells(data.cost, np.where(data.allowed, 0, 2 * HARD_UNIT).astype(np.int16))
    automata, other_patterns = _automata(data)
    covers, counts = _covers(data, tallies), _counts(data, tallies)
    matches = _matches(data, other_patterns, tallies)
    return Rules(cells, automata, tallies.arrays(data.nurses), covers, counts, matches)


def _automata(data: Indexed) -> tuple[Automata, list[list[PatternRow]]]:
    """The automata, shared by nurses with the same rules, and the patterns they leave out."""
    longest = data.days + max(map(len, data.history))
    nurses_by_rules: dict[tuple[Automaton, ...], list[int]] = defaultdict(list)
    for nurse, (runs, patterns) in enumerate(zip(data.runs, data.patterns, strict=True)):
        own: list[Automaton] = [RunAutomaton(run, longest) for run in runs]
        own += [PatternAutomaton.of(row) for row in patterns if PatternAutomaton.fits(row)]
        nurses_by_rules[tuple(own)].append(nurse)
    steps, ends = [np.zeros((0, data.choices, 3), np.int64)], [np.zeros((0, 2), np.int64)]
    starts: list[list[tuple[int]]] = [[] for _ in range(data.nurses)]
    left_out: list[list[PatternRow]] = [[] for _ in range(data.nurses)]
    offset = 0
    for automata, nurses in nurses_by_rules.items():
        tables, too_large = _tables(automata, data, nurses)
        for table in tables:
            steps.append(np.array(table.steps, np.int64) + np.array([0, 0, offset]))
            ends.append(np.array(table.ends, np.int64))
            for nurse in nurses:
                starts[nurse].append((offset + table.starts[data.history[nurse]],))
            offset += len(table.steps)
        for nurse in nurses:
            left_out[nurse] = [
                row
                for row in data.patterns[nurse]
                if not PatternAutomaton.fits(row) or PatternAutomaton.of(row) in too_large
            ]
    first, start = packed(starts, 1)
    start_states = start.ravel().astype(np.uint32)
    return Automata(first, start_states, np.concatenate(steps), np.concatenate(ends)), left_out


def _tables(
    automata: Sequence[Automaton], data: Indexed, nurses: list[int]
) -> tuple[list[Table], list[Automaton]]:
    """As few tables as will hold the automata, and those that are too large for any."""
    if not automata:
        return [], []
    if table := tabulate(automata, [data.history[nurse] for nurse in nurses], data.choices):
        return [table], []
    if len(automata) == 1:
        return [], list(automata)
    half = len(automata) // 2
    left, right = _tables(automata[:half], data, nurses), _tables(automata[half:], data, nurses)
    return left[0] + right[0], left[1] + right[1]


def _covers(data: Indexed, tallies: _Tallies) -> Covers:
    group, groups_in = data.cover_groups()
    entries: list[list[tuple[int, ...]]] = [
        [] for _ in range(len(set(group)) * data.days * data.choices)
    ]
    for row in data.covers:
        step = max((abs(term.coefficient) for term in row.terms), default=1)
        tally = tallies.add(data.nurses, row.constant, row.limits, step)
        for term in (term for term in row.terms if not term.after):
            for member in groups_in[term.nurses]:
                for choice in term.choices:
                    cell = (member * data.days + term.day) * data.choices + choice
                    entries[cell].append((tally, term.coefficient))
    return Covers(np.array(group, np.uint32), *packed(entries, 2))


def _counts(data: Indexed, tallies: _Tallies) -> Counts:
    day_sets: dict[tuple[int, ...], int] = {}
    entries: list[list[tuple[int, ...]]] = [[] for _ in range(data.nurses * data.choices)]
    for nurse, rows in enumerate(data.counts):
        for row in rows:
            step = max(abs(amount) for part in row.parts for amount in part.amounts)
            tally = tallies.add(nurse, row.constant, [row.limit], step)
            for days, amounts in row.parts:
                day_set = _number(day_sets, days)
                for choice, amount in enumerate(amounts):
                    if amount:
                        entries[nurse * data.choices + choice].append((tally, amount, day_set))
    return Counts(*packed(entries, 3), _as_flags(list(day_sets), data.days))


def _matches(data: Indexed, patterns: list[list[PatternRow]], tallies: _Tallies) -> Matches:
    steps: list[frozenset[int]] = []
    first_steps: dict[Hashable, int] = {}
    entries: list[list[tuple[int, ...]]] = [[] for _ in range(data.nurses * data.days)]
    for tally, gain, nurse, start, whole in _places(data, patterns, tallies):
        # The history has already settled the steps before day 0.
        past = data.history[nurse][start:] if start < 0 else ()
        sequences = tuple(
            sequence[len(past) :]
            for sequence in whole
            if all(choice in step for choice, step in zip(past, sequence, strict=False))
        )
        if not sequences:
            continue
        if sequences not in first_steps:
            first_steps[sequences] = len(steps)
            steps += [step for sequence in sequences for step in sequence]
        first_day, length = max(start, 0), len(sequences[0])
        entry = (tally, first_day, length, first_steps[sequences], len(sequences), gain)
        for day in range(first_day, first_day + length):
            entries[nurse * data.days + day].append(entry)
    return Matches(*packed(entries, 6), _as_flags(steps, data.choices))


def _places(
    data: Indexed, patterns: list[list[PatternRow]], tallies: _Tallies
) -> Iterator[tuple[int, int, int, int, Sequences]]:
    """A tally, what a match adds to it, the nurse, the start day and the sequences."""
    for nurse, rows in enumerate(patterns):
        for row in rows:
            tally = tallies.add(nurse, row.constant, [row.limit], 1)
            yield from ((tally, 1, nurse, start, whole) for start, whole in row.places())
    for tally, cover in enumerate(data.covers):
        for term in (term for term in cover.terms if term.after):
            start, whole = term.day - len(term.after), ((*term.after, term.choices),)
            known = (nurse for nurse in term.nurses if start >= -len(data.history[nurse]))
            yield from ((tally, term.coefficient, nurse, start, whole) for nurse in known)


def _number(numbers: dict[Key, int], key: Key) -> int:
    return numbers.setdefault(key, len(numbers))


def packed(lists: Sequence[Sequence[tuple[int, ...]]], width: int) -> tuple[Indices, Integers]:
    first = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    entries = np.array([entry for entries in lists for entry in entries], np.int64)
    return first, entries.reshape(-1, width)


def _as_flags(sets: Sequence[Iterable[int]], size: int) -> np.typing.NDArray[np.uint8]:
    flags = np.zeros((len(sets), size), np.uint8)
    for row, members in zip(flags, sets, strict=True):
        row[list(members)] = 1
    return flags
