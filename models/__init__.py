"""Exact formulations, one package for each problem."""
