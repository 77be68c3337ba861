# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-wifi decode: from a recording to a pcap file."""
import argparse
import contextlib
import itertools
import os
import sys
from collections import Counter
from pathlib import Path
from typing import Iterator, Optional

from .. import core
from ..recordings.folders import Disk
from ..recordings.recording import Recording
from ..recordings.source import Given, Piece
from .advice import Adviser
from .output import Output, is_standard_output, progress
from .receivers import Receivers
from .table import Table, counted, skipped

_PCAP_MAGICS = [magic[::order] for order in (1, -1)
                for magic in (b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d", b"\x0a\x0d\x0d\x0a")]


def _centre(given: float, piece: Piece) -> float:
    """--centre as a shift from the middle of the recording."""
    if given > max(piece.rate, 100e6):
        if not piece.frequency:
            raise ValueError(f"--centre is {given / 1e6:g} MHz, but the recording does not say "
                             "where it was tuned; give --frequency too")
        given -= piece.frequency
    if abs(given) >= piece.rate / 2:
        raise ValueError(f"--centre lies {given / 1e6:g} MHz from the middle of the recording, "
                         f"which spans only ±{piece.rate / 2e6:g} MHz")
    return given


class _Decoder:
    """Feeds pieces to receivers, and gives the frames their time and frequency."""

    def __init__(self, args: argparse.Namespace, first: Piece) -> None:
        self._args = args
        self.table, self.seconds, self.gaps = Table(), 0.0, 0
        self._earlier_counters: Counter[str] = Counter()
        self._receivers: Optional[Receivers] = None  # none while the channel is out of reach
        self.refusal: Optional[ValueError] = None  # why it was, the last time
        self.centre, self._rate, self._written = 0.0, 0.0, 0
        self._frequency, self._start_ns = first.frequency, first.time_ns
        self._tune(first)

    def _tune(self, piece: Piece) -> None:
        args, centre = self._args, _centre(self._args.centre, piece)
        if not self._receivers or (piece.rate, centre) != (self._rate, self.centre):
            self._stop()
            self._receivers = Receivers(len(piece.samples), piece.rate, args.bandwidth, centre,
                                        threads=args.threads, effort=args.effort,
                                        primary=args.primary, keep_failed=True)
            self.centre, self._rate, self._written = centre, piece.rate, 0

    def _stop(self) -> None:
        self._earlier_counters, self._receivers = self.counters, None

    @property
    def counters(self) -> Counter[str]:
        now = self._receivers.leader.stats() if self._receivers else {}
        return self._earlier_counters + Counter(now)

    def _records(self, frames: list[core.WifiFrame]) -> bytes:
        for frame in frames:
            self.table.add(frame)
        wanted = [frame for frame in frames if frame.crc_ok or self._args.keep_failed]
        return core.wifi_pcap(wanted if self._args.out else [], start_ns=self._start_ns,
                              frequency=self._frequency, calibration_db=self._args.calibration,
                              header=False)

    def take(self, piece: Piece, flush: bool) -> Iterator[bytes]:
        if piece.after_gap:
            yield self.cut()
            self.gaps += 1
            try:
                self._tune(piece)
            except ValueError as refusal:  # a radio that scans will come back
                self.refusal = refusal
                self._stop()
        if not self._receivers:
            return
        self._start_ns = piece.time_ns - round(1e9 * self._written / piece.rate)
        self._frequency = piece.frequency
        self._written += piece.samples.shape[1]
        self.seconds += piece.samples.shape[1] / piece.rate
        yield self._records(self._receivers.receive(piece.samples, flush))

    def cut(self) -> bytes:
        return self._records(self._receivers.cut() if self._receivers else [])


def _check_replaceable(path: Path, disk: Disk, overwrite: bool) -> None:
    if str(path) == "-" or not path.exists():
        return
    if any(os.path.samestat(path.stat(), status) for status in disk.opened) and (
            path.is_file() or path.is_fifo()):
        raise ValueError(f"--out is {path}, which is part of the recording; name another file")
    if path.is_file() and path.suffix not in (".pcap", ".pcapng", ".cap") and not overwrite:
        with path.open("rb") as file:
            if file.read(4) not in (b"", *_PCAP_MAGICS):
                raise ValueError(f"{path} exists and is no pcap file; name another, or give "
                                 "--overwrite")


def _describe(recording: Recording, first: Piece) -> str:
    source = recording.sources[0]
    names = ", ".join(source.name for source in recording.sources)
    tuning = f", tuned to {first.frequency / 1e6:g} MHz" if first.frequency else ""
    return (f"{names}: {source.kind}, {source.type.name}, {counted(recording.antennas, 'antenna')} "
            f"at {first.rate / 1e6:g} MS/s{' (assumed)' * source.rate_is_assumed}{tuning}")


def _summary(decoder: _Decoder, recording: Recording) -> list[str]:
    seconds = decoder.seconds
    length = f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
    gaps = f", with {counted(decoder.gaps, 'gap')}" if decoder.gaps else ""
    table, warnings = decoder.table.lines(), list(recording.warnings)
    if decoder.refusal:
        warnings.append(f"some samples are left out, since there {decoder.refusal}")
    return [*(["", *table, ""] if table else []), *skipped(decoder.counters),
            *(f"Warning: {warning}." for warning in warnings),
            f"Found {counted(decoder.table.frames, 'frame')} in {length} of samples{gaps}."]


def _finish(out: Output, frames: int, complete: bool) -> str:
    """An older file gives way only to the whole of a recording that held something."""
    if out.replaces and not frames:
        return f"{out.name} is left as it was."
    out.keep(beside=not complete)
    return f"Wrote {counted(frames, 'frame')} to {out.name}."


def run(args: argparse.Namespace) -> int:
    report = sys.stderr if is_standard_output(args.out) else sys.stdout
    with Disk() as disk, contextlib.ExitStack() as stack:
        recording = Recording(disk, args.files,
                              Given(args.type, args.antennas, args.rate, args.frequency))
        pieces = recording.pieces(usual_rate=args.bandwidth or 20e6)
        first = next(pieces)
        decoder, adviser = _Decoder(args, first), Adviser(recording, args)
        out: Optional[Output] = None
        if args.out:
            _check_replaceable(args.out, disk, args.overwrite)
            out = stack.enter_context(Output(args.out))
        write = out.write if out else len
        write(core.wifi_pcap([]))
        print(_describe(recording, first), file=report, flush=True)

        stopped: Optional[BaseException] = None
        with progress(args.quiet, total=recording.size, unit="B", unit_scale=True) as bar:
            try:
                for piece in itertools.chain([first], pieces):
                    if args.conjugate:
                        piece = piece._replace(samples=piece.samples.conj())
                    preambles = 0 if decoder.table.frames else decoder.counters["preambles"]
                    for records in decoder.take(piece, flush=recording.size is None):
                        write(records)
                    if not decoder.table.frames:
                        adviser.watch(piece, decoder.centre,
                                      max(decoder.counters["preambles"] - preambles, 0))
                    bar.set_postfix_str(counted(decoder.table.frames, "frame"), refresh=False)
                    bar.update(recording.position - bar.n)
                bar.update((recording.size or bar.n) - bar.n)
            except (KeyboardInterrupt, ValueError, OSError) as error:  # what came so far is good
                stopped = error
            write(decoder.cut())
            bar.set_postfix_str(counted(decoder.table.frames, "frame"), refresh=False)

        table, lines = decoder.table, _summary(decoder, recording)
        written = table.frames + table.failed * args.keep_failed
        if out and (written or not stopped):
            lines.append(_finish(out, written, complete=not stopped))
        print(*lines, sep="\n", file=report, flush=True)
        if stopped:
            raise stopped
        if not table.frames:
            print(*adviser.lines(decoder.counters, table, decoder.seconds), sep="\n", file=report)
    return 0 if table.frames else 1
