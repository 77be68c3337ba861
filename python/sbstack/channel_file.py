# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices from NumPy files."""

import math
import os
from typing import Iterator

import numpy as np

Size = tuple[int | None, int | None]  # (n_rx, n_tx), as far as it is known

_MOST_RX, _MOST_TX = 64, 16
_MOVE_AXES = "save it with (rx, tx) last, as numpy.moveaxis can"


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
                *_, rx, tx = shape[:axis] + shape[axis + 1:]
                yield rx, tx, (f"with real and imaginary parts along axis {axis}. "
                               "For that, save it as a complex array")
    # There are mostly more matrices than antennas.
    *leading, rx, tx = shape
    few = max(leading) < max(rx, tx) and math.prod(leading) > 1 and rx != tx
    if not told and (few or tx > _MOST_TX):
        yield (shape[0], shape[1] if tx > rx or len(shape) > 3 else tx,
               f"with the antennas on other axes, as in MATLAB. For that, {_MOVE_AXES}")


def _check_axes(name: str, shape: tuple[int, ...], real: bool, size: Size) -> None:
    def fits(rx: int, tx: int) -> bool:
        return size[0] in (None, rx) and size[1] in (None, tx)

    *_, rx, tx = shape
    told = None not in size
    if not fits(rx, tx):
        wanted = ", ".join("any" if n is None else str(n) for n in size)
        raise ValueError(f"{name} has the shape {shape}; it must end in (rx, tx) = ({wanted}). "
                         f"Give its size (in sbstack-sim, --rx {rx} --tx {tx}), or {_MOVE_AXES}")
    for other_rx, other_tx, advice in _other_readings(shape, real, told):
        if fits(other_rx, other_tx) and other_rx <= _MOST_RX and other_tx <= _MOST_TX:
            settle = ("do so as well" if real and shape[-3:] == (2, 2, 2) else
                      f"give that size (in sbstack-sim, --rx {rx} --tx {tx})")
            raise ValueError(f"{name} has the shape {shape}, whose axes are ambiguous. It may hold "
                             f"{other_rx} rx by {other_tx} tx {advice}. If it does hold "
                             f"{'real ' * real}matrices of {rx} rx by {tx} tx, {settle}")


def load_channels(path: str | os.PathLike[str], size: Size | None = None) -> np.ndarray:
    """Returns the matrices [..., rx, tx] of a .npy file as complex64. `size` is (n_rx, n_tx).

    The file may hold any real or complex type, in either order and endianness. Anything else
    raises a ValueError that names the file and the cause. So does a shape that has another likely
    reading, unless `size` rules that out.
    """
    name = f"channel file '{os.fspath(path)}'"
    try:
        stored = np.load(os.path.expanduser(path), mmap_mode="r")
    except OSError as error:
        raise ValueError(f"{name} cannot be read: {error.strerror or error}") from None
    except (ValueError, EOFError) as error:
        cause = "is cut short" if "mmap length" in str(error) else "is not a .npy file of numbers"
        raise ValueError(f"{name} {cause}") from None
    if not isinstance(stored, np.ndarray):
        stored.close()
        raise ValueError(f"{name} is a .npz archive; save one array with numpy.save")
    if stored.dtype.kind not in "iufc":
        raise ValueError(f"{name} holds {stored.dtype}; it must hold real or complex numbers")
    if stored.ndim < 2 or stored.size == 0:
        raise ValueError(f"{name} has the shape {stored.shape}; it must be [..., rx, tx]")
    _check_axes(name, stored.shape, stored.dtype.kind != "c", size or (None, None))

    with np.errstate(over="ignore"):
        channels = np.array(stored, np.complex64, order="C")
    bad = np.argwhere(~np.isfinite(channels))
    if len(bad):
        raise ValueError(f"{name} has {stored[tuple(bad[0])]} at {bad[0].tolist()}; "
                         "every value must be finite in single precision")
    return channels
