"""Compilation for kernels that allocate nothing. Without reference counts their calls cost next to nothing."""

from typing import cast

import numba

from network_models.compiled import Function


def lean_kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A small part of a lean kernel, to be compiled into its callers."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def subroutine(function: Function) -> Function:
    """A larger or rarely needed part of a lean kernel."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
