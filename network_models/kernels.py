"""Compilation for kernels that allocate nothing. Without reference counts their calls cost next to nothing."""

from typing import cast

from network_models.compiled import Function, kernel, uncached


def lean_kernel(function: Function) -> Function:
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small part of a lean kernel, to be compiled into its callers."""
    return _part(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A larger or rarely needed part of a lean kernel."""
    return _part(function, forceinline=False)


def _part(function: Function, *, forceinline: bool) -> Function:
    part = uncached(
        function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=forceinline, _nrt=False
    )
    return cast(Function, part)
