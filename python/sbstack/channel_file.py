# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices from NumPy files."""

import os

import numpy as np


def load_channels(path: str | os.PathLike[str], size: tuple[int, int] | None = None) -> np.ndarray:
    """Returns the matrices [..., rx, tx] of a .npy file as complex64. `size` is (n_rx, n_tx).

    The file may hold any real or complex type, in either order and endianness. Anything else
    raises a ValueError that names the file and the cause.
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
    if size and stored.shape[-2:] != size:
        raise ValueError(f"{name} has the shape {stored.shape}; it must end in (rx, tx) = {size}")

    with np.errstate(over="ignore"):
        channels = np.array(stored, np.complex64, order="C")
    bad = np.argwhere(~np.isfinite(channels))
    if len(bad):
        raise ValueError(f"{name} has {stored[tuple(bad[0])]} at {bad[0].tolist()}; "
                         "every value must be finite in single precision")
    return channels
