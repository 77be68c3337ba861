# SPDX-License-Identifier: GPL-3.0-or-later
"""The 802.11n receiver."""

import time
from typing import Any, Optional

from gnuradio import fft, gr

from .. import sbstack_python as sbstack
from . import stages
from .stages import DATA_CARRIERS, FFT_SIZE, MAX_STREAMS, POLYS

# GNU Radio's default buffers hold only a few symbols of LLRs, and its threads would spend their
# time waking each other.
BUFFER_SYMBOLS = 1024
BUFFER_BITS = 1 << 19
LEAST_BUFFER_BITS = 4096  # room for two symbols of any MCS


class wifi_rx(gr.hier_block2):
    """Samples from 1 to 8 antennas to checked payloads on the message port "pdus".

    The ports "llrs" and "condition" carry PDUs of floats for plots; "stats" is the detector's.

    samp_rate: turns the reported frequency offset into Hz, and helps to read rx_time tags.
    max_streams: packets of more streams are skipped. The default is n_rx, up to 4.
    smoothing, phase_noise, clock_ppm, distortion: as in channel_estimator.
    llr_clip, max_nodes and any other option, such as algorithm="layered": as in soft_detector.
    """

    def __init__(self, n_rx: int, *, samp_rate: float = 20e6, max_streams: Optional[int] = None,
                 smoothing: int = 4, phase_noise: float = 0.01, clock_ppm: float = 40,
                 distortion: bool = True, llr_clip: float = 16, max_nodes: int = 4096,
                 **detector_options: Any) -> None:
        if max_streams is not None and max_streams not in range(1, MAX_STREAMS + 1):
            raise ValueError(f"max_streams is {max_streams!r}; it must be from 1 to {MAX_STREAMS}")
        n_tx = min(n_rx, MAX_STREAMS) if max_streams is None else int(max_streams)
        self.sync = stages.sync(n_rx, n_tx, samp_rate)
        super().__init__("wifi_rx", gr.io_signature(n_rx, n_rx, gr.sizeof_gr_complex),
                         gr.io_signature(0, 0, 0))

        # Tags from the sync block give each packet's streams, constellation and length.
        formats = [sbstack.frame_format.wifi(streams) for streams in range(1, n_tx + 1)]
        estimator = sbstack.channel_estimator(
            n_rx, formats, smoothing=smoothing, phase_noise=phase_noise, clock_ppm=clock_ppm,
            distortion=distortion, noise="antenna", known_noise_key="noise_var", window=16,
            report_key="wifi_csi")
        self.detector = sbstack.soft_detector(
            n_tx, n_rx, sbstack.qam(2), vlen=DATA_CARRIERS, llr_clip=llr_clip, max_nodes=max_nodes,
            **detector_options)
        deinterleaver = stages.deinterleaver()
        decoder = sbstack.viterbi_decoder(POLYS, 0)
        self.deframer = stages.deframer()
        monitor = stages.monitor()

        ffts = [fft.fft_vcc(FFT_SIZE, True, []) for _ in range(n_rx)]
        for rx in range(n_rx):
            self.connect((self, rx), (self.sync, rx), ffts[rx], (estimator, rx),
                         (self.detector, rx))
        self.connect(self.detector, deinterleaver, decoder, self.deframer)
        self.connect(deinterleaver, monitor)
        for block, port in ((self.deframer, "pdus"), (monitor, "llrs"), (monitor, "condition"),
                            (self.detector, "stats")):
            stages.expose_port(self.to_basic_block(), block, port, is_output=True)

        self._symbol_stages = [self.sync, *ffts, estimator]
        self._bit_stages = [self.detector, deinterleaver, decoder]
        for rx in range(n_rx):  # port by port, as the call for all ports writes to the log
            for block, output in (self.sync, rx), (ffts[rx], 0), (estimator, rx):
                block.set_min_output_buffer(output, BUFFER_SYMBOLS)
        for block in self._bit_stages:
            block.set_min_output_buffer(0, BUFFER_BITS)
        self._last_count = (time.monotonic(), 0)

    def set_max_output_buffer(self, samples: int) -> None:
        """Holds every buffer inside to about the time of so many samples, at some cost in speed."""
        for block in self._symbol_stages:
            block.set_max_output_buffer(stages.symbols_in(samples))
        for block in self._bit_stages:
            block.set_max_output_buffer(max(samples, LEAST_BUFFER_BITS))

    def set_algorithm(self, algorithm: str) -> None:
        """"auto" is SB-Stack; "layered", "ep" and "mmse" have a fixed cost. Safe while running."""
        self.detector.set_algorithm(algorithm)

    def set_root_points(self, root_points: int) -> None:
        self.detector.set_root_points(root_points)

    def set_passes(self, passes: int) -> None:
        self.detector.set_passes(passes)

    def set_samp_rate(self, samp_rate: float) -> None:
        self.sync.set_samp_rate(samp_rate)

    def stats(self) -> dict[str, int]:
        """Totals of the sync block, the CRC check and the detector."""
        return {**self.detector.stats(), **self.sync.stats(), **self.deframer.stats()}

    def packet_rate(self) -> float:
        """Good packets a second since the last call, for a Function Probe to poll."""
        then, before = self._last_count
        now, packets = self._last_count = time.monotonic(), self.deframer.stats()["packets"]
        return (packets - before) / (now - then)
