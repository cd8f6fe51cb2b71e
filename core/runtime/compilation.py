"""The `jit` decorator, which gives each kernel one source for use with numba and without.

A kernel is compiled by numba where that works, and run as it is elsewhere.

Kernels never allocate: their callers pass every array. That lets numba drop reference counting,
which would otherwise cost more than the arithmetic in the annealer's inner calls.

A loop written as `for lane in lanes(count)` is an ordinary loop when compiled. Uncompiled, its body
runs once with `lane` as a slice, so numpy does the work. Such a body uses `pick` for `if`, and
`lane_sum`, `lane_max` or `lane_add` to reduce.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from types import CodeType, FunctionType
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
    """One value or the other in each lane, by the condition there."""
    return np.where(condition, if_true, if_false)


def lane_sum(values: Any) -> Any:
    """The sum over the lanes. Compiled, there is one lane at a time, and this is its value."""
    return values.sum()


def lane_max(values: Any) -> Any:
    """The maximum over the lanes. Compiled, there is one lane at a time, and this is its value."""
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


# What takes the place of each of these in a compiled kernel, which sees one lane at a time.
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
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return _Numba(problem="numba is not installed")
        return _Numba(problem=f"numba is broken ({error!r})")


def numba_problem() -> str:
    """Why kernels run uncompiled; empty when they are compiled."""
    # Another run may empty the list at any moment, so it is read in one step.
    run_switch = next(iter(_switches), "")
    return environment_switch() or run_switch or _numba().problem


@contextmanager
def kernel_settings(
    listener: Callable[[str, bool], None], switched_off: str = ""
) -> Iterator[None]:
    """For one run, tell `listener(message, is_problem)` about compilation.

    A reason given as `switched_off` also switches numba off.
    """
    _listeners.append(listener)
    if switched_off:
        _switches.append(switched_off)
    try:
        yield
    finally:
        _listeners.remove(listener)
        if switched_off:
            _switches.remove(switched_off)


def _announce(message: str, is_problem: bool) -> None:
    for listener in list(_listeners):
        listener(message, is_problem)


@cache
def _compiled_primitives() -> dict[str, Any]:
    """What `lanes`, `pick` and the reductions mean inside a compiled kernel."""
    njit = _numba().module.njit
    primitives: dict[str, Any] = {"lanes": range}
    for name, form in _SCALAR_FORMS.items():
        primitives[name] = njit(form, no_cpython_wrapper=True, **_OPTIONS)
    return primitives


class Kernel:
    """A function that is compiled at its first call.

    Kernels may call each other by their global names.
    """

    def __init__(
        self, source: Any, reorder_sums: bool = False, plugged: dict[str, Kernel] | None = None
    ) -> None:
        self._source = source
        self._reorder_sums = reorder_sums
        self._plugged = plugged or {}
        self._whole_array_twin: Any = None
        self._plain: Any = None
        self._callee: Any = None
        self._entries: dict[Any, Any] = {}
        self.__doc__ = source.__doc__

    def plug(self, **callees: Kernel) -> Kernel:
        """A copy that calls other kernels under the given names.

        Passing them as arguments would defeat the cache.
        """
        return Kernel(self._source, self._reorder_sums, callees)

    def uncompiled(self, function: Any) -> Any:
        """A decorator for a whole-array function that does this kernel's work without numba."""
        self._whole_array_twin = function
        return function

    def __call__(self, *arguments: Any) -> Any:
        problem = numba_problem()
        if not problem:
            try:
                compiled = self._ready(arguments)
                return compiled(*arguments)
            except _CompilationError as error:
                problem = f"numba cannot compile here ({error})"
                _numba().problem = problem
        _announce(problem, is_problem=True)
        with np.errstate(all="ignore"):
            plain = self._as_plain_python()
            return plain(*arguments)

    def _ready(self, arguments: tuple[Any, ...]) -> Any:
        """The compiled function for arguments of these types.

        numba 0.56 keys its own memory of a named tuple's type on uninitialised bytes, so it works
        the type out again and again, which takes longer than a batch of moves.
        """
        key = _type_key(arguments)
        if key not in self._entries:
            self._entries[key] = self._prepare(arguments)
        return self._entries[key]

    @answers_cancel
    def _prepare(self, arguments: tuple[Any, ...]) -> Any:
        """Compile apart from running, which tells numba's failures from the kernel's own."""
        with _lock:
            # A first failure may come from a damaged index in the cache, and a second from having
            # no room to save it.
            for _ in range(2):
                try:
                    return self._compile(arguments, uses_cache=True)
                except Exception:
                    self._forget(arguments)
            try:
                return self._compile(arguments, uses_cache=False)
            except Exception as error:
                cause = f"{type(error).__name__} in {self._source.__name__}: {str(error)[:300]}"
                raise _CompilationError(cause) from error

    def _compile(self, arguments: tuple[Any, ...], uses_cache: bool) -> Any:
        function = self._entry(arguments, uses_cache)
        stored = StoredKernel(function.stats.cache_path, self._cache_name(arguments))
        stored.remove_damaged()
        if not stored.exists():
            message = "Compiling for this computer. That takes a few seconds, the first time only."
            _announce(message, is_problem=False)
        types = tuple(_numba().module.typeof(argument) for argument in arguments)
        compiled = function.compile(types)
        stored.seal()
        return compiled

    def _forget(self, arguments: tuple[Any, ...]) -> None:
        """Remove this kernel from the cache."""
        # A numba that cannot get even this far is reported by the last try.
        with suppress(Exception):
            function = self._entry(arguments, uses_cache=True)
            StoredKernel(function.stats.cache_path, self._cache_name(arguments)).remove()

    def _callees(self) -> dict[str, Kernel]:
        """The kernels that this one calls, by the names that it calls them."""
        names = {**self._source.__globals__, **self._plugged}
        callees = {}
        for name in self._source.__code__.co_names:
            if isinstance(names.get(name), Kernel):
                callees[name] = names[name]
        return callees

    def _description(self) -> list[Any]:
        """The code and the options of this kernel, and of all that it calls."""
        callees = [callee._description() for callee in self._callees().values()]
        reordering = _REORDERING if self._reorder_sums else False
        return [describe_function(self._source), _OPTIONS, reordering, callees]

    def _options(self) -> dict[str, Any]:
        fastmath = set(_REORDERING) if self._reorder_sums else False
        return {**_OPTIONS, "fastmath": fastmath}

    def _as_plain_python(self) -> Any:
        """The function to run where nothing is compiled."""
        if self._whole_array_twin is not None:
            return self._whole_array_twin
        if self._plain is None:
            names = dict(self._source.__globals__)
            for name, callee in self._callees().items():
                names[name] = callee._as_plain_python()
            self._plain = FunctionType(self._source.__code__, names, self._source.__name__)
        return self._plain

    def _for_compiling(self, code: CodeType) -> Any:
        """A function of this code that calls the compiled forms of the primitives and callees."""
        names = {**self._source.__globals__, **_compiled_primitives()}
        for name, callee in self._callees().items():
            names[name] = callee._as_callee()
        return FunctionType(code, names, self._source.__name__)

    def _as_callee(self) -> Any:
        """The function for other compiled kernels to call."""
        if self._callee is None:
            numba = _numba().module
            options = self._options()
            function = self._for_compiling(self._source.__code__)
            # Cached kernels hold their callees under this name, and two of one name must be the
            # same.
            function.__qualname__ = f"{self._source.__name__}_{digest(self._description())}"
            # The annealer's callees are tiny, and a call copies every field of every array that it
            # passes.
            if not self._reorder_sums and tuple(numba.version_info[:2]) >= (0, 55):
                options["forceinline"] = True
            self._callee = numba.njit(function, no_cpython_wrapper=True, **options)
        return self._callee

    def _cache_name(self, arguments: tuple[Any, ...]) -> str:
        primitives = [describe_function(form) for form in _SCALAR_FORMS.values()]
        description = [self._description(), primitives, describe_tuples(arguments)]
        return f"{self._source.__name__}_{digest(description)}"

    def _entry(self, arguments: tuple[Any, ...], uses_cache: bool) -> Any:
        """The function to call from Python."""
        njit = _numba().module.njit
        anchor = anchor_file() if uses_cache else None
        code = self._source.__code__
        if anchor is not None:
            code = code.replace(co_filename=str(anchor), co_firstlineno=1)
        function = self._for_compiling(code)
        function.__qualname__ = self._cache_name(arguments)
        try:
            return njit(function, cache=anchor is not None, **self._options())
        except RuntimeError:  # numba can write no cache.
            return njit(function, **self._options())


def _type_key(value: Any) -> Any:
    """All that numba's type for a value depends on."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), tuple(map(_type_key, value))
    return type(value)


class _CompilationError(Exception):
    """numba imports, but cannot compile a kernel."""


def jit(source: Callable[..., Any]) -> Kernel:
    """Make a kernel whose arithmetic is the same to the last bit, compiled or not."""
    return Kernel(source)


def jit_reordered(source: Callable[..., Any]) -> Kernel:
    """Make a kernel whose floating-point sums may be reordered, to use vector instructions."""
    return Kernel(source, reorder_sums=True)


@jit
def _total(values: Any) -> Any:
    total = 0.0
    for lane in lanes(len(values)):
        total += lane_sum(values[lane])
    return total


def try_numba() -> str:
    """Compile and run a small kernel, and then say what `numba_problem` says."""
    _total(np.ones(3))
    return numba_problem()
