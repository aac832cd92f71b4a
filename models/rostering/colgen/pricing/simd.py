"""The completion table's inner step, `min_plus`, in vector instructions.

Its rows are too short for the compiler's own vectorising, which needs long loops to pay. With a
numba whose insides we don't know, plain loops do the same sums.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from wardopt.util.jit import HAS_SHORTCUTS, inner

from .arrays import SIMD_WIDTH


def in_loops(
    cells: Any, target: int, lane: int, sources: Any, costs: Any, first: int, stop: int
) -> None:
    """Set cells[target + i] to the least costs[a] + cells[sources[a] + i], for a in first:stop.

    It does so for `SIMD_WIDTH` values of i, from `lane` on.
    """
    for i in range(lane, lane + SIMD_WIDTH):
        least = math.inf
        for arc in range(first, stop):
            new = cells[sources[arc] + i] + costs[arc]
            least = new if new < least else least
        cells[target + i] = least


def in_vectors(
    typing: Any, cells: Any, target: Any, lane: Any, sources: Any, costs: Any, first: Any, stop: Any
) -> Any:
    """The same as an intrinsic, for all the values of i at once."""
    whole = types.int64
    signature = types.void(cells, whole, whole, sources, costs, whole, whole)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        from numba.core import cgutils

        _, target, lane, _, _, first, stop = arguments
        cells, sources, costs = (
            context.make_array(signature.args[at])(context, builder, arguments[at]).data
            for at in (0, 3, 4)
        )
        vector = ir.VectorType(ir.DoubleType(), SIMD_WIDTH)

        def address(index: Any) -> Any:
            cell = builder.gep(cells, [builder.add(index, lane)])
            return builder.bitcast(cell, vector.as_pointer())

        def spread(value: Any) -> Any:
            blank = ir.Constant(vector, None)
            one = builder.insert_element(blank, value, ir.IntType(32)(0))
            everywhere = ir.Constant(ir.VectorType(ir.IntType(32), SIMD_WIDTH), None)
            return builder.shuffle_vector(one, blank, everywhere)

        least = cgutils.alloca_once(builder, vector)
        builder.store(ir.Constant(vector, [math.inf] * SIMD_WIDTH), least)
        with cgutils.for_range(builder, stop, start=first) as loop:
            source, cost = (
                builder.load(builder.gep(array, [loop.index])) for array in (sources, costs)
            )
            new = builder.fadd(builder.load(address(source), align=8, typ=vector), spread(cost))
            old = builder.load(least)
            builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), least)
        builder.store(builder.load(least), address(target), align=8)

    return signature, generate


min_plus: Any = intrinsic(in_vectors) if HAS_SHORTCUTS else inner(in_loops)
