"""Exact rostering models. They share no formulation, so that each checks the other."""

from .colgen import COLGEN
from .cpsat import CPSAT
from .dp import DP
from .milp import MILP

__all__ = ["COLGEN", "CPSAT", "DP", "MILP"]
