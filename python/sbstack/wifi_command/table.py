# SPDX-License-Identifier: GPL-3.0-or-later
"""The table by format that ends a run, and what was skipped."""
import dataclasses
import itertools
from typing import Iterable, Mapping, Optional

from ..core import WifiFrame

_FORMATS = {"legacy": "legacy (a/g)", "ht": "HT (n)", "vht": "VHT (ac)"}
_FEATURES = {"short_guard": "short GI", "ldpc": "LDPC", "stbc": "STBC", "aggregate": "A-MPDU",
             "beamformed": "beamformed"}
# A counter of skipped packets that is not here is shown by its name.
_REASONS = {
    "bad_headers": "a header failed its check, or was cut short",
    "skipped_wider": "wider than the bandwidth",
    "skipped_off_primary": "not on the primary channel",
    "skipped_streams": "more streams than there are antennas",
    "skipped_no_data": "only training, with no data",
    "skipped_greenfield": "HT greenfield, which is not decoded",
    "skipped_mcs": "an HT MCS above 31, which is not decoded",
    "skipped_multi_user": "VHT for several users, which is not decoded",
    "skipped_he": "802.11ax, which is not decoded",
    "too_weak": "too weak for the MCS",
    "interrupted": "cut short by a gap, the recording's end or a stronger packet",
    "cancelled_packets": "the run was interrupted",
    "out_of_memory": "out of memory",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _runs(numbers: Iterable[int]) -> str:
    """Such as 0-3,7."""
    runs = [[number for _, number in run] for _, run in
            itertools.groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


@dataclasses.dataclass
class _Row:
    packets: int = 0
    frames: int = 0
    failed: int = 0
    snr_db_sum: float = 0.0
    mcs: set[int] = dataclasses.field(default_factory=set)
    features: set[str] = dataclasses.field(default_factory=set)


class Table:
    def __init__(self) -> None:
        self._rows: dict[tuple[int, float, int], _Row] = {}
        self._last_offset: Optional[int] = None
        self.frames = self.failed = 0

    def add(self, frame: WifiFrame) -> None:
        key = list(_FORMATS).index(frame.format), frame.bandwidth, frame.streams
        row = self._rows.get(key) or self._rows.setdefault(key, _Row())
        if frame.offset != self._last_offset or not row.packets:
            row.packets += 1
            row.snr_db_sum += frame.snr_db
            row.mcs.add(frame.mcs)
            row.features.update(name for name in _FEATURES if getattr(frame, name))
        self._last_offset = frame.offset
        row.frames += frame.crc_ok
        row.failed += not frame.crc_ok
        self.frames += frame.crc_ok
        self.failed += not frame.crc_ok

    @property
    def packets(self) -> int:
        return sum(row.packets for row in self._rows.values())

    @property
    def mean_snr_db(self) -> float:
        return sum(row.snr_db_sum for row in self._rows.values()) / self.packets

    def lines(self) -> list[str]:
        if not self._rows:
            return []
        cells = [["Format", "MHz", "Streams", "MCS", "Packets", "Frames", "Failed", "SNR dB",
                  "Some with"]]
        for (place, bandwidth, streams), row in sorted(self._rows.items()):
            name = list(_FORMATS.values())[place]
            cells.append([name if bandwidth >= 20e6 else name.replace("a/g", "p"),
                          f"{bandwidth / 1e6:g}", str(streams), _runs(row.mcs), f"{row.packets:,}",
                          f"{row.frames:,}", f"{row.failed:,}",
                          f"{row.snr_db_sum / row.packets:.1f}",
                          ", ".join(text for name, text in _FEATURES.items()
                                    if name in row.features)])
        cells.append(["Total", "", "", "", f"{self.packets:,}", f"{self.frames:,}",
                      f"{self.failed:,}", "", ""])
        widths = [max(map(len, column)) for column in zip(*cells)]
        return ["  ".join(f"{cell:{side}{width}}" for cell, side, width
                          in zip(row, "<>><>>>><", widths)).rstrip() for row in cells]


def skipped(counters: Mapping[str, int]) -> list[str]:
    reasons = [(count, _REASONS.get(name, name.removeprefix("skipped_").replace("_", " ")))
               for name, count in counters.items()
               if count and (name in _REASONS or name.startswith("skipped_"))]
    return [f"Skipped {counted(count, 'packet')}: {reason}."
            for count, reason in sorted(reasons, reverse=True)]
