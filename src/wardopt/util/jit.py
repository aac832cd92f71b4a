"""numba, with a cache that can't go stale and isn't needed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from wardopt.util.compilers import KernelCompiler, StepCompiler
from wardopt.util.kernel_cache import KernelCache
from wardopt.util.references import as_passed

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime, arrays pass between functions with no reference counting, which
# would otherwise take most of the time. In return, a kernel can't allocate.
_FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """A step of a kernel, compiled into its callers and callable from them alone."""
    return cast(Function, _step(function, {"forceinline": True}))


def outlined(function: Function) -> Function:
    """A large step with several callers. Compiled once, it keeps the first run's wait short."""
    return cast(Function, _step(function, {}))


def summing(function: Function) -> Function:
    """A step whose sums may be taken in any order, so that its loops can be vectorised."""
    return cast(Function, _step(function, {"forceinline": True, "fastmath": {"reassoc", "nsz"}}))


def _step(function: Callable[..., Any], flags: dict[str, Any]) -> Any:
    dispatcher = numba.njit(
        pipeline_class=StepCompiler, no_cpython_wrapper=True, **flags, **_FLAGS
    )(function)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template_for(
        tuple(map(as_passed, kinds)), named
    )
    return dispatcher


def kernel(function: Function) -> Function:
    """A function that Python calls. It is cached on disk wherever there is a place for that."""
    body: Any = inner(function)

    def entry(*arguments: Any) -> Any:  # takes each named tuple's address once
        return body(*arguments)

    entry.__name__, entry.__qualname__ = function.__name__, function.__qualname__
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **_FLAGS)(entry)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = KernelCache(
            dispatcher, function
        )  # as numba's own `enable_caching` does
    return cast(Function, dispatcher)
