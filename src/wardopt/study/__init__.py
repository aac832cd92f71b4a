"""Studies: many runs, kept in a store, and what they show together."""
