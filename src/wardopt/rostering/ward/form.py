"""A ward as a workbook, after the data entry in section 4.2 of Buyukozkan and Sarucan."""

from wardopt.formats.forms.layout import Form, Tab
from wardopt.io.dates import WEEKDAYS
from wardopt.rostering.ward.schema import WardFile

_DAYS = ("weekdays", "workdays", "weekends", "holidays", *WEEKDAYS)
_SHIFTS = ("off", "free", "work", "nights", "@shifts")
_HARD = "Without a weight it is hard."

WARD_FORM = Form(
    WardFile,
    {
        "staff": Tab(
            "nurse",
            "A row a nurse. Leave is dates, or a range such as 2026-03-09..2026-03-11. "
            "Separate several values with commas.",
            {"contract": ["@contracts"]},
            ("name", "contract", "leave"),
        ),
        "shifts": Tab(
            "shift",
            "Hours such as 22:00-07:00, or two spans for a split shift. A break is unpaid. "
            "Standby is on call from home, and earns the credit_hours.",
        ),
        "demand": Tab(
            "demand",
            f"For a shift or a slot: an exact need, or a min and a max, by default daily. {_HARD}",
            {"shift": ["@shifts"], "slot": ["@slots"], "post": ["@posts"], "days": _DAYS},
            ("shift", "slot", "days", "need", "min", "max", "weight"),
        ),
        "requests": Tab(
            "request",
            f"Shifts that nurses want or avoid, on dates or weekdays. {_HARD}",
            {"nurses": ["@staff"], "days": _DAYS, "want": _SHIFTS, "avoid": _SHIFTS},
            ("nurses", "days", "want", "avoid", "weight"),
        ),
        "rules": Tab(
            "rule",
            f"A row a rule, with the columns that its type needs. {_HARD}",
            {"nurses": ["@staff"], "of": _SHIFTS},
            ("type", "weight", "of", "per", "min", "max", "hours", "days"),
        ),
        "contracts": Tab(
            "contract",
            "Hours a week, and what a weekday of leave takes off them. "
            "With the shifts a week, leave on any day takes off one of those.",
        ),
        "slots": Tab(
            "slot", "Optional: times of day that several shifts cover, such as 07:00-14:00."
        ),
        "posts": Tab(
            "post",
            "Optional: roles that a demand can ask for, and who may hold them, one to a shift.",
            {"nurses": ["@staff"]},
        ),
    },
    {
        "name": "Shown with every result.",
        "note": "So is this.",
        "start": "The first date.",
        "days": "The length of the period.",
        "holidays": "Dates that lower everyone's contract.",
        "day_starts": "The time at which a roster's day begins; by default midnight.",
        "timezone": "Such as Europe/Berlin, so that a night is longer when the clocks go back.",
        "weekend": "Its days; by default Sat, Sun.",
        "weekend_eve": "Shifts on the day before a weekend that are a part of it, such as nights.",
        "cyclic": "Whether the period repeats, so that its first day follows its last.",
        "codes": "What a roster's other cells mean, such as AL = leave; L4 = sick; X = off.",
        "week_starts": "The weekday on which weekly rules begin; by default Mon.",
        "history": "The file of last period's roster, beside this one.",
    },
)
