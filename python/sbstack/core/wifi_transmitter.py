# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples of a Wi-Fi packet."""
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native, _wifi_format  # type: ignore[attr-defined]

Bytes = Union[bytes, bytearray, memoryview, np.ndarray]


def _as_list(frames: Any) -> list[bytes]:
    single = not isinstance(frames, (list, tuple)) and getattr(frames, "ndim", 1) == 1
    frames = [frames] if single else list(frames)
    for frame in frames:
        if not isinstance(frame, (bytes, bytearray, memoryview)) and (
                getattr(frame, "dtype", None) != np.uint8 or np.ndim(frame) != 1):
            raise ValueError("a frame must be bytes or an array of uint8, not "
                             f"{getattr(frame, 'dtype', type(frame).__name__)}")
    return [bytes(frame) for frame in frames]


def _set_mapping(transmitter: Any, mapping: ArrayLike, n_tx: int) -> None:
    matrices = _arguments.packed(_arguments.numeric("mapping", mapping), np.complex64)
    if matrices.ndim not in (2, 3) or matrices.shape[-2] != n_tx or not matrices.size:
        raise ValueError(f"mapping has shape {matrices.shape}; it must be [tx, stream] or "
                         f"[carrier, tx, stream] with {n_tx} for tx")
    columns = matrices.shape[-1]
    _native.wifi_transmitter_set_mapping(transmitter, matrices, matrices.size // (n_tx * columns),
                                         columns)


def wifi_encode(frames: Union[Bytes, Sequence[Bytes]], format: str = "auto", mcs: int = 0,
                bandwidth: float = 20e6, *, n_tx: Optional[int] = None,
                channel_bandwidth: Optional[float] = None, samp_rate: Optional[float] = None,
                mapping: Optional[ArrayLike] = None, raw: bool = False,
                **options: Optional[float]) -> np.ndarray:
    """One packet's samples, complex64 [tx, sample], from a frame or from a list to aggregate.

    A frame comes without its CRC-32. With `raw`, the bytes are the whole PSDU, right or wrong.
    `format` is "legacy", "ht" or "vht"; "auto" is legacy below 20 MHz, VHT at 80 MHz, and else HT.
    The options are the rest of the format (streams, short_guard, ldpc, stbc, aggregate,
    extension_streams, beamformed, sounding, group_id, partial_aid) and the transmitter's
    (scrambler_seed, amplitude, window, primary).

    `n_tx` is by default the fewest antennas that the format needs. In a wider `channel_bandwidth`,
    the packet lies on the 20 MHz channel `primary`. `samp_rate` is by default the channel's
    bandwidth, and may be 2, 4 or 8 times that.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(format, str) and format == "auto":
        format = _wifi_format.usual(bandwidth)
    struct = _wifi_format.native(format, bandwidth, {**given, "mcs": mcs})
    if n_tx is None:
        n_tx = _wifi_format.shape(struct).space_time_streams + struct.extension_streams
    n_tx = _arguments.count("n_tx", n_tx)
    channel_bandwidth = bandwidth if channel_bandwidth is None else channel_bandwidth
    width = _wifi_format.width("channel_bandwidth", channel_bandwidth)
    if _wifi_format.clock_divisor(channel_bandwidth) != _wifi_format.clock_divisor(bandwidth):
        raise ValueError("with a bandwidth below 20e6, channel_bandwidth must be the same")
    if samp_rate:
        given["oversampling"] = _wifi_format.number("samp_rate", samp_rate) / channel_bandwidth
        if given["oversampling"] not in (1, 2, 4, 8):
            raise ValueError(f"samp_rate is {samp_rate:g}; it must be 1, 2, 4 or 8 times the "
                             f"bandwidth of {channel_bandwidth:g}")

    transmitter = _native.wifi_transmitter_create(n_tx, width)
    for name, value in given.items():
        if name not in _wifi_format.FIELDS:
            _native.wifi_transmitter_set(transmitter, name, _wifi_format.number(name, value))
    if mapping is not None:
        _set_mapping(transmitter, mapping, n_tx)

    burst, payloads = _native.wifi_burst(), _as_list(frames)
    if raw:
        psdu = b"".join(payloads)
        _native.wifi_transmit_psdu(transmitter, struct, psdu, len(psdu), burst)
    else:
        _native.wifi_transmit(transmitter, struct, payloads, burst)
    samples = np.empty((n_tx, burst.size), np.complex64)
    _native.wifi_burst_copy(burst, n_tx, samples)
    return samples
