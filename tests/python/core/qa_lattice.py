# SPDX-License-Identifier: GPL-3.0-or-later
"""Lattice decoding against fplll: its published cases, and its search on random bases."""
import unittest

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from numpy.testing import assert_array_equal

from reference import shared_data

try:
    import fpylll
except ImportError:
    fpylll = None


class PublishedCases(gr_unittest.TestCase):
    def setUp(self):
        with np.load(shared_data("lattices.npz")) as data:
            self.data = dict(data)

    def test_every_algorithm_finds_the_published_closest_points(self):
        for n in (10, 30):
            basis, target = self.data[f"basis{n}"], self.data[f"target{n}"]
            for algorithm in ("auto", "sb-stack", "sphere", "schnorr-euchner"):
                found = core.closest_point(basis, target, algorithm=algorithm)
                assert_array_equal(basis @ found, self.data[f"closest{n}"])

    def test_the_leech_lattice_has_its_kissing_number(self):
        leech = self.data["leech"]
        points, distances = core.Lattice(leech).within(np.zeros(len(leech)), 32.5)
        self.assertEqual(len(points), 196561)
        assert_array_equal(((points @ leech.T) ** 2).sum(axis=-1), [0] + [32] * 196560)
        self.assertEqual(len({point.tobytes() for point in points}), 196561)
        self.assertAlmostEqual(distances[-1], 32)


@unittest.skipUnless(fpylll, "python3-fpylll is not installed")
class AgreesWithFplll(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def check(self, basis, target, **options):
        """Compares squared distances in exact arithmetic, so that ties are allowed."""
        rows = fpylll.LLL.reduction(fpylll.IntegerMatrix.from_matrix(basis.T.tolist()))
        theirs = np.array(fpylll.CVP.closest_vector(rows, target.tolist()), object)
        ours = basis.astype(object) @ core.closest_point(basis, target, **options).astype(object)
        self.assertEqual(sum((ours - target) ** 2), sum((theirs - target) ** 2))

    def test_uniform_bases_of_up_to_forty_dimensions(self):
        for n in (2, 3, 5, 8, 13, 20, 27, 33, 40):
            basis = self.rng.integers(1, 1000, (n, n)) * self.rng.choice([-1, 1], (n, n))
            self.check(basis, self.rng.integers(-10**6, 10**6, n))

    def test_knapsack_bases_with_entries_of_fifty_bits(self):
        for n in (4, 12, 24, 32):
            basis = np.vstack([self.rng.integers(2**50, size=n), np.eye(n, dtype=int)])
            self.check(basis, np.append(self.rng.integers(2**50), self.rng.integers(-20, 20, n)))

    def test_bases_whose_columns_or_rows_differ_in_scale_by_a_million(self):
        for n in (4, 10, 16, 24):
            basis = self.rng.integers(-100, 100, (n, n))
            scales = 10 ** self.rng.integers(7, size=n)
            self.check(basis * scales, self.rng.integers(-10**8, 10**8, n))
            self.check(basis * scales[:, None], self.rng.integers(-10**8, 10**8, n))

    def test_the_stack_stays_exact_when_it_is_full(self):
        basis, target = self.rng.integers(-1000, 1000, (36, 36)), self.rng.integers(10**5, size=36)
        self.check(basis, target, algorithm="sb-stack")
        with self.assertRaisesRegex(RuntimeError, "did not finish within max_nodes"):
            core.closest_point(basis, target, algorithm="sb-stack", max_nodes=2**17)


if __name__ == "__main__":
    gr_unittest.main()
