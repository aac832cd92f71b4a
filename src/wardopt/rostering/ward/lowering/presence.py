"""Who is there for the whole of some time, as a sum that counts each nurse once."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from wardopt.io.errors import LocatedError
from wardopt.rostering.rules import Cover, Term
from wardopt.rostering.ward.lowering.primitives import Limits, Primitives, Reach, sides, total
from wardopt.rostering.ward.lowering.sequences import Match
from wardopt.rostering.ward.lowering.timeline import Span, merged
from wardopt.rostering.ward.lowering.ward import Spans, Step, Ward

Terms = dict[tuple[Match, int], tuple[str, ...]]
"""The nurses for whom a match adds a number."""


class Sum(NamedTuple):
    """Over the period's cells."""

    terms: Terms
    constant: int
    reach: Reach
    """With the constant."""

    def __add__(self, other: "Sum") -> "Sum":  # type: ignore[override]
        terms = self.terms | {
            key: self.terms.get(key, ()) + own for key, own in other.terms.items()
        }
        return Sum(terms, self.constant + other.constant, total(self.reach, other.reach))

    def times(self, factor: int) -> "Sum":
        terms = {(match, size * factor): own for (match, size), own in self.terms.items()}
        return Sum(terms, self.constant * factor, Reach(*sorted(n * factor for n in self.reach)))


NOBODY = Sum({}, 0, Reach())


class Presence:
    """Of nurses on the `counted` choices, throughout a span on or after `day`."""

    def __init__(
        self, ward: Ward, span: Span, day: int, counted: Step, seen: Container[int] | None = None
    ) -> None:
        """With `seen`, only the shifts of those days count."""
        self._ward, self._span = ward, span
        self.pieces: dict[int, dict[Spans, Step]] = {}
        """By day, the choices by their part of the span. Those with none are left out."""
        for near in range(day - 2, day + 3):
            pieces: dict[Spans, Step] = defaultdict(frozenset)
            for spans, step in ward.kinds(near).items():
                clipped = ((max(start, span[0]), min(end, span[1])) for start, end in spans)
                if (own := tuple((a, b) for a, b in clipped if a < b)) and step & counted:
                    pieces[own] |= step & counted
            if pieces and (seen is None or near in seen):
                self.pieces[near] = dict(pieces)

    @cached_property
    def is_possible(self) -> bool:
        return self._can_cover([[*pieces] for pieces in self.pieces.values()])

    def of(self, out: Primitives, nurses: Iterable[str], hopeful: bool) -> Sum:
        """`hopeful` says whether the unknown days help a nurse to be there, or are days off."""
        found = NOBODY
        for past, alike in out.by_history(nurses, -min(self.pieces, default=0)).items():
            outside = [
                [own for own, step in pieces.items() if past[day] in step]
                if -len(past) <= day < 0
                else [*pieces] * hopeful
                for day, pieces in self.pieces.items()
                if not self._ward.is_rostered(day)
            ]
            found += self._sum(tuple(alike), outside)
        return found

    def whole_shifts(self) -> dict[int, Step]:
        """By day, the choices that cover the span by themselves."""
        whole = ((day, pieces.get((self._span,))) for day, pieces in self.pieces.items())
        return {day: step for day, step in whole if step}

    def _sum(self, nurses: tuple[str, ...], outside: list[list[Spans]]) -> Sum:
        """By inclusion and exclusion over the days, with the day off as the baseline."""
        days = [*filter(self._ward.is_rostered, self.pieces)]
        if self._can_cover(outside):
            return Sum({}, len(nurses), Reach(len(nurses), len(nurses)))
        lasts: dict[tuple[Match, int, int], Step] = defaultdict(frozenset)
        for some in (c for size in range(len(days)) for c in combinations(days, size + 1)):
            for taken in product(*(self.pieces[day] for day in some)):
                size = sum(
                    (-1) ** (len(taken) - kept) * self._can_cover([*outside, *([p] for p in part)])
                    for kept in range(len(taken) + 1)
                    for part in combinations(taken, kept)
                )
                if size:
                    steps = {d: self.pieces[d][own] for d, own in zip(some, taken, strict=True)}
                    before = (steps.get(d, self._ward.anything) for d in range(some[0], some[-1]))
                    lasts[Match(some[0], tuple(before)), some[-1], size] |= steps[some[-1]]
        terms = {
            (Match(first.start, (*first.steps, last)), size): nurses
            for (first, _, size), last in lasts.items()
        }
        return Sum(terms, 0, Reach(0, len(nurses) * bool(terms)))

    def _can_cover(self, days: Sequence[Sequence[Spans]]) -> bool:
        """With one of each day's pieces."""
        ways = product(*(own or [()] for own in days))
        return any(merged(s for spans in way for s in spans) == [self._span] for way in ways)


def add_cover(
    out: Primitives, day: int, row: Sum, limits: Limits, note: str, place: str | None = None
) -> None:
    """The cover stands on `day`, which none of its terms lies after."""
    ward = out.ward
    terms = [
        Term(
            shifts=ward.in_order(match.steps[-1]),
            nurses=None if len({*nurses}) == len(ward.nurses) else ward.in_staff_order(nurses),
            coefficient=size,
            days_before=day - ward.folded(match.stop - 1),
            after=[*map(ward.in_order, match.steps[:-1])],
        )
        for (match, size), nurses in sorted(row.terms.items(), key=lambda term: -term[0][0].start)
        if not _is_left_out(ward, match, nurses)
    ]
    if not terms or terms[0].days_before or terms[0].after:  # its own term is of the same day
        like = terms[0] if terms else Term(shifts=[None])
        terms.insert(0, like.replace(coefficient=0, days_before=0, after=()))
    own = {key: getattr(terms[0], key) for key in ("shifts", "nurses", "coefficient")}
    for side in sides(limits):
        low, high = (None if limit is None else limit - row.constant for limit in side)
        fields = {"plus": tuple(terms[1:]), "min": low, "max": high, "note": note, "place": place}
        out.add(Cover, "days", [day], **own, **fields)


def _is_left_out(ward: Ward, match: Match, nurses: Iterable[str]) -> bool:
    """A term can't join the last day of a cycle to its first.

    Its shifts meet or overlap, though, so it is 0 in any roster that keeps a hard rule on rest.
    """
    if not ward.is_cyclic or ward.folded(match.start) + len(match.steps) <= ward.days:
        return False
    rests = (r for r in ward.file.rule if r.type == "rest" and r.weight is None)
    resting = {n for r in rests if ward.choices(r.after) >= ward.work for n in ward.team(r.nurses)}
    if not resting.issuperset(nurses):
        raise LocatedError(
            "a nurse could be there through shifts of both the cycle's last day and its first; "
            "add a hard rest rule, which keeps those apart"
        )
    return True


def last_day(ward: Ward, day: int, rows: Iterable[Sum]) -> int:
    """On which a cover of these sums can stand, from `day` on."""
    stops = (ward.folded(match.stop - 1) for row in rows for match, _ in row.terms)
    return min(max(day, 0, *stops), ward.days - 1)
