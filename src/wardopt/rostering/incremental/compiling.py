"""From an instance's rules to the kernels' arrays."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import chain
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
    COUNT_ENTRY,
    COVER_ENTRY,
    LIMIT,
    MATCH_ENTRY,
    NO_LIMIT,
    Automata,
    Cells,
    Counts,
    Covers,
    Matches,
    Records,
    Rules,
    Tallies,
    record_type,
)
from wardopt.rostering.indexed import Indexed, Limit, PatternRow, Sequences
from wardopt.util.arrays import Indices

Key = TypeVar("Key", bound=Hashable)


class _Tallies:
    """Numbers the tallies as the covers, counts and patterns ask for them."""

    def __init__(self) -> None:
        self._constants: list[int] = []
        self._owners: list[int] = []
        self._limits: list[list[tuple[int, ...]]] = []
        self._as_numbers = cache(_as_numbers)  # nurses share most limits

    def add(self, owner: int, constant: int, limits: Sequence[Limit], step: int) -> int:
        self._constants.append(constant)
        self._owners.append(owner)
        self._limits.append(self._as_numbers(tuple(limits), step))
        return len(self._owners) - 1

    def arrays(self, nurses: int) -> Tallies:
        owners = np.array([*self._owners, *range(nurses)], np.uint32)
        return Tallies(np.array(self._constants, np.int64), owners, *packed(self._limits, LIMIT))


def _as_numbers(limits: Iterable[Limit], step: int) -> list[tuple[int, ...]]:
    return [
        (
            -NO_LIMIT if limit.min is None else limit.min,
            NO_LIMIT if limit.max is None else limit.max,
            limit.weight or 0,
            limit.squared,
            max(step, 1) if limit.weight is None else 0,
        )
        for limit in limits
    ]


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
        charged: list[Automaton] = [RunAutomaton(run, longest) for run in runs]
        charged += [PatternAutomaton.of(row) for row in patterns if PatternAutomaton.fits(row)]
        nurses_by_rules[tuple(charged)].append(nurse)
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
    first, start = packed(starts, record_type("state"))
    start_states = start["state"].astype(np.uint32)
    return Automata(first, start_states, np.concatenate(steps), np.concatenate(ends)), left_out


def _tables(
    automata: Sequence[Automaton], data: Indexed, nurses: list[int]
) -> tuple[list[Table], list[Automaton]]:
    """As few tables as will hold the automata, and those that are too large for any."""
    if not automata:
        return [], []
    is_hopeless = len(automata) > 1 and any(
        isinstance(part, PatternAutomaton) and part.counts_the_days for part in automata
    )
    histories = [data.history[nurse] for nurse in nurses]
    if not is_hopeless and (table := tabulate(automata, histories, data.choices)):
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
    return Covers(np.array(group, np.uint32), *packed(entries, COVER_ENTRY))


def _counts(data: Indexed, tallies: _Tallies) -> Counts:
    day_sets: dict[tuple[int, ...], int] = {}
    table = _Table(COUNT_ENTRY)
    steps: dict[int, tuple[int, int]] = {}
    """By a row's id: its block, and its largest amount."""
    for nurse, rows in enumerate(data.counts):
        for row in rows:
            if id(row) not in steps:
                numbered = [(_number(day_sets, days), amounts) for days, amounts in row.parts]
                entries = [
                    (choice, amount, day_set)
                    for day_set, amounts in numbered
                    for choice, amount in enumerate(amounts)
                    if amount
                ]
                largest = max((abs(amount) for _, amount, _ in entries), default=0)
                steps[id(row)] = table.new_block(entries), largest
            block, step = steps[id(row)]
            tally = tallies.add(nurse, row.constant, [row.limit], step)
            table.use(block, nurse * data.choices, tally)
    return Counts(*table.packed(data.nurses * data.choices), _as_flags(list(day_sets), data.days))


def _matches(data: Indexed, patterns: list[list[PatternRow]], tallies: _Tallies) -> Matches:
    steps: list[frozenset[int]] = []
    first_steps: dict[Sequences, int] = {}
    table, blocks = _Table(MATCH_ENTRY), dict[Hashable, int]()

    def entries(nurse: int, start: int, whole: Sequences, gain: int) -> list[tuple[int, ...]]:
        """One for each day of a match, which adds `gain` to its tally."""
        # The history has already settled the steps before day 0.
        past = data.history[nurse][start:] if start < 0 else ()
        sequences = tuple(
            sequence[len(past) :]
            for sequence in whole
            if all(choice in step for choice, step in zip(past, sequence, strict=False))
        )
        if not sequences:
            return []
        if sequences not in first_steps:
            first_steps[sequences] = len(steps)
            steps.extend(step for sequence in sequences for step in sequence)
        first_day, length = max(start, 0), len(sequences[0])
        match = first_day, length, first_steps[sequences], len(sequences), gain
        return [(day, *match) for day in range(first_day, first_day + length)]

    for nurse, rows in enumerate(patterns):
        for row in rows:
            earliest = min((starts[0] for _, starts in row.parts if starts), default=0)
            if (key := (id(row), data.history[nurse] if earliest < 0 else ())) not in blocks:
                found = (entries(nurse, start, whole, 1) for start, whole in row.places())
                blocks[key] = table.new_block([*chain.from_iterable(found)])
            tally = tallies.add(nurse, row.constant, [row.limit], 1)
            table.use(blocks[key], nurse * data.days, tally)
    for tally, cover in enumerate(data.covers):
        for term in (term for term in cover.terms if term.after):
            start, whole = term.day - len(term.after), ((*term.after, term.choices),)
            for nurse in (nurse for nurse in term.nurses if start >= -len(data.history[nurse])):
                if (key := (id(term), data.history[nurse] if start < 0 else ())) not in blocks:
                    blocks[key] = table.new_block(entries(nurse, start, whole, term.coefficient))
                table.use(blocks[key], nurse * data.days, tally)
    return Matches(*table.packed(data.nurses * data.days), _as_flags(steps, data.choices))


class _Table:
    """Builds what `packed` does, for lists whose entries repeat from nurse to nurse.

    A block of entries is written once. Each entry's first number says which list it joins, counted
    from where the block is used, and is then replaced by the tally of that use.
    """

    def __init__(self, kind: np.dtype[np.void]) -> None:
        self._kind = kind
        self._entries: list[tuple[int, ...]] = []
        self._starts = [0]
        self._uses: list[int] = []

    def new_block(self, entries: Iterable[tuple[int, ...]]) -> int:
        self._entries += entries
        self._starts.append(len(self._entries))
        return len(self._starts) - 2

    def use(self, block: int, first_list: int, tally: int) -> None:
        self._uses += block, first_list, tally

    def packed(self, lists: int) -> tuple[Indices, Records]:
        block, first_list, tally = np.array(self._uses, np.int64).reshape(-1, 3).T
        starts = np.array(self._starts)
        sizes = starts[block + 1] - starts[block]
        use = np.repeat(np.arange(len(block)), sizes)
        entry = np.arange(len(use)) + (starts[block] - np.cumsum(sizes) + sizes)[use]
        written = np.array(self._entries, np.int64).reshape(-1, len(self._kind.descr))
        joins = written[entry, 0] + first_list[use]
        order = np.argsort(joins, kind="stable")
        entries = written[entry[order]]
        entries[:, 0] = tally[use[order]]
        first = np.append(0, np.cumsum(np.bincount(joins, minlength=lists)))
        return first.astype(np.uint32), entries.ravel().view(self._kind)


def _number(numbers: dict[Key, int], key: Key) -> int:
    return numbers.setdefault(key, len(numbers))


def packed(
    lists: Sequence[Sequence[tuple[int, ...]]], kind: np.dtype[np.void]
) -> tuple[Indices, Records]:
    """A list of lists as two arrays: where each list begins, and the entries of all."""
    first = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    entries = np.array([entry for entries in lists for entry in entries], np.int64)
    return first, entries.ravel().view(kind)


def _as_flags(sets: Sequence[Iterable[int]], size: int) -> np.typing.NDArray[np.uint8]:
    flags = np.zeros((len(sets), size), np.uint8)
    for row, members in zip(flags, sets, strict=True):
        row[list(members)] = 1
    return flags
