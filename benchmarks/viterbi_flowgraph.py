#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Times viterbi_decoder and the stock fec.cc_decoder in the same flowgraph, at K = 7, rate 1/2.

Usage: scripts/env benchmarks/viterbi_flowgraph.py
"""

import argparse
import statistics
import time

import numpy as np
from gnuradio import blocks, fec, gr, sbstack

POLYS = [0o133, 0o171]
STOCK_POLYS = [109, 79]  # the same, read from the other end
EBN0_DB = 3


def stock_decoder(frame_bits: int) -> gr.basic_block:
    code = fec.cc_decoder.make(frame_bits, 7, 2, STOCK_POLYS, 0, -1, fec.CC_TERMINATED, False)
    return fec.extended_decoder(code, None, puncpat="11")


def our_decoder(frame_bits: int) -> gr.basic_block:
    return sbstack.viterbi_decoder(POLYS, frame_bits)


def noisy_frames(frame_bits: int, frames: int) -> list[float]:
    rng = np.random.default_rng(0)
    graph, coded = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(rng.integers(2, size=frames * frame_bits).tolist()),
                  sbstack.conv_encoder(POLYS, frame_bits), coded)
    graph.run()
    return rng.normal(2.0 * np.array(coded.data()) - 1, 10 ** (-EBN0_DB / 20)).tolist()


def seconds(decoder: gr.basic_block, llrs: list[float], bits: int) -> float:
    graph = gr.top_block()
    graph.connect(blocks.vector_source_f(llrs, True), decoder, blocks.head(1, bits),
                  blocks.null_sink(1))
    start = time.perf_counter()
    graph.run()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frame-bits", type=int, nargs="+", default=[200, 1000, 12000])
    parser.add_argument("--megabits", type=int, default=20, help="in each run")
    parser.add_argument("--runs", type=int, default=15)
    args = parser.parse_args()

    print("frame bits   stock Mbit/s   sbstack Mbit/s   ratio")
    for frame_bits in args.frame_bits:
        llrs = noisy_frames(frame_bits, 1 + 50000 // frame_bits)
        rates = [[args.megabits / seconds(make(frame_bits), llrs, args.megabits * 10**6)
                  for make in (stock_decoder, our_decoder)] for _ in range(args.runs)]
        stock, ours = (statistics.median(column) for column in zip(*rates))
        print(f"{frame_bits:10} {stock:14.0f} {ours:16.0f} {ours / stock:7.1f}")


if __name__ == "__main__":
    main()
