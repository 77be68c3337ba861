# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, read without GNU Radio.

Each segment of samples has a header before it, or in a second file NAME.hdr. A header is a
serialised PMT dictionary of fixed size, and then another with the stream's tags.
"""
import io
import math
import struct
from pathlib import Path
from typing import IO, Any, Callable, Iterator, NamedTuple, Optional

import numpy as np

from .folders import Disk
from .sample_type import SampleType
from .source import MAX_ANTENNAS, Given, Segment, Source

DETACHED = ".hdr"
_FIXED_SIZE = 149
_MAX_TAG_BYTES = 1 << 24
# By gr::blocks::gr_file_types. A long is as wide as an int there.
_PARTS = {0: "i1", 1: "<i2", 2: "<i4", 3: "<i4", 5: "<f4", 6: "<f8"}

_TRUE, _FALSE, _SYMBOL, _NULL, _PAIR, _VECTOR, _DICT, _UNIFORM, _TUPLE = 0, 1, 2, 6, 7, 8, 9, 10, 12
_NUMBERS = {3: ">i", 4: ">d", 5: ">dd", 11: ">Q", 13: ">q"}
_UNIFORM_ITEM_SIZES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)


class _Damaged(Exception):
    pass


def _take(data: IO[bytes], layout: str) -> tuple[Any, ...]:
    try:
        return struct.unpack(layout, data.read(struct.calcsize(layout)))
    except struct.error:
        raise _Damaged from None


def _value(data: IO[bytes], depth: int = 0) -> Any:
    """The next PMT. A chain of pairs becomes a list of its values, and a uniform vector None."""
    values: list[Any] = []
    while (tag := _take(data, "B")[0]) in (_PAIR, _DICT) and depth < 32:
        values.append(_value(data, depth + 1))
    value: Any = None
    if tag in (_TRUE, _FALSE):
        value = tag == _TRUE
    elif tag in _NUMBERS:
        value = _take(data, _NUMBERS[tag])[0]
    elif tag == _SYMBOL:
        value = data.read(_take(data, ">H")[0]).decode("latin-1")
    elif tag in (_VECTOR, _TUPLE) and depth < 32:
        value = tuple(_value(data, depth + 1) for _ in range(_take(data, ">I")[0]))
    elif tag == _UNIFORM:
        kind, count, padding = _take(data, ">BIB")
        if kind & 0x7f >= len(_UNIFORM_ITEM_SIZES):
            raise _Damaged
        data.seek(min(padding + count * _UNIFORM_ITEM_SIZES[kind & 0x7f], _MAX_TAG_BYTES), 1)
    elif tag != _NULL:
        raise _Damaged
    return [*values, value] if values else value


def _dictionary(data: bytes) -> dict[str, Any]:
    entries = _value(io.BytesIO(data))
    return {entry[0]: entry[1] for entry in (entries if isinstance(entries, list) else [])
            if isinstance(entry, list) and isinstance(entry[0], str)}


class _Header(NamedTuple):
    size: int  # its own
    data_size: int
    layout: tuple[int, int, bool]  # an item's size, its type, and whether that is complex
    rate: float  # items a second
    time_ns: int
    frequency: Optional[float]


def _header(file: IO[bytes], position: int) -> _Header:
    file.seek(position)
    fields = _dictionary(file.read(_FIXED_SIZE))
    try:
        seconds, fraction = fields["rx_time"]
        header = _Header(int(fields["strt"]), int(fields["bytes"]),
                         (int(fields["size"]), int(fields["type"]), bool(fields["cplx"])),
                         float(fields["rx_rate"]), int(seconds) * 10**9 + round(fraction * 1e9),
                         None)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise _Damaged from None
    if (not 0 <= header.size - _FIXED_SIZE <= _MAX_TAG_BYTES or header.data_size < 0
            or header.layout[0] < 1 or not 0 <= header.time_ns < 2**96):
        raise _Damaged
    try:
        frequency = _dictionary(file.read(header.size - _FIXED_SIZE)).get("rx_freq")
    except _Damaged:
        frequency = None  # the samples do not depend on the tags
    known = isinstance(frequency, (int, float)) and 0 < frequency < 1e12
    return header._replace(frequency=frequency if known else None)


def starts_with_header(file: IO[bytes]) -> bool:
    file.seek(0)
    start = file.read(_FIXED_SIZE)
    return start[:1] in (bytes([_PAIR]), bytes([_DICT])) and start[1:3] == bytes([_PAIR, _SYMBOL]) \
        and any(key in start for key in (b"strt", b"rx_rate", b"rx_time", b"version"))


class _Clock:
    """Tells a time stamp that follows lost samples from one that the sink only carried on.

    The sink stamps every segment. When a tag ends a segment early, it forgets to count that
    segment's items, so its stamps fall behind the true time until the next rx_time tag.
    """

    def __init__(self) -> None:
        self._last: Optional[_Header] = None
        self._true_ns, self._since_ns = 0, 0.0

    def jumps(self, header: _Header) -> bool:
        last, self._last = self._last, header
        jumps = last is None
        if last and 1 <= last.rate < math.inf:
            item_ns = 1e9 / last.rate
            duration_ns = last.data_size / last.layout[0] * item_ns
            self._since_ns += duration_ns
            step_ns = header.time_ns - last.time_ns
            jumps = min(abs(step_ns), abs(step_ns - duration_ns),
                        abs(header.time_ns - self._true_ns - self._since_ns)) > max(item_ns / 2, 2)
        if jumps:
            self._true_ns, self._since_ns = header.time_ns, 0.0
        return jumps


def _segments(headers: IO[bytes], headers_size: int, detached: bool, name: str,
              rate_of: Callable[[_Header], float],
              warn: Callable[[str], None]) -> Iterator[Segment]:
    clock, position, start = _Clock(), 0, 0
    header: Optional[_Header] = _header(headers, 0)
    while header:
        start = start if detached else position + header.size
        position += header.size + (0 if detached else header.data_size)
        try:
            following = _header(headers, position) if position < headers_size else None
            if following and following.layout != header.layout:
                raise _Damaged
        except _Damaged:
            following = None
            if header.data_size and not detached:
                warn(f"{name} is cut short or damaged at byte {position:,}, where a header should "
                     "be; the rest is left out")
        # The sink fills in a size when it ends the segment. One that was killed leaves 0.
        open_ended = not following and (detached or not header.data_size)
        if header.data_size or open_ended:
            jumps = clock.jumps(header)
            yield Segment(start, None if open_ended else header.data_size, rate_of(header),
                          header.frequency, header.time_ns if jumps else None, 0 if jumps else None)
        start, header = start + header.data_size, following


def recording(disk: Disk, path: Path, file: IO[bytes], size: int, given: Given) -> Source:
    """An item that is a short vector holds antennas, and a long one holds samples in a row."""
    detached = not starts_with_header(file)
    headers_path = path.with_name(path.name + DETACHED) if detached else path
    headers, headers_size = disk.open(headers_path) if detached else (file, size)
    try:
        item_size, part, is_complex = _header(headers, 0).layout
    except (_Damaged, io.UnsupportedOperation):
        raise ValueError(f"{headers_path} starts with a File Meta header that is cut short or "
                         "damaged") from None
    if not given.type and (part not in _PARTS or (part >= 5 and not is_complex)):
        raise ValueError(f"{path} holds real numbers or 64-bit integers, and Wi-Fi needs complex "
                         "samples; if they are I and Q in turn, give --type")
    sample_type = given.type or SampleType(np.dtype(_PARTS[part]))
    vlen = max(item_size // sample_type.size, 1)
    channels = given.antennas or (vlen if vlen <= MAX_ANTENNAS else 1)

    def rate_of(header: _Header) -> float:
        if not given.rate and not 1 <= header.rate <= 1e12:
            raise ValueError(f"{headers_path} gives the sample rate as {header.rate:g}; give the "
                             "true one with --rate")
        return given.rate or header.rate

    return Source(disk.describe(path), "File Meta", file, size, sample_type, channels,
                  lambda warn: _segments(headers, headers_size or 0, detached, str(headers_path),
                                         rate_of, warn))
