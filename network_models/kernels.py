"""Compilation for kernels that allocate nothing. Without reference counts their calls cost next to nothing."""

from typing import Any, cast

import numba

from network_models.compiled import Function, kernel


def lean_kernel(function: Function) -> Function:
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small part of a lean kernel, to be compiled into its callers."""
    return _part(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A larger or rarely needed part of a lean kernel."""
    return _part(function, forceinline=False)


def _part(function: Function, *, forceinline: bool) -> Function:
    options = {
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "forceinline": forceinline,
        "_nrt": False,
    }
    part = numba.njit(error_model="numpy", **options)(function)
    template = part.get_call_template
    # Numba would compile it again for each constant and each kind of integer that it is called with.
    part.get_call_template = lambda kinds, named: template(tuple(map(_widened, kinds)), named)
    return cast(Function, part)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)
