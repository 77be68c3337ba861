# SPDX-License-Identifier: GPL-3.0-or-later
"""ofdm_tx and ofdm_rx with every setting, through channels that NumPy makes."""
import itertools

import air
import numpy as np
import pmt
from flowgraphs import wait_for
from gnuradio import blocks, digital, gr, gr_unittest, sbstack

RATES = ["1/2", "2/3", "3/4", "5/6"]


class Link(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(14)

    def payloads(self, *sizes):
        return [self.rng.bytes(size) for size in sizes]

    def through(self, x, n_rx, snr_db=30, taps=4):
        """Rayleigh multipath, with noise before and after. The SNR is that of one transmitter."""
        y = air.convolve(np.pad(x, ((0, 0), (333, 500))),
                         air.multipath(self.rng, n_rx, len(x), taps=taps))
        return air.add_noise(self.rng, y, 10 ** (-snr_db / 10))

    def assert_delivers(self, n_tx, n_rx, sizes=(1, 300, 1500), snr_db=30, tx={}, rx={}, **both):
        sent = self.payloads(*sizes)
        x = air.send_through(sbstack.ofdm_tx(n_tx, **tx, **both), sent)[0]
        got, metadata, stats = air.receive_through(sbstack.ofdm_rx(n_tx, n_rx, **rx, **both),
                                                   self.through(x, n_rx, snr_db))
        self.assertTrue(got == sent, (n_tx, n_rx, tx, rx, both, stats))
        return x, metadata


class Settings(Link):
    def test_the_antenna_counts_are_enough(self):
        for n_tx, n_rx in (1, 1), (2, 2), (3, 4), (4, 4), (8, 8), (2, 16):
            self.assert_delivers(n_tx, n_rx)

    def test_every_fft_size_and_prefix(self):
        for fft_len, cp_len in (64, 8), (64, 64), (128, 9), (256, 64), (1536, 108), (4096, 288):
            self.assert_delivers(2, 2, fft_len=fft_len, cp_len=cp_len, tx={"order": 16})

    def test_the_receiver_follows_each_pdus_own_modulation_code_and_rate(self):
        choices = [{"order": order, "fec": fec, "rate": rate} for order, fec, rate in
                   itertools.product([2, 4, 8, 16, 64, 256], ["convolutional", "ldpc"], RATES)]
        sent = self.payloads(*self.rng.integers(1, 600, len(choices)))
        x = air.send_through(sbstack.ofdm_tx(2), [air.pdu(payload, **choice) for payload, choice
                                                  in zip(sent, choices)])[0]
        got, metadata, _ = air.receive_through(sbstack.ofdm_rx(2, 3), self.through(x, 3, 40))
        self.assertTrue(got == sent)
        self.assertEqual([{key: one[key] for key in choices[0]} for one in metadata], choices)

    def test_a_packet_lasts_as_long_as_its_rate_says(self):
        for fec, rate in itertools.product(["convolutional", "ldpc"], RATES):
            transmitter = sbstack.ofdm_tx(2, order=16, fec=fec, rate=rate)
            x = air.send_through(transmitter, [bytes(20000)])[0]
            message, coded = map(int, rate.split("/"))
            symbols = 8 * 20000 * coded / message / (2 * 52 * 4)
            self.assertAlmostEqual(x.shape[1] / 80 - 10, symbols, delta=3.5)

    def test_the_shortest_and_the_longest_payload(self):
        for fec in "convolutional", "ldpc":
            self.assert_delivers(2, 2, (1, 65535, 1), tx={"order": 64, "fec": fec})

    def test_space_time_codes(self):
        self.assert_delivers(2, 1, code="alamouti", snr_db=20)
        self.assert_delivers(2, 2, code="golden", tx={"order": 16})

    def test_every_detector(self):
        for algorithm in "layered", "ep", "mmse":
            self.assert_delivers(2, 3, rx={"algorithm": algorithm})

    def test_a_constellation_of_ones_own(self):
        x, metadata = self.assert_delivers(1, 2, constellation=digital.constellation_8psk().base())
        self.assertEqual(metadata[0]["order"], 8)
        carriers = np.fft.fft(x[0, -64:])[1:29]
        np.testing.assert_allclose(abs(carriers), abs(carriers[0]), rtol=1e-4)  # no QAM of 8 does

    def test_only_the_chosen_carriers_are_sent(self):
        stock = [k for k in range(-26, 27) if k not in (-21, -7, 0, 7, 21)]
        for options, used in [({"data_carriers": range(3, 21), "pilot_carriers": [2, 22]},
                               [*range(2, 21), 22]),
                              ({"data_carriers": [stock]}, [*range(1, 27), *range(38, 64)])]:
            x, _ = self.assert_delivers(2, 2, **options)
            power = (abs(np.fft.fft(x.reshape(-1, 80)[:, 16:])) ** 2).mean(axis=0)
            self.assertEqual(np.flatnonzero(power > 1e-6).tolist(), used)

    def test_scattered_pilots_follow_a_channel_that_training_cannot(self):
        sent, comb = self.payloads(3000, 3000), {"pilot_spacing": 8, "pilot_shift": 3}
        delivered = []
        for both, rx in ({}, {}), (comb, {"doppler": 0.0125}):
            x = air.send_through(sbstack.ofdm_tx(2, order=16, **both), sent)[0]
            x = np.pad(x, ((0, 0), (200, 200)))
            y = sum(air.convolve(air.shift_frequency(x, shift / 64), air.multipath(self.rng, 3, 2))
                    for shift in (-0.01, 0.002, 0.009))
            delivered.append(air.receive_through(sbstack.ofdm_rx(2, 3, **both, **rx),
                                                 air.add_noise(self.rng, y, 0.01))[0])
        self.assertTrue(delivered == [[], sent])

    def test_a_comb_that_stands_still(self):
        self.assert_delivers(2, 2, pilot_spacing=5)

    def test_a_bad_setting_names_itself(self):
        both = {"n_tx": 9, "fft_len": 32, "cp_len": 65, "data_carriers": [0, 1],
                "pilot_carriers": [5, 5], "pilot_spacing": 2, "pilot_shift": 3, "code": "none such",
                "constellation": [1, 2, 3]}
        tx = {"order": 6, "fec": "turbo", "rate": "7/8", "amplitude": -1, "gap": -1,
              "max_backlog": -1}
        rx = {"n_rx": 0, "samp_rate": 0, "clock_ppm": -1, "doppler": 1, "algorithm": "guess",
              "stats_interval": -1, "order": 4, "no_such_option": 1}
        for make, usual, bad in [(sbstack.ofdm_tx, {"n_tx": 2}, {**both, **tx}),
                                 (sbstack.ofdm_rx, {"n_tx": 2, "n_rx": 2}, {**both, **rx})]:
            for name, value in bad.items():
                with self.subTest(name), self.assertRaisesRegex(ValueError, name):
                    make(**{**usual, name: value})


class Transmitter(Link):
    def test_bursts_have_their_length_time_and_amplitude(self):
        messages = [air.pdu(bytes(900), tx_time=2.25), bytes(2000),
                    pmt.cons(pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), air.rx_time(7.5)),
                             pmt.init_u8vector(1, [0]))]
        x, tags, _ = air.send_through(sbstack.ofdm_tx(2, amplitude=0.2, gap=3), messages)
        by_key = {key: [(t.offset, pmt.to_python(t.value)) for t in tags if str(t.key) == key]
                  for key in ("packet_len", "tx_time")}
        starts, lengths = zip(*by_key["packet_len"])
        self.assertEqual([*starts, x.shape[1]], [0, *np.cumsum(lengths)])
        self.assertEqual(by_key["tx_time"], [(0, (2, 0.25)), (starts[2], (7, 0.5))])
        self.assertEqual(len(tags), 5)
        burst = x[:, starts[1]:starts[2]]
        self.assertFalse(burst[:, -240:].any())
        np.testing.assert_allclose(burst[:, :-240].std(axis=1), 0.2, rtol=0.03)
        self.assertLess(abs(x).max(), 0.2 * 4.5)  # although the payloads are all zeros

    def test_a_burst_starts_with_the_formats_preamble(self):
        block = sbstack.ofdm_tx(3, 128, 9)
        preamble = np.array(block.format.preamble())
        x = air.send_through(block, [b"a"])[0]
        np.testing.assert_allclose(x[:, :preamble.shape[1]], preamble, atol=1e-4)
        field = x[:, :block.format.skip()]
        np.testing.assert_allclose(field[:, 32:], field[:, :-32], atol=1e-4)

    def test_a_bad_pdu_costs_only_itself(self):
        bad = [b"", bytes(65536), pmt.PMT_T, air.pdu(b"a", order=5), air.pdu(b"a", order="qpsk"),
               air.pdu(b"a", rate="1/3"), air.pdu(b"a", fec=1), air.pdu(b"a", tx_time="soon")]
        odd_metadata = pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_F), pmt.init_u8vector(1, list(b"b")))
        x, _, stats = air.send_through(sbstack.ofdm_tx(1), [b"a", *bad, odd_metadata, b"c"])
        self.assertEqual((stats["packets"], stats["refused"]), (3, len(bad)))
        self.assertEqual(air.receive_through(sbstack.ofdm_rx(1, 1), x)[0], [b"a", b"b", b"c"])


class Reports(Link):
    def test_the_metadata_is_that_of_the_channel(self):
        x = air.send_through(sbstack.ofdm_tx(2, 256, 64), self.payloads(500))[0]
        h = 0.01 * np.array([[1, 0.5j], [-0.5, 1]])
        y = air.shift_frequency(h @ np.pad(x, ((0, 0), (1000, 1000))), 3e3 / 1e6)
        time = gr.python_to_tag((0, pmt.intern("rx_time"), air.rx_time(5.5), pmt.PMT_F))
        (report,) = air.receive_through(sbstack.ofdm_rx(2, 2, 256, 64, samp_rate=1e6),
                                        air.add_noise(self.rng, y, 1.25e-6), [time])[1]
        self.assertAlmostEqual(report["offset"], 1000, delta=2)
        self.assertAlmostEqual(sum(report["time"]), 5.501, delta=3e-6)
        self.assertAlmostEqual(report["frequency_offset"], 3e3, delta=30)
        self.assertAlmostEqual(report["snr_db"], 20, delta=1)
        self.assertAlmostEqual(report["level_db"], 10 * np.log10(1.25e-4), delta=0.5)
        csi = np.reshape(report["csi"], (-1, 2, 2))  # with the timing in its phases
        np.testing.assert_allclose((csi / csi[:, :1, :1]).mean(axis=0), h / h[0, 0], atol=0.03)

    def watch(self, receiver, y, ports):
        top, sinks = gr.top_block(), [blocks.message_debug() for _ in ports]
        for rx, antenna in enumerate(y):
            top.connect(blocks.vector_source_c(antenna.tolist(), True), (receiver, rx))
        for port, sink in zip(ports, sinks):
            top.msg_connect(receiver, port, sink, "store")
        with air.running(top):
            wait_for(lambda: all(sink.num_messages() for sink in sinks))
        return [sink.get_message(0) for sink in sinks]

    def test_the_stats_port_speaks_although_no_packet_comes(self):
        receiver = sbstack.ofdm_rx(1, 1, stats_interval=0.01)
        stats = pmt.to_python(self.watch(receiver, air.gaussian(self.rng, 1, 9999), ["stats"])[0])
        self.assertEqual(stats.keys(), receiver.stats().keys())
        self.assertEqual([stats[name] for name in ("bursts", "bad_headers", "mismatched", "packets",
                                                   "interrupted", "crc_errors", "truncated")],
                         [0] * 7)

    def test_the_stream_ports_show_the_constellation(self):
        for n_rx, code in (3, None), (1, "alamouti"), (3, "golden"):
            x = air.send_through(sbstack.ofdm_tx(2, order=16, code=code), self.payloads(1500))[0]
            receiver = sbstack.ofdm_rx(2, n_rx, code=code)
            for message in self.watch(receiver, self.through(x, n_rx, 40), ["stream0", "stream1"]):
                points = np.array(pmt.c32vector_elements(pmt.cdr(message)))
                distances = abs(points[:, None] - sbstack.core.qam(16))
                self.assertEqual((len(points), len(set(distances.argmin(axis=1)))), (1024, 16))
                self.assertTrue(0.002 < distances.min(axis=1).mean() < 0.05, code)


if __name__ == "__main__":
    gr_unittest.main()
