# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in a .npy, .npz or MATLAB file. A ValueError's text follows the file's name."""
import contextlib
import warnings
from typing import Any, Iterator, NamedTuple

import numpy as np


class Contents(NamedTuple):
    arrays: dict[str, np.ndarray]  # by variable; that of a .npy file is ""
    matlab: bool


@contextlib.contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The readers raise errors of many types for a damaged file."""
    try:
        yield
    except MemoryError:
        raise ValueError("does not fit in memory") from None
    except Exception as error:
        raise ValueError(f"is damaged, cut short or not a {kind} file ({error})") from None


def _as_complex(array: np.ndarray) -> np.ndarray:
    """Joins the fields of a record type for complex numbers, as HDF5 files have."""
    fields = array.dtype.names or ()
    if tuple(field.lower() for field in fields) not in [("real", "imag"), ("re", "im"), ("r", "i")]:
        return array
    real, imaginary = (array[field] for field in fields)
    return real + 1j * imaginary if real.dtype.kind in "iuf" else array


def _npy(path: str) -> np.ndarray:
    try:
        stored = np.load(path, mmap_mode="r")
    except (ValueError, EOFError) as error:
        raise ValueError("is cut short" if "mmap length" in str(error) else
                         "is not a .npy file of numbers, nor a .npz or .mat file") from None
    return _as_complex(stored)


def _npz(path: str) -> dict[str, np.ndarray]:
    arrays = {}
    with _reading(".npz"), open(path, "rb") as file, np.load(file) as archive:
        for name in archive.files:
            try:
                arrays[name] = _as_complex(np.asarray(archive[name]))
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
    return arrays


def _stack(name: str, parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The elements of a cell or struct array, which lie along a new last axis if they are alike."""
    if len(parts) == 1:
        return parts[0]
    shapes = [{key: array.shape for key, array in part.items()} for part in parts]
    if parts and shapes.count(shapes[0]) == len(shapes):
        return {key: np.stack([part[key] for part in parts], -1) for key in parts[0]}
    return {f"{name}{{{index}}}{key[len(name):]}": array
            for index, part in enumerate(parts, 1) for key, array in part.items()}


def _unpack(name: str, value: Any) -> dict[str, np.ndarray]:
    """A MATLAB variable's arrays. A struct's fields are called NAME.FIELD."""
    if hasattr(value, "toarray"):  # a sparse matrix
        return {name: value.toarray()}
    if not isinstance(value, np.ndarray):
        return {}
    if value.dtype.names:
        return _stack(name, [{key: array for field in value.dtype.names
                              for key, array in _unpack(f"{name}.{field}", record[field]).items()}
                             for record in value.ravel("F")])
    if value.dtype.kind == "O":
        return _stack(name, [_unpack(name, cell) for cell in value.ravel("F")])
    return {name: value}


def _mat(path: str) -> dict[str, np.ndarray]:
    try:
        from scipy.io import loadmat
    except ImportError:
        raise ValueError("is a MATLAB file, which needs SciPy") from None
    with _reading("binary MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {key: array for name, value in loadmat(path, appendmat=False).items()
                if not name.startswith("__") for key, array in _unpack(name, value).items()}


def _mat_hdf5(path: str) -> dict[str, np.ndarray]:
    try:
        import h5py
    except ImportError:
        raise ValueError("is a MATLAB 7.3 file: install h5py, or save it with -v7") from None

    def unpack(name: str, item: Any) -> dict[str, np.ndarray]:
        if isinstance(item, h5py.Group):
            return {key: array for field in item if not field.startswith("#") for key, array
                    in unpack(f"{name}.{field}" if name else field, item[field]).items()}
        if h5py.check_dtype(ref=item.dtype):
            return _stack(name, [unpack(name, item.file[cell]) for cell in item[()].ravel()])
        if item.attrs.get("MATLAB_class") == b"char":
            return {}
        return {name: _as_complex(np.asarray(item)).T}  # MATLAB's axes are stored in reverse

    with _reading("MATLAB 7.3"), h5py.File(path, "r") as file:
        return unpack("", file)


def read(path: str) -> Contents:
    """Knows the format by the file's first bytes. Never runs pickled code."""
    try:
        with open(path, "rb") as file:
            start = file.read(16)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror or error}") from None
    if start.startswith(b"PK"):
        if path.endswith(".npy"):
            raise ValueError("is a .npz archive; rename it, or save one array with numpy.save")
        return Contents(_npz(path), False)
    if start.startswith(b"MATLAB 7.3"):
        return Contents(_mat_hdf5(path), True)
    if start.startswith(b"# Created by Oct"):
        raise ValueError("is in Octave's text format; save it with -v7")
    if start.startswith(b"MATLAB") or (path.lower().endswith(".mat") and b"NUMPY" not in start):
        return Contents(_mat(path), True)
    return Contents({"": _npy(path)}, False)
