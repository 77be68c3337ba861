#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""How many samples a second wifi_rx takes, on back-to-back packets through multipath and noise.

Run it as: scripts/env benchmarks/wifi_throughput.py
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, sbstack

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import air  # noqa: E402

PACKETS = 100  # each has a channel of its own; the source repeats them
CASES = ["13:2:30", "13:4:25", "15:2:35", "27:4:25", "29:4:33"]


class Case:
    """Received packets, and what each run of the receiver made of them."""

    def __init__(self, text: str, payload: int) -> None:
        fields = text.split(":")
        mcs, n_rx, snr_db = int(fields[0]), int(fields[1]), float(fields[2])
        rng = np.random.default_rng(1)
        x = air.transmit(mcs, [rng.bytes(payload) for _ in range(PACKETS)])[0]
        y = np.hstack([air.convolve(packet, air.multipath(rng, n_rx, len(x)))[:, :packet.shape[1]]
                       for packet in np.hsplit(x, PACKETS)])
        self.samples = air.add_noise(rng, air.shift_frequency(y, 0.005),
                                     len(x) / 10 ** (snr_db / 10))
        self.payload = payload
        self.label = f"{mcs:3} {len(x):7} {n_rx:8} {snr_db:6.0f}"
        self.runs: list[np.ndarray] = []  # CPU seconds, good packets and all packets, a second

    def run(self, args: argparse.Namespace) -> None:
        top = gr.top_block()
        receiver = sbstack.wifi_rx(len(self.samples), algorithm=args.algorithm,
                                   threads=args.threads)
        for rx, antenna in enumerate(self.samples):
            source = blocks.vector_source_c(antenna.tolist(), True)
            source.set_min_output_buffer(0, 1 << 16)
            top.connect(source, (receiver, rx))

        def progress() -> np.ndarray:
            stats = receiver.stats()
            return np.array([time.perf_counter(), time.process_time(), stats["packets"],
                             stats["packets"] + stats["crc_errors"]])

        top.start()
        time.sleep(0.2)
        start = progress()
        time.sleep(args.seconds)
        change = progress() - start
        top.stop()
        top.wait()
        self.runs.append(change[1:] / change[0])

    def summary(self) -> str:
        cores, good, finished = np.transpose(self.runs)
        rates = finished * self.samples.shape[1] / PACKETS / 1e6
        return (f"{self.label} {np.median(rates):7.1f} {min(rates):7.1f} {max(rates):7.1f} "
                f"{np.median(good) * self.payload * 8e-6:7.0f} "
                f"{sum(good) / max(sum(finished), 1):6.0%} {np.median(cores):6.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MCS:ANTENNAS:SNR_DB")
    parser.add_argument("--bytes", type=int, default=1500, help="of each payload")
    parser.add_argument("--seconds", type=float, default=1, help="of each run")
    parser.add_argument("--runs", type=int, default=3, help="of each case; MS/s is their median")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--threads", type=int, default=1, help="of the detector")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")

    cases = [Case(text, args.bytes) for text in args.cases]
    for case in cases * args.runs:  # in turns, so that a busy spell slows them all alike
        case.run(args)
    print("MCS streams antennas SNR dB    MS/s slowest fastest  Mbit/s   good  cores")
    for case in cases:
        print(case.summary())


if __name__ == "__main__":
    main()
