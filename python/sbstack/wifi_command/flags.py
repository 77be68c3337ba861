# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line of sbstack-wifi."""
import argparse
import math
import re
from pathlib import Path
from typing import Any, Callable, NoReturn, Sequence

from .. import core
from ..core._wifi_format import BANDWIDTHS
from ..recordings.sample_type import SampleType
from ..recordings.source import MAX_ANTENNAS

_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9}
_FORMATS = {"a": "legacy", "g": "legacy", "n": "ht", "ac": "vht"}


def hertz(text: str) -> float:
    """Such as 25e6, 25M, 25MHz or 25MS/s."""
    found = re.fullmatch(r"(.*?[\d.]) ?([kmg]?)(?:hz|s/s|sps)?", text.strip().lower())
    try:
        value = float(found[1]) * 10 ** _PREFIXES[found[2]] if found else math.nan
    except ValueError:
        value = math.nan
    if not abs(value) <= 1e12:
        raise argparse.ArgumentTypeError(f"{text!r} is no frequency; write it as 25e6 or 25M")
    return value


def megahertz_or_more(text: str) -> float:
    if hertz(text) < 1e6:
        raise argparse.ArgumentTypeError(f"{text} is in Hz, and below 1 MHz; write 25 MHz as 25e6")
    return hertz(text)


def bandwidth(text: str) -> float:
    value = hertz(text) * (1e6 if hertz(text) < 1e3 else 1)
    if value not in BANDWIDTHS:
        raise argparse.ArgumentTypeError(f"{text} must be 20e6, 40e6 or 80e6, or 10e6 or 5e6")
    return value


def sample_type(text: str) -> SampleType:
    try:
        return SampleType.named(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _within(lowest: float, highest: float, whole: bool = False) -> Callable[[str], Any]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not lowest <= value <= highest or (whole and not value.is_integer()):
            raise argparse.ArgumentTypeError(
                f"{text} must be a {'whole ' * whole}number from {lowest:.10g} to {highest:.10g}")
        return int(value) if whole else value
    return parse


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _add_decode(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=(
        "SigMF (a recording, collection or archive), GNU Radio's File Meta, or raw samples, "
        "with - for standard input. Several files are the antennas of one recording."))
    add = parser.add_argument_group("the output").add_argument
    add("-o", "--out", type=Path, metavar="PCAP",
        help="a pcap file, a FIFO, or - for standard output (default: only the table)")
    add("--keep-failed", action="store_true", help="also write frames whose checksum fails")
    add("--calibration", type=_within(-200, 200), default=0.0, metavar="DB",
        help="the dBm of a full-scale signal, for the levels in the pcap (default: 0)")
    add("--overwrite", action="store_true", help="replace --out even if it is no pcap file")
    add("-q", "--quiet", action="store_true", help="show no progress")

    add = parser.add_argument_group("the recording; these override its metadata").add_argument
    add("--type", type=sample_type, help=(
        "cf32, ci16, ci8, cu8, cf64, ci32, cu16 or cu32, with _be if big-endian "
        "(raw files: by the suffix, or else cf32)"))
    add("--rate", type=megahertz_or_more, metavar="HZ",
        help="samples a second on each antenna (raw files: the bandwidth, or else 20e6)")
    add("--antennas", "--channels", type=_within(1, MAX_ANTENNAS, True), metavar="N",
        help="the channels that are interleaved in each file (raw files: 1)")
    add("--frequency", type=megahertz_or_more, metavar="HZ", help="where the radio was tuned")
    add("--conjugate", action="store_true", help="for a recording whose I and Q are swapped")

    add = parser.add_argument_group("the receiver").add_argument
    add("--bandwidth", type=bandwidth, metavar="HZ", help=(
        "of the Wi-Fi channel: 20e6, 40e6 or 80e6, or 10e6 or 5e6 for 802.11p "
        "(default: each from 20e6 up that fits the rate)"))
    add("--centre", "--center", "--shift", type=hertz, default=0.0, metavar="HZ", help=(
        "of that channel: from the middle of the recording, such as -5e6, or on the air, such as "
        "2437e6 (default: 0)"))
    add("--primary", type=_within(0, 3, True), metavar="N", help=(
        "listen only to this 20 MHz part of a wide channel, counted from 0 at the lowest "
        "frequency (default: find it)"))
    add("--effort", type=_within(1, math.inf), metavar="N",
        help="the receiver's limit on its work after a checksum fails; 1 is one cheap pass")
    add("--threads", type=_within(0, 64, True), default=0, metavar="N",
        help="(default: 0, one for each core)")


def _add_encode(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help=(
        "a SigMF recording; raw samples if it ends with .dat, .raw, .bin, .iq or a type, or is -"))
    add = parser.add_argument_group("the recording").add_argument
    add("-o", "--out", type=Path, metavar="FILE", help="another way to name it")
    add("--type", type=sample_type, help="as for decode (default: by the suffix, or else cf32)")
    add("--rate", type=megahertz_or_more, metavar="HZ",
        help="1, 2, 4 or 8 times the bandwidth (default: the bandwidth)")
    add("--antennas", "--channels", type=_within(1, MAX_ANTENNAS, True), metavar="N",
        help="receive antennas (default: 2, or one for each stream)")
    add("--frequency", type=megahertz_or_more, metavar="HZ",
        help="for the metadata (default: that of a channel above 5 GHz)")
    add("--overwrite", action="store_true", help="replace a file that encode did not make")
    add("-q", "--quiet", action="store_true", help="show no progress")

    add = parser.add_argument_group("the packets; what is not given varies").add_argument
    add("--packets", type=_within(1, 1e7, True), default=100, metavar="N", help="(default: 100)")
    add("--format", type=lambda text: _FORMATS.get(text.lower(), text.lower()), default="mixed",
        choices=["mixed", "legacy", "ht", "vht"],
        help="802.11a/g, n or ac (default: mixed, with beacons and acknowledgements)")
    add("--bandwidth", type=bandwidth, default=20e6, metavar="HZ", help="(default: 20e6)")
    add("--mcs", type=_within(0, 31, True), metavar="N",
        help="0 to 7 for legacy, to 31 for ht, and to 9 for vht")
    add("--streams", type=_within(1, 4, True), metavar="N", help="spatial ones, 1 to 4")
    for name, meaning in {"short-guard": "a guard interval of 400 ns",
                          "ldpc": "in place of the convolutional code",
                          "stbc": "space-time block coding",
                          "aggregate": "several frames in a packet (A-MPDU)"}.items():
        add(f"--{name}", action=argparse.BooleanOptionalAction, help=meaning)
    add("--size", type=_within(70, 11450, True), metavar="BYTES", help="of each data frame")

    add = parser.add_argument_group("the channel").add_argument
    add("--snr", type=_within(-30, math.inf), default=40.0, metavar="DB",
        help="on each antenna, or inf for no noise (default: 40)")
    add("--profile", default="tdl-b",
        choices=["none", "exponential", *(f"tdl-{letter}" for letter in "abcde")],
        help="Rayleigh multipath, drawn anew for each packet (default: tdl-b)")
    add("--delay-spread", type=_within(0, 1e-6), default=30e-9, metavar="SECONDS",
        help="(default: 30e-9)")
    add("--frequency-offset", type=hertz, metavar="HZ",
        help="(default: 20e3, or 0 with --profile none)")
    add("--seed", type=_within(0, 2**32, True), default=1, metavar="N", help="(default: 1)")


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(prog="sbstack-wifi", formatter_class=argparse.RawDescriptionHelpFormatter,
                     description="Turns recordings of Wi-Fi (802.11a/g/p, n and ac) into pcap "
                                 "files for Wireshark.",
                     epilog="To try it with no radio:\n"
                            "  sbstack-wifi encode capture.sigmf-meta\n"
                            "  sbstack-wifi decode capture.sigmf-meta --out packets.pcap")
    parser.add_argument("--version", action="version", version=f"sbstack-wifi {core.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, add_flags, purpose in [
            ("decode", _add_decode, "find the frames in a recording, and write them as pcap"),
            ("encode", _add_encode, "make a recording of Wi-Fi traffic through a channel")]:
        add_flags(commands.add_parser(name, help=purpose,
                                      description=f"{purpose[0].upper()}{purpose[1:]}."))
    return parser, dict(commands.choices)


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    joined: list[str] = []
    for argument in arguments:  # argparse would take -5e6 for a flag
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    parser, commands = parsers()
    if joined and joined[0] in commands:  # files may stand between the flags
        return commands[joined[0]].parse_intermixed_args(joined[1:],
                                                         argparse.Namespace(command=joined[0]))
    return parser.parse_args(joined or ["--help"])
