# SPDX-License-Identifier: GPL-3.0-or-later
"""core.Detector: how arrays, options, threads and signals cross the binding."""
import itertools
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from gnuradio import digital, gr_unittest
from gnuradio.sbstack import core
from numpy.testing import assert_allclose, assert_array_equal

from reference import Exhaustive, modulate, psk, qam, rayleigh, transmit

POINTS = qam(16)


class Case(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)
        self.detector = core.Detector(2, 3, POINTS)

    def link(self, channels, vectors=None, points=POINTS, **how):
        h = rayleigh(self.rng, *channels, 3, 2)
        y, _, noise_var = transmit(self.rng, h, points, 10, vectors, **how)
        return y, h, noise_var

    def assert_llrs(self, got, exact, **how):
        want = exact.llrs(**how)
        self.assertEqual(got.shape, want.shape)
        assert_allclose(got, want, atol=0.02)


class Defaults(Case):
    def test_the_constructors_noise_serves_calls_that_give_none(self):
        y, h, noise_var = self.link((5,))
        exact = Exhaustive(y, h, POINTS, noise_var)
        for noise in ({"noise_var": noise_var}, {"noise_cov": [noise_var] * 3}):
            detector = core.Detector(2, 3, POINTS, **noise)
            self.assertFalse(any(detector.stats().values()))
            self.assert_llrs(detector.soft(y, h), exact)
            assert_array_equal(detector.candidates(y, h, size=2)[0][:, 0], exact.hard())
            self.assert_llrs(detector.soft(y, h, 3.0), Exhaustive(y, h, POINTS, 3.0))

    def test_bad_noise_fails_at_construction(self):
        for name, value in [("noise_var", -1), ("noise_var", [1, 1, 1]), ("noise_cov", np.eye(2)),
                            ("noise_cov", -np.eye(3))]:
            with self.subTest(value=value), self.assertRaisesRegex(ValueError, name):
                core.Detector(2, 3, POINTS, **{name: value})

    def test_whole_floats_and_arrays_without_axes_count_as_numbers(self):
        y, h, noise_var = self.link((5,))
        detector = core.Detector(2.0, 3.0, core.qam(16.0), llr_clip=np.array(3))
        assert_allclose(detector.soft(y, h, noise_var, prior=0),
                        Exhaustive(y, h, POINTS, noise_var).llrs().clip(-3, 3), atol=0.02)


class Broadcasting(Case):
    def test_every_pattern_of_sharing_is_exact_and_factors_each_matrix_once(self):
        shape = (2, 3, 4, 5)
        for channels in itertools.product(*[(1, size) for size in shape]):
            with self.subTest(channels=channels):
                y, h, noise_var = self.link(channels, shape)
                exact = Exhaustive(y, h, POINTS, noise_var)
                detector = core.Detector(2, 3, POINTS)
                assert_array_equal(detector.hard(y, h), exact.hard())
                self.assertEqual(detector.stats()["factorisations"], np.prod(channels))
                self.assert_llrs(detector.soft(y, h, noise_var), exact)

    def test_any_argument_may_supply_any_axis(self):
        shapes = [(), (4,), (3, 1), (2, 1, 4)]
        for y_axes, h_axes, noise_axes, prior_axes in itertools.product(shapes, repeat=4):
            with self.subTest(y=y_axes, h=h_axes, noise=noise_axes, prior=prior_axes):
                y, h = rayleigh(self.rng, *y_axes, 3), rayleigh(self.rng, *h_axes, 3, 2)
                noise_var = self.rng.uniform(0.2, 2, noise_axes)
                prior = self.rng.normal(size=(*prior_axes, 8))
                self.assert_llrs(self.detector.soft(y, h, noise_var, prior),
                                 Exhaustive(y, h, POINTS, noise_var, prior=prior))

    def test_a_matrix_repeated_by_broadcast_to_is_factored_once(self):
        y, h, _ = self.link((5, 1), (5, 1))
        bits = self.detector.hard(y, np.broadcast_to(h, (5, 40, 3, 2)))
        assert_array_equal(bits, np.repeat(Exhaustive(y, h, POINTS).hard(), 40, axis=1))
        self.assertEqual(self.detector.stats()["factorisations"], 5)

    def test_a_last_axis_may_be_longer_than_the_limit_on_carriers(self):
        y, h, _ = self.link((8200,), (2, 8200), qam(4))
        detector = core.Detector(2, 3, qam(4))
        self.assertLess(Exhaustive(y, h, qam(4)).excess(detector.hard(y, h)).max(), 1e-4)
        self.assertEqual(detector.stats()["factorisations"], 8200)

    def test_no_vectors_give_an_empty_result(self):
        for y_axes, h_axes, axes in [((0,), (), (0,)), ((4, 1), (0,), (4, 0))]:
            llrs = self.detector.soft(np.ones((*y_axes, 3)), np.ones((*h_axes, 3, 2)), 1)
            self.assertEqual(llrs.shape, (*axes, 8))

    def test_type_order_and_alignment_do_not_change_the_answer(self):
        def misaligned(array):
            flat = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)
            return flat.reshape(array.shape)

        y, h, noise_var = self.link((6, 1), (6, 7))
        exact = Exhaustive(y, h, POINTS, noise_var)
        for change in [np.asfortranarray, misaligned, np.ndarray.tolist,
                       lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
                       lambda a: a[::-1].copy()[::-1],
                       *[lambda a, t=t: a.astype(t) for t in (">c8", "c16", np.clongdouble, "O")]]:
            self.assert_llrs(self.detector.soft(change(y), change(h), noise_var), exact)
        counts = [np.rint(100 * a.real).astype(np.int16) for a in (y, h)]
        self.assert_llrs(self.detector.soft(*counts, 3000), Exhaustive(*counts, POINTS, 3000))

    def test_later_calls_of_one_shape_use_their_own_arguments(self):
        for dtype, order, shape in [("c8", "C", (3, 1)), ("c8", "C", (3, 1)), ("c8", "F", (3, 1)),
                                    (">c8", "C", (3, 1)), ("c16", "C", (3, 1)), ("c8", "C", (1, 3)),
                                    ("c8", "C", (1, 3))]:
            y, h, _ = self.link(shape, (3, 3))
            y, h = (np.array(array, dtype, order=order) for array in (y, h))
            for noise_var in (self.rng.uniform(0.1, 1), 1, self.rng.uniform(0.1, 1, shape)):
                exact = Exhaustive(y, h, POINTS, noise_var)
                self.assert_llrs(self.detector.soft(y, h, noise_var), exact)
                assert_allclose(self.detector.soft(y, h, noise_var, dtype=np.int8), exact.llrs(),
                                atol=0.52)
                assert_array_equal(self.detector.hard(y, h), exact.llrs() > 0)
        for noise_var, cause in ((None, "needs noise_var"), (-1.0, "noise_var is -1")):
            with self.assertRaisesRegex(ValueError, cause):
                self.detector.soft(y, h, noise_var)

    def test_held_ofdm_and_fast_fading_layouts_are_not_copied(self):
        for channels in [(), (40, 1, 1), (52,), (40, 1, 52), (40, 14, 52)]:
            y, h, _ = self.link(channels, (40, 14, 52))
            tracemalloc.start()
            bits = self.detector.hard(y, h)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            self.assertLess(peak, bits.nbytes + 30_000, channels)


class Arguments(Case):
    def test_a_second_call_gives_the_same_kind_of_output(self):
        y, h = (array.astype(np.complex64) for array in self.link((5,))[:2])
        for output in ("bits", "labels", "symbols"):
            detector = core.Detector(2, 3, POINTS, output=output)
            first, second = detector.hard(y, h), detector.hard(y, h)
            self.assertIsNot(first, second)
            assert_array_equal(first, second, strict=True)

    def test_hard_gives_labels_and_symbols(self):
        y, h, _ = self.link((50,))
        labels = Exhaustive(y, h, POINTS).hard_labels()
        assert_array_equal(core.Detector(2, 3, POINTS, output="labels").hard(y, h), labels)
        assert_allclose(core.Detector(2, 3, POINTS, output="symbols").hard(y, h),
                        modulate(labels, POINTS), atol=1e-6)

    def test_candidates_are_the_cheapest_in_order(self):
        y, h, noise_var = self.link((1, 3, 1), (2, 3, 4))
        bits, costs = self.detector.candidates(y, h, noise_var, 5)
        want_bits, want_costs = Exhaustive(y, h, POINTS, noise_var).cheapest(5)
        assert_array_equal(bits, want_bits)
        assert_allclose(costs, want_costs, atol=0.01)

    def test_options_reach_the_core(self):
        y, h, noise_var = self.link((50,))
        detector = core.Detector(2, 3, POINTS, llr_clip=np.float32(3), list_size=4, max_cost=None)
        self.assert_llrs(detector.soft(y, h, noise_var), Exhaustive(y, h, POINTS, noise_var),
                         clip=3, list_size=4)

    def test_int8_llrs_are_rounded_and_saturate(self):
        y, h, noise_var = self.link((200,))
        llrs = core.Detector(2, 3, POINTS, llr_scale=30).soft(y, h, noise_var, dtype=np.int8)
        self.assertEqual((llrs.dtype, llrs.min(), llrs.max()), (np.int8, -127, 127))
        want = np.clip(30 * Exhaustive(y, h, POINTS, noise_var).llrs(), -127, 127)
        assert_allclose(llrs, want, atol=0.6)

    def test_points_may_be_objects_and_differ_by_stream(self):
        stock = digital.constellation_16qam()
        for given, points in [(stock, stock.points()), (stock.base(), stock.points()),
                              ([-1, 1], qam(2)), ([psk(8), stock], [psk(8), stock.points()])]:
            y, h, noise_var = self.link((30,), points=points)
            self.assert_llrs(core.Detector(2, 3, given).soft(y, h, noise_var),
                             Exhaustive(y, h, points, noise_var))

    def test_noise_cov_is_a_diagonal_a_matrix_or_one_for_each_carrier(self):
        y, h, _ = self.link((2, 1, 4), (2, 5, 4))
        root = rayleigh(self.rng, 4, 3, 3)
        full = root @ root.conj().swapaxes(1, 2) + 0.1 * np.eye(3)
        for given, matrix in [([1, 2, 3], np.diag([1, 2, 3])), (full[0], full[0]), (full, full)]:
            self.assert_llrs(self.detector.soft(y, h, noise_cov=given),
                             Exhaustive(y, h, POINTS, noise_cov=matrix))

    def test_a_code_is_a_matrix_or_a_pair(self):
        a, b = rayleigh(self.rng, 2, 6, 2)
        for code in (a, (a, b)):
            y, h, noise_var = self.link((4, 1), (4, 5), code=code)
            detector = core.Detector(2, 3, POINTS, code=code)
            self.assertEqual((detector.slots, detector.symbols, detector.bits), (3, 2, 8))
            self.assert_llrs(detector.soft(y, h, noise_var),
                             Exhaustive(y, h, POINTS, noise_var, code=code))

    def test_stats_count_erasures_until_they_are_reset(self):
        y, h, _ = self.link((), 10)
        y[3, 1] = np.nan
        self.detector.hard(y, h)
        self.assertEqual([self.detector.stats()[key] for key in ("vectors", "erased")], [10, 1])
        self.detector.reset_stats()
        self.assertEqual(set(self.detector.stats().values()), {0})

    def test_simd_names_the_instruction_set_that_was_asked_for(self):
        self.assertEqual(core.Detector(2, 3, POINTS, simd="generic").simd(), "generic")

    def test_a_bad_option_is_named(self):
        for name, value in [("llr_clip", -1), ("llr_clip", [1]), ("list_size", 2.5), ("colour", 1),
                            ("algorithm", "guess"), ("output", "llrs"), ("code", [1, 2])]:
            with self.subTest(name), self.assertRaisesRegex(ValueError, name):
                core.Detector(2, 3, POINTS, **{name: value})
        for n_tx in (0, 17, 2.5, 10**30):
            with self.assertRaisesRegex(ValueError, "n_tx"):
                core.Detector(n_tx, 3, POINTS)

    def test_a_bad_array_is_named(self):
        good = {"y": np.ones((4, 3)), "H": np.ones((3, 2)), "noise_var": 1}
        for name, value in [("y", np.ones((4, 2))), ("y", 1), ("y", ["a", "b", "c"]),
                            ("H", np.ones((2, 3))), ("H", np.ones((5, 3, 2))),
                            ("H", [[1, 2], [3], [4, 5]]), ("prior", np.ones(7)), ("noise_var", 1j),
                            ("noise_var", -1), ("noise_var", None), ("noise_cov", np.eye(3))]:
            with self.subTest(name), self.assertRaisesRegex(ValueError, rf"\b{name}\b"):
                self.detector.soft(**{**good, name: value})


class Concurrency(Case):
    def test_threads_may_share_a_detector(self):
        links = [self.link((20, 1), (20, 50)) for _ in range(4)]
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda link: self.detector.soft(*link), links * 20))
        for at, (y, h, noise_var) in enumerate(links):
            exact = Exhaustive(y, h, POINTS, noise_var)
            self.assert_llrs(results[at], exact)
            assert_allclose(results[at::4], [results[at]] * 20, atol=1e-3)
        self.assertEqual(self.detector.stats()["vectors"], 80_000)

    def test_other_threads_run_during_a_search_and_ctrl_c_ends_it(self):
        """The search would take days, and only a thread that gets the GIL can interrupt it."""
        self.addCleanup(signal.signal, signal.SIGINT,
                        signal.signal(signal.SIGINT, signal.default_int_handler))
        for options in ({}, {"algorithm": "sb-stack"}, {"threads": 2}):
            detector = core.Detector(16, 16, qam(256), max_nodes=10**7, **options)
            y, h = 30 * rayleigh(self.rng, 200_000, 16), rayleigh(self.rng, 16, 16)
            with self.subTest(**options), self.assertRaises(KeyboardInterrupt):
                threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
                detector.soft(y, h, 100.0)
            sent = np.zeros(16, int)
            assert_array_equal(detector.hard(h @ qam(256)[sent], h, 1e-6), np.zeros(128))


if __name__ == "__main__":
    gr_unittest.main()
