# SPDX-License-Identifier: GPL-3.0-or-later
"""What holds for every block of a link: in any pieces, under any buffer limit, with any tags."""
import os
import time
import unittest

import air
import numpy as np
import pmt
import reference as ref
from flowgraphs import Graph, antennas, buffer_size, c32, f32, tag, wait_for
from gnuradio import blocks, gr, gr_unittest, sbstack

RNG = np.random.default_rng(12)
QAM, CODE = sbstack.qam(4), [0o7, 0o5]
LDPC = sbstack.core.LdpcCode.nr(12, 24)
LINK = {"channel": np.eye(2), "noise_var": 0.5}
COMPLEX = ["complex64"] * 2


def cases(vlen=1):
    """By name: a maker, the inputs, the output types, and the items that it takes together."""
    y = antennas(ref.rayleigh(RNG, 48, vlen, 2))
    bits = [RNG.integers(2, size=192 * vlen, dtype=np.uint8)]
    frame = sbstack.frame_format([[1, 1], [1, -1]] * 2, vlen=vlen)
    link = {"vlen": vlen, "code": "golden", **LINK}
    return {
        "mapper": (lambda: sbstack.mapper(2, QAM, vlen=vlen, code="golden"), bits, COMPLEX,
                   8 * vlen),
        "hard": (lambda: sbstack.hard_detector(2, 2, QAM, **link), y, ["uint8"], 2),
        "soft": (lambda: sbstack.soft_detector(2, 2, QAM, **link), y, ["float32"], 2),
        "iterative": (lambda: sbstack.iterative_receiver(2, 2, QAM, CODE, 24 * vlen - 2, **link),
                      y, ["uint8"], 2),
        "consumer": (lambda: sbstack.channel_tag_consumer(2, 2, vlen=vlen), y,
                     COMPLEX + ["complex64"], 1),
        "encoder": (lambda: sbstack.conv_encoder(CODE, 0), bits, ["uint8"], 1),
        "decoder": (lambda: sbstack.viterbi_decoder(CODE, 0),
                    [RNG.normal(size=192).astype(np.float32)], ["uint8"], 1),
        "ldpc_encoder": (lambda: sbstack.ldpc_encoder(LDPC, frame_bits=0), bits, ["uint8"], 1),
        "ldpc_decoder": (lambda: sbstack.ldpc_decoder(LDPC, frame_bits=0),
                         [RNG.normal(size=192).astype(np.float32)], ["uint8"], 1),
        "inserter": (lambda: sbstack.training_inserter(frame), y, COMPLEX, 1),
        "estimator": (lambda: sbstack.channel_estimator(2, frame), y, COMPLEX, 1),
    }


def four_frames(inputs, extra=()):
    """Tags for every port."""
    items = len(inputs[0])
    tags = [tag(at, key, items // 4) for at in range(0, items, items // 4)
            for key in ("frame", "packet_len")]
    return dict.fromkeys(range(len(inputs)), sorted([*tags, *extra], key=lambda one: one.offset))


def assert_same(graph, wanted):
    """To within rounding, which depends on the size of the core's batches."""
    for port in range(len(graph.sinks)):
        np.testing.assert_allclose(graph.data(port), wanted.data(port), atol=1e-4)
        np.testing.assert_equal(graph.tags(port), wanted.tags(port))


def notes(graph):
    return [one.value for one in graph.sinks[0].tags() if str(one.key) == "note"]


class EveryBlock(gr_unittest.TestCase):
    def test_small_pieces_give_the_same_items_and_tags(self):
        for name, (make, inputs, outputs, step) in cases().items():
            tags = four_frames(inputs, [tag(at, "note", at) for at in range(48)])
            whole = Graph(make(), inputs, tags, outputs).finish()
            self.assertEqual(list(map(pmt.to_long, notes(whole))), list(range(48)), name)
            for pieces in (1, 5):
                with self.subTest(name, pieces=pieces):
                    graph = Graph(make(), inputs, tags, outputs).finish(pieces, step)
                    assert_same(graph, whole)

    def test_any_limit_on_the_buffers_gives_the_same_items(self):
        for vlen in (1, 512):  # an item of 512 fills a page, so its buffer is not rounded up
            for name, (make, inputs, outputs, _) in cases(vlen).items():
                wanted = Graph(make(), inputs, four_frames(inputs), outputs).finish()
                for limit in (1, 4096):
                    with self.subTest(name, vlen=vlen, limit=limit):
                        block = make()
                        graph = Graph(block, inputs, four_frames(inputs), outputs)
                        block.set_max_output_buffer(limit)
                        for port, source in enumerate(graph.sources):  # a source takes no limit
                            copy = blocks.copy(block.input_signature().sizeof_stream_item(port))
                            copy.set_max_output_buffer(max(limit, 2))
                            graph.disconnect(source, (block, port))
                            graph.connect(source, copy, (block, port))
                        assert_same(graph.finish(), wanted)
                        self.assertLessEqual(block.max_output_buffer(0), 4096)

    @unittest.skipIf("SBSTACK_SANITIZED" in os.environ, "the sanitizers slow it down")
    def test_many_tags_on_one_item_take_linear_time(self):
        many = [tag(12, "note", i) for i in range(12000)]
        for name, (make, inputs, outputs, _) in cases().items():
            with self.subTest(name):
                graph = Graph(make(), inputs, four_frames(inputs, many), outputs)
                before = time.process_time()
                graph.finish()
                self.assertLess(time.process_time() - before, 1)  # pair by pair, it takes several
                self.assertEqual(len(notes(graph)), len(many))

    def test_a_tag_is_a_copy_only_if_its_type_and_content_agree_at_every_depth(self):
        def values(wrap):
            zeros = [c32(np.zeros(64)), f32(np.zeros(64)), pmt.make_s32vector(64, 0),
                     pmt.make_u8vector(64, 0), pmt.make_u8vector(0, 0), pmt.from_long(0),
                     pmt.from_uint64(0), pmt.from_double(0), pmt.from_double(np.nan)]
            return [tag(0, "note", wrap(value)) for value in zeros]

        for wrap in (lambda value: value, lambda value: pmt.make_vector(2, value), pmt.make_tuple,
                     lambda value: pmt.cons(pmt.PMT_T, value),
                     lambda value: pmt.dict_add(pmt.make_dict(), pmt.PMT_T, pmt.list1(value))):
            tags = {0: values(wrap)[::2], 1: values(wrap)}
            block = sbstack.hard_detector(2, 2, QAM, **LINK)
            self.assertEqual(len(notes(Graph(block, antennas(np.ones((1, 2))), tags).finish())), 9)


class PacketBlocks(gr_unittest.TestCase):
    def test_a_wifi_link_works_under_any_limit_and_keeps_to_it(self):
        sent = [RNG.bytes(size) for size in (1, 3000, 200)]
        for limit in 1, 4096:
            top, sink = gr.top_block(), blocks.message_debug()
            transmitter, receiver = sbstack.wifi_transmitter(2, mcs=12), sbstack.wifi_receiver(2)
            monitor, curves = sbstack.wifi_channel_monitor(2), blocks.vector_sink_f(64)
            monitor.set_max_output_buffer(0, limit)
            top.connect(monitor, curves)
            top.msg_connect(receiver, "pdus", monitor, "pdus")
            for port in range(2):
                transmitter.set_max_output_buffer(port, limit)
                top.connect((transmitter, port), (receiver, port))
            top.msg_connect(receiver, "pdus", sink, "store")
            air.post(transmitter, sent, last=True)
            top.run()
            self.assertEqual([pmt.to_python(sink.get_message(i))[1].tobytes()
                              for i in range(sink.num_messages())], sent)
            self.assertLessEqual(transmitter.max_output_buffer(0), 4096)
            self.assertTrue(curves.data())

    def test_the_wifi_transmitter_gives_the_same_items_and_tags_in_small_pieces(self):
        def run(most):
            block = sbstack.wifi_transmitter(2, mcs=15, gap=1, pad_to=9)
            block.set_max_noutput_items(most)
            x, tags, _ = air.send_through(block, [air.pdu(b"frame", tx_time=2), b"next"])
            return x, sorted((one.offset, str(one.key), str(one.value)) for one in tags)

        for most in 1, 7, 333:
            np.testing.assert_equal(run(most), run(1 << 20))

    def test_a_wifi_receiver_that_waits_for_input_does_not_hold_up_an_idle_transmitter(self):
        top = gr.top_block()
        top.connect(transmitter := sbstack.wifi_transmitter(1, gap=1),
                    receiver := sbstack.wifi_receiver(1))
        with air.running(top):
            for count in 1, 2, 3:
                air.post(transmitter, [b"frame"])
                wait_for(lambda: receiver.stats()["frames"] == count)
                air.post(transmitter, [pmt.PMT_T])  # its next call has no output
                wait_for(lambda: transmitter.stats()["refused"] == count)

    @unittest.skipIf("SBSTACK_SANITIZED" in os.environ, "the sanitizers slow it down")
    def test_many_tags_on_one_item_take_the_wifi_receiver_linear_time(self):
        x = air.send_through(sbstack.wifi_transmitter(1), [b"frame"])[0]
        graph = Graph(block := sbstack.wifi_receiver(1), [x[0].astype("c8")],
                      [tag(500, "note", i) for i in range(12000)], [])
        before = time.process_time()
        graph.finish()
        self.assertLess(time.process_time() - before, 1)
        self.assertEqual(block.stats()["frames"], 1)


class Delay(gr_unittest.TestCase):
    def queued_llrs(self, *limited, starts=1, awaited=0):
        """The LLRs that can wait for a decoder whose reader is slow. Where GNU Radio does not
        report the buffer's size, the most that were seen to wait: `awaited` or more."""
        def queued():
            return chain["detector"].nitems_written(0) - chain["decoder"].nitems_read(0)

        top, pace = gr.top_block(), blocks.throttle(1, 100)
        chain = {"detector": sbstack.soft_detector(2, 2, QAM, **LINK),
                 "decoder": sbstack.viterbi_decoder(CODE, 100)}
        for rx in range(2):
            top.connect(blocks.null_source(8), (chain["detector"], rx))
        for name in limited:
            chain[name].set_max_output_buffer(4096)
        pace.set_max_noutput_items(1)
        top.connect(*chain.values(), pace, blocks.null_sink(1))
        for _ in range(starts):
            top.start()
            wait_for(lambda: pace.nitems_written(0) > 10 and queued() >= awaited)
            top.stop()
            top.wait()
        self.assertEqual([block.relative_rate() for block in chain.values()], [4, 0.5])
        if (size := chain["detector"].max_output_buffer(0)) < 0:
            return max(queued(), awaited)
        self.assertLessEqual(queued(), size)
        return size

    def test_a_limit_on_either_block_shortens_the_queue_and_none_keeps_it_long(self):
        for starts in (1, 2):
            self.assertEqual(self.queued_llrs("detector", "decoder", starts=starts), 4096)
            self.assertEqual(self.queued_llrs("detector", starts=starts), 4096)
            self.assertLessEqual(self.queued_llrs("decoder", starts=starts), 16384)
            most = (1 << 18) - 1000  # of the buffer
            self.assertGreaterEqual(self.queued_llrs(starts=starts, awaited=most), most)

    def test_the_decoder_asks_a_stock_block_for_a_large_buffer_by_default(self):
        graph = Graph(sbstack.viterbi_decoder(CODE, 8), [np.ones(20, np.float32)]).finish()
        self.assertGreaterEqual(buffer_size(graph.sources[0]), 1 << 18)


if __name__ == "__main__":
    gr_unittest.main()
