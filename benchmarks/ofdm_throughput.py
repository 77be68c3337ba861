#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the latency of ofdm_rx and wifi_rx, for 2x2 16-QAM at rate 1/2.

For the rate, packets come back to back, each through a Rayleigh channel of its own. For the
latency they come one at a time: it runs from handing over a packet's samples, all at once, to its
PDU. Run it as: scripts/env benchmarks/ofdm_throughput.py
"""

import argparse
import functools
import sys
import threading
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import blocks, gr, sbstack

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import air  # noqa: E402

PACKETS = 50  # the source repeats them


class Stopwatch(gr.sync_block):
    """Gives the receiver one packet, waits for its PDU, and notes the time between."""

    def __init__(self, packets: list[np.ndarray]) -> None:
        super().__init__("stopwatch", None, [np.complex64] * 2)
        self.packets, self.left = iter(packets), packets[0][:, :0]
        self.sent_at, self.arrived = 0.0, threading.Event()
        self.latencies: list[float] = []

    def note(self, _: Any) -> None:
        self.latencies.append(time.perf_counter() - self.sent_at)
        self.arrived.set()

    def work(self, _: Any, outputs: list[np.ndarray]) -> int:
        if not self.left.size:
            self.arrived.wait(0.2)
            self.arrived.clear()
            self.left = next(self.packets, self.left)
        count = min(len(outputs[0]), self.left.shape[1])
        outputs[0][:count], outputs[1][:count] = self.left[:, :count]
        self.left, self.sent_at = self.left[:, count:], time.perf_counter()
        return count or -1


class Listener(gr.basic_block):
    def __init__(self, handler: Callable[[Any], None]) -> None:
        super().__init__("listener", None, None)
        self.handler = handler
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.take)

    def take(self, pdu: Any) -> None:
        self.handler(pdu)


class Case:
    """Received packets, and what each run of the receiver made of them."""

    def __init__(self, label: str, transmitter: Any, make_receiver: Callable[[], Any], size: int,
                 args: argparse.Namespace) -> None:
        rng = np.random.default_rng(1)
        x = air.send_through(transmitter, [rng.bytes(size) for _ in range(PACKETS)])[0]
        y = np.hstack([air.convolve(packet, air.multipath(rng, 2, 2))[:, :packet.shape[1]]
                       for packet in np.hsplit(x, PACKETS)])
        self.noise_var = 2 / 10 ** (args.snr / 10)
        self.samples = air.add_noise(rng, air.shift_frequency(y, 0.001), self.noise_var)
        self.label, self.make_receiver, self.size, self.args = label, make_receiver, size, args
        self.runs: list[np.ndarray] = []  # CPU seconds, good packets and all packets, a second

    def run(self) -> None:
        top, receiver = gr.top_block(), self.make_receiver()
        for rx, antenna in enumerate(self.samples):
            source = blocks.vector_source_c(antenna.astype("c8"), True)
            source.set_min_output_buffer(0, 1 << 16)
            top.connect(source, (receiver, rx))

        def progress() -> np.ndarray:
            stats = receiver.stats()
            return np.array([time.perf_counter(), time.process_time(), stats["packets"],
                             stats["packets"] + stats["crc_errors"]])

        with air.running(top):
            time.sleep(0.2)
            start = progress()
            time.sleep(self.args.seconds)
            change = progress() - start
        self.runs.append(change[1:] / change[0])

    def latency(self) -> float:
        """The median. A radio would go on sampling, so 256 samples of noise follow each packet."""
        noise = air.gaussian(np.random.default_rng(2), 2, 256) * np.sqrt(self.noise_var)
        top, receiver = gr.top_block(), self.make_receiver()
        watch = Stopwatch([np.hstack([one, noise]) for one in np.hsplit(self.samples, PACKETS)])
        listener = Listener(watch.note)
        for rx in range(2):
            watch.set_min_output_buffer(rx, 4 * self.samples.shape[1] // PACKETS)
            top.connect((watch, rx), (receiver, rx))
        top.msg_connect(receiver, "pdus", listener, "pdus")
        top.run()
        return float(np.median(watch.latencies))

    def rates(self) -> np.ndarray:
        """Millions of samples a second, in each run."""
        return np.transpose(self.runs)[2] * self.samples.shape[1] / PACKETS / 1e6

    def summary(self, rival: "Case") -> str:
        """The ratio is the median of those between the runs of one turn."""
        cores, good, finished = np.transpose(self.runs)
        rates = self.rates()
        return (f"{self.label:17} {self.size:5} "
                f"{np.median(rates):7.1f} {min(rates):7.1f} {max(rates):7.1f} "
                f"{np.median(rates / rival.rates()):6.2f} "
                f"{np.median(good) * self.size * 8e-6:7.0f} "
                f"{sum(good) / max(sum(finished), 1):6.0%} {np.median(cores):6.2f} "
                f"{np.median(rates / cores):10.1f} {self.latency() * 1e3:11.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fft", type=int, nargs="+", default=[1024])
    parser.add_argument("--bytes", type=int, nargs="+", default=[1500, 8000], help="of a payload")
    parser.add_argument("--snr", type=float, default=25, help="in dB")
    parser.add_argument("--seconds", type=float, default=0.25, help="of each run")
    parser.add_argument("--runs", type=int, default=41, help="of each case; MS/s is their median")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")

    cases: list[Case] = []
    for size in args.bytes:
        cases.append(Case("wifi_rx, MCS 11", sbstack.wifi_tx(11), lambda: sbstack.wifi_rx(2), size,
                          args))
        cases += [Case(f"ofdm_rx, FFT {n}", sbstack.ofdm_tx(2, n, n // 4, 16),
                       functools.partial(sbstack.ofdm_rx, 2, 2, n, n // 4), size, args)
                  for n in args.fft]
    for case in cases * args.runs:  # in turns, so that other load slows them all alike
        case.run()
    print(f"{'':17} bytes    MS/s slowest fastest  ratio  Mbit/s   good  cores MS/s a core "
          "latency, ms")
    for case in cases:
        print(case.summary(next(first for first in cases if first.size == case.size)))


if __name__ == "__main__":
    main()
