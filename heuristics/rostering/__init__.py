"""Rostering heuristics."""

from .anneal import ANNEAL

__all__ = ["ANNEAL"]
