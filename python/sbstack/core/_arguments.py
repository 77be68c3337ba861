# SPDX-License-Identifier: GPL-3.0-or-later
"""Python values in the forms that the C API takes. The C core checks their ranges."""
import operator
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike


def numeric(name: str, value: ArrayLike, *, real: bool = False) -> np.ndarray:
    """An array of numbers, as it lies in memory."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = array.astype(float if real else complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        raise ValueError(f"{name} must hold {'real ' * real}numbers, not {array.dtype}")
    return array


def packed(array: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """The array as C reads it: contiguous, aligned and native. Copied only if it is not."""
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()


def doubles(name: str, values: ArrayLike) -> np.ndarray:
    """Real numbers as C doubles. A large one that would become another integer is refused."""
    with np.errstate(over="ignore"):
        array = packed(numeric(name, values, real=True), np.float64)
    if isinstance(values, np.ndarray) and values.dtype == np.float64:
        return array
    large = (np.abs(array) >= 2.0**53) & np.isfinite(array)
    if large.any():
        for given, held in zip(np.asarray(values, object)[large], array[large]):
            if int(given) != int(held):
                raise ValueError(f"{name} has {int(given)}, which a double cannot hold: "
                                 "whole numbers are exact up to 2**53")
    return array


def bits(name: str, values: ArrayLike) -> np.ndarray:
    """An encoder's input as bytes. As in the blocks, only the lowest bit of each counts."""
    array = numeric(name, values, real=True)
    if array.dtype.kind in "if" and array.size and not _only_bits(array):
        warnings.warn(f"{name} holds values other than 0 and 1; only the lowest bit of each counts",
                      stacklevel=3)
    return packed(array, np.uint8)


def llrs(name: str, values: ArrayLike) -> np.ndarray:
    """A decoder's input as float32. Unsigned and boolean values are bits, and become -1 and +1."""
    array = numeric(name, values, real=True)
    if array.dtype.kind in "bu":
        if array.size and array.max() > 1:
            raise ValueError(f"{name} is {array.dtype}, so it must hold hard bits, but it has "
                             f"{array.max()}; LLRs need a signed type")
        return packed(2 * array.astype(np.float32) - 1, np.float32)
    # The first few values clear nearly all LLRs.
    if array.size > 16 and _only_bits(array.flat[:16]) and _only_bits(array) and np.ptp(array):
        warnings.warn(f"{name} holds only 0 and 1, which as {array.dtype} are LLRs; "
                      "give hard decisions as uint8 or bool", stacklevel=3)
    with np.errstate(over="ignore"):
        return packed(array, np.float32)


def _only_bits(array: np.ndarray) -> bool:
    return bool(array.min() >= 0 and ((array == 0) | (array == 1)).all())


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
