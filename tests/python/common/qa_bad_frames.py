# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame with a wrong, huge or odd length, or a false frame tag, costs only itself."""
import numpy as np
import reference as ref
from coding.qa_coding import WIFI, convolve, convolve_frames
from flowgraphs import Graph, antennas, log_of, tag
from gnuradio import gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal

RNG = np.random.default_rng(11)
QAM, CODE = ref.qam(4), [0o7, 0o5]


def bits(count):
    return RNG.integers(2, size=count, dtype=np.uint8)


def packets(parts, lengths=None, keys=("packet_len",)):
    """The parts in a row, and their tags. `lengths` replaces true lengths, by the part's index."""
    starts = np.cumsum([0, *map(len, parts)])
    return np.concatenate(parts), [tag(starts[i], key, (lengths or {}).get(i, len(part)))
                                   for i, part in enumerate(parts) for key in keys]


def lengths_of(graph):
    return [(offset, value) for offset, key, value in graph.tags() if key == "packet_len"]


def alamouti(labels):
    """[item][rx] through the channel [1, 1j]."""
    a, b = QAM[labels[::2]], QAM[labels[1::2]]
    return np.c_[a + 1j * b, -b.conj() + 1j * a.conj()].reshape(-1, 1)


def detector(make=sbstack.hard_detector, **options):
    return make(2, 1, sbstack.qam(4), code="alamouti", channel=[1, 1j], **options)


def odd_codewords(pieces=None, key="packet_len", **options):
    labels = RNG.integers(4, size=(4, 6))
    good, junk = [alamouti(row) for row in labels], np.ones((1, 1))
    parts = [np.r_[good[0], junk], good[1], junk, good[2], junk, junk, good[3]]
    y, tags = packets(parts, keys=[key])
    tags.insert(1, tag(6, "note", 1))
    return Graph(detector(output="labels", **options), antennas(y), tags).finish(pieces, 2), labels


def odd_vectors(pieces=None):
    sent = bits(24)
    data, tags = packets([np.r_[sent[:8], bits(3)], sent[8:16], bits(1), sent[16:]])
    block = sbstack.mapper(1, sbstack.qam(16))
    return Graph(block, [data], tags, ["complex64"]).finish(pieces, 4), sent


def inserted(parts, lengths=None, pieces=None, **layout):
    data, tags = packets([np.complex64(part) for part in parts], lengths)
    block = sbstack.training_inserter(sbstack.frame_format([[-1]], **layout))
    return Graph(block, [data], tags, ["complex64"]).finish(pieces)


def estimated(lengths, pieces=None):
    data, tags = packets([np.complex64([1, 1, k, k, k]) for k in (2, 3, 4)], lengths,
                         ("frame", "packet_len"))
    block = sbstack.channel_estimator(1, sbstack.frame_format([[1], [1]]))
    return Graph(block, [data], tags, ["complex64"]).finish(pieces)


def decoded(frame_bits, junk, lengths=None, pieces=None):
    frames = [bits(40) for _ in range(3)]
    parts = [np.float32(2.0 * convolve(frame, WIFI) - 1) for frame in frames]
    data, tags = packets([parts[0], np.ones(junk, np.float32), *parts[1:]], lengths)
    return Graph(sbstack.viterbi_decoder(WIFI, frame_bits), [data], tags).finish(pieces), frames


def iterated(junk, pieces=None):
    frames = [bits(30) for _ in range(3)]
    parts = [alamouti(convolve(frame, CODE).reshape(-1, 2) @ [2, 1]) for frame in frames]
    y, tags = packets([parts[0], np.ones((junk, 1)), *parts[1:]])
    block = sbstack.iterative_receiver(2, 1, sbstack.qam(4), CODE, 30, code="alamouti",
                                       channel=[1, 1j], noise_var=0.1)
    return Graph(block, antennas(y), tags).finish(pieces, 2), frames


class BadFrames(gr_unittest.TestCase):
    def test_codewords_start_afresh_at_a_length_tag_or_a_frame_tag(self):
        for pieces in (1, 5, None):
            for key, options in ("frame", {}), ("sync", {"frame_key": "sync"}), ("packet_len", {}):
                graph, labels = odd_codewords(pieces, key, **options)
                assert_array_equal(graph.data(), labels.ravel())
                self.assertIn((6, "note", 1), graph.tags())
            self.assertEqual(lengths_of(graph), [(0, 6), (6, 6), (12, 6), (18, 6)])

    def test_a_channel_tag_on_a_dropped_item_still_holds(self):
        y, tags = packets([np.ones((1, 1)), -alamouti(np.arange(4))])
        tags.insert(0, tag(0, "csi", np.array([-1, -1j])))
        assert_array_equal(Graph(detector(output="labels"), antennas(y), tags).finish().data(),
                           np.arange(4))

    def test_the_mapper_starts_a_vector_with_each_packet_of_whole_vectors(self):
        for pieces in (1, 5, None):
            graph, sent = odd_vectors(pieces)
            labels = sent.reshape(-1, 4) @ [8, 4, 2, 1]
            assert_allclose(graph.data(), ref.qam(16)[labels], atol=1e-6)
            self.assertEqual(lengths_of(graph), [(0, 2), (2, 2), (4, 2)])

    def test_the_inserter_announces_the_length_that_a_frame_really_has(self):
        for pieces in (1, 4, None):
            for false in (4, 100_000, 1 << 24):
                graph = inserted([[1, 2, 3], [4, 5], [6]], {0: false, 2: false}, pieces)
                assert_array_equal(graph.data(), [-1, 1, 2, 3, -1, 4, 5, -1, 6])
                self.assertEqual(lengths_of(graph), [(0, 4), (4, 3), (7, 2)])
            for false, first in (2, [-1, 1, 2]), (0, []), (2**40, []), ("long", []):
                graph = inserted([[1, 2, 3], [4, 5]], {0: false}, pieces)
                assert_array_equal(graph.data(), first + [-1, 4, 5])

    def test_the_inserter_fills_a_fixed_frame_that_a_whole_packet_cuts_short(self):
        for pieces in (1, 4, None):
            graph = inserted([[1, 2, 3], [4, 5], [6, 7]], None, pieces, data_items=2)
            assert_array_equal(graph.data(), [-1, 1, 2, -1, 3, 0, -1, 4, 5, -1, 6, 7])

    def test_a_frame_too_long_for_the_inserter_to_hold_passes_whole(self):
        data = np.repeat(np.arange(520, dtype=np.complex64), 8192)
        block = sbstack.training_inserter(sbstack.frame_format([[-1]], vlen=8192))
        graph = Graph(block, [data], [tag(0, "packet_len", 520)], ["complex64"]).finish()
        assert_array_equal(graph.data()[8192:], data)

    def test_the_estimator_does_not_fill_a_frame_to_a_huge_length(self):
        for pieces in (2, None):
            graph = estimated({1: 10**7}, pieces)
            assert_allclose(graph.data(), np.repeat([2, 3, 4], 3))
            self.assertEqual(lengths_of(graph), [(0, 3), (3, 3), (6, 3)])

    def test_the_decoder_drops_a_frame_of_a_huge_length_or_an_odd_one_among_fixed_frames(self):
        for pieces in (7, None):
            for frame_bits, lengths in (0, {1: 10**6}), (40, None), (40, {1: 92 * 10**6}):
                graph, frames = decoded(frame_bits, 21, lengths, pieces)
                assert_array_equal(graph.data(), np.concatenate(frames))
                self.assertEqual(lengths_of(graph), [(0, 40), (40, 40), (80, 40)])

    def test_the_encoder_drops_an_odd_packet_among_fixed_frames(self):
        for pieces in (3, None):
            frames = [bits(5), bits(8), bits(8)]
            data, tags = packets(frames)
            graph = Graph(sbstack.conv_encoder(CODE, 8), [data], tags).finish(pieces)
            assert_array_equal(graph.data(), convolve_frames(frames[1:], CODE))

    def test_the_iterative_receiver_starts_a_frame_with_each_packet_of_whole_frames(self):
        for pieces in (1, 9, None):
            for junk in (1, 20, 31):
                graph, frames = iterated(junk, pieces)
                assert_array_equal(graph.data(), np.concatenate(frames))
                self.assertEqual(lengths_of(graph), [(0, 30), (30, 30), (60, 30)])

    def test_each_block_logs_the_bad_frame(self):
        log = log_of("from qa_bad_frames import *; odd_codewords(); odd_vectors(); iterated(5); "
                     "inserted([[1], [2]], {0: 9}); estimated({0: 10**7}); decoded(40, 21)")
        for line in ("hard_detector.* item 7 starts 1 items into a codeword",
                     "mapper.* item 11 starts 3 items into a vector",
                     "iterative_receiver.* item 37 starts 5 items into a frame",
                     "training_inserter.* 9 items ends after 1",
                     "channel_estimator.* item 5 cuts short",
                     "viterbi_decoder.* 92 items ends after 21"):
            self.assertRegex(log, line)


if __name__ == "__main__":
    gr_unittest.main()
