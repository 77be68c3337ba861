#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets that ofdm_rx and wifi_rx lose, each from raw samples of its own transmitter.

Both get the same Rayleigh channels of four equal taps, one for each packet, and an offset of a
third of a carrier spacing.
Run it as: scripts/env benchmarks/ofdm_error_rate.py
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import sbstack

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import air  # noqa: E402

# The modulation and the rate of an MCS, modulo 8.
SCHEMES = [(2, "1/2"), (4, "1/2"), (4, "3/4"), (16, "1/2"), (16, "3/4"), (64, "2/3"), (64, "3/4"),
           (64, "5/6")]
CASES = ["0:1:6", "8:2:2", "9:2:6", "11:2:13", "13:2:22", "27:4:14"]


def lost(transmitter: Any, receiver: Any, fft_len: int, channels: list[np.ndarray], snr_db: float,
         size: int) -> int:
    """The SNR is the mean power at a receive antenna over its noise in the whole band."""
    rng = np.random.default_rng(2)
    sent = [rng.bytes(size) for _ in channels]
    x = air.send_through(transmitter, sent)[0]
    y = np.hstack([air.convolve(np.pad(packet, ((0, 0), (rng.integers(100, 400), 100))), taps)
                   for packet, taps in zip(np.hsplit(x, len(sent)), channels)])
    y = air.add_noise(rng, air.shift_frequency(y, 1 / 3 / fft_len), len(x) / 10 ** (snr_db / 10))
    return len(set(sent) - set(air.receive_through(receiver, y)[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MCS:ANTENNAS:SNR_DB")
    parser.add_argument("--fft", type=int, nargs="+", default=[64, 256, 1024])
    parser.add_argument("--packets", type=int, default=200)
    parser.add_argument("--bytes", type=int, default=300, help="of each payload")
    parser.add_argument("--fec", default="convolutional", help="of ofdm_tx")
    args = parser.parse_args()

    print("MCS streams antennas SNR dB wifi_rx" + "".join(f"{f'FFT {n}':>9}" for n in args.fft))
    for case in args.cases:
        fields = case.split(":")
        mcs, n_rx, snr_db = int(fields[0]), int(fields[1]), float(fields[2])
        n_tx, (order, rate) = mcs // 8 + 1, SCHEMES[mcs % 8]
        rng = np.random.default_rng(1)
        channels = [air.multipath(rng, n_rx, n_tx, np.inf, 4) for _ in range(args.packets)]
        wifi = lost(sbstack.wifi_tx(mcs), sbstack.wifi_rx(n_rx), 64, channels, snr_db, args.bytes)
        own = [lost(sbstack.ofdm_tx(n_tx, n, n // 4, order, fec=args.fec, rate=rate),
                    sbstack.ofdm_rx(n_tx, n_rx, n, n // 4), n, channels, snr_db, args.bytes)
               for n in args.fft]
        print(f"{mcs:3} {n_tx:7} {n_rx:8} {snr_db:6.1f} {wifi:7}" + "".join(f"{n:9}" for n in own),
              flush=True)


if __name__ == "__main__":
    main()
