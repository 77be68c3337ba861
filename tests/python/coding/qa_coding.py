# SPDX-License-Identifier: GPL-3.0-or-later
"""conv_encoder and viterbi_decoder, alone and against the stock coders."""
import numpy as np
import pmt
from flowgraphs import Graph, tag
from gnuradio import digital, fec, gr_unittest, sbstack, trellis

WIFI = [0o133, 0o171]
PATTERNS = [[], [1, 1, 1, 0], [1, 1, 1, 0, 0, 1], [1, 1, 1, 0, 0, 1, 1, 0, 0, 1]]


def convolve(bits, polys, puncture=(), terminated=True):
    length = max(polys).bit_length()
    streams = [np.convolve(bits, [int(digit) for digit in f"{poly:0{length}b}"]) for poly in polys]
    coded = (np.column_stack(streams)[:None if terminated else len(bits)] % 2).ravel()
    return coded[np.resize(puncture or [1], len(coded)) == 1].astype(np.uint8)


def convolve_frames(frames, *code, **options):
    return np.concatenate([convolve(frame, *code, **options) for frame in frames])


def length_tags(frames):
    starts = np.cumsum([0] + [len(frame) for frame in frames])
    return [tag(start, "packet_len", len(frame)) for start, frame in zip(starts, frames)]


def through(block, data, tags=(), pieces=None):
    return Graph(block, [data], tags).finish(pieces)


def stock_code(coder, frame_bits):
    """The stock coders read polynomials from the other end."""
    polys = [int(f"{poly:07b}"[::-1], 2) for poly in WIFI]
    if coder == "encoder":
        code = fec.cc_encoder_make(frame_bits, 7, 2, polys, 0, fec.CC_TERMINATED, False)
        return fec.extended_encoder(code, None, "11")
    code = fec.cc_decoder.make(frame_bits, 7, 2, polys, 0, -1, fec.CC_TERMINATED, False)
    return fec.extended_decoder(code, None, puncpat="11")


class CodingCase(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def bits(self, *shape):
        return self.rng.integers(2, size=shape, dtype=np.uint8)

    def llrs(self, coded, sigma=0.0):
        return (2.0 * coded - 1 + self.rng.normal(0, sigma, len(coded))).astype(np.float32)


class Frames(CodingCase):
    def test_fixed_frames_equal_the_convolution_and_come_back_at_any_buffer_size(self):
        for polys, options in [([0o7, 0o5], {}), ([0o13, 0o15, 0o17], {"terminated": False}),
                               (WIFI, {"puncture": PATTERNS[2]}),
                               ([0o463, 0o535, 0o733, 0o745], {})]:
            frames = self.bits(9, 101)
            coded = convolve_frames(frames, polys, **options)
            for pieces in (1, 77, None):
                encoder = sbstack.conv_encoder(polys, 101, **options)
                self.assertEqual(9 * encoder.coded_bits(101), len(coded))
                np.testing.assert_array_equal(through(encoder, frames, (), pieces).data(), coded)
                decoder = sbstack.viterbi_decoder(polys, 101, **options)
                decoded = through(decoder, self.llrs(coded, 0.35), (), pieces).data()
                np.testing.assert_array_equal(decoded, frames.ravel())

    def test_tagged_frames_follow_their_lengths_and_patterns_up_to_the_largest_wifi_packet(self):
        frames = [self.bits(size) for size in (1, 18, 333, 5000, 7, 8 * 65537)]
        patterns = [PATTERNS[i % 4] for i in range(len(frames))]
        coded = [convolve(frame, WIFI, pattern) for frame, pattern in zip(frames, patterns)]
        tags = length_tags(frames)
        forms = [lambda p: p, tuple, lambda p: np.array(p, np.uint8)]
        tags += [tag(start.offset, "puncture", forms[i % 3](patterns[i]))
                 for i, start in enumerate(tags) if patterns[i]]
        tags.sort(key=lambda one: one.offset)

        sent = through(sbstack.conv_encoder(WIFI, 0), np.concatenate(frames), tags)
        np.testing.assert_array_equal(sent.data(), np.concatenate(coded))
        received = through(sbstack.viterbi_decoder(WIFI, 0), self.llrs(sent.data(), 0.25),
                           sent.sinks[0].tags())
        np.testing.assert_array_equal(received.data(), np.concatenate(frames))
        self.assertEqual([(offset, key) for offset, key, _ in received.tags()],
                         [(one.offset, str(one.key)) for one in tags])
        self.assertEqual([value for _, key, value in received.tags() if key == "packet_len"],
                         [len(frame) for frame in frames])

    def test_padding_fills_whole_vectors_and_is_removed_again(self):
        frames = self.bits(5, 50)
        for frame_bits in (50, 0):
            encoder = sbstack.conv_encoder(WIFI, frame_bits, pad_to=48)
            sent = through(encoder, frames, length_tags(frames))
            np.testing.assert_array_equal(sent.data().reshape(5, 144),
                                          [np.pad(convolve(row, WIFI), (0, 32)) for row in frames])
            decoder = sbstack.viterbi_decoder(WIFI, frame_bits, pad_to=48)
            received = through(decoder, self.llrs(sent.data()), sent.sinks[0].tags())
            np.testing.assert_array_equal(received.data(), frames.ravel())

    def test_coded_pad_bits_after_the_tail_are_dropped(self):
        frame = self.bits(100)
        padded = np.concatenate([frame, np.zeros(6, np.uint8), self.bits(50)])
        coded = convolve(padded, WIFI, PATTERNS[1], terminated=False)
        tags = [tag(0, "packet_len", len(coded)), tag(0, "frame_bits", 100)]
        decoder = sbstack.viterbi_decoder(WIFI, 0, puncture=PATTERNS[1])
        np.testing.assert_array_equal(through(decoder, self.llrs(coded), tags).data(), frame)

    def test_other_tags_keep_their_place_in_the_frame(self):
        tags = [tag(0, "packet_len", 808), tag(404, "start", 1), tag(606, "middle", 2)]
        graph = through(sbstack.viterbi_decoder([7, 5], 200), np.ones(808, np.float32), tags)
        self.assertEqual(graph.tags(),
                         [(0, "packet_len", 400), (200, "start", 1), (300, "middle", 2)])

    def test_bad_tags_and_lost_items_cost_only_their_own_frame(self):
        frame = self.bits(40)
        llrs = self.llrs(convolve(frame, WIFI))
        pair = pmt.cons(pmt.PMT_T, pmt.PMT_T)
        frames = [(llrs[:9], {}), (llrs, {"packet_len": 92}), (llrs, {"packet_len": -1}),
                  (llrs, {"packet_len": "long"}), (llrs, {"packet_len": 2**40}),
                  (llrs[:5], {"packet_len": 5}), (llrs[:88], {"packet_len": 92}),
                  (llrs, {"packet_len": 92, "puncture": [0, 0], "frame_bits": 41}),
                  (llrs, {"packet_len": pmt.from_uint64(92), "puncture": pair})]
        starts = np.cumsum([0] + [len(data) for data, _ in frames])
        tags = [tag(start, *entry) for start, (_, entries) in zip(starts, frames)
                for entry in entries.items()]
        for pieces in (3, None):
            graph = through(sbstack.viterbi_decoder(WIFI, 0),
                            np.concatenate([data for data, _ in frames]), tags, pieces)
            np.testing.assert_array_equal(graph.data(), np.tile(frame, 4))

    def test_a_frame_of_zeros_and_ones_is_taken_as_hard_decisions(self):
        frames = self.bits(3, 100)
        received = convolve_frames(frames, WIFI)
        received[::37] ^= 1
        decoded = through(sbstack.viterbi_decoder(WIFI, 100), received.astype(np.float32))
        np.testing.assert_array_equal(decoded.data(), frames.ravel())

    def test_a_restart_forgets_the_partial_frame(self):
        frame = self.bits(200)
        llrs = self.llrs(convolve(frame, WIFI))
        graph = through(sbstack.viterbi_decoder(WIFI, 200), np.concatenate([llrs, llrs[:99]]))
        graph.sources[0].rewind()
        np.testing.assert_array_equal(graph.finish().data(), np.tile(frame, 2))

    def test_more_quantiser_bits_approach_the_unquantised_decoder(self):
        frames = self.bits(400, 200)
        llrs = self.llrs(convolve_frames(frames, [7, 5]), 0.8)
        errors = {}
        for llr_bits in (1, 2, 3, 5, 0):
            decoder = sbstack.viterbi_decoder([7, 5], 200, llr_bits=llr_bits)
            errors[llr_bits] = np.sum(through(decoder, llrs).data() != frames.ravel())
        self.assertGreater(errors[1], 1.4 * errors[2])
        self.assertGreater(errors[2], 1.4 * errors[3])
        self.assertAlmostEqual(errors[5] / errors[0], 1, delta=0.08)

    def test_bad_options_are_named(self):
        for name, polys, frame_bits, options in [
                ("polys", [7], 8, {}), ("polys", [0o1777, 5], 8, {}), ("polys", "75", 8, {}),
                ("frame_bits", WIFI, -1, {}), ("frame_bits", WIFI, 2**22 + 1, {}),
                ("puncture", WIFI, 8, {"puncture": [0, 0]}), ("pad_to", WIFI, 8, {"pad_to": 0}),
                ("length_key", WIFI, 0, {"length_key": ""}), ("rate", WIFI, 8, {"rate": 2}),
                ("llr_bits", WIFI, 8, {"llr_bits": 17})]:
            for make in (sbstack.conv_encoder, sbstack.viterbi_decoder):
                with self.assertRaisesRegex(ValueError, name):
                    make(polys, frame_bits, **options)


class StockCoders(CodingCase):
    FRAME = 200

    def setUp(self):
        super().setUp()
        self.frames = self.bits(20, self.FRAME)
        self.coded = through(sbstack.conv_encoder(WIFI, self.FRAME), self.frames).data()

    def trellis_decode(self, llrs):
        decoder = trellis.viterbi_combined_fb(trellis.fsm(1, 2, WIFI), self.FRAME + 6, 0, 0, 2,
                                              [-1, -1, -1, 1, 1, -1, 1, 1],
                                              digital.TRELLIS_EUCLIDEAN)
        return through(decoder, llrs).data().reshape(-1, self.FRAME + 6)[:, :self.FRAME]

    def assert_stock_decoders_recover_the_frames(self, llrs):
        self.assertGreater(np.sum((llrs > 0) != self.coded), 20)
        np.testing.assert_array_equal(self.trellis_decode(llrs), self.frames)
        # The stock block holds its last frame back until more input comes.
        decoded = through(stock_code("decoder", self.FRAME), np.pad(llrs, (0, 1000))).data()
        np.testing.assert_array_equal(decoded[:self.frames.size], self.frames.ravel())

    def test_our_decoder_reads_both_stock_encoders(self):
        tailed = np.pad(self.frames, ((0, 0), (0, 6)))
        symbols = through(trellis.encoder_bb(trellis.fsm(1, 2, WIFI), 0), tailed).data()
        for coded in (through(stock_code("encoder", self.FRAME), self.frames).data(),
                      np.column_stack([symbols >> 1, symbols & 1]).ravel()):
            np.testing.assert_array_equal(coded, self.coded)
            decoded = through(sbstack.viterbi_decoder(WIFI, self.FRAME), self.llrs(coded, 0.5))
            np.testing.assert_array_equal(decoded.data(), self.frames.ravel())

    def test_both_stock_decoders_read_our_encoder(self):
        self.assert_stock_decoders_recover_the_frames(self.llrs(self.coded, 0.5))

    def test_both_stock_decoders_read_the_soft_detector(self):
        points = sbstack.qam(4)
        streams = Graph(sbstack.mapper(2, points), [self.coded], (), ["complex64"] * 2).finish()
        air = Graph(sbstack.channel_model(2, 2, 9.0), [streams.data(0), streams.data(1)], (),
                    ["complex64"] * 2).finish()
        detector = Graph(sbstack.soft_detector(2, 2, points, llr_scale=0.25),
                         [air.data(0), air.data(1)], air.sinks[0].tags()).finish()
        self.assert_stock_decoders_recover_the_frames(detector.data())


if __name__ == "__main__":
    gr_unittest.main()
