# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices of unit mean power: drawn from a fading model, or measured."""
import hashlib
from pathlib import Path

import numpy as np

from ..channel_file import Size, load_channels
from .study import Study


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Circular, with unit variance."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return parts.view(np.complex64)[..., 0]


def _correlation_root(antennas: int, correlation: float) -> np.ndarray:
    """The square root of the matrix correlation^|i - j|."""
    index = np.arange(antennas)
    values, vectors = np.linalg.eigh(correlation ** np.abs(index[:, None] - index))
    return vectors * np.sqrt(values.clip(0)) @ vectors.T


def fading(study: Study, rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Rayleigh fading, with Kronecker correlation and a broadside line of sight if asked."""
    h = gaussian(rng, *shape, study.rx, study.tx)
    if study.correlation:
        rx, tx = (_correlation_root(n, study.correlation) for n in (study.rx, study.tx))
        h = rx @ h @ tx
    if study.k_factor:
        h = (h + study.k_factor**0.5) / (1 + study.k_factor) ** 0.5
    return h.astype(np.complex64, copy=False)


def load(path: Path, size: Size | None = None) -> np.ndarray:
    """A .npy file of [..., rx, tx] as complex64 [matrix, rx, tx], scaled by one factor."""
    h = load_channels(path, size).astype(np.complex128)
    if not h.any():
        raise ValueError(f"{path} holds only zeros")
    h /= np.sqrt(np.mean(np.abs(h) ** 2))
    return h.astype(np.complex64).reshape(-1, *h.shape[-2:])


def fingerprint(matrices: np.ndarray) -> str:
    """Identifies measured channels wherever their file lies and however it stores them."""
    canonical = (matrices + 0).astype("<c8")  # adding zero turns -0 into 0
    return hashlib.sha256(canonical.tobytes()).hexdigest()[:16]
