# SPDX-License-Identifier: GPL-3.0-or-later
"""What to check when a recording gives no frame. One piece of it is tried with other flags."""
import argparse
import functools
import time
from typing import Callable, Iterator, Mapping, NamedTuple, Optional

import numpy as np

from ..recordings.recording import Recording
from ..recordings.sample_type import SampleType
from ..recordings.source import MAX_ANTENNAS, Piece
from .receivers import Receivers, fitting_bandwidths
from .table import Table, counted

_USUAL_RATES = (20e6, 25e6, 40e6, 10e6, 30.72e6, 50e6, 61.44e6, 80e6, 100e6, 30e6, 56e6, 122.88e6)
_USUAL_TYPES = [SampleType.named(name) for name in "cf32 ci16 ci8 cu8 cf64 ci16_be".split()]
_TRIAL_SAMPLES = 1 << 18
_TRIAL_SECONDS = 5  # of processor time, for all
_ALIGNMENT = 840 * 16  # bytes: whole samples of any type on 1 to 8 antennas
_CENTRE_STEP = 1e6  # half of it is an offset that the receiver follows


class _Trial(NamedTuple):
    flags: str
    samples: Callable[[], np.ndarray]
    rate: float
    bandwidth: Optional[float]
    centre: float

    def changed(self, flags: str, **fields: object) -> "_Trial":
        return self._replace(flags=f"{self.flags} {flags}".strip(), **fields)  # type: ignore

    def frames(self) -> int:
        samples = self.samples()[:, :_TRIAL_SAMPLES]
        try:
            receivers = Receivers(len(samples), self.rate, self.bandwidth, self.centre, effort=1)
        except ValueError:
            return 0
        return len(receivers.receive(samples) + receivers.cut())


def _megahertz(value: float) -> str:
    return f"{value / 1e6:g}e6"


class Adviser:
    """Watches the pieces until a frame is found, and keeps the one most likely to hold packets."""

    def __init__(self, recording: Recording, args: argparse.Namespace) -> None:
        self._recording, self._args = recording, args
        self._best: Optional[tuple[Piece, float]] = None  # with the centre that it was given
        self._score, self._position, self._next_position = (-1, 0.0), 0, 0
        self._parts = self._absurd = self._clipped = 0
        self._peak = 0.0

    def watch(self, piece: Piece, centre: float, preambles: int) -> None:
        parts = np.abs(np.ascontiguousarray(piece.samples).view(np.float32))
        with np.errstate(invalid="ignore"):
            sane = parts < 1e12
            self._absurd += int(np.count_nonzero(~sane | (parts > 0) & (parts < 1e-30)))
            self._clipped += int(np.count_nonzero(parts >= 127 / 128))
        self._parts += parts.size
        self._peak = max(self._peak, float(parts.max(where=sane, initial=0)))
        score = preambles, float(parts.sum(where=sane, dtype=float))
        if score > self._score:
            self._best, self._score, self._position = (piece, centre), score, self._next_position
        self._next_position = self._recording.sources[0].position

    def _reread(self, sample_type: SampleType, channels: int) -> np.ndarray:
        rows = []
        for source in self._recording.sources:
            source.file.seek(self._position // _ALIGNMENT * _ALIGNMENT)
            data = source.file.read(_TRIAL_SAMPLES * sample_type.size * channels)
            rows.append(sample_type.unpack(data, channels))
        return np.concatenate([row[:, :min(row.shape[1] for row in rows)] for row in rows])

    def _layouts(self, given: _Trial) -> Iterator[_Trial]:
        """Other ways to read raw bytes."""
        sources = self._recording.sources
        if any(source.kind != "raw" or source.size is None for source in sources):
            return
        for sample_type in _USUAL_TYPES:
            for channels in (1, 2, 4) if len(sources) == 1 else (1,):
                flags = [f"--type {sample_type.name.removesuffix('_le')}"] * (
                    sample_type != sources[0].type)
                flags += [f"--antennas {channels}"] * (channels != sources[0].channels)
                if flags and channels * len(sources) <= MAX_ANTENNAS:
                    yield given.changed(" ".join(flags), samples=functools.partial(
                        self._reread, sample_type, channels))

    def _rounds(self, piece: Piece, centre: float) -> Iterator[list[_Trial]]:
        """The likeliest mistakes come first."""
        def rates(trial: _Trial) -> list[_Trial]:
            return [trial.changed(f"--rate {_megahertz(rate)}", rate=rate)
                    for rate in _USUAL_RATES if rate != trial.rate]

        given = _Trial("", lambda: piece.samples, piece.rate, self._args.bandwidth, centre)
        layouts = list(self._layouts(given))
        tried = [given.bandwidth] if given.bandwidth else fitting_bandwidths(piece.rate, centre)
        widths = [given.changed(f"--bandwidth {_megahertz(width)}", bandwidth=width)
                  for width in (20e6, 40e6, 80e6, 10e6, 5e6) if width not in tried]
        mirrored = given.changed("no --conjugate" if self._args.conjugate else "--conjugate",
                                 samples=piece.samples.conj)
        # Half the bandwidth and twice the rate are the same to the receiver.
        assumed = self._recording.sources[0].rate_is_assumed
        yield [*layouts, *(rates(given) + widths if assumed else widths + rates(given)), mirrored]

        width = given.bandwidth or min(tried)
        reach = int((piece.rate - width) / 2 / _CENTRE_STEP)
        shifts = sorted((step * _CENTRE_STEP for step in range(-reach, reach + 1)), key=abs)
        yield [given.changed(f"--centre {_megahertz(shift)}", centre=shift, bandwidth=width)
               for shift in shifts[:200] if shift != centre]
        yield from map(rates, layouts)

    def _better_flags(self, piece: Piece, centre: float) -> Optional[str]:
        deadline = time.process_time() + _TRIAL_SECONDS
        for trials in self._rounds(piece, centre):
            results = [(trial.frames(), trial.flags) for trial in trials
                       if time.process_time() < deadline]
            frames, flags = max(results, key=lambda result: result[0], default=(0, ""))
            if frames:
                return f"Try again with {flags}: a part of the recording then gives " \
                       f"{counted(frames, 'frame')}."
        return None

    def lines(self, counters: Mapping[str, int], table: Table, seconds: float) -> list[str]:
        assert self._best
        source = self._recording.sources[0]
        if not self._peak and not self._absurd:
            return ["Every sample is 0. Check the radio, and the flowgraph that recorded it."]
        if better := self._better_flags(*self._best):
            return [better]

        lines = []
        if self._absurd > self._parts / 100:
            lines.append(f"{self._absurd / self._parts:.0%} of the values are NaN, vast or tiny, "
                         f"so the samples are hardly {source.type.name}. Check --type.")
        if source.type.part.kind != "f" and self._clipped > self._parts / 50:
            lines.append(f"{self._clipped / self._parts:.0%} of the values are at full scale. "
                         "Lower the radio's gain.")
        if source.type.part.kind != "f" and self._peak * 2.0 ** (4 * source.type.size - 1) < 8:
            lines.append("The samples use only their lowest three bits. Raise the radio's gain.")
        if source.rate_is_assumed:
            lines.append("The sample rate was assumed. Give the true one with --rate.")
        return lines + [_what_was_heard(counters, table, seconds, self._recording.antennas)]


def _what_was_heard(counters: Mapping[str, int], table: Table, seconds: float, n_rx: int) -> str:
    if counters.get("skipped_streams"):
        return (f"A packet needs an antenna for each stream, and the recording has {n_rx}. Give "
                "every antenna's file, or --antennas if one file holds several.")
    if counters.get("skipped_wider"):
        return "The recording and --bandwidth must span the whole channel: 40 or 80 MHz."
    if counters.get("skipped_off_primary"):
        return "Check --primary, or leave it out."
    if counters.get("skipped"):
        return "There is Wi-Fi here, but only of the kinds that were skipped."
    if counters.get("too_weak"):
        return "Headers were read, but the signal is too weak for the data. Check the antennas."
    if counters.get("interrupted"):
        return "A packet began, but the samples ended before it did. Record longer, with no gap."
    if table.failed:
        return (f"Headers were read, but every checksum failed, at a mean SNR of "
                f"{table.mean_snr_db:.0f} dB. Check the gain, that no samples were dropped, and "
                "that the antennas' files start together.")
    if counters.get("preambles"):
        return (f"{counted(counters['preambles'], 'preamble')} led to no header. Check --rate, "
                "--centre and --bandwidth, and the gain.")
    short = (f" The recording lasts only {seconds * 1e3:.3g} ms, and beacons come every 100 ms."
             if seconds < 0.11 else "")
    return (f"No Wi-Fi preamble was seen.{short} Check the radio's tuning, gain and antenna, and "
            "--type, --rate and --centre. 802.11b, which many 2.4 GHz beacons use, is not decoded.")
