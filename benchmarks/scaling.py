# SPDX-License-Identifier: GPL-3.0-or-later
"""How the core scales: with a second thread, and with ten times the vectors in a call.

    scripts/env python3 benchmarks/scaling.py [--seconds 10]

The two sides of each ratio take turns. For threads the best turn counts, because other load on
either core slows the pair. For length the median counts, because a long call is seldom left in
peace. Memory is the heap that a detector holds after its call, as glibc counts it.
"""
import argparse
import ctypes
import gc
import time
from dataclasses import dataclass
from timeit import timeit
from typing import Callable

import numpy as np
from gnuradio.sbstack import core
from rayleigh import receive

VECTORS = 16384
Call = Callable[[], object]


@dataclass
class Case:
    output: str
    antennas: int
    order: int
    snr_db: float
    hold: int
    carriers: int = 1
    algorithm: str = "auto"

    def __str__(self) -> str:
        channel = "OFDM" if self.carriers > 1 else f"held {self.hold}"
        return (f"{self.algorithm} {self.output} {self.antennas}x{self.antennas} {self.order}-QAM, "
                f"{self.snr_db} dB, {channel}")

    def call(self, vectors: int, threads: int) -> tuple[Call, float]:
        """A detector's call on seeded vectors, and the megabytes that it holds after one."""
        n, sets = self.antennas, VECTORS // (self.hold * self.carriers)
        y, h, noise_var = receive(n, self.order, self.snr_db, sets, self.hold, self.carriers)
        y, h = (np.concatenate([a] * (vectors // VECTORS)) for a in (y, h))
        points = core.qam(self.order)

        before = heap_bytes()
        detect = getattr(core.Detector(n, n, points, algorithm=self.algorithm, threads=threads),
                         self.output)
        detect(y, h, noise_var)
        return lambda: detect(y, h, noise_var), (heap_bytes() - before) / 1e6


CASES = [Case("soft", 4, 16, 11, hold=14, carriers=52),
         Case("soft", 4, 16, 11, hold=14, carriers=52, algorithm="layered"),
         Case("soft", 16, 16, 15, hold=14, carriers=52, algorithm="layered"),
         Case("soft", 16, 16, 15, hold=14, carriers=52, algorithm="ep"),
         Case("soft", 16, 16, 15, hold=14, carriers=52, algorithm="mmse"),
         Case("hard", 8, 16, 20, hold=64)]


def heap_bytes() -> int:
    class Mallinfo(ctypes.Structure):
        _fields_ = [(name, ctypes.c_size_t) for name in
                    "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"
                    .split()]

    gc.collect()
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = Mallinfo
    info = mallinfo()
    return int(info.uordblks + info.hblkhd)


def take_turns(first: Call, second: Call, seconds: float) -> np.ndarray:
    """The time of each call, as [2, turns]."""
    turns: list[tuple[float, float]] = []
    end = time.perf_counter() + seconds
    while not turns or time.perf_counter() < end:
        turns.append((timeit(first, number=1), timeit(second, number=1)))
    return np.transpose(turns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=10, help="for each ratio")
    seconds = parser.parse_args().seconds

    print(f"{'':<42}{'gain of':>10}{'time for':>10}{'MB':>7}{'MB for':>8}{'MB for':>11}")
    print(f"{'':<42}{'2 threads':>10}{'10x':>10}{'':>7}{'10x':>8}{'2 threads':>11}")
    for case in CASES:
        usual, usual_mb = case.call(VECTORS, threads=1)
        long, long_mb = case.call(10 * VECTORS, threads=1)
        pair, pair_mb = case.call(VECTORS, threads=2)
        gain = np.divide(*take_turns(usual, pair, seconds).min(axis=1))
        growth = np.median(np.divide(*take_turns(long, usual, seconds)))
        print(f"{case!s:<42}{gain:10.2f}{growth:10.1f}{usual_mb:7.2f}{long_mb:8.2f}{pair_mb:11.2f}",
              flush=True)


if __name__ == "__main__":
    main()
