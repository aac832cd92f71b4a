"""ICU admission planning: how many patients of each kind to admit on each day of a cycle."""

from wardopt.admissions.batches import feasible, objectives
from wardopt.admissions.generator import generate
from wardopt.admissions.instance import AdmissionInstance, Category, Resource, Stage
from wardopt.admissions.log.analysis import LogAnalysis, analyse_log
from wardopt.admissions.risk import bed_distribution, risk
from wardopt.admissions.sensitivity import marginal_values, ranges

__all__ = [
    "AdmissionInstance",
    "Category",
    "LogAnalysis",
    "Resource",
    "Stage",
    "analyse_log",
    "bed_distribution",
    "feasible",
    "generate",
    "marginal_values",
    "objectives",
    "ranges",
    "risk",
]
