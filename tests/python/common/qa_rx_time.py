# SPDX-License-Identifier: GPL-3.0-or-later
"""An rx_time tag ends a packet only if the time has jumped."""
import tempfile

import air
import numpy as np
import pmt
from flowgraphs import tag
from gnuradio import blocks, gr, gr_unittest, sbstack

EPOCH = 1_700_000_000


class RxTime(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rng = np.random.default_rng(4)
        cls.y = air.add_noise(rng, air.transmit(9, [rng.bytes(300) for _ in range(8)])[0], 1e-3)
        cls.length = cls.y.shape[1] // 8
        cls.places = [0, *(i * cls.length + 1200 + 31 * i for i in range(8))]  # in each one's data

    def stamps(self, rate, jumps=None):
        """`jumps` has the samples that the time skips at some of the tags."""
        skipped = np.cumsum([(jumps or {}).get(i, 0) for i in range(len(self.places))])
        return [tag(at, "rx_time", air.rx_time(0.9999 + (at + more) / rate, EPOCH))
                for at, more in zip(self.places, skipped)]

    def assert_interrupted(self, count, tags, **options):
        stats = air.receive(self.y, tags, **options)[2]
        self.assertEqual((stats["interrupted"], stats["packets"]), (count, 8 - count))
        if "samp_rate" not in options:  # this receiver would resample
            stats = air.receive_through(sbstack.wifi_receiver(2), self.y, tags, **options)[2]
            self.assertEqual((stats["interrupted"], stats["frames"]), (count, 8 - count))

    def test_a_time_that_runs_on_is_no_loss_at_any_rate_named_or_not(self):
        for rate in 20e6, 5e6, 25e6, 100e6 / 7, 30.72e6:
            with self.subTest(rate):
                self.assert_interrupted(0, self.stamps(rate))
                self.assert_interrupted(0, self.stamps(rate)[1:])
        self.assert_interrupted(0, self.stamps(1234567.8), samp_rate=1234567.8)
        self.assert_interrupted(0, [*self.stamps(1234567.8), tag(0, "rx_rate", 1234567.8)])

    def test_an_odd_rate_that_nothing_names_is_learnt_from_the_first_interval(self):
        self.assert_interrupted(1, self.stamps(1234567.8))

    def test_a_jump_either_way_ends_one_packet(self):
        for samples in 3, -3, 10**8, -10**4:
            with self.subTest(samples):
                self.assert_interrupted(1, self.stamps(20e6, {4: samples}))
        self.assert_interrupted(1, self.stamps(20e6, {1: 1}))
        self.assert_interrupted(2, self.stamps(5e6, {3: 7, 4: 90}))
        self.assert_interrupted(1, [*self.stamps(5e6, {1: 7}), tag(0, "rx_rate", 5e6)])

    def test_a_resampler_leaves_the_rate_tag_wrong_and_rounds_each_place(self):
        tags = [tag(int(i * 1002 * 0.8 + 0.5), "rx_time", air.rx_time(i * 1002 / 25e6))
                for i in range(40)]
        self.assert_interrupted(0, [tag(0, "rx_rate", 25e6), *tags])

    def test_a_new_rate_holds_from_its_tag_on(self):
        seconds = np.cumsum([0, *np.diff(self.places) / ([3.3e6] * 4 + [1234567.8] * 4)])
        self.assert_interrupted(0, [
            tag(0, "rx_rate", 3.3e6), tag(self.places[4], "rx_rate", 1234567.8),
            *(tag(at, "rx_time", air.rx_time(now)) for at, now in zip(self.places, seconds))])

    def test_each_antenna_has_its_own_clock(self):
        late = [tag(at, "rx_time", air.rx_time(5 + at / 20e6)) for at in self.places]
        self.assert_interrupted(0, {0: self.stamps(20e6), 1: late})
        self.assert_interrupted(1, {0: late, 1: self.stamps(20e6, {5: 40})})

    def test_in_small_pieces(self):
        self.assert_interrupted(1, self.stamps(5e6, {6: 3}), pieces=150)

    def test_a_file_meta_recording_with_other_tags_in_it(self):
        with tempfile.NamedTemporaryFile() as file:
            top, replayed = gr.top_block(), blocks.vector_sink_c()
            sink = blocks.file_meta_sink(gr.sizeof_gr_complex, file.name, 12.5e6, 1,
                                         blocks.GR_FILE_FLOAT, True, 1000, pmt.make_dict(), False)
            notes = [tag(at, "note", 1) for at in self.places[1::2]]
            top.connect(blocks.vector_source_c(self.y[0], False, 1, notes), sink)
            top.run()
            sink.close()
            top = gr.top_block()
            top.connect(blocks.file_meta_source(file.name), replayed)
            top.run()
        self.assertGreater(sum(str(one.key) == "rx_time" for one in replayed.tags()), 16)
        self.assert_interrupted(0, replayed.tags())


if __name__ == "__main__":
    gr_unittest.main()
