"""Why no roster exists: a minimal conflict, the cheapest relaxation, and both in words."""
