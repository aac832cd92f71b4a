"""Ward files: a roster problem in a planner's words, lowered to the five primitives."""
