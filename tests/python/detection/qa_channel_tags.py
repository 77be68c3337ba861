# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules of docs/tags.md, in the detectors and in channel_tag_consumer."""
import os

import numpy as np
import pmt
import reference as ref
from flowgraphs import Graph, antennas, c32, csi_tags, detect, f32, log_of, tag
from gnuradio import gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal

POINTS = ref.qam(4)
NOISE = 0.5


def soft(**options):
    return sbstack.soft_detector(2, 3, sbstack.qam(4), **{"noise_var": NOISE, **options})


def llrs(y, h, noise_var=NOISE, **options):
    return ref.Exhaustive(y, h, POINTS, noise_var, **options).llrs()


def tuples(values):
    return tuple(map(tuples, values)) if isinstance(values, list) else values


def format_tag(offset, **entries):
    value = pmt.make_dict()
    for key, entry in entries.items():
        value = pmt.dict_add(value, pmt.intern(key), tag(0, key, entry).value)
    return tag(offset, "mimo_format", value)


class ChannelTags(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(3)
        self.h = ref.rayleigh(self.rng, 3, 3, 2)
        self.each = np.repeat(self.h, 10, axis=0)
        self.y = ref.transmit(self.rng, self.each, POINTS, 6)[0]

    def test_every_form_of_csi_is_read(self):
        forms = [c32, lambda h: h.astype(complex).ravel(), lambda h: h.tolist(),
                 lambda h: tuples(h.tolist()), lambda h: list(h),
                 lambda h: h.reshape(-1, 6).tolist()]
        real_forms = [f32, lambda h: h.astype(float).ravel(), lambda h: h.astype(int).tolist()]
        y = ref.rayleigh(self.rng, 5, 4, 3)
        for shape in [(3, 2), (4, 3, 2)]:
            complex_h = ref.rayleigh(self.rng, *shape)
            real_h = self.rng.integers(1, 3, shape).astype(np.float32)
            for h, form in [(complex_h, f) for f in forms] + [(real_h, f) for f in real_forms]:
                out = detect(soft(vlen=4), y, [tag(0, "csi", form(h))])
                assert_allclose(out, llrs(y, h), atol=0.02)

    def test_a_tag_on_any_port_applies_from_its_own_item_on(self):
        starts = [0, 1, 3, 5, 7, 8, 20, 29]
        h = ref.rayleigh(self.rng, len(starts), 3, 2)
        tags = {port: [tag(s, "H", c32(m)) for s, m in zip(starts[port::3], h[port::3])]
                for port in range(3)}
        tags[1] += [tag(4, "n0", 2), tag(22, "n0", pmt.from_uint64(3)), tag(9, "evm", 0.3)]
        each = np.repeat(h, np.diff(starts + [30]), axis=0)
        noise = np.repeat([NOISE, 2, 3], [4, 18, 8])
        wanted = np.vstack([llrs(self.y, each, noise)[:9],
                            llrs(self.y, each, noise, tx_evm=0.3)[9:]])
        for pieces in (1, 6, None):
            block = soft(csi_key="H", noise_key="n0", evm_key="evm")
            assert_allclose(detect(block, self.y, tags, pieces=pieces), wanted, atol=0.02)

    def test_a_bad_csi_tag_erases_until_a_good_one_and_its_copies_count_once(self):
        wanted = llrs(self.y, self.each)
        wanted[10:20] = 0
        nan = self.h[1].copy()
        nan[2, 1] = np.nan
        for bad in (c32(np.ones(5)), c32([]), c32(nan), nan.tolist(), self.h[1].T.tolist(),
                    [[1, 2], [3, 4], [5]], [[1, 2], [3, 4], [5, "six"]], np.full(6, 1e300),
                    np.ones(6, np.int32), "text", 1.0, None, {"a": 1}, [], [[[[[1]]]]]):
            tags = [tag(0, "csi", c32(self.h[0])), tag(20, "csi", c32(self.h[2]))]
            block = soft()
            out = detect(block, self.y, {port: tags + [tag(10, "csi", bad)] for port in range(3)},
                         pieces=9)
            assert_allclose(out, wanted, atol=0.02)
            self.assertFalse(out[10:20].any())
            self.assertEqual([block.stats()[key] for key in ("vectors", "erased", "rejected_tags")],
                             [30, 10, 1])

    def test_the_output_is_erased_until_channel_and_noise_are_known(self):
        block = soft(noise_var=None)
        out = detect(block, self.y, csi_tags(self.h, 10)[1:] + [tag(15, "noise_var", NOISE)])
        self.assertFalse(out[:15].any())
        assert_allclose(out[15:], llrs(self.y, self.each)[15:], atol=0.02)
        self.assertEqual(block.stats()["erased"], 15)

    def test_bad_noise_and_evm_tags_are_ignored(self):
        bad = [0, -1.0, np.nan, np.inf, 1j, "text", None, f32([1, 2]), f32([1, 1, -1]),
               c32(np.ones(9)), c32(np.triu(np.ones((3, 3))))]
        tags = [tag(i, "noise_var", value) for i, value in enumerate(bad)]
        tags += [tag(i, "tx_evm", value) for i, value in enumerate([-0.1, 2, np.nan, "text"])]
        block = soft()
        assert_allclose(detect(block, self.y, csi_tags(self.h, 10) + tags),
                        llrs(self.y, self.each), atol=0.02)
        self.assertEqual(block.stats()["rejected_tags"], len(tags))

    def test_a_bad_sample_erases_only_its_own_vector(self):
        y = self.y.reshape(10, 3, 3).copy()
        wanted = llrs(y, self.h)
        y[2, 1, 0], y[7, 2, 2] = np.nan, complex(0, np.inf)
        wanted[2, 1] = wanted[7, 2] = 0
        assert_allclose(detect(soft(vlen=3, channel=self.h), y), wanted, atol=0.02)
        hard = sbstack.hard_detector(2, 3, sbstack.qam(4), vlen=3, channel=self.h.tolist())
        assert_array_equal(detect(hard, y), wanted > 0)
        self.assertEqual(hard.stats()["erased"], 2)

    def test_the_log_names_the_fault_at_a_limited_rate(self):
        program = ("from qa_channel_tags import *; detect(soft(vlen=4), np.ones((900, 4, 3)),"
                   "[tag(i, 'csi', c32(np.ones(12))) for i in range(900)])")
        log = log_of(program)
        self.assertIn("csi tag at item 0 has 12 values; 3x2 with vlen 4 needs 6 or 24.", log)
        self.assertLess(len(log.splitlines()), 100)

    def test_rows_come_from_their_own_ports(self):
        y = ref.rayleigh(self.rng, 12, 4, 3)
        h = ref.rayleigh(self.rng, 4, 3, 2)
        h[:, 1] = h[:, 0]  # equal rows are not copies
        later = h.copy()
        later[:, 2] = [1, 2j]
        tags = {0: [tag(0, "csi", c32(h[:, 0]))], 1: [tag(0, "csi", h[:, 1].tolist())],
                2: [tag(2, "csi", c32(h[:, 2])), tag(6, "csi", c32(h)), tag(8, "csi", [1, 2j])]}
        wanted = np.concatenate([llrs(y, h)[:8], llrs(y, later)[8:]])
        wanted[:2] = wanted[6:8] = 0
        assert_allclose(detect(soft(vlen=4, csi_layout="rows"), y, tags), wanted, atol=0.02)

    def test_a_message_sets_the_channel_and_a_bad_one_erases(self):
        for message, wanted in [(pmt.to_pmt(self.h[1].tolist()), llrs(self.y, self.h[1])),
                                (pmt.intern("text"), 0)]:
            block = soft(channel=self.h[0])
            block._post(pmt.intern("csi"), message)
            assert_allclose(detect(block, self.y), wanted, atol=0.02)

    def test_other_tags_move_once_to_the_first_output_of_their_item(self):
        shared = [tag(0, "packet_len", 7), tag(7, "packet_len", 3), tag(9, "snr", [1.0, 2.0]),
                  tag(0, "csi", c32(self.h)), tag(0, "noise_var", 1), tag(0, "tx_evm", 0)]
        tags = {port: shared + [tag(4, "gain", port // 2)] for port in range(3)}
        for pieces in (5, None):
            graph = Graph(soft(vlen=3), antennas(self.y.reshape(10, 3, 3)), tags).finish(pieces)
            self.assertEqual(graph.tags(), [(0, "packet_len", 84), (48, "gain", 0), (48, "gain", 1),
                                            (84, "packet_len", 36), (108, "snr", [1.0, 2.0])])

    def test_a_csi_tag_inside_a_codeword_applies_from_the_next_one(self):
        code = np.linalg.qr(ref.rayleigh(self.rng, 4, 4))[0]
        tags = [tag(0, "csi", c32(self.h[0])), tag(9, "csi", c32(self.h[1])), tag(9, "mark", 1),
                tag(20, "csi", c32(self.h[2])), tag(20, "packet_len", 10)]
        for pieces in (1, 8, None):
            graph = Graph(soft(code=code), antennas(self.y), tags).finish(pieces, step=2)
            wanted = llrs(self.y.reshape(15, 2, 3), self.each[::2], code=code)
            assert_allclose(graph.data(), wanted.ravel(), atol=0.02)
            self.assertEqual(graph.tags(), [(32, "mark", 1), (80, "packet_len", 40)])

    def test_a_format_tag_changes_streams_constellation_and_rate(self):
        packets = [(1, 2, ref.qam(2)), (3, 16, ref.qam(16)), (2, c32(ref.psk(8)), ref.psk(8)),
                   (2, [4, 64], [ref.qam(4), ref.qam(64)]),
                   (1, sbstack.qam(256).as_pmt(), ref.qam(256))] * 2
        y, matrices, tags, wanted, lengths = [], [], [], [], []
        for i, (n_tx, constellation, points) in enumerate(packets):
            h = ref.rayleigh(self.rng, 2, 3, n_tx)
            y.append(ref.transmit(self.rng, h, points, 10, (4, 2))[0])
            matrices.append(np.pad([h] * 4, [(0, 0)] * 3 + [(0, 3 - n_tx)], constant_values=9))
            tags += [tag(4 * i, "csi", c32(h)), tag(4 * i, "packet_len", 4),
                     format_tag(4 * i, n_tx=n_tx, constellation=constellation)]
            exact = ref.Exhaustive(y[-1], h, points, NOISE).llrs().ravel()
            lengths.append((len(wanted), "packet_len", len(exact)))
            wanted.extend(exact)
        for source, pieces in [("tags", None), ("tags", 11), ("stream", None)]:
            block = sbstack.soft_detector(3, 3, sbstack.qam(4), vlen=2, noise_var=NOISE,
                                          channel_source=source)
            inputs = antennas(np.concatenate(y)) + [np.array(matrices)] * (source == "stream")
            graph = Graph(block, inputs, tags).finish(pieces)
            assert_allclose(graph.data(), wanted, atol=0.02)
            self.assertEqual([(t.offset, str(t.key), pmt.to_long(t.value))
                              for t in graph.sinks[0].tags() if str(t.key) != "mimo_format"],
                             lengths)

    def test_formats_share_one_pool_of_threads(self):
        def threads():
            return set(os.listdir(ref.own_process("task")))

        before = threads()
        block = soft(threads=16)
        formats = [format_tag(at, constellation=2 << at) for at in range(5)]
        Graph(block, antennas(self.y), csi_tags(self.h, 10) + formats).finish()
        self.assertEqual(block.stats()["rejected_tags"], 0)
        # The scheduler's few threads may still be on their way out.
        self.assertIn(len(threads() - before), range(15, 30))

    def test_a_bad_format_tag_erases_at_the_old_rate_until_a_good_one(self):
        wanted = llrs(self.y, self.each)
        wanted[10:20] = 0
        for bad in (format_tag(10, n_tx=3), format_tag(10, n_tx="two"),
                    format_tag(10, constellation=12), format_tag(10, constellation=c32([1, 2, 3])),
                    format_tag(10, constellation=[4, 4, 4]), tag(10, "mimo_format", 16)):
            block = soft()
            out = detect(block, self.y, csi_tags(self.h, 10) + [bad, format_tag(20, n_tx=2)])
            assert_allclose(out, wanted, atol=0.02)
            self.assertEqual(block.stats()["rejected_tags"], 1)

    def test_consumer_gives_samples_matrices_and_condition_numbers(self):
        for n_rx, n_tx in [(3, 2), (2, 4), (8, 8)]:
            h = ref.rayleigh(self.rng, 2, 4, n_rx, n_tx)
            y = ref.rayleigh(self.rng, 12, 4, n_rx)
            tags = {0: [tag(2, "csi", c32(h[0])), tag(5, "csi", "bad"), tag(3, "noise_var", 1)],
                    1: [tag(7, "csi", c32(h[1, 0])), tag(4, "packet_len", 8)]}
            block = sbstack.channel_tag_consumer(n_tx, n_rx, vlen=4)
            graph = Graph(block, antennas(y), tags, ["complex64"] * (n_rx + 1) + ["float32"])
            graph.finish(pieces=4)
            matrices, condition = np.zeros((12, 4, n_rx, n_tx), complex), np.zeros((12, 4))
            for items, known in [(slice(2, 5), h[0]), (slice(7, 12), h[1, 0])]:
                matrices[items], condition[items] = known, 20 * np.log10(np.linalg.cond(known))
            assert_array_equal([graph.data(rx) for rx in range(n_rx)], y.reshape(-1, n_rx).T)
            assert_array_equal(graph.data(n_rx), matrices.ravel())
            assert_allclose(graph.data(n_rx + 1), condition.ravel(), atol=1e-3)
            self.assertEqual([graph.tags(0), graph.tags(1), graph.tags(n_rx)],
                             [[(3, "noise_var", 1)], [(4, "packet_len", 8)], []])
            self.assertEqual(block.stats()["rejected_tags"], 1)

    def test_consumer_pads_the_streams_that_a_format_leaves_out(self):
        tags = [format_tag(0, n_tx=2), tag(0, "csi", c32(self.h[0]))]
        graph = Graph(sbstack.channel_tag_consumer(3, 3), antennas(self.y[:1]), tags,
                      ["complex64"] * 4 + ["float32"]).finish()
        assert_array_equal(graph.data(3), np.pad(self.h[0], [(0, 0), (0, 1)]).ravel())
        assert_allclose(graph.data(4), 20 * np.log10(np.linalg.cond(self.h[0])), atol=1e-3)

    def test_zeros_in_the_matrix_stream_are_erasures(self):
        self.each[:4] = self.each[17] = 0
        wanted = ref.Exhaustive(self.y, self.each, POINTS).hard()
        wanted[:4] = wanted[17] = 0
        block = sbstack.hard_detector(2, 3, sbstack.qam(4), channel_source="stream")
        assert_array_equal(detect(block, self.y, extra=[self.each]), wanted)
        self.assertEqual(block.stats()["erased"], 5)


if __name__ == "__main__":
    gr_unittest.run(ChannelTags)
