# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Companion says of a wrong value, and where it lists the blocks."""
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from canvas import Canvas, needs_companion, platform
from gnuradio import blocks, gr, gr_unittest, sbstack

WRONG = {"int": "-7", "real": "-1e9", "raw": "'nonsense'"}
# These take any such value, or are not read while the other parameters have their defaults.
LENIENT = {"burst_sync": {"cp_len"}, "channel_model": {"seed", "channel"},
           "ldpc_code": {"k", "n", "redundancy_version", "interleaver", "base", "lifting"}}


def our_blocks():
    return {key: block for key, block in platform().blocks.items() if "sbstack" in key}


def complaints(block):
    block.rewrite()
    block.validate()
    return [(where.name, message) for where, message in block.iter_error_messages()
            if message != "Port is not connected."]


@needs_companion
class Checks(gr_unittest.TestCase):
    def setUp(self):
        self.canvas = Canvas()
        self.canvas.add("variable", "samp_rate", value=20e6)
        self.canvas.add("variable_sbstack_frame_format", "frame")
        self.canvas.add("variable_sbstack_ofdm_format", "waveform")

    def said(self, kind, **params):
        block = self.canvas.add(f"sbstack_{kind}", "block", **params)
        found = complaints(block)
        self.canvas.graph.remove_element(block)
        return found

    def test_every_block_is_valid_as_it_comes_and_answers_any_wrong_number_in_one_sentence(self):
        for key in our_blocks():
            block = self.canvas.add(key, "block")
            self.assertEqual(complaints(block), [], key)
            skipped = {"minoutbuf", "maxoutbuf", "value",
                       *LENIENT.get(key.partition("sbstack_")[2], ())}
            for name, param in block.params.items():
                if param.dtype in WRONG and name not in skipped:
                    good = param.get_value()
                    param.set_value(WRONG[param.dtype])
                    with self.subTest(block=key, parameter=name):
                        (label, sentence), = complaints(block)
                        self.assertIn(label.partition(" (")[0], sentence)
                        self.assertEqual(label, param.name)
                        self.assertRegex(sentence, r"^[A-Z][^\n_]*\.\Z")
                    param.set_value(good)
            self.canvas.graph.remove_element(block)

    def test_the_sentence_names_what_came_and_what_is_expected(self):
        for kind, params, sentence in [
            ("soft_detector", dict(n_tx=17), "Streams is 17; it must be from 1 to 16"),
            ("soft_detector", dict(constellation=5), "Constellation is 5; it must be a QAM order"),
            ("hard_detector", dict(more_options=[1]), "More Options is .* must be a dictionary"),
            ("hard_detector", dict(constellation=1024, output="labels"), r"need Labels \(16-bit\)"),
            ("mapper", dict(n_tx=3, code="'golden'"), "Streams.* 2"),
            ("iterative_receiver", dict(interleaver=[2, 0, 1]), "must divide the 404 bits"),
            ("ofdm_decoder", dict(format="frame"), "must be the ID of an OFDM Format block"),
            ("channel_model", dict(channel=[1, 0, 0, 1], channel_file="h.npy"), "clear one"),
            *((kind, dict(algorithm="magic"), "is 'magic'; it must be one of auto, layered")
              for kind in ("hard_detector", "soft_detector", "iterative_receiver", "ofdm_rx",
                           "wifi_rx")),
        ]:
            with self.subTest(kind=kind, **params):
                (_, said), = self.said(kind, **params)
                self.assertRegex(said, sentence)

    def test_a_misspelt_variable_gets_only_the_companions_own_message(self):
        for name in ("n_rx", "vlen", "constellation"):
            self.assertEqual([message for _, message in self.said("soft_detector", **{name: "oop"})
                              if "oop" not in message and "None is invalid" not in message], [])

    def test_a_channel_file_need_not_exist_yet(self):
        self.assertEqual(self.said("channel_model", channel_file="later.npy", vlen=4), [])
        self.assertEqual(self.said("channel_model", channel="'later.npy'", channel_taps=3,
                                   channel_output="none"), [])

    def test_decimal_polynomials_stay_valid_and_get_one_warning(self):
        self.canvas.add("variable", "wifi", value=[133, 171])
        for kind in ("conv_encoder", "viterbi_decoder", "iterative_receiver"):
            with mock.patch("gnuradio.grc.core.Messages.send_warning") as warn:
                block = self.canvas.add(f"sbstack_{kind}", kind, polys="wifi")
                self.assertEqual(complaints(block) + complaints(block), [])
                self.assertEqual(block.params["polys"].name, "Polynomials (warning)")
                self.assertEqual(complaints(self.canvas.set(block, polys="[0o133, 0o171]")), [])
                self.assertEqual(block.params["polys"].name, "Polynomials")
            warn.assert_called_once_with(f"{kind}: Polynomials is [133, 171] in decimal; for the "
                                         "textbook code, write [0o133, 0o171].")

    def test_a_bare_order_is_a_constellation_but_a_list_of_numbers_is_points(self):
        for kind in ("mapper", "hard_detector", "soft_detector", "iterative_receiver", "ofdm_rx"):
            self.assertEqual(self.said(kind, constellation=16), [], kind)
        with mock.patch("gnuradio.grc.core.Messages.send_warning") as warn:
            self.assertEqual(self.said("mapper", constellation=[16, 4]), [])
        self.assertIn("[sbstack.qam(16), sbstack.qam(4)]", warn.call_args.args[0])

    def test_the_first_group_has_the_papers_blocks_and_the_decoder(self):
        groups = {key: block.category for key, block in our_blocks().items()}
        self.assertEqual({(group[0], len(group) > 1) for group in groups.values()},
                         {("SB-Stack", True)})
        self.assertEqual({key for key, group in groups.items() if group == min(groups.values())},
                         {"sbstack_hard_detector", "sbstack_soft_detector",
                          "sbstack_channel_tag_consumer", "sbstack_viterbi_decoder"})

    def test_a_flowgraph_of_version_1_0_opens_valid_with_every_connection(self):
        path = Path(__file__).parents[1] / "flowgraph-1.0.grc"
        canvas = Canvas(path)
        self.assertEqual(canvas.errors(), [])
        self.assertEqual(len(canvas.graph.connections),
                         len(platform().parse_flow_graph(str(path))["connections"]))


class Constructors(unittest.TestCase):
    def test_an_order_stands_for_that_qam(self):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        graph.connect(blocks.vector_source_b(range(16)),
                      sbstack.mapper(1, np.int64(16), input="labels"), sink)
        graph.run()
        np.testing.assert_array_equal(sink.data(), sbstack.qam(16).points())
        labels = sbstack.core.Detector(1, 1, 16, output="labels").hard(
            np.reshape(sink.data(), (16, 1)), np.eye(1))
        self.assertEqual(labels.ravel().tolist(), list(range(16)))
        sbstack.ofdm_tx(1, constellation=8)

    def test_decimal_polynomials_get_a_warning(self):
        with self.assertWarnsRegex(UserWarning, r"write \[0o171, 0o133\]"):
            sbstack.viterbi_decoder([171, 133], 100)


if __name__ == "__main__":
    gr_unittest.main()
