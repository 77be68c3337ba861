# SPDX-License-Identifier: GPL-3.0-or-later
"""The seeded vectors that the detector benchmarks time."""
import numpy as np
from gnuradio.sbstack import core


def receive(antennas: int, order: int, snr_db: float, sets: int, hold: int,
            carriers: int) -> tuple[np.ndarray, np.ndarray, float]:
    """y, H and the noise variance of QAM on square channels: `sets` of them on each carrier."""
    rng = np.random.default_rng(1)

    def gaussian(*shape: int) -> np.ndarray:
        return rng.normal(0, 0.5**0.5, (*shape, 2)) @ np.array([1, 1j])

    noise_var = antennas / 10 ** (snr_db / 10)
    h = gaussian(sets, 1, carriers, antennas, antennas)
    y = (h @ rng.choice(core.qam(order), (sets, hold, carriers, antennas, 1)))[..., 0]
    y += noise_var**0.5 * gaussian(*y.shape)
    return y.astype(np.complex64), h.astype(np.complex64), noise_var
