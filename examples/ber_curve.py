#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""BER against Eb/N0 for the paper's link, run as a flowgraph.

2x2, 4-QAM, the (7,5) code on frames of 200 bits, a random bit interleaver, and a new Rayleigh
channel for every vector.
"""

import argparse
import math
import pathlib
import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr, sbstack, trellis
from matplotlib.figure import Figure

ANTENNAS = 2
POLYS = [0o7, 0o5]
FRAME_BITS = 200
BITS_PER_VECTOR = 2  # of data: rate 1/2, 2 bits a symbol, 2 streams

# The label of each receiver, and the options of its soft detector. "hard" has none.
RECEIVERS: dict[str, tuple[str, dict[str, Any]]] = {
    "soft": ("Soft SB-Stack", {}),
    "list": ("List of 6", {"list_size": 6, "llr_clip": 50}),
    "mmse": ("Soft MMSE", {"algorithm": "mmse"}),
    "hard": ("Hard SB-Stack", {}),
}


def permutation(order: np.ndarray, item_size: int) -> gr.basic_block:
    """An interleaver that every GNU Radio 3.10 has: item i of a frame is its input's order[i]."""
    return trellis.permutation(len(order), order.tolist(), 1, item_size)


class CodedLink(gr.top_block):
    """Equal seeds give every receiver the same bits, channels and noise."""

    def __init__(self, receiver: str, ebn0_db: float, frames: int, seed: int = 0) -> None:
        super().__init__()
        rng = np.random.default_rng(seed)
        self.sent = rng.integers(2, size=(frames, FRAME_BITS), dtype=np.uint8)
        points = sbstack.qam(4)
        encoder = sbstack.conv_encoder(POLYS, FRAME_BITS)
        order = rng.permutation(encoder.coded_bits(FRAME_BITS))
        mapper = sbstack.mapper(ANTENNAS, points)
        self.connect(blocks.vector_source_b(self.sent.ravel().tolist()), encoder,
                     permutation(order, gr.sizeof_char), mapper)

        snr_db = ebn0_db + 10 * math.log10(BITS_PER_VECTOR)
        channel = sbstack.channel_model(ANTENNAS, ANTENNAS, snr_db, 1, seed,
                                        channel_output="stream")
        make = sbstack.hard_detector if receiver == "hard" else sbstack.soft_detector
        self.detector = make(ANTENNAS, ANTENNAS, points, channel_source="stream",
                             **RECEIVERS[receiver][1])
        for port in range(ANTENNAS):
            self.connect((mapper, port), (channel, port))
        for port in range(ANTENNAS + 1):  # the last one carries the matrices
            self.connect((channel, port), (self.detector, port))

        to_llrs = [blocks.char_to_float(), blocks.add_const_ff(-0.5)] if receiver == "hard" else []
        self.sink = blocks.vector_sink_b()
        self.connect(self.detector, *to_llrs, permutation(np.argsort(order), gr.sizeof_float),
                     sbstack.viterbi_decoder(POLYS, FRAME_BITS), self.sink)

    def errors(self) -> np.ndarray:
        """The bit errors of each frame, after run()."""
        received = np.frombuffer(bytes(self.sink.data()), np.uint8).reshape(self.sent.shape)
        return np.count_nonzero(received != self.sent, axis=1)


def plot(ebn0_db: list[float], curves: dict[str, list[float]], path: pathlib.Path) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for (receiver, bers), marker in zip(curves.items(), "os^d"):
        axes.plot(ebn0_db, [ber or math.nan for ber in bers], marker=marker,
                  label=RECEIVERS[receiver][0])
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate", yscale="log",
             title="2×2, 4-QAM, (7,5) code, Rayleigh fading")
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=100)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ebn0", type=float, nargs="+", default=list(range(7)), metavar="DB",
                        help="the points (default: 0 to 6)")
    parser.add_argument("--receivers", nargs="+", choices=RECEIVERS, default=["soft", "hard"])
    parser.add_argument("--frames", type=int, default=6000, help="at each point (default: 6000)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=pathlib.Path, default="ber.png", metavar="FILE")
    args = parser.parse_args()
    if args.frames < 1 or args.seed < 0:
        parser.error("--frames must be at least 1, and --seed at least 0")
    if not args.plot.parent.is_dir():
        parser.error(f"--plot: the folder {args.plot.parent} does not exist")
    return args


def main() -> None:
    args = parse_arguments()
    bits = args.frames * FRAME_BITS
    curves: dict[str, list[float]] = {receiver: [] for receiver in args.receivers}
    seconds = dict.fromkeys(curves, 0.0)

    print(f"2x2, 4-QAM, (7,5) code, Rayleigh fading: BER from {bits:,} bits a point\n")
    print("Eb/N0 (dB)" + "".join(f"{RECEIVERS[receiver][0]:>16}" for receiver in curves))
    for ebn0_db in args.ebn0:
        for receiver, bers in curves.items():
            link = CodedLink(receiver, ebn0_db, args.frames, args.seed)
            start = time.perf_counter()
            link.run()
            seconds[receiver] += time.perf_counter() - start
            bers.append(link.errors().sum() / bits)
        print(f"{ebn0_db:10g}" + "".join(f"{bers[-1]:16.1e}" for bers in curves.values()),
              flush=True)

    rates = (f"{len(args.ebn0) * bits / seconds[receiver] / 1e6:.1f} Mbit/s {receiver}"
             for receiver in curves)
    print(f"\nThroughput of the whole link: {', '.join(rates)}")
    print(f"Instruction set: {link.detector.simd()}")
    plot(args.ebn0, curves, args.plot)
    print(f"Plot: {args.plot}")


if __name__ == "__main__":
    main()
