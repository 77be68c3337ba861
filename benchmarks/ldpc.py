#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the LDPC decoder beside the stock one and our K = 7 Viterbi decoder, on one core.

Usage: scripts/env benchmarks/ldpc.py
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path
from typing import Callable

import numpy as np
from gnuradio import blocks, fec, gr
from gnuradio.sbstack.core import ConvolutionalCode, LdpcCode

BITS_IN_A_RUN = 400_000
VITERBI_FRAME = 8448


def noisy(words: np.ndarray, rate: float, ebn0_db: float) -> np.ndarray:
    """True LLRs of BPSK in white noise."""
    mean = 4 * rate * 10 ** (ebn0_db / 10)
    return np.random.default_rng(0).normal(mean * (2.0 * words - 1),
                                           np.sqrt(2 * mean)).astype(np.float32)


def messages(k: int) -> np.ndarray:
    return np.random.default_rng(1).integers(2, size=(BITS_IN_A_RUN // k, k), dtype=np.uint8)


def megabits(bits: int, work: Callable[[], object]) -> float:
    """For each second of processor time."""
    start = time.process_time()
    work()
    return bits / (time.process_time() - start) / 1e6


def without_structure(code: LdpcCode) -> LdpcCode:
    """The same code with its checks shuffled, which hides their circulant blocks."""
    rows, columns = code.parity_checks()
    base = np.full((rows[-1] + 1, code.n), -1)
    base[rows, columns] = 0
    return LdpcCode(np.random.default_rng(2).permutation(base), 1)


def write_alist(code: LdpcCode, path: Path) -> None:
    rows, columns = code.parity_checks()
    sides = [[other[own == i] + 1 for i in range(own.max() + 1)]
             for own, other in ((columns, rows), (rows, columns))]
    weights = [[len(entries) for entries in side] for side in sides]
    lines = [[len(side) for side in sides], [max(side) for side in weights], *weights,
             *sides[0], *sides[1]]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))


def stock_megabits(code: LdpcCode, ebn0_db: float, words: int = 100) -> float:
    """Of fec.ldpc_decoder in a flowgraph. It orders the bits in its own way, so it gets zeros."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "code.alist")
        write_alist(code, path)
        decoder = fec.ldpc_decoder.make(str(path), 0.7071, 50)
    llrs = noisy(np.zeros(words * code.n), code.rate, ebn0_db)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_f(llrs.tolist()), fec.decoder(decoder, 4, 1), sink)
    rate = megabits(words * code.k, graph.run)
    if len(sink.data()) != words * code.k or np.mean(sink.data()) > 0.01:
        raise SystemExit("the stock decoder did not decode")
    return rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=15, help="of which the median is shown")
    runs = parser.parse_args().runs

    wifi = LdpcCode.wifi(1944, "1/2")
    cases = [  # each at the Eb/N0 where it loses about 1% of its words
        ("5G (16896, 8448)", LdpcCode.nr(8448, 16896), 0.9),
        ("5G (2304, 1152)", LdpcCode.nr(1152, 2304), 1.25),
        ("5G (160, 64)", LdpcCode.nr(64, 160), 2.8),
        ("Wi-Fi (1944, 1/2)", wifi, 1.45),
        ("Wi-Fi (1944, 3/4)", LdpcCode.wifi(1944, "3/4"), 2.75),
        ("Wi-Fi (1296, 2/3)", LdpcCode.wifi(1296, "2/3"), 2.3),
        ("Wi-Fi (648, 1/2)", LdpcCode.wifi(648, "1/2"), 1.95),
        ("Wi-Fi (648, 5/6)", LdpcCode.wifi(648, "5/6"), 3.9),
        ("(1944, 1/2), shuffled", without_structure(wifi), 1.45),
    ]
    conv = ConvolutionalCode([0o133, 0o171])
    frames = noisy(conv.encode(messages(VITERBI_FRAME)), 0.5, 3)

    print(f"{'':22} lifting  Eb/N0   lost  iterations |  Mbit/s: encode  early stop"
          "  6 iterations  Viterbi | 6 / Viterbi")
    for name, code, ebn0_db in cases:
        bits = messages(code.k)
        llrs = noisy(code.encode(bits), code.rate, ebn0_db)
        result = code.decode_soft(llrs)
        fixed = code.with_options(iterations=6, early_stop=False)
        rates = [(megabits(bits.size, lambda: code.encode(bits)),
                  megabits(bits.size, lambda: code.decode(llrs)),
                  megabits(bits.size, lambda: fixed.decode(llrs)),
                  megabits(len(frames) * VITERBI_FRAME, lambda: conv.viterbi(frames)))
                 for _ in range(runs)]
        encode, early, six, viterbi = np.median(rates, axis=0)
        lost = (result.bits != bits).any(1).mean()
        print(f"{name:22} {code.lifting:7} {ebn0_db:6.2f} {lost:6.3f}"
              f" {result.iterations.mean():11.1f} | {encode:15.0f} {early:11.0f} {six:13.0f}"
              f" {viterbi:8.0f} | {six / viterbi:11.2f}")

    bits = messages(wifi.k)
    llrs = noisy(wifi.encode(bits), wifi.rate, 2.5)
    ours = statistics.median(megabits(bits.size, lambda: wifi.decode(llrs)) for _ in range(runs))
    stock = stock_megabits(wifi, 2.5)
    print(f"\nWi-Fi (1944, 1/2) at 2.5 dB: {ours:.0f} Mbit/s, and the stock decoder {stock:.2f}: "
          f"{ours / stock:.0f} times as fast")


if __name__ == "__main__":
    main()
