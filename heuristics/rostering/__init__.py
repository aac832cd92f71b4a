"""Rostering heuristics."""

from .anneal import ANNEAL
from .bees import ABC
from .qlearning import QLEARNING

__all__ = ["ABC", "ANNEAL", "QLEARNING"]
