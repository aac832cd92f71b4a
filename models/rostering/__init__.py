"""Exact rostering models. They share no formulation, so that each checks the other."""

from .cpsat import CPSAT
from .milp import MILP

__all__ = ["CPSAT", "MILP"]
