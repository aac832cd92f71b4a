"""The kinds of value in a ward file: times, days, hours and shares, each with its check."""

import re
from contextlib import suppress
from datetime import date, timedelta
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from wardopt.io.dates import WEEKDAY_NAMES, one_date, since_midnight
from wardopt.io.errors import unknown
from wardopt.io.names import Name
from wardopt.io.validation import NotBool, OneOrMore

DAY = 24 * 60
DAY_NAMES = {
    form.lower(): weekday for weekday, name in enumerate(WEEKDAY_NAMES) for form in (name, name[:3])
}
RECENT_DAYS = 62
"""How far before the period the calendar reaches, if no history is longer."""
_FINEST_SHARE = 100
"""The largest denominator of a share, so that 0.667 is two thirds."""
_CONTRACT = re.compile(r"contract(?: ?([+-]) ?(\d{1,5}(?:\.\d{1,6})?))?", re.I)


def _not_a_number(value: Any) -> Any:
    """pydantic would take it for the seconds since 1970."""
    if isinstance(value, int | float):
        raise ValueError("expected a date or a weekday")
    return value


def _as_date(value: Any) -> Any:
    return one_date(value) if isinstance(value, str) else _not_a_number(value)


@lru_cache(maxsize=1024)
def minutes_of(clock: str) -> int:
    parts = re.fullmatch(r"(\d\d?)(?:[:.]?([0-5]\d)(?::00)?)? ?([ap]m)?", clock.strip().lower())
    if parts and (int(parts[1]) or not parts[3]):
        with suppress(ValueError):
            time = since_midnight(int(parts[1]), int(parts[2] or 0), 0, parts[3])
            if (minutes := time // timedelta(minutes=1)) <= DAY:
                return minutes
    raise ValueError(f"{clock!r} is not a time such as 07:30")


def _span(text: str) -> str:
    text = text.replace("\u2013", "-").replace(" to ", "-")
    start, _, end = text.partition("-")
    minutes_of(start), minutes_of(end)
    if ("m" in start.lower()) != ("m" in end.lower()):
        raise ValueError("give am or pm at both ends, or at neither")
    _refuse_if_doubtful(start.strip(), end.strip())
    return text


def _refuse_if_doubtful(start: str, end: str) -> None:
    first, last = minutes_of(start), minutes_of(end)
    is_bare = all(re.fullmatch(r"[1-9][\d:.]*", time) for time in (start, end))
    is_in_full = all(re.match(r"\d\d[:.]?\d\d", time) for time in (start, end))
    if is_bare and not is_in_full and 60 <= last <= first < 13 * 60:
        short, long = (((last - first) % turn or turn) / 60 for turn in (DAY // 2, DAY))
        plain = "-".join(f"{m // 60:02}:{m % 60:02}" for m in (first, first + round(60 * short)))
        raise ValueError(
            f"'{start}-{end}' may be {short:.3g} hours or {long:.3g}; "
            f"write it on the 24-hour clock, as in '{plain}', or with am and pm"
        )


def _without_a_slash(name: str) -> str:
    if "/" in name:
        raise ValueError("a post's name has no \"/\", which joins it to a shift's")
    return name


def _weekday(text: str) -> str:
    if text.lower() not in DAY_NAMES:
        raise ValueError(unknown("weekday", text, WEEKDAY_NAMES))
    return text


def _weekend(names: list[str]) -> list[str]:
    days = {DAY_NAMES[name.lower()] for name in names}
    if len(days) < len(names) or sum((day - 1) % 7 not in days for day in days) != 1:
        raise ValueError("a weekend is one to six days in a row, each named once")
    return names


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        hints = sorted(zone for zone in available_timezones() if "/" in zone)
        near = [zone for zone in hints if zone.lower().endswith(name.lower().replace(" ", "_"))]
        example = (near or get_close_matches(name[:80], hints) or ["Europe/Berlin"])[0]
        raise ValueError(f"{name!r} is not a time zone such as {example!r}") from None
    return name


def _clock(text: str) -> str:
    minutes_of(text)
    return text


def beyond_contract(limit: float | str | None) -> float | None:
    """The hours that a limit such as "contract-8" adds to the contract. None for a plain number."""
    if not isinstance(limit, str) or not (parts := _CONTRACT.fullmatch(limit)):
        return None
    return float(parts[1] + parts[2]) if parts[1] else 0.0


def _limit_on_hours(value: Any, as_declared: ValidatorFunctionWrapHandler) -> Any:
    """One message for any text, in place of one from each member of the union."""
    if not isinstance(value, str):
        return as_declared(value)
    if beyond_contract(value) is not None:
        return value.lower().replace(" ", "")
    try:
        return as_declared(float(value))
    except ValueError:
        raise ValueError(
            f'expected hours, "contract" or such as "contract+8", not {value!r}'
        ) from None


def _as_share(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if parts := re.fullmatch(r"(\d{1,3}(?:\.\d{1,6})?) ?(?:(%)|/ ?([1-9]\d{0,2}))?", value.strip()):
        return float(parts[1]) / (100 if parts[2] else int(parts[3] or 1))
    raise ValueError(f'expected a share such as 0.5, "60%" or "2/3", not {value!r}')


def in_lowest_terms(share: float) -> tuple[int, int]:
    """A share's numerator and denominator."""
    return Fraction(share).limit_denominator(_FINEST_SHARE).as_integer_ratio()


def _iso_date(text: Any) -> Any:
    return one_date(str(text)).isoformat()


Words = Annotated[list[str], OneOrMore]
Days = Annotated[
    list[Annotated[str | date, Field(union_mode="left_to_right"), BeforeValidator(_not_a_number)]],
    OneOrMore,
]
Span = Annotated[str, AfterValidator(_span)]
Spans = Annotated[list[Span], OneOrMore]
Hours = Annotated[float, NotBool, Field(ge=0, le=100_000)]
Step = Annotated[float, NotBool, Field(ge=1 / 60, le=1000)]
Whole = Annotated[int, NotBool, Field(ge=0, le=100_000)]
Needs = Annotated[list[Whole], OneOrMore]
Per = Literal["week", "period"]
Rolling = Annotated[int, NotBool, Field(ge=1, le=366)]
Weekday = Annotated[str, AfterValidator(_weekday)]
Weekend = Annotated[list[Weekday], OneOrMore, AfterValidator(_weekend)]
Clock = Annotated[str, AfterValidator(_clock)]
Zone = Annotated[str, AfterValidator(_zone)]
PostName = Annotated[Name, AfterValidator(_without_a_slash)]
Date = Annotated[date, BeforeValidator(_as_date), Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))]
DateKey = Annotated[str, BeforeValidator(_iso_date)]
"""The keys of a table are text, in TOML and in JSON."""
Balance = Annotated[float, NotBool, Field(ge=-100_000, le=100_000)]
Points = Annotated[int, NotBool, Field(ge=-1000, le=1000)]
Share = Annotated[float, NotBool, BeforeValidator(_as_share), Field(ge=1 / _FINEST_SHARE, le=1)]
HoursLimit = Annotated[
    Hours | Literal["contract"] | Annotated[str, Field(pattern=r"^contract[+-][0-9.]+$")],
    WrapValidator(_limit_on_hours),
]
