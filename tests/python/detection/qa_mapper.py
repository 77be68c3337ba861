# SPDX-License-Identifier: GPL-3.0-or-later
"""The mapper and sbstack.qam."""
import numpy as np
import reference as ref
from flowgraphs import Graph, detect, log_of, tag
from gnuradio import digital, gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal


def mapped(block, n_tx, data, tags=(), pieces=None, step=1):
    """The graph, and its output as [sample][tx]."""
    graph = Graph(block, [data], tags, ["complex64"] * n_tx).finish(pieces, step)
    return graph, np.stack([graph.data(tx) for tx in range(n_tx)], axis=-1)


class Mapper(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(4)

    def test_qam_is_gray_with_unit_energy_at_every_order(self):
        for bits in range(1, 13):
            assert_allclose(sbstack.qam(2**bits).points(), ref.qam(2**bits), atol=1e-6)

    def test_qam_refuses_other_orders(self):
        for order in (-4, 0, 1, 12, 8192):
            with self.assertRaisesRegex(ValueError, f"order is {order}.*2 to 4096"):
                sbstack.qam(order)

    def test_bits_go_to_carriers_then_streams_with_a_constellation_for_each(self):
        orders = (64, 2, 16)
        points = [ref.qam(order) for order in orders]
        labels = self.rng.integers(orders, size=(40 * 5, 3))
        for kind, data in [("bits", ref.to_bits(labels, points)), ("labels", labels.astype("u1")),
                           ("labels16", labels.astype("i2"))]:
            for pieces in (1, None):
                block = sbstack.mapper(3, [sbstack.qam(o) for o in orders], vlen=5, input=kind)
                assert_allclose(mapped(block, 3, data, (), pieces, 55)[1],
                                ref.modulate(labels, points), atol=1e-6)

    def test_a_code_spreads_each_carrier_over_consecutive_items(self):
        a, b = ref.rayleigh(self.rng, 2, 6, 4)
        labels = self.rng.integers(16, size=(10, 5, 4))
        for code in (a, (a, b)):
            block = sbstack.mapper(2, sbstack.qam(16), vlen=5, code=code)
            out = mapped(block, 2, ref.to_bits(labels, ref.qam(16)), pieces=2, step=80)[1]
            wanted = ref.encode(ref.qam(16)[labels], code, 2).swapaxes(1, 2)
            assert_allclose(out, wanted.reshape(-1, 2), atol=1e-5)

    def test_a_large_code_on_many_carriers_is_mapped_whole(self):
        code, labels = ref.rayleigh(self.rng, 64 * 4, 32), self.rng.integers(4, size=(2, 600, 32))
        wanted = ref.encode(ref.qam(4)[labels], code, 4).swapaxes(1, 2).reshape(-1, 4)
        for kind, data in ("bits", ref.to_bits(labels, ref.qam(4))), ("labels16", np.int16(labels)):
            block = sbstack.mapper(4, sbstack.qam(4), vlen=600, code=code, input=kind)
            assert_allclose(mapped(block, 4, data)[1], wanted, atol=1e-4)

    def test_named_codes_pass_from_mapper_to_detector(self):
        for code, n, vlen in [("golden", 2, 1), ("alamouti", 2, 3), ("tast", 3, 1),
                              ("perfect", 4, 1), ("tast", 3, 4096)]:
            bits = self.rng.integers(2, size=2 * n * n * vlen * (1 + 20 // vlen), dtype=np.uint8)
            sent = mapped(sbstack.mapper(n, sbstack.qam(4), code=code, vlen=vlen), n, bits)[1]
            h = np.eye(n) + 0.3 * ref.rayleigh(self.rng, n, n)
            block = sbstack.hard_detector(n, n, sbstack.qam(4), code=code, vlen=vlen, channel=h)
            out = Graph(block, list((h @ sent.T).astype(np.complex64))).finish().data()
            assert_array_equal(out, bits)

    def test_the_symbol_map_is_followed_only_on_request(self):
        points, symbol_map = np.array([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j]), [2, 0, 1, 3]
        constellation = digital.constellation_calcdist(
            list(points), symbol_map, 4, 1, digital.constellation.NO_NORMALIZATION)
        labels = np.arange(4, dtype=np.uint8)
        for follow, wanted in [(False, points), (True, points[symbol_map])]:
            block = sbstack.mapper(1, constellation, input="labels", symbol_map=follow)
            assert_array_equal(mapped(block, 1, labels)[1].ravel(), wanted)
            block = sbstack.hard_detector(1, 1, constellation, output="labels", channel=[1],
                                          symbol_map=follow)
            assert_array_equal(detect(block, wanted[:, None]).ravel(), labels)

    def test_tags_reach_every_antenna_and_lengths_still_tile_the_stream(self):
        tags = [tag(0, "packet_len", 16), tag(7, "mark", 1), tag(16, "packet_len", 6),
                tag(22, "packet_len", 10)]
        graph, _ = mapped(sbstack.mapper(2, sbstack.qam(4)), 2, np.zeros(32, np.uint8), tags)
        wanted = [(0, "packet_len", 4), (1, "mark", 1), (4, "packet_len", 1), (5, "packet_len", 3)]
        self.assertEqual([graph.tags(0), graph.tags(1)], [wanted, wanted])

    def test_only_an_input_that_ends_inside_a_vector_is_logged(self):
        program = ("from qa_mapper import *\nfor n in (24, 27): "
                   "mapped(sbstack.mapper(2, sbstack.qam(16)), 2, np.ones(n, np.uint8))")
        log = log_of(program)
        self.assertIn("the input ends 3 items into a vector of 8", log)
        self.assertEqual(log.count("the input ends"), 1)

    def test_the_mapper_and_the_encoder_each_warn_once_of_packed_bytes(self):
        for block, output in (("mapper(1, sbstack.qam(4))", "complex64"),
                              ("conv_encoder([7, 5], 10)", "uint8")):
            log = log_of("from qa_mapper import *\nfor byte in (1, 77): "
                         f"Graph(sbstack.{block}, [np.full(400, byte, np.uint8)], "
                         f"outputs=['{output}']).finish(pieces=20, step=2)")
            self.assertIn("the byte 77", log)
            self.assertEqual(log.count("Unpack K Bits"), 1)

    def test_a_bad_option_is_refused_by_name(self):
        for name, value in [("n_tx", 17), ("vlen", 0), ("input", "bytes"), ("colour", 1),
                            ("code", np.ones((3, 2)))]:
            with self.subTest(name), self.assertRaisesRegex(ValueError, name):
                sbstack.mapper(**{"n_tx": 2, "constellation": sbstack.qam(4), name: value})


if __name__ == "__main__":
    gr_unittest.run(Mapper)
