#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets that Wi-Fi receivers lose, on the same samples: in fading, in white noise and
with Doppler.

Run it as: scripts/env benchmarks/wifi_error_rate.py [--measured FILE.npy ...]
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from gnuradio import blocks, gr, sbstack
from gnuradio.sbstack import core
from matplotlib.figure import Figure

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import air  # noqa: E402

SCHEMES = ["BPSK 1/2", "QPSK 1/2", "QPSK 3/4", "16-QAM 1/2", "16-QAM 3/4", "64-QAM 2/3",
           "64-QAM 3/4", "64-QAM 5/6"]
TARGET = 0.1  # the error rate at which 802.11 states sensitivity
DELAYS = np.arange(-4, 6)  # of the taps that stand for a measured channel, in samples
OFFSET = 50e3 / 20e6  # of the frequency, in cycles a sample
GAP = 160  # samples between packets
LEGACY = [(0, 63), (4, 340), (7, 624)]  # MCS and bytes
DOPPLER = [("ht", 11, 1, 35, 600), ("ht", 11, 10, 35, 600), ("ht", 27, 1, 30, 600),
           ("p", 2, 1, 20, 600)]  # format, MCS, frames of 1500 bytes, dB and Hz

Curve = dict[float, float]  # the share lost at each SNR


def count_frames(y: np.ndarray, **options: Any) -> int:
    return len(core.wifi_decode(y, **options))


def count_in_wifi_rx(y: np.ndarray, **options: Any) -> int:
    top, receiver = gr.top_block(), sbstack.wifi_rx(len(y), **options)
    with tempfile.TemporaryDirectory() as folder:
        for rx, antenna in enumerate(y):
            antenna.tofile(f"{folder}/{rx}")
            top.connect(blocks.file_source(gr.sizeof_gr_complex, f"{folder}/{rx}"), (receiver, rx))
        top.run()
    return receiver.stats()["packets"]


RECEIVERS: dict[str, Callable[[np.ndarray], int]] = {
    "default": count_frames,
    "effort=inf": partial(count_frames, effort=np.inf),
    "mmse": partial(count_frames, mmse=True),
    "wifi_rx": count_in_wifi_rx,
    "wifi_rx:mmse": partial(count_in_wifi_rx, algorithm="mmse"),
}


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


class Link:
    """Packets through a channel, and the noise to add to them."""

    def __init__(self, channel: Channel, phy: str, mcs: int, size: int,
                 args: argparse.Namespace) -> None:
        rng = np.random.default_rng(args.seed)
        self.packets = args.packets
        bursts = [np.pad(core.wifi_encode(rng.bytes(size), phy, mcs, window=0), [(0, 0), (GAP, 0)])
                  for _ in range(self.packets)]
        y = np.hstack([air.convolve(x, channel.draw(i)) for i, x in enumerate(bursts)])
        y = np.pad(y, [(0, 0), (0, GAP)])
        self.clean = air.shift_frequency(y / np.sqrt(channel.n_tx), OFFSET).astype("c8")
        self.noise = air.gaussian(rng, *y.shape).astype("c8")

    def loss(self, receiver: str, snr_db: float) -> float:
        y = self.clean + np.float32(10 ** (-snr_db / 20)) * self.noise
        return 1 - RECEIVERS[receiver](y) / self.packets


def sweep(loss: Callable[[float], float], start_db: float, step_db: float, wide: bool) -> Curve:
    """Steps to both sides of TARGET, or for a wide curve until most and until few are lost."""
    most, few = (0.5, 0.01) if wide else (TARGET, TARGET)
    curve = {start_db: loss(start_db)}
    while max(curve.values()) <= most:
        snr_db = min(curve) - step_db
        curve[snr_db] = loss(snr_db)
    while min(curve.values()) > few and max(curve) < 60:
        snr_db = max(curve) + step_db
        curve[snr_db] = loss(snr_db)
    return dict(sorted(curve.items()))


def crossing(curve: Curve) -> float:
    """The SNR at which the error rate falls through TARGET, by a line on the logarithmic plot."""
    points = list(curve.items())
    for (low, worse), (high, better) in zip(points, points[1:]):
        if worse > TARGET >= better:
            return float(np.interp(np.log(TARGET), np.log([max(better, 1e-3), worse]), [high, low]))
    return np.nan


def compare(link: Link, receivers: list[str], start_db: float, step_db: float,
            wide: bool = False) -> dict[str, Curve]:
    """Each sweep starts just above the last one's crossing, since lost packets are slow."""
    curves = {}
    for name in receivers:
        curves[name] = sweep(partial(link.loss, name), start_db, step_db, wide)
        start_db = np.fmin(step_db * np.ceil(crossing(curves[name]) / step_db + 1), 60)
    return curves


def print_row(label: str, cells: list[str]) -> None:
    print(f"{label:38}" + "".join(f"{cell:>13}" for cell in cells), flush=True)


def fading(args: argparse.Namespace) -> None:
    channels = [*map(simulated, args.antennas), *map(measured, args.measured)]
    rows = len(channels) // 3 + 1  # the last place is left to the legend
    figure = Figure((10, 3.2 * rows), layout="constrained")
    print_row(f"SNR in dB for {TARGET:.0%} lost", args.receivers)
    for place, channel in enumerate(channels):
        axes = figure.add_subplot(rows, 3, place + 1, title=channel.name,
                                  xlabel="SNR (dB)", ylabel="packet error rate", yscale="log",
                                  ylim=(2 / args.packets, 1))
        for colour, scheme in enumerate(args.schemes):
            mcs = 8 * (channel.n_tx - 1) + scheme
            curves = compare(Link(channel, "ht", mcs, args.bytes, args), args.receivers,
                             6 + 3 * scheme, 1, wide=bool(args.plot))
            for (name, curve), style in zip(curves.items(), ("o-", "x--", "s:", "+-.", "d-")):
                shown = {snr: rate for snr, rate in curve.items() if rate > 0}
                axes.plot(shown.keys(), shown.values(), style, color=f"C{colour}", markersize=4,
                          label=f"{SCHEMES[scheme]}, {name}")
            print_row(f"{channel.name}, MCS {mcs}", [f"{crossing(c):.1f}" for c in curves.values()])
        axes.grid(alpha=0.3)
    if args.plot:
        figure.legend(*axes.get_legend_handles_labels(), loc="lower right",
                      bbox_to_anchor=(0.97, 0.2))
        figure.savefig(args.plot, dpi=90)


def legacy(args: argparse.Namespace) -> None:
    """The bytes include the checksum."""
    receivers = [name for name in args.receivers if not name.startswith("wifi_rx")]
    white = Channel("white noise", 1, 1, lambda packet: np.ones((1, 1, 1)))
    print_row(f"SNR in dB for {TARGET:.0%} lost", receivers)
    for mcs, size in LEGACY:
        curves = compare(Link(white, "legacy", mcs, size - 4, args), receivers, 2.5 * mcs, 0.5)
        print_row(f"White noise, legacy MCS {mcs}, {size} bytes",
                  [f"{crossing(curve):.1f}" for curve in curves.values()])


def through_doppler(x: np.ndarray, snr_db: float, cycles_a_sample: float, seed: int) -> np.ndarray:
    top, n = gr.top_block(), len(x)
    channel = sbstack.channel_model(n, n, snr_db, 8, seed=seed, channel_output="none",
                                    delay_profile=list(np.exp(-np.arange(8))),
                                    doppler=cycles_a_sample, frequency_offset=OFFSET)
    with tempfile.TemporaryDirectory() as folder:
        for port, antenna in enumerate(x):
            antenna.tofile(f"{folder}/x{port}")
            sink = blocks.file_sink(gr.sizeof_gr_complex, f"{folder}/y{port}")
            sink.set_unbuffered(True)
            top.connect(blocks.file_source(gr.sizeof_gr_complex, f"{folder}/x{port}"),
                        (channel, port), sink)
        top.run()
        return np.array([np.fromfile(f"{folder}/y{port}", "c8") for port in range(n)])


def doppler(args: argparse.Namespace) -> None:
    """802.11p is the legacy waveform at 10 MS/s. wifi_rx knows neither it nor aggregates."""
    rng = np.random.default_rng(args.seed)
    print_row("Frames of 1500 bytes lost", args.receivers)
    for phy, mcs, frames, snr_db, hertz in DOPPLER:
        packets = max(args.packets // (frames * (4 if phy == "p" else 1)), 1)
        x = np.hstack([np.pad(core.wifi_encode([rng.bytes(1500) for _ in range(frames)], phy, mcs),
                              [(0, 0), (GAP, GAP)]) for _ in range(packets)])
        y = through_doppler(x, snr_db, hertz / (10e6 if phy == "p" else 20e6), args.seed)
        print_row(f"{phy} MCS {mcs}, {frames} a packet, {snr_db} dB, {hertz} Hz",
                  ["" if name.startswith("wifi_rx") and (phy, frames) != ("ht", 1) else
                   f"{1 - RECEIVERS[name](y) / (packets * frames):.1%}" for name in args.receivers])


def main() -> None:
    parts = {part.__name__: part for part in (fading, legacy, doppler)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", default=list(parts), choices=parts)
    parser.add_argument("--receivers", nargs="+", default=list(RECEIVERS)[:4], choices=RECEIVERS,
                        help="all but wifi_rx are wifi_receiver with that option")
    parser.add_argument("--antennas", nargs="*", type=int, default=[1, 2, 4], choices=range(1, 5),
                        help="at each end of the Rayleigh channels")
    parser.add_argument("--measured", nargs="*", default=[], type=Path, metavar="FILE.npy",
                        help="channels as [packet, carrier, rx, tx]")
    parser.add_argument("--schemes", nargs="+", type=int, default=[3, 4], choices=range(8),
                        help="MCS modulo 8")
    parser.add_argument("--packets", type=int, default=300, help="at each SNR")
    parser.add_argument("--bytes", type=int, default=1000, help="of each frame in fading")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", metavar="FILE.png", help="whole curves in fading take longer")
    args = parser.parse_args()
    for name in args.parts:
        parts[name](args)
        print()


if __name__ == "__main__":
    main()
