# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain references for LDPC codes: matrices, alist files and belief propagation."""
import numpy as np
from scipy import sparse


def expand(base, lifting):
    """The sparse parity-check matrix of a base matrix."""
    rows, columns = np.nonzero(np.asarray(base) >= 0)
    turn = np.arange(lifting)
    shifts = np.asarray(base, int)[rows, columns]
    return matrix((rows[:, None] * lifting + turn).ravel(),
                  (columns[:, None] * lifting + (shifts[:, None] + turn) % lifting).ravel())


def matrix(rows, columns):
    return sparse.csr_matrix((np.ones(len(rows), np.float32), (rows, columns)))


def alist(dense, padded=True):
    """The text of a matrix's alist file."""
    sides = np.transpose(dense), np.asarray(dense)
    weights = [side.sum(1) for side in sides]
    lines = [[len(side) for side in sides], [max(each) for each in weights], *weights]
    for side, each in zip(sides, weights):
        lines += [[*np.flatnonzero(line) + 1] + [0] * padded * (max(each) - line.sum())
                  for line in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def belief_propagation(checks, llrs, iterations=50):
    """Flooding sum-product decoding in floating point: [word, bit] -> the decisions."""
    def phi(x):
        return -np.log(np.tanh(np.clip(x, 1e-7, 16) / 2))

    rows, columns = checks.nonzero()
    edges = np.arange(len(rows))
    by_check, by_bit = matrix(rows, edges), matrix(columns, edges)
    decisions = np.empty(llrs.shape, np.uint8)
    active = np.arange(len(llrs))
    posterior = channel = np.ascontiguousarray(-llrs.T, np.float32)
    answers = np.zeros((len(rows), len(llrs)), np.float32)
    for _ in range(iterations):
        told = posterior[columns] - answers
        terms, negative = phi(abs(told)), told < 0
        odd = (by_check @ negative).astype(np.uint8) % 2 == 1
        answers = phi((by_check @ terms)[rows] - terms)
        answers *= 1 - 2 * (odd[rows] ^ negative).astype(np.float32)
        posterior = channel + by_bit @ answers
        decisions[active] = (posterior < 0).T
        failing = ((checks @ (posterior < 0)).astype(np.uint8) % 2).any(0)
        active = active[failing]
        channel, posterior, answers = (values.compress(failing, 1)
                                       for values in (channel, posterior, answers))
    return decisions


def awgn_llrs(words, rate, ebn0_db, seed=0):
    """True LLRs of BPSK. One seed gives the same noise at every level."""
    mean = 4 * rate * 10 ** (ebn0_db / 10)
    noise = np.random.default_rng(seed).standard_normal(words.shape, np.float32)
    return (mean * (2.0 * words - 1) + np.sqrt(2 * mean) * noise).astype(np.float32)
