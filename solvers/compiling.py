"""Compiles kernels with Numba.

Python calls a `kernel`; kernels call `helper` and `inline` functions, which stay plain Python for
any other caller. None of them counts references, so none of them can allocate an array: Numba
would otherwise touch every array of a NamedTuple at every call.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Final, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from solvers.core import calendar, problem, timing
from solvers.kernel_cache import KernelCache, writable_root

Function = TypeVar("Function", bound=Callable[..., Any])

_TYPES: Final[dict[object, object]] = {}
_OPTIONS: Final = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """Let kernels call `function`."""
    return cast(Function, register_jitable(forceinline=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` for hot loops, where passing its arrays would cost more than its work."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, or load it from the cache. It releases the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache, compiled.typeof_pyval = KernelCache(function), _type_of
    return cast(Function, compiled)


def _type_of(value: object) -> object:
    """Numba takes milliseconds over each argument that holds a function from `compiled_apart`."""
    if (form := _form(value)) not in _TYPES:
        _TYPES[form] = numba.typeof(value)
    return _TYPES[form]


def _form(value: object) -> object:
    """All that decides an argument's type."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), *map(_form, value)
    return type(value) if isinstance(value, int | float | np.number) else numba.typeof(value)


def compiled_apart(function: Function, *examples: object) -> Function:
    """`function`, which returns nothing, for kernels to be given and to call on such arguments.

    A kernel takes in the code of its helpers, and optimises it again. Of this it takes only the
    address, so that a large function is compiled once for all the kernels that use it.
    """
    return cast(Function, _compiled_apart(function, tuple(map(numba.typeof, examples))))


@cache
def _compiled_apart(function: Callable[..., None], types: tuple[Any, ...]) -> object:
    if numba.config.DISABLE_JIT:
        return function
    options = {key: value for key, value in _OPTIONS.items() if key != "no_cfunc_wrapper"}
    compiled: Any = CFunc(function, (types, numba.void), {}, options)
    compiled._cache = KernelCache(function)
    compiled.compile()
    return compiled


@contextmanager
def announcing(subject: str) -> Iterator[None]:
    """Log one warning if anything inside really has to be compiled."""
    with event.install_listener("numba:compile", _Announcer(subject)):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, subject: str) -> None:
        self.subject = subject
        self.thread: int | None = threading.get_ident()

    def on_start(self, _: object) -> None:
        if self.thread == threading.get_ident():
            self.thread = None
            outlook = (
                "Later runs use the cache."
                if writable_root()
                else "No cache folder is writable: set NUMBA_CACHE_DIR to keep the result."
            )
            logging.getLogger("solvers").warning(
                "Compiling %s, which takes about half a minute. %s", self.subject, outlook
            )

    def on_end(self, _: object) -> None:
        """Only the start is news."""


# The floor and `Window.plan` call these as they are, so their own modules must not import Numba.
for _function in (*calendar.INLINED, *timing.INLINED, problem.signed):
    inline(_function)
for _rare in calendar.CALLED:
    helper(_rare)
