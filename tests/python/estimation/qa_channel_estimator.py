# SPDX-License-Identifier: GPL-3.0-or-later
"""training_inserter and channel_estimator, on known channels and on two captures."""

import numpy as np
import pmt
from gnuradio import blocks, fft, gr, gr_unittest, sbstack
from scipy.linalg import hadamard

import air
from flowgraphs import Graph, tag
from reference import qam, shared_data

PILOTS = [-21, -7, 7, 21]
USED = [k for k in range(-26, 27) if k]
DATA = [k for k in USED if k not in PILOTS]


def run(block, streams, tags=(), vlen=1, pieces=None):
    """Sends [port, item, vlen] through a block. Returns the same, and port 0's tags by key."""
    ports = range(len(streams))
    graph = Graph(block, np.asarray(streams, np.complex64), dict.fromkeys(ports, tags),
                  ["complex64" for _ in ports])
    sinks = graph.finish(pieces).sinks
    found = {}
    for one in sinks[0].tags():
        found.setdefault(str(one.key), {})[one.offset] = pmt.to_python(one.value)
    return np.array([sink.data() for sink in sinks]).reshape(len(sinks), -1, vlen), found


def starts(*offsets):
    return [tag(offset, "frame", pmt.PMT_T) for offset in offsets]


def length(offset, items):
    return tag(offset, "packet_len", pmt.from_long(items))


class Link:
    """One frame of 16-QAM through y = H x, with the truth kept for comparing."""

    def __init__(self, n_tx, n_rx, training=4, items=60, ofdm=True, seed=0, **format_options):
        self.rng, self.n_tx, self.n_rx = np.random.default_rng(seed), n_tx, n_rx
        if ofdm:
            format_options = {"vlen": 64, "data_carriers": DATA, "pilot_carriers": PILOTS,
                              "pilots": hadamard(4)[:, :n_tx], **format_options}
        self.format = sbstack.frame_format(hadamard(training)[:, :n_tx], data_items=items,
                                           **format_options)
        vlen = self.format.vlen()
        self.sent = self.rng.choice(qam(16), (n_tx, items, self.format.data_vlen()))
        self.x = run(sbstack.training_inserter(self.format), self.sent, vlen=vlen)[0]
        taps = air.multipath(self.rng, n_rx, n_tx, taps=6 if ofdm else 1)
        self.response = np.fft.fftshift(np.fft.fft(taps, vlen, axis=0), 0)
        self.h = self.response[np.add(DATA, 32)] if ofdm else self.response

    def received(self, noise_var, x=None):
        y = np.einsum("krt,tnk->rnk", self.response, self.x if x is None else x)
        return air.add_noise(self.rng, y, noise_var)

    def estimate(self, y, pieces=None, **options):
        block = sbstack.channel_estimator(self.n_rx, self.format, **options)
        self.y, self.tags = run(block, y, starts(0), self.format.data_vlen(), pieces)
        return self

    def channel_error(self):
        return np.mean(abs(self.tags["csi"][0].reshape(self.h.shape) - self.h) ** 2)

    def residual(self):
        """The power of what the tagged channels leave unexplained in the output."""
        offsets = sorted(self.tags["csi"])
        in_force = np.searchsorted(offsets, np.arange(self.y.shape[1]), "right") - 1
        h = np.array([self.tags["csi"][i].reshape(self.h.shape) for i in offsets])[in_force]
        return np.mean(abs(self.y - np.einsum("nkrt,tnk->rnk", h, self.sent)) ** 2)

    def drifting(self, rates):
        items = np.arange(self.x.shape[1]) - (self.format.training_items() - 1) / 2
        return self.x * np.exp(1j * np.outer(rates, items))[..., None]


class Inserter(gr_unittest.TestCase):
    def test_carriers_are_numbered_from_dc_in_either_order_of_the_fft(self):
        for shifted, place in (True, lambda k: k + 4), (False, lambda k: k % 8):
            layout = sbstack.frame_format([[9]], vlen=8, shifted=shifted, data_items=2,
                                          data_carriers=[3, 5], pilot_carriers=[-1], pilots=[7, 8])
            expected = np.zeros((3, 8))
            expected[:, [place(3), place(-3), place(-1)]] = [9, 9, 9], [1, 2, 7], [3, 4, 8]
            x = run(sbstack.training_inserter(layout), np.array([[[1, 2], [3, 4]]]), vlen=8)[0]
            np.testing.assert_array_equal(x[0], expected)

    def test_length_tags_make_frames_with_pilot_items_and_other_tags_follow_their_data(self):
        layout = sbstack.frame_format([[-1], [-2]], pilot_interval=2)
        tags = [length(1, 5), length(6, 2), tag(3, "note", pmt.from_long(1))]
        for pieces in 1, 3, None:
            x, found = run(sbstack.training_inserter(layout), np.arange(8).reshape(1, 8, 1), tags,
                           pieces=pieces)
            self.assertEqual(x.ravel().tolist(), [-1, -2, 1, 2, -1, 3, 4, -2, 5, -1, -2, 6, 7])
            self.assertEqual(found, {"packet_len": {0: 9, 9: 4}, "frame": {0: 0, 9: 0},
                                     "note": {5: 1}})


class Estimates(gr_unittest.TestCase):
    def test_the_error_of_least_squares_and_the_noise_variance_match_theory_at_any_gain(self):
        for gain in 1e-12, 1, 1e12:
            link = Link(2, 4, training=8)
            link.estimate(link.received(0.01) * gain)
            link.h *= gain
            self.assertAlmostEqual(link.channel_error() / gain ** 2 / (0.01 / 8), 1, delta=0.15)
            self.assertAlmostEqual(link.tags["noise_var"][0] / gain ** 2 / 0.01, 1, delta=0.1)
            self.assertEqual(link.tags["tx_evm"], {0: 0})

    def test_pilots_give_the_noise_when_the_training_has_nothing_to_spare(self):
        link = Link(2, 2, training=2)
        link.estimate(link.received(0.01))
        self.assertAlmostEqual(link.tags["noise_var"][0] / 0.01, 1, delta=0.15)

    def test_smoothing_gains_3_db_and_does_no_harm_on_a_rough_channel(self):
        link = Link(2, 4)
        y = link.received(0.1)
        self.assertLess(link.estimate(y, smoothing=4).channel_error(), 0.5 * 0.1 / 4)
        link.response = air.gaussian(link.rng, 64, 4, 2)
        link.h = link.response[np.add(DATA, 32)]
        link.estimate(link.received(0.01), smoothing=4)
        self.assertLess(link.channel_error(), 1.2 * 0.01 / 4)

    def test_refinement_comes_near_the_error_of_knowing_every_symbol(self):
        link = Link(2, 4, training=2)
        link.estimate(link.received(0.02), refinements=2, constellation=sbstack.qam(16),
                      phase_noise=0)
        self.assertLess(link.channel_error(), 3 * 0.02 / 62)

    def test_refinement_follows_a_channel_that_moves(self):
        link = Link(2, 4, items=400)
        change = np.einsum("rt,tnk->rnk", air.gaussian(link.rng, 4, 2), link.x)
        y = link.received(0.005) + change * np.linspace(0, 0.7, 404)[:, None]
        self.assertGreater(link.estimate(y).residual(), 0.1)
        link.estimate(y, refinements=1, constellation=sbstack.qam(16), window=16)
        self.assertLess(link.residual(), 0.01)

    def test_a_common_drift_is_taken_out_of_the_samples(self):
        for options in {"items": 300}, {"ofdm": False, "items": 3000, "pilot_interval": 10}:
            link = Link(2, 2, training=8, **options)
            y = link.received(0.01, link.drifting([0.005, 0.005]))
            self.assertGreater(link.estimate(y, tracking="none").residual(), 0.3)
            self.assertLess(link.estimate(y, phase_noise=0.002).residual(), 0.016)
            self.assertEqual(list(link.tags["csi"]), [0])

    def test_separate_oscillators_are_followed_each_by_itself(self):
        for options in {"items": 300}, {"ofdm": False, "items": 3000, "pilot_interval": 10}:
            link = Link(3, 4, training=8, **options)
            y = link.received(0.01, link.drifting([0.004, -0.003, 0]))
            self.assertGreater(link.estimate(y).residual(), 0.3)
            link.estimate(y, tracking="separate", phase_noise=0.002)
            self.assertLess(link.residual(), 0.018)

    def test_a_clock_offset_is_followed(self):
        link = Link(2, 2, items=1000)
        delay = 40e-6 * 80 * np.arange(1004)
        y = link.received(0.01) * np.exp(-2j * np.pi * np.outer(delay, np.arange(-32, 32)) / 64)
        self.assertGreater(link.estimate(y).residual(), 0.3)
        self.assertLess(link.estimate(y, clock_ppm=40).residual(), 0.017)

    def test_distortion_is_told_from_noise_on_tall_and_square_channels(self):
        for n_rx, refinements in (4, 0), (2, 1):
            link = Link(2, n_rx)
            y = link.received(0.001, air.add_noise(link.rng, link.x, 0.06 ** 2))
            link.estimate(y, refinements=refinements, constellation=sbstack.qam(16))
            self.assertAlmostEqual(link.tags["tx_evm"][0] / 0.06, 1, delta=0.15)
            self.assertAlmostEqual(link.tags["noise_var"][0] / 0.001, 1, delta=0.3)

    def test_each_antenna_gets_its_variance_and_an_interferer_its_covariance(self):
        link = Link(2, 3, training=16)
        variances = np.array([0.1, 0.001, 0.01])
        link.estimate(link.received(variances[:, None, None]), noise="antenna")
        np.testing.assert_allclose(link.tags["noise_var"][0], variances, rtol=0.15)

        direction = np.array([2, 1j, -1])
        interferer = air.gaussian(link.rng, *link.x.shape[1:])
        y = link.received(0.01) + direction[:, None, None] * interferer
        truth = np.outer(direction, direction.conj()) + 0.01 * np.eye(3)
        for noise, count, spread in ("covariance", 1, 0.15), ("carrier-covariance", 48, 0.8):
            estimates = link.estimate(y, noise=noise).tags["noise_var"][0].reshape(count, 3, 3)
            ratios = np.linalg.eigvals(np.linalg.solve(truth, estimates)).real
            self.assertLess(np.median(abs(ratios - 1).max(1)), spread)

    def test_the_output_does_not_depend_on_the_buffers(self):
        link = Link(2, 2, items=150)
        y = link.received(0.01, link.drifting([0.01, -0.01]))
        options = {"tracking": "separate", "refinements": 1, "constellation": sbstack.qam(16)}
        whole, tags = link.estimate(y, **options).y, link.tags
        np.testing.assert_array_equal(link.estimate(y, pieces=3, **options).y, whole)
        np.testing.assert_equal(link.tags, tags)

    def test_a_nan_spoils_only_its_own_sample(self):
        link = Link(2, 2)
        y = link.received(0.01)
        y[0, 1, 40] = y[1, 9, 32 + 7] = y[1, 20, 33] = np.nan  # training, pilot, data
        link.estimate(y, smoothing=3, refinements=1, constellation=sbstack.qam(16))
        self.assertEqual(np.argwhere(np.isnan(link.y)).tolist(), [[1, 16, DATA.index(1)]])
        self.assertLess(link.channel_error(), 0.002)


class MovingChannels(gr_unittest.TestCase):
    def test_scattered_pilots_carry_a_link_through_the_channel_models_doppler(self):
        frame = sbstack.frame_format([[1, 1], [1, -1]], vlen=64, data_items=100, data_carriers=USED,
                                     pilot_spacing=8, pilot_shift=3)
        sent = np.random.default_rng(0).choice(qam(16), (2, 200, frame.data_vlen()))
        x = run(sbstack.training_inserter(frame), sent, vlen=64)[0]
        y = run(sbstack.channel_model(2, 2, 20, vlen=64, doppler=0.0125, delay_profile=[4, 3, 2, 1],
                                      channel_output="none"), x, vlen=64)[0]
        for pieces in (None, 5):
            block = sbstack.channel_estimator(2, frame, doppler=0.0125, delay_spread=4)
            data, tags = run(block, y, starts(0, 102), frame.data_vlen(), pieces)
            h = np.reshape([tags["csi"][item] for item in range(200)], (200, -1, 2, 2))
            unexplained = np.mean(abs(data - np.einsum("nkrt,tnk->rnk", h, sent)) ** 2)
            self.assertLess(unexplained, 0.02 * 10**0.1)
            self.assertAlmostEqual(np.mean(list(tags["noise_var"].values())) / unexplained, 1,
                                   delta=0.05)


class Framing(gr_unittest.TestCase):
    """One antenna, two items of training and a channel of 1, so that data passes unchanged."""

    def frames(self, items, tags, formats=None):
        formats = formats or sbstack.frame_format([[1], [1]])
        items = np.reshape(items, (1, -1, 1))
        y, found = run(sbstack.channel_estimator(1, formats), items, tags)
        in_pieces = run(sbstack.channel_estimator(1, formats), items, tags, pieces=3)
        np.testing.assert_equal(in_pieces, (y, found))
        return y.real.ravel().tolist(), found

    def test_a_frame_ends_at_its_length_at_the_next_tag_or_with_the_input(self):
        given = starts(1, 6, 10) + [length(1, 4), tag(7, "note", pmt.PMT_T)]
        data, tags = self.frames([0, 1, 1, 2, 3, 0, 1, 1, 4, 5, 1, 1, 6], given)
        self.assertEqual(data, [2, 3, 4, 5, 6])
        self.assertEqual((tags["packet_len"], list(tags["csi"])), ({0: 2}, [0, 2, 4]))
        self.assertEqual(tags["note"], {2: True})

    def test_a_frame_that_is_cut_short_keeps_its_length_with_erasures(self):
        data, _ = self.frames([1, 1, 2, 1, 1, 1, 3], starts(0, 3, 4) + [length(0, 5), length(3, 9)])
        np.testing.assert_array_equal(data, [2, np.nan, np.nan, 3])

    def test_the_frame_tag_picks_a_format_and_a_bad_one_drops_its_frame(self):
        formats = [sbstack.frame_format([[1]] * n, data_items=1) for n in (2, 3)]
        tags = [tag(offset, "frame", pmt.from_long(index))
                for offset, index in [(0, 1), (4, 2), (7, 0)]]
        self.assertEqual(self.frames([1, 1, 1, 5, 1, 1, 6, 1, 1, 7], tags, formats)[0], [5, 7])

    def test_bad_formats_and_options_are_refused_by_name(self):
        for training, options, words in [
                ([[1, 1], [2, 2]], {}, "rank below 2"), ([[1, 1]], {}, "1 items"),
                ([1, 1], {}, "shape of training"), ([[np.nan]], {}, "finite"),
                ([[1]], {"vlen": 8193}, "vlen.*8192"), ([[1]], {"data_items": -1}, "data_items"),
                ([[1]], {"vlen": 8, "data_carriers": [1, 8]}, "data_carriers has 8"),
                ([[1]], {"vlen": 8, "data_carriers": [7, -1]}, "already in use"),
                ([[1]], {"vlen": 8, "pilot_carriers": [1, 2], "pilots": [1]}, "multiple of 2"),
                ([[1]], {"pilots": [1]}, "pilots need")]:
            self.assertRaisesRegex(ValueError, words, sbstack.frame_format, training, **options)
        for options, words in [({"smoothing": -1}, "smoothing"), ({"tracking": "x"}, "separate"),
                               ({"refinements": 1}, "constellation"), ({"window": -1}, "window"),
                               ({"noise": "covariance"}, "training vectors"),
                               ({"colour": 1}, "colour")]:
            self.assertRaisesRegex(ValueError, words, sbstack.channel_estimator, 2,
                                   sbstack.frame_format([[1]]), **options)


class Captures(gr_unittest.TestCase):
    """Two users, each with 802.11a's long training field in turn, into eight antennas."""

    def symbol_errors(self, name, **options):
        capture = np.load(shared_data(f"captures/renew_8x2_{name}.npz"))
        field = np.zeros(64)
        field[USED] = [1 if sign == "+" else -1
                       for sign in "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++"]
        # Cut into symbols of 16 + 64, a field is its period delayed by 16 and then the period.
        halves = np.array([field * (-1j) ** np.arange(64), field])
        training = np.einsum("ut,hk->uhkt", np.eye(2), halves).reshape(4, 64, 2)
        layout = sbstack.frame_format(training, shifted=False, pilot_carriers=[7, 21, 43, 57],
                                      pilots=[[1, 1], [1, 1], [-1, -1], [1, 1]],
                                      data_items=len(capture["labels"]) // 48)

        top, sink = gr.top_block(), blocks.vector_sink_b()
        estimator = sbstack.channel_estimator(8, layout, tracking="separate",
                                              constellation=capture["points"], **options)
        detector = sbstack.hard_detector(2, 8, capture["points"], vlen=48, output="labels")
        for rx, antenna in enumerate(capture["iq"]):
            top.connect(blocks.vector_source_c(antenna.tolist()),
                        blocks.skiphead(gr.sizeof_gr_complex, int(capture["preamble_start"])),
                        blocks.keep_m_in_n(gr.sizeof_gr_complex, 64, 80, 16 - 3),
                        blocks.stream_to_vector(gr.sizeof_gr_complex, 64),
                        fft.fft_vcc(64, True, []),
                        blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 64, 1000, "frame"),
                        (estimator, rx), (detector, rx))
        top.connect(detector, sink)
        top.run()
        errors = np.count_nonzero(np.reshape(sink.data(), (-1, 2)) != capture["labels"])
        print(f"{name} with {options}: {errors} symbol errors")
        return errors

    def test_qpsk_has_no_error(self):
        self.assertEqual(self.symbol_errors("qpsk"), 0)
        self.assertEqual(self.symbol_errors("qpsk", smoothing=4), 0)
        self.assertEqual(self.symbol_errors("qpsk", smoothing=4, refinements=3), 0)

    def test_16qam_has_at_most_175_errors_and_half_that_with_refinement(self):
        self.assertLessEqual(self.symbol_errors("16qam"), 175)
        self.assertLessEqual(self.symbol_errors("16qam", smoothing=4), 175)
        self.assertLessEqual(self.symbol_errors("16qam", smoothing=4, refinements=3), 87)


if __name__ == "__main__":
    gr_unittest.main()
