# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices from NumPy and MATLAB files."""

import math
import os
import re
from typing import Iterator

import numpy as np

from . import _array_file

Size = tuple[int | None, int | None]  # (n_rx, n_tx), as far as it is known

_MOST_RX, _MOST_TX = 64, 16
_HANDFUL = 6  # fewer matrices than this, and not square, are no likely reading of a file
_MOVE_AXES = ("name its axes (in sbstack-sim, as in --axes rx,tx,...) or put (rx, tx) last with "
              "numpy.moveaxis")
_PARTS = ("ri", "iq", "reim")  # names for the axis of real and imaginary parts
_IMAGINARY = re.compile(r"(?:^|[_.])(?:i|q|im|imag|imaginary)$|(?:im|imag)$|^im(?:ag)?[_A-Z]", re.I)


def _other_readings(shape: tuple[int, ...], real: bool,
                    told: bool) -> Iterator[tuple[int, int, str]]:
    """(rx, tx, advice) for each other way in which people store channels that gives this shape."""
    if len(shape) < 3:
        return
    # So many 2x2 matrices are likelier than one matrix of as many rows.
    if real and not (len(shape) == 3 and shape[0] > 8 and shape[1:] == (2, 2)):
        last = len(shape) - 1
        for axis in [last] if told else range(last, -1, -1):
            if shape[axis] == 2:
                *counts, rx, tx = shape[:axis] + shape[axis + 1:]
                if rx != tx and shape[-2:] != (2, 2) and 1 < math.prod(counts) < _HANDFUL:
                    continue
                yield rx, tx, (f"with real and imaginary parts along axis {axis}. "
                               "For that, call that axis ri in --axes, or save a complex array")
    # There are mostly more matrices than antennas.
    *leading, rx, tx = shape
    few = max(leading) < max(rx, tx) and math.prod(leading) > 1 and rx != tx
    if not told and (few or tx > _MOST_TX):
        yield (shape[0], shape[1] if tx > rx or len(shape) > 3 else tx,
               f"with the antennas on other axes, as in MATLAB. For that, {_MOVE_AXES}")


def _check_axes(shape: tuple[int, ...], real: bool, size: Size) -> None:
    def fits(rx: int, tx: int) -> bool:
        return size[0] in (None, rx) and size[1] in (None, tx)

    *_, rx, tx = shape
    told = None not in size
    if not fits(rx, tx):
        wanted = ", ".join("any" if n is None else str(n) for n in size)
        raise ValueError(f"has the shape {shape}; it must end in (rx, tx) = ({wanted}). "
                         f"Give its size (in sbstack-sim, --rx {rx} --tx {tx}), or {_MOVE_AXES}")
    for other_rx, other_tx, advice in _other_readings(shape, real, told):
        if fits(other_rx, other_tx) and other_rx <= _MOST_RX and other_tx <= _MOST_TX:
            settle = ("do so as well" if real and shape[-3:] == (2, 2, 2) else
                      f"give that size (in sbstack-sim, --rx {rx} --tx {tx})")
            raise ValueError(f"has the shape {shape}, whose axes are ambiguous. It may hold "
                             f"{other_rx} rx by {other_tx} tx {advice}. If it does hold "
                             f"{'real ' * real}matrices of {rx} rx by {tx} tx, {settle}")


def _choose(arrays: dict[str, np.ndarray], variable: str | None) -> np.ndarray:
    """The array of that name, the two parts REAL,IMAG joined, or the only array of matrices."""
    if not arrays:
        raise ValueError("holds no array of numbers")
    if list(arrays) == [""]:
        if variable is not None:
            raise ValueError(f"holds one array with no name, so it has no variable {variable!r}")
        return arrays[""]
    listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
    if variable is None:
        found = [name for name, array in arrays.items() if array.dtype.kind in "iufc"
                 and (array.ndim > 2 or sum(size > 1 for size in array.shape) == 2)] or list(arrays)
        if len(found) != 1:
            pair = sorted(found, key=lambda name: bool(_IMAGINARY.search(name)))
            parts = len(pair) == 2 and _IMAGINARY.search(pair[1])
            raise ValueError(f"holds {listed}. Name the channel's variable (in sbstack-sim, "
                             f"--variable {','.join(pair) if parts else 'NAME'})")
        return arrays[found[0]]

    names = [name.strip() for name in variable.split(",")]
    for name in names:
        if name not in arrays:
            raise ValueError(f"has no variable {name!r}; it holds {listed}")
    real, *others = (arrays[name] for name in names)
    if not others:
        return real
    if len(others) > 1 or real.shape != others[0].shape or not (
            real.dtype.kind in "iuf" and others[0].dtype.kind in "iuf"):
        raise ValueError(f"holds {listed}; REAL,IMAG must be two real arrays of one shape")
    return real + 1j * others[0]


def _axis_names(axes: str, shape: tuple[int, ...], matlab: bool) -> list[str]:
    """One name for each axis. MATLAB drops last axes of length 1, so it may give more."""
    names = re.findall(r"\.\.\.|[^\s,\[\]()]+", axes.lower())
    names = ["ri" if name in _PARTS else name for name in names]
    if "rx" not in names or "tx" not in names or any(
            names.count(name) > 1 for name in ("rx", "tx", "ri", "carrier", "...")):
        raise ValueError(f"cannot have the axes {axes!r}: they need rx and tx, and at most one "
                         "each of those, ri, carrier and ...")
    if "..." in names:
        at = names.index("...")
        names[at:at + 1] = [""] * (len(shape) - len(names) + 1)
    if len(names) < len(shape) or (len(names) > len(shape) and not matlab):
        raise ValueError(f"has the shape {shape}, with {len(shape)} axes; {axes!r} names "
                         f"{len(names)}")
    return names


def _arrange(stored: np.ndarray, names: list[str]) -> np.ndarray:
    """From the named axes to [..., carrier, rx, tx]."""
    last = [names.index(name) for name in ("carrier", "rx", "tx", "ri") if name in names]
    moved = np.moveaxis(stored.reshape(stored.shape + (1,) * (len(names) - stored.ndim)),
                        last, range(-len(last), 0))
    if "ri" not in names:
        return moved
    if moved.shape[-1] != 2 or moved.dtype.kind == "c":
        raise ValueError(f"holds {stored.dtype} in the shape {stored.shape}; the axis ri must hold "
                         "two real numbers")
    return moved[..., 0] + 1j * moved[..., 1]


def _matlab_axes(shape: tuple[int, ...], real: bool, size: Size) -> str:
    """The one order that fits. MATLAB has its pages last, but other programs write such files."""
    def fits(rx: int, tx: int) -> bool:
        return rx <= _MOST_RX and tx <= _MOST_TX and size[0] in (None, rx) and size[1] in (None, tx)

    orders = [axes for axes, pair in [("rx,tx,...", shape[:2]), ("...,rx,tx", shape[-2:])]
              if fits(*pair)]
    has_parts = real and 2 in (shape[2:] if orders == ["rx,tx,..."] else shape[:-2])
    if len(shape) > 2 and (len(orders) != 1 or has_parts):
        raise ValueError(f"has the shape {shape}, whose axes are ambiguous. Name them (in "
                         "sbstack-sim, as in --axes rx,tx,... or --axes ...,rx,tx), with ri for "
                         "one of real and imaginary parts")
    return orders[0] if orders else "rx,tx"


def _load(path: str, size: Size, variable: str | None, axes: str | None) -> np.ndarray:
    arrays, matlab = _array_file.read(path)
    stored = _choose(arrays, variable)
    if stored.dtype.kind not in "iufc":
        raise ValueError(f"holds {stored.dtype}; it must hold real or complex numbers")
    if stored.ndim < 2 or stored.size == 0:
        raise ValueError(f"has the shape {stored.shape}; it must be [..., rx, tx]")
    with np.errstate(over="ignore"):
        bad = np.argwhere(~np.isfinite(stored.astype(np.complex64)))
    if len(bad):
        raise ValueError(f"has {stored[tuple(bad[0])]} at {bad[0].tolist()}; "
                         "every value must be finite in single precision")

    real = stored.dtype.kind != "c"
    if axes is None and matlab:
        axes = _matlab_axes(stored.shape, real, size)
    if axes is None:
        _check_axes(stored.shape, real, size)
    else:
        shape, stored = stored.shape, _arrange(stored, _axis_names(axes, stored.shape, matlab))
        if any(wanted not in (None, found) for wanted, found in zip(size, stored.shape[-2:])):
            raise ValueError(f"has the shape {shape}, which as {axes} gives (rx, tx) = "
                             f"{stored.shape[-2:]}, not {size}".replace("None", "any"))
    return np.array(stored, np.complex64, order="C")


def load_channels(path: str | os.PathLike[str], size: Size | None = None, *,
                  variable: str | None = None, axes: str | None = None) -> np.ndarray:
    """Returns the matrices [..., rx, tx] of a .npy, .npz or .mat file as complex64.

    `size` is (n_rx, n_tx). `variable` picks one of several arrays, or two as "REAL,IMAG". `axes`
    names the stored axes, as in "rx,tx,..." or "packet,tx,rx,carrier,ri": ri holds real and
    imaginary parts, carrier goes just before rx, and any other axis just counts matrices.

    The file may hold any real or complex type, in either order and endianness. Anything else
    raises a ValueError that names the file and the cause. So does a shape that has another likely
    reading, unless `size` or `axes` rules that out.
    """
    try:
        return _load(os.path.expanduser(path), size or (None, None), variable, axes)
    except ValueError as error:
        raise ValueError(f"channel file '{os.fspath(path)}' {error}") from None
