# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi frames from samples, and pcap files from frames."""
from typing import Any, Iterable, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native, _wifi_format  # type: ignore[attr-defined]
from ._handle import Handle
from ._options import listed

_STEP = 1 << 16  # samples that are converted at a time, so that a memory map stays on disk
_MEASURES = ("scrambler_seed", "psdu_size", "offset", "time", "duration", "centre",
             "frequency_offset", "level_db", "noise_db", "snr_db", "packet")


class WifiFrame(bytes):
    """One frame's bytes without the CRC-32. Its attributes tell of the packet that carried it."""

    format: str  #: "legacy", "ht" or "vht"
    mcs: int  #: for legacy, 0 to 7 are 6 to 54 Mbit/s
    bandwidth: float  #: the packet's, in Hz
    streams: int
    megabits: float  #: the data rate, in Mbit/s
    short_guard: bool
    ldpc: bool
    stbc: int
    aggregate: bool
    extension_streams: int
    beamformed: bool
    sounding: bool
    group_id: int
    partial_aid: int
    scrambler_seed: int
    psdu_size: int  #: the packet's bytes, with checksums and delimiters

    offset: int  #: the packet's first sample
    time: float  #: the same, in seconds
    duration: float  #: the packet's, in seconds
    centre: float  #: of the packet's channel, in Hz from the middle of the input
    frequency_offset: float  #: Hz from that centre
    level_db: float  #: 0 dB is a power of 1
    noise_db: float
    snr_db: float
    antenna_level_db: np.ndarray  #: [rx]
    carriers: np.ndarray  #: [carrier], counted from the packet's centre
    csi: np.ndarray  #: the channel, [carrier, rx, stream]

    packet: int  #: a number that the frames of an aggregate share
    subframe: int  #: the frame's place in its packet, from 0
    subframes: int  #: the frames in that packet
    crc: int  #: as received; zlib.crc32() gives the same for a good frame
    crc_ok: bool  #: false only with the option keep_failed

    @property
    def payload(self) -> bytes:
        """The same bytes without the attributes."""
        return bytes(memoryview(self))

    def __repr__(self) -> str:
        return (f"<WifiFrame of {len(self)} bytes at {self.time:.6f} s: {self.format} MCS "
                f"{self.mcs}, {self.bandwidth / 1e6:g} MHz, SNR {self.snr_db:.0f} dB"
                f"{'' if self.crc_ok else ', failed'}>")

    __str__ = __repr__


def _rows(samples: ArrayLike) -> np.ndarray:
    array = _arguments.numeric("samples", samples)
    if array.dtype.kind != "c" and array.size and array.any():
        raise ValueError(f"samples must be complex, not {array.dtype}; for I and Q in turn, give "
                         "samples.astype(np.float32).view(np.complex64)")
    if array.ndim not in (1, 2):
        raise ValueError(f"samples has shape {array.shape}; it must be [rx, sample] or [sample]")
    return np.atleast_2d(array)


class WifiReceiver(Handle):
    """Receives 802.11a/g/p, n and ac from samples that come in pieces of any size.

    The options are those of the block wifi_receiver, such as threads, centre and keep_failed.
    """

    def __init__(self, n_rx: int, samp_rate: float = 20e6, bandwidth: float = 20e6,
                 **options: Optional[float]) -> None:
        self.n_rx: int = _arguments.count("n_rx", n_rx)
        self.samp_rate: float = _wifi_format.number("samp_rate", samp_rate)
        self.bandwidth: float = _wifi_format.number("bandwidth", bandwidth)
        self._options = [(name, _wifi_format.number(name, value))
                         for name, value in options.items() if value is not None]
        super().__init__()

    def _open(self) -> None:
        self._handle = _native.wifi_receiver_create(self.n_rx, self.samp_rate, self.bandwidth,
                                                    self._options)
        _native.wifi_receiver_listen_for_signals(self._handle)
        self._packet: dict[str, Any] = {}

    def receive(self, samples: ArrayLike) -> list[WifiFrame]:
        """Takes the next samples, [rx, sample], and returns the frames that are ready."""
        rows, frames = _rows(samples), []
        if len(rows) != self.n_rx:
            raise ValueError(f"samples has shape {rows.shape}; it must be [rx, sample] with "
                             f"{self.n_rx} for rx")
        with self._lock:
            for start in range(0, rows.shape[1], _STEP):
                with np.errstate(all="ignore"):
                    step = _arguments.packed(rows[:, start:start + _STEP], np.complex64)
                taken = 0
                while taken < step.shape[1]:
                    taken += _native.wifi_receiver_write_rows(self._handle, step, *step.shape,
                                                              taken)
                    frames += self._read()
        return frames

    def flush(self) -> list[WifiFrame]:
        """Waits for the packets that other threads are decoding. The samples may go on."""
        with self._lock:
            _native.wifi_receiver_flush(self._handle)
            return self._read()

    def cut(self) -> list[WifiFrame]:
        """Says that the samples end here, or that some were lost. Returns all remaining frames."""
        with self._lock:
            _native.wifi_receiver_cut(self._handle)
            return self._read()

    def stats(self) -> dict[str, int]:
        """Every counter: samples, packets, frames, and what failed or was skipped, by reason."""
        with self._lock:
            return {name: _native.wifi_receiver_counter(self._handle, name)
                    for name in listed(_native.wifi_receiver_counter_name)}

    def _read(self) -> list[WifiFrame]:
        frames = []
        while (found := _native.wifi_receiver_read(self._handle)) is not None:
            if self._packet.get("packet") != found.packet:
                self._packet = self._describe(found)
            whole = _native.wifi_frame_with_crc(found)
            frame = WifiFrame(whole[:found.size])
            vars(frame).update(self._packet, subframe=found.subframe, subframes=found.subframes,
                               crc=int.from_bytes(whole[found.size:], "little"),
                               crc_ok=found.crc_ok)
            frames.append(frame)
        return frames

    def _describe(self, found: Any) -> dict[str, Any]:
        arrays = {"antenna_level_db": np.empty(found.n_rx, np.float32),
                  "carriers": np.empty(found.n_carriers, np.intc),
                  "csi": np.empty((found.n_carriers, found.n_rx, found.n_streams), "c8")}
        _native.wifi_frame_arrays(found, *arrays.values())
        return {**_wifi_format.described(found.format, _wifi_format.clock_divisor(self.bandwidth)),
                **{name: getattr(found, name) for name in _MEASURES}, **arrays}


def wifi_decode(samples: ArrayLike, samp_rate: float = 20e6, bandwidth: float = 20e6,
                **options: Optional[float]) -> list[WifiFrame]:
    """Every frame in samples [rx, sample] or [sample], in order. WifiReceiver has the options."""
    rows = _rows(samples)
    if len(rows) > max(rows.shape[1], 8):
        raise ValueError(f"samples has shape {rows.shape}; it must be [rx, sample], "
                         "so give its transpose")
    receiver = WifiReceiver(len(rows), samp_rate, bandwidth, **options)
    return receiver.receive(rows) + receiver.cut()


def wifi_pcap(frames: Iterable[WifiFrame], *, start_ns: int = 0, frequency: Optional[float] = None,
              calibration_db: float = 0.0, header: bool = True) -> bytes:
    """A pcap file with radiotap headers, or without `header` more records to append to one.

    `start_ns` is the time of sample 0 since 1970, and `frequency` that of the input's middle in Hz.
    `calibration_db` is added to the levels, to make them dBm.
    """
    parts = [bytearray(_native.WIFI_PCAP_HEADER if header else 0)]
    if header:
        _native.wifi_pcap_header(parts[0])
    entry = _native.wifi_pcap_entry()
    entry.has_level = entry.has_noise = True
    for frame in frames:
        if not isinstance(frame, WifiFrame):
            raise ValueError(f"frames must come from a receiver, but one is {type(frame).__name__}")
        entry.bytes, entry.size, entry.failed = frame, len(frame), not frame.crc_ok
        # These names keep them alive; the entry only points.
        crc, struct = frame.crc.to_bytes(4, "little"), _wifi_format.of_frame(frame)
        entry.crc, entry.format = crc, struct
        entry.clock_divisor = _wifi_format.clock_divisor(frame.bandwidth)
        entry.time_ns = min(max(int(start_ns) + round(1e9 * frame.time), 0), 2**63 - 1)
        entry.frequency = frequency + frame.centre if frequency else 0.0
        entry.level_db = frame.level_db + calibration_db
        entry.noise_db = frame.noise_db + calibration_db
        entry.packet = frame.packet
        entry.subframe, entry.subframes = frame.subframe, frame.subframes
        record = bytearray(len(frame) + _native.WIFI_PCAP_OVERHEAD)
        parts.append(record[:_native.wifi_pcap_record(entry, record)])
    return b"".join(parts)
