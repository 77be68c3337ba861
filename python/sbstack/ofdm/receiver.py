# SPDX-License-Identifier: GPL-3.0-or-later
"""The MIMO-OFDM receiver."""

import time
from typing import Any, Optional

from gnuradio import fft, gr

from .. import sbstack_python as sbstack
from ..sbstack_python._wifi import expose_port
from . import buffers

BUFFER_LLRS = 1 << 20
LEAST_BUFFER_SYMBOLS = 8  # two codewords of any space-time code


class ofdm_rx(gr.hier_block2):
    """Samples from 1 to 64 antennas to checked payloads on the message port "pdus".

    The port "stats" carries stats(). The ports "stream0", "stream1" and so on carry each stream's
    symbols for a constellation plot.

    samp_rate: turns the reported frequency offset into Hz, and helps to read rx_time tags.
    clock_ppm: the sample clock offset to follow.
    doppler, delay_spread, smoothing, phase_noise, tracking: as in channel_estimator. With comb
        pilots, delay_spread is as much of cp_len as they resolve. Without, smoothing is 4.
    stats_interval: the seconds between messages on the port "stats"; 0 means none.
    data_carriers, pilot_carriers, pilot_spacing, pilot_shift, code, constellation: as in
        ofdm_format, and the same as the transmitter's.
    llr_clip, max_nodes and any other option, such as algorithm="mmse": as in soft_detector.
    """

    def __init__(self, n_tx: int, n_rx: int, fft_len: int = 64, cp_len: int = 16, *,
                 samp_rate: float = 1.0, clock_ppm: float = 40, doppler: float = 0,
                 delay_spread: float = 0, smoothing: Optional[int] = None,
                 phase_noise: float = 0.01, tracking: str = "common", stats_interval: float = 1,
                 data_carriers: Any = None, pilot_carriers: Any = None, pilot_spacing: int = 0,
                 pilot_shift: int = 0, code: Optional[str] = None, constellation: Any = None,
                 llr_clip: float = 16, max_nodes: int = 4096, **detector_options: Any) -> None:
        for name in detector_options.keys() & {"order", "fec", "rate"}:
            raise ValueError(f"{name} is no option of ofdm_rx: each packet's header gives it")
        self.format = form = sbstack.ofdm_format(
            n_tx, fft_len, cp_len, data_carriers=data_carriers, pilot_carriers=pilot_carriers,
            pilot_spacing=pilot_spacing, pilot_shift=pilot_shift, code=code,
            constellation=constellation)
        n_tx, fft_len, cp_len = form.n_tx(), form.fft_len(), form.cp_len()
        self.sync = sbstack.burst_sync(
            n_rx, form.preamble(), fft_len=fft_len, cp_len=cp_len, skip=form.skip(),
            max_items=form.max_items(), samp_rate=samp_rate, clock_ppm=clock_ppm)
        super().__init__("ofdm_rx", gr.io_signature(n_rx, n_rx, gr.sizeof_gr_complex),
                         gr.io_signature(0, 0, 0))

        if doppler and not (pilot_spacing or delay_spread):
            raise ValueError(f"doppler is {doppler}; it needs comb pilots, such as pilot_spacing=8 "
                             "and pilot_shift=3 at both ends, or a short delay_spread")
        if pilot_spacing and not delay_spread:  # a comb that stands still resolves fewer delays
            delay_spread = min(cp_len, fft_len // (2 if pilot_shift else pilot_spacing + 1))
        if smoothing is None:
            smoothing = 0 if delay_spread else 4
        header = sbstack.ofdm_header_reader(n_rx, form, clock_ppm)
        estimator = sbstack.channel_estimator(
            n_rx, form.frame(), smoothing=smoothing, doppler=doppler, delay_spread=delay_spread,
            phase_noise=phase_noise, tracking=tracking, clock_ppm=clock_ppm, distortion=False,
            noise="antenna", known_noise_key="noise_var", window=16, report_key="ofdm_csi")
        self.detector = sbstack.soft_detector(
            n_tx, n_rx, sbstack.qam(4), vlen=form.data_vlen(), code=code, llr_clip=llr_clip,
            max_nodes=max_nodes, stats_interval=0, **detector_options)
        self.decoder = sbstack.ofdm_decoder(form, stats_interval)
        self.decoder.include_stats(header)
        self.decoder.include_stats(self.detector)
        monitor = sbstack.stream_monitor(n_tx, n_rx, vlen=form.data_vlen(), code=code)

        ffts = [fft.fft_vcc(fft_len, True, []) for _ in range(n_rx)]
        for rx in range(n_rx):
            self.connect((self, rx), (self.sync, rx), ffts[rx], (header, rx), (estimator, rx),
                         (self.detector, rx))
            self.connect((estimator, rx), (monitor, rx))
        self.connect(self.detector, self.decoder)
        for port in "pdus", "stats":
            expose_port(self.to_basic_block(), self.decoder, port, is_output=True)
        for tx in range(n_tx):
            expose_port(self.to_basic_block(), monitor, f"stream{tx}", is_output=True)

        self._symbol_stages = [self.sync, *ffts, header, estimator]
        for block in self.sync, header:
            buffers.enlarge(block, n_rx, fft_len)
        for block in ffts:
            buffers.enlarge(block, 1, fft_len)
        buffers.enlarge(estimator, n_rx, form.data_vlen())
        self.detector.set_min_output_buffer(0, BUFFER_LLRS)
        self._last_count = (time.monotonic(), 0)

    def set_max_output_buffer(self, samples: int) -> None:
        """Holds every buffer inside to about the time of so many samples, at some cost in speed."""
        symbols = samples // (self.format.fft_len() + self.format.cp_len())
        for block in self._symbol_stages:
            block.set_max_output_buffer(max(symbols, LEAST_BUFFER_SYMBOLS))
        self.detector.set_max_output_buffer(max(samples, 4096))

    def set_algorithm(self, algorithm: str) -> None:
        """As in soft_detector. Safe while running."""
        self.detector.set_algorithm(algorithm)

    def set_samp_rate(self, samp_rate: float) -> None:
        self.sync.set_samp_rate(samp_rate)

    def stats(self) -> dict[str, int]:
        """Totals of the bursts, their headers, the CRC check and the detector."""
        return self.decoder.stats()

    def packet_rate(self) -> float:
        """Good packets a second since the last call, for a Function Probe to poll."""
        then, before = self._last_count
        now, packets = self._last_count = time.monotonic(), self.stats()["packets"]
        return (packets - before) / (now - then)
