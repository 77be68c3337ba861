# SPDX-License-Identifier: GPL-3.0-or-later
"""The MIMO-OFDM transmitter."""

import numbers
from typing import Any, Optional

from gnuradio import digital, fft, gr

from .. import sbstack_python as sbstack
from ..sbstack_python._wifi import expose_port
from . import buffers


class ofdm_tx(gr.hier_block2):
    """PDUs on the message port "pdus" to one stream of samples for each of 1 to 8 antennas.

    The receiver follows order, fec and rate by itself. A PDU's metadata may hold its own, and a
    tx_time.

    order: the constellation's size. The default is 4, or the size of `constellation`.
    fec: "convolutional" or "ldpc".
    rate: "1/2", "2/3", "3/4" or "5/6".
    amplitude: the rms of each output. The peaks are some 12 dB higher.
    gap: silent OFDM symbols after each packet.
    length_key: the tag that gives each packet's length in samples, with its gap.
    max_backlog: a PDU that comes while so many wait is dropped. 0 means no limit.
    continuous: zeros fill the time between packets, and there are no length tags.
    data_carriers, pilot_carriers, pilot_spacing, pilot_shift, code, constellation: as in
        ofdm_format. The receiver needs the same, like n_tx, fft_len and cp_len.
    """

    def __init__(self, n_tx: int, fft_len: int = 64, cp_len: int = 16, order: Optional[int] = None,
                 *, fec: str = "convolutional", rate: str = "1/2", amplitude: float = 1.0,
                 gap: int = 0, length_key: str = "packet_len", max_backlog: int = 0,
                 continuous: bool = False, data_carriers: Any = None, pilot_carriers: Any = None,
                 pilot_spacing: int = 0, pilot_shift: int = 0, code: Optional[str] = None,
                 constellation: Any = None) -> None:
        self.format = sbstack.ofdm_format(
            n_tx, fft_len, cp_len, data_carriers=data_carriers, pilot_carriers=pilot_carriers,
            pilot_spacing=pilot_spacing, pilot_shift=pilot_shift, code=code,
            constellation=constellation)
        n_tx, fft_len = self.format.n_tx(), self.format.fft_len()
        self._symbol_samples = fft_len + self.format.cp_len()
        if continuous and not length_key:
            raise ValueError("length_key is empty; continuous needs it to keep each burst whole")
        super().__init__("ofdm_tx", gr.io_signature(0, 0, 0),
                         gr.io_signature(n_tx, n_tx, gr.sizeof_gr_complex))

        self.encoder = sbstack.ofdm_encoder(
            self.format, size_of(constellation) if order is None else order, fec=fec, rate=rate,
            max_backlog=max_backlog)
        training = sbstack.training_inserter(self.format.frame())
        self.header = sbstack.ofdm_header_inserter(self.format, amplitude=amplitude, gap=gap,
                                                   length_key=length_key)
        aligner = sbstack.port_aligner(n_tx, continuous=continuous, length_key=length_key)

        expose_port(self.to_basic_block(), self.encoder, "pdus", is_output=False)
        buffers.enlarge(self.encoder, n_tx, self.format.data_vlen())
        self._symbol_stages, self._sample_stages = [self.encoder, training, self.header], [aligner]
        for tx in range(n_tx):
            ifft = fft.fft_vcc(fft_len, False, [])
            prefixer = digital.ofdm_cyclic_prefixer(fft_len, self._symbol_samples)
            prefixer.set_tag_propagation_policy(gr.TPP_DONT)  # it also copies tags by itself
            self.connect((self.encoder, tx), (training, tx), (self.header, tx), ifft, prefixer,
                         (aligner, tx), (self, tx))
            self._symbol_stages.append(ifft)
            self._sample_stages.append(prefixer)

    def set_max_output_buffer(self, *port_and_samples: int) -> None:
        """Holds every buffer inside, on all ports, to about the time of so many samples."""
        symbols = max(port_and_samples[-1] // self._symbol_samples, 2)
        for block in self._symbol_stages:
            block.set_max_output_buffer(symbols)
        for block in self._sample_stages:
            block.set_max_output_buffer(symbols * self._symbol_samples)

    def set_order(self, order: int) -> None:
        """Applies from the next packet on, like the other setters."""
        self.encoder.set_order(order)

    def set_fec(self, fec: str) -> None:
        self.encoder.set_fec(fec)

    def set_rate(self, rate: str) -> None:
        self.encoder.set_rate(rate)

    def set_amplitude(self, amplitude: float) -> None:
        self.header.set_amplitude(amplitude)

    def set_max_backlog(self, max_backlog: int) -> None:
        """PDUs that wait already stay."""
        self.encoder.set_max_backlog(max_backlog)

    def stats(self) -> dict[str, int]:
        """`packets` sent, PDUs `refused` for their size, type or metadata, the `backlog` of PDUs
        that wait now, and those `dropped` at max_backlog."""
        return self.encoder.stats()


def size_of(constellation: Any) -> int:
    """Of an order, a constellation object or a list of points. With none, it is that of QPSK."""
    if constellation is None:
        return 4
    if isinstance(constellation, numbers.Real):
        return int(float(constellation))
    return len(constellation.points() if hasattr(constellation, "points") else constellation)
