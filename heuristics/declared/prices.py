"""The prices at which a walk may break hard rules.

Each rule has a price for a unit of its violation, which rises while it is broken and sinks while it
holds. So the prices come to say how scarce each resource is, much as Lagrange multipliers do.

A round aims at a number of broken rules, which falls geometrically: from a fair share of them at
first, to one shortly before its end. The further the walk is above that aim, the faster the prices
rise. So it crosses infeasible ground freely while it is hot, and is feasible once it is cold.
"""

import math
from dataclasses import dataclass

import numpy as np

from wardopt.modelling.incremental.arrays import Graph
from wardopt.util.arrays import Floats


@dataclass(frozen=True)
class PriceSettings:
    """Prices are multiples of the mean change that a move makes to the cost.

    Attributes:
        first: Of every rule, as a round begins. It is low, as a price that is too high for a rule
            that is seldom broken would never be found out.
        lowest: That a price sinks to. A unit of violation may be tiny, as a minute or a gram is.
        highest: That it rises to, which keeps it finite.
        first_aim: The share of the rules that may be broken as a round begins.
        feasible_by: The share of the round at which the aim is one broken rule.
        pace: At the aim, a broken rule's price grows by the factor e in 1 / `pace` of the round.
            Much faster, and the prices shake the decision more than the temperature does.
        few_rules: With fewer rules, the pace is higher in proportion. Each is then mended in a few
            moves, and the walk gains by crossing the edge of the feasible region often. For that,
            prices also sink while no rule is broken: at the full pace if the rules are this few.
        most_haste: Above the aim it grows faster in proportion, but by no more than this.
        last_haste: After `feasible_by` it also grows ever faster, in the end by this factor.
        longest_step: The most by which a price's logarithm changes in a stage at that pace, so that
            the walk has the time to answer.
        longest_hasty_step: The same with haste.
    """

    first: float = 0.1
    lowest: float = 1e-5
    highest: float = 1e8
    first_aim: float = 0.2
    feasible_by: float = 0.75
    pace: float = 100
    few_rules: float = 200
    most_haste: float = 30
    last_haste: float = 30
    longest_step: float = 0.05
    longest_hasty_step: float = 0.5


SETTINGS = PriceSettings()


class Prices:
    """Those of one round. They are written into `by_node`, which the walk's kernel reads.

    A round that `is_mending` is to be feasible as soon as it can, and aims at that at once.
    """

    def __init__(self, graph: Graph, by_node: Floats, mean_change: float, is_mending: bool) -> None:
        self._is_mending = is_mending
        self._hard, self._by_node = np.flatnonzero(graph.hard_rules), by_node
        self._slack, self._units = graph.slack[self._hard], mean_change / graph.scale[self._hard]
        self._prices, self._progress = np.full(len(self._hard), SETTINGS.first), 0.0
        by_node[self._hard] = self._prices * self._units

    def adjust(self, values: Floats, progress: float) -> None:
        """After a stage, given the nodes' `values` and the share of the round that has passed."""
        if not (rules := len(self._hard)):
            return
        pace = SETTINGS.pace * max(SETTINGS.few_rules / rules, 1)
        step = min(pace * (progress - self._progress), SETTINGS.longest_step)
        self._progress = progress
        if self._is_mending:
            step, progress = SETTINGS.longest_step, SETTINGS.feasible_by
        is_broken = values[self._hard] > self._slack
        first_aim, until = max(SETTINGS.first_aim * rules, 1), SETTINGS.feasible_by
        aim = first_aim ** (1 - progress / until)
        haste = min(np.count_nonzero(is_broken) / aim, SETTINGS.most_haste)
        haste *= SETTINGS.last_haste ** max((progress - until) / (1 - until), 0)
        rise = min(step * haste, SETTINGS.longest_hasty_step)
        sinking = step * aim / rules  # at the aim, the two balance
        if not is_broken.any():
            sinking = max(sinking, step * min(SETTINGS.few_rules / rules, 1))
        self._prices *= np.where(is_broken, math.exp(rise), math.exp(-sinking))
        np.clip(self._prices, SETTINGS.lowest, SETTINGS.highest, out=self._prices)
        self._by_node[self._hard] = self._prices * self._units
