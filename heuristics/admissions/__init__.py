"""Heuristics for admission planning."""

from .anneal import ANNEAL
from .staged import STAGED

__all__ = ["ANNEAL", "STAGED"]
