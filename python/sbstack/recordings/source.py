# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of samples, whatever describes it, read piece by piece."""
import dataclasses
from typing import IO, Callable, Iterable, Iterator, NamedTuple, Optional

import numpy as np

from .sample_type import SampleType

MAX_ANTENNAS = 8
_PIECE_BYTES = 1 << 21


class Given(NamedTuple):
    """What the user says of a recording. It overrides what the files say."""
    type: Optional[SampleType] = None
    antennas: Optional[int] = None  # in each file
    rate: Optional[float] = None
    frequency: Optional[float] = None


class Segment(NamedTuple):
    """Bytes in a row that hold samples."""
    start: int
    size: Optional[int]  # None: up to the end of the file
    rate: Optional[float] = None
    frequency: Optional[float] = None  # of the middle of the band, in Hz
    time_ns: Optional[int] = None  # None: it follows from the segments before
    lost: Optional[int] = None  # samples missing before it; 0 if that number is unknown


class Piece(NamedTuple):
    samples: np.ndarray  # complex64 [antenna, sample]
    rate: float
    frequency: Optional[float]
    time_ns: int  # of the first sample: since 1970, or since the recording's start
    after_gap: bool  # it does not continue the piece before


@dataclasses.dataclass
class Source:
    name: str
    kind: str
    file: IO[bytes]
    size: Optional[int]  # in bytes; a pipe has none
    type: SampleType
    channels: int
    segments: Callable[[Callable[[str], None]], Iterable[Segment]]  # it is told where to warn
    position: int = 0  # in bytes
    rate_is_assumed: bool = False

    def pieces(self, given: Given, usual_rate: float,
               warn: Callable[[str], None]) -> Iterator[Piece]:
        item_size = self.type.size * self.channels
        tuning: Optional[tuple[float, Optional[float]]] = None
        origin_ns, since_origin = 0, 0  # the latest time stamp, and the samples since then
        rest, after_gap = b"", False
        for segment in self.segments(warn):
            self.rate_is_assumed = not (given.rate or segment.rate)
            rate = given.rate or segment.rate or usual_rate
            frequency = given.frequency or segment.frequency
            if tuning and (segment.lost is not None or tuning != (rate, frequency)):
                origin_ns += round(1e9 * (since_origin + (segment.lost or 0)) / tuning[0])
                since_origin, rest, after_gap = 0, b"", True
            if segment.time_ns is not None:
                origin_ns, since_origin = segment.time_ns, 0
            tuning = rate, frequency
            for data in self._read(segment):
                data = rest + data
                samples = self.type.unpack(data, self.channels)
                rest = data[samples.shape[1] * item_size:]
                if samples.size:
                    yield Piece(samples, rate, frequency,
                                origin_ns + round(1e9 * since_origin / rate), after_gap)
                    since_origin, after_gap = since_origin + samples.shape[1], False
            if segment.size and self.position < segment.start + segment.size:
                warn(f"{self.name} is cut short: it ends at byte {self.size:,}, and its metadata "
                     "describes more")
                return
        if rest:
            warn(f"{self.name} ends inside a sample: it is cut short, or does not hold "
                 f"{self.channels} × {self.type.name}")

    def _read(self, segment: Segment) -> Iterator[bytes]:
        if self.size is None:
            # Waiting for a whole piece from one pipe could block the writer of another.
            while data := self.file.read1(_PIECE_BYTES):  # type: ignore[attr-defined]
                self.position += len(data)
                yield data
            return
        end = self.size if segment.size is None else min(self.size, segment.start + segment.size)
        self.position = min(segment.start, self.size)
        self.file.seek(self.position)
        while self.position < end and (
                data := self.file.read(min(_PIECE_BYTES, end - self.position))):
            self.position += len(data)
            yield data
