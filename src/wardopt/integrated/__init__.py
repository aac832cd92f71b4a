"""Admissions, rooms, theatres and nurses planned together, as in the competition IHTC-2024."""

from wardopt.integrated.instance import IntegratedInstance

__all__ = ["IntegratedInstance"]
