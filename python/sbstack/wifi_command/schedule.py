# SPDX-License-Identifier: GPL-3.0-or-later
"""Which packets sbstack-wifi encode sends: those formats that the flags and the standard allow."""
import argparse
import itertools
from typing import Any, Iterator, NamedTuple

import numpy as np

from ..core import _wifi_format, wifi_encode
from .traffic import Network

_CHOICES = {"mcs": range(32), "streams": range(1, 5), "short_guard": (False, True),
            "ldpc": (False, True), "stbc": (False, True), "aggregate": (False, True)}
_EXCHANGES_FOR_A_BEACON = 12
_MAX_AGGREGATED = 4
_ALWAYS_FITS = 4000  # bytes of frames in one packet, at any rate
_SIFS_S, _DIFS_S, _SLOT_S = 16e-6, 34e-6, 9e-6  # the waits before an answer, and before any other


class Packet(NamedTuple):
    wait_s: float  # since the end of the one before
    frames: list[bytes]
    format: dict[str, Any]  # the keywords of core.wifi_encode


def _allowed(name: str, args: argparse.Namespace) -> list[dict[str, Any]]:
    """Raises ValueError with the first refusal if there is none."""
    choices = {field: values if getattr(args, field) is None else [getattr(args, field)]
               for field, values in _CHOICES.items()}
    formats, refusals = [], []
    for values in itertools.product(*choices.values()):
        fields = dict(zip(choices, values))
        if name == "vht" and not fields["aggregate"] and args.aggregate is None:
            continue
        try:
            _wifi_format.shape(_wifi_format.native(name, args.bandwidth, fields))
            format = {"format": name, "bandwidth": args.bandwidth, **fields}
            if (args.size or 0) > _ALWAYS_FITS:
                wifi_encode(bytes(args.size), **format)
            formats.append(format)
        except ValueError as refusal:
            refusals.append(refusal)
    if not formats:
        raise refusals[0]
    return formats


class Schedule:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args, self._mixed = args, args.format == "mixed"
        names = [args.format]
        if self._mixed:
            names = ["ht", "vht", "legacy"] if args.bandwidth >= 20e6 else ["legacy"]
        kinds, refusals = [], []
        for name in names:
            try:
                kinds.append(_allowed(name, args))
            except ValueError as refusal:
                refusals.append(refusal)
        if not kinds:
            raise refusals[0]

        def sent(format: dict[str, Any]) -> int:
            fields = _wifi_format.native(format["format"], args.bandwidth, format)
            return int(_wifi_format.shape(fields).space_time_streams)

        fewest = min(format["streams"] for kind in kinds for format in kind)
        self.antennas: int = args.antennas or max(fewest, 2)
        if fewest > self.antennas:
            raise ValueError(f"{fewest} streams need as many antennas, and --antennas is "
                             f"{self.antennas}")
        # Without a channel, the antennas are the transmitter's.
        kinds = [[format for format in kind if format["streams"] <= self.antennas
                  and (args.profile != "none" or sent(format) <= self.antennas)] for kind in kinds]
        self._kinds = [kind for kind in kinds if kind]
        if not self._kinds:
            raise ValueError("with --profile none, --stbc needs more --antennas")

    def packets(self, rng: np.random.Generator) -> Iterator[Packet]:
        """Endless. Control frames are legacy duplicates of 6 or 24 Mbit/s, as on the air."""
        network, args = Network(), self._args
        control = {"format": "legacy", "bandwidth": args.bandwidth}
        stretch = _wifi_format.clock_divisor(args.bandwidth)
        for exchange, kind in enumerate(itertools.cycle(self._kinds)):
            if self._mixed and exchange % _EXCHANGES_FOR_A_BEACON == 0:
                yield Packet(stretch * _DIFS_S, [network.beacon()], {**control, "mcs": 0})
            format = dict(kind[rng.integers(len(kind))])
            if format["format"] == "vht":
                format["group_id"] = 0 if network.to_access_point else 63
            size = args.size or int(rng.integers(100, 600))
            most = min(_MAX_AGGREGATED, max(_ALWAYS_FITS // size, 1)) if format["aggregate"] else 1
            frames = network.pings(int(rng.integers(min(2, most), most + 1)), size)
            yield Packet(stretch * (_DIFS_S + _SLOT_S * int(rng.integers(8))), frames, format)
            if self._mixed:
                yield Packet(stretch * _SIFS_S, [network.acknowledgement()], {**control, "mcs": 4})
