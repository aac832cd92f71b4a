"""What a ward file may say. docs/wards.md explains each key."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from wardopt.io.errors import LocatedError
from wardopt.io.names import Name
from wardopt.io.validation import Frozen, NotBool
from wardopt.rostering.instance import MOST_DAYS, MOST_NURSES
from wardopt.rostering.rules import LARGEST
from wardopt.rostering.ward.values import (
    DAY_NAMES,
    Balance,
    Clock,
    Date,
    DateKey,
    Days,
    Hours,
    HoursLimit,
    Needs,
    Per,
    Points,
    PostName,
    Rolling,
    Share,
    Span,
    Spans,
    Step,
    Weekday,
    Weekend,
    Whole,
    Words,
    Zone,
    beyond_contract,
)

EXCEPT = "except "
"""Before a word for nurses, it takes them out of the list."""
ABSENT, NOT_EMPLOYED = "absent", "not employed"
"""The hard rules that keep a nurse off while she is sick, and outside her first and last day."""


class Shift(Frozen):
    name: Name
    hours: Spans = []
    night: bool = False
    break_minutes: Whole = 0
    standby: Span | None = None
    credit_hours: Annotated[float, NotBool, Field(ge=0, le=48)] = 0
    on_ward: bool = True


class Slot(Frozen):
    name: Name
    hours: Span


class Contract(Frozen):
    name: Name
    hours: Hours
    leave_hours: Hours | None = None
    shifts: Annotated[float, NotBool, Field(gt=0, le=7)] | None = None


class Post(Frozen):
    name: PostName
    nurses: Words | None = None


class Nurse(Frozen):
    name: Name
    contract: str | None = None
    groups: Words = []
    skills: Words = []
    leave: Days = []
    history: list[str] = Field(default=[], max_length=MOST_DAYS)
    totals: dict[str, Balance] = {}
    first_day: Date | None = None
    last_day: Date | None = None
    sick: dict[DateKey, str] = {}


class Priced(Frozen):
    """What every demand, request and rule has. Without a weight, it is hard."""

    name: Name | None = None
    nurses: Words | None = None
    weight: Annotated[int, NotBool, Field(ge=0, le=LARGEST)] | None = None
    squared: bool = False
    tier: int = Field(default=1, ge=1, le=99)


class Demand(Priced):
    slot: str | None = None
    shift: str | None = None
    post: str | None = None
    days: Days | None = None
    need: Needs | None = None
    min: Needs | None = None
    max: Needs | None = None


class Request(Priced):
    rule: str | None = None
    days: Days | None = None
    want: Words | None = None
    avoid: Words | None = None
    times: Whole | None = None


class Heading(Priced):
    """Names and prices the nurses' leave, or the requests that refer to it."""

    type: Literal["leave", "request"]
    whole_day: bool = False


class HoursRule(Priced):
    type: Literal["hours"]
    per: Per = "week"
    rolling: Rolling | None = None
    min: HoursLimit | None = None
    max: HoursLimit | None = None
    unit: Step = 1


class CountRule(Priced):
    type: Literal["count"]
    of: Words
    per: Per = "period"
    rolling: Rolling | None = None
    days: Days | None = None
    min: Whole | None = None
    max: Whole | None = None
    points: dict[str, Points] = {}


class Graded(Priced):
    """A rule on hours whose price may grow with the size of the miss."""

    unit: Step | None = None
    plus: Whole = 0


class Rest(Graded):
    type: Literal["rest"]
    hours: float = Field(gt=0, le=168)
    after: Words = ["work"]


class Stretch(Graded):
    type: Literal["continuous work"]
    hours: float = Field(gt=0, le=168)


class WeeklyRest(Priced):
    type: Literal["weekly rest"]
    hours: float = Field(gt=0, le=144)
    rolling: Rolling | None = None


class Consecutive(Priced):
    type: Literal["consecutive"]
    of: Words = ["work"]
    min: Whole | None = None
    max: Whole | None = None


class OffAfterNights(Graded):
    type: Literal["off after nights"]
    days: int | None = Field(default=None, ge=1, le=14)
    hours: float | None = Field(default=None, gt=0, le=168)


class Forbidden(Priced):
    type: Literal["forbidden"]
    sequence: list[Words] = Field(min_length=1)
    days: Days | None = None


class Wanted(Priced):
    type: Literal["wanted"]
    sequence: list[Words] = Field(min_length=1)
    min: Whole = 1
    per: Per = "period"


class WholeWeekends(Priced):
    type: Literal["whole weekends"]


class Weekends(Priced):
    type: Literal["weekends"]
    max: Whole


class Fair(Priced):
    type: Literal["fair"]
    of: Words
    total: Hours | None = None
    unit: Step = 1
    squared: bool = True
    days: Days | None = None


class SkillMix(Priced):
    type: Literal["skill mix"]
    beside: Words
    shifts: Words | None = None
    share: Share | None = None
    days: Days | None = None


class Apart(Priced):
    type: Literal["apart"]
    shifts: Words | None = None
    days: Days | None = None


WardRule = Annotated[
    Heading
    | HoursRule
    | CountRule
    | Rest
    | Stretch
    | WeeklyRest
    | Consecutive
    | OffAfterNights
    | Forbidden
    | Wanted
    | WholeWeekends
    | Weekends
    | Fair
    | SkillMix
    | Apart,
    Field(discriminator="type"),
]


def check_handles_every_rule(reader: str, handled: Collection[str]) -> None:
    """Stops an import, since a type of rule that a reader skipped would be accepted and ignored."""
    kinds = get_args(get_args(WardRule)[0])
    types = {name for kind in kinds for name in get_args(kind.model_fields["type"].annotation)}
    if missing := sorted(types - set(handled)):
        raise NotImplementedError(f"{reader} has no meaning for the rule type {missing[0]!r}")


class Shared(Frozen):
    """What several wards can take from one included file."""

    day_starts: Clock | None = None
    timezone: Zone | None = None
    weekend: Weekend | None = None
    weekend_eve: Words | None = None
    week_starts: Weekday | None = None
    codes: dict[str, str] = {}
    shift: list[Shift] = []
    slot: list[Slot] = []
    contract: list[Contract] = []
    post: list[Post] = []
    request: list[Request] = []
    rule: list[WardRule] = []


class WardFile(Shared):
    schema_version: Literal[1] = 1
    problem: Literal["rostering"]
    name: str | None = None
    note: str = ""
    include: str | None = None
    history: str | None = None
    start: Date
    days: int = Field(ge=1, le=MOST_DAYS)
    cyclic: bool = False
    holidays: Days = []
    nurse: list[Nurse] = Field(min_length=1, max_length=MOST_NURSES)
    demand: list[Demand] = []

    def zone(self) -> str | None:
        """A period that repeats has no clock change."""
        return None if self.cyclic else self.timezone

    def week(self) -> tuple[int, frozenset[int]]:
        """The weekday on which a week starts, and those of the weekend."""
        weekend = frozenset(DAY_NAMES[name.lower()] for name in self.weekend or ("sat", "sun"))
        return DAY_NAMES[(self.week_starts or "mon").lower()], weekend


class StatedWard(Frozen):
    """All that the clock evaluator reads."""

    file: WardFile
    absent: list[str]
    """Rules may name these nurses, but don't hold for them."""
    fair_totals: list[float]
    """What each `fair` rule shares out: its `total`, or else what the demands ask for."""


def joined(parts: Sequence[Any]) -> WardFile:
    """What a ward includes, if anything, and then its own file, as one."""
    own: WardFile = parts[-1]
    keys = {}
    for key, field in Shared.model_fields.items():
        values = [getattr(part, key) for part in parts]
        if field.default == []:
            keys[key] = [entry for entries in values for entry in entries]
        elif field.default == {}:
            keys[key] = values[0] | values[-1]
        else:
            keys[key] = values[-1] or values[0]
    return own.model_copy(update=keys)


def name_of(entry: Priced) -> str:
    """Under which its violations are reported."""
    if entry.name is not None:
        return entry.name
    if isinstance(entry, Consecutive | Fair):
        return f"{entry.type} {' or '.join(entry.of)}"
    return getattr(entry, "type", type(entry).__name__.lower())


def team_in_words(words: Sequence[str]) -> str:
    """Such as "RN or HCA, except bank"."""
    named = " or ".join(word for word in words if not word.startswith(EXCEPT))
    excepted = [word for word in words if word.startswith(EXCEPT)]
    return ", ".join([named or "anyone", *excepted]) if excepted else named


def price_of(request: Request, file: WardFile) -> Priced:
    """The entry that names and prices a request: the rule that it refers to, or else itself."""
    headings = {rule.name: rule for rule in file.rule if isinstance(rule, Heading) and rule.name}
    return headings.get(request.rule or "", request)


def fair_measure(rule: Fair, shifts: Collection[str]) -> str:
    """One of "weekends", "overtime", "hours", "refusals" and "shifts"."""
    if rule.of in (["weekends"], ["overtime"]):
        return rule.of[0]
    return _own_word(rule.of, ("weekends", "overtime", "hours", "refusals"), shifts) or "shifts"


def means_weekends(rule: Consecutive, shifts: Collection[str]) -> bool:
    return _own_word(rule.of, ("weekends",), shifts) is not None


def _own_word(words: Sequence[str], ours: Sequence[str], shifts: Collection[str]) -> str | None:
    found = [word.lower() for word in words if word.lower() in ours and word not in shifts]
    if found and len(words) > 1:
        raise LocatedError(f"{found[0]!r} stands alone here, not in a list", ("of",))
    return found[0] if found else None


def check_rule(rule: Any) -> None:
    """What its keys must have in common."""
    limits = getattr(rule, "min", None), getattr(rule, "max", None)
    if hasattr(rule, "min") and limits == (None, None):
        raise LocatedError(f"rule {name_of(rule)!r} needs a min, a max or both")
    low, high = (limit if isinstance(limit, int | float) else None for limit in limits)
    if low is not None and high is not None and low > high:
        raise LocatedError(f"rule {name_of(rule)!r} has min {low:g} above max {high:g}")
    less, more = map(beyond_contract, limits)
    if less is not None and more is not None and less > more:
        raise LocatedError(f"rule {name_of(rule)!r} has min {rule.min} above max {rule.max}")
    if rule.type == "off after nights" and (rule.days is None) == (rule.hours is None):
        raise LocatedError("off after nights gives days or hours")
    if rule.type == "off after nights" and rule.days and (rule.unit or rule.plus):
        raise LocatedError("unit and plus go with hours, not with days")
    if rule.type == "wanted" and rule.per == "week" and len(rule.sequence) > 7:
        raise LocatedError("no week holds so long a sequence", ("sequence",))
    if rolling := getattr(rule, "rolling", None):
        if "per" in rule.model_fields_set:
            raise LocatedError("rolling stands in place of per; give one of them", ("rolling",))
        if rolling != 7 and any(isinstance(limit, str) for limit in limits):
            raise LocatedError('"contract" goes with rolling = 7 only', ("rolling",))
    if rule.type == "request" and rule.whole_day:
        raise LocatedError("whole_day goes with leave", ("whole_day",))
