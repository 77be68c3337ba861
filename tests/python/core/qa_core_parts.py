# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel codes, constellations, space-time codes and lattices of gnuradio.sbstack.core."""
import itertools

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from numpy.testing import assert_allclose, assert_array_equal

from reference import Exhaustive, encode, modulate, qam, rayleigh, to_labels, transmit


def convolve(bits):
    """The terminated (15, 17) code, which reads differently backwards."""
    outputs = [np.convolve(bits, taps) % 2 for taps in ([1, 1, 0, 1], [1, 1, 1, 1])]
    return np.stack(outputs, axis=-1).ravel()


class Codes(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)
        self.code = core.ConvolutionalCode([0o15, 0o17])

    def test_encode_convolves_each_frame_and_punctures(self):
        bits = self.rng.integers(2, size=(2, 3, 9))
        want = np.apply_along_axis(convolve, -1, bits)
        assert_array_equal(self.code.encode(bits), want)
        punctured = core.ConvolutionalCode([0o15, 0o17], puncture=[1, 1, 1, 0], terminated=False)
        assert_array_equal(punctured.encode(bits), want[..., :18][..., np.arange(18) % 4 != 3])
        self.assertAlmostEqual(punctured.rate, 2 / 3)

    def test_viterbi_and_bcjr_match_a_search_of_every_frame(self):
        frames = np.array(list(itertools.product((0, 1), repeat=6)))
        words = np.apply_along_axis(convolve, -1, frames)
        llrs = self.rng.normal(size=(4, 5, 18))
        scores = llrs @ words.T

        def max_log(bits):
            return np.stack([scores[..., b == 1].max(-1) - scores[..., b == 0].max(-1)
                             for b in bits.T], axis=-1)

        assert_array_equal(self.code.viterbi(llrs), frames[scores.argmax(-1)])
        posterior, extrinsic = self.code.bcjr(llrs)
        assert_allclose(posterior, max_log(frames), atol=1e-4)
        assert_allclose(extrinsic, max_log(words) - llrs, atol=1e-4)

    def test_a_frame_of_the_wrong_length_is_refused(self):
        for length, frame_bits in [(17, None), (0, None), (18, 7)]:
            with self.assertRaisesRegex(ValueError, f"frames of {length} values"):
                self.code.viterbi(np.ones(length), frame_bits)

    def test_iterate_trades_extrinsic_llrs_whichever_vectors_share_a_channel(self):
        points, order = qam(16), self.rng.permutation(192)
        sent = convolve(self.rng.integers(2, size=93))[order].reshape(2, 3, 4, 8)
        for channels in [(2, 1, 4), (3, 1)]:
            h = rayleigh(self.rng, *channels, 2, 2)
            y = (h @ modulate(to_labels(sent, points), points)[..., None])[..., 0]
            y += 0.7 * rayleigh(self.rng, *y.shape)
            prior, want = np.zeros(192), []
            for _ in range(3):
                llrs = Exhaustive(y, h, points, 0.49, prior=prior.reshape(sent.shape)).llrs()
                posterior, extrinsic = self.code.bcjr(llrs.ravel()[np.argsort(order)])
                prior = extrinsic[order]
                want.append(posterior > 0)
            self.assertTrue(np.any(want[0] != want[2]))
            assert_array_equal(core.Detector(2, 2, points).iterate(
                y, h, 0.49, self.code, 93, 3, interleaver=order), want)

    def test_qam_is_gray_with_unit_energy(self):
        for order in (2, 4, 32, 4096):
            assert_allclose(core.qam(order), qam(order), atol=1e-6)
        self.assertRaisesRegex(ValueError, "8192", core.qam, 8192)

    def test_a_named_code_and_its_matrix_are_the_same_code(self):
        for name in ("golden", "alamouti"):
            code, h = core.space_time_code(name, 2), rayleigh(self.rng, 20, 2, 2)
            y, _, noise_var = transmit(self.rng, h, qam(4), 5, code=code)
            assert_allclose(core.Detector(2, 2, qam(4), code=name).soft(y, h, noise_var),
                            Exhaustive(y, h, qam(4), noise_var, code=code).llrs(), atol=0.02)
        assert_allclose(encode(np.array([1j, 2 + 3j]), code, 2), [[1j, 2 + 3j], [-2 + 3j, -1j]])
        self.assertRaisesRegex(ValueError, "silver", core.space_time_code, "silver", 2)


class Lattices(gr_unittest.TestCase):
    def setUp(self):
        rng = np.random.default_rng(1)
        self.basis = np.eye(4, 3) + 0.2 * rng.normal(size=(4, 3))
        self.targets = rng.normal(size=(2, 5, 4))
        self.box = np.array(list(itertools.product(range(-9, 10), repeat=3)))
        self.distances = ((self.targets[..., None, :] - self.box @ self.basis.T) ** 2).sum(-1)
        self.lattice = core.Lattice(np.asfortranarray(self.basis))

    def test_closest_and_nearest_keep_the_leading_axes(self):
        order = np.argsort(self.distances)[..., :6]
        assert_array_equal(core.closest_point(self.basis, self.targets), self.box[order[..., 0]])
        coordinates, distances = self.lattice.nearest(self.targets, 6)
        assert_array_equal(coordinates, self.box[order])
        assert_allclose(distances, np.sort(self.distances)[..., :6])
        self.assertEqual(self.lattice.stats()["targets"], 10)

    def test_within_lists_a_sphere_up_to_max_points_and_count_counts_it(self):
        target, distances = self.targets[0, 0], self.distances[0, 0]
        inside = np.argsort(distances)[:np.sum(distances <= 9)]
        assert_array_equal(self.lattice.within(target, 9, len(inside))[0], self.box[inside])
        self.assertEqual(self.lattice.count(target, 9), len(inside))
        with self.assertRaisesRegex(RuntimeError, "max_points"):
            self.lattice.within(target, 9, len(inside) - 1)

    def test_a_bad_argument_is_named(self):
        good = {"basis": np.eye(3), "target": np.ones(3)}
        for name, value in [("basis", np.ones(3)), ("basis", 1j * np.eye(3)), ("target", [1, 2]),
                            ("region", [1, 1]), ("region", 0.5), ("algorithm", "zf")]:
            with self.subTest(name), self.assertRaisesRegex(ValueError, name):
                core.closest_point(**{**good, name: value})


if __name__ == "__main__":
    gr_unittest.main()
