# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks and numbers that are special to 802.11n. wifi_stages.h describes each block."""

from ..sbstack_python._wifi import (  # noqa: F401
    Mcs, deframer, deinterleaver, expose_port, framer, interleaver, monitor, preamble, sync)

FFT_SIZE = 64
GUARD = 16
DATA_CARRIERS = 52
MAX_STREAMS = 4
POLYS = [0o133, 0o171]


def symbols_in(samples: int) -> int:
    """The OFDM symbols for a buffer of so many samples. The scheduler needs room for two."""
    return max(samples // (FFT_SIZE + GUARD), 2)
