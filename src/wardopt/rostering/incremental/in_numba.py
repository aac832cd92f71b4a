"""Lets a user's numba function take an `IncrementalRoster`, and call its index forms."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    make_attribute_wrapper,
    models,
    overload_attribute,
    overload_method,
    register_jitable,
    register_model,
    unbox,
)

from wardopt.io.errors import InputError
from wardopt.rostering.incremental.arrays import HARD, SOFT
from wardopt.rostering.incremental.scorer import add_up, put, settle
from wardopt.util.kernel_cache import key_of

_MEMBERS = {
    "_address": types.int64,
    "_memory": types.int64[::1],  # held, so that the address stays good
    "_total": types.int64[::1],
    "_cells": types.Array(types.uint8, 2, "C", readonly=True),
}
_BAD_CHANGE = "a change is (nurse, day, choice), each a number from 0 and within the instance"


class RosterType(types.Type):  # type: ignore[misc]
    """Its name has the kernels' key, so a user's cached function never outlives them."""


ROSTER = RosterType(f"IncrementalRoster[{key_of((put, settle, add_up), ())}]")


@register_model(RosterType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: RosterType) -> None:
        super().__init__(
            manager, kind, [(name[1:], member_type) for name, member_type in _MEMBERS.items()]
        )


for _name in ("address", "total"):
    make_attribute_wrapper(RosterType, _name, f"_{_name}")
make_attribute_wrapper(RosterType, "cells", "choices")


@unbox(RosterType)  # type: ignore[untyped-decorator]
def _from_python(kind: RosterType, roster: Any, call: Any) -> Any:
    native = cgutils.create_struct_proxy(kind)(call.context, call.builder)
    for name, member_type in _MEMBERS.items():
        member = call.pyapi.object_getattr_string(roster, name)
        setattr(native, name[1:], call.unbox(member_type, member).value)
        call.pyapi.decref(member)
    return NativeValue(native._getvalue(), is_error=call.pyapi.c_api_error())


def _reader(column: int) -> Any:
    return lambda roster: lambda roster: roster._total[column]


def _changer(keeps: bool) -> Any:
    def of_array(roster: Any, changes: Any) -> Any:
        if changes.shape[1] != 3:
            raise InputError(_BAD_CHANGE)
        for at in range(len(changes)):
            _put(roster._address, changes[at, 0], changes[at, 1], changes[at, 2])
        return settle(roster._address, np.bool_(keeps))  # type: ignore[arg-type]

    def of_tuples(roster: Any, changes: Any) -> Any:
        for nurse, day, choice in changes:
            _put(roster._address, nurse, day, choice)
        return settle(roster._address, np.bool_(keeps))  # type: ignore[arg-type]

    def choose(roster: Any, changes: Any) -> Any:
        if isinstance(changes, types.Array):
            is_whole = changes.ndim == 2 and isinstance(changes.dtype, types.Integer)
            return of_array if is_whole else None
        row: Any = getattr(changes, "dtype", None)
        is_triple = isinstance(row, types.BaseTuple) and len(row) == 3
        return of_tuples if is_triple and all(isinstance(n, types.Integer) for n in row) else None

    return choose


@register_jitable  # type: ignore[untyped-decorator]
def _put(address: int, nurse: Any, day: Any, choice: Any) -> None:
    if not put(address, np.int64(nurse), np.int64(day), np.int64(choice)):  # type: ignore[arg-type]
        raise InputError(_BAD_CHANGE)


def _adder(axis: int) -> Any:
    def added_up(roster: Any) -> Any:
        costs = np.zeros((roster.choices.shape[axis], 2), np.int64)
        add_up(roster._address, axis == 1, costs)
        return costs

    return lambda roster: added_up


overload_attribute(RosterType, "hard")(_reader(HARD))
overload_attribute(RosterType, "penalty")(_reader(SOFT))
overload_method(RosterType, "delta_at", strict=False)(_changer(keeps=False))
overload_method(RosterType, "apply_at", strict=False)(_changer(keeps=True))
overload_method(RosterType, "by_nurse", strict=False)(_adder(0))
overload_method(RosterType, "by_day", strict=False)(_adder(1))
