# SPDX-License-Identifier: GPL-3.0-or-later
"""K-best against a plain breadth-first search on NumPy's QR of the real channel."""
import unittest

import numpy as np
from gnuradio.sbstack import core
from numpy.testing import assert_allclose, assert_array_equal

NOISE_VAR = 0.4


def link(n_tx, n_rx, points, vectors=40):
    rng = np.random.default_rng(n_tx + n_rx)
    h, noise = (rng.normal(size=(vectors, n_rx, n, 2)) @ [1, 1j] / 2**0.5 for n in (n_tx, 1))
    y = h @ rng.choice(points, (vectors, n_tx, 1)) + NOISE_VAR**0.5 * noise
    return y[..., 0].astype(np.complex64), h.astype(np.complex64)


def plain_k_best(y, h, points, width):
    """(bits, costs) of the surviving leaves, cheapest first, then nodes and multiplications."""
    y, h, points = (array.astype(complex) for array in (y, h, points))
    q, r = np.linalg.qr(np.block([[h.real, -h.imag], [h.imag, h.real]]))
    z, axis = q.T @ np.r_[y.real, y.imag], np.unique(points.real)
    survivors, nodes, multiplications = [(0, ())], 0, 0
    for k in reversed(range(len(z))):
        children = [(cost + (z[k] - r[k, k:] @ (value, *path)) ** 2, (value, *path))
                    for cost, path in survivors for value in axis]
        nodes += len(children)
        multiplications += 2 * len(children) + (len(z) - 1 - k) * len(survivors)
        survivors = sorted(children)[:width]
    x = [1, 1j] @ np.reshape([path for _, path in survivors], (len(survivors), 2, -1))
    labels = abs(x[..., None] - points).argmin(-1)
    bits = labels[..., None] >> np.arange(int(np.log2(len(points))))[::-1] & 1
    costs = (abs(y - x @ h.T) ** 2).sum(-1) / NOISE_VAR
    return bits.reshape(len(x), -1), costs, nodes, multiplications


def k_best(n_tx, n_rx, points, width, **options):
    return core.Detector(n_tx, n_rx, points, algorithm="k-best", stack_width=width, **options)


class KBest(unittest.TestCase):
    def test_decisions_llrs_candidates_and_counts_are_those_of_the_plain_search(self):
        for n_tx, n_rx, order, width in (4, 4, 16, 5), (3, 5, 64, 16), (6, 6, 4, 2), (2, 2, 16, 1):
            points = core.qam(order)
            y, h = link(n_tx, n_rx, points)
            bits, costs, nodes, multiplications = map(np.array, zip(*(
                plain_k_best(*vector, points, width) for vector in zip(y, h))))
            zero, one = (np.where(bits == b, costs[..., None], np.inf).min(1) for b in (0, 1))

            detector = k_best(n_tx, n_rx, points, width, ordering="natural")
            assert_array_equal(detector.hard(y, h), bits[:, 0])
            self.assertEqual([detector.stats()[name] for name in ("nodes", "multiplications")],
                             [nodes.sum(), multiplications.sum()])
            assert_allclose(detector.soft(y, h, NOISE_VAR), (zero - one).clip(-8, 8), atol=1e-3)
            listed, listed_costs = detector.candidates(y, h, NOISE_VAR, width + 1)
            assert_array_equal(listed[:, :width], bits)
            assert_allclose(listed_costs, np.c_[costs, [np.inf] * len(y)], atol=1e-3)

    def test_one_survivor_is_decision_feedback(self):
        points = core.qam(64)
        y, h = link(5, 5, points)
        assert_array_equal(k_best(5, 5, points, 1).hard(y, h),
                           core.Detector(5, 5, points, algorithm="zf-dfe").hard(y, h))

    def test_with_room_for_every_point_it_is_exact_for_any_constellation_and_prior(self):
        psk = np.exp(2j * np.pi * np.arange(8) / 8)
        for n_rx, options in (3, {}), (2, {}), (3, {"llr_rule": "log-map"}), (3, {"list_size": 6}):
            y, h = link(3, n_rx, psk)
            prior = np.random.default_rng(1).normal(size=(len(y), 9))
            exact = core.Detector(3, n_rx, psk, algorithm="exhaustive", **options)
            assert_allclose(k_best(3, n_rx, psk, 512, **options).soft(y, h, NOISE_VAR, prior),
                            exact.soft(y, h, NOISE_VAR, prior), atol=1e-3)

    def test_a_search_that_runs_out_of_nodes_is_counted_and_still_decides(self):
        points = core.qam(16)
        _, h = link(4, 6, points)
        labels = np.random.default_rng(2).integers(16, size=(len(h), 4))
        for limit in 1, 30, 200:
            detector = k_best(4, 6, points, 16, max_nodes=limit, output="labels")
            assert_array_equal(detector.hard((h @ points[labels, None])[..., 0], h), labels)
            self.assertEqual(detector.stats()["truncated"], len(h))


if __name__ == "__main__":
    unittest.main()
