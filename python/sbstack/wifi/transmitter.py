# SPDX-License-Identifier: GPL-3.0-or-later
"""The 802.11n transmitter."""

from gnuradio import digital, fft, gr

from .. import sbstack_python as sbstack
from . import stages
from .stages import DATA_CARRIERS, FFT_SIZE, GUARD, POLYS


class wifi_tx(gr.hier_block2):
    """PDUs on the message port "pdus" to one stream of samples for each antenna.

    mcs: from 0 to 31. There are mcs // 8 + 1 outputs.
    amplitude: the rms of each output. The peaks are some 12 dB higher.
    gap: silent OFDM symbols, of 80 samples each, after each packet.
    scrambler_seed: from 1 to 127, or 0 for a new one in each packet, starting at 93.
    length_key: the tag that gives each packet's length in samples, with its gap.
    max_backlog: a PDU that comes while so many wait is dropped. 0 means no limit.
    continuous: zeros fill the time between packets, and there are no length tags.
    """

    def __init__(self, mcs: int, *, amplitude: float = 1.0, gap: int = 0,
                 scrambler_seed: int = 0, length_key: str = "packet_len",
                 max_backlog: int = 0, continuous: bool = False) -> None:
        scheme = stages.Mcs(mcs)
        n_tx = scheme.streams
        super().__init__("wifi_tx", gr.io_signature(0, 0, 0),
                         gr.io_signature(n_tx, n_tx, gr.sizeof_gr_complex))

        self.framer = stages.framer(mcs, scrambler_seed)
        self.framer.set_max_backlog(max_backlog)
        # The tail lies before the padding, so the framer adds it and the encoder does not.
        encoder = sbstack.conv_encoder(POLYS, 0, puncture=scheme.puncture, terminated=False)
        interleaver = stages.interleaver(mcs)
        mapper = sbstack.mapper(n_tx, sbstack.qam(2 ** scheme.bits), vlen=DATA_CARRIERS)
        training = sbstack.training_inserter(sbstack.frame_format.wifi(n_tx))
        self.preamble = stages.preamble(mcs, amplitude, gap, length_key)
        aligner = sbstack.port_aligner(n_tx, continuous=continuous, length_key=length_key)

        stages.expose_port(self.to_basic_block(), self.framer, "pdus", is_output=False)
        self.connect(self.framer, encoder, interleaver, mapper)
        # Each stage's output items for one OFDM symbol.
        coded_bits, samples = n_tx * scheme.bits * DATA_CARRIERS, FFT_SIZE + GUARD
        self._symbol_sizes = [(self.framer, scheme.data_bits), (encoder, coded_bits),
                              (interleaver, coded_bits), (mapper, 1), (training, 1),
                              (self.preamble, 1), (aligner, samples)]
        for tx in range(n_tx):
            ifft = fft.fft_vcc(FFT_SIZE, False, [])
            prefixer = digital.ofdm_cyclic_prefixer(FFT_SIZE, samples)
            prefixer.set_tag_propagation_policy(gr.TPP_DONT)  # it also copies tags by itself
            self.connect((mapper, tx), (training, tx), (self.preamble, tx), ifft, prefixer,
                         (aligner, tx), (self, tx))
            self._symbol_sizes += [(ifft, 1), (prefixer, samples)]

    def set_max_output_buffer(self, *port_and_samples: int) -> None:
        """Holds every buffer inside, on all ports, to about the time of so many samples."""
        for block, size in self._symbol_sizes:
            block.set_max_output_buffer(stages.symbols_in(port_and_samples[-1]) * size)

    def set_amplitude(self, amplitude: float) -> None:
        """Applies from the next packet on."""
        self.preamble.set_amplitude(amplitude)

    def set_max_backlog(self, max_backlog: int) -> None:
        """PDUs that wait already stay."""
        self.framer.set_max_backlog(max_backlog)

    def stats(self) -> dict[str, int]:
        """`packets` sent, PDUs `refused` for their size or type, the `backlog` of PDUs that wait
        now, and those `dropped` at max_backlog."""
        return self.framer.stats()
