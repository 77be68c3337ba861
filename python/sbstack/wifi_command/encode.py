# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-wifi encode: a recording of made-up traffic, through multipath and noise."""
import argparse
import contextlib
import itertools
import sys
from pathlib import Path
from typing import Any, Optional

import numpy as np

from .. import core
from ..core._fading import DelayProfile
from ..recordings import sigmf
from ..recordings.sample_type import CF32, SampleType
from .output import Output, is_standard_output, progress
from .schedule import Packet, Schedule
from .table import counted

_RECORDER = "sbstack-wifi encode"
_RAW_SUFFIXES = (".dat", ".raw", ".bin", ".iq")
_AMPLITUDE = 0.1  # of a packet on each antenna, which leaves integers room for its peaks
_TAIL_S = 12e-6  # after each packet, for its echoes
# Channels 172 and 171 of 802.11p, and 36, 38 and 42.
_FREQUENCIES = {5e6: 5855e6, 10e6: 5860e6, 20e6: 5180e6, 40e6: 5190e6, 80e6: 5210e6}


class _Air:
    """Turns packets into the antennas' samples, one after the other."""

    def __init__(self, args: argparse.Namespace, n_rx: int, rng: np.random.Generator) -> None:
        self._args, self._n_rx, self._rng = args, n_rx, rng
        self.rate: float = args.rate or args.bandwidth
        self._oversampling = self.rate / args.bandwidth
        if self._oversampling not in (1, 2, 4, 8):
            raise ValueError(f"--rate is {self.rate / 1e6:g} MS/s; it must be 1, 2, 4 or 8 times "
                             f"the bandwidth of {args.bandwidth / 1e6:g} MHz")
        self._offset = args.frequency_offset
        if self._offset is None:
            self._offset = 0.0 if args.profile == "none" else 20e3
        self.samples = 0
        self.annotations: list[dict[str, Any]] = []

    def _gaussian(self, *shape: int) -> np.ndarray:
        return self._rng.standard_normal((*shape, 2), np.float32).view("c8")[..., 0] * 0.5**0.5

    def _fade(self, x: np.ndarray) -> np.ndarray:
        """The core gives the channel on each frequency of a transform that holds all of x."""
        size = 1 << (x.shape[1] - 1).bit_length()
        profile = DelayProfile(self._args.profile, self._args.delay_spread * self.rate / size)
        gains = self._gaussian(1, 1, len(profile.delays), self._n_rx, len(x))
        h = np.fft.ifftshift(profile.response(gains, size, 0)[0, 0], 0)
        return np.fft.ifft(np.einsum("frt,tf->rf", h, np.fft.fft(x, size)))[:, :x.shape[1]]

    def carry(self, packet: Packet) -> np.ndarray:
        direct = self._args.profile == "none"
        burst = core.wifi_encode(packet.frames, **packet.format, samp_rate=self.rate,
                                 n_tx=self._n_rx if direct else None,
                                 scrambler_seed=int(self._rng.integers(1, 128)))
        wait, tail = round((packet.wait_s - _TAIL_S) * self.rate), round(_TAIL_S * self.rate)
        y = np.pad(burst, ((0, 0), (wait, tail)))
        y = y if direct else self._fade(y)
        y *= _AMPLITUDE * np.sqrt(self._n_rx * burst.shape[1]) / np.linalg.norm(y)
        y *= np.exp(2j * np.pi * self._offset / self.rate * (self.samples + np.arange(y.shape[1])))
        # The SNR counts the noise within the bandwidth.
        noise = _AMPLITUDE * 10 ** (-self._args.snr / 20) * self._oversampling**0.5
        self.annotations.append({"sample_start": self.samples + wait,
                                 "sample_count": burst.shape[1],
                                 "label": "{format} MCS {mcs}".format(**packet.format)})
        self.samples += y.shape[1]
        return y + noise * self._gaussian(*y.shape)


def _paths(args: argparse.Namespace) -> tuple[Path, Optional[Path]]:
    """Where the samples go, and the metadata unless they are raw."""
    if (args.out is None) == (args.file is None):
        raise ValueError("name one recording to make, as in: sbstack-wifi encode capture")
    path = args.out or args.file
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name the recording to make in it")
    if (path.suffix in _RAW_SUFFIXES or SampleType.of_suffix(path) or is_standard_output(path)
            or (path.exists() and not path.is_file())):
        return path, None
    base = str(path.with_suffix("") if path.suffix in (sigmf.META, sigmf.DATA, ".sigmf") else path)
    return Path(base + sigmf.DATA), Path(base + sigmf.META)


def _check_replaceable(data: Path, meta: Optional[Path]) -> None:
    """A recording from a radio cannot be made again."""
    if meta and meta.is_file():
        with meta.open("rb") as file:
            if f'"core:recorder": "{_RECORDER}"'.encode() in file.read(4096):
                return
    for path in (meta, data):
        if path and path.is_file() and path.stat().st_size and not is_standard_output(path):
            raise ValueError(f"{path} exists; name another file, or give --overwrite")


def run(args: argparse.Namespace) -> int:
    data, meta = _paths(args)
    if not args.overwrite:
        _check_replaceable(data, meta)
    sample_type: SampleType = args.type or SampleType.of_suffix(data) or CF32
    schedule, rng, frames = Schedule(args), np.random.default_rng(args.seed), 0
    air = _Air(args, schedule.antennas, rng)

    with Output(data) as samples, contextlib.ExitStack() as stack:
        metadata = stack.enter_context(Output(meta)) if meta else None
        packets = itertools.islice(schedule.packets(rng), args.packets)
        for packet in progress(args.quiet, iterable=packets, total=args.packets, delay=1):
            samples.write(sample_type.pack(air.carry(packet)))
            frames += len(packet.frames)
        if metadata:
            about = {"recorder": _RECORDER, "description": "Simulated Wi-Fi traffic"}
            metadata.write(sigmf.metadata(sample_type, schedule.antennas, air.rate,
                                          args.frequency or _FREQUENCIES[args.bandwidth], about,
                                          air.annotations))
            metadata.keep()
        samples.keep()

    how = f"{meta}" if meta else (f"{data} --type {sample_type.name} --rate {air.rate / 1e6:g}e6 "
                                  f"--antennas {schedule.antennas}")
    if args.bandwidth < 20e6 and air.rate != args.bandwidth:
        how += f" --bandwidth {args.bandwidth / 1e6:g}e6"
    print(f"Wrote {counted(frames, 'frame')} in {counted(args.packets, 'packet')} to "
          f"{meta or samples.name}: {counted(schedule.antennas, 'antenna')}, "
          f"{air.samples / air.rate * 1e3:.1f} ms at {air.rate / 1e6:g} MS/s.\n"
          f"To decode it: sbstack-wifi decode {how} --out packets.pcap",
          file=sys.stderr if is_standard_output(data) else sys.stdout)
    return 0
