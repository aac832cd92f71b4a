"""Rules on days in a row: runs, sequences and whole weekends."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, count, groupby

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock.rests import rest_after_nights
from wardopt.rostering.ward.clock.sums import named_days, weekend_work
from wardopt.rostering.ward.clock.ward import Duty, Miss, Ward, counted


def consecutive(ward: Ward, rule: schema.Consecutive, nurse: str) -> Iterator[Miss]:
    """A run is made of days, or of weekends with any work."""
    known, of_weekends = ward.known_days(nurse), schema.means_weekends(rule, ward.shifts)
    units = ward.weekends(known) if of_weekends else [range(day, day + 1) for day in known]
    words = ["work"] if of_weekends else rule.of
    having = weekend_work(ward, nurse) if of_weekends else ward.days_with(nurse, words)
    is_outside = having.isdisjoint

    def is_known(at: int) -> bool:
        return 0 <= at < len(units) and all(day in known for day in units[at])

    in_a_cycle = [unit for unit in units if unit.start in ward.period]
    if ward.file.cyclic and not any(map(is_outside, in_a_cycle)):
        if rule.max is not None:
            found = f"{nurse}'s run of {' or '.join(rule.of)} never ends"
            yield Miss(len(in_a_cycle), nurse, 0, found, f"allows {rule.max}")
        return
    after, least, most = 0, rule.min or 0, len(units) if rule.max is None else rule.max
    for outside, group in groupby(units, is_outside):
        run = [*group]
        first, after = after, after + len(run)
        is_a_repeat = ward.repeated(run[0][0]) != run[0][0]
        if outside or least <= len(run) <= most or is_a_repeat:
            continue
        what = counted(len(run), "worked weekend") if of_weekends else named_days(len(run), words)
        found = f"{nurse} has {what} in a row, {ward.during([run[0][0], run[-1][-1]])}"
        day = max(run[0][0], 0)
        # Those that the history has put there are not too many.
        if excess := sum(is_outside(range(own.start, min(own.stop, 0))) for own in run[most:]):
            yield Miss(excess, nurse, day, found, f"allows {rule.max}")
        if len(run) < least and is_known(first - 1) and is_known(after):
            end = units[after][-1]
            can_go_on = any(ward.fits(nurse, end, duty, words) for duty in ward.duties)
            if end >= 0 and (can_go_on or run[0][-1] >= 0 or rule.weight is not None):
                wish = f"asks for at least {rule.min}"
                yield Miss(least - len(run), nurse, day, found, wish)


def off_after_nights(ward: Ward, rule: schema.OffAfterNights, nurse: str) -> Iterator[Miss]:
    if rule.days is None:
        yield from rest_after_nights(ward, rule, nurse)
        return
    at_work = ward.days_with(nurse, ["work"])
    nights, days_off = (
        ward.days_with(nurse, ["nights"]) & at_work,
        ward.known[nurse].keys() - at_work,
    )
    for day in sorted(nights):
        if day + 1 not in nights:
            back = next(later for later in count(day + 1) if later not in days_off)
            if back in ward.period and (rested := back - day - 1) < rule.days:
                between = f"{ward.shift_on(nurse, day)} and {ward.shift_on(nurse, back)}"
                found = f"{nurse} has {counted(rested, 'day')} off between {between}"
                yield Miss(
                    rule.days - rested,
                    nurse,
                    max(ward.repeated(day), 0),
                    found,
                    f"asks for {rule.days}",
                )


def forbidden(ward: Ward, rule: schema.Forbidden, nurse: str) -> Iterator[Miss]:
    """An unknown day matches only if every duty would."""

    def is_any(day: int, words: Sequence[str]) -> bool:
        return len(ward.duties_named(words, day in ward.away[nurse])) == len({*ward.duties})

    starts = ward.days_named(rule.days)
    for start in ward.firsts(len(rule.sequence)):
        steps = dict(enumerate(rule.sequence, start))
        if all(d in ward.days_with(nurse, words) or is_any(d, words) for d, words in steps.items()):
            deciding = [day for day, words in steps.items() if not is_any(day, words)]
            if start in starts and max(deciding, default=0) >= 0:
                days = [day for day in steps if day in ward.known[nurse]]
                duties = " then ".join(str(ward.known[nurse][day]) for day in days)
                found = f"{nurse} has {duties} {ward.during(days)}"
                yield Miss(1, nurse, max(start, 0), found, "rules that out")


def wanted(ward: Ward, rule: schema.Wanted, nurse: str) -> Iterator[Miss]:
    """When it is hard, the unknown days of a part week are filled in her favour."""
    known, length = ward.known[nurse], len(rule.sequence)
    for window in ward.windows(rule.per, None):
        goes_round = ward.file.cyclic and rule.per == "period"
        starts = [day for day in window if goes_round or day + length <= window.stop]
        employed, days = ward.part_employed(nurse, window)
        least = rule.min * employed // days
        has = sum(
            all(
                day in ward.days_with(nurse, words)
                for day, words in enumerate(rule.sequence, start)
            )
            for start in starts
        )
        lacking = least - has
        if rule.weight is None and lacking > 0 and not all(day in ward.rostered for day in window):
            hopeful, at_best, without_history = (
                _most_matches(ward, rule, nurse, starts, fixed)
                for fixed in (known, [day for day in known if day < 0], ())
            )
            # What the history has put out of reach is not the roster's.
            lacking = least - hopeful - max(min(least, without_history) - at_best, 0)
        if lacking > 0:
            sequence = " then ".join(" or ".join(words) for words in rule.sequence)
            found = f"{nurse} has {sequence} {counted(has, 'time')} {ward.during(window)}"
            yield Miss(lacking, nurse, None, found, f"asks for at least {least}")


def _most_matches(
    ward: Ward, rule: schema.Wanted, nurse: str, starts: Sequence[int], fixed: Collection[int]
) -> int:
    """From these starts, if the `fixed` days stay as they are and the others may hold anything."""

    def can_all_match(some: Sequence[int]) -> bool:
        left: dict[int, list[Duty]] = {}
        for day, words in (step for start in some for step in enumerate(rule.sequence, start)):
            duties = left.get(day, [ward.known[nurse][day]] if day in fixed else ward.duties)
            left[day] = [duty for duty in duties if ward.fits(nurse, day, duty, words)]
        return all(left.values())

    numbers = range(len(starts) + 1)
    return max(k for k in numbers if any(map(can_all_match, combinations(starts, k))))


def whole_weekends(ward: Ward, rule: schema.WholeWeekends, nurse: str) -> Iterator[Miss]:
    at_work = weekend_work(ward, nurse)
    off = {day for day in ward.known[nurse].keys() - at_work if ward.weekday(day) in ward.weekend}

    def is_split(days: range) -> bool:
        return not at_work.isdisjoint(days) and not off.isdisjoint(days)

    for days in ward.weekends(ward.period):
        if is_split(days) and not is_split(range(days.start, 0)):
            worked = " and ".join(ward.on(day) for day in days if day in at_work)
            found = f"{nurse} works only {worked} of that weekend"
            yield Miss(1, nurse, max(days.start, 0), found, "asks for all of it or none")
