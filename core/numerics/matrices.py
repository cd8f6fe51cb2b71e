"""Large matrix products that stay fast inside QGIS.

On Linux, QGIS loads the GNU Scientific Library, whose unoptimised BLAS then takes the place of numpy's and is many
times slower. scipy calls its BLAS by other names, and is not affected.
"""

from __future__ import annotations

import ctypes
import re
import sys
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import get_blas_funcs

from .arrays import Array

# Multiplications in one product. Below this OpenBLAS keeps to the calling thread.
_ONE_THREAD = 262_144
# The C signature with which `_direct_product` calls BLAS. scipy's type `s` is float, and its `d` is double.
_GEMM_SIGNATURE = "void (char *, char *, int *, int *, int *, {real} *, {real} *, int *, {real} *, int *, {real} *, {real} *, int *)"


@cache
def _is_displaced() -> bool:
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "gsl_version")


def multiply(first: Array, second: Array) -> Array:
    """`first @ second`, for two matrices."""
    # For a single row OpenBLAS would wake its threads, which then spin and take the cores from ours.
    if len(first) == 1:
        return np.asarray(np.einsum("ij,jk->ik", first, second))
    if not (_is_displaced() and first.size and second.size):
        return np.asarray(first @ second)
    return _scipy_product(first, second, len(first))


def multiply_tall(first: Array, second: Array) -> Array:
    """`first @ second` for work that already has every core: in runs of so few rows that BLAS adds no threads."""
    rows = max(_ONE_THREAD // max(second.size, 1), 32)
    if _is_displaced() and first.size and second.size:
        return _scipy_product(first, second, rows)
    if second.shape[1] == 1:
        return np.asarray(np.einsum("ij,jk->ik", first, second))
    whole = len(first) - len(first) % rows
    runs = first[:whole].reshape(whole // rows, rows, len(second)) @ second
    return np.concatenate([runs.reshape(whole, second.shape[1]), first[whole:] @ second])


def _scipy_product(first: Array, second: Array, run: int) -> Array:
    """`first @ second` by scipy's BLAS, in runs of so many rows."""
    if first.shape[1] != len(second):
        raise ValueError(f"Cannot multiply matrices of {first.shape} and {second.shape}.")
    kind = np.result_type(first, second, np.float32)
    gemm = _direct_gemm("sgemm" if kind == np.float32 else "dgemm")
    if gemm is None:
        return _wrapped_product(first, second, kind, run)
    return _direct_product(gemm, first, second, kind, run)


@cache
def _direct_gemm(name: str) -> Any:
    """BLAS's `sgemm` or `dgemm` as a C function. scipy's wrappers hold the interpreter lock, and ctypes lets it go.

    Its address is in a table that is private to scipy. This gives None if it is not there, or if it takes other
    arguments than we pass, such as 64-bit integers: a call would then crash, or give wrong numbers.
    """
    name_prototype = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    address_prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    capsule_name = name_prototype(("PyCapsule_GetName", ctypes.pythonapi))
    capsule_address = address_prototype(("PyCapsule_GetPointer", ctypes.pythonapi))
    try:
        from scipy.linalg import cython_blas

        capsule = cython_blas.__pyx_capi__[name]
        # Cython names a capsule by the signature of its function.
        label = capsule_name(capsule)
        signature = label.decode()
    except (ImportError, AttributeError, KeyError, TypeError, ValueError):
        return None
    without_prefixes = re.sub(r"__pyx_t_\w+cython_blas_", "", signature)
    real_type = "s" if name == "sgemm" else "d"
    if without_prefixes != _GEMM_SIGNATURE.format(real=real_type):
        return None
    thirteen_pointers = [ctypes.c_void_p] * 13
    return ctypes.CFUNCTYPE(None, *thirteen_pointers)(capsule_address(capsule, label))


def _wrapped_product(first: Array, second: Array, kind: np.dtype, run: int) -> Array:
    """By scipy's public wrapper, under which our other threads must wait."""
    gemm = get_blas_funcs("gemm", dtype=kind)
    # BLAS stores by columns, so the transposed product is worked out.
    second_transposed = np.asfortranarray(second.T, kind)
    product = np.empty((len(first), second.shape[1]), kind)
    for start in range(0, len(first), run):
        rows = slice(start, start + run)
        product[rows] = gemm(1.0, second_transposed, first[rows].T).T
    return product


def _direct_product(gemm: Any, first: Array, second: Array, kind: np.dtype, run: int) -> Array:
    """BLAS stores by columns, so the transposed product is worked out, and neither matrix is copied for its order."""
    first, second = (
        np.asarray(matrix, kind, "F" if matrix.flags.f_contiguous else "C")
        for matrix in (first, second)
    )
    real = ctypes.c_float if kind == np.float32 else ctypes.c_double
    product, rows = np.empty((len(first), second.shape[1]), kind), ctypes.c_int()
    orders = [b"N" if matrix.flags.c_contiguous else b"T" for matrix in (second, first)]
    steps = [matrix.shape[matrix.flags.c_contiguous] for matrix in (second, first)]
    columns, inner, left, right = (
        ctypes.byref(ctypes.c_int(size)) for size in (*second.shape[::-1], *steps)
    )
    shared = (
        *orders,
        columns,
        ctypes.byref(rows),
        inner,
        ctypes.byref(real(1)),
        second.ctypes.data,
        left,
    )
    source, target, zero = first.ctypes.data, product.ctypes.data, ctypes.byref(real(0))
    for start in range(0, len(first), run):
        rows.value = min(run, len(first) - start)
        gemm(
            *shared,
            source + start * first.strides[0],
            right,
            zero,
            target + start * product.strides[0],
            columns,
        )
    return product
