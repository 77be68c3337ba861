# SPDX-License-Identifier: GPL-3.0-or-later
"""iterative_receiver against the blocks that it replaces."""
import numpy as np
import pmt
import reference
from flowgraphs import Graph, antennas, c32, csi_tags, tag, wait_for
from gnuradio import blocks, gr_unittest, sbstack
from numpy.testing import assert_array_equal

POLYS, FRAME_BITS, FRAMES = [0o7, 0o5], 500, 8
PADDED = 1008  # 1004 coded bits, in whole items for every link below
POINTS = sbstack.qam(16)


def through(block, data):
    return Graph(block, [data], (), [data.dtype.name]).finish().data()


class Link:
    """2x2 16-QAM. h is [set][carrier][rx][tx], and y [item][carrier][rx]."""

    def __init__(self, snr_db, hold=1, **shape):
        rng = np.random.default_rng(0)
        self.shape, vlen = shape, shape.get("vlen", 1)
        self.sent = rng.integers(2, size=FRAMES * FRAME_BITS, dtype=np.uint8)
        self.order = rng.permutation(PADDED).tolist()
        pad_to = self.receiver().pad_to()
        coded = through(sbstack.conv_encoder(POLYS, FRAME_BITS, pad_to=pad_to), self.sent)
        mapped = Graph(sbstack.mapper(2, POINTS, **shape),
                       [coded.reshape(-1, PADDED)[:, self.order].ravel()], (),
                       ["complex64"] * 2).finish()
        x = np.stack([mapped.data(tx).reshape(-1, vlen) for tx in range(2)], -1)
        self.h = reference.rayleigh(rng, -(-len(x) // hold), vlen, 2, 2)
        self.stream = np.repeat(self.h, hold, 0)[:len(x)]
        self.noise_var = 2 / 10 ** (snr_db / 10)
        noise = np.sqrt(self.noise_var) * reference.rayleigh(rng, *x.shape)
        self.y = (self.stream @ x[..., None])[..., 0] + noise
        self.tags = [tag(0, "noise_var", self.noise_var), *csi_tags(self.h, hold)]

    def receiver(self, **options):
        return sbstack.iterative_receiver(2, 2, POINTS, POLYS, FRAME_BITS, interleaver=self.order,
                                          **self.shape, **options)

    def receive(self, **options):
        return Graph(self.receiver(**options), antennas(self.y), self.tags).finish()

    def without_feedback(self):
        llrs = Graph(sbstack.soft_detector(2, 2, POINTS, **self.shape), antennas(self.y), self.tags)
        coded = llrs.finish().data().reshape(-1, PADDED)[:, np.argsort(self.order)].ravel()
        decoder = sbstack.viterbi_decoder(POLYS, FRAME_BITS, pad_to=PADDED)
        return Graph(decoder, [coded]).finish().data()


class IterativeReceiver(gr_unittest.TestCase):
    def test_one_iteration_equals_the_three_blocks_and_four_halve_the_errors(self):
        for options in ({}, {"hold": 4}, {"vlen": 3}, {"hold": 2, "code": "golden"}):
            with self.subTest(**options):
                link = Link(11, **options)
                single = link.receive(iterations=1).data()
                assert_array_equal(single, link.without_feedback())
                self.assertLess(np.sum(link.receive().data() != link.sent),
                                np.sum(single != link.sent) / 2)

    def test_feedback_halves_the_errors_of_each_fixed_cost_detector(self):
        link = Link(11)
        for name in ("layered", "ep", "mmse"):
            one, four = (np.sum(link.receive(algorithm=name, iterations=passes).data() != link.sent)
                         for passes in (1, 4))
            self.assertLess(four, one / 2, name)

    def test_a_frame_with_cut_vectors_is_tagged_with_their_flags(self):
        link = Link(11, vlen=3)
        self.assertEqual(link.receive(truncated_key="cut").tags(), [])
        self.assertEqual(link.receive(max_nodes=1).tags(), [])
        tags = link.receive(max_nodes=1, truncated_key="cut").tags()
        self.assertEqual([(offset, key, list(flags)) for offset, key, flags in tags],
                         [(i * FRAME_BITS, "cut", [1] * (PADDED // 8)) for i in range(FRAMES)])

    def test_the_matrix_stream_and_small_buffers_give_the_same_bits(self):
        link = Link(11, hold=5, vlen=2)
        expected = link.receive().data()
        graph = Graph(link.receiver(channel_source="stream", noise_var=link.noise_var),
                      antennas(link.y) + [link.stream])
        assert_array_equal(graph.finish(pieces=7).data(), expected)

    def test_noise_tags_and_bad_channel_tags_inside_a_frame_act_as_in_the_detector(self):
        link = Link(14, hold=10)
        covariance = link.noise_var * np.array([[1, 0.5j], [-0.5j, 2]])
        link.tags += [tag(33, "noise_var", c32(covariance)), tag(200, "noise_var", 0.5),
                      tag(305, "csi", "broken"), tag(126, "packet_len", 252), tag(130, "mark", 1)]
        link.tags.sort(key=lambda one: one.offset)
        graph = link.receive(iterations=1)
        assert_array_equal(graph.data(), link.without_feedback())
        self.assertEqual(graph.tags(), [(500, "packet_len", 1000), (500, "mark", 1)])

    def test_the_option_noise_cov_acts_as_the_tag(self):
        link = Link(11, hold=10)
        covariance = link.noise_var * np.array([[1, 0.5j], [-0.5j, 2]])
        link.tags[0] = tag(0, "noise_var", c32(covariance))
        expected = link.without_feedback()
        del link.tags[0]
        assert_array_equal(link.receive(iterations=1, noise_cov=covariance).data(), expected)

    def test_without_a_channel_it_erases_and_keeps_the_rate(self):
        link = Link(20)
        receiver = link.receiver(iterations=2)
        assert_array_equal(Graph(receiver, antennas(link.y)).finish().data(), 0 * link.sent)
        self.assertEqual(receiver.stats()["erased"], 2 * len(link.y))

    def test_a_setter_acts_as_its_option_and_a_bad_value_changes_nothing(self):
        link = Link(11, hold=10)
        default = link.receive(iterations=2).data()
        for name, value in [("llr_clip", 0.5), ("tx_evm", 0.9), ("algorithm", "zf")]:
            receiver = link.receiver(iterations=2)
            getattr(receiver, f"set_{name}")(value)
            self.assertRaisesRegex(ValueError, "threads", receiver.set_threads, 0)
            bits = Graph(receiver, antennas(link.y), link.tags).finish().data()
            assert_array_equal(bits, link.receive(iterations=2, **{name: value}).data())
            self.assertTrue((bits != default).any(), name)

    def test_the_stats_port_counts_every_pass(self):
        link, monitor = Link(11, hold=10), blocks.message_debug()
        receiver = link.receiver(iterations=3, stats_interval=1e-9)
        graph = Graph(receiver, antennas(link.y), link.tags)
        graph.msg_connect(receiver, "stats", monitor, "store")
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        graph.start()

        def last():
            count = monitor.num_messages()
            return pmt.to_python(monitor.get_message(count - 1)) if count else {"vectors": 0}

        wait_for(lambda: last()["vectors"] == 3 * len(link.y))
        self.assertEqual({key: last()[key] for key in receiver.stats()}, receiver.stats())
        self.assertTrue(0 < last()["load"] <= 1)
        receiver.reset_stats()
        self.assertFalse(any(receiver.stats().values()))

    def test_bad_options_are_named(self):
        for name, value in [("iterations", 0), ("interleaver", [0, 0]), ("interleaver", range(5)),
                            ("frame_bits", 0), ("puncture", [0]), ("llr_clip", -1), ("vlen", 0),
                            ("channel_source", "file"), ("noise_var", 0.0), ("rounds", 2)]:
            with self.assertRaisesRegex(ValueError, name):
                sbstack.iterative_receiver(2, 2, POINTS, POLYS, **{"frame_bits": 6, name: value})


if __name__ == "__main__":
    gr_unittest.main()
