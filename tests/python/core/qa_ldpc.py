# SPDX-License-Identifier: GPL-3.0-or-later
"""core.LdpcCode: the standards' codes, alist files, and the decoder beside belief propagation."""
import copy
import pickle
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from gnuradio.sbstack.core import LdpcCode
from numpy.testing import assert_array_equal

from ldpc_reference import alist, awgn_llrs, belief_propagation, expand, matrix
from reference import rayleigh, shared_data

WIFI = [(n, rate) for n in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")]
LARGEST_LIFTINGS = [256, 384, 320, 224, 288, 352, 208, 240]  # of each set of 5G's shifts
HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def messages(code, *count):
    return np.random.default_rng(1).integers(2, size=(*count, code.k), dtype=np.uint8)


def whole_nr(graph, lifting, **options):
    """The code with no fillers that sends its circular buffer once."""
    k, n = {1: (22, 66), 2: (10, 50)}[graph]
    return LdpcCode.nr(k * lifting, n * lifting, base_graph=graph, **options)


def from_text(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "code.alist")
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return LdpcCode.from_alist(path)


def gallager(n):
    """Three ones in each column and six in each row. Each third of the rows has the same sum."""
    rng = np.random.default_rng(2)
    band = np.repeat(np.eye(n // 6, dtype=int), 6, axis=1)
    return np.vstack([rng.permutation(band, axis=1) for _ in range(3)])


class Standards(gr_unittest.TestCase):
    def test_the_wifi_matrices_are_the_published_ones(self):
        tables = np.load(shared_data("standards/wifi_ldpc.npz"))
        for n, rate in WIFI:
            checks = expand(tables[f"base_{n}_{rate[0]}{rate[2]}"], n // 24)
            assert_array_equal(LdpcCode.wifi(n, rate).parity_checks(), checks.nonzero())

    def test_the_5g_matrices_are_the_published_ones(self):
        tables = np.load(shared_data("standards/nr_ldpc.npz"))
        for graph in (1, 2):
            for base, lifting in zip(tables[f"base{graph}"], LARGEST_LIFTINGS):
                assert_array_equal(whole_nr(graph, lifting).parity_checks(),
                                   expand(base, lifting).nonzero())

    def test_the_5g_encoder_gives_other_peoples_codewords(self):
        for name, bits in np.load(shared_data("standards/nr_codewords.npz")).items():
            k, n = map(int, name.split("_"))
            assert_array_equal(LdpcCode.nr(k, n).encode(bits[:k]), bits[k:], name)

    def test_the_tables_are_still_those_that_matched_the_published_ones(self):
        codes = [LdpcCode.wifi(*each) for each in WIFI]
        codes += [whole_nr(graph, lifting) for graph in (1, 2) for lifting in LARGEST_LIFTINGS]
        columns = np.concatenate([code.parity_checks()[1] for code in codes])
        self.assertEqual(zlib.crc32(columns.astype("<i4")), 0x9eda84de)

    def test_wifi_codewords_begin_with_the_message_and_satisfy_the_checks(self):
        for n, rate in WIFI:
            code = LdpcCode.wifi(n, rate)
            self.assertEqual((code.n, code.k), (n, n * int(rate[0]) // int(rate[2])))
            bits = messages(code, 3)
            words = code.encode(bits)
            assert_array_equal(words[:, :code.k], bits)
            self.assertFalse((matrix(*code.parity_checks()) @ words.T % 2).any())

    def test_5g_chooses_the_graph_and_lifting_at_the_standards_limits(self):
        for k, n, lifting in [(192, 400, 32), (193, 400, 26), (292, 300, 40), (293, 300, 14),
                              (560, 999, 72), (561, 999, 64), (640, 999, 72), (650, 999, 72),
                              (670, 1000, 72), (671, 1000, 32), (3824, 8000, 384),
                              (3825, 8000, 176), (3840, 15360, 384), (3841, 20000, 176)]:
            self.assertEqual(LdpcCode.nr(k, n).lifting, lifting, (k, n))

    def test_5g_rate_matching_reads_the_circular_buffer_and_interleaves(self):
        for graph, k, starts in [(1, 700, [0, 17, 33, 56]), (2, 190, [0, 13, 25, 43])]:
            columns, length = {1: (22, 66), 2: (10, 50)}[graph]
            fillers = columns * 32 - k
            whole = LdpcCode.nr(k, length * 32 - fillers, base_graph=graph)
            bits = messages(whole)
            buffer = np.insert(whole.encode(bits), k - 64, np.full(fillers, 2))
            for version, start in enumerate(starts):
                for n in (960, 4800):
                    turned = np.roll(buffer, -32 * start)
                    selected = np.resize(turned[turned != 2], n)
                    code = LdpcCode.nr(k, n, base_graph=graph, redundancy_version=version,
                                       interleaver=6)
                    word = code.encode(bits)
                    assert_array_equal(word, selected.reshape(6, -1).T.ravel())
                    sent = code.message_positions >= 0
                    assert_array_equal(word[code.message_positions[sent]], bits[sent])
                    if version == 0 or n == 4800:
                        assert_array_equal(code.decode(2.0 * word - 1), bits)

    def test_5g_codes_of_any_size_decode_their_own_words(self):
        rng = np.random.default_rng(3)
        for k in [*range(12, 60), *rng.integers(60, 8449, 30)]:
            code = LdpcCode.nr(k, int(k * rng.uniform(1.3, 6)))
            bits = messages(code)
            result = code.decode_soft(2.0 * code.encode(bits) - 1)
            assert_array_equal(result.bits, bits, repr(code))
            self.assertTrue(result.valid, code)


class BesideBeliefPropagation(gr_unittest.TestCase):
    """At a level where the reference loses about 1% of the words, with the same noise."""

    def compare(self, code, ebn0_db, count=2000):
        bits = messages(code, count)
        words = code.encode(bits)
        checks = matrix(*code.parity_checks())
        llrs, positions = awgn_llrs(words, code.rate, ebn0_db), code.message_positions
        if positions[0] < 0:  # 5G with no fillers in its matrix: two punctured columns
            unsent = checks.shape[1] - 2 * code.lifting - code.n
            llrs, positions = np.pad(llrs, [(0, 0), (2 * code.lifting, unsent)]), range(code.k)
        lost = (belief_propagation(checks, llrs)[:, positions] != bits).any(1).sum()
        self.assertTrue(0.006 < lost / count < 0.02, lost)
        ours = code.decode(123 * awgn_llrs(words, code.rate, ebn0_db + 0.2))
        self.assertLessEqual((ours != bits).any(1).sum(), lost)

    def test_wifi_at_rate_one_half_is_within_a_fifth_of_a_decibel(self):
        self.compare(LdpcCode.wifi(648, "1/2"), 1.95)

    def test_wifi_at_rate_five_sixths_is_within_a_fifth_of_a_decibel(self):
        self.compare(LdpcCode.wifi(648, "5/6"), 3.9)

    def test_5g_at_rate_one_fifth_is_within_a_fifth_of_a_decibel(self):
        self.compare(LdpcCode.nr(208, 1040), 1.0, 1200)

    def test_a_code_without_structure_is_within_a_fifth_of_a_decibel(self):
        self.compare(LdpcCode(gallager(504) - 1, 1), 2.5)


class Alist(gr_unittest.TestCase):
    def test_the_forms_that_people_save_give_the_same_matrix(self):
        text = alist(HAMMING)
        for form in [text, alist(HAMMING, padded=False), alist(HAMMING.T), text.strip(),
                     text.replace("\n", " \r\n\r\n"), text.replace("\n", "\r"),
                     text.replace(" ", "\t"), text.replace(" ", ", "), "# Hamming (7, 4)\n" + text,
                     text.encode("utf-8-sig"), text.encode("utf-16")]:
            assert_array_equal(from_text(form).parity_checks(), HAMMING.nonzero(), repr(form))

    def test_dependent_checks_leave_a_longer_message(self):
        checks = gallager(240)
        code = from_text(alist(checks))
        self.assertEqual((code.n, code.k, code.lifting), (240, 122, 1))
        bits = messages(code, 20)
        words = code.encode(bits)
        self.assertFalse((words @ checks.T % 2).any())
        assert_array_equal(code.decode(awgn_llrs(words, code.rate, 5)), bits)

    def test_more_checks_than_bits_are_not_taken_for_a_transposed_file(self):
        self.assertEqual(from_text(alist(np.vstack([HAMMING] * 3))).k, 4)

    def test_circulant_blocks_are_found(self):
        wifi = LdpcCode.wifi(648, "3/4")
        code = from_text(alist(matrix(*wifi.parity_checks()).toarray().astype(int)))
        self.assertEqual(code.lifting, 27)
        assert_array_equal(code.encode(messages(code)), wifi.encode(messages(code)))

    def test_a_fault_is_named_with_its_file_and_line(self):
        lines = alist(HAMMING).splitlines()

        def changed(number, line):
            return "\n".join(lines[:number - 1] + [line] + lines[number:])

        for text, message in [
                ("", "ends early; expected the number of columns"),
                ("\n".join(lines[:-1]), "ends early; expected a column of row 3"),
                (changed(1, "7 three"), "line 1 .* 'three'; expected the number of rows"),
                (changed(5, "1 4 0"), "line 5 .* '4'; expected a row of column 1, from 1 to 3"),
                (changed(5, "1 1 0"), "line 5 .* 1 twice"),
                (changed(5, "1 3 0"), "row 2 disagrees"),
                (changed(15, "5"), "line 15 .* nothing after the last row"),
                (alist(np.eye(3, dtype=int)), "none for a message")]:
            with self.assertRaisesRegex(ValueError, "code.alist: .*" + message):
                from_text(text)


class Interface(gr_unittest.TestCase):
    def setUp(self):
        self.code = LdpcCode.wifi(648, "1/2")
        self.bits = messages(self.code, 2, 3)
        self.llrs = awgn_llrs(self.code.encode(self.bits), 0.5, 3)

    def test_leading_axes_are_kept_and_any_real_array_serves(self):
        for llrs in (self.llrs, self.llrs.astype(">f8"), np.asfortranarray(self.llrs),
                     (4 * self.llrs).astype(np.int8), self.llrs.tolist(),
                     self.code.encode(self.bits)):
            assert_array_equal(self.code.decode(llrs), self.bits)
        self.assertEqual(self.code.decode(np.empty((0, 648))).shape, (0, 324))
        self.assertEqual([np.shape(field) for field in self.code.decode_soft(self.llrs[0, 0])],
                         [(324,), (), (), (648,)])

    def test_it_stops_early_and_says_which_words_failed(self):
        self.llrs[1, 1] = np.random.default_rng(4).normal(size=648)
        result = self.code.decode_soft(self.llrs)
        assert_array_equal(result.valid, [[True, True, True], [True, False, True]])
        assert_array_equal(result.iterations == 25, ~result.valid)
        fixed = self.code.with_options(iterations=9, early_stop=False).decode_soft(self.llrs)
        assert_array_equal(fixed.iterations, 9)
        assert_array_equal(fixed.valid, result.valid)

    def test_extrinsic_llrs_leave_out_the_input_and_follow_its_scale(self):
        code = self.code.with_options(iterations=1, llr_scale=1)
        assert_array_equal(code.decode_soft(5 * np.eye(648)[:20]).extrinsic, 0)
        plain, scaled = (self.code.decode_soft(gain * self.llrs).extrinsic for gain in (1, 256))
        assert_array_equal(256 * plain, scaled)
        assert_array_equal(plain + self.llrs > 0, self.code.encode(self.bits))

    def test_pickles_and_copies_keep_the_code_and_its_options(self):
        base = np.array([[0, 1, 2, -1], [3, -1, 1, 0]])
        for code in (self.code, LdpcCode.nr(100, 200, interleaver=4), from_text(alist(HAMMING)),
                     LdpcCode(base, 5)):
            base[0, 0] += 1  # the code has its own copy
            code = code.with_options(iterations=3, early_stop=False)
            llrs = awgn_llrs(code.encode(messages(code, 4)), code.rate, 0)
            for twin in (pickle.loads(pickle.dumps(code)), copy.copy(code), copy.deepcopy(code)):
                for field, wanted in zip(twin.decode_soft(llrs), code.decode_soft(llrs)):
                    assert_array_equal(field, wanted)

    def test_threads_may_share_a_code(self):
        with ThreadPoolExecutor(4) as pool:
            for bits in pool.map(self.code.decode, [self.llrs] * 40):
                assert_array_equal(bits, self.bits)

    def test_bad_arguments_are_named(self):
        for call, message in [
                (lambda: LdpcCode.wifi(1000, "1/2"), "n is 1000"),
                (lambda: LdpcCode.wifi(648, "7/8"), "rate is '7/8'"),
                (lambda: LdpcCode.nr(8449, 20000), "k is 8449"),
                (lambda: LdpcCode.nr(4000, 8000, base_graph=2), "k is 4000.* graph 2"),
                (lambda: LdpcCode.nr(200, 100), "n is 100; it must be above k"),
                (lambda: LdpcCode.nr(100, 201, interleaver=2), "interleaver is 2"),
                (lambda: LdpcCode.nr(100, 200, redundancy_version=4), "redundancy_version is 4"),
                (lambda: LdpcCode([[0, -2]], 4), r"base\[0\]\[1\] is -2"),
                (lambda: LdpcCode([[0, 0.5]], 4), "base must .* whole numbers"),
                (lambda: LdpcCode([0, 1], 4), "base must be a matrix"),
                (lambda: LdpcCode([[0, 1]], 0), "lifting is 0"),
                (lambda: LdpcCode([[-1, -1]], 4), "only zeros"),
                (lambda: self.code.with_options(iterations=0), "iterations is 0"),
                (lambda: self.code.with_options(llr_scale=np.nan), "llr_scale is nan"),
                (lambda: self.code.with_options(passes=3), "no option named 'passes'"),
                (lambda: self.code.encode([0] * 323), r"\(323,\).* needs 324"),
                (lambda: self.code.decode(self.llrs.T), "needs 648 along the last axis"),
                (lambda: self.code.decode(1j * self.llrs), "real numbers")]:
            with self.assertRaisesRegex(ValueError, message):
                call()


class Iterations(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(5)
        self.code, self.points = LdpcCode.nr(400, 798), core.qam(16)
        self.detector = core.Detector(3, 3, self.points)
        self.order = self.rng.permutation(1608)  # two codewords and 12 bits of padding

    def receive(self, noise_var):
        bits = self.rng.integers(2, size=(2, 400))
        sent = np.append(self.code.encode(bits), [1] * 12)[self.order]
        x = self.points[sent.reshape(-1, 3, 4) @ [8, 4, 2, 1]]
        h, w = rayleigh(self.rng, 134, 3, 3), rayleigh(self.rng, 134, 3)
        return bits.ravel(), (h @ x[..., None])[..., 0] + noise_var**0.5 * w, h, noise_var

    def test_the_first_pass_has_no_feedback_and_later_ones_save_most_lost_frames(self):
        lost = np.zeros(4, int)
        for _ in range(20):
            bits, *received = self.receive(0.3)
            passes = self.detector.iterate(*received, self.code, 800, 4, interleaver=self.order)
            llrs = self.detector.soft(*received).ravel()[np.argsort(self.order)]
            assert_array_equal(passes[0], self.code.decode(llrs[:1596].reshape(2, -1)).ravel())
            lost += (passes != bits).any(1)
        self.assertGreater(lost[0], 9)
        self.assertLess(lost[-1], lost[0] / 2)

    def test_detection_ends_once_the_checks_hold(self):
        bits, *received = self.receive(0.03)
        passes = self.detector.iterate(*received, self.code, 800, 5, interleaver=self.order)
        assert_array_equal(passes, [bits] * 5)
        self.assertEqual(self.detector.stats()["vectors"], 134)

    def test_a_frame_must_be_whole_codewords_that_fit(self):
        received = self.receive(1)[1:]
        for frame_bits, message in [(500, "multiple of the code's k, 400"), (1200, "needs 2394")]:
            with self.assertRaisesRegex(ValueError, message):
                self.detector.iterate(*received, self.code, frame_bits, 2)


if __name__ == "__main__":
    gr_unittest.main()
