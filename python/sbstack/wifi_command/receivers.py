# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers of several bandwidths on the same samples, for a channel whose width is unknown.

A recording at 40 MS/s may hold a 40 MHz channel, or a 20 MHz one in its middle. No one receiver
hears both, since the halves of the first lie at ±10 MHz.
"""
from collections import Counter
from typing import Callable, Optional

import numpy as np

from ..core import WifiFrame, WifiReceiver
from ..core._wifi_format import BANDWIDTHS

_SURE_FRAMES = 200  # once one receiver has so many, those that have none are stopped
_SAME_PACKET_S = 4e-6
_RATE_TOLERANCE = 1 + 1e-6  # radios report the rate that they reach
_OCCUPIED = 0.9  # the part of a channel that has carriers


def fitting_bandwidths(rate: float, centre: float) -> list[float]:
    """The widest first. Those of 802.11p come only where no other fits."""
    sampled = [width for width in BANDWIDTHS[::-1] if width <= rate * _RATE_TOLERANCE]
    room = (rate - 2 * abs(centre)) / _OCCUPIED
    return ([width for width in sampled if 20e6 <= width <= room]
            or [min(max(sampled, default=20e6), 20e6)])


class Receivers:
    def __init__(self, n_rx: int, rate: float, bandwidth: Optional[float], centre: float,
                 **options: Optional[float]) -> None:
        bandwidths = [bandwidth] if bandwidth else fitting_bandwidths(rate, centre)
        primary = options.get("primary") or 0
        bandwidths = [width for width in bandwidths if width > 20e6 * primary] or bandwidths[:1]
        if rate * _RATE_TOLERANCE < bandwidths[0]:
            raise ValueError(f"the sample rate is {rate / 1e6:g} MS/s, and a channel of "
                             f"{bandwidths[0] / 1e6:g} MHz needs at least that many; if the rate "
                             "is wrong, give --rate")
        self._good = Counter({WifiReceiver(n_rx, rate, width, centre=centre, **options): 0
                              for width in bandwidths})
        self._recent: list[WifiFrame] = []

    @property
    def leader(self) -> WifiReceiver:
        """The one that has heard most. What the others fail on is mostly not meant for them."""
        if any(self._good.values()):
            return self._good.most_common(1)[0][0]
        return max(reversed(self._good), key=lambda receiver: receiver.stats()["packets"])

    def receive(self, samples: np.ndarray, flush: bool = False) -> list[WifiFrame]:
        flush = flush or len(self._good) > 1  # to merge the frames in order
        return self._merged(lambda one: one.receive(samples) + (one.flush() if flush else []))

    def cut(self) -> list[WifiFrame]:
        return self._merged(WifiReceiver.cut)

    def _merged(self, step: Callable[[WifiReceiver], list[WifiFrame]]) -> list[WifiFrame]:
        found = {receiver: step(receiver) for receiver in self._good}
        for receiver, frames in found.items():
            self._good[receiver] += sum(frame.crc_ok for frame in frames)
        leader = self.leader
        if len(found) == 1:
            return found[leader]
        if self._good[leader] >= _SURE_FRAMES:
            self._good = +self._good

        merged = found.pop(leader)
        for frames in found.values():
            known = _Known(self._recent + merged)
            merged = merged + [frame for frame in frames if frame.crc_ok and frame not in known]
        earlier, heard = _Known(self._recent), _Known([frame for frame in merged if frame.crc_ok])
        merged = [frame for frame in merged if frame not in earlier and (
            frame.crc_ok or not heard.has_other_packet_at(frame))]
        self._recent = merged or self._recent
        return sorted(merged, key=lambda frame: frame.offset)


class _Known:
    """Frames by their time, to recognise those that a second receiver has heard too."""

    def __init__(self, frames: list[WifiFrame]) -> None:
        self._slots: dict[int, list[WifiFrame]] = {}
        for frame in frames:
            self._slots.setdefault(round(frame.time / _SAME_PACKET_S), []).append(frame)

    def _near(self, frame: WifiFrame) -> list[WifiFrame]:
        slot = round(frame.time / _SAME_PACKET_S)
        return [near for at in (slot - 1, slot, slot + 1) for near in self._slots.get(at, [])]

    def __contains__(self, frame: WifiFrame) -> bool:
        return frame in self._near(frame)

    def has_other_packet_at(self, frame: WifiFrame) -> bool:
        return any(near.csi is not frame.csi for near in self._near(frame))
