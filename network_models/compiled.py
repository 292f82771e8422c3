"""Numba compilation with the project's settings, and the array types that kernels take."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: bool) -> Function:
    """Compile on first use; `.py_func` is the plain version.

    The result is kept beside the source, or else in the user's cache folder, or else not at all.
    """
    compiled = uncached(function, **options)
    with suppress(RuntimeError):  # Numba found no folder that it may write to
        compiled.enable_caching()
    return cast(Function, compiled)


def uncached(function: Callable[..., Any], **options: bool) -> Any:
    compiled = numba.njit(error_model="numpy", **options)(function)
    template = compiled.get_call_template
    # Numba would compile it again for each constant and each kind of integer that another kernel calls it with.
    compiled.get_call_template = lambda kinds, named: template(tuple(map(_widened, kinds)), named)
    return compiled


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)
