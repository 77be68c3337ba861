# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations and space-time codes."""
from typing import Union

import numpy as np

from . import _arguments, _native  # type: ignore[attr-defined]


def qam(order: int) -> np.ndarray:
    """The points of sbstack.qam(order), indexed by label: Gray, unit energy, I bits then Q bits."""
    points = np.empty(_native.MAX_POINTS, np.complex64)
    order = _arguments.count("order", order)
    _native.qam(order, points)
    return points[:order].copy()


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
