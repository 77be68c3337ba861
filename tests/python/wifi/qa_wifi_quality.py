# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that the packet receiver gets with its default settings, against other receivers.

benchmarks/wifi_error_rate.py has the whole curves.
"""
import air
import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core

GAP = [(0, 0), (100, 100)]


def send(rng, count, size, format, mcs, channel):
    """Returns the frames, and the samples that `channel` makes of their packets."""
    frames = [rng.bytes(size) for _ in range(count)]
    y = np.hstack([np.pad(channel(core.wifi_encode(frame, format, mcs, window=0)), GAP)
                   for frame in frames])
    return frames, air.shift_frequency(y, 0.0025)


def rayleigh(rng, n_rx):
    return lambda x: air.convolve(x, air.multipath(rng, n_rx, len(x))) / np.sqrt(len(x))


def jakes(rng, n_rx, cycles_a_sample, paths=8, taps=3):
    """Each tap of each link is a sum of paths that come from random directions."""
    def channel(x):
        shape = (taps, n_rx, len(x), paths)
        power = np.exp(-np.arange(taps))
        gains = air.gaussian(rng, *shape) * np.sqrt(power / power.sum())[:, None, None, None]
        shifts = cycles_a_sample * np.cos(rng.uniform(0, np.pi, shape))
        times = np.arange(0, x.shape[1] + 8, 8)  # a step is far below the noise
        h = np.sum(gains[..., None] * np.exp(2j * np.pi * shifts[..., None] * times), 3)
        h = np.repeat(h, 8, -1)[..., :x.shape[1]] / np.sqrt(paths * len(x))
        return sum(np.roll(np.sum(h[tap] * x, 1), tap, 1) for tap in range(taps))
    return channel


class qa_wifi_quality(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(16)

    def noisy(self, y, snr_db):
        return air.add_noise(self.rng, y, 10 ** (-snr_db / 10)).astype("c8")

    def count(self, y, frames, **options):
        got = set(map(bytes, core.wifi_decode(y, **options)))
        self.assertLessEqual(got, set(frames))
        return len(got)

    def test_it_gets_more_frames_than_wifi_rx_and_mmse_where_they_lose_many(self):
        for mcs, n_rx, size, snr_db in [(0, 4, 20, -4), (4, 1, 300, 14), (11, 2, 300, 12),
                                        (15, 2, 1000, 24), (20, 3, 20, 13), (31, 4, 1000, 23.5)]:
            with self.subTest(mcs=mcs):
                frames, y = send(self.rng, 30, size, "ht", mcs, rayleigh(self.rng, n_rx))
                y = self.noisy(y, snr_db)
                ours = self.count(y, frames)
                self.assertGreater(ours, len(air.receive(y)[0]))
                if mcs >= 8:
                    self.assertGreater(ours, self.count(y, frames, mmse=True) + 5)

    def test_a_failed_checksum_gets_a_second_try(self):
        frames, y = send(self.rng, 30, 500, "ht", 27, rayleigh(self.rng, 4))
        receiver = core.WifiReceiver(4)
        receiver.receive(self.noisy(y, 12.5))
        self.assertGreater(receiver.stats()["whole_refined"], 10)

    def test_legacy_packets_need_2_db_less_than_in_gr_ieee802_11(self):
        """Its best equaliser loses 10% at these SNRs in white noise."""
        for mcs, size, snr_db in (0, 63, 4.1), (4, 340, 12.2), (7, 624, 20.9):
            with self.subTest(mcs=mcs):
                frames, y = send(self.rng, 40, size - 4, "legacy", mcs, lambda x: x)
                self.assertGreaterEqual(self.count(self.noisy(y, snr_db - 2), frames), 38)

    def test_1500_bytes_survive_600_hz_of_doppler(self):
        frames, y = send(self.rng, 20, 1500, "ht", 11, jakes(self.rng, 2, 600 / 20e6))
        y = self.noisy(y, 35)
        self.assertEqual(self.count(y, frames), 20)
        self.assertLess(len(air.receive(y)[0]), 5)

    def test_a_burst_costs_only_the_frames_that_it_hits(self):
        def jam(y):
            return air.add_noise(self.rng, y, 10)

        bursts = [(np.negative, 1200, 100, 0), (jam, 1200, 100, 0), (jam, 4100, 800, 2),
                  (np.zeros_like, 4100, 800, 2)]
        for mcs, size in (7, 600), (15, 1200):
            frames = [self.rng.bytes(size) for _ in range(5)]
            x = np.pad(core.wifi_encode(frames, "ht", mcs, n_tx=2), GAP)
            for burst, first, length, hit in bursts:
                with self.subTest(mcs=mcs, burst=burst.__name__, first=first):
                    y = x.copy()
                    y[:, first:first + length] = burst(y[:, first:first + length])
                    got = map(bytes, core.wifi_decode(self.noisy(y, 37)))
                    self.assertEqual([frames.index(frame) for frame in got],
                                     [i for i in range(5) if i != hit])


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_quality)
