# SPDX-License-Identifier: GPL-3.0-or-later
"""ldpc_encoder, ldpc_decoder, and iterative_receiver with an LDPC code."""
import tempfile
from pathlib import Path

import numpy as np
import reference
from canvas import Canvas, needs_companion
from flowgraphs import Graph, antennas, csi_tags, tag
from gnuradio import gr_unittest, sbstack
from gnuradio.sbstack.core import Detector, LdpcCode
from ldpc_reference import alist, awgn_llrs, matrix
from numpy.testing import assert_array_equal

RNG = np.random.default_rng()
SEED = np.random.default_rng(14).bit_generator.state
SMALL = LdpcCode.nr(40, 100)


def bits(*shape):
    return RNG.integers(2, size=shape, dtype=np.uint8)


def through(block, data, tags=(), pieces=None):
    return Graph(block, [data], tags).finish(pieces)


def signs(coded):
    return 2 * np.float32(coded) - 1


def packets(parts):
    starts = np.cumsum([0, *map(len, parts)])
    return np.concatenate(parts), [tag(at, "packet_len", len(part))
                                   for at, part in zip(starts, parts)]


def coded(code, frame, pad_to=1):
    words = code.encode(np.pad(frame, (0, -len(frame) % code.k)).reshape(-1, code.k)).ravel()
    return np.pad(words, (0, -len(words) % pad_to))


def write_alist(folder):
    """A Wi-Fi matrix with its columns shuffled, so that the message is scattered."""
    dense = matrix(*LdpcCode.wifi(648, "5/6").parity_checks()).toarray().astype(int)
    path = Path(folder, "code.alist")
    path.write_text(alist(np.random.default_rng(0).permutation(dense, axis=1)))
    return path


class Seeded(gr_unittest.TestCase):
    def setUp(self):
        RNG.bit_generator.state = SEED


class Frames(Seeded):
    def test_every_kind_of_code_gives_what_the_core_does(self):
        with tempfile.TemporaryDirectory() as folder:
            from_file = LdpcCode.from_alist(write_alist(folder))
        for code in (LdpcCode.wifi(648, "2/3"), from_file, LdpcCode([[0, 1, 2], [0, 2, 4]], 7),
                     LdpcCode.nr(100, 900, base_graph=1, redundancy_version=3, interleaver=4)):
            sent = bits(5, code.k)
            words = through(sbstack.ldpc_encoder(code), sent.ravel()).data()
            assert_array_equal(words, code.encode(sent).ravel())
            llrs = awgn_llrs(code.encode(sent), code.rate, 1)
            assert_array_equal(through(sbstack.ldpc_decoder(code), llrs.ravel()).data(),
                               code.decode(llrs).ravel())

    def test_fixed_frames_of_any_length_come_back_in_any_pieces(self):
        for frame_bits, pad_to, pieces in [(40, 1, 1), (7, 8, 5), (95, 128, 33)]:
            shape, sent = dict(frame_bits=frame_bits, pad_to=pad_to), bits(3, frame_bits)
            encoder = sbstack.ldpc_encoder(SMALL, **shape)
            words = through(encoder, sent.ravel(), (), pieces).data()
            assert_array_equal(words, np.ravel([coded(SMALL, frame, pad_to) for frame in sent]))
            self.assertEqual(len(words), 3 * encoder.coded_bits(frame_bits))
            decoder = sbstack.ldpc_decoder(SMALL, **shape)
            assert_array_equal(through(decoder, signs(words), (), pieces).data(), sent.ravel())

    def test_tagged_frames_keep_their_lengths(self):
        for pad_to, pieces, lengths in [(1, 7, [40, 1, 120, 81]), (256, None, [40, 80, 50001])]:
            frames = [bits(length) for length in lengths]
            shape, (data, tags) = dict(frame_bits=0, pad_to=pad_to), packets(frames)
            sent = through(sbstack.ldpc_encoder(SMALL, **shape), data, tags, pieces)
            assert_array_equal(sent.data(), np.concatenate([coded(SMALL, frame, pad_to)
                                                            for frame in frames]))
            received = through(sbstack.ldpc_decoder(SMALL, **shape), signs(sent.data()),
                               sent.sinks[0].tags(), pieces)
            assert_array_equal(received.data(), data)
            self.assertEqual([value for _, key, value in received.tags() if key == "packet_len"],
                             lengths)

    def test_the_zeros_that_fill_a_message_count_as_known(self):
        code, sent = LdpcCode.wifi(648, "1/2"), bits(20, 40)
        llrs = awgn_llrs(np.array([coded(code, frame) for frame in sent]), 0.5, -1)
        self.assertFalse(code.decode_soft(llrs).valid.any())
        assert_array_equal(through(sbstack.ldpc_decoder(code, frame_bits=40), llrs.ravel()).data(),
                           sent.ravel())

    def test_a_failed_codeword_is_tagged_and_counted(self):
        for pieces in (None, 30):
            llrs = signs(SMALL.encode(bits(6, 40)))
            llrs[[1, 4]] = RNG.normal(size=100), np.full(100, np.nan)
            decoder = sbstack.ldpc_decoder(SMALL, frame_bits=80, iterations=7)
            graph = through(decoder, llrs.ravel(), (), pieces)
            self.assertEqual(graph.tags(), [(40, "ldpc_failed", True), (160, "ldpc_failed", True)])
            passes = SMALL.with_options(iterations=7).decode_soft(llrs).iterations.sum()
            self.assertEqual(decoder.stats(), {"codewords": 6, "failed": 2, "iterations": passes})
        decoder.reset_stats()
        self.assertEqual(set(decoder.stats().values()), {0})

    def test_the_codes_options_serve_until_a_keyword_or_the_setter_replaces_them(self):
        def iterations(decoder):
            through(decoder, signs(SMALL.encode(bits(40))))
            return decoder.stats()["iterations"]

        code = SMALL.with_options(iterations=3, early_stop=False)
        self.assertEqual(iterations(sbstack.ldpc_decoder(code)), 3)
        self.assertEqual(iterations(sbstack.ldpc_decoder(code, iterations=5)), 5)
        decoder = sbstack.ldpc_decoder(code)
        decoder.set_iterations(8)
        self.assertEqual(iterations(decoder), 8)

    def test_zeros_and_ones_are_taken_as_hard_decisions(self):
        sent = bits(40)
        assert_array_equal(through(sbstack.ldpc_decoder(SMALL),
                                   np.float32(SMALL.encode(sent))).data(), sent)

    def test_a_bad_frame_costs_only_itself(self):
        first, last = bits(40), bits(80)
        good = [signs(coded(SMALL, frame)) for frame in (first, last)]
        for frame_bits in (0, 40):
            for junk, length in [(30, 30), (30, 10**7), (30, 10**12), (30, -1), (30, "long")]:
                for pieces in (None, 9):
                    data, tags = packets([good[0], np.ones(junk, np.float32), good[1]])
                    tags[1] = tag(100, "packet_len", length)
                    graph = through(sbstack.ldpc_decoder(SMALL, frame_bits=frame_bits), data, tags,
                                    pieces)
                    assert_array_equal(graph.data(), np.r_[first, last], str((frame_bits, length)))

    def test_a_frame_may_be_longer_than_every_buffer(self):
        code = LdpcCode.nr(8448, 25344)
        sent = bits(2 * code.k)
        for make, data, wanted in [(sbstack.ldpc_encoder, sent, coded(code, sent)),
                                   (sbstack.ldpc_decoder, signs(coded(code, sent)), sent)]:
            block = make(code)
            graph = Graph(block, [data])
            for limited in (block, *graph.sources):
                limited.set_max_output_buffer(1)
            assert_array_equal(graph.finish().data(), wanted)

    def test_bad_arguments_are_named(self):
        for options, message in [({"frame_bits": -1}, "frame_bits is -1"),
                                 ({"pad_to": 0}, "pad_to is 0"), ({"passes": 3}, "'passes'"),
                                 ({"frame_bits": 0, "length_key": ""}, "length_key is empty"),
                                 ({"iterations": 0}, "iterations is 0"),
                                 ({"llr_scale": -1}, "llr_scale is -1")]:
            with self.assertRaisesRegex(ValueError, message):
                sbstack.ldpc_decoder(SMALL, **options)
        with self.assertRaisesRegex(ValueError, "it must be a core.LdpcCode"):
            sbstack.ldpc_encoder("wifi")


class IterativeReceiver(Seeded):
    def test_it_gives_the_last_pass_of_the_core_and_gains_from_it(self):
        code, points, noise_var = LdpcCode.nr(300, 598, iterations=8), reference.qam(16), 0.25
        sent = bits(12, 600)
        labels = np.reshape([coded(code, frame, 12) for frame in sent], (-1, 3, 4)) @ [8, 4, 2, 1]
        h = reference.rayleigh(RNG, len(labels), 3, 3)
        y = ((h @ points[labels][..., None])[..., 0]
             + np.sqrt(noise_var) * reference.rayleigh(RNG, *labels.shape))
        passes = np.array([Detector(3, 3, points).iterate(*frame, noise_var, code, 600, 3)
                           for frame in zip(np.split(y, 12), np.split(h, 12))])
        lost = (passes != sent[:, None]).any(2).sum(0)
        self.assertLess(lost[-1], lost[0] - 3)

        for pieces in (None, 40):
            block = sbstack.iterative_receiver(3, 3, points, code, 600, iterations=3,
                                               noise_var=noise_var)
            self.assertEqual(block.pad_to(), 12)
            graph = Graph(block, antennas(y), csi_tags(h)).finish(pieces)
            assert_array_equal(graph.data(), passes[:, -1].ravel())

    def test_what_does_not_suit_the_code_is_refused(self):
        for frame_bits, options, message in [(50, {}, "multiple of the code's k, 40"),
                                             (40, {"puncture": [1, 1, 0]}, "puncture")]:
            with self.assertRaisesRegex(ValueError, message):
                sbstack.iterative_receiver(2, 2, sbstack.qam(4), SMALL, frame_bits, **options)


@needs_companion
class Companion(gr_unittest.TestCase):
    def generate(self, **code):
        canvas = Canvas()
        add, chain = canvas.add, canvas.chain
        add("variable_sbstack_ldpc_code", "code", **code)
        encoder = add("sbstack_ldpc_encoder", "encoder", code="code")
        chain(add("blocks_vector_source_x", "source", type="byte", vector="[1, 0, 1] * code.k",
                  repeat=False), encoder, add("blocks_char_to_float", "real"),
              add("blocks_add_const_vxx", "centred", type="float", const=-0.5),
              add("sbstack_ldpc_decoder", "decoder", code="code"),
              add("blocks_vector_sink_x", "decoded", type="byte"))
        link = dict(n_tx=1, constellation="sbstack.qam(2)")
        chain(encoder, add("sbstack_mapper", "mapper", **link),
              add("sbstack_iterative_receiver", "receiver", ldpc_code="code", frame_bits="code.k",
                  n_rx=1, channel=[1], noise_var=0.1, **link),
              add("blocks_vector_sink_x", "iterated", type="byte"))
        return canvas.generate()

    def test_a_generated_link_runs_with_each_family_of_codes(self):
        with tempfile.TemporaryDirectory() as folder:
            for family, k in [("wifi", 972), ("nr", 1152), ("base", 95), ("alist", 540)]:
                path = write_alist(folder) if family == "alist" else ""
                link = self.generate(family=family, path=path)
                link.run()
                self.assertEqual(list(link.decoded.data()), [1, 0, 1] * k)
                self.assertEqual(list(link.iterated.data()), [1, 0, 1] * k)


if __name__ == "__main__":
    gr_unittest.main()
