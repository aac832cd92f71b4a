"""Heuristics for admission planning."""

from .anneal import ANNEAL
from .auto import AUTO
from .staged import STAGED

__all__ = ["ANNEAL", "AUTO", "STAGED"]
