# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices of unit mean power: drawn from a fading model, or measured."""
import hashlib
from pathlib import Path

import numpy as np

from ..channel_file import Size, load_channels
from ..core._fading import DelayProfile, clarke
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


def _correlated(study: Study, h: np.ndarray) -> np.ndarray:
    """Kronecker's model, for independent gains [..., rx, tx]."""
    if not study.correlation:
        return h
    rx, tx = (_correlation_root(n, study.correlation) for n in (study.rx, study.tx))
    return rx @ h @ tx


def fading(study: Study, rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Rayleigh fading, with correlation and a broadside line of sight if asked."""
    h = _correlated(study, gaussian(rng, *shape, study.rx, study.tx))
    if study.k_factor:
        h = (h + study.k_factor**0.5) / (1 + study.k_factor) ** 0.5
    return h.astype(np.complex64, copy=False)


def delay_profile(study: Study) -> DelayProfile:
    return DelayProfile(study.profile, study.delay_spread * study.spacing)


def multipath(study: Study, rng: np.random.Generator, frames: int, items: int) -> np.ndarray:
    """The study's profile over its carriers: [frame, item, carrier, rx, tx]."""
    profile, doppler = delay_profile(study), study.doppler_per_symbol
    paths = (len(profile.delays), study.rx, study.tx)
    if doppler:
        gains = np.moveaxis(clarke(rng, doppler, items, frames, *paths), -1, 1)
    else:
        gains = gaussian(rng, frames, items, *paths)
    return profile.response(_correlated(study, gains), study.ofdm, doppler)


def power_controlled(h: np.ndarray) -> np.ndarray:
    """Gives each transmitter unit mean power in each frame of h [frame, run, item, rx, tx]."""
    power = np.mean(np.abs(h) ** 2, (1, 2, 3), keepdims=True)
    return h / np.sqrt(np.where(power > 0, power, 1))


def load(path: Path, size: Size | None = None, variable: str | None = None,
         axes: str | None = None) -> np.ndarray:
    """A file's matrices as complex64 [..., rx, tx], scaled by one factor."""
    h = load_channels(path, size, variable=variable, axes=axes).astype(np.complex128)
    if not h.any():
        raise ValueError(f"{path} holds only zeros")
    h /= np.sqrt(np.mean(np.abs(h) ** 2))
    return h.astype(np.complex64)


def fingerprint(matrices: np.ndarray) -> str:
    """Identifies measured channels wherever their file lies and however it stores them."""
    canonical = (matrices + 0).astype("<c8")  # adding zero turns -0 into 0
    return hashlib.sha256(canonical.tobytes()).hexdigest()[:16]
