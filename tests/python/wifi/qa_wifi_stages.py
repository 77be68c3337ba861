# SPDX-License-Identifier: GPL-3.0-or-later
"""Each Wi-Fi stage by itself: input in small pieces, and one bad packet among good ones."""
import air
import numpy as np
import pmt
from flowgraphs import Graph, log_of, tag
from gnuradio import blocks, gr, gr_unittest
from gnuradio.sbstack.wifi import stages
from numpy.testing import assert_array_equal

MCS, PSDU, SYMBOLS, CODED = 3, 24, 3, 208  # 20 bytes of payload fill 3 symbols of 208 coded bits


def packets(starts, psdu_size=PSDU):
    return [tag(at, "wifi_packet", {"mcs": MCS, "psdu_size": psdu_size}) for at in starts]


def starts_of(graph, key):
    return [at for at, name, _ in graph.tags() if name == key]


def interleave(bits, starts, pieces=None):
    graph = Graph(stages.interleaver(MCS), [bits.astype("u1")], packets(starts), ["uint8"])
    return graph.finish(pieces, CODED)


def deinterleave(llrs, starts, pieces=None):
    graph = Graph(stages.deinterleaver(), [llrs.astype("f4")], packets(starts), ["float32"])
    return graph.finish(pieces, CODED)


def add_preambles(items, tags, pieces=None):
    block = stages.preamble(MCS, 1, 2, "packet_len")
    return Graph(block, [items.astype("c8")], tags, ["complex64"]).finish(pieces)


def frame(payloads, most=None):
    top, block, sink = gr.top_block(), stages.framer(MCS, 0), blocks.vector_sink_b()
    if most:
        block.set_max_noutput_items(most)
    top.connect(block, sink)
    air.post_to(block, payloads, last=True)
    top.run()
    return np.array(sink.data(), "u1"), sink.tags()


def messages(block, port, data, tags, pieces=None):
    graph, sink = Graph(block, [data], tags, []), blocks.message_debug()
    graph.msg_connect(block, port, sink, "store")
    graph.finish(pieces)
    return [pmt.to_python(pmt.cdr(sink.get_message(i))) for i in range(sink.num_messages())]


def run_with_an_odd_packet():
    interleave(np.zeros(50 + CODED), [0, 50])
    deinterleave(np.zeros(50 + CODED), [0, 50])
    add_preambles(np.ones((6, 64)), packets([0, 2]))
    messages(stages.deframer(), "pdus", np.zeros(60, "u1"), packets([0, 50]))


class StageCase(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(2)
        self.bits = self.rng.integers(2, size=4 * SYMBOLS * CODED)
        self.starts = np.arange(4) * SYMBOLS * CODED
        self.frames = air.gaussian(self.rng, 4 * (1 + SYMBOLS), 64)
        self.payloads = [self.rng.bytes(PSDU - 4) for _ in range(4)]


class Pieces(StageCase):
    def test_the_deinterleaver_undoes_the_interleaver(self):
        sent = interleave(self.bits, self.starts, 37)
        self.assertEqual(starts_of(sent, "wifi_packet"), list(self.starts))
        self.assertGreater(np.mean(sent.data() != self.bits), 0.4)
        received = deinterleave(sent.data(), self.starts, 37)
        assert_array_equal(received.data(), self.bits)
        self.assertEqual(starts_of(received, "packet_len"), list(self.starts))

    def test_the_deframer_undoes_the_framer(self):
        found = messages(stages.deframer(), "pdus", *frame(self.payloads, 7), pieces=11)
        self.assertEqual([one.tobytes() for one in found], self.payloads)

    def test_the_preamble(self):
        whole, cut = (add_preambles(self.frames, packets([0, 4, 8, 12]), n) for n in (None, 3))
        assert_array_equal(cut.data(), whole.data())
        self.assertEqual(cut.tags(), [(14 * i, "packet_len", 14 * 80) for i in range(4)])

    def test_the_monitor(self):
        llrs = self.bits.astype("f4")
        found = messages(stages.monitor(), "llrs", llrs, packets(self.starts), 23)
        assert_array_equal(found[0], llrs[:SYMBOLS * CODED])

    def test_the_sync(self):
        y = air.add_noise(self.rng, air.transmit(11, self.payloads, gap=1)[0], 1e-3).astype("c8")
        tags = [tag(at, "rx_time", air.rx_time(at / 20e6)) for at in range(0, y.shape[1], 100)]
        whole, cut = (Graph(stages.sync(2, 2, 20e6), list(y), tags, ["complex64"] * 2).finish(n)
                      for n in (None, 29))
        self.assertEqual(starts_of(cut, "wifi_packet"), [0, 4, 8, 12])
        self.assertTrue(np.isfinite(cut.data(1)).all())
        assert_array_equal(cut.data(1), whole.data(1))


class BufferLimits(StageCase):
    def test_the_interleavers_work_under_a_limit_below_one_symbol(self):
        first, second = stages.interleaver(MCS), stages.deinterleaver()
        top, sink = gr.top_block(), blocks.vector_sink_f()
        for block in first, second:
            block.set_max_output_buffer(16)
        top.connect(blocks.vector_source_b(self.bits.tolist(), tags=packets(self.starts)), first,
                    blocks.char_to_float(), second, sink)
        top.run()
        assert_array_equal(sink.data(), self.bits)


class OneBadPacket(StageCase):
    def test_the_interleavers_start_afresh_after_an_odd_length(self):
        for run in interleave, deinterleave:
            expected = run(self.bits, self.starts).data()
            for extra in 1, CODED - 1, CODED + 5:
                for pieces in None, 90:
                    graph = run(np.r_[np.ones(extra), self.bits], [0, *self.starts + extra], pieces)
                    first = starts_of(graph, "wifi_packet")[-4]
                    assert_array_equal(graph.data()[first:], expected)

    def test_the_preamble_sends_whole_bursts_after_a_wrong_size(self):
        expected = add_preambles(self.frames, packets([0, 4, 8, 12])).data()[14 * 64:]
        for psdu_size in 5, 500, 10**9, "text":
            for pieces in None, 3:
                graph = add_preambles(self.frames, packets([0], psdu_size) + packets([4, 8, 12]),
                                      pieces)
                first = starts_of(graph, "packet_len")[-3]
                assert_array_equal(graph.data()[first * 64:], expected)
                self.assertEqual(sum(value for _, _, value in graph.tags()) // 80 * 64,
                                 len(graph.data()))

    def test_the_deframer_counts_a_packet_that_is_cut_short(self):
        bits, tags = frame(self.payloads)
        starts = sorted({one.offset for one in tags})
        block = stages.deframer()
        found = messages(block, "pdus", bits, packets([0], 5000) + packets(starts[1:]))
        self.assertEqual([one.tobytes() for one in found], self.payloads[1:])
        self.assertEqual(block.stats(), {"packets": 3, "crc_errors": 1})

    def test_each_stage_logs_it(self):
        log = log_of("import qa_wifi_stages; qa_wifi_stages.run_with_an_odd_packet()")
        for stage in "interleaver", "deinterleaver", "preamble", "deframer":
            self.assertRegex(log, f"wifi_{stage} :warning: ")


if __name__ == "__main__":
    gr_unittest.main()
