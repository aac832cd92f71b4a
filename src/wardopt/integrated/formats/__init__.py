"""A hospital's files: the competition's instances, workbooks, and a plan as a table."""
