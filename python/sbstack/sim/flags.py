# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line of sbstack-sim."""
import argparse
import math
import os
import re
from pathlib import Path
from typing import Any, Sequence

from . import figures
from .study import CSI_KINDS, Study

_MAX_POINTS = 1000
_PREFIXES = {"": 0, "k": 3, "M": 6, "m": -3, "u": -6, "µ": -6, "n": -9}
LDPC_FRAMES = 30_000  # the default of --max-frames with --ldpc

# Where each command that takes a link starts from.
DEFAULTS = {
    "run": Study(snr=(0.0, 5.0, 10.0, 15.0, 20.0)),
    "iterations": Study(ebn0=tuple(step / 2 for step in range(0, 14)), tx=4, rx=4, qam=16,
                        conv=(0o7, 0o5), frame_bits=1022, decoders=("auto",), iterations=4,
                        errors=150, max_frames=1000),
    "budget": Study(snr=(13.0,), tx=4, rx=4, qam=16, conv=(0o7, 0o5), frame_bits=1022,
                    decoders=("auto",), errors=1000, max_frames=3000),
}


def sweep(text: str) -> tuple[float, ...]:
    values: list[float] = []
    for part in text.split(","):
        numbers = [float(number) for number in part.split(":")]
        first, last, step = (numbers * 2 + [1.0] if len(numbers) == 1 else
                             numbers + [1.0] if len(numbers) == 2 else numbers)
        steps = (last - first) / step if step else math.nan
        if not 0 <= steps < _MAX_POINTS:
            raise argparse.ArgumentTypeError(
                f"{part!r} must lead from FIRST to LAST in fewer than {_MAX_POINTS} steps")
        values += [first + index * step for index in range(math.ceil(steps - 1e-9))] + [last]
    return tuple(round(value, 6) + 0.0 for value in values)


def octal(text: str) -> tuple[int, ...]:
    return () if text == "none" else tuple(int(poly, 8) for poly in text.split(","))


def pattern(text: str) -> tuple[int, ...]:
    return tuple(int(digit, 2) for digit in text.replace(",", ""))


def fading(text: str) -> int:
    if text not in ("fast", "block"):
        raise argparse.ArgumentTypeError(f"{text!r} must be fast or block")
    return int(text == "fast")


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} must be at least 1")
    return int(text)


def probability(text: str) -> float:
    if not 0 < float(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} must be above 0 and below 1")
    return float(text)


def _quantity(text: str, unit: str) -> float:
    """A number, which a prefix and the unit may follow."""
    form = re.fullmatch(rf"([-+.\deE]+) *([kMmuµn]?)(?i:{unit})?", text)
    if not form:
        raise ValueError(text)
    return float(f"{float(form[1]) * 10.0 ** _PREFIXES[form[2]]:.12g}")


def seconds(text: str) -> float:
    return _quantity(text, "s")


def hertz(text: str) -> float:
    return _quantity(text, "Hz")


def error_rate(text: str) -> tuple[str, float]:
    """[ber:|bler:]RATE"""
    measure, _, rate = text.lower().rpartition(":")
    if measure not in ("", "ber", "bler"):
        raise argparse.ArgumentTypeError(f"{text!r} must be RATE, ber:RATE or bler:RATE")
    return measure, probability(rate)


def _add_study(parser: argparse.ArgumentParser, base: Study, out: str) -> None:
    """Only the flags that are given appear in the namespace."""
    def add(group: Any, name: str, kind: Any, metavar: str, text: str, **more: Any) -> None:
        default = getattr(base, name.replace("-", "_"), None)
        shown = f" (default {default})" if default and isinstance(default, int) else ""
        group.add_argument(f"--{name}", type=kind, metavar=metavar, help=text + shown,
                           default=argparse.SUPPRESS, **more)

    def switch(group: Any, name: str, text: str) -> None:
        group.add_argument(f"--{name}", action="store_true", default=argparse.SUPPRESS, help=text)

    link = parser.add_argument_group("link")
    add(link, "tx", int, "N", "transmit antennas")
    add(link, "rx", int, "N", "receive antennas")
    points = link.add_mutually_exclusive_group()
    add(points, "qam", int, "ORDER", "Gray QAM, from 2 (BPSK) to 4096")
    add(points, "psk", positive, "ORDER", "Gray PSK")
    add(link, "code", str, "NAME", "space-time code: alamouti, golden, tast or perfect")
    add(link, "conv", octal, "POLYS", "convolutional code in octal: 7,5 or 133,171; or none")
    add(link, "puncture", pattern, "BITS", "which coded bits to send: 1110 for rate 2/3")
    add(link, "ldpc", str, "CODE", "LDPC code: nr:K:N, wifi:N:RATE or an alist file")
    switch(link, "per-stream", "give each stream an LDPC codeword of its own, as separate users")
    add(link, "interleaver", str, "KIND", "for --ldpc: random (the default), or nr, which as in 5G "
        "puts the first coded bits on a symbol's safest ones", choices=("random", "nr"))
    add(link, "ofdm", positive, "N", "data carriers; a frame fills whole OFDM symbols")
    add(link, "spacing", hertz, "HZ", "between carriers (default 30kHz)")
    add(link, "frame-bits", positive, "N", "data bits in a frame")

    channel = parser.add_argument_group("channel")
    level = channel.add_mutually_exclusive_group()
    add(level, "snr", sweep, "DB", "SNR on each antenna: FIRST:LAST:STEP with both ends, or a list")
    add(level, "ebn0", sweep, "DB", "sweep Eb/N0 instead")
    hold = channel.add_mutually_exclusive_group()
    add(hold, "fading", fading, "KIND", "a new channel for each vector (fast) or frame (block)",
        dest="coherence")
    add(hold, "coherence", positive, "N", "vectors that share a channel")
    add(channel, "correlation", float, "RHO", "between neighbouring antennas at both ends, 0 to 1")
    add(channel, "k-factor", float, "K", "Rician fading: line-of-sight over scattered power")
    add(channel, "profile", str.lower, "NAME", "multipath for --ofdm: tdl-a to tdl-e, or "
        "exponential (the default)")
    add(channel, "delay-spread", seconds, "TIME", "the profile's, rms (default 300ns)")
    add(channel, "doppler", hertz, "HZ", "the largest shift (default 0: one channel in a frame)")
    switch(channel, "power-control", "give each transmitter unit mean power in every frame")
    add(channel, "channels", Path, "FILE", "measured matrices: a .npy, .npz or .mat file")
    add(channel, "variable", str, "NAME", "which of the file's arrays; REAL,IMAG for two parts")
    add(channel, "axes", str, "NAMES", "the array's axes, if not ...,rx,tx: such as rx,tx,... or "
        "packet,tx,rx,carrier,ri, where ri holds the real and imaginary parts")

    receiver = parser.add_argument_group("receiver")
    add(receiver, "decoders", str, "DECODER", "to compare on the same noise, each as ALGORITHM"
        f"[:OPTION=VALUE,...]: sphere mmse auto:label=Exact (default {base.decoders[0]})",
        nargs="+", action="extend")
    add(receiver, "csi", str, "KIND", "perfect (the default), or estimated from pilots",
        choices=CSI_KINDS)
    add(receiver, "pilot-interval", positive, "N", "OFDM symbols of data between those of pilots")
    add(receiver, "iterations", positive, "N", "passes between the detector and the decoder")
    switch(receiver, "lattice", "search the whole lattice, not just the constellation")

    length = parser.add_argument_group("length")
    add(length, "errors", int, "N", "a point stops when every decoder has made this many frame "
        "errors; 0 for never")
    add(length, "max-frames", positive, "N", "or after this many frames; --ldpc lowers the "
        f"default to {LDPC_FRAMES}")
    add(length, "stop-below", error_rate, "RATE", "end the sweep once every decoder is below this "
        "error rate: of blocks if coded, else of bits; or say ber:RATE or bler:RATE")
    add(length, "seed", int, "N", "the numbers depend on this and the flags above alone")
    _add_running(parser).add_argument(
        "--out", type=Path, default=Path(out), metavar="FILE",
        help="the CSV file, resumed if it exists; the plot goes beside it (default %(default)s)")


def _add_running(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("running")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    group.add_argument("--workers", type=positive, default=cores, metavar="N",
                       help="local processes (default %(default)s)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    group.add_argument("--overwrite", action="store_true", help="start again, do not resume")
    group.add_argument("--quiet", action="store_true", help="no progress bar")
    return group


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "sbstack-sim", description="Error rates and complexity of MIMO detectors.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text.capitalize() + ".")

    _add_study(command("run", "sweep the signal-to-noise ratio"), DEFAULTS["run"], "result.csv")

    figure = command("figure", "draw a figure of the paper")
    figure.add_argument("number", type=int, choices=figures.NUMBERS)
    length = figure.add_mutually_exclusive_group()
    length.add_argument("--full", dest="frames", action="store_const", const=figures.FULL_FRAMES,
                        help="the paper's million channels (or coded frames) at every point")
    length.add_argument("--frames", type=positive, metavar="N", help="this many instead")
    figure.add_argument("--seed", type=int, default=0, metavar="N", help="(default 0)")
    _add_running(figure).add_argument(
        "--out", type=Path, default=Path(), metavar="PATH",
        help="the picture, or a folder for figureN.png; the CSV files go beside it")

    iterations = command("iterations", "measure the gain of iterative detection and decoding")
    iterations.add_argument("--target", type=probability, default=1e-3, metavar="BER",
                            help="where to read the gain (default %(default)s)")
    _add_study(iterations, DEFAULTS["iterations"], "iterations.csv")
    _add_study(command("budget", "measure the bit error rate against node_budget"),
               DEFAULTS["budget"], "budget.csv")

    plot = command("plot", "print and draw a result file, finished or not")
    plot.add_argument("result", type=Path)
    plot.add_argument("--out", type=Path, metavar="FILE", help="a .png, .pdf or .svg file")

    # argparse would take the -5:5:1 of `--snr -5:5:1` for a flag.
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] in (["--snr"], ["--ebn0"]) and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return parser.parse_args(joined)
