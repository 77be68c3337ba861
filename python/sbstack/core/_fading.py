# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's fading channels, for the simulator."""
import numpy as np

from . import _arguments, _native  # type: ignore[attr-defined]


def clarke(rng: np.random.Generator, doppler: float, items: int, *shape: int) -> np.ndarray:
    """Rayleigh gains [..., item] with Jakes's spectrum. `doppler` is in cycles an item."""
    gains = np.empty((*shape, items), np.complex64)
    uniform = rng.random((*shape, 2 * _native.SCATTERERS))
    _native.clarke_gains(doppler, gains.size // items, items, uniform, gains)
    return gains


class DelayProfile:
    """A named tapped delay line. Delays are in cycles a carrier: seconds times the spacing."""

    def __init__(self, name: str, delay_spread: float) -> None:
        self._native = _native.delay_profile()
        _native.named_delay_profile(name, delay_spread, self._native)
        self.delays, self.powers = np.empty((2, self._native.paths))
        _native.delay_profile_paths(self._native, self.delays, self.powers)

    def response(self, gains: np.ndarray, carriers: int, doppler: float) -> np.ndarray:
        """From gains [frame, item, path, rx, tx] to the channel [frame, item, carrier, rx, tx]."""
        frames, items, paths, n_rx, n_tx = gains.shape
        if paths != len(self.delays):
            raise ValueError(f"gains has {paths} paths; the profile has {len(self.delays)}")
        h = np.empty((frames, items, carriers, n_rx, n_tx), np.complex64)
        for given, out in zip(_arguments.packed(gains, np.complex64), h):
            _native.frequency_response(self._native, doppler, items, carriers, n_rx * n_tx, given,
                                       out)
        return h
