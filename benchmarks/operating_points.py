# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and loss of each soft detector, at the SNRs where coded links work.

    scripts/env python3 benchmarks/operating_points.py [--quick] [--plot FILE]

A packet has 52 carriers with independent Rayleigh channels, which hold for its 14 OFDM symbols.
Each OFDM symbol is a frame of the (133, 171) code, behind a random interleaver. All detectors get
the same bits, channels and noise.

A detector's loss is the extra SNR that it needs for a frame error rate of 10%, over the exact
search or, where that takes too long, over the best detector. Its time is that of one thread at the
reference's SNR, with the factorisation: the best of the turns that the detectors take.
"""
import argparse
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio.sbstack import core
from matplotlib.figure import Figure

CARRIERS, SYMBOLS = 52, 14
FRAME_ERROR_RATE, STEP_DB = 0.1, 0.5
PUNCTURE = {"1/2": [], "3/4": [1, 1, 1, 0, 0, 1]}
BUDGETS = (2, 4, 8)  # node_budget, over the nodes of the layered detector
EXACT, SPHERE = "exact", "schnorr-euchner"
PLOT = Path(__file__).resolve().parents[1] / "docs/images/loss-against-time.png"


@dataclass
class Link:
    n_tx: int
    n_rx: int
    order: int
    rate: str
    start_db: float  # where the search for the operating point starts
    packets: int
    searchable: bool = True

    def __str__(self) -> str:
        return f"{self.n_tx}×{self.n_rx} {self.order}-QAM, rate {self.rate}"

    def detector(self, options: dict[str, Any]) -> core.Detector:
        return core.Detector(self.n_tx, self.n_rx, core.qam(self.order), **options)


LINKS = [Link(2, 2, 64, "3/4", 22.5, packets=800),
         Link(4, 4, 16, "1/2", 13, packets=500),
         Link(4, 4, 64, "3/4", 23, packets=400),
         Link(8, 8, 16, "1/2", 13.5, packets=100),
         Link(16, 16, 16, "1/2", 14.5, packets=60, searchable=False),
         Link(16, 32, 64, "3/4", 16.5, packets=60, searchable=False)]


class Point(NamedTuple):
    nanoseconds: float
    loss_db: float


class Packets:
    """What a link sends and receives, as [packet, symbol, carrier, ...]."""

    def __init__(self, link: Link, count: int) -> None:
        rng = np.random.default_rng(1)

        def gaussian(*shape: int) -> np.ndarray:
            return rng.normal(0, 0.5**0.5, (*shape, 2)).astype("f4").view("c8")[..., 0]

        self.link, label_bits = link, link.order.bit_length() - 1
        self.code = core.ConvolutionalCode([0o133, 0o171], puncture=PUNCTURE[link.rate])
        coded_bits = CARRIERS * link.n_tx * label_bits
        frame_bits = round(coded_bits * self.code.rate) - 6  # less the tail
        self.bits = rng.integers(2, size=(count * SYMBOLS, frame_bits), dtype=np.uint8)
        self.places = rng.permutation(coded_bits)  # on the air, of each coded bit

        sent = self.code.encode(self.bits)[:, np.argsort(self.places)]
        labels = sent.reshape(count, SYMBOLS, CARRIERS, link.n_tx, label_bits) @ (
            1 << np.arange(label_bits)[::-1])
        self.h = gaussian(count, 1, CARRIERS, link.n_rx, link.n_tx)
        self.signal = (self.h @ core.qam(link.order).astype("c8")[labels][..., None])[..., 0]
        self.noise = gaussian(*self.signal.shape)

    def received(self, snr_db: float) -> tuple[np.ndarray, np.ndarray, float]:
        """y, H and the noise variance, at this SNR on each antenna."""
        noise_var = self.link.n_tx / 10 ** (float(snr_db) / 10)
        return self.signal + noise_var**0.5 * self.noise, self.h, noise_var

    def frame_error_rate(self, options: dict[str, Any], snr_db: float) -> float:
        """No errors count as half of one, so that the rate has a logarithm."""
        llrs = self.link.detector(options).soft(*self.received(snr_db))
        coded = llrs.reshape(len(self.bits), -1).take(self.places, axis=1)
        wrong = self.code.viterbi(coded, self.bits.shape[1]) != self.bits
        return max(wrong.any(axis=1).sum(), 0.5) / len(wrong)

    def needed_snr(self, options: dict[str, Any], start_db: float) -> float:
        """Steps from start_db until the error rate crosses its target, and interpolates."""
        def excess(snr_db: float) -> float:
            return float(np.log(self.frame_error_rate(options, snr_db) / FRAME_ERROR_RATE))

        snr_db, here = start_db, excess(start_db)
        step = STEP_DB if here > 0 else -STEP_DB
        while ((there := excess(snr_db + step)) > 0) == (here > 0):
            snr_db, here = snr_db + step, there
        return snr_db + step * here / (here - there)


def contenders(packets: Packets) -> dict[str, dict[str, Any]]:
    """The options of each detector, by name."""
    link, (y, h, noise_var) = packets.link, packets.received(packets.link.start_db)
    layered = link.detector({"algorithm": "layered"})
    layered.soft(y[0, 0, 0], h[0, 0, 0], noise_var)
    nodes = layered.stats()["nodes"]
    options: dict[str, dict[str, Any]] = {
        name: {"algorithm": name} for name in ("mmse", "ep", "layered")}
    options |= {f"budget ×{times}": {"node_budget": times * nodes} for times in BUDGETS}
    return options | ({EXACT: {}} if link.searchable else {})


def nanoseconds(packets: Packets, options: dict[str, dict[str, Any]], snr_db: float,
                seconds: float) -> dict[str, float]:
    """For one vector. A turn is two calls, so that no call finds its channels factored."""
    y, h, noise_var = packets.received(snr_db)
    size = min(12 if packets.link.n_tx <= 4 else 4, len(y) // 2)
    calls = [(y[at:at + size], h[at:at + size], noise_var) for at in (0, size)]
    detectors = {name: packets.link.detector(given) for name, given in options.items()}
    turns: dict[str, list[float]] = {name: [] for name in options}
    while waiting := [name for name in options if sum(turns[name]) < seconds]:
        for name in waiting:
            start = time.thread_time()
            for call in calls:
                detectors[name].soft(*call)
            turns[name].append(time.thread_time() - start)
    return {name: 1e9 * min(turns[name]) / (2 * size * SYMBOLS * CARRIERS) for name in options}


def measure(link: Link, quick: bool) -> tuple[float, dict[str, Point]]:
    """The reference's SNR, and each detector's point."""
    packets = Packets(link, max(2, link.packets // 25) if quick else link.packets)
    options = contenders(packets)
    needed = {name: packets.needed_snr(given, link.start_db) for name, given in options.items()}
    snr_db = needed.get(EXACT, min(needed.values()))
    if link.searchable:  # its LLRs are the exact ones
        options[SPHERE], needed[SPHERE] = {"algorithm": SPHERE}, snr_db
    times = nanoseconds(packets, options, snr_db, 0.02 if quick else 0.4)
    return snr_db, {name: Point(times[name], needed[name] - snr_db) for name in options}


def cell(name: str, points: dict[str, Point]) -> str:
    if name not in points:
        return ""
    time_taken = f"{float(f'{points[name].nanoseconds:.3g}'):,.0f} ns"
    loss = f"{round(points[name].loss_db, 2) + 0:.2f}".replace("-", "−")
    return time_taken if name in (EXACT, SPHERE) else f"{time_taken}, {loss} dB"


def draw(results: list[tuple[Link, float, dict[str, Point]]], path: Path) -> None:
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True).ravel()
    styles = {"mmse": ("MMSE", "s", "C3"), "ep": ("EP", "D", "C1"),
              "layered": ("Layered", "o", "C0"), EXACT: ("Exact", "*", "k"),
              SPHERE: ("Schnorr–Euchner", "X", "0.5")}
    for axes, (link, snr_db, points) in zip(panels, results):
        axes.axhline(0, color="0.6", linewidth=0.8)
        for name, (label, marker, colour) in styles.items():
            if name in points:
                axes.plot(*points[name], marker, color=colour, label=label,
                          markersize=11 if name == EXACT else 7)
        budgets = [point for name, point in points.items() if name.startswith("budget")]
        axes.plot(*zip(*budgets), "^-", color="C2", markerfacecolor="none", linewidth=1,
                  label="Node budgets")
        axes.set(xscale="log", title=f"{link}, {snr_db:.1f} dB")
        axes.margins(0.08)
        axes.grid(color="0.92")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.tick_params(labelbottom=True, labelsize=8)
    figure.supxlabel("Nanoseconds a vector")
    figure.supylabel(f"Loss at a frame error rate of {FRAME_ERROR_RATE:.0%}, dB")
    panels[0].legend(fontsize=9)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true",
                        help="few frames and rough figures; draws only with --plot")
    parser.add_argument("--plot", type=Path, help="in place of docs/images/" + PLOT.name)
    given = parser.parse_args()

    names = ["mmse", "ep", "layered", *(f"budget ×{times}" for times in BUDGETS), EXACT, SPHERE]
    print(f"Instruction set: {LINKS[0].detector({}).simd()}. "
          "A budget is a multiple of the layered detector's nodes.\n")
    print("| Link | SNR |", " | ".join(names), "|\n" + "| --- " * (len(names) + 2) + "|")
    results = []
    for link in LINKS:
        snr_db, points = measure(link, given.quick)
        results.append((link, snr_db, points))
        print(f"| {link} | {snr_db:.1f} dB |", " | ".join(cell(name, points) for name in names),
              "|", flush=True)
    if given.plot or not given.quick:
        draw(results, given.plot or PLOT)


if __name__ == "__main__":
    main()
