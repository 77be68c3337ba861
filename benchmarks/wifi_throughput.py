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


def measure(mcs: int, n_rx: int, snr_db: float, args: argparse.Namespace) -> str:
    rng = np.random.default_rng(1)
    x = air.transmit(mcs, [rng.bytes(args.bytes) for _ in range(PACKETS)])[0]
    y = np.hstack([air.convolve(packet, air.multipath(rng, n_rx, len(x)))[:, :packet.shape[1]]
                   for packet in np.hsplit(x, PACKETS)])
    y = air.add_noise(rng, air.shift_frequency(y, 0.005), len(x) / 10 ** (snr_db / 10))

    top = gr.top_block()
    receiver = sbstack.wifi_rx(n_rx, algorithm=args.algorithm, threads=args.threads)
    for rx, antenna in enumerate(y):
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
    seconds, cpu, good, finished = progress() - start
    top.stop()
    top.wait()
    rate = finished * y.shape[1] / PACKETS / seconds
    return (f"{mcs:3} {len(x):7} {n_rx:8} {snr_db:6.0f} {rate / 1e6:7.1f} "
            f"{good * args.bytes * 8e-6 / seconds:7.0f} {good / max(finished, 1):6.0%} "
            f"{cpu / seconds:6.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MCS:ANTENNAS:SNR_DB")
    parser.add_argument("--bytes", type=int, default=1500, help="of each payload")
    parser.add_argument("--seconds", type=float, default=1.5, help="for each case")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--threads", type=int, default=1, help="of the detector")
    args = parser.parse_args()
    print("MCS streams antennas SNR dB    MS/s  Mbit/s   good  cores")
    for case in args.cases:
        mcs, n_rx, snr_db = case.split(":")
        print(measure(int(mcs), int(n_rx), float(snr_db), args), flush=True)


if __name__ == "__main__":
    main()
