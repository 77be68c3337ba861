# SPDX-License-Identifier: GPL-3.0-or-later
"""wifi_rx on what radios really do."""

import json
import re
import resource
import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, gr_unittest, sbstack

import air
from flowgraphs import tag, wait_for
from reference import own_process, shared_data

NOISE = 2e-3


def resident_megabytes():
    return int(own_process("statm").read_text().split()[1]) * resource.getpagesize() / 1e6


class Faults(gr_unittest.TestCase):
    """Eight packets of two streams of 16-QAM, back to back, on three antennas."""

    def setUp(self):
        self.rng = np.random.default_rng(11)
        self.sent = [self.rng.bytes(600) for _ in range(8)]
        x = air.transmit(11, self.sent)[0]
        self.length = x.shape[1] // 8
        self.clean = air.shift_frequency(air.convolve(x, air.multipath(self.rng, 3, 2)), 0.006)
        self.y = air.add_noise(self.rng, self.clean, NOISE)

    def assert_all_arrive(self, y):
        self.assertEqual([self.sent.index(one) for one in air.receive(y)[0]], list(range(8)))

    def test_lost_samples_cost_at_most_their_own_packet_with_or_without_rx_time(self):
        now = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5))
        losses = [(100, 50), (250, 3), (450, 100), (700, 900), (1000, 1), (self.length - 300, 300)]
        for start, count in losses:
            at = 3 * self.length + start
            y = np.delete(self.y, np.s_[at:at + count], 1)
            for tags in [tag(0, "rx_time", now), tag(at, "rx_time", now)], []:
                arrived = {self.sent.index(one) for one in air.receive(y, tags)[0]}
                self.assertEqual(arrived | {3}, set(range(8)), (start, count, len(tags)))

    def test_rx_time_ends_the_packet_at_once(self):
        at = 3 * self.length + 1000
        y = np.delete(self.y, np.s_[at:at + 7], 1)
        stats = air.receive(y, [tag(at, "rx_time", pmt.PMT_T)])[2]
        self.assertEqual((stats["interrupted"], stats["packets"]), (1, 7))

    def test_a_dead_antenna(self):
        for rx, left in enumerate([0, air.add_noise(self.rng, 0 * self.y[0], NOISE), np.nan]):
            y = self.y.copy()
            y[rx] = left
            self.assert_all_arrive(y)

    def test_an_antenna_with_20_db_less_signal(self):
        self.assert_all_arrive(air.add_noise(self.rng, self.clean * [[0.1], [1], [1]], NOISE))

    def test_an_antenna_with_20_db_less_gain_still_counts_in_full(self):
        self.assert_all_arrive(self.y[:2] * [[1], [0.1]])

    def test_an_antenna_that_is_five_samples_late(self):
        self.y[1] = np.roll(self.y[1], 5)
        self.assert_all_arrive(self.y[:2])

    def test_dc_offsets_up_to_20_db_above_the_signal(self):
        for level in 0.1, 1, 14:
            self.assert_all_arrive(self.y + level * np.array([[1], [1j], [-0.6 - 0.8j]]))

    def test_a_transmitter_that_leaks_its_carrier(self):
        leak = air.shift_frequency(np.full(self.y.shape, 0.5), 0.006)
        self.assert_all_arrive(self.y + leak + 0.3j)

    def test_an_input_that_clips_a_tenth_of_its_values(self):
        limit = np.quantile(abs(self.y.real), 0.9)
        self.assert_all_arrive(self.y.view(float).clip(-limit, limit).view(complex))

    def test_a_tone_20_db_below_the_signal(self):
        self.assert_all_arrive(self.y + air.shift_frequency(np.full(self.y.shape, 0.14), 0.11))

    def test_a_recording_that_is_cut_short_gives_the_packets_before_the_cut(self):
        with tempfile.TemporaryDirectory(suffix=" with spaces") as folder:
            for whole, extra_bytes in (8, 0), (5, 3), (5, 8 * 300 + 5), (5, 8 * 1100), (0, 8):
                top, receiver = gr.top_block(), sbstack.wifi_rx(3)
                for rx, antenna in enumerate(self.y.astype("c8")):
                    size = 8 * whole * self.length + extra_bytes + 800 * rx  # of unequal lengths
                    path = Path(folder, f"antenna {rx}.c64")
                    path.write_bytes(antenna.tobytes()[:size])
                    top.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), (receiver, rx))
                top.run()
                self.assertEqual(receiver.stats()["packets"], whole, extra_bytes)


class AntennasAndTones(gr_unittest.TestCase):
    """No antenna and no carrier may blind the receiver."""

    def setUp(self):
        self.rng = np.random.default_rng(4)

    def link(self, mcs, n_rx, snr_db, count, size=100):
        """Packets of unit power, each through a channel of its own and with its own offset."""
        x = air.transmit(mcs, [self.rng.bytes(size)], gap=3)[0]
        bursts = []
        for _ in range(count):
            y = air.convolve(x, air.multipath(self.rng, n_rx, len(x)))
            y /= np.sqrt(np.mean(abs(y[:, :-240]) ** 2))
            bursts.append(air.shift_frequency(y, self.rng.uniform(-0.007, 0.007)))
        return air.add_noise(self.rng, np.hstack(bursts), 10 ** (-snr_db / 10))

    def tone(self, y, carrier, level_db):
        phases = np.exp(2j * np.pi * self.rng.random((len(y), 1)))
        return air.shift_frequency(np.ones(y.shape) * phases, carrier / 64) * 10 ** (level_db / 20)

    def test_an_antenna_without_the_signal_loses_no_packet(self):
        for mcs, n_rx, snr_db in (0, 1, 6), (7, 1, 33), (12, 2, 27):
            y = self.link(mcs, n_rx, snr_db, 20)
            noise = air.gaussian(self.rng, 6, y.shape[1])
            extras = {"unplugged": 0 * y[:1], "six of noise": noise * 10 ** (-snr_db / 20),
                      "40 dB louder": 100 * noise[:1], "160 dB louder": 1e8 * noise[:1],
                      "DC": 0 * y[:1] + 3, "tone on a carrier": self.tone(y[:1], 16, 20),
                      "tone between two": self.tone(y[:1], -3.3, 40) + noise[:1]}
            for name, extra in extras.items():
                stats = air.receive(np.vstack([extra, y]))[2]
                self.assertEqual(stats["packets"], 20, (mcs, name))

    def test_an_antenna_with_the_signal_and_a_tone_or_more_gain_loses_no_packet(self):
        for mcs, n_rx, snr_db in (0, 2, 9), (7, 2, 36), (12, 3, 27):
            y = self.link(mcs, n_rx, snr_db, 15)
            for carrier, level_db in (16, 0), (7, -5), (9.4, 0), (20.1, 20), (-3, 40):
                spoilt = np.vstack([y[:1] + self.tone(y[:1], carrier, level_db), y[1:]])
                self.assertEqual(air.receive(spoilt)[2]["packets"], 15, (mcs, carrier, level_db))
            y[0] *= 100
            self.assertEqual(air.receive(y)[2]["packets"], 15, mcs)

    def test_a_tone_8_db_below_the_signal_on_every_antenna_costs_at_most_one_in_30(self):
        for mcs, n_rx, snr_db in (0, 1, 30), (0, 2, 5), (3, 1, 25):
            y = self.link(mcs, n_rx, snr_db, 30)
            for carrier in 16, 19.2, -7, 7.2, 12.5, 0.5, -27.6, 31:  # pilots lie at +-7 and +-21
                stats = air.receive(y + self.tone(y, carrier, -8))[2]
                self.assertGreaterEqual(stats["packets"], 29, (mcs, n_rx, carrier))

    def test_the_window_follows_the_clock_past_a_tone_on_a_pilot_and_a_loud_antenna(self):
        sent = [self.rng.bytes(4000)]
        y = air.resample(air.transmit(0, sent, gap=1)[0], 200)  # 20 samples by the end
        y = air.add_noise(self.rng, y + self.tone(y, 21, -8), 1e-2)
        y = np.vstack([y, 100 * air.gaussian(self.rng, *y.shape)])
        self.assertTrue(air.receive(y, clock_ppm=200)[0] == sent)

    def test_the_snr_is_that_of_the_antennas_that_hear_the_packet(self):
        y = self.link(3, 1, 20, 20)
        metadata = air.receive(np.vstack([y, 100 * air.gaussian(self.rng, *y.shape)]))[1]
        self.assertAlmostEqual(np.mean([meta["snr_db"] for meta in metadata]), 20, delta=1)

    def test_a_vht_packet_is_skipped_once_and_raises_no_other_count(self):
        with np.load(shared_data("wifi/vht.npz")) as data:
            records = json.loads(data["meta"].tobytes())
            packets = [data[f"iq{i}"] @ [1, 1j] / 2048 for i, record in enumerate(records)
                       if record["packets"][0]["mhz"] == 20] * 3
        y = np.hstack([air.convolve(np.pad(x, ((0, 0), (0, 200))),
                                    air.multipath(self.rng, 1, len(x))) for x in packets])
        stats = air.receive(air.add_noise(self.rng, y, 1e-3 * np.mean(abs(y) ** 2)))[2]
        self.assertEqual((stats["skipped"], stats["bad_headers"], stats["accepted"]),
                         (len(packets), 0, 0))


class Live(gr_unittest.TestCase):
    def test_the_last_packet_of_a_burst_comes_out_and_the_algorithm_switches(self):
        top, sink = gr.top_block(), blocks.message_debug()
        transmitter, receiver = sbstack.wifi_tx(12), sbstack.wifi_rx(2, stats_interval=1e-6)
        counters = blocks.message_debug()
        top.msg_connect(receiver, "stats", counters, "store")
        plots = {port: blocks.message_debug() for port in ("llrs", "condition")}
        for port, gain in enumerate((1, 0.1)):
            top.connect((transmitter, port), blocks.multiply_const_cc(gain), (receiver, port))
        top.msg_connect(receiver, "pdus", sink, "store")
        for port, plot in plots.items():
            top.msg_connect(receiver, port, plot, "store")
        top.start()
        try:
            for count, (algorithm, size) in enumerate([("auto", 1), ("mmse", 3000), ("auto", 77)]):
                receiver.set_algorithm(algorithm)
                before = receiver.stats()["multiplications"]
                transmitter.framer.to_basic_block()._post(pmt.intern("pdus"), air.pdu(bytes(size)))
                wait_for(lambda: sink.num_messages() > count)
                self.assertEqual(pmt.length(pmt.cdr(sink.get_message(count))), size)
                self.assertEqual(receiver.stats()["multiplications"] > before, algorithm == "mmse")
            wait_for(lambda: all(p.num_messages() for p in [*plots.values(), counters]))
        finally:
            top.stop()
            top.wait()
        self.assertIn("nodes_per_vector", pmt.to_python(counters.get_message(0)))
        self.assertGreater(receiver.packet_rate(), 0)
        self.assertEqual(receiver.packet_rate(), 0)
        llrs, condition = (pmt.to_python(pmt.cdr(p.get_message(0))) for p in plots.values())
        np.testing.assert_allclose(abs(llrs), 16)
        np.testing.assert_allclose(condition, np.full(52, 20), atol=0.1)

    def test_packets_flow_again_after_an_unlock_or_a_restart_in_mid_packet(self):
        top, transmitter, receiver = gr.top_block(), sbstack.wifi_tx(2), sbstack.wifi_rx(1)
        top.connect(transmitter, blocks.throttle(gr.sizeof_gr_complex, 2e6), receiver)
        for _ in range(400):
            transmitter.framer.to_basic_block()._post(pmt.intern("pdus"), air.pdu(bytes(6000)))
        top.start()
        try:
            for steps in [(top.lock, top.unlock), (top.stop, top.wait, top.start)] * 2 + [()]:
                wanted = receiver.stats()["packets"] + 3
                wait_for(lambda: receiver.stats()["packets"] >= wanted)
                for step in steps:
                    step()
        finally:
            top.stop()
            top.wait()

    def test_a_link_that_is_dropped_frees_its_buffers(self):
        def mappings():
            top, sink = gr.top_block(), blocks.message_debug()
            strobe = blocks.message_strobe(air.pdu(b"hello"), 1)
            transmitter, receiver = sbstack.wifi_tx(0), sbstack.wifi_rx(1)
            top.msg_connect(strobe, "strobe", transmitter, "pdus")
            top.connect(transmitter, receiver)
            top.msg_connect(receiver, "pdus", sink, "store")
            top.start()
            wait_for(sink.num_messages)
            top.stop()
            top.wait()
            shared = re.findall(r"^\S+ ...s ", own_process("maps").read_text(), re.MULTILINE)
            return len(shared)

        counts = [mappings() for _ in range(4)]
        self.assertLessEqual(counts[-1], counts[0])

    def run_without_packets(self, samples, noise, frequency=0, tone=0):
        top, receiver = gr.top_block(), sbstack.wifi_rx(1)
        head = blocks.head(gr.sizeof_gr_complex, samples)
        top.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, noise, 7, 1 << 14),
                    blocks.add_const_cc(tone), blocks.rotator_cc(2 * np.pi * frequency), head,
                    receiver)
        top.start()
        wait_for(lambda: head.nitems_written(0) >= samples // 10)
        early = resident_megabytes()
        top.wait()
        stats = receiver.stats()
        self.assertEqual((stats["accepted"], stats["skipped"], stats["vectors"]), (0, 0, 0))
        self.assertLess(resident_megabytes() - early, 4)

    def test_two_minutes_of_noise_at_1_ms_per_s_give_nothing_in_flat_memory(self):
        self.run_without_packets(120_000_000, noise=1)

    def test_a_steady_tone_at_any_level_gives_nothing_in_flat_memory(self):
        for frequency, noise in (1 / 16, 0), (0.0731, 0), (0.0731, 0.3), (-0.2, 1), (0.0731, 2):
            self.run_without_packets(20_000_000, noise, frequency, tone=1)


if __name__ == "__main__":
    gr_unittest.main()
