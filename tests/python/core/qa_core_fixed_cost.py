# SPDX-License-Identifier: GPL-3.0-or-later
"""core.Detector at a fixed cost, and under limits on its work."""
import numpy as np
import reference as ref
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from numpy.testing import assert_allclose, assert_array_equal

QAM = ref.qam(16)


def information(llrs, bits):
    return 1 - np.mean(np.logaddexp(0, -llrs * (2.0 * bits - 1))) / np.log(2)


class FixedCost(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(13)

    def link(self, n, snr_db, vectors):
        h = ref.rayleigh(self.rng, vectors, n, n)
        y, labels, noise_var = ref.transmit(self.rng, h, QAM, snr_db)
        return (y, h, noise_var), ref.to_bits(labels, QAM)

    def test_two_layered_streams_are_exact_once_the_roots_try_every_point(self):
        points, h = ref.psk(32), ref.rayleigh(self.rng, 300, 2, 2)
        y, _, noise_var = ref.transmit(self.rng, h, points, 10)
        exact = ref.Exhaustive(y, h, points, noise_var).llrs()
        whole, few = (core.Detector(2, 2, points, algorithm="layered", root_points=count)
                      .soft(y, h, noise_var) for count in (32, 4))
        assert_allclose(whole, exact, atol=0.02)
        self.assertGreater(abs(few - exact).max(), 1)

    def test_one_pass_of_ep_is_mmse_and_four_give_more_information(self):
        received, bits = self.link(8, 14, 500)
        mmse = core.Detector(8, 8, QAM, algorithm="mmse").soft(*received)
        one, four = (core.Detector(8, 8, QAM, algorithm="ep", passes=passes).soft(*received)
                     for passes in (1, None))
        assert_allclose(one, mmse, atol=0.01)
        self.assertGreater(information(four, bits), information(mmse, bits) + 0.03)

    def test_only_layered_decides_without_a_noise_variance_and_neither_lists_candidates(self):
        (y, h, noise_var), bits = self.link(3, 60, 50)
        layered, ep = (core.Detector(3, 3, QAM, algorithm=name) for name in ("layered", "ep"))
        assert_array_equal(layered.hard(y, h), bits)
        self.assertRaisesRegex(ValueError, "'ep' needs noise_var", ep.hard, y, h)
        for detector in layered, ep:
            self.assertRaisesRegex(ValueError, "no list", detector.candidates, y, h, noise_var, 4)

    def test_cut_searches_are_worth_at_least_soft_mmse(self):
        received, bits = self.link(6, 12, 1500)
        mmse = information(core.Detector(6, 6, QAM, algorithm="mmse").soft(*received), bits)
        for limit in ("max_nodes", "node_budget"):
            for nodes in (2, 40, 400):
                llrs, cut = core.Detector(6, 6, QAM, **{limit: nodes}).soft(
                    *received, return_truncated=True)
                self.assertGreater(cut.mean(), 0.2)
                self.assertGreater(information(llrs, bits), mmse - 1e-3, (limit, nodes))

    def test_the_vectors_that_are_not_flagged_are_exact_under_every_broadcast(self):
        # The last two are transposed on their way to C.
        for shape, channels in [((240,), (240,)), ((4, 6, 10), (4, 1, 10)), ((240,), ()),
                                ((4, 6, 10), (1, 6, 1)), ((2, 3, 4, 10), (1, 3, 1, 10))]:
            h = ref.rayleigh(self.rng, *channels, 3, 3)
            y, _, noise_var = ref.transmit(self.rng, h, QAM, 12, shape)
            exact = ref.Exhaustive(y, h, QAM, noise_var)
            with self.subTest(shape=shape, channels=channels):
                detector = core.Detector(3, 3, QAM, algorithm="sb-stack", max_nodes=20)
                bits, cut = detector.hard(y, h, noise_var, return_truncated=True)
                self.assertEqual((cut.shape, cut.dtype), (shape, bool))
                self.assertEqual(cut.sum(), detector.stats()["truncated"])
                self.assertTrue(0 < cut.mean() < 1)
                self.assertLess(exact.excess(bits)[~cut].max(), 1e-3)

                detector = core.Detector(3, 3, QAM, max_nodes=120)
                llrs, cut = detector.soft(y, h, noise_var, return_truncated=True)
                self.assertTrue(0 < cut.mean() < 1)
                assert_allclose(llrs[~cut], exact.llrs()[~cut], atol=0.02)
                self.assertGreater(abs(llrs - exact.llrs())[cut].max(), 0.1)

    def test_flags_fit_one_vector_or_none_and_later_calls_leave_them_alone(self):
        (y, h, noise_var), _ = self.link(4, 5, 40)
        detector = core.Detector(4, 4, QAM, max_nodes=5)
        for part, shape in (0, ()), (slice(0), (0,)), (slice(None), (40,)):
            llrs, cut = detector.soft(y[part], h[part], noise_var, return_truncated=True)
            self.assertEqual((llrs.shape, cut.shape), ((*shape, 16), shape))
            self.assertTrue(cut.all())
        cut[:] = False
        for _ in range(2):
            assert_array_equal(detector.soft(y, h, noise_var), llrs)
        self.assertFalse(cut.any())
        self.assertTrue(detector.soft(y, h, noise_var, return_truncated=True)[1].all())

    def test_a_fixed_cost_ignores_the_limits_and_cuts_nothing(self):
        received, _ = self.link(4, 5, 40)
        for name in ("layered", "ep", "mmse"):
            llrs, cut = core.Detector(4, 4, QAM, algorithm=name, max_nodes=1, node_budget=1).soft(
                *received, return_truncated=True)
            assert_array_equal(llrs, core.Detector(4, 4, QAM, algorithm=name).soft(*received))
            self.assertFalse(cut.any())


if __name__ == "__main__":
    gr_unittest.main()
