"""Scores many allocations at once, for a user's own search."""

from typing import TYPE_CHECKING, Any

from wardopt.beds.instance import MOST_BEDS, BedInstance
from wardopt.io.arrays import as_array
from wardopt.io.errors import InputError
from wardopt.util.memory import for_the_latest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from wardopt.util.arrays import Floats, Integers


def objectives(instance: BedInstance, allocations: "ArrayLike") -> "NDArray[np.float64]":
    """The objectives of many allocations, feasible or not.

    Args:
        instance: The hospital.
        allocations: A row each, with the beds in the order of the departments.

    Returns:
        A row of (admission, occupancy) for each.

    Raises:
        InputError: For another shape, or beds that are no whole numbers from 0 up.
    """
    import numpy as np

    beds, tables = _checked(instance, allocations), _tables(instance)
    if beds.max(initial=0) >= tables[0].shape[1]:
        tables = _weighted_rates(instance, int(beds.max()))
    departments = np.arange(beds.shape[-1])
    return np.stack([table[departments, beds].sum(axis=-1) for table in tables], axis=-1)


def feasible(instance: BedInstance, allocations: "ArrayLike") -> "NDArray[np.bool_]":
    """For each of `allocations`, as in `objectives`: whether it keeps the rules of `instance`."""
    import numpy as np

    beds, (low, high) = _checked(instance, allocations), _limits(instance)
    keeps = ((low <= beds) & (beds <= high)).all(axis=-1) & (beds.sum(-1) == instance.total_beds)
    if instance.max_moves is not None and instance.today:
        change = beds - np.array([*instance.today.values()])
        moves = np.minimum(change.clip(min=0).sum(axis=-1), -change.clip(max=0).sum(axis=-1))
        keeps &= moves <= instance.max_moves
    return np.asarray(keeps)


def _checked(instance: BedInstance, allocations: Any) -> "Integers":
    if not isinstance(instance, BedInstance):
        raise InputError(f"expected an instance of beds, not {instance!r:.60}")
    given = as_array(allocations, "allocations", last=(len(instance.departments),))
    is_in_range = given.min(initial=0) >= 0 and given.max(initial=0) <= MOST_BEDS
    if not is_in_range or ((beds := given.astype("int64")) != given).any():
        raise InputError(f"beds are whole numbers from 0 to {MOST_BEDS}")
    return beds


def _weighted_rates(instance: BedInstance, most: int) -> "list[Floats]":
    import numpy as np

    from wardopt.beds.space import rate_tables

    loads = np.array([department.load for department in instance.departments])
    return [np.array(instance.weights)[:, None] * rates for rates in rate_tables(loads, most)]


@for_the_latest
def _tables(instance: BedInstance) -> "list[Floats]":
    return _weighted_rates(instance, instance.total_beds)


@for_the_latest
def _limits(instance: BedInstance) -> "tuple[Integers, Integers]":
    from wardopt.beds.space import bed_limits

    return bed_limits(instance)
