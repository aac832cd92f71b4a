"""The tables that describe a log: admissions by weekday and week, stays, and the load."""

import numpy as np
import pandas as pd

from wardopt.admissions.evaluator import evaluate
from wardopt.admissions.instance import AdmissionInstance
from wardopt.io.dates import WEEKDAYS
from wardopt.logs.period import Period
from wardopt.logs.stamps import DAY

ALL = "(all)"


def admissions_of(stays: pd.DataFrame) -> pd.DataFrame:
    own = stays[stays["arrives"]].reset_index(drop=True)
    return pd.DataFrame(
        {
            "day": (own["start"].to_numpy() // DAY * DAY).astype("datetime64[s]"),
            "specialism": own["unit"].astype(str),
            "emergency": own["emergency"],
            "days": own["days"],
            "category": own["category"].where(own["days"].notna()),
        }
    )


def planned_by_day(admissions: pd.DataFrame, period: Period) -> pd.DataFrame:
    calendar = pd.DatetimeIndex((period.days * DAY).astype("datetime64[s]"))
    planned = admissions[~admissions["emergency"]]
    if planned.empty:
        return pd.DataFrame({ALL: 0}, calendar)
    counts = planned.groupby(["day", "specialism"]).size().unstack(fill_value=0)
    daily = counts.reindex(calendar, fill_value=0)[planned["specialism"].value_counts().index]
    if len(daily.columns) > 1:
        daily.insert(0, ALL, daily.sum(axis=1))
    return daily


def by_weekday(daily: pd.DataFrame) -> pd.DataFrame:
    weekday = pd.DatetimeIndex(daily.index).day_of_week
    tables = {name: daily[name].groupby(weekday).agg(mean="mean", sd="std") for name in daily}
    named = {name: table.set_axis(list(WEEKDAYS)) for name, table in tables.items()}
    joined: pd.DataFrame = pd.concat(named, names=["specialism", "weekday"])
    return joined


def by_week(daily: pd.DataFrame) -> pd.DataFrame:
    weeks = daily.resample("W-MON", label="left", closed="left")
    whole = weeks.sum()[weeks.size() == 7]
    return whole.set_axis([str(monday)[:10] for monday in whole.index]).rename_axis("week")


def by_category(stays: pd.DataFrame) -> pd.DataFrame:
    return (
        stays[stays["arrives"]]
        .groupby("category", observed=True)
        .agg(
            patients=("length", "size"),
            per_week=("weight", "sum"),
            mean_stay=("length", "mean"),
            longest=("length", lambda days: int(np.ceil(days.max()))),
        )
    )


def load_by_the_clock(stays: pd.DataFrame, period: Period) -> pd.DataFrame:
    start, end = stays["start"].to_numpy(), stays["end"].to_numpy()
    rows = {
        name: pd.Series(period.bed_days(start, end, day))
        .groupby(stays["category"].array, observed=True)
        .sum()
        / (period.weekdays == day).sum()
        for day, name in enumerate(WEEKDAYS)
    }
    table = pd.DataFrame(rows).T.rename_axis("weekday").rename(columns=str)
    return table.set_axis([*table.columns], axis=1).assign(**{ALL: table.sum(axis=1)})


def both_loads(
    load: pd.DataFrame, shown: float, instance: AdmissionInstance | None
) -> pd.DataFrame:
    """`shown` is the log's mean, in which a weekday counts as often as the period has it."""
    table = pd.DataFrame(
        {"log": [*load[ALL], shown]}, pd.Index([*WEEKDAYS, "mean"], name="weekday")
    )
    if instance is not None:
        stated = evaluate(instance, instance.today or {}).breakdown["load"]
        table["instance"] = [*stated, sum(stated) / 7]
    return table
