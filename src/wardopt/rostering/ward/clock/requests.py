"""What single nurses ask for, or can't do: requests, leave, sickness and dates of employment."""

from collections.abc import Iterable, Iterator

from wardopt.rostering.ward import schema
from wardopt.rostering.ward.clock.sums import days_of, named_days
from wardopt.rostering.ward.clock.ward import OFF, Duty, Miss, Ward


def not_off(ward: Ward, nurse: str, days: Iterable[int], wish: str) -> Iterator[Miss]:
    for day in ward.in_period(days):
        if (duty := ward.known[nurse][day]) != OFF:
            yield Miss(1, nurse, day, f"{nurse} has {duty} on {ward.on(day)}", wish)


def leave(ward: Ward, rule: schema.Heading, nurse: str) -> Iterator[Miss]:
    yield from not_off(ward, nurse, ward.leave[nurse], "gives her that day off")
    for eve in ward.in_period(day - 1 for day in ward.leave[nurse]) if rule.whole_day else ():
        duty, midnight = ward.known[nurse][eve], ward.moment(eve + 1)
        if (
            end := max((end for _, end in ward.bound(eve, duty.shift)), default=midnight)
        ) > midnight:
            found = f"{nurse} has {duty} on {ward.on(eve)}, until {ward.clock(end)}"
            yield Miss(1, nurse, eve, found, "gives her the whole of the next day off")


def request(ward: Ward, entry: schema.Request, price: schema.Priced, nurse: str) -> Iterator[Miss]:
    """It is waived while she is away."""
    words = entry.want or entry.avoid or []
    if entry.times is None:
        wish = f"{'asks for' if entry.want else 'asks to avoid'} {' or '.join(words)}"
        for day, against in refusing(ward, entry, nurse).items():
            if (duty := ward.known[nurse][day]) in against:
                yield Miss(1, nurse, day, f"{nurse} has {duty} on {ward.on(day)}", wish)
        return
    asked = {*ward.days_named(entry.days)} - ward.leave[nurse] - ward.not_employed[nurse]
    for week in ward.windows("week", None):
        days = [day for day in week if day in asked]
        days = [day for day in days if price.weight is None or day in ward.known[nurse]]
        has, times = days_of(ward, nurse, days, words), min(entry.times, len(days))
        for size in has.misses(price, times, times, is_owed=True):
            found = f"{nurse} has {named_days(has.total(), words)} {ward.during(week)}"
            yield Miss(abs(size), nurse, None, found, f"asks for {times}")


def refusing(ward: Ward, entry: schema.Request, nurse: str) -> dict[int, frozenset[Duty]]:
    """By day of the period, in order: the duties that go against a request without `times`."""
    asked = {*ward.days_named(entry.days)} - ward.away[nurse]
    named = ward.duties_named(entry.want or entry.avoid or ())
    against = dict.fromkeys(
        ward.in_period(asked), frozenset(ward.duties) - named if entry.want else named
    )
    for slot in ward.file.slot:
        if slot.name not in (entry.avoid or ()) or ward.duties_named([slot.name]):
            continue
        for on in asked.intersection(range(-1, len(ward.period) + 2)):
            ((start, end),) = ward.spans(on, [slot.hours])
            for day in {*ward.in_period(range(on - 2, on + 2))} - ward.away[nurse]:
                against[day] = against.get(day, frozenset()).union(
                    duty
                    for duty in ward.duties
                    if any(max(start, a) < min(end, b) for a, b in ward.bound(day, duty.shift))
                )
    return dict(sorted(against.items()))
