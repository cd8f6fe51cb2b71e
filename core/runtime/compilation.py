"""The `jit` decorator: one source for each kernel, compiled by numba where that works and run as it is elsewhere.

Kernels never allocate: their callers pass every array. That lets numba drop reference counting, which would otherwise
cost more than the arithmetic in the annealer's inner calls.

A loop written as `for lane in lanes(count)` is an ordinary loop when compiled. Uncompiled, its body runs once with
`lane` as a slice, so numpy does the work. Such a body uses `pick` for `if`, and `lane_sum`, `lane_max` or `lane_add` to
reduce.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from .cancelling import answers_cancel
from .diagnosis import environment_switch
from .kernel_cache import StoredKernel, anchor_file, describe_function, describe_tuples, digest

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_REORDERING = ("reassoc", "contract", "nsz")
_lock = threading.RLock()
_listeners: list[Callable[[str, bool], None]] = []
_switches: list[str] = []


def lanes(count: int) -> Any:
    """Indices 0 to `count` of a loop whose passes do not depend on each other."""
    return (slice(0, count),)


def pick(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(condition, if_true, if_false)


def lane_sum(values: Any) -> Any:
    return values.sum()


def lane_max(values: Any) -> Any:
    return values.max()


def lane_add(totals: Any, places: Any, values: Any) -> None:
    """`totals[places] += values`, where several lanes may name one place."""
    totals += np.bincount(places, np.broadcast_to(values, places.shape), len(totals))


def _add_one(totals: Any, place: Any, value: Any) -> None:
    totals[place] += value


def _pick_one(condition: Any, if_true: Any, if_false: Any) -> Any:
    return if_true if condition else if_false


def _itself(value: Any) -> Any:
    return value


_SCALAR_FORMS = {"pick": _pick_one, "lane_sum": _itself, "lane_max": _itself, "lane_add": _add_one}


@dataclass
class _Numba:
    """The outcome of importing numba: the module, or why it cannot be used."""

    module: Any = None
    problem: str = ""


@cache
@answers_cancel
def _numba() -> _Numba:
    # Broken installations raise SystemError, RuntimeError and KeyError as well as ImportError.
    try:
        import numba

        if numba.config.DISABLE_JIT:
            return _Numba(problem="numba is switched off by NUMBA_DISABLE_JIT")
        return _Numba(numba)
    except Exception as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "numba"
        return _Numba(
            problem="numba is not installed" if missing else f"numba is broken ({error!r})"
        )


def numba_problem() -> str:
    """Why kernels run uncompiled; empty when they are compiled."""
    return environment_switch() or next(iter(_switches), "") or _numba().problem


@contextmanager
def kernel_settings(
    listener: Callable[[str, bool], None], switched_off: str = ""
) -> Iterator[None]:
    """For one run: tell `listener(message, is_problem)` about compilation, and maybe switch numba off with a reason."""
    switches = [switched_off] if switched_off else []
    _listeners.append(listener)
    _switches.extend(switches)
    try:
        yield
    finally:
        _listeners.remove(listener)
        for switch in switches:
            _switches.remove(switch)


def _announce(message: str, is_problem: bool) -> None:
    for listener in list(_listeners):
        listener(message, is_problem)


@cache
def _compiled_primitives() -> dict[str, Any]:
    njit = _numba().module.njit
    return {
        "lanes": range,
        **{
            name: njit(form, no_cpython_wrapper=True, **_OPTIONS)
            for name, form in _SCALAR_FORMS.items()
        },
    }


class Kernel:
    """A function that is compiled at its first call. Kernels may call each other by their global names."""

    def __init__(
        self, source: Any, reorder_sums: bool = False, plugged: dict[str, Kernel] | None = None
    ) -> None:
        self._source = source
        self._reorder_sums = reorder_sums
        self._plugged = plugged or {}
        self._plain: Any = None
        self._built: dict[str, Any] = {}
        self._entries: dict[Any, Any] = {}
        self.__doc__ = source.__doc__

    def plug(self, **callees: Kernel) -> Kernel:
        """A copy that calls other kernels under the given names. Passing them as arguments would defeat the cache."""
        return Kernel(self._source, self._reorder_sums, callees)

    def uncompiled(self, function: Any) -> Any:
        """A decorator for a whole-array function that does this kernel's work where nothing is compiled."""
        self._plain = function
        return function

    def __call__(self, *arguments: Any) -> Any:
        problem = numba_problem()
        if not problem:
            try:
                return self._ready(arguments)(*arguments)
            except _CompilationError as error:
                problem = _numba().problem = f"numba cannot compile here ({error})"
        _announce(problem, True)
        with np.errstate(all="ignore"):
            return self._build("plain")(*arguments)

    def _ready(self, arguments: tuple[Any, ...]) -> Any:
        """The compiled function for arguments of these types.

        numba 0.56 keys its own memory of a named tuple's type on uninitialised bytes, so it works the type out again
        and again, which takes longer than a batch of moves.
        """
        if (key := _type_key(arguments)) not in self._entries:
            self._entries[key] = self._prepare(arguments)
        return self._entries[key]

    @answers_cancel
    def _prepare(self, arguments: tuple[Any, ...]) -> Any:
        """Compiling apart from running tells numba's failures from the kernel's own."""
        with _lock:
            # A first failure may come from a damaged index in the cache, and a second from having no room to save it.
            for _ in range(2):
                try:
                    return self._compile(arguments, uses_cache=True)
                except Exception:
                    self._forget(arguments)
            try:
                return self._compile(arguments, uses_cache=False)
            except Exception as error:
                raise _CompilationError(f"{type(error).__name__}: {str(error)[:300]}") from error

    def _compile(self, arguments: tuple[Any, ...], uses_cache: bool) -> Any:
        function = self._entry(arguments, uses_cache)
        stored = StoredKernel(function.stats.cache_path, self._cache_name(arguments))
        stored.remove_damaged()
        if not stored.exists():
            _announce(
                "Compiling for this computer. That takes a few seconds, the first time only.", False
            )
        compiled = function.compile(
            tuple(_numba().module.typeof(argument) for argument in arguments)
        )
        stored.seal()
        return compiled

    def _forget(self, arguments: tuple[Any, ...]) -> None:
        """Remove this kernel from the cache."""
        # A numba that cannot get even this far is reported by the last try.
        with suppress(Exception):
            StoredKernel(
                self._entry(arguments, True).stats.cache_path, self._cache_name(arguments)
            ).remove()

    def _callees(self) -> dict[str, Kernel]:
        names = {**self._source.__globals__, **self._plugged}
        return {
            name: names[name]
            for name in self._source.__code__.co_names
            if isinstance(names.get(name), Kernel)
        }

    def _description(self) -> list[Any]:
        callees = [callee._description() for callee in self._callees().values()]
        return [
            describe_function(self._source),
            _OPTIONS,
            self._reorder_sums and _REORDERING,
            callees,
        ]

    def _options(self) -> dict[str, Any]:
        return {**_OPTIONS, "fastmath": set(_REORDERING) if self._reorder_sums else False}

    def _function(self, role: str, code: Any = None) -> Any:
        """The source, with its callees in that role."""
        names = {**self._source.__globals__, **({} if role == "plain" else _compiled_primitives())}
        names.update({name: callee._build(role) for name, callee in self._callees().items()})
        return FunctionType(code or self._source.__code__, names, self._source.__name__)

    def _build(self, role: str) -> Any:
        """The function as `plain` Python, or compiled as another's `callee`."""
        if role not in self._built and role == "plain":
            self._built[role] = self._plain or self._function(role)
        elif role not in self._built:
            numba, options, function = _numba().module, self._options(), self._function(role)
            # Cached kernels hold their callees under this name, and two of one name must be the same.
            function.__qualname__ = f"{self._source.__name__}_{digest(self._description())}"
            # The annealer's callees are tiny, and a call copies every field of every array that it passes.
            if not self._reorder_sums and tuple(numba.version_info[:2]) >= (0, 55):
                options["forceinline"] = True
            self._built[role] = numba.njit(function, no_cpython_wrapper=True, **options)
        return self._built[role]

    def _cache_name(self, arguments: tuple[Any, ...]) -> str:
        primitives = [describe_function(form) for form in _SCALAR_FORMS.values()]
        return f"{self._source.__name__}_{digest([self._description(), primitives, describe_tuples(arguments)])}"

    def _entry(self, arguments: tuple[Any, ...], uses_cache: bool) -> Any:
        """The function to call from Python."""
        njit = _numba().module.njit
        anchor = anchor_file() if uses_cache else None
        code = anchor and self._source.__code__.replace(co_filename=str(anchor), co_firstlineno=1)
        function = self._function("callee", code)
        function.__qualname__ = self._cache_name(arguments)
        try:
            return njit(function, cache=anchor is not None, **self._options())
        except RuntimeError:  # numba can write no cache.
            return njit(function, **self._options())


def _type_key(value: Any) -> Any:
    """All that numba's type for a value depends on."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    return (type(value), *map(_type_key, value)) if isinstance(value, tuple) else type(value)


class _CompilationError(Exception):
    """numba imports, but cannot compile a kernel."""


def jit(source: Callable[..., Any]) -> Kernel:
    """Make a kernel whose arithmetic is the same to the last bit, compiled or not."""
    return Kernel(source)


def jit_reordered(source: Callable[..., Any]) -> Kernel:
    """Make a kernel whose floating-point sums may be reordered, so that they use vector instructions."""
    return Kernel(source, reorder_sums=True)


@jit
def _total(values: Any) -> Any:
    total = 0.0
    for lane in lanes(len(values)):
        total += lane_sum(values[lane])
    return total


def try_numba() -> str:
    """As `numba_problem`, after compiling and running a small kernel."""
    _total(np.ones(3))
    return numba_problem()
