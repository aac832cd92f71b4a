"""The fast scorer for a user's own search."""

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from wardopt.core.evaluation import Violation
from wardopt.formats.decisions import decision_from, evaluate
from wardopt.io.arrays import as_array
from wardopt.io.errors import InputError, unknown
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster
from wardopt.run.solve import untimed
from wardopt.util.memory import for_the_latest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from wardopt.rostering.incremental.as_stated import StatedRules
    from wardopt.rostering.incremental.scorer import Pinned

Change = tuple[str, int, str | None]


class IncrementalRoster:
    """A roster that knows its cost, and tells in microseconds what a change would do to it.

    A numba function can take one as an argument. There it has `hard`, `penalty`, `choices`,
    `delta_at`, `apply_at`, `by_nurse` and `by_day`. Give each thread a `copy` of its own.

    Args:
        instance: What the roster answers.
        decision: Anything that `evaluate` takes, or an array like `choices`. By default, every
            day is off.

    Raises:
        InputError: Here and in each method, for a nurse, day or shift that the instance lacks.
            The roster is then as it was.
    """

    def __init__(self, instance: RosterInstance, decision: Any = None) -> None:
        if not isinstance(instance, RosterInstance):
            raise InputError(f"expected a rostering instance, not {instance!r:.60}")
        with untimed():
            import numpy as np

            from wardopt.rostering.incremental import scorer

            scorer.warm_up()
        self._instance, self._kernels = instance, scorer
        self._nurses = {name: nurse for nurse, name in enumerate(instance.nurses)}
        self._choices = {name: choice for choice, name in enumerate((None, *instance.shifts))}
        self._names = np.array([*self._choices], object)
        self._sizes = len(instance.nurses), instance.days, len(self._choices)
        self._adopt(scorer.new_scorer(_rules_of(instance), self._encoded(decision)))

    @property
    def penalty(self) -> int:
        """What the soft rules cost, whether or not the roster is feasible."""
        return self._total.item(1)

    @property
    def hard(self) -> int:
        """The sum of the hard violations' amounts, each in its rule's unit; 0 if feasible."""
        return self._total.item(0)

    @property
    def decision(self) -> Roster:
        """A copy of the roster: for each nurse, a list of shifts with None for a day off."""
        return dict(zip(self._nurses, self._names[self._cells].tolist(), strict=True))

    @property
    def choices(self) -> "NDArray[np.uint8]":
        """By nurse and day: 0 for the day off, or the shift's position in `shifts` plus one.

        It is a view that can't be written to, and that follows each change.
        """
        return self._cells.view()

    def delta(self, changes: Iterable[Change]) -> tuple[int, int]:
        """What `changes` would add to `hard` and to `penalty`. The roster stays as it is.

        Each is (nurse, day, shift or None). They are made together, and of two for one cell,
        the later counts.
        """
        return self._settle(self._numbered(changes), False)

    def apply(self, changes: Iterable[Change]) -> tuple[int, int]:
        """Make `changes`, and return what `delta` would have."""
        return self._settle(self._numbered(changes), True)

    def delta_at(self, changes: "ArrayLike") -> tuple[int, int]:
        """As `delta`, but `changes` are rows of (nurse's position, day, number as in `choices`)."""
        return self._settle(self._checked(changes), False)

    def apply_at(self, changes: "ArrayLike") -> tuple[int, int]:
        """Make `changes`, and return what `delta_at` would have."""
        return self._settle(self._checked(changes), True)

    def deltas(self, moves: "ArrayLike") -> "NDArray[np.int64]":
        """`delta_at` for a whole neighbourhood: a row of (hard, penalty) for each of `moves`.

        Their shape is (moves, 3) for single cells, or (moves, changes, 3). To fill up a move
        with fewer changes, repeat one.
        """
        import numpy as np

        given = as_array(moves, "moves", whole=True)
        given = given.reshape(0, 3) if given.shape == (0,) else given
        if given.ndim not in (2, 3) or given.shape[-1] != 3:
            raise InputError(f"moves need the shape (n, 3) or (n, changes, 3), not {given.shape}")
        rows = np.require(
            given[:, None] if given.ndim == 2 else given, np.int64, ["C", "W", "A", "E"]
        )
        changes = np.empty((len(rows), 2), np.int64)
        if (bad := self._kernels.weigh_all(self._address, rows, changes)) >= 0:
            try:
                self._checked(given[bad].reshape(-1, 3))
            except InputError as error:
                raise InputError(f"move {bad}: {error}") from None
        return changes

    def by_nurse(self) -> "NDArray[np.int64]":
        """For each nurse, a row of (hard, penalty) from her own rules: all but the covers."""
        return self._added_up(len(self._nurses), False)

    def by_day(self) -> "NDArray[np.int64]":
        """For each day, a row of (hard, penalty) from its covers."""
        return self._added_up(self._instance.days, True)

    def violations(self) -> tuple[Violation, ...]:
        """Each one with its rule and place. This asks the evaluator, so it takes milliseconds."""
        return evaluate(self._instance, self.decision).violations

    def copy(self) -> Self:
        """A roster that is the same now, and changes on its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._adopt(self._kernels.copy_of(self._memory.scorer))
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._instance, self.decision)  # an address is no use elsewhere

    def __repr__(self) -> str:
        costs = f"hard {self.hard}, penalty {self.penalty}"
        return f"<IncrementalRoster of {self._instance.name}: {costs}>"

    @property
    def _numba_type_(self) -> Any:
        """How numba learns to take it as an argument."""
        with untimed():
            from wardopt.rostering.incremental.in_numba import ROSTER
        return ROSTER

    def _adopt(self, memory: "Pinned") -> None:
        self._memory, self._address = memory, memory.address
        self._total = memory.scorer.state.total
        self._cells = memory.scorer.state.roster.view()
        self._cells.flags.writeable = False

    def _settle(self, changes: list[tuple[int, int, int]], keeps: bool) -> tuple[int, int]:
        kernels, address = self._kernels, self._address
        try:
            for nurse, day, choice in changes:
                kernels.put(address, nurse, day, choice)
            change: tuple[int, int] = kernels.settle(address, keeps)
        except BaseException:  # Ctrl-C must not leave half of them waiting
            kernels.settle(address, False)
            raise
        return change

    def _numbered(self, changes: Iterable[Change]) -> list[tuple[int, int, int]]:
        nurses, choices, days = self._nurses, self._choices, self._sizes[1]
        numbered = []
        for change in _listed(changes):
            try:
                nurse, day, shift = change
                if type(day) is not int or not 0 <= day < days:
                    day = _position("day", day, days)
                numbered.append((nurses[nurse], day, choices[shift]))
            except KeyError:
                if nurse not in nurses:
                    raise InputError(unknown("nurse", nurse, nurses)) from None
                raise InputError(unknown("shift", shift, self._instance.shifts)) from None
            except (TypeError, ValueError) as error:
                raise _malformed(change, "(nurse, day, shift or None)", error) from None
        return numbered

    def _checked(self, changes: Any) -> list[tuple[int, int, int]]:
        nurses, days, choices = self._sizes
        checked = []
        for change in _listed(changes):
            try:
                nurse, day, choice = change
            except (TypeError, ValueError) as error:
                raise _malformed(change, "three whole numbers", error) from None
            is_plain = type(nurse) is type(day) is type(choice) is int
            if not (is_plain and 0 <= nurse < nurses and 0 <= day < days and 0 <= choice < choices):
                nurse, day, choice = map(
                    _position, ("nurse", "day", "choice"), (nurse, day, choice), self._sizes
                )
            checked.append((nurse, day, choice))
        return checked

    def _encoded(self, decision: Any) -> "NDArray[np.uint8]":
        import numpy as np

        shape, most = self._sizes[:2], self._sizes[2] - 1
        if decision is None:
            return np.zeros(shape, np.uint8)
        if not isinstance(decision, np.ndarray | list | tuple):
            rows = decision_from(self._instance, decision).values()
            return np.array([[self._choices[shift] for shift in row] for row in rows], np.uint8)
        given = as_array(decision, "choices", whole=True)
        if given.shape != shape:
            raise InputError(f"choices need the shape {shape}, nurses by days, not {given.shape}")
        if given.min() < 0 or given.max() > most:
            raise InputError(f"choices are from 0 to {most}, not {given.min()} to {given.max()}")
        return np.array(given, np.uint8, order="C")

    def _added_up(self, rows: int, by_day: bool) -> "NDArray[np.int64]":
        import numpy as np

        costs = np.zeros((rows, 2), np.int64)
        self._kernels.add_up(self._address, by_day, costs)
        return costs


@for_the_latest
def _rules_of(instance: RosterInstance) -> "StatedRules":
    from wardopt.rostering.incremental.as_stated import compile_as_stated

    return compile_as_stated(instance)


def _listed(changes: Any) -> Any:
    if type(changes) is list:
        return changes
    changes = changes.tolist() if hasattr(changes, "tolist") else changes
    if not isinstance(changes, Iterable):
        raise InputError(f"expected a list of changes, not {changes!r:.60}")
    return changes


def _malformed(change: Any, form: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(f"changes are a list, and each is {form}; this one is {change!r:.60}")


def _position(noun: str, given: Any, count: int) -> int:
    is_whole = hasattr(type(given), "__index__") and not isinstance(given, bool)
    if not (is_whole and getattr(given, "ndim", 0) == 0 and 0 <= given < count):
        raise InputError(f"a {noun} is a whole number from 0 to {count - 1}, not {given!r:.40}")
    return operator.index(given)
