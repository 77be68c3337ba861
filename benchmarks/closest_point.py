#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Times core.closest_point and fplll on the same unreduced bases, reduction included.

Usage: scripts/env benchmarks/closest_point.py
"""

import argparse
import time
from typing import Callable

import numpy as np
from fpylll import CVP, LLL, IntegerMatrix
from gnuradio.sbstack import core

Problem = tuple[np.ndarray, np.ndarray]
MODULUS = 100003


def uniform(rng: np.random.Generator, n: int) -> Problem:
    return rng.integers(-1000, 1000, (n, n)), rng.integers(-10**4, 10**4, n)


def knapsack(rng: np.random.Generator, n: int) -> Problem:
    basis = np.vstack([rng.integers(2**48, size=n), np.eye(n, dtype=int)])
    return basis, np.append(rng.integers(2**48), rng.integers(-20, 20, n))


def q_ary(rng: np.random.Generator, n: int) -> Problem:
    half = n // 2
    basis = np.diag([1] * half + [MODULUS] * (n - half))
    basis[half:, :half] = rng.integers(MODULUS, size=(n - half, half))
    return basis, rng.integers(MODULUS, size=n)


def ours(basis: np.ndarray, target: np.ndarray) -> tuple[float, np.ndarray]:
    start = time.perf_counter()
    coordinates = core.closest_point(basis, target)
    return time.perf_counter() - start, basis.astype(object) @ coordinates.astype(object)


def fplll(basis: np.ndarray, target: np.ndarray) -> tuple[float, np.ndarray]:
    rows, goal = IntegerMatrix.from_matrix(basis.T.tolist()), target.tolist()
    start = time.perf_counter()
    point = CVP.closest_vector(LLL.reduction(rows), goal)
    return time.perf_counter() - start, np.array(point, object)


def best_run(solver: Callable, problem: Problem) -> tuple[float, np.ndarray]:
    """Short runs are repeated, as one interruption would swamp them."""
    runs = [solver(*problem)]
    while len(runs) < 5 and runs[0][0] < 0.02:
        runs.append(solver(*problem))
    return min(runs, key=lambda run: run[0])


def measure(solver: Callable, problems: list[Problem]) -> tuple[float, list[int]]:
    """The mean time in milliseconds, and the exact squared distances."""
    runs = [best_run(solver, problem) for problem in problems]
    distances = [sum((point - target) ** 2) for (_, point), (_, target) in zip(runs, problems)]
    return 1e3 * sum(seconds for seconds, _ in runs) / len(runs), distances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dimensions", type=int, nargs="+", default=[4, 10, 20, 30, 40])
    parser.add_argument("--bases", type=int, default=5, help="of each kind and size")
    arguments = parser.parse_args()

    rng = np.random.default_rng(0)
    print(f"{'basis':10}{'n':>4}{'ours, ms':>11}{'fplll, ms':>11}{'ratio':>7}  same distances")
    for kind in (uniform, knapsack, q_ary):
        for n in arguments.dimensions:
            problems = [kind(rng, n) for _ in range(arguments.bases)]
            (our_ms, found), (their_ms, wanted) = (measure(s, problems) for s in (ours, fplll))
            print(f"{kind.__name__:10}{n:4}{our_ms:11.3f}{their_ms:11.3f}{their_ms / our_ms:7.1f}"
                  f"  {'yes' if found == wanted else 'NO'}")


if __name__ == "__main__":
    main()
