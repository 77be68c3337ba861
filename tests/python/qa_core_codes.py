# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel codes, constellations and space-time codes of gnuradio.sbstack.core."""
import itertools

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from numpy.testing import assert_allclose, assert_array_equal

from reference import Exhaustive, encode, qam, rayleigh, transmit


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


if __name__ == "__main__":
    gr_unittest.main()
