"""Hospitals whose admissions, rooms, theatres and nurses are planned together."""
