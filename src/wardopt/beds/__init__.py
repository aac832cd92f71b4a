"""Bed allocation: share a hospital's beds among its departments."""

from wardopt.beds.batches import feasible, objectives
from wardopt.beds.generator import generate
from wardopt.beds.instance import BedInstance, Department, PhaseType
from wardopt.beds.log.analysis import LogAnalysis, analyse_log
from wardopt.beds.rates import rates
from wardopt.beds.simulation import simulate

__all__ = [
    "BedInstance",
    "Department",
    "LogAnalysis",
    "PhaseType",
    "analyse_log",
    "feasible",
    "generate",
    "objectives",
    "rates",
    "simulate",
]
