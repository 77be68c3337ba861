# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out what each file is, and reads several side by side as the antennas of one recording."""
import os
from pathlib import Path
from typing import Iterator, Optional, Sequence

import numpy as np

from . import file_meta, sigmf
from .folders import Archive, Disk
from .sample_type import CF32, SampleType
from .source import MAX_ANTENNAS, Given, Piece, Segment, Source

# Files that would otherwise pass for raw samples, by their first bytes.
_NOT_SAMPLES = {
    b"\xd4\xc3\xb2\xa1": "a pcap file, which holds packets already",
    b"\x4d\x3c\xb2\xa1": "a pcap file, which holds packets already",
    b"\x0a\x0d\x0d\x0a": "a pcapng file, which holds packets already",
    b"\x93NUMPY": "a NumPy file; pass its array to core.wifi_decode, or save it with tofile()",
    b"\x89HDF": "an HDF5 file; save its samples as raw I and Q",
    b"MATLAB": "a MATLAB file; save its samples as raw I and Q",
    b"RIFF": "a WAV file; save its samples as raw I and Q",
    b"PK\x03\x04": "a zip file; unpack it first",
    b"\x1f\x8b\x08": "compressed with gzip; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch its samples with git lfs pull",
}


def _plain(disk: Disk, path: Path, given: Given) -> Source:
    """A File Meta file or a raw one."""
    file, size = disk.open(path)
    if size:
        detached = Path(f"{path}{file_meta.DETACHED}")
        if file_meta.starts_with_header(file) or (
                detached.is_file() and file_meta.starts_with_header(disk.open(detached)[0])):
            return file_meta.recording(disk, path, file, size, given)
        file.seek(0)
        start = file.read(256)
        for magic, what in _NOT_SAMPLES.items():
            if start.startswith(magic) and not given.type:
                raise ValueError(f"{disk.describe(path)} is {what}")
        if start.lstrip().startswith(b"{") and b'"core:' in start + file.read(4096):
            return sigmf.recording(disk, path, given)
    return Source(disk.describe(path), "raw", file, size,
                  given.type or SampleType.of_suffix(path) or CF32, given.antennas or 1,
                  lambda warn: [Segment(0, None)])


def _complete(disk: Disk, path: Path) -> Path:
    """The file that describes a recording, from any of its names."""
    if path.is_dir():
        found = (sorted(path.glob(f"*{sigmf.COLLECTION}")) or sorted(path.glob(f"*{sigmf.META}")))
        if len(found) != 1:
            raise ValueError(f"{path} is a folder; name a recording in it")
        return found[0]
    if path.suffix == sigmf.DATA and disk.has(path.with_suffix(sigmf.META)):
        return path.with_suffix(sigmf.META)
    if path.suffix == file_meta.DETACHED and disk.has(path):
        if not disk.has(path.with_suffix("")):
            raise ValueError(f"{path} holds only headers, and {path.stem} is not beside it")
        return path.with_suffix("")
    if not os.path.exists(path) and str(path) != "-":
        # The shell completes a name as far as "capture.sigmf-".
        base = str(path).removesuffix("-").removesuffix(".sigmf").removesuffix(".")
        for suffix in (sigmf.META, sigmf.COLLECTION, *sigmf.ARCHIVES):
            if disk.has(Path(base + suffix)):
                return Path(base + suffix)
    return path


def _sources(disk: Disk, path: Path, given: Given) -> list[Source]:
    if path.suffix == sigmf.META:
        return [sigmf.recording(disk, path, given)]
    if path.suffix == sigmf.COLLECTION:
        return sigmf.collection(disk, path, given)
    if path.name.endswith(sigmf.ARCHIVES):
        return sigmf.archive(Archive(disk, path), str(path), given)
    if path.suffix == sigmf.DATA and disk.has(path) and not (given.type and given.rate):
        raise ValueError(f"{path} has no {path.stem}{sigmf.META} beside it; to read it as raw "
                         "samples, give --type and --rate")
    return [_plain(disk, path, given)]


def _part(piece: Piece, first: int) -> Optional[Piece]:
    """What is left of a piece from this sample on."""
    if first == piece.samples.shape[1]:
        return None
    return piece._replace(samples=piece.samples[:, first:], after_gap=False,
                          time_ns=piece.time_ns + round(1e9 * first / piece.rate))


class Recording:
    """The files' channels, in their order, are its antennas. They start at the same sample."""

    def __init__(self, disk: Disk, paths: Sequence[Path], given: Given) -> None:
        self._given = given
        self.warnings: list[str] = []
        # NAME.* names one recording twice.
        described = dict.fromkeys(_complete(disk, path) for path in paths)
        self.sources = [source for path in described for source in _sources(disk, path, given)]
        self.antennas = sum(source.channels for source in self.sources)
        if self.antennas > MAX_ANTENNAS:
            raise ValueError(f"the recording has {self.antennas} channels, and the receiver takes "
                             f"at most {MAX_ANTENNAS} antennas")

    @property
    def size(self) -> Optional[int]:
        """In bytes, unless a file is a pipe."""
        sizes = [source.size for source in self.sources]
        return None if None in sizes else sum(size or 0 for size in sizes)

    @property
    def position(self) -> int:
        return sum(source.position for source in self.sources)

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def pieces(self, usual_rate: float) -> Iterator[Piece]:
        """A file that ends before the others goes on as zeros. `usual_rate` is for raw files."""
        readers = [source.pieces(self._given, usual_rate, self._warn) for source in self.sources]
        heads = [next(reader, None) for reader in readers]
        for source, head in zip(self.sources, heads):
            if head is None:
                raise ValueError(f"{source.name} holds no samples")
        while live := [head for head in heads if head]:
            self._compare(heads)
            size = min(head.samples.shape[1] for head in live)
            rows = [head.samples[:, :size] if head else np.zeros((source.channels, size), "c8")
                    for source, head in zip(self.sources, heads)]
            yield live[0]._replace(samples=rows[0] if len(rows) == 1 else np.concatenate(rows),
                                   after_gap=any(head.after_gap for head in live))
            heads = [head and (_part(head, size) or next(reader, None))
                     for head, reader in zip(heads, readers)]

    def _compare(self, heads: list[Optional[Piece]]) -> None:
        first_source, first = next((s, head) for s, head in zip(self.sources, heads) if head)
        for source, head in zip(self.sources, heads):
            both = f"{first_source.name} and {source.name}"
            if head is None:
                self._warn(f"{source.name} ends early, and the other antennas go on without it")
            elif abs(head.rate - first.rate) > 1e-9 * first.rate:
                raise ValueError(f"{both} cannot be antennas of one recording: their sample rates "
                                 f"are {first.rate:g} and {head.rate:g}")
            elif head.frequency and first.frequency and abs(head.frequency - first.frequency) > 1e3:
                raise ValueError(f"{both} cannot be antennas of one recording: they are tuned to "
                                 f"{first.frequency / 1e6:g} and {head.frequency / 1e6:g} MHz")
            elif abs(head.time_ns - first.time_ns) > 1000:
                self._warn(f"{both} have different time stamps, but are taken as antennas that "
                           "were sampled together; decode separate recordings one at a time")
