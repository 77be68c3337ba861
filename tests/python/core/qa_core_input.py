# SPDX-License-Identifier: GPL-3.0-or-later
"""The core reads its input as it was meant, or says why not. Options read back."""
import unittest
import warnings

import numpy as np
from gnuradio.sbstack import core
from numpy.testing import assert_array_equal


class HardBits(unittest.TestCase):
    code = core.ConvolutionalCode([0o133, 0o171], puncture=[1, 1, 1, 0])
    bits = np.random.default_rng(1).integers(2, size=(2, 300))

    def test_unsigned_and_boolean_input_is_hard_decisions(self):
        received = self.code.encode(self.bits)
        received[:, ::60] ^= 1
        for dtype in bool, np.uint8, ">u2", np.uint64:
            assert_array_equal(self.code.viterbi(received.astype(dtype)), self.bits)
            assert_array_equal(self.code.bcjr(received.astype(dtype))[1],
                               self.code.bcjr(2.0 * received - 1)[1])

    def test_so_it_is_for_an_ldpc_code(self):
        code = core.LdpcCode.wifi(648, "1/2")
        bits = np.random.default_rng(2).integers(2, size=code.k)
        received = code.encode(bits)
        received[::60] ^= 1
        assert_array_equal(code.decode(received), bits)
        assert_array_equal(code.decode_soft(received != 0).bits, bits)

    def test_unsigned_input_that_is_not_bits_is_refused(self):
        with self.assertRaisesRegex(ValueError, "uint8.*255.*signed"):
            self.code.viterbi(255 * self.code.encode(self.bits))
        with self.assertRaisesRegex(ValueError, "prior is uint8.*signed"):
            core.Detector(1, 1, core.qam(4)).soft([1], [[1]], 1.0, np.uint8([1, 0]))

    def test_bits_as_llrs_and_llrs_as_bits_draw_a_warning(self):
        coded = self.code.encode(self.bits)
        for dtype in int, float:
            with self.assertWarnsRegex(UserWarning, "only 0 and 1"):
                self.code.viterbi(coded.astype(dtype))
        with self.assertWarnsRegex(UserWarning, "other than 0 and 1"):
            self.code.encode(2 * self.bits - 1)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.code.encode(self.bits.astype(float))
            self.code.viterbi(np.zeros(coded.shape))
            assert_array_equal(self.code.viterbi(2 * coded.astype(np.int8) - 1), self.bits)


class LargeIntegers(unittest.TestCase):
    def test_one_that_a_double_cannot_hold_is_refused(self):
        odd = 2**53 + 1
        for target in ([odd, 0], [-odd, 0.5], np.uint64([odd, 0]), np.int64([2**63 - 1, 0]),
                       [2**70 + 1, 0], [np.array([0, odd])]):
            with self.subTest(target), self.assertRaisesRegex(ValueError, r"target has .*2\*\*53"):
                core.closest_point(3 * np.eye(2), target)
        with self.assertRaisesRegex(ValueError, rf"basis has {odd}"):
            core.Lattice([[odd]])
        with self.assertRaisesRegex(ValueError, rf"squared_radius has {odd}"):
            core.Lattice([[2**26]]).count([0], odd)
        with self.assertRaisesRegex(ValueError, "target"):
            core.closest_point([[1]], [10**400])
        with self.assertRaisesRegex(ValueError, "max_nodes"):
            core.Lattice([[1]], max_nodes=10**400)

    def test_one_that_it_can_hold_is_exact(self):
        for target in 2**54 + 4, 2**54 + 8, -2**54 - 12:
            self.assertEqual(int(core.closest_point([[3]], [target])[0]), (target + 1) // 3)


class Options(unittest.TestCase):
    def test_defaults_and_choices_are_listed(self):
        defaults = core.default_options()
        self.assertEqual([defaults[name] for name in ("algorithm", "llr_clip", "threads", "code")],
                         ["auto", 8.0, 1, "none"])
        self.assertIsInstance(defaults["max_nodes"], int)
        self.assertEqual(core.option_choices("ordering"), ["sorted", "natural"])
        self.assertEqual(core.option_choices("threads"), [])
        self.assertRaisesRegex(ValueError, "colour", core.option_choices, "colour")
        self.assertRegex(core.__version__, r"^\d+\.\d+\.\d+$")

    def test_options_read_back_and_make_the_same_object(self):
        given = {"algorithm": "sphere", "llr_clip": 2.5, "code": "golden", "output": "labels",
                 "noise_var": 0.1}
        options = core.Detector(2, 2, core.qam(4), **given).options()
        self.assertEqual(options, {**core.default_options(), "noise_cov": None, **given})
        self.assertEqual(core.Detector(2, 2, core.qam(4), **options).options(), options)
        own = core.Detector(2, 2, core.qam(4), code=np.eye(2)[::-1]).options()["code"]
        assert_array_equal(own, [[0, 1], [1, 0]])

        options = core.Lattice([[1]], reduce=False).options()
        self.assertEqual((options["reduce"], options["max_nodes"]), (0, 2**31))


if __name__ == "__main__":
    unittest.main()
