# SPDX-License-Identifier: GPL-3.0-or-later
"""wifi_transmitter, wifi_receiver and wifi_channel_monitor: PDUs, tags and the ends of streams."""
import zlib

import air
import numpy as np
import pmt
from flowgraphs import log_of, tag, wait_for
from gnuradio import blocks, gr, gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal

RNG = np.random.default_rng(16)
FORMATS = [
    dict(format="legacy", mcs=7, bandwidth=20e6),
    dict(format="ht", mcs=12, bandwidth=40e6, short_guard=True),
    dict(format="ht", mcs=3, bandwidth=20e6, stbc=1, ldpc=True, scrambler_seed=17),
    dict(format="vht", mcs=8, bandwidth=40e6, streams=2, group_id=63, partial_aid=300),
]


def send(messages, n_tx=2, bandwidth=20e6, **options):
    return air.send_through(sbstack.wifi_transmitter(n_tx, bandwidth, **options), messages)


def hear(y, tags=(), pieces=None, rate=20e6, **options):
    block = sbstack.wifi_receiver(len(y), rate, **{"bandwidth": rate, **options})
    return air.receive_through(block, air.add_noise(RNG, y, 1e-4), tags, pieces)


def values(tags, key):
    return [(one.offset, pmt.to_python(one.value)) for one in tags if str(one.key) == key]


class Paused(gr.sync_block):
    """A source that gives its samples, and then neither more nor an end."""

    def __init__(self, samples, name="paused"):
        super().__init__(name, None, [np.complex64])
        self.samples = samples

    def work(self, _, outputs):
        piece = self.samples[self.nitems_written(0):][:len(outputs[0])]
        outputs[0][:len(piece)] = piece
        return len(piece)


class Transmitter(gr_unittest.TestCase):
    def test_each_pdu_chooses_its_format_and_a_received_one_is_sent_again_as_it_was(self):
        sent = [RNG.bytes(200) for _ in FORMATS]
        x, _, _ = send([air.pdu(frame, **given) for frame, given in zip(sent, FORMATS)],
                       bandwidth=40e6, gap=1)
        frames, metadata, _ = hear(x, rate=40e6)
        self.assertEqual(frames, sent)
        for given, found in zip(FORMATS, metadata):
            self.assertEqual({key: found[key] for key in given}, given)
        again = [air.pdu(frame, **found) for frame, found in zip(frames, metadata)]
        assert_array_equal(send(again, bandwidth=40e6, gap=1, mcs=9, ldpc=True)[0], x)

    def test_the_options_are_defaults_within_their_own_generation(self):
        messages = [b"a", air.pdu(b"b", mcs=2), air.pdu(b"c", format="g")]
        _, metadata, _ = hear(send(messages, mcs=9, streams=2, ldpc=True)[0])
        self.assertEqual([(m["format"], m["mcs"], m["streams"], m["ldpc"]) for m in metadata],
                         [("ht", 9, 2, True), ("ht", 2, 1, True), ("legacy", 0, 1, False)])

    def test_the_default_format_suits_the_bandwidth(self):
        for rate, name in (10e6, "legacy"), (40e6, "ht"), (80e6, "vht"):
            (found,) = hear(send([b"frame"], 1, rate)[0], rate=rate)[1]
            self.assertEqual((found["format"], found["bandwidth"]), (name, rate))

    def test_the_core_sends_the_same_samples_for_the_same_arguments(self):
        for rate, options in (10e6, {}), (40e6, dict(samp_rate=80e6, mcs=8)), (80e6, dict(stbc=1)):
            x = sbstack.core.wifi_encode(b"frame", bandwidth=rate, n_tx=2, **options)
            assert_array_equal(send([b"frame"], 2, rate, **options)[0], x)

    def test_a_burst_has_the_standards_length_and_its_time_on_every_port(self):
        times = [air.rx_time(7.25), pmt.from_double(8.5),
                 pmt.cons(pmt.from_uint64(9), pmt.from_double(0.75))]
        messages = [pmt.cons(pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), time),
                             pmt.make_u8vector(96, 0)) for time in times]
        block = sbstack.wifi_transmitter(2, format="legacy", window=0, gap=2, amplitude=0.2)
        top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
        for port, sink in enumerate(sinks):
            top.connect((block, port), sink)
        air.post(block, messages, last=True)
        top.run()
        length = 400 + 80 * 35 + 160  # 100 bytes at 6 Mbit/s are 35 symbols
        for sink in sinks:
            self.assertEqual(values(sink.tags(), "packet_len"),
                             [(i * length, length) for i in range(3)])
            self.assertEqual(values(sink.tags(), "tx_time"),
                             [(0, (7, 0.25)), (length, (8, 0.5)), (2 * length, (9, 0.75))])
            assert_allclose(np.std(sink.data()[:length - 160]), 0.2, rtol=0.05)

    def test_bursts_are_padded_oversampled_and_steered_on_request(self):
        x, tags, _ = send([b"frame"] * 2, pad_to=2048, samp_rate=40e6,
                          mapping=[[0.6], [0.8j]])
        self.assertEqual(values(tags, "packet_len"), [(0, 4096), (4096, 4096)])  # from 2080
        frames, metadata, _ = hear(x, rate=40e6, bandwidth=20e6)
        self.assertEqual(frames, [b"frame"] * 2)
        channel = metadata[0]["csi"].reshape(-1, 2)
        assert_allclose(channel[:, 1] / channel[:, 0], 0.8j / 0.6, atol=0.1)

    def test_a_bad_pdu_costs_only_itself(self):
        bad = [pmt.PMT_T, air.pdu(b""), air.pdu(bytes(5000), format="legacy"),
               air.pdu(bytes(70000), mcs=7), *(air.pdu(b"four", **given) for given in [
                   dict(mcs=16), dict(mcs=-1), dict(mcs=1.5), dict(mcs="3"), dict(mcs=2**40),
                   dict(format="ax"), dict(format=1), dict(ldpc=2), dict(bandwidth=40e6),
                   dict(bandwidth=np.nan), dict(scrambler_seed=128), dict(tx_time=-1.0),
                   dict(tx_time="now"), dict(tx_time=(1, np.nan)), dict(frame_sizes=[1, 2]),
                   dict(frame_sizes=[5, -1]), dict(frame_sizes=4),
                   dict(format="legacy", frame_sizes=[2, 2])])]
        x, tags, stats = send([one for message in bad for one in (message, b"good")])
        self.assertEqual(stats, dict(packets=len(bad), refused=len(bad), backlog=0, dropped=0))
        assert_array_equal(x, send([b"good"] * len(bad))[0])
        self.assertEqual(len(tags), len(bad))

    def test_the_log_names_a_bad_pdus_fault(self):
        log = log_of("import air, qa_wifi_blocks as qa\n"
                     "qa.send([air.pdu(b'x', ldpc='yes'), air.pdu(b'x', frame_sizes=[3])])\n"
                     "qa.send([air.pdu(b'x', tx_time=1)], continuous=True)")
        for words in "ldpc is the symbol 'yes'", "frame_sizes add up to 3", "has a tx_time":
            self.assertIn(words, log)

    def test_bad_options_are_refused_by_name(self):
        for options, words in [(dict(mcs=16), "needs 3 antennas"), (dict(gap=-1), "gap is -1"),
                               (dict(bandwidth=25e6), "bandwidth is 25"),
                               (dict(samp_rate=25e6), "samp_rate is 25"),
                               (dict(mapping=np.eye(3)), "mapping has a matrix of 3 rows"),
                               (dict(primary=1), "primary is 1"), (dict(mcss=1), "'mcss'")]:
            self.assertRaisesRegex(ValueError, words, sbstack.wifi_transmitter, 2, **options)
        self.assertRaisesRegex(ValueError, "needs 2", sbstack.wifi_transmitter(1).set_mcs, 8)


class Receiver(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.sent = [RNG.bytes(100 + 40 * i) for i in range(6)]
        cls.x, tags, _ = send(cls.sent, 1, mcs=2, window=0)
        cls.starts = [one.offset for one in tags]

    def test_frames_come_in_order_with_any_threads_and_pieces(self):
        for threads, pieces in (1, None), (3, None), (2, 300):
            frames, metadata, stats = hear(self.x, pieces=pieces, threads=threads)
            self.assertEqual(frames, self.sent)
            self.assertEqual((stats["frames"], stats["samples"]), (6, self.x.shape[1]))
            assert_allclose([found["offset"] for found in metadata], self.starts, atol=4)

    def test_the_metadata_measures_the_signal(self):
        y = air.add_noise(RNG, air.shift_frequency(np.vstack([self.x, -self.x]), 0.004), 0.01)
        for found in air.receive_through(sbstack.wifi_receiver(2), 0.1 * y)[1]:
            assert_allclose([found[key] for key in ("level_db", "noise_db", "snr_db")],
                            [-20, -40, 20], atol=1.5)
            assert_allclose(found["frequency_offset"], 80e3, atol=3e3)
            assert_allclose(sum(found["time"]), found["offset"] / 20e6)
            channel = found["csi"].reshape(len(found["carriers"]), 2, 1)
            assert_allclose(np.mean(channel[:, 1] / channel[:, 0]), -1, atol=0.1)

    def test_the_metadata_has_the_names_and_values_of_the_cores_frames(self):
        y = air.add_noise(RNG, np.pad(self.x, ((0, 0), (100, 0))), 1e-3)
        metadata = air.receive_through(sbstack.wifi_receiver(1, 10e6, 10e6), y)[1]
        for found, frame in zip(metadata, sbstack.core.wifi_decode(y, 10e6, 10e6), strict=True):
            self.assertEqual(found.keys(), vars(frame).keys())
            self.assertEqual(found.pop("format"), frame.format)
            for key, value in {**found, "time": sum(found["time"])}.items():
                assert_allclose(value, np.ravel(getattr(frame, key)), rtol=1e-6, err_msg=key)

    def test_the_time_follows_rx_time_across_a_jump(self):
        tags = [tag(0, "rx_time", air.rx_time(0.9999, 1_700_000_000)),
                tag(self.starts[3], "rx_time", air.rx_time(5.5, 1_700_000_000))]
        times = [found["time"] for found in hear(self.x, tags, threads=2)[1]]
        wanted = [*(0.9999 + np.array(self.starts[:3]) / 20e6),
                  *(5.5 + (np.array(self.starts[3:]) - self.starts[3]) / 20e6)]
        assert_allclose([whole - 1_700_000_000 + part for whole, part in times], wanted, rtol=0,
                        atol=3e-7)

    def test_a_damaged_frame_of_an_aggregate_is_left_out_or_marked(self):
        sent = [RNG.bytes(400) for _ in range(3)]
        x = send([air.pdu(b"".join(sent), frame_sizes=[400] * 3)], 1, mcs=4)[0]
        x[:, 720 + 30 * 80:720 + 32 * 80] = air.gaussian(RNG, 1, 160)  # a frame has 21 symbols
        self.assertEqual(hear(x)[0], sent[::2])
        frames, metadata, stats = hear(x, keep_failed=True)
        self.assertEqual([(m["subframe"], m["subframes"], m["crc_ok"]) for m in metadata],
                         [(0, 3, True), (1, 3, False), (2, 3, True)])
        self.assertEqual((metadata[1]["crc"], len(frames[1])), (zlib.crc32(sent[1]), 400))
        self.assertEqual((stats["frames"], stats["failed_frames"]), (2, 1))

    def test_the_end_of_the_input_gives_the_frames_of_an_unfinished_aggregate(self):
        x = send([air.pdu(bytes(range(200)) * 3, frame_sizes=[200] * 3)], 1, mcs=1)[0]
        self.assertEqual(hear(x[:, :-500], threads=2)[0], [bytes(range(200))] * 2)

    def test_a_pause_holds_no_frame_back(self):
        for threads in 1, 3:
            top, sink = gr.top_block(), blocks.message_debug()
            block = sbstack.wifi_receiver(1, threads=threads)
            source = Paused(air.add_noise(RNG, self.x, 1e-3)[0])
            top.connect(source, block)
            top.msg_connect(block, "pdus", sink, "store")
            with air.running(top):
                wait_for(lambda: sink.num_messages() == block.stats()["frames"] == 6, 20)
                self.assertEqual(block.nitems_read(0), self.x.shape[1])
                self.assertGreater(block.frame_rate(), 0)
                self.assertEqual(block.frame_rate(), 0)

    def test_the_stats_port_ends_with_every_total_and_a_second_run_counts_on(self):
        top, block = gr.top_block(), sbstack.wifi_receiver(1)
        source, sink = blocks.vector_source_c(self.x[0]), blocks.message_debug()
        top.connect(source, block)
        top.msg_connect(block, "stats", sink, "store")
        for frames in 6, 12:
            top.run()
            source.rewind()
            self.assertEqual(pmt.to_python(sink.get_message(sink.num_messages() - 1)),
                             block.stats())
            self.assertEqual(block.stats()["frames"], frames)

    def test_only_a_radio_makes_it_live_and_a_live_one_sheds_when_it_is_late(self):
        for name, live, wanted in [("usrp_source", None, True), ("recording", None, False),
                                   ("usrp_source", False, False), ("udp_source", True, True)]:
            block = sbstack.wifi_receiver(1, 80e6, live=live, max_delay=1e-6)
            top, source = gr.top_block(), Paused(send([b"x"] * 40, 1, samp_rate=80e6)[0][0], name)
            top.connect(source, blocks.copy(gr.sizeof_gr_complex), block)
            with air.running(top):
                wait_for(lambda: block.nitems_read(0) == len(source.samples))
            stats = block.stats()
            self.assertEqual((block.live(), stats["shed_packets"] > 0), (wanted, wanted))
            self.assertEqual(stats["frames"] + stats["shed_packets"], 40)

    def test_bad_options_are_refused_by_name(self):
        for options, words in [(dict(samp_rate=10e6), "samp_rate is 1"),
                               (dict(thread=2), "'thread'"),
                               (dict(threads="2"), "threads is '2'"), (dict(live="no"), "live is"),
                               (dict(stats_interval=-1), "stats_interval is -1")]:
            self.assertRaisesRegex(ValueError, words, sbstack.wifi_receiver, 2, **options)


class Monitor(gr_unittest.TestCase):
    def curves(self, *messages):
        top, block = gr.top_block(), sbstack.wifi_channel_monitor(2, 40e6)
        sinks = [blocks.vector_sink_f(128) for _ in range(3)]
        for port, sink in enumerate(sinks):
            top.connect((block, port), sink)
        air.post(block, messages, last=True)
        top.run()
        return np.array([sink.data()[-128:] for sink in sinks])

    def test_a_narrow_packets_channel_is_drawn_at_its_frequency(self):
        x = send([air.pdu(b"frame", bandwidth=20e6)], bandwidth=40e6, mcs=8, primary=1)[0]
        (found,) = hear(np.diag([1, 0.25]) @ x, rate=40e6)[1]
        condition, strong, weak = curves = self.curves(air.pdu(b"frame", **found))
        assert_array_equal(np.flatnonzero(curves.any(0)), 96 + np.arange(-28, 29))
        assert_allclose([condition[68:125], (strong - weak)[68:125]], 12, atol=1)
        assert_allclose(strong[68:125], found["snr_db"] + 10 * np.log10(2 / (1 + 1 / 16)), atol=1)

    def test_a_pdu_without_a_fitting_channel_draws_nothing(self):
        odd = dict(csi=np.ones(5, "c8"), carriers=[1, 2], antenna_level_db=np.ones(2, "f4"))
        for message in pmt.PMT_T, b"frame", air.pdu(b"frame", **odd):
            self.assertEqual(self.curves(message).size, 0)


if __name__ == "__main__":
    gr_unittest.main()
