# SPDX-License-Identifier: GPL-3.0-or-later
"""Buffer sizes for streams of OFDM symbols."""

import math
import mmap

from gnuradio import gr

# GNU Radio's default buffers hold only a few large symbols, and its threads would spend their time
# waking each other.
SAMPLES = 1 << 16


def enlarge(block: gr.block, ports: int, vlen: int) -> None:
    """Makes room for SAMPLES on each output, in whole pages: GNU Radio warns if it must round."""
    whole_pages = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, vlen * gr.sizeof_gr_complex)
    for port in range(ports):  # one by one, as the call for all ports writes to the log
        block.set_min_output_buffer(port, max(SAMPLES // vlen, whole_pages))
