"""Heuristics for bed allocation."""

from .moclpso import MOCLPSO
from .nsga2 import NSGA2

__all__ = ["MOCLPSO", "NSGA2"]
