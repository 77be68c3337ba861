# SPDX-License-Identifier: GPL-3.0-or-later
"""A Wi-Fi packet's format, between the names that Python and the PDUs use and the C struct."""
import functools
import numbers
import operator
from typing import Any, Mapping

from . import _native  # type: ignore[attr-defined]
from ._arguments import count

# Python's names, and the struct's.
_COUNTS = {"mcs": "mcs", "streams": "streams", "stbc": "stbc", "group_id": "group_id",
           "extension_streams": "extension_streams", "partial_aid": "partial_aid"}
_SWITCHES = {"short_guard": "short_guard", "ldpc": "ldpc", "aggregate": "aggregate",
             "beamformed": "beamformed", "sounding": "sounding"}
FIELDS = (*_COUNTS, *_SWITCHES)
BANDWIDTHS = (5e6, 10e6, 20e6, 40e6, 80e6)


def number(name: str, value: Any) -> float:
    try:
        if isinstance(value, numbers.Real) or getattr(value, "dtype", None) == bool:
            return float(value)
    except OverflowError:
        raise ValueError(f"{name} is far out of range") from None
    raise ValueError(f"{name} must be a number, not {value!r}")


def width(name: str, bandwidth: float) -> int:
    """The width in MHz at the standard's clock."""
    if number(name, bandwidth) not in BANDWIDTHS:
        raise ValueError(f"{name} is {bandwidth:g} Hz; it must be 20e6, 40e6 or 80e6, "
                         "or 10e6 or 5e6 for 802.11p")
    return max(round(bandwidth / 1e6), 20)


def clock_divisor(bandwidth: float) -> int:
    return max(round(20e6 / bandwidth), 1)


def usual(bandwidth: float) -> str:
    """The format that "auto" stands for."""
    return "vht" if width("bandwidth", bandwidth) == 80 else "ht" if bandwidth >= 20e6 else "legacy"


def native(name: str, bandwidth: float, fields: Mapping[str, Any]) -> Any:
    """The C struct, from those of the fields that describe a format."""
    if not isinstance(name, str):
        raise ValueError(f'format must be "legacy", "ht" or "vht", not {name!r}')
    struct = _native.wifi_format()
    struct.phy, struct.width = _native.wifi_find_phy(name), width("bandwidth", bandwidth)
    for ours, its in _COUNTS.items():
        setattr(struct, its, count(ours, fields.get(ours, 0)))
    for ours, its in _SWITCHES.items():
        setattr(struct, its, bool(number(ours, fields.get(ours, False))))
    return struct


def shape(struct: Any) -> Any:
    """What follows from a format. Raises ValueError for one that the standard lacks."""
    result = _native.wifi_shape()
    _native.wifi_get_shape(struct, result)
    return result


# A recording has many packets and few formats, so both directions remember their answers.
_struct_values = operator.attrgetter("phy", "width", *_COUNTS.values(), *_SWITCHES.values())
_frame_values = operator.attrgetter("format", "bandwidth", *FIELDS)


@functools.lru_cache(maxsize=4096)
def _native_of(name: str, bandwidth: float, *values: int) -> Any:
    return native(name, bandwidth, dict(zip(FIELDS, values)))


@functools.lru_cache(maxsize=4096)
def _fields_of(divisor: int, phy: int, megahertz: int, *values: int) -> dict[str, Any]:
    name, bandwidth = _native.wifi_phy_name(phy), (megahertz or 20) * 1e6 / divisor
    sizes = shape(_native_of(name, bandwidth, *values))
    return dict(zip(FIELDS, values), format=name, bandwidth=bandwidth, streams=sizes.streams,
                megabits=sizes.megabits / divisor)


def of_frame(frame: Any) -> Any:
    """The C struct for a frame's attributes. It must not be changed."""
    return _native_of(*_frame_values(frame))


def described(struct: Any, divisor: int) -> Mapping[str, Any]:
    """A frame's attributes for the C struct."""
    return _fields_of(divisor, *_struct_values(struct))
