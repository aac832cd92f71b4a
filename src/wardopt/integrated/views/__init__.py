"""A plan in the terminal and as a picture."""
