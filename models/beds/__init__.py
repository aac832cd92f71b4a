"""Exact methods for bed allocation."""

from .dp import DP
from .milp import MILP

__all__ = ["DP", "MILP"]
