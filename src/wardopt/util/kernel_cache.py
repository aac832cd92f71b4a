"""A cache of machine code whose key is all that a kernel uses, and nothing else.

numba's own key is the time at which the kernel's file was last saved. That misses a change to a
function or constant in another file, and compiles again after a change to a comment.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.types import Type


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Names its files at the first call, by when all that the kernel refers to is defined."""

    def __init__(self, dispatcher: Any, function: Any) -> None:
        """The files go beside the `function` that the dispatcher calls."""
        super().__init__(function)
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        self._choose_file(signature)
        return super().load_overload(signature, target_context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(signature)
        super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """The file's name covers the closure. numba would pickle it, anew in each process."""
        return signature, codegen.magic_tuple()

    def _choose_file(self, signature: Any) -> None:
        key = key_of(self._dispatcher, signature)
        stem = f"{self._dispatcher.__name__}-{key}.{sys.implementation.cache_tag}"
        self._cache_file = IndexDataCacheFile(self.cache_path, stem, key)


def key_of(kernel: Any, argument_types: Any) -> str:
    """A digest of a kernel, of all that it refers to, and of its arguments' layout."""
    parts = [*_described(kernel, set()), *_layout(argument_types)]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def _layout(kinds: Any) -> Iterator[str]:
    """numba tells named tuples apart by their class, not by the order of their fields."""
    for kind in kinds:
        yield f"{getattr(kind, 'instance_class', '')} {getattr(kind, 'fields', '')}"
        yield from _layout(getattr(kind, "types", ()))


def _described(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    # A compiled function keeps its source in `py_func`, and an intrinsic in `__wrapped__`.
    if hasattr(value, "py_func"):
        options = sorted(value.targetoptions.items())
        yield repr([(key, sorted(own) if isinstance(own, set) else own) for key, own in options])
        yield from _described(value.py_func, seen)
    elif hasattr(value, "__wrapped__"):
        yield from _described(value.__wrapped__, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen:
            seen.add(value)
            yield _instructions(value.__code__)
            for used in _used_by(value):
                yield from _described(used, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, Type):
        yield from (repr(value), *_layout([value]))
    elif isinstance(value, type):
        yield f"{value} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    elif isinstance(value, tuple):
        yield f"{type(value)} {getattr(value, '_fields', len(value))}"
        yield from (part for item in value for part in _described(item, seen))
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)


def _used_by(function: FunctionType) -> Iterator[Any]:
    """Its defaults, its closure and its globals, and what it takes from our own modules."""
    yield function.__defaults__
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    package, value = function.__module__.partition(".")[0], None
    for step in _steps(function.__code__):
        is_ours = isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package
        if step.opname == "LOAD_GLOBAL":
            yield (value := function.__globals__.get(step.argval))
        elif is_ours and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            yield (value := getattr(value, step.argval))
        else:
            value = None


@cache
def _instructions(code: CodeType) -> str:
    """Without line numbers, comments and the docstring."""
    steps = (
        (s.opname, s.argval.co_name if isinstance(s.argval, CodeType) else s.argval)
        for s in _steps(code)
    )
    return repr([code.co_varnames[: code.co_argcount], *steps])


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        yield step
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)
