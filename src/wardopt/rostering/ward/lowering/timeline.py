"""Clock times as minutes that have elapsed since the period began."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from wardopt.io.errors import LocatedError
from wardopt.rostering.ward.schema import WardFile
from wardopt.rostering.ward.values import DAY, minutes_of

Span = tuple[int, int]


class Timeline:
    def __init__(self, file: WardFile) -> None:
        self._day_starts = minutes_of(file.day_starts or "0") % DAY
        self._zone = ZoneInfo(zone) if (zone := file.zone()) else UTC
        self._first = datetime.combine(file.start, time()) + timedelta(minutes=self._day_starts)
        self._moments: dict[int, int] = {}

    def on_the_clock(self, texts: Sequence[str]) -> list[Span]:
        """The parts, each after the one before, from the start of their roster day."""
        spans: list[Span] = []
        for text in texts:
            start, end = (minutes_of(part) for part in text.split("-"))
            since = spans[-1][0] + 1 if spans else 0
            first = since + (start - self._day_starts - since) % DAY
            spans.append((first, first + ((end - start) % DAY or DAY)))
        if any(end > 2 * DAY for _, end in spans):
            raise LocatedError("in this order, the parts run past the end of the next day")
        return merged(spans)

    def moment(self, day: int, minute: int = 0) -> int:
        if (shown := day * DAY + minute) not in self._moments:
            change = self._offset(shown) - self._offset(0)
            self._moments[shown] = shown - change // timedelta(minutes=1)
        return self._moments[shown]

    def placed(self, spans: Iterable[Span], day: int) -> tuple[Span, ...]:
        ends = ((self.moment(day, start), self.moment(day, end)) for start, end in spans)
        return tuple(merged((start, max(start, end)) for start, end in ends))

    def alike(self, days: Iterable[int], reach: int) -> list[list[int]]:
        """The days with no clock change from two days before to `reach` after; then each other."""
        plain, others = list[int](), list[list[int]]()
        for day in days:
            shifts = {self.moment(near) - near * DAY for near in range(day - 2, day + reach + 3)}
            if len(shifts) == 1:
                plain.append(day)
            else:
                others.append([day])
        return [plain, *others] if plain else others

    def shown(self, moment: int) -> str:
        """As the ward's clock shows it."""
        began = self._first.replace(tzinfo=self._zone).astimezone(UTC)
        return f"{(began + timedelta(minutes=moment)).astimezone(self._zone):%H:%M}"

    def _offset(self, shown: int) -> timedelta:
        # A skipped or repeated time has the offset from before the change.
        local = (self._first + timedelta(minutes=shown)).replace(tzinfo=self._zone)
        return local.utcoffset() or timedelta()


def merged(spans: Iterable[Span]) -> list[Span]:
    """Spans that meet or overlap become one."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined
