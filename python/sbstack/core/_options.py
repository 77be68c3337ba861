# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of detectors and lattices: listing them, setting them and reading them back."""
import itertools
import numbers
from typing import Any, Callable, Mapping, Optional

import numpy as np

from . import _native  # type: ignore[attr-defined]
from ._arguments import numeric

VERSION: str = _native.version()


def listed(entry: Callable[[int], Optional[str]]) -> list[str]:
    return [str(name) for name in itertools.takewhile(bool, map(entry, itertools.count()))]


def _read(handle: Any, name: str) -> Any:
    kind = _native.option_type_of(name)
    if kind == _native.OPTION_TEXT:
        return _native.options_get_text(handle, name)
    value = np.empty(1)
    _native.options_get_number(handle, name, value)
    return int(value[0]) if kind == _native.OPTION_WHOLE else float(value[0])


def _code_matrices(code: Any) -> np.ndarray:
    matrices = np.array(numeric("code", code), np.complex64, order="C")
    if matrices.ndim != 2 and (matrices.ndim != 3 or len(matrices) != 2):
        raise ValueError("code must be a name, a matrix or a pair of matrices, "
                         f"not have shape {matrices.shape}")
    return matrices


def plain(given: Mapping[str, Any]) -> dict[str, Any]:
    """Names, floats and a code's matrices, none shared with the caller. None is left out."""
    values: dict[str, Any] = {}
    for name, value in given.items():
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, str):
            values[name] = value
        elif isinstance(value, (numbers.Real, np.bool_)):
            try:
                values[name] = float(value)
            except OverflowError:
                raise ValueError(f"{name} is far out of range") from None
        elif name == "code" and value is not None:
            values[name] = _code_matrices(value)
        elif value is not None:
            raise ValueError(f"{name} must be a number or a name, not {value!r}")
    return values


def native(values: Mapping[str, Any]) -> Any:
    """The C options object with these plain values."""
    handle = _native.options_create()
    if handle is None:
        raise MemoryError
    for name, value in values.items():
        if isinstance(value, str):
            _native.options_set_text(handle, name, value)
        elif isinstance(value, float):
            _native.options_set_number(handle, name, value)
        else:
            linear, conjugate = (value, None) if value.ndim == 2 else value
            _native.options_set_code(handle, linear, conjugate, *linear.shape)
    return handle


def read_back(values: Mapping[str, Any]) -> dict[str, Any]:
    """Every option as C holds it, given these plain values."""
    handle = native(values)
    every = {name: _read(handle, name) for name in listed(_native.option_name)}
    if isinstance(values.get("code"), np.ndarray):
        every["code"] = values["code"].copy()
    return every


def default_options() -> dict[str, Any]:
    """Every option of detectors and lattices, with its default for a detector."""
    return read_back({})


def option_choices(name: str) -> list[str]:
    """The names that an option takes, the default first. Empty if it takes a number."""
    if _native.option_type_of(name) == _native.OPTION_UNKNOWN:
        raise ValueError(f"there is no option named {name!r}")
    return listed(lambda index: _native.option_choice(name, index))
