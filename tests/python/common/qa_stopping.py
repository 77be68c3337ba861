# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block stops within a second, at its limits and on the input that costs it most."""
import time

import air
import numpy as np
import pmt
import reference as ref
from flowgraphs import tag, wait_for
from gnuradio import blocks, gr, gr_unittest, sbstack

RNG = np.random.default_rng(13)
LONGEST_CODE, LONGEST_FRAME = [0o463, 0o535, 0o733, 0o744], 1 << 22
SLOW_LDPC = sbstack.core.LdpcCode.nr(8448, 25344, iterations=1000)


def noise(vlen=1, tags=(), items=1):
    return blocks.vector_source_c(ref.rayleigh(RNG, items * vlen).tolist(), True, vlen, list(tags))


class Stopping(gr_unittest.TestCase):
    def check(self, block, source, busy=lambda: True, outputs=None):
        """Every input gets the source, or its own. Other load cannot stretch processor time."""
        top, made = gr.top_block(), block.output_signature()
        for port in range(block.input_signature().min_streams()):
            top.connect(source[port] if isinstance(source, list) else source, (block, port))
        for port in range(outputs or made.min_streams()):
            top.connect((block, port), blocks.null_sink(made.sizeof_stream_item(port)))
        top.start()
        try:
            wait_for(busy)
            began = time.process_time()
            wait_for(lambda: time.process_time() > began + 0.1)
        finally:
            began = time.process_time()
            top.stop()
            top.wait()
        self.assertLess(time.process_time() - began, 1)

    def test_the_mapper_with_the_largest_code(self):
        code = tuple(ref.rayleigh(RNG, 2, 64 * 16, 32))
        block = sbstack.mapper(16, sbstack.qam(4096), vlen=8192, code=code)
        self.check(block, blocks.null_source(1))

    def test_the_coders_with_the_longest_code_and_frame(self):
        self.check(sbstack.conv_encoder(LONGEST_CODE, LONGEST_FRAME), blocks.null_source(1))
        block = sbstack.viterbi_decoder(LONGEST_CODE, LONGEST_FRAME, llr_bits=8)
        source = blocks.vector_source_f(RNG.normal(size=999).tolist(), True)
        self.check(block, source, lambda: source.nitems_written(0) > 4 * LONGEST_FRAME)

    def test_the_decoder_with_the_shortest_blocks_and_the_deepest_traceback(self):
        block = sbstack.viterbi_decoder(LONGEST_CODE, 1, mode="streaming", puncture=[1, 0, 0, 0])
        self.check(block, blocks.vector_source_f(RNG.normal(size=999).tolist(), True))

    def test_the_decoder_with_a_long_length_on_every_item(self):
        source = blocks.vector_source_f([0.5] * 64, True, 1,
                                        [tag(at, "packet_len", 4000) for at in range(64)])
        self.check(sbstack.viterbi_decoder(LONGEST_CODE, 0), source)

    def test_the_iterative_receiver_in_its_decoder(self):
        block = sbstack.iterative_receiver(1, 1, sbstack.qam(16), LONGEST_CODE, LONGEST_FRAME,
                                           iterations=64, channel=[1], noise_var=1, vlen=64)
        source = noise(64)
        began = []

        def past_the_first_detection():
            if not began and source.nitems_written(0) > LONGEST_FRAME // 64:
                began.append(time.process_time())
            return began and time.process_time() > began[0] + 1

        self.check(block, source, past_the_first_detection)

    def test_the_ldpc_decoder_in_a_frame_that_takes_many_seconds(self):
        block = sbstack.ldpc_decoder(SLOW_LDPC, frame_bits=200 * SLOW_LDPC.k)
        source = blocks.vector_source_f(RNG.normal(size=999).tolist(), True)
        self.check(block, source, lambda: block.stats()["codewords"] > 0)

    def test_the_iterative_receiver_in_its_ldpc_decoder(self):
        block = sbstack.iterative_receiver(1, 1, sbstack.qam(4), SLOW_LDPC, 200 * SLOW_LDPC.k,
                                           channel=[1], noise_var=1, vlen=64)
        source, began = noise(64, items=17), time.process_time()
        self.check(block, source, lambda: time.process_time() > began + 1)

    def test_the_iterative_receiver_in_a_hopeless_search(self):
        block = sbstack.iterative_receiver(16, 16, sbstack.qam(4096), [7, 5], 9000, noise_var=1e-3,
                                           channel=ref.rayleigh(RNG, 16, 16))
        self.check(block, noise())

    def test_a_detector_with_a_new_format_on_every_item(self):
        formats = [pmt.to_pmt({"constellation": ref.rayleigh(RNG, 4096)}) for _ in range(40)]
        tags = [tag(3000 + at, "mimo_format", formats[at % 40]) for at in range(5000)]
        self.check(sbstack.soft_detector(16, 16, sbstack.qam(4)), noise(1, tags, 8000))

    def test_a_detector_with_the_largest_item_and_a_row_on_every_port(self):
        row = pmt.to_pmt(ref.rayleigh(RNG, 8192 * 16))
        block = sbstack.hard_detector(16, 64, sbstack.qam(4), vlen=8192, csi_layout="rows")
        self.check(block, noise(8192, [tag(0, "csi", row)]))

    def test_the_consumer_with_the_largest_matrices(self):
        block = sbstack.channel_tag_consumer(16, 64, vlen=2048,
                                             channel=ref.rayleigh(RNG, 2048, 64, 16))
        self.check(block, noise(2048), outputs=66)

    def test_the_inserter_with_the_longest_training(self):
        frame = sbstack.frame_format(ref.rayleigh(RNG, 4096, 16), vlen=64, data_items=1)
        self.check(sbstack.training_inserter(frame), noise(64))

    def test_the_estimator_in_its_refinements(self):
        frame = sbstack.frame_format(ref.rayleigh(RNG, 8, 4), vlen=4096, data_items=64)
        block = sbstack.channel_estimator(4, frame, refinements=3, constellation=sbstack.qam(256))
        source = noise(4096, [tag(0, "frame", 0)], 72)
        self.check(block, source, lambda: source.nitems_written(0) >= 72)

    def test_the_estimator_with_short_frames_of_a_long_format(self):
        frame = sbstack.frame_format(ref.rayleigh(RNG, 16, 16), data_items=1 << 24)
        self.check(sbstack.channel_estimator(64, frame), noise(1, [tag(0, "frame", 0)], 17))

    def test_the_wifi_receiver_in_long_hopeless_packets_with_no_limit_on_its_effort(self):
        aggregate = air.pdu(RNG.bytes(10000) * 9, frame_sizes=[10000] * 9)
        x = air.send_through(sbstack.wifi_transmitter(4, format="vht", mcs=8, streams=4),
                             [aggregate])[0]
        x[:, 1200:] = air.add_noise(RNG, x[:, 1200:], 0.03)
        for threads in 1, 4:
            block = sbstack.wifi_receiver(4, effort=np.inf, threads=threads)
            sources = [blocks.vector_source_c(row, True) for row in air.add_noise(RNG, x, 1e-4)]
            self.check(block, sources, lambda: block.stats()["packets"] > 0)

    def test_the_wifi_transmitter_with_the_longest_packets_on_the_most_antennas(self):
        block = sbstack.wifi_transmitter(8, 80e6, samp_rate=160e6, ldpc=True)
        air.post(block, [air.pdu(bytes(19000), frame_sizes=[9500] * 2)] * 1000)
        self.check(block, None, lambda: block.stats()["packets"] > 0)


if __name__ == "__main__":
    gr_unittest.main()
