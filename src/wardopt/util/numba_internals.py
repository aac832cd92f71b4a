"""The one door to numba's private names. Whatever comes through it is optional.

numba promises to keep `njit` and its extension API, and nothing else. We reach past those for four
things. Each saves time, none changes an answer, and each is dropped by itself if it doesn't work.

- **Shortcuts** in the compiler, which shorten the first run's wait. They are in `compilers.py` and
  `references.py`, which only this module imports. Without them, plain `njit` compiles.
- **No reference counting**, by the option `_nrt=False`. Without it, kernels run more slowly.
- **Our own cache** in place of a compiled function's. Without it, every process compiles.
- **The compiler's events**, which tell the user what the wait is for. Without them it is silent.

A mistake in the compiler could crash the process, where no `except` helps. So the shortcuts have
three guards: numba is no newer than `NEWEST_TESTED`, it has all of `_SHORTCUT_NAMES`, and a sample
kernel comes out right (`toolchains.py`). To admit a new numba, raise `NEWEST_TESTED` and run the
tests with an empty `NUMBA_CACHE_DIR`.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pkgutil import resolve_name
from typing import Any, Protocol

import numba

NEWEST_TESTED = (0, 68)

UNCOUNTED = {"_nrt": False}
"""Options with which arrays pass between functions uncounted. In return, nothing can allocate."""

_SHORTCUT_NAMES = (
    "numba.core.codegen:JITCodeLibrary.enable_object_caching",
    "numba.core.codegen:JITCodeLibrary.finalize",
    "numba.core.codegen:JITCodeLibrary._optimize_functions",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCPUCodegen._module_pass_manager",
    "numba.core.codegen:JITCPUCodegen.set_env",
    "numba.core.compiler:Compiler.compile_extra",
    "numba.core.dispatcher:Dispatcher.add_overload",
    "numba.core.dispatcher:Dispatcher.get_call_template",
)
"""The methods that the shortcuts override or call. An override of one that has gone is silent."""


class Shortcuts:
    """Compiles with the shortcuts. Making one raises if this numba is not fit for them."""

    def __init__(self) -> None:
        if tuple(map(int, numba.__version__.split(".")[:2])) > NEWEST_TESTED:
            raise NotImplementedError("it is newer than any that they were tested with")
        from wardopt.util import compilers, references

        self._compilers, self._references = compilers, references
        # A patched numba keeps its version, but must not pass on the strength of a cached sample.
        methods = b"".join(resolve_name(name).__code__.co_code for name in _SHORTCUT_NAMES)
        self.name = f"shortcuts {hashlib.sha256(methods).hexdigest()}"

    def step(self, function: Callable[..., Any], options: dict[str, Any]) -> Any:
        dispatcher = numba.njit(
            pipeline_class=self._compilers.StepCompiler,
            no_cpython_wrapper=True,
            no_cfunc_wrapper=True,
            **UNCOUNTED,
            **options,
        )(function)
        template_for, as_passed = dispatcher.get_call_template, self._references.as_passed
        dispatcher.get_call_template = lambda kinds, named: template_for(
            tuple(map(as_passed, kinds)), named
        )
        return dispatcher

    def kernel(self, function: Callable[..., Any], options: dict[str, Any]) -> Any:
        body = self.step(function, options | {"forceinline": True})

        def entry(*arguments: Any) -> Any:  # takes each named tuple's address once
            return body(*arguments)

        entry.__name__, entry.__qualname__ = function.__name__, function.__qualname__
        dispatcher = numba.njit(
            pipeline_class=self._compilers.KernelCompiler,
            no_cfunc_wrapper=True,
            **UNCOUNTED,
            **options,
        )(entry)
        add_overload = dispatcher.add_overload

        def add_if_new(compiled: Any) -> None:
            # A call from compiled code types `*arguments` in another way, but gets the same
            # signature. Listed twice, it is ambiguous, and each call from Python is typed anew.
            if tuple(compiled.signature.args) not in dispatcher.overloads:
                add_overload(compiled)

        dispatcher.add_overload = add_if_new
        return dispatcher

    def passed(self, kind: Any) -> Any:
        return self._references.as_passed(kind)


class Shelf(Protocol):
    """Where a kernel's machine code is kept, by its arguments' types and its processor."""

    def load(self, argument_types: Any, processor: str) -> bytes | None: ...

    def save(self, argument_types: Any, processor: str, code: bytes) -> None: ...

    def give_up(self, cause: str) -> None: ...


def use_cache(dispatcher: Any, shelf: Shelf) -> None:
    """Do as numba's own `enable_caching` does, with a cache of ours."""
    dispatcher._cache = _Cache(shelf)


class _Cache:
    """What a compiled function asks of its cache. A failure in here costs a compile, no more."""

    cache_path = None

    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf

    def load_overload(self, argument_types: Any, context: Any, *_: Any, **__: Any) -> Any:
        with suppress(Exception):
            context.refresh()
            code = self._shelf.load(argument_types, repr(context.codegen().magic_tuple()))
            if code is not None:
                rebuild = resolve_name("numba.core.compiler:CompileResult._rebuild")
                return rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, argument_types: Any, compiled: Any, *_: Any, **__: Any) -> None:
        try:
            if compiled.library.has_dynamic_globals:
                raise ValueError("it holds addresses of this process")
            reduce = resolve_name("numba.core.compiler:CompileResult._reduce")
            code = resolve_name("numba.core.serialize:dumps")(reduce(compiled))
            self._shelf.save(argument_types, repr(compiled.codegen.magic_tuple()), code)
        except Exception as error:
            self._shelf.give_up(f"{type(error).__name__}: {error}")

    def __getattr__(self, name: str) -> Any:
        """Anything else is answered as by a function that has no cache."""
        return getattr(resolve_name("numba.core.caching:NullCache")(), name)


@contextmanager
def watching_the_compiler(starts: Callable[[], None], ends: Callable[[], None]) -> Iterator[None]:
    """Call these before and after each function that any thread compiles."""
    with ExitStack() as stack:
        with suppress(Exception):
            event = resolve_name("numba.core.event")
            methods = {"on_start": lambda *_: starts(), "on_end": lambda *_: ends()}
            listener = type("Listener", (event.Listener,), methods)()
            stack.enter_context(event.install_listener("numba:compile", listener))
        yield
