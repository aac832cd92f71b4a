"""The days of a `SchedulingPeriod`, which is the root of both INRC-I's files and `.ros` files."""

from wardopt.io.dates import WEEKDAY_NAMES
from wardopt.io.tree import Node
from wardopt.rostering.instance import MOST_DAYS

WEEKDAY_NUMBERS = {name: number for number, name in enumerate(WEEKDAY_NAMES)}


class Period:
    """From the root's `StartDate` to its `EndDate`, both included. Days count from 0."""

    def __init__(self, root: Node) -> None:
        self.start = root["StartDate"].date()
        self.days = (root["EndDate"].date() - self.start).days + 1
        if not 1 <= self.days <= MOST_DAYS:
            raise root["EndDate"].error(f"the period must have from 1 to {MOST_DAYS} days")

    def weekday(self, day: int) -> int:
        """With Monday as 0."""
        return (self.start.weekday() + day) % 7

    def days_on(self, weekday: Node) -> range:
        """Those of the weekday that the node names."""
        return range((weekday.look_up("day", WEEKDAY_NUMBERS) - self.weekday(0)) % 7, self.days, 7)

    def day(self, date: Node) -> int:
        """The day of the node's date, which must be in the period."""
        if not 0 <= (day := (date.date() - self.start).days) < self.days:
            raise date.error(f"{date.text} is outside the period")
        return day
