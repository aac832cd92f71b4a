"""A plan as sheets: the admissions by day, and the use of each resource against its target."""

import math
from collections.abc import Iterator
from typing import Any

from wardopt.admissions.instance import BEDS, AdmissionInstance
from wardopt.result import Solution
from wardopt.spreadsheets import Book


def write_plan_sheets(book: Book, instance: AdmissionInstance, plan: Solution) -> None:
    days = [instance._day_name(day) for day in range(instance.days)]
    book.table("result", ["category", *days], ([name, *row] for name, row in plan.decision.items()))
    book.table("use", ["resource", "day", "use", "target", "capacity"], _use(instance, plan, days))


def _use(instance: AdmissionInstance, plan: Solution, days: list[str]) -> Iterator[list[Any]]:
    used = plan.breakdown["use"] | {BEDS: plan.breakdown["load"]}
    for resource in instance._all_resources:
        limits = (instance._by_day(own, math.nan) for own in (resource.target, resource.capacity))
        for day, *numbers in zip(days, used[resource.name], *limits, strict=True):
            yield [resource.name, day, *(None if math.isnan(n) else round(n, 6) for n in numbers)]
