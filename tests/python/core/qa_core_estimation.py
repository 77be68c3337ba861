# SPDX-License-Identifier: GPL-3.0-or-later
"""core.FrameFormat and core.ChannelEstimator, on channels that move."""
import copy
import pickle

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core

WALSH = [[1, 1], [1, -1]]
USED = [k for k in range(-26, 27) if k]
QAM = core.qam(16)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def clarke(rng, doppler, samples, *shape):
    """Rayleigh processes [sample, ...] with Jakes's spectrum; doppler is in cycles a sample."""
    arrival, phase = rng.uniform(0, 2 * np.pi, (2, *shape, 8))
    angles = np.multiply.outer(2 * np.pi * doppler * samples, np.cos(arrival)) + phase
    return np.exp(1j * angles).sum(-1) / 8**0.5


class MovingLink:
    """2x2 16-QAM on 64 carriers with a prefix of 16, through taps that move with every sample."""

    def __init__(self, frame, frames=6, items=80, doppler=0.01, taps=7, seed=0):
        rng = np.random.default_rng(seed)
        self.labels = rng.integers(16, size=(frames, items, frame.data_vlen, 2))
        x = np.fft.ifft(np.fft.ifftshift(frame.insert(QAM[self.labels]), 2), axis=2, norm="ortho")
        powers = np.exp(-np.arange(taps) / 2)
        times = 80 * np.arange(x.shape[1])[:, None] + np.array([0, 63])
        ends = clarke(rng, doppler / 64, times, frames, 2, 2, taps) * (powers / powers.sum())**0.5
        ramp = np.linspace([1, 0], [0, 1], 64)  # a straight line is exact to 65 dB in a symbol
        delayed = np.stack([np.roll(x, delay, 2) for delay in range(taps)], -1)
        y = np.einsum("se,nefrtd,fnstd->fnsr", ramp, ends, delayed, optimize=True)
        self.clean = np.fft.fftshift(np.fft.fft(y, axis=2, norm="ortho"), 2)
        self.noise = gaussian(rng, *y.shape)
        self.data = (slice(None), *frame.data_index(items))
        response = np.fft.fftshift(np.fft.fft(ends.mean(1), 64), -1)
        self.h = response.transpose(1, 0, 4, 2, 3)[self.data]

    def received(self, snr_db):
        return self.clean + (2 * 10 ** (-snr_db / 10)) ** 0.5 * self.noise

    def errors(self, y, h):
        return np.mean(core.Detector(2, 2, QAM, output="labels").hard(y, h) != self.labels)

    def unexplained(self, found):
        return abs(found.y - np.einsum("...rt,...t->...r", found.H, QAM[self.labels])) ** 2


def scattered(**options):
    return core.FrameFormat(WALSH, vlen=64, data_carriers=USED,
                            **{"pilot_spacing": 8, "pilot_shift": 3, **options})


def estimator(frame, **options):
    return core.ChannelEstimator(2, frame, **{"doppler": 0.0125, "delay_spread": 6, **options})


class MovingChannels(gr_unittest.TestCase):
    def test_at_a_doppler_of_one_percent_the_loss_is_below_2_db(self):
        for name, frame in [("scattered", scattered()),
                            ("comb", scattered(pilot_spacing=5, pilot_shift=0))]:
            link = MovingLink(frame)
            for snr_db in (16, 26):
                with self.subTest(name, snr_db=snr_db):
                    found = estimator(frame).estimate(link.received(snr_db))
                    errors = link.errors(found.y, found.H)
                    known = [link.errors(link.received(snr_db - loss)[link.data], link.h)
                             for loss in (0, 1, 2)]
                    self.assertGreater(known[2] * link.labels.size, 200)
                    self.assertLess(errors, known[2])
                    print(f"{name} pilots at {snr_db} dB lose "
                          f"{np.interp(np.log(errors), np.log(known), (0, 1, 2)):.1f} dB")

    def test_a_filter_for_a_still_channel_fails_there_and_says_so(self):
        link = MovingLink(scattered(), frames=2)
        found = estimator(scattered(), doppler=0, tracking="none").estimate(link.received(26))
        self.assertGreater(link.errors(found.y, found.H), 0.3)
        self.assertGreater(found.noise_var.mean(), link.unexplained(found).mean() / 1.5)

    def test_the_noise_holds_the_estimates_error_where_that_is_large(self):
        link = MovingLink(scattered(), frames=100, items=3)
        found = estimator(scattered()).estimate(link.received(20))
        actual, reported = link.unexplained(found).mean(), found.noise_var.mean()
        self.assertGreater(actual, 1.25 * 0.02)
        self.assertAlmostEqual(reported / actual, 1, delta=0.08)

    def test_least_squares_counts_its_error_too(self):
        frame = core.FrameFormat(WALSH * 2, vlen=64)
        link = MovingLink(frame, frames=40, items=1, doppler=0)
        found = core.ChannelEstimator(2, frame).estimate(link.received(20))
        self.assertAlmostEqual(found.noise_var.mean() / 0.02, 1 + 2 / 4, delta=0.05)

    def test_each_antenna_has_its_own_noise_at_any_gain(self):
        link = MovingLink(scattered(), frames=2)
        received = link.clean + link.noise * [0.1, 1]
        for gain in (1e-9, 1, 1e9):
            found = estimator(scattered(), noise="antenna").estimate(gain * received)
            reported = np.einsum("fnkrr->r", found.noise_cov).real / found.noise_var.size
            actual = abs(found.y - np.einsum("...rt,...t->...r", found.H, QAM[link.labels]))
            np.testing.assert_allclose(reported, np.mean(actual**2, (0, 1, 2)), rtol=0.1)

    def test_a_single_carrier_is_followed_between_its_pilots(self):
        rng, frame = np.random.default_rng(1), core.FrameFormat(WALSH, pilot_interval=10)
        x = frame.insert(rng.choice(QAM, (3000, 1, 2)))
        h = clarke(rng, 1e-3, np.arange(len(x)), 1, 2, 2)
        y = np.einsum("nkrt,nkt->nkr", h, x) + 0.1 * gaussian(rng, *x.shape)
        found = core.ChannelEstimator(2, frame, doppler=1e-3).estimate(y)
        self.assertLess(2 * np.mean(abs(found.H - h[frame.data_index(3000)]) ** 2), 0.3 * 0.01)

    def test_silence_and_nan_give_no_channel(self):
        for value in (0, np.nan):
            found = estimator(scattered()).estimate(np.full((9, 64, 2), value))
            self.assertFalse(found.H.any())


class Formats(gr_unittest.TestCase):
    def test_each_transmitter_has_its_own_pilots_and_they_move(self):
        frame = core.FrameFormat(WALSH, vlen=12, pilot_spacing=6, pilot_shift=2)
        data = np.full((3, frame.data_vlen, 2), 7)
        sent = abs(frame.insert(data))[2:].round(3)
        picture = ["".join({(7, 7): "."}.get((a, b), "0" if b == 0 else "1") for a, b in item)
                   for item in sent]
        self.assertEqual(picture, ["..01....01..", "....01....01", "01....01...."])
        self.assertEqual(set(sent.ravel().astype(float).round(3)), {0, 1.414, 7})

    def test_data_comes_back_from_where_the_index_says(self):
        frame = scattered(shifted=False)
        data = gaussian(np.random.default_rng(0), 60, frame.data_vlen, 2).astype(np.complex64)
        sent = frame.insert(data)
        np.testing.assert_array_equal(sent[frame.data_index(60)], data)
        np.testing.assert_array_equal(estimator(frame).estimate(sent).y, data)

    def test_copies_give_the_same_estimates(self):
        received = MovingLink(scattered(), frames=1, items=5).received(20)
        original = estimator(scattered(), refinements=1, constellation=QAM)
        for twin in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
            np.testing.assert_array_equal(twin.estimate(received).H, original.estimate(received).H)

    def test_bad_settings_name_themselves(self):
        comb, bare = scattered(pilot_shift=0), core.FrameFormat(WALSH, vlen=64)
        for message, make in [
                ("pilot_spacing is 2", lambda: scattered(pilot_spacing=2)),
                ("pilot_shift needs", lambda: scattered(pilot_spacing=0)),
                ("neither pilot_carriers", lambda: scattered(pilot_interval=4)),
                ("leaves none", lambda: core.FrameFormat(WALSH, pilot_spacing=4)),
                ("delay_spread is 16; these pilots", lambda: estimator(comb, delay_spread=16)),
                ("doppler is 0.2; these pilots",
                 lambda: estimator(scattered(), doppler=0.2, delay_spread=32)),
                ("doppler is nan", lambda: estimator(comb, doppler=np.nan)),
                ("need a frame with pilots", lambda: estimator(bare)),
                ("smoothing goes with", lambda: estimator(comb, smoothing=2)),
                ("tracking is 'both'", lambda: estimator(comb, tracking="both")),
                ("frames has shape", lambda: estimator(comb).estimate(np.ones((9, 2, 64)))),
                ("more than its 2", lambda: estimator(comb).estimate(np.ones((2, 64, 2)))),
                ("noise_var is -1", lambda: estimator(comb).estimate(np.ones((3, 64, 2)), -1))]:
            with self.subTest(message), self.assertRaisesRegex(ValueError, message):
                make()


if __name__ == "__main__":
    gr_unittest.main()
