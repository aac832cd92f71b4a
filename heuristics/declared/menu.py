"""Which moves a walk draws, and how often.

The variables fall into *pools*: those with the same axes. A *dish* is a kind of move, or a recipe,
for one pool. Each dish gets a share of the work: a part of it evenly, and the rest by what the dish
has lately gained for the work that it took.

An accepted move gains by how much it changed the cost, up or down, times how long its variables had
stood still. Without that last factor, the work would go to what is changed all the time anyway,
such as a patient's theatre, and not to what is hard to change, such as whether she is admitted.
"""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wardopt.modelling.incremental.arrays import Records
from wardopt.modelling.incremental.tiers import TIERS
from wardopt.modelling.instance import DeclaredModel
from wardopt.util.arrays import Floats, Small

from .moves import RECIPE, kinds_for
from .recipes import recipes_for
from .shape import Shape

_DISH = np.dtype(
    [
        ("pool_start", np.uint32),
        ("pool_size", np.uint32),
        ("kind", np.int32),
        ("recipe", np.int32),
        ("gains", np.float64),
        ("work", np.float64),
        ("tries", np.float64),
    ],
    align=True,
)
_MOST_POOLS = 6
"""The smallest pools beyond these are joined, so that many single variables make few dishes."""
_LENGTH = 4096
"""Of the list from which a dish is drawn. It has several places for each dish."""
_RECIPES_WORTH = 3
"""In the even shares, all of a pool's recipes together count as so many kinds for each twin."""
_EVEN_SHARE = 0.3
"""Of the work. With less, a dish that has been unlucky is not tried enough to recover."""
_MEMORY = 0.9
"""The share of a dish's record that outlives a review. A rare gain needs a long memory."""


class Menu(NamedTuple):
    """One walk's."""

    variables: Small
    """Pool after pool."""
    dishes: Records
    even_shares: Floats
    margins: Floats
    """By dish and tier: how much the later tiers may well lower the cost."""
    offered: Small
    """Dishes, each as often as it is to be drawn."""


def menu_for(model: DeclaredModel, shape: Shape) -> Menu:
    """With no record of gains or work."""
    variables: list[int] = []
    dishes, shares = [], []
    for members, twins in _pools(model):
        kinds, start = kinds_for(shape, np.array(members, np.int32)), len(variables)
        dishes += [(start, len(members), kind, 0, 0, 0, 0) for kind in kinds]
        items = len(members) // twins
        recipes = [*recipes_for(twins)] if items > 1 else []
        dishes += [(start, items, RECIPE, recipe, 0, 0, 0) for recipe in recipes]
        each_recipe = _RECIPES_WORTH * twins / max(len(recipes), 1)
        weights = np.array([1] * len(kinds) + [each_recipe] * len(recipes))
        shares += [*weights / weights.sum() * len(members)]
        variables += members
    menu = Menu(
        variables=np.array(variables, np.int32),
        dishes=np.array(dishes, _DISH),
        even_shares=np.array(shares) / sum(shares),
        margins=np.zeros(len(dishes) * TIERS),
        offered=np.zeros(_LENGTH, np.int32),
    )
    _offer(menu, menu.even_shares, chance=0.5)
    return menu


def _pools(model: DeclaredModel) -> list[tuple[list[int], int]]:
    """Each one's variables, name after name, and how many names they have."""
    alike = defaultdict(list)
    firsts = accumulate((family.size for family in model.variables), initial=0)
    for family, first in zip(model.variables, firsts, strict=False):
        if family.size:
            alike[family.axes].append(range(first, first + family.size))
    pools = [
        ([variable for family in families for variable in family], len(families) if axes else 1)
        for axes, families in alike.items()
    ]
    pools.sort(key=lambda pool: -len(pool[0]))
    rest = [variable for members, _ in pools[_MOST_POOLS:] for variable in members]
    return pools[:_MOST_POOLS] + ([(rest, 1)] if rest else [])


def review(menu: Menu, chance: float) -> None:
    """Share the work anew. `chance`, from 0 to 1, settles what is left by rounding."""
    dishes = menu.dishes
    rates = dishes["gains"] / np.maximum(dishes["work"], 1)
    earned = rates / rates.sum() if rates.any() else menu.even_shares
    shares = _EVEN_SHARE * menu.even_shares + (1 - _EVEN_SHARE) * earned
    efforts = (dishes["work"] + 1) / (dishes["tries"] + 1)
    # A share is of the work; but a dish whose moves are mostly empty must not fill the list.
    _offer(menu, shares / np.maximum(efforts, np.median(efforts)), chance)
    for record in ("gains", "work", "tries"):
        dishes[record] *= _MEMORY


def _offer(menu: Menu, weights: Floats, chance: float) -> None:
    places = (np.arange(_LENGTH) + chance) / _LENGTH
    menu.offered[:] = np.searchsorted(np.cumsum(weights / weights.sum())[:-1], places)
