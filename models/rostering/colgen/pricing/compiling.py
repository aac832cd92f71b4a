"""From the nurses' rules to the kernel's arrays."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from wardopt.rostering.automata import Automaton, History, PatternAutomaton, RunAutomaton, Sequences
from wardopt.rostering.dated import Watch, charged_watches, layers_of
from wardopt.rostering.indexed import CountRow, Indexed, PatternRow, RunRow

from .arrays import Automata, Contracts, Header, Resources, Rules
from .automaton import JointAutomaton, build_automaton
from .layout import Layout, lay_out
from .resources import Resource, Term
from .unfolding import unfold

Arrays = TypeVar("Arrays", Automata, Resources, Contracts)

_MOST_CELLS = 3e7
"""In use in a table, of 8 bytes each."""
_MOST_STATES = 3000
"""On one day. Building more in Python takes longer than many a whole run."""
_MOST_COUNTED = 62
"""Patterns, each with a bit of one integer."""


class _Contract(NamedTuple):
    """All of a nurse's own rules. Nurses who share them share their arrays."""

    runs: tuple[RunRow, ...]
    patterns: tuple[PatternRow, ...]
    counts: tuple[CountRow, ...]
    usable: tuple[bool, ...]
    history: History


class _AutomatonKey(NamedTuple):
    """What an automaton has to read."""

    charged: tuple[Automaton, ...]
    counted: tuple[Sequences, ...]
    """From any day. Each has a bit, and those of `dated` have the next ones."""
    dated: tuple[Watch, ...]

    def bit_of(self, sequences: Sequences) -> int:
        if sequences in self.counted:
            return 1 << self.counted.index(sequences)
        return next(w.bit for w in self.dated if w.bit and w.sequences == sequences)


def compile_rules(data: Indexed, work: float, should_stop: Callable[[], bool]) -> Rules:
    """`work` is about how many cells times choices one nurse's table may have.

    A nurse gets no contract if her rules are too much for the kernel, or the time has run out.
    """
    nurses_of: dict[_Contract, list[int]] = defaultdict(list)
    for nurse, usable in enumerate(np.asarray(data.allowed.any(axis=1)).tolist()):
        rules = tuple(data.runs[nurse]), tuple(data.patterns[nurse]), tuple(data.counts[nurse])
        nurses_of[_Contract(*rules, tuple(usable), data.history[nurse])].append(nurse)
    longest = data.days + max(map(len, data.history))
    contracts_of: dict[_AutomatonKey, list[_Contract]] = defaultdict(list)
    for contract in nurses_of:
        contracts_of[_automaton_key(contract, longest)].append(contract)
    packer = _Packer(data.days, data.choices)
    numbers = np.full(data.nurses, -1, np.int64)
    for key, contracts in contracts_of.items():
        if should_stop():
            break
        automaton = _automaton(key, {c.history for c in contracts}, data)
        if automaton is None:
            continue
        packer.add_automaton(automaton)
        for contract in contracts:
            cells = min(work / max(sum(contract.usable), 1), _MOST_CELLS)
            room = cells / automaton.states[1:].sum(initial=1)
            layout = lay_out(_resources(contract, key), data.days, room)
            numbers[nurses_of[contract]] = packer.add_contract(layout, contract.history)
    return Rules(numbers, *packer.arrays())


def _automaton_key(contract: _Contract, longest: int) -> _AutomatonKey:
    charged: list[Automaton] = [RunAutomaton(run, longest) for run in contract.runs]
    dated: list[Watch] = []
    counted: dict[Sequences, None] = {}
    starts_of: dict[Sequences, set[int]] = defaultdict(set)
    for row in contract.patterns:
        if PatternAutomaton.fits(row) and not PatternAutomaton.of(row).counts_the_days:
            charged.append(PatternAutomaton.of(row))
        elif (watches := charged_watches(row)) is not None:
            dated += watches
        elif row.scope in ("known", "period"):
            counted[frozenset(row.parts[0].sequences)] = None
        else:
            for sequences, starts in row.parts:
                starts_of[frozenset(sequences)].update(starts)
    only_dated = [sequences for sequences in starts_of if sequences not in counted]
    for bit, watched in enumerate(only_dated, len(counted)):
        dated.append(Watch(watched, tuple(sorted(starts_of[watched])), bit=1 << bit))
    return _AutomatonKey(tuple(charged), tuple(counted), tuple(dated))


def _automaton(key: _AutomatonKey, pasts: set[History], data: Indexed) -> JointAutomaton | None:
    if len(key.counted) + sum(watch.bit > 0 for watch in key.dated) > _MOST_COUNTED:
        return None
    shape = data.days, data.choices
    everyday = build_automaton(key.charged, key.counted, pasts, shape, _MOST_STATES)
    if everyday is None or not key.dated:
        return everyday
    layers = layers_of(key.dated, pasts, *shape, _MOST_STATES)
    return layers and unfold(everyday, layers, _MOST_STATES)


def _resources(contract: _Contract, key: _AutomatonKey) -> list[Resource]:
    resources = [Resource.of_count(row, contract.usable) for row in contract.counts]
    for row in contract.patterns:
        if charged_watches(row) is None:
            bits = [key.bit_of(frozenset(part.sequences)) for part in row.parts]
            resources.append(Resource.of_pattern(row, bits, len(contract.usable)))
    return resources


class _Packer:
    """Puts the contracts' arrays end to end. A contract uses the automaton that was added last."""

    def __init__(self, days: int, choices: int) -> None:
        self._days, self._choices = days, choices
        self._automata: list[JointAutomaton] = []
        self._resources: list[tuple[Resource, int]] = []
        self._contracts: list[Contracts] = []
        self._states = self._codes = 0

    def add_automaton(self, automaton: JointAutomaton) -> None:
        self._automata.append(automaton)
        self._states += len(automaton.tables.end)
        columns = zip(*(table.T for table in automaton.tables[:3]), strict=True)
        self._behaviour = [b"".join(part.tobytes() for part in column) for column in columns]

    def add_contract(self, layout: Layout, history: History) -> int:
        automaton, main = self._automata[-1], layout.level and layout.level.first
        followed = layout.strides() + [(resource, 0) for resource in layout.levelled]
        placed = [(resource, 0) for resource in layout.priced] + followed
        rise, shift = np.zeros((2, 1, self._days, self._choices), np.int32)
        watched = np.zeros((1, self._days), np.int64)
        for resource, stride in placed:
            for days, gain, bit in resource.terms:
                if bit:
                    watched[0, list(days)] |= bit
                elif stride or resource is main:
                    units = np.array(gain) // resource.unit * (stride or 1)
                    (shift if stride else rise)[0, list(days)] += units.astype(np.int32)
        gains = (term.gain for resource, _ in followed for term in resource.terms)
        kinds = [*zip(self._behaviour, *gains, strict=True)]
        settles, next_code, charge = layout.settling(self._days)
        (low_level, below), (high_level, above) = layout.linear_ends()
        header = Header(
            contract=len(self._contracts),
            start=automaton.starts[history],
            first_resource=len(self._resources),
            priced=len(layout.priced),
            resources=len(placed),
            main=len(self._resources) + len(placed) - len(layout.levelled),
            top_level=layout.top_level,
            low_level=low_level,
            high_level=high_level,
            codes=layout.codes,
            first_code=self._codes,
        )
        self._resources += placed
        self._codes += next_code.size
        equivalent = np.array([[kinds.index(kind) for kind in kinds]], np.int32)
        row = np.array([header], np.int64)
        self._contracts.append(
            Contracts(
                row,
                automaton.first_state[None] + self._states - len(automaton.tables.end),
                automaton.states[None],
                np.array([[below, above]], float),
                rise,
                shift,
                equivalent,
                watched,
                settles[None],
                next_code.ravel(),
                charge.ravel(),
            )
        )
        return len(self._contracts) - 1

    def arrays(self) -> tuple[Automata, Resources, Contracts]:
        if not self._contracts:  # the kernel still needs arrays of the right types
            self.add_automaton(_blank_automaton(self._days, self._choices))
            self.add_contract(Layout(), ())
        listed = [resource for resource, _ in self._resources]
        limits = [(r.low, r.high, r.weight, r.squared, *r.multipliers) for r in listed]
        terms = [Term((), (0,) * self._choices, 0)]
        term_of = np.zeros((len(listed), self._days), np.int32)
        for by_day, resource in zip(term_of, listed, strict=True):
            for term in resource.terms:
                by_day[list(term.days)] = len(terms)
                terms.append(term)
        resources = Resources(
            np.array([term.gain for term in terms], np.int64),
            np.array([term.bit for term in terms], np.int64),
            np.array([max(r.step, 1) for r in listed], np.int64),
            np.array([r.unit for r in listed], np.int64),
            np.array([r.days[0] if r.days else self._days for r in listed], np.int64),
            np.array([r.days[-1] if r.days else -1 for r in listed], np.int64),
            term_of,
            np.array(limits, float).reshape(-1, 6),
            np.array([stride for _, stride in self._resources], np.int64),
        )
        return _joined([m.tables for m in self._automata]), resources, _joined(self._contracts)


def _blank_automaton(days: int, choices: int) -> JointAutomaton:
    automaton = build_automaton((), (), {()}, (days, choices), 1)
    assert automaton is not None
    return automaton


def _joined(parts: Sequence[Arrays]) -> Arrays:
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))
