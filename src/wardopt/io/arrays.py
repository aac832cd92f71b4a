"""Arrays as users hand them in."""

from typing import TYPE_CHECKING, Any

from wardopt.io.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray


def as_array(
    given: Any, noun: str, whole: bool = False, last: tuple[int, ...] = ()
) -> "NDArray[Any]":
    """Finite numbers, in a shape that ends with the sizes `last`."""
    import numpy as np

    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{noun} need rows of one length") from None
    if array.size and array.dtype.kind not in ("iu" if whole else "iuf"):
        raise InputError(f"{noun} are {'whole ' * whole}numbers, not of the type {array.dtype}")
    if last and array.shape[-len(last) :] != last:
        sizes = ", ".join(map(str, last))
        raise InputError(f"{noun} need the shape (n, {sizes}), not {array.shape}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"{noun} must be finite")
    return array
