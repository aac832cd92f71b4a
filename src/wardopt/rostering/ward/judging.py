"""Holds a roster against a ward's own words as well as against its primitives."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wardopt.core.evaluation import Evaluation
from wardopt.rostering.evaluator import Roster, evaluate, evaluation_of
from wardopt.rostering.instance import RosterInstance, provenance_of
from wardopt.rostering.rules import Rule
from wardopt.rostering.ward.clock.evaluator import violations
from wardopt.rostering.ward.schema import StatedWard, name_of
from wardopt.rostering.ward.stated import stated_ward

Breakdown = Mapping[str, Any]

_SECONDS_A_CELL = 1.2e-6
_CELLS_A_DAY = 70
"""Both evaluators together take so long for each demand or rule, nurse and day. What they work
out once a day costs as much as so many nurses. The figures are from `benchmarks/long_wards.py`."""


def review(
    instance: RosterInstance, roster: Roster, breakdown: Breakdown | None = None
) -> Evaluation | None:
    """The ward's rules by the clock, and any added primitives. None without a ward file.

    `breakdown` is that by the instance's primitives, if it is known already.
    """
    if (stated := stated_ward(instance)) is None:
        return None
    worded, added, overridden = provenance_of(instance)

    def by_primitives(rules: Sequence[Rule]) -> Evaluation:
        return evaluate(instance.model_copy(update={"rules": rules}), roster)

    found = [miss for miss in violations(stated, roster) if miss.rule not in overridden]
    priced = [name for name in _priced(stated) if name not in overridden]
    shown = evaluation_of(instance, found, priced)
    if breakdown is None or added:
        breakdown = by_primitives(worded).breakdown
    # Round a cycle, the primitives count a nurse's cover exactly only while she has her rest.
    is_exempt = stated.file.cyclic and breakdown["broken"] and shown.breakdown["broken"]
    disputes = () if is_exempt else tuple(_disputes(breakdown, shown.breakdown))
    if added:
        priced += [rule.name for rule in added if not rule.hard]
        shown = evaluation_of(instance, [*found, *by_primitives(added).violations], priced)
    return Evaluation(shown.objectives, shown.violations, shown.breakdown, disputes)


def seconds_to_review(instance: RosterInstance) -> float:
    """An estimate, for which a run sets time aside."""
    if (stated := stated_ward(instance)) is None:
        return 0
    # Several demands for the same nurses and time share the days out among them.
    demands = {(d.slot, d.shift, d.post, *(d.nurses or ())) for d in stated.file.demand}
    entries = len(demands) + len(stated.file.rule)
    return _SECONDS_A_CELL * entries * instance.days * (len(instance.nurses) + _CELLS_A_DAY)


def _priced(stated: StatedWard) -> Iterator[str]:
    entries = (*stated.file.demand, *stated.file.rule, *stated.file.request)
    return (name_of(entry) for entry in entries if entry.weight is not None)


def _disputes(by_primitives: Breakdown, by_the_clock: Breakdown) -> Iterator[str]:
    lead = "has a roster on which wardopt's two evaluators differ: the rule"
    if bool(by_primitives["broken"]) != bool(by_the_clock["broken"]):
        where = "by the clock" if by_the_clock["broken"] else "in the primitives"
        name = min(by_primitives["broken"] or by_the_clock["broken"])
        yield f"{lead} {name!r} is broken only {where}"
    ours, theirs = by_primitives["rule"], by_the_clock["rule"]
    if sum(ours.values()) != sum(theirs.values()):
        name = next(name for name in ours | theirs if ours.get(name, 0) != theirs.get(name, 0))
        costs = f"{theirs.get(name, 0)} by the clock and {ours.get(name, 0)} in the primitives"
        yield f"{lead} {name!r} costs {costs}"
