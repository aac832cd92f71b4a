"""Heuristics, one package for each problem."""
