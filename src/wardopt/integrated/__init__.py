"""Admissions, rooms, theatres and nurses planned together, as in the competition IHTC-2024."""

from wardopt.integrated.generator import generate
from wardopt.integrated.instance import (
    IntegratedInstance,
    Nurse,
    Occupant,
    OperatingTheater,
    Patient,
    Room,
    Surgeon,
    Weights,
    WorkingShift,
)

__all__ = [
    "IntegratedInstance",
    "Nurse",
    "Occupant",
    "OperatingTheater",
    "Patient",
    "Room",
    "Surgeon",
    "Weights",
    "WorkingShift",
    "generate",
]
