#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of wifi_receiver: against wifi_rx, on the worst signals, and its latency and memory.

Run it as: scripts/env benchmarks/wifi_throughput.py
Every packet has a Rayleigh channel of its own, and they come back to back. The times include the
sources'. The runs take turns, so that other load slows them all alike.
"""

import argparse
import resource
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from gnuradio import blocks, gr, sbstack
from gnuradio.sbstack import core
from wifi_error_rate import through_doppler

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import air  # noqa: E402

PACKETS = 100  # the source repeats them
CASES = ["13:2:30", "13:4:25", "15:2:35", "27:4:25", "27:4:17", "29:4:33"]
PARTS = ["ratios", "slowdown", "latency", "memory"]
rng = np.random.default_rng(1)


def packets(n_rx: int, snr_db: float, size: int, keep: int | None = None, gap: int = 0,
            count: int = PACKETS, **format: Any) -> np.ndarray:
    """[rx, sample]. Each packet is cut to `keep` samples, and `gap` of silence follow it."""
    bursts = []
    for _ in range(count):
        x = core.wifi_encode(rng.bytes(size), window=0, **format)[:, :keep]
        y = air.convolve(x, air.multipath(rng, n_rx, len(x)))[:, :x.shape[1]] / np.sqrt(len(x))
        bursts.append(np.pad(y, ((0, 0), (0, gap))))
    y = air.add_noise(rng, air.shift_frequency(np.hstack(bursts), 0.005), 10 ** (-snr_db / 10))
    return np.asarray(y, "c8")


class Trial:
    """One receiver on one signal, and what each run of it took."""

    def __init__(self, samples: np.ndarray, make: Callable[[int], Any]) -> None:
        self.samples, self.make = samples, make
        self.runs: list[np.ndarray] = []  # seconds, processor seconds, samples and good frames

    def progress(self, receiver: Any) -> np.ndarray:
        stats = receiver.stats()
        if "samples" in stats:
            done = stats["samples"], stats["frames"]
        else:  # wifi_rx holds many samples in its buffers, so its packets are counted
            finished = stats["packets"] + stats["crc_errors"]
            done = finished * self.samples.shape[1] / PACKETS, stats["packets"]
        return np.array([time.perf_counter(), time.process_time(), *done])

    def run(self, seconds: float) -> None:
        top, receiver = gr.top_block(), self.make(len(self.samples))
        for rx, antenna in enumerate(self.samples):
            source = blocks.vector_source_c(antenna, True)
            source.set_min_output_buffer(0, 1 << 16)
            top.connect(source, (receiver, rx))
        top.start()
        time.sleep(min(seconds, 0.1))
        start = self.progress(receiver)
        time.sleep(seconds)
        while self.progress(receiver)[2] == start[2]:  # a busy machine can starve a whole run
            time.sleep(seconds)
        self.runs.append(self.progress(receiver) - start)
        top.stop()
        top.wait()

    def rate(self, clock: int) -> float:
        """The median of millions of samples in a second (clock 0) or a processor second (1)."""
        return float(np.median([run[2] / run[clock] for run in self.runs])) / 1e6

    def speed_over(self, other: "Trial") -> float:
        """The median ratio of the rates in a processor second, over runs of the same turn."""
        return float(np.median([own[2] / own[1] / (theirs[2] / theirs[1])
                                for own, theirs in zip(self.runs, other.runs)]))

    def good(self) -> float:
        _, _, samples, frames = np.sum(self.runs, axis=0)
        return float(frames / max(samples * PACKETS / self.samples.shape[1], 1))


def run_in_turns(trials: list[Trial], args: argparse.Namespace) -> None:
    for trial in trials * args.runs:
        trial.run(args.seconds)


def ratios(args: argparse.Namespace) -> None:
    makers = [lambda n_rx: sbstack.wifi_rx(n_rx, algorithm=args.algorithm), sbstack.wifi_receiver,
              lambda n_rx: sbstack.wifi_receiver(n_rx, threads=args.threads)]
    rows = {}
    for case in args.cases:
        mcs, n_rx, snr_db = case.split(":")
        samples = packets(int(n_rx), float(snr_db), args.bytes, mcs=int(mcs))
        rows[f"{mcs:>3} {n_rx:>8} {snr_db:>6}"] = [Trial(samples, make) for make in makers]
    run_in_turns(sum(rows.values(), []), args)
    print(f"{'':19} {'MS a processor second':>30} {'MS/s':>21} {'good frames':>21}")
    print(f"MCS antennas SNR dB  wifi_rx wifi_receiver   ratio  wifi_rx {args.threads:4} threads"
          "  wifi_rx wifi_receiver")
    for label, (old, new, threaded) in rows.items():
        print(f"{label} {old.rate(1):8.2f} {new.rate(1):13.2f} {new.speed_over(old):7.2f} "
              f"{old.rate(0):8.1f} {threaded.rate(0):12.1f} {old.good():8.0%} {new.good():13.0%}")


def hard_signals(n_rx: int, size: int) -> list[dict[str, np.ndarray]]:
    """Groups of signals in one format, each with strong packets first.

    The other SNRs are about those at which half and all of the packets are lost. There are as many
    streams as antennas, except in legacy packets.
    """
    few = partial(packets, n_rx, count=PACKETS // 2)
    mcs = 8 * (n_rx - 1) + 3
    densest = {"format": "vht", "mcs": 8, "streams": n_rx, "short_guard": True, "count": 10}

    def group(name: str, snrs_db: list[int], size: int, **format: Any) -> dict[str, np.ndarray]:
        return {f"{name} at {snr_db} dB": few(snr_db, size, **format) for snr_db in snrs_db}

    moving = np.hstack([core.wifi_encode(rng.bytes(4000), mcs=mcs + 4) for _ in range(20)])
    return [
        group("16-QAM 1/2", [25, 11, 8, 2], size, mcs=mcs) | {
            "preambles with no header": few(25, 10, keep=320),
            "headers of 60,000 bytes": few(25, 60000, keep=560, count=4, mcs=mcs + 4),
            "each followed by silence": few(25, 60000, keep=1000, gap=100000, count=2, mcs=mcs + 4),
            "noise": np.asarray(air.gaussian(rng, n_rx, 200000), "c8")},
        group("16-QAM 1/2, LDPC,", [25, 11, 8], size, mcs=mcs, ldpc=True),
        group("64-QAM 5/6", [40, 23, 19], size, mcs=mcs + 4) | {
            "at 22 dB with 600 Hz of Doppler": through_doppler(moving, 22, 600 / 20e6, seed=1)},
        group("256-QAM 3/4", [45, 27, 23], 11000, **densest),
        group("256-QAM 3/4, LDPC,", [45, 27, 23], 11000, ldpc=True, **densest),
        group("40 bytes of 16-QAM 1/2", [25, 9], 40, mcs=mcs),
        group("14 bytes at 54 Mbit/s", [25, 10], 10, format="legacy", mcs=7),
    ]


def slowdown(args: argparse.Namespace) -> None:
    for n_rx in 2, 4:
        groups = [{name: Trial(samples, sbstack.wifi_receiver) for name, samples in group.items()}
                  for group in hard_signals(n_rx, args.bytes)]
        run_in_turns([trial for group in groups for trial in group.values()], args)
        strong = [next(iter(group.values())) for group in groups]
        print(f"{n_rx} antennas{'':24} MS a processor second  slowdown  against the first row")
        for group, own in zip(groups, strong):
            for name, trial in group.items():
                print(f"{name:34} {trial.rate(1):21.2f} {own.speed_over(trial):9.2f} "
                      f"{strong[0].speed_over(trial):22.2f}")


def latency(args: argparse.Namespace) -> None:
    """From the write of a packet's last sample until its frame is out, or it is given up."""
    print("MCS antennas SNR dB  latency: median  longest, microseconds")
    for case in args.cases:
        mcs, n_rx, snr_db = case.split(":")
        receiver, times = core.WifiReceiver(int(n_rx)), []
        samples = packets(int(n_rx), float(snr_db), args.bytes, gap=64, mcs=int(mcs))
        for packet in np.hsplit(samples, PACKETS):
            receiver.receive(packet[:, :-65])
            start = time.perf_counter()
            receiver.receive(packet[:, -65:])
            times.append(1e6 * (time.perf_counter() - start))
        print(f"{mcs:>3} {n_rx:>8} {snr_db:>6} {np.median(times):16.0f} {max(times[1:]):8.0f}")


def memory(args: argparse.Namespace) -> None:
    def megabytes() -> float:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6

    samples = np.hstack([signal[:, :50000] for group in hard_signals(4, args.bytes)
                         for signal in group.values()])
    before, sizes = megabytes(), []
    receiver = core.WifiReceiver(4, threads=args.threads)
    for _ in range(2 * args.runs):
        receiver.receive(samples)
        sizes.append(megabytes() - before)
    print(f"Megabytes that 4 antennas on {args.threads} threads have added, after each round of "
          "the hard signals:\n" + " ".join(f"{size:.1f}" for size in sizes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MCS:ANTENNAS:SNR_DB")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--bytes", type=int, default=1500, help="of each payload")
    parser.add_argument("--seconds", type=float, default=0.25, help="of each run")
    parser.add_argument("--runs", type=int, default=5, help="of each case; a rate is their median")
    parser.add_argument("--algorithm", default="auto", help="of wifi_rx")
    parser.add_argument("--threads", type=int, default=2, help="of wifi_receiver, for its MS/s")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    for part in ratios, slowdown, latency, memory:
        if part.__name__ in args.parts:
            part(args)
            print(flush=True)


if __name__ == "__main__":
    main()
