# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python tests compare the product with: y = H x + w and a search of every candidate.

Nothing here calls the product. `points` is one constellation, indexed by label, or a list with one
for each symbol of a vector. Leading axes broadcast as in NumPy.

    rng = np.random.default_rng(1)
    h = rayleigh(rng, 100, 2, 2)
    y, labels, noise_var = transmit(rng, h, qam(16), snr_db=15)
    exact = Exhaustive(y, h, qam(16), noise_var)
    exact.hard(), exact.llrs(clip=8), exact.excess(my_bits)
"""
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def shared_data(name):
    """The path of a third-party data file. Skips the calling test where the file is missing."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        raise unittest.SkipTest(f"the third-party file {name} is not on this machine")
    return path


def own_process(name):
    """The path of /proc/self/NAME. Skips the calling test on a system that has none."""
    path = Path("/proc/self", name)
    if not path.exists():
        raise unittest.SkipTest(f"this system has no {path}")
    return path


def _unit_energy(points):
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def _gray_positions(count):
    """Where each label lies along a Gray-coded line or circle."""
    return np.argsort([position ^ (position >> 1) for position in range(count)])


def qam(order):
    """Gray QAM of unit energy, I bits before Q bits. With an odd number, I has the extra bit."""
    rows = 2 ** (int(np.log2(order)) // 2)
    i, q = (_gray_positions(count) - (count - 1) / 2 for count in (order // rows, rows))
    return _unit_energy(np.add.outer(i, 1j * q).ravel())


def psk(order):
    return np.exp(2j * np.pi * _gray_positions(order) / order)


def apsk16():
    """Rings of 4 and 12 points."""
    inner, outer = (np.exp(2j * np.pi * (np.arange(n) + 0.5) / n) for n in (4, 12))
    return _unit_energy(np.concatenate([2.85 * outer, inner]))


def cross32():
    """A 6 x 6 grid without its corners."""
    grid = np.add.outer(np.arange(-5, 6, 2), 1j * np.arange(-5, 6, 2)).ravel()
    return _unit_energy(grid[np.abs(grid) < 7])


def per_symbol(points, symbols):
    """A list with the constellation of each symbol."""
    listed = [points] * symbols if np.ndim(points[0]) == 0 else points
    return [np.asarray(one, complex) for one in listed]


def _widths(points, symbols):
    return [int(np.log2(len(one))) for one in per_symbol(points, symbols)]


def to_bits(labels, points):
    """[..., symbols] labels as [..., bits], the top bit of each label first."""
    labels = np.asarray(labels)
    columns = [labels[..., k] >> shift & 1
               for k, width in enumerate(_widths(points, labels.shape[-1]))
               for shift in reversed(range(width))]
    return np.stack(columns, axis=-1).astype(np.uint8)


def to_labels(bits, points):
    """The inverse of to_bits."""
    bits = np.asarray(bits, int)
    shared = np.ndim(points[0]) == 0
    widths = _widths(points, bits.shape[-1] // int(np.log2(len(points))) if shared else 0)
    groups = np.split(bits, np.cumsum(widths)[:-1], axis=-1)
    return np.stack([g @ 2 ** np.arange(g.shape[-1] - 1, -1, -1) for g in groups], axis=-1)


def modulate(labels, points):
    """[..., symbols] labels as complex symbols."""
    alphabets = per_symbol(points, labels.shape[-1])
    return np.stack([one[labels[..., k]] for k, one in enumerate(alphabets)], axis=-1)


def _code_pair(code):
    code = np.asarray(code, complex)
    return code if code.ndim == 3 else (code, np.zeros_like(code))


def encode(x, code, n_tx):
    """[..., symbols] as codewords [..., slots, n_tx]. The code is a matrix or a pair (A, B)."""
    a, b = _code_pair(code)
    return (x @ a.T + x.conj() @ b.T).reshape(*x.shape[:-1], -1, n_tx)


def rayleigh(rng, *shape):
    """Circular Gaussian values of unit variance, as complex64."""
    parts = rng.normal(scale=np.sqrt(0.5), size=(*shape, 2)).astype(np.float32)
    return parts.view(np.complex64)[..., 0]


def _alphabets(points, n_tx, code):
    return per_symbol(points, n_tx if code is None else np.shape(code)[-1])


def _mean_energy(alphabets):
    return float(np.mean([np.mean(np.abs(one) ** 2) for one in alphabets]))


def transmit(rng, h, points, snr_db, shape=None, code=None, noise_cov=None):
    """Sends random vectors, by default one for each matrix. Returns (y, labels, noise_var).

    The noise has covariance `noise_cov` if that is given. With a code, y is [..., slots, n_rx].
    """
    n_rx, n_tx = h.shape[-2:]
    shape = h.shape[:-2] if shape is None else tuple(np.atleast_1d(shape))
    alphabets = _alphabets(points, n_tx, code)
    noise_var = n_tx * _mean_energy(alphabets) * 10 ** (-snr_db / 10)
    labels = np.stack([rng.integers(len(one), size=shape) for one in alphabets], axis=-1)
    x = modulate(labels, alphabets)
    sent = x[..., None, :] if code is None else encode(x, code, n_tx)
    colour = np.linalg.cholesky(noise_var * np.eye(n_rx) if noise_cov is None else noise_cov)
    y = sent @ h.swapaxes(-1, -2)
    y = (y + rayleigh(rng, *y.shape) @ colour.swapaxes(-1, -2)).astype(np.complex64)
    return (y[..., 0, :] if code is None else y), labels, noise_var


class Exhaustive:
    """The cost of every candidate for every vector: 16 * candidates * n_rx bytes a vector.

    labels [candidates, symbols] and bits [candidates, bits] list the candidates. costs
    [..., candidates] is the squared distance after whitening, less the priors of the bits at 1.
    """

    def __init__(self, y, h, points, noise_var=1.0, *,
                 noise_cov=None, prior=None, code=None, tx_evm=0.0):
        y, h = np.asarray(y, complex), np.asarray(h, complex)
        n_rx, n_tx = h.shape[-2:]
        alphabets = _alphabets(points, n_tx, code)
        sizes = [len(one) for one in alphabets]
        self.labels = np.stack(np.unravel_index(np.arange(np.prod(sizes)), sizes), axis=-1)
        self.bits = to_bits(self.labels, alphabets)
        self.prior = np.zeros(self.bits.shape[1]) if prior is None else np.asarray(prior, float)

        if noise_cov is None:
            noise_cov = np.multiply.outer(noise_var, np.eye(n_rx))
        distortion = tx_evm**2 * _mean_energy(alphabets) * h @ h.conj().swapaxes(-1, -2)
        whiten = np.linalg.inv(np.linalg.cholesky(noise_cov + distortion))

        x = modulate(self.labels, alphabets)
        sent, y = (x[:, None], y[..., None, :]) if code is None else (encode(x, code, n_tx), y)
        self.costs = -self.prior @ self.bits.T
        for slot in range(sent.shape[1]):
            miss = whiten @ y[..., slot, :, None] - (whiten @ h) @ sent[:, slot].T
            self.costs = self.costs + np.sum(miss.real**2 + miss.imag**2, axis=-2)

    def hard(self):
        """The bits of the cheapest candidate."""
        return self.bits[self.costs.argmin(axis=-1)]

    def hard_labels(self):
        return self.labels[self.costs.argmin(axis=-1)]

    def cost_of(self, bits):
        index = np.asarray(bits, int) @ 2 ** np.arange(self.bits.shape[1] - 1, -1, -1)
        return np.take_along_axis(self.costs, np.asarray(index)[..., None], axis=-1)[..., 0]

    def excess(self, bits):
        """How much more these decisions cost than the best ones. Unlike hard(), it allows ties."""
        return self.cost_of(bits) - self.costs.min(axis=-1)

    def cheapest(self, size):
        """(bits [..., size, bits], costs [..., size]), cheapest first."""
        order = np.argsort(self.costs, axis=-1)[..., :size]
        return self.bits[order], np.take_along_axis(self.costs, order, axis=-1)

    def llrs(self, clip=8.0, list_size=0, log_map=False):
        """Extrinsic ln P(1)/P(0). A value that no listed point has costs as much as the last."""
        last = np.sort(self.costs)[..., list_size - 1, None]
        likelihoods = np.where(self.costs <= last, -self.costs, -np.inf)
        fold = np.logaddexp if log_map else np.maximum

        def evidence(chosen):
            return np.maximum(fold.reduce(likelihoods[..., chosen], axis=-1), -last[..., 0])

        llrs = np.stack([evidence(bit == 1) - evidence(bit == 0) for bit in self.bits.T], axis=-1)
        return np.clip(llrs - self.prior, -clip, clip)
