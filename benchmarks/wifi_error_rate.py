#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet error rate against SNR in wifi_rx, for SB-Stack and for soft MMSE on the same samples.

Run it as: scripts/env benchmarks/wifi_error_rate.py [--measured FILE.npy ...]
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Callable, NamedTuple, Optional

import numpy as np
from gnuradio import blocks, gr, sbstack
from matplotlib.figure import Figure

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import air  # noqa: E402

ALGORITHMS = {"auto": "SB-Stack", "mmse": "soft MMSE"}
SCHEMES = ["BPSK 1/2", "QPSK 1/2", "QPSK 3/4", "16-QAM 1/2", "16-QAM 3/4", "64-QAM 2/3",
           "64-QAM 3/4", "64-QAM 5/6"]
TARGET = 0.1  # the error rate at which 802.11 states sensitivity
STEP_DB = 1.5
DELAYS = np.arange(-4, 6)  # of the taps that stand for a measured channel, in samples

Curve = dict[float, float]


class Channel(NamedTuple):
    name: str
    n_rx: int
    n_tx: int
    draw: Callable[[int], np.ndarray]  # a packet's number to its taps, [tap, rx, tx]


def simulated(n: int) -> Channel:
    return Channel(f"Rayleigh {n}×{n}", n, n,
                   lambda packet: air.multipath(np.random.default_rng(packet), n, n))


def measured(path: Path) -> Channel:
    """Fits taps to each packet's responses, or to 20 MHz of them if there are over 64 carriers."""
    h = np.load(path)
    if h.shape[1] > 64:
        h = h[:, h.shape[1] // 2:][:, :57]
    packets, carriers, n_rx, n_tx = h.shape
    # Each transmitter's mean delay is the measuring link's own timing and cyclic shift.
    slope = np.angle((h[:, 1:] * h[:, :-1].conj()).sum((1, 2), keepdims=True))
    h = h * np.exp(-1j * slope * np.arange(carriers)[:, None, None])

    basis = np.exp(-2j * np.pi * np.outer(np.linspace(-28, 28, carriers), DELAYS) / 64)
    taps = np.linalg.pinv(basis) @ h.reshape(packets, carriers, -1)
    taps /= np.sqrt(np.mean(abs(basis @ taps) ** 2, (1, 2), keepdims=True))
    return Channel(path.stem, n_rx, n_tx,
                   lambda packet: taps[packet % packets].reshape(-1, n_rx, n_tx))


def received(paths: list[Path], algorithm: str) -> int:
    top, receiver = gr.top_block(), sbstack.wifi_rx(len(paths), algorithm=algorithm)
    for rx, path in enumerate(paths):
        top.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), (receiver, rx))
    top.run()
    return receiver.stats()["packets"]


def sweep(channel: Channel, mcs: int, args: argparse.Namespace) -> dict[str, Curve]:
    """Goes down from 20 dB until most packets are lost, and up until few are."""
    rng = np.random.default_rng(args.seed)
    x = air.transmit(mcs, [rng.bytes(args.bytes) for _ in range(args.packets)], gap=1)[0]
    clean = np.hstack([air.convolve(packet, channel.draw(i))
                       for i, packet in enumerate(np.hsplit(x, args.packets))])
    clean = air.shift_frequency(clean, 50e3 / 20e6).astype("c8")
    noise = air.gaussian(rng, *clean.shape).astype("c8")
    curves: dict[str, Curve] = {algorithm: {} for algorithm in ALGORITHMS}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(rx)) for rx in range(channel.n_rx)]
        for steps, finished in ((np.arange(20, 0, -STEP_DB), lambda rate: rate > 0.5),
                                (np.arange(20 + STEP_DB, 60, STEP_DB), lambda rate: rate < 0.01)):
            for snr_db in steps:
                wanted = [name for name in curves if not any(map(finished, curves[name].values()))]
                if not wanted:
                    break
                level = np.float32(np.sqrt(channel.n_tx / 10 ** (snr_db / 10)))
                for path, antenna in zip(paths, clean + level * noise):
                    antenna.tofile(path)
                for name in wanted:
                    curves[name][snr_db] = 1 - received(paths, name) / args.packets
    return curves


def crossing(curve: Curve) -> Optional[float]:
    """The SNR at which the error rate falls through TARGET, by a line on the logarithmic plot."""
    points = sorted(curve.items())
    for (low, worse), (high, better) in zip(points, points[1:]):
        if worse > TARGET >= better:
            return float(np.interp(np.log(TARGET), np.log([max(better, 1e-3), worse]), [high, low]))
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measured", nargs="*", default=[], type=Path, metavar="FILE.npy",
                        help="channels as [packet, carrier, rx, tx]")
    parser.add_argument("--schemes", nargs="+", type=int, default=[3, 4], choices=range(8),
                        help="MCS modulo 8")
    parser.add_argument("--packets", type=int, default=500, help="at each SNR")
    parser.add_argument("--bytes", type=int, default=1000, help="of each payload")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", default="wifi_error_rate.png")
    args = parser.parse_args()

    channels = [simulated(2), simulated(4), *map(measured, args.measured)]
    rows = len(channels) // 3 + 1  # the last place is left to the legend
    figure = Figure((10, 3.2 * rows), layout="constrained")
    print(f"SNR in dB for {TARGET:.0%} of packets lost\n"
          f"{'channel':14} MCS  SB-Stack  MMSE  gain")
    for place, channel in enumerate(channels):
        axes = figure.add_subplot(rows, 3, place + 1, title=channel.name,
                                  xlabel="SNR (dB)", ylabel="packet error rate", yscale="log",
                                  ylim=(2 / args.packets, 1))
        for colour, scheme in enumerate(args.schemes):
            mcs = 8 * (channel.n_tx - 1) + scheme
            curves = sweep(channel, mcs, args)
            for (name, curve), style in zip(curves.items(), ("o-", "x--")):
                shown = {snr: rate for snr, rate in sorted(curve.items()) if rate > 0}
                axes.plot(shown.keys(), shown.values(), style, color=f"C{colour}", markersize=4,
                          label=f"{SCHEMES[scheme]}, {ALGORITHMS[name]}")
            ours, theirs = (crossing(curve) or np.nan for curve in curves.values())
            print(f"{channel.name:14} {mcs:3} {ours:9.1f} {theirs:5.1f} {theirs - ours:5.1f}",
                  flush=True)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="lower right", bbox_to_anchor=(0.97, 0.2))
    figure.savefig(args.plot, dpi=90)


if __name__ == "__main__":
    main()
