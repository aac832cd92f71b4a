"""Writes the bundled synthetic-log: a year of invented admissions. No row is a real patient."""

import random
import sys
from datetime import datetime, timedelta

START, END = datetime(2025, 1, 6), datetime(2026, 1, 5)
# Planned patients on a weekday, emergencies on any day, and the share of short stays.
SPECIALISMS = {"Cardiac": (1.9, 0.3, 0.6), "General": (0.45, 0.5, 0.4), "Neuro": (0.1, 0.35, 0.3)}


def rows(seed=0):
    draw = random.Random(seed).random
    for hour in range((END - START).days * 24):
        admitted = START + timedelta(hours=hour, minutes=5 * int(12 * draw()))
        operating = admitted.weekday() < 5 and 10 <= admitted.hour < 18
        for name, (planned, emergencies, short) in SPECIALISMS.items():
            for kind, chance in (
                ("elective", operating * planned / 8),
                ("emergency", emergencies / 24),
            ):
                if draw() < chance:
                    brief = draw() < (short if kind == "elective" else short / 2)
                    hours = 12 + 12 * draw() if brief else 25 + 45 * draw() + 400 * draw() ** 5
                    left = admitted + timedelta(minutes=5 * int(12 * hours))
                    discharged = f"{left:%Y-%m-%d %H:%M}" if left < END else ""
                    yield f"{admitted:%Y-%m-%d %H:%M},{discharged},{name},{kind}\n"


if __name__ == "__main__":
    sys.stdout.writelines(["admitted,discharged,specialism,type\n", *rows()])
