"""A hospital as a workbook."""

from wardopt.formats.forms.layout import Form, Tab
from wardopt.integrated.instance import IntegratedInstance

_BY_DAY = "Minutes for each day, with ; between them."
_BY_SHIFT = "The workload and the skill have a number for each shift of the stay, with ; between."

INTEGRATED_FORM = Form(
    IntegratedInstance,
    {
        "patients": Tab("patients", f"Only a mandatory patient has a due day. {_BY_SHIFT}"),
        "occupants": Tab("occupants", f"Optional: those in a bed on day 0. {_BY_SHIFT}"),
        "rooms": Tab("rooms", "The capacity is in beds."),
        "operating_theaters": Tab("operating_theaters", f"{_BY_DAY} 0 is shut."),
        "surgeons": Tab("surgeons", f"{_BY_DAY} 0 is absent."),
        "nurses": Tab(
            "nurses", 'A roster is such as [{day = 0, shift = "early", max_load = 10}, ...].'
        ),
    },
    {
        "name": "Shown with every result.",
        "note": "So is this.",
        "days": "How many are planned. They are numbered from 0.",
        "skill_levels": "How many there are. They are numbered from 0, and higher is better.",
        "shift_types": "A day's shifts in order, such as early, late, night.",
        "age_groups": "From the youngest.",
        "weights": "Of the eight soft costs, such as patient_delay = 5.",
    },
)
