# SPDX-License-Identifier: GPL-3.0-or-later
"""ofdm_rx under what radios do to samples."""
import air
import numpy as np
from flowgraphs import tag
from gnuradio import gr_unittest, sbstack
from ofdm.qa_ofdm import Link


class Faults(Link):
    def send(self, sizes=(400,) * 3, fft_len=64, **options):
        """The payloads, their samples, and where each burst starts after through()."""
        sent = self.payloads(*sizes)
        x, tags, _ = air.send_through(sbstack.ofdm_tx(2, fft_len, fft_len // 4, **options), sent)
        return sent, x, [333 + one.offset for one in tags]

    def receive(self, y, fft_len=64, tags=(), pieces=None, **options):
        receiver = sbstack.ofdm_rx(2, len(y), fft_len, fft_len // 4, **options)
        got, _, stats = air.receive_through(receiver, y, tags, pieces)
        return got, stats

    def test_any_gain_on_each_antenna_and_dc(self):
        sent, x, _ = self.send(order=16)
        y = self.through(x, 2) + [[0.5], [-0.3j]]
        for gains in [1e-9, 1e-9], [3e4, 3e4], [1e-4, 1e3]:
            self.assertTrue(self.receive(y * np.c_[gains])[0] == sent, gains)

    def test_two_carrier_spacings_and_40_ppm(self):
        for fft_len, size in (64, 8000), (1024, 20000), (4096, 20000):
            sent, x, _ = self.send((size, 100), fft_len, order=16)
            for sign in 1, -1:
                y = air.shift_frequency(air.resample(x, 40 * sign), 2 * sign / fft_len)
                got, stats = self.receive(self.through(y, 3, 22), fft_len)
                self.assertTrue(got == sent, (fft_len, sign, stats))

    def test_an_antenna_that_is_weak_or_dead(self):
        for n_rx, code in (2, "alamouti"), (3, None):
            sent, x, _ = self.send(code=code)
            y = self.through(x, n_rx, snr_db=300)
            y[0] *= 10 ** (-30 / 20)
            y = air.add_noise(self.rng, y, 10 ** (-15 / 10))
            self.assertTrue(self.receive(y, code=code)[0] == sent)
            y[0] = 0
            self.assertTrue(self.receive(y, code=code)[0] == sent)

    def test_a_damaged_header_or_payload_costs_one_packet_and_is_counted(self):
        sent, x, starts = self.send()
        for first, end, value, counter in [(4, 10, 0, "bad_headers"), (12, 30, 0, "crc_errors"),
                                           (12, 30, np.nan, "crc_errors")]:
            damaged = x.copy()
            damaged[:, starts[1] - 333:][:, 80 * first:80 * end] = value
            got, stats = self.receive(self.through(damaged, 2))
            self.assertTrue(got == [sent[0], sent[2]], (counter, stats))
            self.assertEqual((stats["bursts"], stats[counter]), (3, 1))

    def test_lost_samples_cost_one_packet_with_or_without_a_tag(self):
        sent, x, starts = self.send((400, 3000, 400))
        cut = starts[1] + 2000
        y = np.delete(self.through(x, 2), np.s_[cut:cut + 9001], axis=1)
        times = [tag(0, "rx_time", air.rx_time(0)), tag(cut, "rx_time", air.rx_time(1))]
        for tags in [], times:
            got, stats = self.receive(y, tags=tags, samp_rate=1e6)
            self.assertTrue(got == [sent[0], sent[2]], stats)
            self.assertEqual((stats["interrupted"], stats["crc_errors"]), (1, 1))

    def test_a_transmitter_with_other_settings_is_named(self):
        _, x, _ = self.send(code="golden")
        got, stats = self.receive(self.through(x, 2))
        self.assertEqual((got, stats["mismatched"]), ([], 3))

    def test_small_pieces_small_buffers_and_no_sample_after_the_last_packet(self):
        sent, x, _ = self.send((1, 200, 1))
        self.assertTrue(self.receive(x, pieces=37)[0] == sent)
        transmitter, receiver = sbstack.ofdm_tx(2, 1024, 64, 64), sbstack.ofdm_rx(2, 2, 1024, 64)
        transmitter.set_max_output_buffer(1)
        receiver.set_max_output_buffer(1)
        self.assertTrue(air.receive_through(receiver, air.send_through(transmitter, sent)[0])[0]
                        == sent)

    def test_headers_are_read_at_an_snr_that_bpsk_payloads_do_not_survive(self):
        x = air.send_through(sbstack.ofdm_tx(1, order=2), self.payloads(*[200] * 40))[0]
        y = air.add_noise(self.rng, x, 10 ** (2 / 10))
        stats = air.receive_through(sbstack.ofdm_rx(1, 1), y)[2]
        self.assertGreater(stats["crc_errors"], max(stats["packets"], 4 * stats["bad_headers"]))


if __name__ == "__main__":
    gr_unittest.main()
