# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames with training and pilots, and the channel estimator that reads them."""
import functools
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native  # type: ignore[attr-defined]
from ._handle import new_lock
from .signals import constellations

_TRACKING = ("none", "common", "separate")
_NOISE = ("white", "antenna", "covariance", "carrier-covariance")


def _complex(name: str, value: ArrayLike) -> np.ndarray:
    return _arguments.packed(_arguments.numeric(name, value), np.complex64)


def _choice(name: str, value: str, names: Sequence[str]) -> int:
    if value not in names:
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(names)}")
    return names.index(value)


def _by_antenna(name: str, value: ArrayLike, carriers: int, antennas: int) -> np.ndarray:
    """[..., item, carrier, antenna] as C reads it: [..., antenna, item, carrier]."""
    array = _arguments.numeric(name, value)
    if array.ndim < 3 or array.shape[-2:] != (carriers, antennas):
        raise ValueError(f"{name} has shape {array.shape}; it must be [..., item, carrier, antenna]"
                         f" = [..., item, {carriers}, {antennas}]")
    return _arguments.packed(np.moveaxis(array, -1, -3), np.complex64)


class FrameFormat:
    """The training, pilots and carriers of a frame, as in sbstack.frame_format.

    `training` is [item, tx] for all carriers, or [item, vlen, tx]. Carriers count from DC.
    The payload has one kind of pilots, with the values `pilots` [period, pilot, tx]:

        pilot_carriers  these hold a pilot in every item
        pilot_interval  a whole item of pilots follows so many items of data
        pilot_spacing   a comb: each transmitter has one carrier in so many to itself;
                        pilot_shift scatters it, by moving it so many carriers with each item
    """

    def __init__(self, training: ArrayLike, *, vlen: Optional[int] = None, shifted: bool = True,
                 data_carriers: ArrayLike = (), pilot_carriers: ArrayLike = (),
                 pilot_interval: int = 0, pilot_spacing: int = 0, pilot_shift: int = 0,
                 pilots: ArrayLike = ()) -> None:
        known, values = _complex("training", training).copy(), _complex("pilots", pilots).copy()
        if known.ndim not in (2, 3):
            raise ValueError(f"training has shape {known.shape}; it must be [item, tx] or "
                             "[item, vlen, tx]")
        if vlen is None:
            vlen = known.shape[1] if known.ndim == 3 else 1
        data = _arguments.integers("data_carriers", data_carriers).copy()
        fixed = _arguments.integers("pilot_carriers", pilot_carriers).copy()
        counts = {"pilot_interval": pilot_interval, "pilot_spacing": pilot_spacing,
                  "pilot_shift": pilot_shift}

        layout = _native.frame_layout()
        layout.n_tx, layout.training_items = known.shape[-1], len(known)
        layout.vlen = _arguments.length("vlen", vlen, _native.MAX_CARRIERS)
        layout.unshifted = not shifted
        layout.training, layout.training_size = known, known.size
        layout.pilots, layout.pilots_size = values, values.size
        layout.data_carriers, layout.n_data_carriers = data, data.size
        layout.pilot_carriers, layout.n_pilot_carriers = fixed, fixed.size
        for name, count in counts.items():
            setattr(layout, name, _arguments.count(name, count))
        self._handle = _native.frame_create(layout)
        self._remake = functools.partial(
            FrameFormat, known, vlen=vlen, shifted=shifted, data_carriers=data,
            pilot_carriers=fixed, pilots=values, **counts)

        shape = _native.frame_get_shape(self._handle)
        self.n_tx: int = shape.n_tx
        self.vlen: int = shape.vlen
        self.training_items: int = shape.training_items
        self.data_vlen: int = shape.data_carriers

    def __reduce__(self) -> tuple:
        return self._remake, ()

    def items(self, data_items: int) -> int:
        """The length of a frame with so many items of data."""
        return _native.frame_items(
            self._handle, _arguments.length("data_items", data_items, 2**31 - 1))

    def data_index(self, data_items: int) -> tuple[np.ndarray, np.ndarray]:
        """Where a frame's data lies: frame[..., items, carriers, :] picks it out."""
        items = [item for item in range(self.items(data_items))
                 if _native.frame_has_data(self._handle, item)]
        carriers = np.empty((len(items), self.data_vlen), np.intc)
        for item, row in zip(items, carriers):
            _native.frame_data_bins(self._handle, item, row)
        return np.array(items)[:, None], carriers

    def insert(self, data: ArrayLike) -> np.ndarray:
        """Adds training and pilots: [..., data item, data_vlen, tx] to [..., item, vlen, tx]."""
        symbols = _by_antenna("data", data, self.data_vlen, self.n_tx)
        *leading, _, data_items, _ = symbols.shape
        frames = np.empty((*leading, self.n_tx, self.items(data_items), self.vlen), np.complex64)
        for frame in np.ndindex(*leading):
            _native.frame_assemble(self._handle, data_items, symbols[frame], frames[frame])
        return np.moveaxis(frames, -3, -1)


class Estimate(NamedTuple):
    """A frame's data, ready for Detector.soft(y, H, noise_var).

    The noise includes the error of H. It is NaN where a frame has nothing to measure it on.
    """
    y: np.ndarray  # [..., data item, data carrier, rx]
    H: np.ndarray  # [..., data item, data carrier, rx, tx]
    noise_var: np.ndarray  # [..., data item, data carrier]
    noise_cov: Optional[np.ndarray]  # [..., data item, data carrier, rx, rx]; None if white
    tx_evm: np.ndarray  # [..., data item]


class ChannelEstimator:
    """Estimates the channel and the noise of whole frames, as sbstack.channel_estimator does.

    `doppler` is the largest shift in cycles an item, and paths arrive from 0 to `delay_spread`
    samples late. Either, or a format with comb pilots, selects the Wiener filter over frequency
    and time. The other options are the block's.
    """

    def __init__(self, n_rx: int, format: FrameFormat, *, doppler: float = 0,
                 delay_spread: float = 0, smoothing: int = 0, tracking: str = "common",
                 phase_noise: Optional[float] = None, clock_ppm: float = 0, noise: str = "white",
                 distortion: bool = True, refinements: int = 0, constellation: Any = None,
                 window: int = 0) -> None:
        if not isinstance(format, FrameFormat):
            raise ValueError(f"format must be a core.FrameFormat, not {type(format).__name__}")
        reals = {"doppler": doppler, "delay_spread": delay_spread, "phase_noise": phase_noise,
                 "clock_ppm": clock_ppm}
        counts = {"smoothing": smoothing, "refinements": refinements, "window": window}
        settings = _native.estimator_settings()
        for name, real in reals.items():
            if real is not None:
                setattr(settings, name, float(real))
        for name, count in counts.items():
            setattr(settings, name, _arguments.count(name, count))
        settings.tracking = _choice("tracking", tracking, _TRACKING)
        settings.noise = _choice("noise", noise, _NOISE)
        settings.distortion = bool(distortion)
        points = None
        if constellation is not None:
            points, *others = constellations(constellation)
            if others:
                raise ValueError("constellation must be one for all transmitters, not a list")
            settings.set_constellation(points, len(points))

        self._n_rx, self._format = _arguments.count("n_rx", n_rx), format
        self._handle = _native.estimator_create(format._handle, self._n_rx, settings)
        self._white, self._lock = noise == "white", new_lock(self)
        self._options = {**reals, **counts, "tracking": tracking, "noise": noise,
                         "distortion": distortion, "constellation": points}

    def __reduce__(self) -> tuple:
        return functools.partial(ChannelEstimator, **self._options), (self._n_rx, self._format)

    def estimate(self, frames: ArrayLike, noise_var: Optional[ArrayLike] = None) -> Estimate:
        """`frames` is [..., item, vlen, rx], from the training on. Each is estimated on its own.

        `noise_var`, where it is known, is a number or one for each antenna.
        """
        n_rx, layout = self._n_rx, self._format
        samples = _by_antenna("frames", frames, layout.vlen, n_rx)
        *leading, _, items, _ = samples.shape
        shape = (*leading, _native.frame_data_items(layout._handle, items), layout.data_vlen)
        found = Estimate(
            np.empty((*shape, n_rx), np.complex64),
            np.empty((*shape, n_rx, layout.n_tx), np.complex64), np.empty(shape),
            None if self._white else np.empty((*shape, n_rx, n_rx), np.complex64),
            np.empty(shape[:-1]))

        arrays = _native.frame_arrays()
        arrays.items = items
        if noise_var is not None:
            given = _arguments.numeric("noise_var", noise_var, real=True)
            if given.shape not in ((), (n_rx,)):
                raise ValueError(f"noise_var has shape {given.shape}; it must be a number or "
                                 f"one for each of the {n_rx} antennas")
            arrays.known_noise_var = known = np.full(n_rx, given, np.float32)  # noqa: F841
        with self._lock:
            for frame in np.ndindex(*leading):
                arrays.samples = samples[frame]
                arrays.data, arrays.channels, arrays.noise_var, arrays.noise_cov, arrays.tx_evm = (
                    None if output is None else output[frame] for output in found)
                _native.estimate_frame(self._handle, arrays)
        return found
