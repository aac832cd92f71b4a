"""From a log of admissions to a table of departments."""
