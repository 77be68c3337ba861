# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams, tail-biting frames and inverted outputs, against GNU Radio's own coders."""
import pickle

import numpy as np
from flowgraphs import Graph, tag
from gnuradio import fec, gr_unittest, sbstack
from gnuradio.sbstack import core

MODES = {"terminated": fec.CC_TERMINATED, "truncated": fec.CC_TRUNCATED,
         "tail-biting": fec.CC_TAILBITING, "streaming": fec.CC_STREAMING}
CCSDS = [0o171, 0o133], [0, 1]
CODES = [CCSDS, ([0o133, 0o171, 0o165], [0, 0, 0]), ([0o15, 0o17], [1, 0])]
RATE_3_4 = [1, 1, 1, 0, 0, 1]
FRAME = 120


def through(block, data, tags=(), pieces=None):
    return Graph(block, [data], tags).finish(pieces)


def stock_polys(polys, inverted):
    k = max(polys).bit_length()
    return [int(f"{poly:0{k}b}"[::-1], 2) * (-1) ** flip for poly, flip in zip(polys, inverted)]


def stock_encode(bits, polys, inverted, mode, pattern="11"):
    code = fec.cc_encoder_make(FRAME, max(polys).bit_length(), len(polys),
                               stock_polys(polys, inverted), 0, MODES[mode], False)
    return through(fec.extended_encoder(code, None, pattern), bits).data()


class Modes(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)
        self.bits = self.rng.integers(2, size=10 * FRAME, dtype=np.uint8)

    def llrs(self, coded, sigma=0.4):
        return (2.0 * coded - 1 + self.rng.normal(0, sigma, coded.shape)).astype(np.float32)

    def test_the_blocks_interwork_with_the_stock_encoder_in_each_mode(self):
        for (polys, inverted), mode in ((code, mode) for code in CODES for mode in MODES):
            coded = stock_encode(self.bits, polys, inverted, mode)
            for pieces in (None, 61) if (polys, inverted) == CCSDS else (None,):
                with self.subTest(polys=polys, mode=mode, pieces=pieces):
                    encoder = sbstack.conv_encoder(polys, FRAME, mode=mode, inverted=inverted)
                    self.assertEqual(10 * encoder.coded_bits(FRAME), len(coded))
                    np.testing.assert_array_equal(through(encoder, self.bits, (), pieces).data(),
                                                  coded)
                    decoder = sbstack.viterbi_decoder(polys, FRAME, mode=mode, inverted=inverted)
                    decoded = through(decoder, self.llrs(coded), (), pieces).data()
                    np.testing.assert_array_equal(decoded, self.bits)

    def test_the_core_interworks_with_the_stock_encoder_in_each_mode(self):
        frames = self.bits.reshape(-1, FRAME)
        for polys, inverted in CODES:
            for mode in ("terminated", "truncated", "tail-biting"):
                code = core.ConvolutionalCode(polys, mode=mode, inverted=inverted)
                code = pickle.loads(pickle.dumps(code))
                coded = stock_encode(self.bits, polys, inverted, mode).reshape(len(frames), -1)
                np.testing.assert_array_equal(code.encode(frames), coded)
                np.testing.assert_array_equal(code.viterbi(self.llrs(coded)), frames)
                np.testing.assert_array_equal(code.bcjr(self.llrs(coded))[0] > 0, frames)

            stream = code.stream(50)
            coded = stock_encode(self.bits, polys, inverted, "streaming")
            cuts = [0, 1, 1, 333, 900]
            pieces = [stream.encode(piece) for piece in np.split(self.bits, cuts)]
            np.testing.assert_array_equal(np.concatenate(pieces), coded)
            pieces = [stream.decode(piece) for piece in np.split(self.llrs(coded), cuts)]
            rest = stream.flush()
            self.assertLess(len(rest), stream.delay)
            np.testing.assert_array_equal(np.concatenate([*pieces, rest]), self.bits)

    def test_a_punctured_stream_equals_the_stock_one(self):
        coded = stock_encode(self.bits, *CCSDS, "streaming", "".join(map(str, RATE_3_4)))
        options = {"mode": "streaming", "inverted": CCSDS[1], "puncture": RATE_3_4}
        sent = through(sbstack.conv_encoder(CCSDS[0], 0, **options), self.bits, (), 53)
        np.testing.assert_array_equal(sent.data(), coded)
        for block_bits in (0, 1, 100):
            decoder = sbstack.viterbi_decoder(CCSDS[0], block_bits, **options)
            np.testing.assert_array_equal(through(decoder, self.llrs(coded, 0.3)).data(), self.bits)

    def test_tagged_tail_biting_frames_have_their_own_lengths(self):
        sizes = [40, 7, 1000, 153]
        starts = np.cumsum([0, *sizes])
        tags = [tag(start, "packet_len", size) for start, size in zip(starts, sizes)]
        sent = through(sbstack.conv_encoder(CCSDS[0], 0, mode="tail-biting"), self.bits, tags)
        self.assertEqual([value for *_, value in sent.tags()], [2 * size for size in sizes])
        received = through(sbstack.viterbi_decoder(CCSDS[0], 0, mode="tail-biting"),
                           self.llrs(sent.data(), 0.2), sent.sinks[0].tags())
        np.testing.assert_array_equal(received.data(), self.bits)

    def test_tags_stay_with_their_bits_in_a_stream(self):
        tags = [(0, "packet_len", 301), (301, "packet_len", 899), (602, "mark", 5),
                (1199, "end", 1)]
        options = {"mode": "streaming", "puncture": RATE_3_4}
        for pieces in (29, None):
            sent = through(sbstack.conv_encoder(CCSDS[0], 0, **options), self.bits,
                           [tag(*one) for one in tags], pieces)
            self.assertEqual(sent.tags(), [(0, "packet_len", 402), (402, "packet_len", 1198),
                                           (803, "mark", 5), (1599, "end", 1)])
            received = through(sbstack.viterbi_decoder(CCSDS[0], 64, **options),
                               self.llrs(sent.data(), 0), sent.sinks[0].tags(), pieces)
            self.assertEqual(received.tags(), tags)

    def test_a_stream_of_zeros_and_ones_holds_hard_decisions(self):
        coded = stock_encode(self.bits, *CCSDS, "streaming").astype(np.float32)
        decoder = sbstack.viterbi_decoder(CCSDS[0], 0, mode="streaming", inverted=CCSDS[1])
        coded[50::100] = 1 - coded[50::100]
        np.testing.assert_array_equal(through(decoder, coded, (), 97).data(), self.bits)

    def test_refusals_name_the_cause(self):
        for make in (sbstack.conv_encoder, sbstack.viterbi_decoder):
            for options, words in [({"mode": "circular"}, "tail-biting"),
                                   ({"inverted": [1]}, "one for each"),
                                   ({"mode": "streaming", "pad_to": 8}, "no frames")]:
                self.assertRaisesRegex(ValueError, words, make, [7, 5], 100, **options)
            self.assertRaisesRegex(ValueError, "inverted", make, [79, -109], 100)
        self.assertRaisesRegex(ValueError, r"stream\(\)", core.ConvolutionalCode, [7, 5],
                               mode="streaming")
        stream = core.ConvolutionalCode([7, 5]).stream()
        self.assertRaisesRegex(ValueError, "2 axes", stream.decode, np.ones((2, 8)))
        self.assertRaisesRegex(TypeError, "pickled", pickle.dumps, stream)


if __name__ == "__main__":
    gr_unittest.main()
