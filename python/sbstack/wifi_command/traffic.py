# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames of a small network: a station and its access point ping each other."""
import struct
from typing import NamedTuple

_BEACON_INTERVAL = 100  # in units of 1024 microseconds
_BEACON, _BLOCK_ACK, _ACK, _QOS_DATA = 0x80, 0x94, 0xd4, 0x88  # a frame's first byte
_TO_ACCESS_POINT, _FROM_ACCESS_POINT = 0x01, 0x02
_LLC_FOR_IP = bytes.fromhex("aaaa030000000800")
_PING_OVERHEAD = 26 + len(_LLC_FOR_IP) + 20 + 8  # MAC, LLC, IP and ICMP headers
_TEXT = b"Hello from sbstack-wifi. "


class _Node(NamedTuple):
    mac: bytes  # locally administered
    ip: bytes  # reserved for documentation


_ACCESS_POINT = _Node(bytes.fromhex("020000000001"), bytes([192, 0, 2, 1]))
_STATION = _Node(bytes.fromhex("020000000002"), bytes([192, 0, 2, 2]))


def _with_checksum(data: bytes, place: int) -> bytes:
    """The Internet's: the complement of the sum of 16-bit words, with carries added back."""
    total = int.from_bytes(data + b"\0" * (len(data) % 2), "big") % 0xffff or 0xffff
    return data[:place] + struct.pack(">H", 0xffff - total) + data[place + 2:]


def _element(number: int, body: bytes) -> bytes:
    return bytes([number, len(body)]) + body


class Network:
    """Each call gives the next frames, without their CRC-32."""

    def __init__(self) -> None:
        self._sequence = {_ACCESS_POINT: 0, _STATION: 0}
        self._beacons = self._pings = 0
        self._unanswered: list[tuple[int, int]] = []  # each request's number and size
        self._last = _STATION, _ACCESS_POINT, 0, 0  # sender, recipient, first number, frames

    @property
    def to_access_point(self) -> bool:
        """Whether the next pings are requests."""
        return not self._unanswered

    def beacon(self) -> bytes:
        rates = bytes([0x8c, 18, 0x98, 36, 0xb0, 72, 96, 108])  # in 500 kbit/s; 0x80 if required
        self._beacons += 1
        return (struct.pack("<BBH6s6s6sH", _BEACON, 0, 0, b"\xff" * 6, _ACCESS_POINT.mac,
                            _ACCESS_POINT.mac, self._beacons % 4096 << 4)
                + struct.pack("<QHH", 1024 * _BEACON_INTERVAL * self._beacons, _BEACON_INTERVAL, 1)
                + _element(0, b"sbstack") + _element(1, rates) + _element(5, b"\0\1\0\0"))

    def pings(self, count: int, size: int) -> list[bytes]:
        """Requests of `size` bytes, or up to `count` replies to the requests before."""
        asking = self.to_access_point
        sender, recipient = (_STATION, _ACCESS_POINT) if asking else (_ACCESS_POINT, _STATION)
        if asking:
            self._unanswered = batch = [(self._pings + 1 + i, size) for i in range(count)]
            self._pings += count
        else:
            batch, self._unanswered = self._unanswered[:count], self._unanswered[count:]
        self._last = sender, recipient, self._sequence[sender], len(batch)
        return [self._ping(sender, recipient, number % 2**16, size) for number, size in batch]

    def _ping(self, sender: _Node, recipient: _Node, number: int, size: int) -> bytes:
        asking = sender == _STATION
        text = (_TEXT * (size // len(_TEXT)))[:size - _PING_OVERHEAD]
        icmp = _with_checksum(struct.pack(">BBHHH", 8 if asking else 0, 0, 0, 1, number) + text, 2)
        ip = _with_checksum(struct.pack(">BBHHHBBH4s4s", 0x45, 0, 20 + len(icmp), number, 0, 64, 1,
                                        0, sender.ip, recipient.ip), 10)
        mac = struct.pack("<BBH6s6s6sHH", _QOS_DATA,
                          _TO_ACCESS_POINT if asking else _FROM_ACCESS_POINT, 44, recipient.mac,
                          sender.mac, _ACCESS_POINT.mac, self._sequence[sender] << 4, 0)
        self._sequence[sender] = (self._sequence[sender] + 1) % 4096
        return mac + _LLC_FOR_IP + ip + icmp

    def acknowledgement(self) -> bytes:
        """Of the last pings: an ACK for one, and a block ACK with a bit for each of several."""
        sender, recipient, first, count = self._last
        if count == 1:
            return struct.pack("<BBH6s", _ACK, 0, 0, sender.mac)
        compressed_bitmap = 0x04
        return struct.pack("<BBH6s6sHHQ", _BLOCK_ACK, 0, 0, sender.mac, recipient.mac,
                           compressed_bitmap, first << 4, 2**count - 1)
