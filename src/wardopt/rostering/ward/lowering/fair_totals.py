"""What a `fair` rule shares out by default: the least that meets the demands.

Several demands may describe one duty, by grade, by group and by slot. So the duties are counted in
the smallest staffing that comes as near to all the demands as the staff can. Of several such
staffings, the one counts that gives the rule's own nurses the most.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from wardopt.io.errors import LocatedError
from wardopt.rostering.rules import OFF
from wardopt.rostering.ward.lowering.contracts import contract_minutes
from wardopt.rostering.ward.lowering.demands import counted, in_slot, needs
from wardopt.rostering.ward.lowering.primitives import Limits
from wardopt.rostering.ward.lowering.ward import Choice, Step, Ward
from wardopt.rostering.ward.schema import Fair, fair_measure
from wardopt.util.cpsat import SAFE_PRESOLVE


class _Row(NamedTuple):
    demand: int
    cells: tuple[tuple[int, Step], ...]
    """By day, the choices that meet it."""
    limits: Limits


class _Grade(NamedTuple):
    """Nurses whom no demand tells apart."""

    demands: frozenset[int]
    is_own: bool


def demanded(ward: Ward, rule: Fair) -> float:
    """In shifts, weekends or hours."""
    what, team = fair_measure(rule, ward.shifts), ward.team(rule.nurses)
    if what == "refusals":
        return 0
    shifts = ward.choices(rule.of) if what == "shifts" else ward.work
    seen = ward.on_days(rule.days)
    if OFF in shifts:
        raise LocatedError("the demands don't say how many days off there are; give a total")
    holders = {post.name: {*ward.team(post.nurses)} for post in ward.file.post}
    teams = [
        {*ward.team(entry.nurses)} & holders.get(entry.post or "", {*ward.nurses})
        for entry in ward.file.demand
    ]
    grades = Counter(
        _Grade(frozenset(at for at, own in enumerate(teams) if nurse in own), nurse in team)
        for nurse in ward.nurses
    )
    weekends = [
        counting
        for weekend in (ward.weekends() if what == "weekends" else ())
        if (counting := ward.in_period(ward.folded(day) for day in weekend if day in seen))
    ]
    rows, found = [*_rows(ward)], 0
    blocks = [*_linked(ward, [[day for day, _ in row.cells] for row in rows] + weekends)]
    block_of = {day: days for days in blocks for day in days}
    rows_in, weekends_in = defaultdict(list), defaultdict(list)
    for row in rows:
        rows_in[block_of[row.cells[0][0]]].append(row)
    for weekend in weekends:
        weekends_in[block_of[weekend[0]]].append(weekend)
    for days in blocks:
        first, own = days.start, rows_in[days]
        moved = (r._replace(cells=tuple((d - first, s) for d, s in r.cells)) for r in own)
        sizes: Any = tuple(
            tuple((day - first, ward.weekend_work(day)) for day in weekend)
            for weekend in weekends_in[days]
        )
        if what != "weekends":
            ones = dict.fromkeys(shifts, 1)
            worth = (ones if what == "shifts" else ward.paid_minutes(day) for day in days)
            sizes = tuple(
                frozenset(amounts.items() if day in seen else ())
                for day, amounts in zip(days, worth, strict=True)
            )
        found += _least(tuple(moved), tuple(grades.items()), sizes, what == "weekends")
    if what == "overtime":
        owed = sum(contract_minutes(ward, nurse, ward.in_period(seen)) for nurse in team)
        return max(found - owed, 0) / 60
    return found / 60 if what == "hours" else found


def _rows(ward: Ward) -> Iterator[_Row]:
    """A slot that a shift outside the period could cover asks for nothing."""
    for position, entry in enumerate(ward.file.demand):
        for day, limits in needs(ward, entry):
            cells = {day: counted(ward, entry)}
            if entry.slot is not None:
                presence = in_slot(ward, entry, day)
                cells = presence.whole_shifts() if presence else {}
            is_work = all(OFF not in step for step in cells.values())
            if cells and is_work and all(map(ward.is_rostered, cells)):
                folded = tuple((ward.folded(on), step) for on, step in cells.items())
                yield _Row(position, folded, limits)


def _linked(ward: Ward, groups: Sequence[Sequence[int]]) -> Iterator[range]:
    """The period, cut wherever no group has days on both sides."""
    joined = {day for days in groups for day in range(min(days) + 1, max(days) + 1)}
    firsts = [day for day in range(ward.days + 1) if day not in joined]
    return map(range, firsts, firsts[1:])


@lru_cache(maxsize=256)
def _least(
    rows: tuple[_Row, ...], grades: tuple[tuple[_Grade, int], ...], sizes: Any, are_weekends: bool
) -> int:
    """`sizes` are what each choice counts on each day, or else each weekend's days and work."""
    if not any(row.limits[0] for row in rows):
        return 0
    from ortools.sat.python import cp_model

    model, misses = cp_model.CpModel(), []
    staff = sum(size for _, size in grades)
    takes: dict[tuple[_Grade, int], dict[Choice, Any]] = defaultdict(dict)
    for row in rows:
        there = []
        for grade, size in (pair for pair in grades if row.demand in pair[0].demands):
            for day, choice in ((day, c) for day, step in row.cells for c in sorted(step, key=str)):
                if choice not in takes[grade, day]:
                    takes[grade, day][choice] = model.new_int_var(0, size, "")
                there.append(takes[grade, day][choice])
        low, high = row.limits
        misses.append(miss := model.new_int_var(0, (low or 0) + 3 * staff, ""))
        model.add(sum(there) + miss >= (low or 0))
        if high is not None:
            model.add(sum(there) - miss <= high)
    shares: dict[bool, list[Any]] = {False: [], True: []}
    for grade, size in grades:
        days = {day: own for (whose, day), own in takes.items() if whose == grade}
        for day, own in days.items():
            model.add(sum(own.values()) <= size)
            if not are_weekends:
                shares[grade.is_own] += [dict(sizes[day]).get(c, 0) * n for c, n in own.items()]
        for weekend in sizes if are_weekends else ():
            shares[grade.is_own].append(heads := model.new_int_var(0, size, ""))
            working = [
                sum(number for choice, number in days.get(day, {}).items() if choice in work)
                for day, work in weekend
            ]
            model.add_max_equality(heads, working)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    solver.parameters.linearization_level, solver.parameters.max_deterministic_time = 2, 20
    for key, value in SAFE_PRESOLVE.items():
        setattr(solver.parameters, key, value)
    for goal in (sum(misses), sum(shares[False] + shares[True]), -sum(shares[True])):
        model.minimize(goal)
        if solver.solve(model) != cp_model.OPTIMAL:
            raise LocatedError("the demands are too entangled to add up; give a total")
        model.add(goal == round(solver.objective_value))
    return -round(solver.objective_value)
