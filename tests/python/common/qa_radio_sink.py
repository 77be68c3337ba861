# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter in front of a radio: its ports, its backlog and its delay."""
import time

import air
import numpy as np
import pmt
from flowgraphs import Graph, buffer_size, log_of, tag, wait_for
from gnuradio import blocks, gr, gr_unittest, sbstack
from numpy.testing import assert_array_equal


class Radio(gr.basic_block):
    """Consumes as gr-soapy's sink does: port 0's count on every port. Where that sink would read
    past another port's data, this one counts an overrun. It stalls after `appetite` samples."""

    def __init__(self, n_tx, appetite=10**9):
        super().__init__("radio", [np.complex64] * n_tx, None)
        self.n_tx, self.appetite, self.overruns, self.pieces = n_tx, appetite, 0, []

    def general_work(self, inputs, _):
        self.overruns += len(inputs[0]) > min(map(len, inputs))
        count = min(*map(len, inputs), self.appetite - self.nitems_read(0))
        if count:
            self.pieces.append(np.array([port[:count] for port in inputs]))
        else:
            time.sleep(1e-3)
        self.consume_each(count)
        return 0

    def samples(self):
        return np.hstack(self.pieces)


def on_air(transmitter, radio):
    top = gr.top_block()
    for port in range(radio.n_tx):
        top.connect((transmitter, port), (radio, port))
    return top


def settled(count):
    """The value of count() once it is above 0 and has stopped growing."""
    wait_for(count)
    before = 0
    while before != (before := count()):
        time.sleep(0.3)
    return before


class InStep(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(3)

    def test_no_port_of_wifi_tx_lags_port_0(self):
        for mcs in 11, 27:
            sent = [self.rng.bytes(size) for size in self.rng.integers(1, 1500, 150)]
            transmitter, radio = sbstack.wifi_tx(mcs, gap=4), Radio(mcs // 8 + 1)
            air.post(transmitter, sent, last=True)
            on_air(transmitter, radio).run()
            self.assertEqual(radio.overruns, 0)
            self.assertTrue(air.receive(radio.samples())[0] == sent)

    def test_no_port_of_wifi_transmitter_lags_port_0(self):
        sent = [self.rng.bytes(size) for size in self.rng.integers(1, 1500, 100)]
        transmitter, radio = sbstack.wifi_transmitter(4, mcs=27), Radio(4)
        air.post(transmitter, sent, last=True)
        on_air(transmitter, radio).run()
        self.assertEqual(radio.overruns, 0)
        self.assertTrue(air.receive_through(sbstack.wifi_receiver(4), radio.samples())[0] == sent)

    def test_a_slow_port_overruns_the_radio_unless_an_aligner_follows(self):
        x = air.gaussian(self.rng, 2, 20000).astype("c8")
        for aligner in [], [sbstack.port_aligner(2)]:
            top, radio = gr.top_block(), Radio(2)
            for port, rate in enumerate([1e9, 2e5]):
                pace = blocks.throttle(gr.sizeof_gr_complex, rate)
                pace.set_max_noutput_items(500)
                top.connect(blocks.vector_source_c(x[port]), pace,
                            *((block, port) for block in [*aligner, radio]))
            top.run()
            self.assertEqual(radio.overruns == 0, bool(aligner))
            assert_array_equal(radio.samples(), x)

    def test_a_continuous_stream_has_whole_packets_with_zeros_between(self):
        self.assert_continuous(lambda **options: sbstack.wifi_tx(9, **options))
        self.assert_continuous(lambda **options: sbstack.wifi_transmitter(2, mcs=9, **options))

    def assert_continuous(self, make):
        sent = [self.rng.bytes(3000) for _ in range(5)]
        transmitter, radio = make(continuous=True), Radio(2, appetite=20000)
        top, tags = on_air(transmitter, radio), blocks.tag_debug(gr.sizeof_gr_complex, "")
        tags.set_display(False)
        tags.set_save_all(True)
        top.connect(transmitter, tags)
        with air.running(top):
            wait_for(lambda: radio.nitems_read(0) == 20000)
            air.post(transmitter, sent, last=True)
            radio.appetite = 10**9
            top.wait()
        y, bursts = radio.samples(), air.send_through(make(), sent)[0]
        self.assertFalse(y[:, :20000].any())
        self.assertEqual((radio.overruns, tags.num_tags()), (0, 0))
        for burst in np.hsplit(bursts, 5):
            y = y[:, y.any(0).argmax():]
            assert_array_equal(y[:, :burst.shape[1]], burst)
            y = y[:, burst.shape[1]:]
        self.assertFalse(y.any())

    def test_the_aligner_keeps_each_ports_tags_in_small_pieces(self):
        x = air.gaussian(self.rng, 3, 500).astype("c8")
        tags = {port: [tag(at, "packet_len", port) for at in range(0, 500, 7)] for port in range(3)}
        graph = Graph(sbstack.port_aligner(3), list(x), tags, ["complex64"] * 3).finish(5)
        for port in range(3):
            assert_array_equal(graph.data(port), x[port])
            self.assertEqual(graph.tags(port),
                             [(at, "packet_len", port) for at in range(0, 500, 7)])

    def test_a_bad_length_neither_stalls_nor_splits_the_bursts_after_it(self):
        x = np.arange(1, 401).astype("c8")
        for bad in 10**9, -1, "text":
            tags = [tag(at, "packet_len", 100 if at else bad) for at in range(0, 400, 100)]
            aligner = sbstack.port_aligner(1, continuous=True)
            y = Graph(aligner, [x], tags, ["complex64"]).finish(9).data()
            assert_array_equal(y[y != 0], x)
            for burst in x.reshape(4, 100)[1:]:
                assert_array_equal(y[(y == burst[0]).argmax():][:100], burst)


class Backlog(gr_unittest.TestCase):
    def test_waiting_pdus_are_counted_and_none_is_lost(self):
        self.assert_backlog(sbstack.wifi_tx(0))
        self.assert_backlog(sbstack.wifi_transmitter(1))

    def assert_backlog(self, transmitter):
        radio = Radio(1, appetite=0)
        sent = [bytes([i]) * 1000 for i in range(40)]
        with air.running(on_air(transmitter, radio)) as top:
            air.post(transmitter, sent)
            started = settled(lambda: transmitter.stats()["packets"])
            self.assertLess(started, 30)
            self.assertEqual(transmitter.stats()["backlog"], 40 - started)
            radio.appetite = 10**9
            air.post(transmitter, [], last=True)
            top.wait()
        self.assertEqual(transmitter.stats(),
                         {"packets": 40, "backlog": 0, "dropped": 0, "refused": 0})
        self.assertTrue(air.receive(radio.samples())[0] == sent)

    def test_the_limit_drops_the_newest(self):
        sent = [bytes([i]) for i in range(20)]
        x, _, stats = air.transmit(0, sent, max_backlog=6)
        self.assertEqual(stats, {"packets": 6, "backlog": 0, "dropped": 14, "refused": 0})
        self.assertEqual(air.receive(x)[0], sent[:6])
        limited = sbstack.wifi_transmitter(1, max_backlog=6)
        self.assertEqual(air.send_through(limited, sent)[2], stats)
        self.assertRaisesRegex(ValueError, "max_backlog is -1", sbstack.wifi_tx, 0, max_backlog=-1)

    def test_the_log_warns_at_each_doubling_and_at_the_limit(self):
        log = log_of("import air; air.transmit(7, [b'x'] * 2100)\n"
                     "air.transmit(7, [b'x'] * 4, max_backlog=3)")
        for words in "backlog is 1000 PDUs", "backlog is 2000 PDUs", "max_backlog is 3":
            self.assertEqual(log.count(words), 1, log)
        self.assertEqual(len(log.splitlines()), 3, log)


class BufferLimits(gr_unittest.TestCase):
    def test_a_link_works_under_any_limit(self):
        rng = np.random.default_rng(0)
        for mcs, limit in (0, 1), (31, 1), (31, 1024), (13, 4096), (20, 100000):
            sent, n = [rng.bytes(size) for size in (1, 3000, 200)], mcs // 8 + 1
            top, sink = gr.top_block(), blocks.message_debug()
            transmitter, receiver = sbstack.wifi_tx(mcs), sbstack.wifi_rx(n)
            for block in transmitter, receiver:
                block.set_max_output_buffer(limit)
            for port in range(n):
                top.connect((transmitter, port), (receiver, port))
            top.msg_connect(receiver, "pdus", sink, "store")
            air.post(transmitter, sent)
            with air.running(top):
                wait_for(lambda: sink.num_messages() == 3)
            self.assertTrue([bytes(pmt.u8vector_elements(pmt.cdr(sink.get_message(i))))
                             for i in range(3)] == sent, (mcs, limit))

    def test_a_limit_cuts_the_packets_under_way_in_the_transmitter(self):
        def under_way(limit):
            transmitter = sbstack.wifi_tx(0)
            if limit:
                transmitter.set_max_output_buffer(limit)
            air.post(transmitter, [bytes(100)] * 500)
            radio = Radio(1, appetite=0)
            with air.running(on_air(transmitter, radio)):
                return settled(lambda: transmitter.stats()["packets"])

        self.assertLess(under_way(4096), under_way(None) / 5)

    def test_a_limit_shrinks_the_receivers_buffers(self):
        def samples_held(limit):
            receiver = sbstack.wifi_rx(1)
            if limit:
                receiver.set_max_output_buffer(limit)
            top = gr.top_block()
            top.connect(blocks.vector_source_c([0] * 100), receiver)
            top.run()
            return 80 * buffer_size(receiver.sync) + 80 * buffer_size(receiver.detector) / 52

        self.assertLess(samples_held(4096), samples_held(None) / 10)


if __name__ == "__main__":
    gr_unittest.main()
