# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors in a flowgraph that is changed, overloaded and stopped while it runs."""
import time

import numpy as np
import pmt
import reference as ref
from flowgraphs import Graph, antennas, buffer_size, c32, tag, wait_for
from gnuradio import blocks, gr, gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal


class Running(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(5)

    def start(self, graph):
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        graph.start()
        return graph

    def hopeless_link(self, make, clean, noisy, vlen=1):
        """12x12 256-QAM that turns into pure noise. Returns the block, graph and clean bits."""
        h = ref.rayleigh(self.rng, 12, 12)
        y, labels, _ = ref.transmit(self.rng, h, ref.qam(256), 60, clean)
        y = np.concatenate([y, 10 * ref.rayleigh(self.rng, noisy, 12)])
        block = make(12, 12, sbstack.qam(256), channel=h, noise_var=0.001, vlen=vlen)
        return block, Graph(block, antennas(y)), ref.to_bits(labels, ref.qam(256)).ravel()

    def assert_stops_within_a_second(self, graph):
        before = time.process_time()  # unlike the wall clock, other load cannot stretch it
        graph.stop()
        graph.wait()
        self.assertLess(time.process_time() - before, 1)

    def test_output_keeps_coming_when_the_signal_turns_to_noise(self):
        for make in (sbstack.hard_detector, sbstack.soft_detector):
            block, graph, bits = self.hopeless_link(make, 2000, 6000)
            self.start(graph)
            seen = 2000
            for _ in range(4):
                before = time.process_time()
                wait_for(lambda: block.stats()["vectors"] > seen)
                self.assertLess(time.process_time() - before, 3)
                seen = block.stats()["vectors"]
            self.assert_stops_within_a_second(graph)
            assert_array_equal(graph.data()[:len(bits)] > 0, bits)
            self.assertLess(seen, 8000)
            self.assertEqual(block.stats()["vectors"] * 96, block.nitems_written(0))

    def test_stop_cuts_short_an_item_of_many_hopeless_carriers(self):
        block, graph, _ = self.hopeless_link(sbstack.soft_detector, 1, 8191, vlen=8192)
        self.start(graph)
        before = time.process_time()
        wait_for(lambda: time.process_time() > before + 0.3)
        self.assert_stops_within_a_second(graph)
        self.assertEqual(block.stats()["vectors"], 0)

    def test_unlock_leaves_no_stale_channel_and_keeps_a_steady_one(self):
        for channels in (1, 40):
            h = ref.rayleigh(self.rng, channels, 2, 2)
            # The source starts each pass at item 0, whose tag is near the end of the last pass.
            y = np.roll(np.repeat(h @ ref.qam(16)[[9, 4]], 40000 // channels, axis=0), 500, axis=0)
            tags = [tag(500 + 1000 * i, "csi", c32(matrix)) for i, matrix in enumerate(h)]
            block = sbstack.hard_detector(2, 2, sbstack.qam(16), algorithm="exhaustive")
            graph, split = gr.top_block(), blocks.vector_to_streams(8, 2)
            sink = blocks.vector_sink_b(8)
            graph.connect(blocks.vector_source_c(y.ravel().tolist(), True, 2, tags), split)
            for rx in range(2):
                graph.connect((split, rx), (block, rx))
            graph.connect(block, blocks.stream_to_vector(1, 8), sink)
            self.start(graph)
            for _ in range(6):
                seen = len(sink.data())
                wait_for(lambda: len(sink.data()) > seen + 8 * 2000)
                graph.lock()
                graph.unlock()
            graph.stop()
            graph.wait()
            bits = np.reshape(sink.data(), (-1, 8))
            erased = ~bits.any(axis=1)
            self.assertTrue((bits[~erased] == [1, 0, 0, 1, 0, 1, 0, 0]).all())
            self.assertLess(erased.mean(), 0.5)
            self.assertEqual(erased.sum() == 500, channels == 1)

    def test_a_restart_begins_with_a_whole_vector(self):
        block = sbstack.hard_detector(2, 2, sbstack.qam(16), channel=np.eye(2), vlen=11)
        graph = Graph(block, antennas(np.tile(ref.qam(16)[[0b1000, 0]], (11, 1))), repeat=True)
        block.set_max_noutput_items(3)
        for _ in range(5):
            graph.sinks[0].reset()
            self.start(graph)
            wait_for(lambda: len(graph.data()) >= 96)
            graph.stop()
            graph.wait()
            assert_array_equal(graph.data()[:96], np.arange(96) % 8 == 0)

    def test_a_limit_on_the_output_buffer_also_keeps_the_input_buffers_small(self):
        sizes = []
        for limit in (None, 4096):
            block = sbstack.hard_detector(2, 2, sbstack.qam(4), channel=np.eye(2))
            if limit:
                block.set_max_output_buffer(limit)
            graph = Graph(block, antennas(np.ones((5000, 2)))).finish()
            assert_array_equal(graph.data().reshape(-1, 2)[:, 0], np.ones(10000))
            self.assertEqual(block.relative_rate(), 4)
            sizes.append(buffer_size(graph.sources[0]))
        self.assertGreaterEqual(sizes[0], 4 * sizes[1])

    def test_setters_apply_while_running_and_a_bad_value_changes_nothing(self):
        h, y = ref.rayleigh(self.rng, 2, 2, 2), ref.rayleigh(self.rng, 1, 2)
        block = sbstack.soft_detector(2, 2, sbstack.qam(4), channel=h[0], noise_var=1)
        graph = Graph(block, antennas(y), repeat=True)
        probe = blocks.probe_signal_vf(4)
        graph.disconnect(block, graph.sinks[0])
        graph.connect(block, blocks.stream_to_vector(4, 4), probe)
        self.start(graph)

        def llrs(h, noise_var, **options):
            return ref.Exhaustive(y[0], h, ref.qam(4), noise_var, **options).llrs()

        last = llrs(h[1], 2, tx_evm=0.5)
        for setter, value, wanted in [
                (block.set_channel, h[1], llrs(h[1], 1)), (block.set_noise_var, 2, llrs(h[1], 2)),
                (block.set_tx_evm, 0.5, last), (block.set_llr_scale, 3, 3 * last),
                (block.set_llr_clip, 0.01, 3 * np.clip(last, -0.01, 0.01)),
                (block.set_channel, None, np.zeros(4))]:
            counted = block.stats()["vectors"]
            setter(value)
            with self.assertRaisesRegex(ValueError, "llr_clip"):
                block.set_llr_clip(-1)
            wait_for(lambda: np.allclose(probe.level(), wanted, atol=0.005))
            self.assertGreater(block.stats()["vectors"], counted)

    def test_the_stats_port_reports_the_counters_and_the_load(self):
        h = ref.rayleigh(self.rng, 4, 4)
        y = ref.transmit(self.rng, h, ref.qam(16), 5, 100)[0]
        block = sbstack.hard_detector(4, 4, sbstack.qam(16), channel=h, max_nodes=10,
                                      stats_interval=1e-9)
        graph, monitor = Graph(block, antennas(y)), blocks.message_debug()
        graph.msg_connect(block, "stats", monitor, "store")
        self.start(graph)

        def last():
            count = monitor.num_messages()
            return pmt.to_python(monitor.get_message(count - 1)) if count else {"vectors": 0}

        wait_for(lambda: last()["vectors"] == 100)
        self.assertEqual({key: last()[key] for key in block.stats()}, block.stats())
        self.assertGreater(last()["truncated"], 0)
        self.assertTrue(0 < last()["load"] <= 1)
        first = pmt.to_python(monitor.get_message(0))
        assert_allclose(first["nodes_per_vector"], first["nodes"] / first["vectors"])
        block.reset_stats()
        self.assertFalse(any(block.stats().values()))


if __name__ == "__main__":
    gr_unittest.run(Running)
