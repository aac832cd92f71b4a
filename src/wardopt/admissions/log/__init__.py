"""From a log of admissions to tables, plots and an instance."""
