# SPDX-License-Identifier: GPL-3.0-or-later
"""Python values in the forms that the C API takes. The C core checks their ranges."""
import numbers
import operator
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native  # type: ignore[attr-defined]


def numeric(name: str, value: ArrayLike, *, real: bool = False) -> np.ndarray:
    """An array of numbers, as it lies in memory."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = array.astype(float if real else complex)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        raise ValueError(f"{name} must hold {'real ' * real}numbers, not {array.dtype}")
    return array


def packed(array: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """The array as C reads it: contiguous, aligned and native. Copied only if it is not."""
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()


def count(name: str, value: Any) -> int:
    """A whole number that survives the trip to a C int."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        whole = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if abs(whole) >= 2**31:
        raise ValueError(f"{name} is {whole}, which is far out of range")
    return whole


def length(name: str, value: Any, limit: int) -> int:
    """The length of an output, which has to be checked before C sees it: it is allocated first."""
    whole = count(name, value)
    if not 1 <= whole <= limit:
        raise ValueError(f"{name} is {whole}; it must be from 1 to {limit}")
    return whole


def integers(name: str, values: ArrayLike) -> np.ndarray:
    """A list of whole numbers as C ints."""
    array = numeric(name, values, real=True)
    with np.errstate(invalid="ignore"):
        converted = packed(array, np.intc)
    if array.ndim != 1 or (converted != array).any():
        raise ValueError(f"{name} must be a list of whole numbers below 2**31")
    return converted


def constellations(points: Any) -> list[np.ndarray]:
    """An array, a constellation object, or a list of either, as a list of arrays."""
    def is_constellation(item: Any) -> bool:
        return hasattr(item, "points") or np.ndim(item) > 0

    def as_array(item: Any) -> np.ndarray:
        if hasattr(item, "points"):
            if item.dimensionality() != 1:
                raise ValueError("a constellation must have one point for each label, "
                                 f"not {item.dimensionality()}")
            item = item.points()
        array = numeric("points", item)
        if array.ndim != 1:
            raise ValueError(f"points must be indexed by label alone, not have shape {array.shape}")
        return packed(array, np.complex64)

    listed = isinstance(points, (list, tuple, np.ndarray)) and np.iterable(points)
    several = listed and len(points) > 0 and is_constellation(points[0])
    return [as_array(item) for item in (points if several else [points])]


def _set_code(handle: Any, code: ArrayLike) -> None:
    matrices = packed(numeric("code", code), np.complex64)
    if matrices.ndim == 2:
        linear, conjugate = matrices, None
    elif matrices.ndim == 3 and len(matrices) == 2:
        linear, conjugate = matrices
    else:
        raise ValueError("code must be a name, a matrix or a pair of matrices, "
                         f"not have shape {matrices.shape}")
    _native.options_set_code(handle, linear, conjugate, *linear.shape)


def options(values: Mapping[str, Any]) -> Any:
    """The C options object. None leaves an option at its default."""
    handle = _native.options_create()
    if handle is None:
        raise MemoryError
    for name, value in values.items():
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, str):
            _native.options_set_text(handle, name, value)
        elif isinstance(value, (numbers.Real, np.bool_)):
            _native.options_set_number(handle, name, float(value))
        elif name == "code" and value is not None:
            _set_code(handle, value)
        elif value is not None:
            raise ValueError(f"{name} must be a number or a name, not {value!r}")
    return handle
