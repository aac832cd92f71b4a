"""Plans as users hand them in: a mapping or a DataFrame."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from wardopt.admissions.instance import AdmissionInstance
from wardopt.io.errors import Faults, LocatedError, unknown
from wardopt.io.names import forms

Plan = dict[str, list[float]]


def standard_plan(instance: AdmissionInstance, raw: Any) -> Plan:
    if hasattr(raw, "iterrows"):
        labels = [*raw.columns]
        is_numbered = {*labels} == {*range(len(labels))}
        raw = raw[sorted(labels)] if is_numbered else raw
        raw = {name: row.tolist() for name, row in raw.iterrows()}
    if not isinstance(raw, Mapping):
        raise LocatedError(
            f"a plan maps each category to its admissions by day; this is {raw!r:.60}"
        )
    names = [category.name for category in instance.electives]
    spellings, plan = forms(names), {}
    with Faults() as faults:
        for key, row in raw.items():
            with faults.caught():
                if (name := spellings.get(str(key))) is None:
                    raise LocatedError(unknown("planned category", key, names), (str(key),))
                plan[name] = _admissions(instance, name, row, str(key))
    if missing := [name for name in names if name not in plan]:
        raise LocatedError(f"the plan lacks the category {missing[0]!r}")
    return {name: plan[name] for name in names}


def _admissions(instance: AdmissionInstance, name: str, row: Any, key: str) -> list[float]:
    numbers = list(row) if isinstance(row, Iterable) and not isinstance(row, Mapping) else []
    if len(numbers) != instance.days:
        raise LocatedError(f"{name} needs a list of {instance.days} numbers, by day", (key,))
    for day, number in enumerate(numbers):
        is_number = isinstance(number, Real) and not isinstance(number, bool)
        if not is_number or not -1e9 <= number <= 1e9 or math.isnan(number):
            cause = f"{name}, day {day}: {number!r:.30} is not a number of patients"
            raise LocatedError(cause, (key, day))
    return [int(n) if float(n).is_integer() else float(n) for n in numbers]
