# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations and space-time codes."""
import numbers
from typing import Any, Union

import numpy as np

from . import _arguments, _native  # type: ignore[attr-defined]


def qam(order: int) -> np.ndarray:
    """The points of sbstack.qam(order), indexed by label: Gray, unit energy, I bits then Q bits."""
    points = np.empty(_native.MAX_POINTS, np.complex64)
    order = _arguments.count("order", order)
    _native.qam(order, points)
    return points[:order].copy()


def constellations(points: Any) -> list[np.ndarray]:
    """An order, an array, a constellation object, or a list of those, as a list of arrays."""
    def is_constellation(item: Any) -> bool:
        return hasattr(item, "points") or np.ndim(item) > 0

    def as_array(item: Any) -> np.ndarray:
        if isinstance(item, numbers.Integral):
            return qam(int(item))
        if hasattr(item, "points"):
            if item.dimensionality() != 1:
                raise ValueError("a constellation must have one point for each label, "
                                 f"not {item.dimensionality()}")
            item = item.points()
        array = _arguments.numeric("points", item)
        if array.ndim != 1:
            raise ValueError(f"points must be indexed by label alone, not have shape {array.shape}")
        return np.array(array, np.complex64)

    listed = isinstance(points, (list, tuple, np.ndarray)) and np.iterable(points)
    several = listed and len(points) > 0 and is_constellation(points[0])
    return [as_array(item) for item in (points if several else [points])]


def space_time_code(name: str, n_tx: int) -> Union[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """The value for the option `code` that a name stands for.

    "golden", "tast" and "perfect" give the matrix of vec(C) = phi x. "alamouti" gives the pair of
    vec(C) = A x + B conj(x). Row slot * n_tx + antenna is what that antenna sends in that slot.
    """
    n_tx, shape = _arguments.count("n_tx", n_tx), _native.code_shape()
    _native.space_time_code(name, n_tx, shape, None, None)
    linear, conjugate = np.zeros((2, shape.slots * n_tx, shape.symbols), complex)
    _native.space_time_code(name, n_tx, shape, linear.view(float), conjugate.view(float))
    return (linear, conjugate) if shape.conjugates else linear
