"""The least that the hard rules must give way for a roster to exist."""

from typing import NamedTuple

from wardopt.core.instance import Decision
from wardopt.core.result import Result
from wardopt.io.validation import revised
from wardopt.rostering.evaluator import evaluate
from wardopt.rostering.infeasible.clock import SMALL, Clock, size_of
from wardopt.rostering.infeasible.requirements import Parts, nurse_of, parts_of, restricted
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rules import Cell, Count, Cover, Rule, count_terms

_FIRST_TRY_SECONDS = 2.0
_TIE_SECONDS = 2.0
_TIE = 20
"""In breaking ties, a cover costs this much, and any other rule 1 more."""
_SHARE = 0.5


class Relaxation(NamedTuple):
    """A roster that breaks as little of the hard rules as was found."""

    roster: Decision
    eased: list[tuple[Rule, Rule | None]]
    """Each requirement that the roster breaks, and what is left of it."""
    cheapest: bool
    is_needed: bool
    """Proven: no roster breaks nothing."""


def cheapest_relaxation(instance: RosterInstance, parts: Parts, clock: Clock) -> Relaxation | None:
    """Without a hard cover, nothing ties the nurses together, and each is relaxed on her own."""
    reserve = (1 - _SHARE) * clock.left
    if any(map(_is_cover, parts)):
        return _relaxed(instance, parts, clock, _SHARE * clock.left)
    by_nurse: dict[str | None, Parts] = {nurse: [] for nurse in instance.nurses}
    for part in parts:
        by_nurse[nurse_of(part)].append(part)
    found = []
    for nurse, own in by_nurse.items():
        if (seconds := clock.left - reserve) <= 0:
            return None
        alone = restricted(instance, [nurse or ""], own)
        if (roster := clock.decide(alone).decision) is not None:
            found.append(Relaxation(roster, [], True, False))
        elif (relaxation := _relaxed(alone, own, clock, seconds / 3)) is not None:
            found.append(relaxation)
        else:
            return None
    return Relaxation(
        {nurse: row for one in found for nurse, row in one.roster.items()},
        [pair for one in found for pair in one.eased],
        all(one.cheapest for one in found),
        any(one.is_needed for one in found),
    )


def least_shortage(instance: RosterInstance, clock: Clock) -> list[tuple[Rule, Rule | None]]:
    """The demands that give way in a roster that keeps all other hard rules, and what is left.

    They are as few nurses short as was found in the time, and empty if no such roster was.
    """
    hard = [rule for rule in instance.rules if rule.hard]
    demands = [part for rule in hard if _is_cover(rule) for part in parts_of(instance, rule)]
    priced = _priced(instance, demands, [1] * len(demands))
    kept = (rule for rule in hard if not _is_cover(rule))
    result = _least(revised(priced, rules=[*priced.rules, *kept]), clock, clock.left, None)
    if (roster := result.decision) is None or not result.feasible:
        return []
    short = (demands[int(miss.rule)] for miss in evaluate(priced, roster).violations)
    return [(part, _eased(instance, part, roster)) for part in short]


def _relaxed(
    instance: RosterInstance, parts: Parts, clock: Clock, seconds: float
) -> Relaxation | None:
    """A missing nurse, a day and a match each count 1, as does the longest shift of a sum."""
    whole = max(map(_step, parts), default=1)
    weights = [round(whole / _step(part)) for part in parts]
    priced = _priced(instance, parts, weights)
    result = _least(priced, clock, seconds, None)
    if (roster := result.decision) is None:
        return None

    def broken(roster: Decision) -> Parts:
        positions = {int(miss.rule) for miss in evaluate(priced, roster).violations}
        return [parts[position] for position in sorted(positions)]

    if any(map(_is_cover, parts)) and not all(map(_is_cover, broken(roster))):
        # At the same cost, a demand gives way before a nurse's leave or rest does.
        tilted = [(_TIE + (not _is_cover(p))) * w for p, w in zip(parts, weights, strict=True)]
        kinder = _least(_priced(instance, parts, tilted), clock, _TIE_SECONDS, roster).decision
        if kinder and evaluate(priced, kinder).objectives["penalty"] <= (result.objective or 0):
            roster = kinder
    eased = [(part, _eased(instance, part, roster)) for part in broken(roster)]
    return Relaxation(roster, eased, result.status == "optimal", bool(result.bound))


def _priced(instance: RosterInstance, parts: Parts, weights: list[int]) -> RosterInstance:
    """Each part is named by its position."""
    rules = [
        part.model_copy(update={"name": str(position), "weight": weights[position]})
        for position, part in enumerate(parts)
    ]
    return revised(instance, rules=rules)


def _least(priced: RosterInstance, clock: Clock, seconds: float, start: Decision | None) -> Result:
    if size_of(priced) <= SMALL:
        brief = min(seconds, _FIRST_TRY_SECONDS)
        result = clock.solve(priced, "cpsat", brief, threads=2, initial=start)
        if result.status == "optimal" or brief == seconds:
            return result
        seconds, start = seconds - brief, result.decision or start
    return clock.solve(priced, "auto", seconds, threads=2, initial=start)


def _is_cover(part: Rule) -> bool:
    return isinstance(part, Cover)


def relaxed_instance(
    instance: RosterInstance, parts: Parts, relaxation: Relaxation
) -> RosterInstance:
    """Rules that give way stand in their parts; the rest are as they were."""
    left = {id(part): rest for part, rest in relaxation.eased}
    names = {part.name for part, _ in relaxation.eased}
    untouched = [rule for rule in instance.rules if not rule.hard or rule.name not in names]
    pieces = (left.get(id(part), part) for part in parts if part.name in names)
    return instance.replace(
        name=f"{instance.name}, relaxed", rules=[*untouched, *filter(None, pieces)]
    )


def _step(part: Rule) -> int:
    terms = count_terms(part) if isinstance(part, Count) else ()
    return max([1, *(abs(amount) for term in terms for amount in term.amounts or ())])


def _eased(instance: RosterInstance, part: Rule, roster: Decision) -> Rule | None:
    if isinstance(part, Cell):
        return None
    while misses := evaluate(instance.model_copy(update={"rules": (part,)}), roster).violations:
        amount = int(max(miss.amount for miss in misses))
        limit = (
            {"max": (part.max or 0) + amount} if part.min is None else {"min": part.min - amount}
        )
        part = part.model_copy(update=limit)
    return part
