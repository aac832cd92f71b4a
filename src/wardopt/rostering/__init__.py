"""Nurse rostering: declare an instance from five kinds of rule, or generate one."""

from wardopt.rostering.following import next_period
from wardopt.rostering.generator import generate
from wardopt.rostering.incremental.roster import IncrementalRoster
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.rerostering import Rerostering, reroster
from wardopt.rostering.rules import (
    OFF,
    Cell,
    Count,
    CountTerm,
    Cover,
    Pattern,
    PatternTerm,
    Run,
    Term,
)

__all__ = [
    "OFF",
    "Cell",
    "Count",
    "CountTerm",
    "Cover",
    "IncrementalRoster",
    "Pattern",
    "PatternTerm",
    "Rerostering",
    "RosterInstance",
    "Run",
    "Term",
    "generate",
    "next_period",
    "reroster",
]
