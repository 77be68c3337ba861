# SPDX-License-Identifier: GPL-3.0-or-later
"""burst_sync on bursts whose place, offsets and symbols are known."""

import time

import air
import numpy as np
import pmt
from flowgraphs import Graph, c32, tag, wait_for
from gnuradio import analog, blocks, gr, gr_unittest, pdu, sbstack
from gnuradio.filter import firdes

FOUR_TAPS = [0.55, 0.27, 0.12, 0.06]


def carriers(fft_len):
    distance = abs(np.fft.fftfreq(fft_len) * fft_len)
    return (distance > 0) & (distance <= fft_len * 13 // 32)


def ofdm(symbols):
    """[tx][symbol][carrier] as samples, with a prefix of a quarter."""
    x = np.fft.ifft(symbols, norm="ortho")
    return np.concatenate([x[..., -x.shape[-1] // 4:], x], -1).reshape(len(x), -1)


def pulses(symbols, sps, delay):
    """Through the stock root-raised-cosine filter. The first peak is at 12 * sps + delay."""
    taps = np.array(firdes.root_raised_cosine(1, sps, 1, 0.35, 24 * sps + 1))
    spaced = np.kron(symbols, np.eye(sps)[0])
    x = np.array([np.convolve(row, taps / np.linalg.norm(taps)) for row in spaced])
    return np.fft.ifft(np.fft.fft(x) * np.exp(-2j * np.pi * delay * np.fft.fftfreq(x.shape[1])))


def error_db(received, sent):
    """What the best channel leaves of received [..., rx, item], with sent [..., tx, item]. The
    channel may drift steadily, as the estimator would follow that."""
    time = np.linspace(-1, 1, sent.shape[-1])
    known = np.concatenate([sent, sent * time], -2)
    left = received - received @ np.linalg.pinv(known) @ known
    freedom = 1 - known.shape[-2] / len(time)
    return 10 * np.log10(np.sum(abs(left) ** 2) / np.sum(abs(received) ** 2) / freedom)


class Result:
    """The items [rx][item][vlen], and for each burst its first item and its report."""

    def __init__(self, y, preamble, tags=(), pieces=None, **options):
        self.block = sbstack.burst_sync(len(y), preamble, **options)
        graph = Graph(self.block, list(y.astype("c8")), tags, ["complex64"] * len(y)).finish(pieces)
        vlen = options.get("fft_len", 1)
        self.items = np.array([graph.data(rx).reshape(-1, vlen) for rx in range(len(y))])
        self.tags = graph.tags()
        self.starts = [at for at, key, _ in self.tags if key == "frame"]
        self.reports = self.values("burst")

    def values(self, name):
        return [value for _, key, value in self.tags if key == name]

    def each(self, name):
        return np.array([report[name] for report in self.reports])


class Bursts(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(2)

    def qpsk(self, *shape):
        return np.exp(0.5j * np.pi * (self.rng.integers(4, size=shape) + 0.5))

    def ofdm_preamble(self, n_tx, fft_len, repeats=True):
        """Two symbols of training, after two of every fourth carrier if it repeats."""
        used = carriers(fft_len)
        training = ofdm(self.qpsk(n_tx, 2, fft_len) * used)
        comb = 2 * self.qpsk(n_tx, fft_len) * used * (np.arange(fft_len) % 4 == 0)
        period = np.fft.ifft(comb, norm="ortho")[:, :fft_len // 4]
        return np.hstack([np.tile(period, 10), training]) if repeats else training

    def ofdm_bursts(self, preamble, fft_len, symbols, count):
        self.sent = self.qpsk(count, len(preamble), symbols, fft_len) * carriers(fft_len)
        return [np.hstack([preamble, ofdm(data)]) for data in self.sent]

    def through_the_air(self, bursts, n_rx, snr_db, max_offset, profile=(1,), max_gap=400):
        """Each burst gets a channel of unit power, a frequency offset and a gap of its own."""
        parts, self.starts = [], []
        self.offsets = self.rng.choice([-1, 1, 0.4, -0.03], len(bursts)) * max_offset
        for x, offset in zip(bursts, self.offsets):
            taps = air.gaussian(self.rng, len(profile), n_rx, len(x))
            y = air.convolve(x, taps * np.sqrt(profile)[:, None, None])
            y = air.shift_frequency(y / np.sqrt(np.mean(abs(y) ** 2)), offset)
            parts.append(np.zeros((n_rx, self.rng.integers(max_gap + 1))))
            self.starts.append(sum(part.shape[1] for part in parts))
            parts.append(y)
        return air.add_noise(self.rng, np.hstack(parts), 10 ** (-snr_db / 10))

    def assert_found(self, result, within):
        self.assertEqual(len(result.reports), len(self.starts))
        np.testing.assert_allclose(result.each("offset"), self.starts, atol=within, rtol=0)

    def ofdm_error_db(self, result, burst, symbols=slice(None), antennas=slice(None)):
        sent = self.sent[burst]
        items = result.items[antennas, result.starts[burst]:][:, :sent.shape[1]]
        used = carriers(sent.shape[2])
        return error_db(np.fft.fft(items)[:, symbols, used].transpose(2, 0, 1),
                        sent[:, symbols, used].transpose(2, 0, 1))


class Ofdm(Bursts):
    def test_symbols_come_out_clean_through_multipath_dc_and_two_carriers_of_offset(self):
        for fft_len, repeats in (64, True), (64, False), (256, True), (1024, False), (4096, True):
            with self.subTest(fft_len=fft_len, repeats=repeats):
                preamble = self.ofdm_preamble(2, fft_len, repeats)
                bursts = self.ofdm_bursts(preamble, fft_len, 8, 8 if fft_len < 1024 else 2)
                y = self.through_the_air(bursts, 2, 30, 2 / fft_len, FOUR_TAPS) + [[3], [-1j]]
                result = Result(y, preamble, fft_len=fft_len, skip=preamble.shape[1], burst_items=8)
                self.assertEqual(result.block.period(), fft_len // 4 * repeats)
                self.assert_found(result, 3)
                self.assertEqual(result.values("packet_len"), [8] * len(bursts))
                np.testing.assert_allclose(result.each("frequency_offset"), self.offsets,
                                           atol=0.005 / fft_len)
                for burst in range(len(bursts)):
                    self.assertLess(self.ofdm_error_db(result, burst), -28.5)

    def test_the_window_holds_echoes_that_fill_most_of_the_prefix(self):
        for echoes in [1] + [0] * 12 + [0.3], [0.3] + [0] * 12 + [1], [1] * 12:
            preamble = self.ofdm_preamble(1, 64)
            y = self.through_the_air(self.ofdm_bursts(preamble, 64, 12, 6), 4, 30, 0.01, echoes)
            result = Result(y, preamble, fft_len=64, skip=320, burst_items=12)
            self.assertLess(max(self.ofdm_error_db(result, burst) for burst in range(6)), -28)

    def test_a_long_preambles_window_also_holds_an_antenna_that_is_early_or_late(self):
        preamble = self.ofdm_preamble(1, 512)
        y = self.through_the_air(self.ofdm_bursts(preamble, 512, 6, 6), 2, 30, 0.001)
        y = np.pad(y, [(0, 0), (300, 300)])
        for delay in -110, 0, 110:  # of a prefix of 128
            moved = np.array([y[0], np.roll(y[1], delay)])
            result = Result(moved, preamble, fft_len=512, skip=preamble.shape[1], burst_items=6)
            self.assertEqual(len(result.starts), 6)
            self.assertLess(max(self.ofdm_error_db(result, burst) for burst in range(6)), -27)

    def test_the_report_gives_the_level_the_noise_and_the_time_at_any_gain(self):
        preamble = self.ofdm_preamble(2, 64)
        y = self.through_the_air(self.ofdm_bursts(preamble, 64, 6, 20), 3, 20, 0.02, FOUR_TAPS)
        now = tag(0, "rx_time", pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.999)))
        for gain in 1e-12, 1, 1e12:
            result = Result(y * gain, preamble, [now], fft_len=64, max_items=10, samp_rate=2e6)
            self.assert_found(result, 3)
            self.assertAlmostEqual(result.each("snr_db").mean(), 20, delta=0.7)
            self.assertAlmostEqual(result.each("level_db").mean(), 20 * np.log10(gain), delta=0.7)
            np.testing.assert_allclose(np.mean(result.values("noise_var"), 0) / gain ** 2, 0.01,
                                       rtol=0.1)
            np.testing.assert_allclose(result.each("frequency_offset"), self.offsets * 2e6,
                                       atol=400)
            np.testing.assert_allclose(result.each("time").sum(1),
                                       7.999 + result.each("offset") / 2e6, atol=1e-9, rtol=0)
        empty = np.fft.fft(result.items[:, result.starts[0] + 4:][:, :6])[..., 28:37]
        self.assertAlmostEqual(np.mean(abs(empty) ** 2) / gain ** 2, 0.01, delta=0.003)

    def test_bursts_are_found_at_0_db_and_under_a_tone(self):
        for repeats in True, False:
            preamble = self.ofdm_preamble(2, 64, repeats)
            bursts = self.ofdm_bursts(preamble, 64, 4, 20)
            y = self.through_the_air(bursts, 2, 0 if repeats else 3, 2 / 64, FOUR_TAPS)
            self.assert_found(Result(y, preamble, fft_len=64), 3)
            y = self.through_the_air(bursts, 2, 20, 2 / 64, FOUR_TAPS)
            y += air.shift_frequency(np.full(y.shape, 0.4), 0.125)
            self.assert_found(Result(y, preamble, fft_len=64), 3)

    def test_an_antenna_that_is_weak_dead_loud_or_under_a_tone_changes_nothing(self):
        for repeats in True, False:
            preamble = self.ofdm_preamble(1, 64, repeats)
            y = self.through_the_air(self.ofdm_bursts(preamble, 64, 8, 6), 2, 25, 0.03, FOUR_TAPS)
            noise = air.gaussian(self.rng, y.shape[1])
            for name, other in {
                "30 dB down": 10 ** -1.5 * y[0] + 10 ** -1.25 * noise, "dead": 0 * noise,
                "not finite": np.nan * noise, "loud": 100 * noise,
                "tone": 100 * np.exp(0.3j * np.arange(y.shape[1])) + noise,
            }.items():
                with self.subTest(name, repeats=repeats):
                    result = Result(np.array([other, y[1]]), preamble, fft_len=64, burst_items=8,
                                    skip=preamble.shape[1])
                    self.assert_found(result, 3)
                    power = np.array([np.mean(abs(result.items[1, at:at + 8]) ** 2) * 64
                                      for at in result.starts])
                    errors = [self.ofdm_error_db(result, i, antennas=[1]) for i in range(6)]
                    np.testing.assert_array_less(errors, -23.5 - 10 * np.log10(power))
                    if name != "30 dB down":
                        weighing = np.array(result.values("noise_var"))
                        self.assertTrue(all(weighing[:, 0] > 1e3 * weighing[:, 1]))

    def test_the_window_follows_a_clock_that_drifts_past_the_prefix(self):
        preamble = self.ofdm_preamble(1, 64)
        bursts = self.ofdm_bursts(preamble, 64, 1500, 1)
        clean = self.through_the_air(bursts, 1, 30, 0.01, FOUR_TAPS)
        for ppm in -200, 200:  # 24 samples by the end
            y = air.resample(np.pad(clean, ((0, 0), (0, 50))), ppm, 8)
            errors = [self.ofdm_error_db(Result(y, preamble, fft_len=64, skip=320, burst_items=1500,
                                                clock_ppm=followed), 0, slice(-12, None))
                      for followed in (200, 0)]
            self.assertTrue(errors[0] < -26 and errors[1] > -15, errors)


class SingleCarrier(Bursts):
    def test_without_options_every_sample_passes_and_each_preamble_is_tagged(self):
        chirp = np.exp(-1j * np.pi * 25 * np.arange(63) * np.arange(1, 64) / 63)
        for preamble in self.qpsk(2, 64), chirp[None], np.sign(self.qpsk(1, 63).real):
            sent = [np.hstack([preamble, self.qpsk(len(preamble), 100)]) for _ in range(10)]
            y = self.through_the_air(sent, 3, 25, 0.03, max_gap=30) + 2
            result = Result(y, preamble)
            self.assertEqual((result.starts, result.items.shape[1]), (self.starts, y.shape[1]))
            for at, x in zip(self.starts, sent):
                self.assertLess(error_db(result.items[:, at:at + x.shape[1], 0], x), -24)

    def test_one_sequence_that_the_transmitters_send_by_turns_is_timed_by_all_its_parts(self):
        for pattern in np.eye(2), [[1, 1], [1, -1]]:
            preamble = np.kron(pattern, self.qpsk(1, 64))
            sent = [np.hstack([preamble, self.qpsk(2, 100)]) for _ in range(20)]
            y = self.through_the_air(sent, 3, 20, 0.01)
            self.assertEqual(Result(y, preamble).starts, self.starts)

    def test_pulses_are_sampled_at_their_peaks_between_the_samples(self):
        preamble = self.qpsk(2, 64)
        for sps in 2, 3, 8:
            sent = [np.hstack([preamble, self.qpsk(2, 100)]) for _ in range(6)]
            delays = np.arange(6) / 6
            y = self.through_the_air([pulses(x, sps, delay) for x, delay in zip(sent, delays)], 2,
                                     36 - 10 * np.log10(sps), 0.03 / sps) + 1j
            result = Result(y, preamble, samples_per_symbol=sps, burst_items=164)
            self.starts = self.starts + delays + 12 * sps
            self.assert_found(result, 0.6)
            for at, x in zip(result.starts, sent):
                self.assertLess(error_db(result.items[:, at:at + 164, 0], x), -33)

    def test_the_timing_follows_a_clock_that_drifts_by_a_symbol(self):
        preamble = self.qpsk(2, 64)
        sent = np.hstack([preamble, self.qpsk(2, 10000)])
        y = air.resample(self.through_the_air([pulses(sent, 2, 0)], 2, 35, 0.005), 100, 8)
        for followed, limits in (100, (-40, -24)), (0, (-3, 1)):
            items = Result(y, preamble, samples_per_symbol=2, burst_items=10064,
                           clock_ppm=followed).items[:, -200:, 0]
            self.assertTrue(limits[0] < error_db(items, sent[:, -200:]) < limits[1], followed)

    def test_64_antennas_find_together_what_none_could_alone(self):
        preamble = self.qpsk(1, 256)
        y = self.through_the_air([preamble] * 4, 64, -14, 0.002)
        self.assertEqual(Result(y, preamble, max_frequency_offset=0.002).starts, self.starts)
        self.assertEqual(Result(y[:1], preamble, max_frequency_offset=0.002).starts, [])

    def test_a_burst_right_after_one_that_is_40_db_louder_is_found(self):
        preamble = self.qpsk(2, 64)
        y = self.through_the_air([np.hstack([preamble, self.qpsk(2, 90)])] * 8, 2, 60, 0.02,
                                 max_gap=0)
        y *= np.tile(np.repeat([1, 0.01], 154), 4)
        self.assertEqual(Result(y, preamble).starts, self.starts)

    def test_the_estimator_and_a_detector_recover_the_labels_behind_it(self):
        preamble, points = self.qpsk(2, 64), np.array(sbstack.qam(16).points())
        frame = sbstack.frame_format(preamble.T, data_items=96, pilot_interval=8)
        labels = self.rng.integers(16, size=(5 * 96, 2))
        framed = Graph(sbstack.training_inserter(frame), list(points[labels].T.astype("c8")), (),
                       ["complex64"] * 2).finish()
        sent = np.split(np.array([framed.data(0), framed.data(1)]), 5, 1)
        y = self.through_the_air([pulses(x, 4, 0.3) for x in sent], 3, 24, 0.005)
        y = np.vstack([100 * air.gaussian(self.rng, 1, y.shape[1]), y])

        top, sink = gr.top_block(), blocks.vector_sink_b()
        sync = sbstack.burst_sync(4, preamble, samples_per_symbol=4, burst_items=frame.items(96))
        estimator = sbstack.channel_estimator(4, frame, noise="antenna",
                                              known_noise_key="noise_var")
        detector = sbstack.hard_detector(2, 4, sbstack.qam(16), output="labels")
        for rx in range(4):
            top.connect(blocks.vector_source_c(y[rx].tolist()), (sync, rx), (estimator, rx),
                        (detector, rx))
        top.connect(detector, sink)
        top.run()
        self.assertEqual(list(sink.data()), labels.ravel().tolist())


class Streams(Bursts):
    def test_the_output_is_the_same_in_small_random_pieces(self):
        repeating, plain = self.ofdm_preamble(2, 64), self.ofdm_preamble(2, 64, False)
        now = tag(0, "rx_time", pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0)))
        for preamble, options in [
            (repeating, {"fft_len": 64}), (repeating, {"fft_len": 64, "max_items": 30}),
            (plain, {"fft_len": 64, "burst_items": 20}), (plain, {}),
            (plain[:, :64], {"samples_per_symbol": 2, "max_items": 300}),
        ]:
            bursts = self.ofdm_bursts(preamble, 64, 3, 4)
            if "samples_per_symbol" in options:
                bursts = [pulses(x, 2, 0.4) for x in bursts]
            y = self.through_the_air(bursts, 2, 20, 0.01, max_gap=20)
            whole, cut = (Result(y, preamble, [now], pieces, **options) for pieces in (None, 23))
            self.assertEqual((len(whole.starts), cut.starts), (4, whole.starts), options)
            np.testing.assert_array_equal(cut.each("time"), whole.each("time"))
            np.testing.assert_allclose(cut.items, whole.items, atol=1e-4)

    def test_a_burst_that_breaks_off_costs_only_itself(self):
        def time_at(sample, lost):
            value = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double((sample + lost) / 1e6))
            return tag(sample, "rx_time", value)

        for repeats in True, False:
            preamble = self.ofdm_preamble(2, 64, repeats)
            y = self.through_the_air(self.ofdm_bursts(preamble, 64, 30, 3), 2, 30, 0.02, max_gap=0)
            at = self.starts[1] + 600
            y = np.delete(y, np.s_[at:at + 1700], 1)
            for tags in [], [time_at(0, 0), time_at(100, 0), time_at(at, 1700)]:
                result = Result(y, preamble, tags, fft_len=64, skip=preamble.shape[1],
                                burst_items=30, samp_rate=1e6)
                self.assertEqual(result.starts, [0, 30, 60])
                self.assertEqual(result.block.stats(), {"bursts": 3, "interrupted": 1})
                self.assertTrue(np.isnan(result.items[:, 59]).all())
                self.assertEqual(np.isnan(result.items[:, 37]).all(), bool(tags))
                self.assertLess(max(self.ofdm_error_db(result, burst) for burst in (0, 2)), -28)

    def test_with_max_items_a_burst_comes_out_while_the_input_stands_still(self):
        preamble = self.ofdm_preamble(1, 64)
        y = self.through_the_air(self.ofdm_bursts(preamble, 64, 3, 1), 1, 30, 0.02)[0]
        top, sink = gr.top_block(), blocks.vector_sink_c(64)
        source = pdu.pdu_to_tagged_stream(gr.types.complex_t)
        top.connect(source, sbstack.burst_sync(1, preamble, fft_len=64, skip=320, max_items=1000),
                    sink)
        source.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), c32(y)))
        top.start()
        try:
            wait_for(lambda: len(sink.data()) == 3 * 64, 60)
        finally:
            top.stop()
            top.wait()

    def test_it_stops_in_the_middle_of_a_search_that_takes_many_seconds(self):
        top, block = gr.top_block(), sbstack.burst_sync(32, self.qpsk(8, 16384))
        source = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1, 7, 1 << 14)
        for rx in range(32):
            top.connect(source, (block, rx), blocks.null_sink(8))
        idle = time.process_time()
        top.start()
        wait_for(lambda: time.process_time() > idle + 0.5)
        began = time.process_time()
        top.stop()
        top.wait()
        self.assertLess(time.process_time() - began, 1)

    def test_bad_settings_are_refused_by_name(self):
        good = self.qpsk(2, 64)
        for n_rx, preamble, options, words in [
            (0, good, {}, "n_rx is 0"), (65, good, {}, "n_rx is 65.*1 to 64"),
            (2, good.T, {}, r"64 rows of 2.*\[tx\]\[sample\]"), (2, [], {}, "preamble"),
            (2, good[None], {}, "shape of preamble"), (2, 0 * good, {}, "not all zero"),
            (2, good * np.nan, {}, "finite"), (2, good[:, :16], {}, "too short"),
            (2, np.transpose([[1, 1], [1, -1]] * 64), {}, "tones"),
            (2, good, {"fft_len": 60}, "fft_len is 60"), (2, good, {"cp_len": 4}, "cp_len is 4"),
            (2, good, {"fft_len": 64, "samples_per_symbol": 2}, "samples_per_symbol is 2"),
            (2, good, {"rolloff": 0}, "rolloff is 0"), (2, good, {"skip": 65}, "skip is 65"),
            (2, good, {"burst_items": 1, "max_items": 1}, "both"),
            (2, good, {"samp_rate": 0}, "samp_rate"), (2, good, {"threshold": 1}, "threshold"),
            (2, self.qpsk(1, 4096), {"max_frequency_offset": 0.4}, "max_frequency_offset"),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                sbstack.burst_sync(n_rx, preamble, **options)


class FalseBursts(Bursts):
    def count_in_noise(self, block, samples, noise, frequency=0, tone=0):
        top = gr.top_block()
        top.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, noise, 7, 1 << 14),
                    blocks.add_const_cc(tone), blocks.rotator_cc(2 * np.pi * frequency),
                    blocks.head(gr.sizeof_gr_complex, samples), block,
                    blocks.null_sink(block.output_signature().sizeof_stream_item(0)))
        top.run()
        return block.stats()["bursts"]

    def test_two_minutes_of_noise_and_of_tones_give_none(self):
        """At 500 kS/s by the repeating field, and at 50 kS/s by matched filters."""
        for preamble, fft_len, rate in (self.ofdm_preamble(2, 64), 64, 500_000), (
                self.qpsk(1, 32), 0, 50_000):
            for seconds, *signal in [(120, 1), (30, 0, 1 / 16, 1), (30, 0.01, 1 / 16, 1),
                                     (30, 0.3, 0.0731, 1), (30, 2, -0.2, 1)]:
                block = sbstack.burst_sync(1, preamble, fft_len=fft_len, max_items=1)
                self.assertEqual(self.count_in_noise(block, seconds * rate, *signal), 0, signal)

    def test_nor_do_clicks_narrow_noise_or_data_that_every_antenna_shares(self):
        size = 40_000
        noise = air.gaussian(self.rng, size)
        signals = [
            0.01 * noise + 30 * (self.rng.random(size) < 0.005), np.sign(noise.real),
            np.fft.ifft(np.fft.fft(noise) * (abs(np.fft.fftfreq(size) - 0.1) < 0.05)),
            noise * np.repeat(10 ** self.rng.uniform(-2, 2, 200), 200),
            np.exp(2j * np.pi * np.arange(size) / 16) * np.repeat([0, 1] * 100, 200) + 0.02 * noise,
            ofdm(self.qpsk(1, 500, 64) * carriers(64))[0],
        ]
        y = air.gaussian(self.rng, 4, 1) * np.hstack(signals)
        for preamble, options in [(self.ofdm_preamble(2, 64), {"fft_len": 64}),
                                  (np.sign(self.qpsk(1, 63).real), {})]:
            self.assertEqual(Result(y, preamble, max_items=1, **options).starts, [])


if __name__ == "__main__":
    gr_unittest.main()
