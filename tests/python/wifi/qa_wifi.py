# SPDX-License-Identifier: GPL-3.0-or-later
"""wifi_tx and wifi_rx against the standard and against another transmitter."""

import numpy as np
import pmt
from gnuradio import gr_unittest, sbstack

import air
from reference import shared_data

LEGACY_CARRIERS = [k for k in range(-26, 27) if k not in (0, -21, -7, 7, 21)]
HT_CARRIERS = [k for k in range(-28, 29) if k not in (0, -21, -7, 7, 21)]
FIXED_COST = ["layered", "ep", "mmse"]


def bits_of(value, width):
    return [value >> i & 1 for i in range(width)]


def signal_symbols(bits, axis):
    """Header bits as samples: tail, (133, 171) code, interleaver and BPSK on the given axis."""
    bits = np.array(bits + [0] * 6)
    coded = np.stack([np.convolve(bits, bits_of(poly, 7)[::-1])[:len(bits)] % 2
                      for poly in (0o133, 0o171)], 1).reshape(-1, 3, 16)
    spectra = np.zeros((len(coded), 64), complex)
    spectra[:, LEGACY_CARRIERS] = (2 * coded.transpose(0, 2, 1).reshape(-1, 48) - 1) * axis
    spectra[:, [-21, -7, 7, 21]] = 1, 1, 1, -1
    symbols = np.fft.ifft(spectra) * 64 / np.sqrt(52)
    return np.hstack([symbols[:, -16:], symbols]).ravel()


def l_sig(rate, length):
    bits = rate + [0] + bits_of(length, 12)
    return signal_symbols(bits + [sum(bits) % 2], 1)


def ht_sig(mcs, length, flag=None, axis=1j, spoil_crc=False):
    bits = bits_of(mcs, 7) + [0] + bits_of(length, 16) + [1, 1, 1] + [0] * 7
    if flag is not None:
        bits[flag] = 1
    remainder = [1 - bit for bit in bits[:8]] + bits[8:] + [0] * 8
    for i in range(len(bits)):  # long division by x^8 + x^2 + x + 1
        if remainder[i]:
            for power in 0, 6, 7, 8:
                remainder[i + power] ^= 1
    return signal_symbols(bits + [bit ^ (not spoil_crc) for bit in remainder[-8:]], axis)


class ThirdParty(gr_unittest.TestCase):
    def setUp(self):
        with np.load(shared_data("captures/wifi_ht20.npz")) as data:
            self.packets = [data[f"iq{mcs}"] for mcs in range(32)]
            self.payloads = [data[f"psdu{mcs}"][:-4].tobytes() for mcs in range(32)]

    def test_our_packets_equal_theirs_from_the_preamble_to_the_last_data_symbol(self):
        for mcs, (theirs, payload) in enumerate(zip(self.packets, self.payloads)):
            ours = air.transmit(mcs, [payload], scrambler_seed=93)[0]
            ours, theirs = (x.reshape(len(x), -1, 80) for x in (ours, theirs[:, 200:-200]))
            self.assertEqual(ours.shape, theirs.shape, mcs)
            # Their first and last sample of each symbol are windowed.
            ours, theirs = ours[..., 1:-1], theirs[..., 1:-1]
            theirs = theirs * np.linalg.norm(ours) / np.linalg.norm(theirs)
            np.testing.assert_allclose(ours, theirs, atol=1e-4, err_msg=f"MCS {mcs}")

    def test_all_decode_through_multipath_frequency_and_clock_offsets_at_any_gain(self):
        cases = [(150e3, 40, 1e-12, 4), (-150e3, -40, 1e12, 4), (150e3, -40, 32767, 8),
                 (-150e3, 40, 1, 5)]
        for seed, (hertz, ppm, gain, n_rx) in enumerate(cases):
            rng = np.random.default_rng(seed)
            y = np.hstack([air.convolve(x / np.sqrt(len(x) * 0.035),
                                        air.multipath(rng, n_rx, len(x))) for x in self.packets])
            y = air.add_noise(rng, air.shift_frequency(air.resample(y, ppm), hertz / 20e6), 1e-4)
            payloads, metadata, _ = air.receive(y * gain)
            self.assertEqual([meta["mcs"] for meta in metadata], list(range(32)), seed)
            self.assertEqual(payloads, self.payloads)


class Link(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(5)

    def test_the_header_is_what_the_standard_defines(self):
        x = air.transmit(3, [bytes(96)])[0][0]
        symbols = 4 + -(-(16 + 8 * 100 + 6) // 104)
        expected = np.r_[l_sig([1, 1, 0, 1], 3 * symbols - 3), ht_sig(3, 100)]
        np.testing.assert_allclose(x[320:560], expected, atol=1e-5)

    def test_every_mcs_passes_back_to_back_at_any_buffer_size_and_at_a_fixed_cost(self):
        order = self.rng.permutation(32).tolist()
        sent = [self.rng.bytes(40 + 7 * mcs) for mcs in order]
        mixing = np.linalg.qr(air.gaussian(self.rng, 4, 4))[0]
        y = np.hstack([mixing[:, :mcs // 8 + 1] @ air.transmit(mcs, [payload])[0]
                       for mcs, payload in zip(order, sent)])
        for options in {}, {"pieces": 137}, *({"algorithm": name} for name in FIXED_COST):
            payloads, metadata, stats = air.receive(y, **options)
            self.assertEqual(payloads, sent, options)
            self.assertEqual([meta["mcs"] for meta in metadata], order)
            self.assertEqual(stats["bad_headers"] + stats["skipped"] + stats["crc_errors"], 0)

    def test_one_to_eight_antennas_receive(self):
        sent = [self.rng.bytes(100) for _ in range(3)]
        x = air.transmit(4, sent, gap=2)[0]
        for n_rx in range(1, 9):
            y = air.add_noise(self.rng, air.convolve(x, air.multipath(self.rng, n_rx, 1)), 1e-3)
            self.assertEqual(air.receive(y)[0], sent, n_rx)

    def test_metadata_gives_the_snr_the_frequency_offset_the_place_and_the_channel(self):
        x = air.transmit(9, [bytes(200)] * 20, gap=3)[0]
        taps = air.multipath(self.rng, 3, 2)
        clean = air.convolve(x, taps)
        power = np.mean(abs(clean[:, 800:x.shape[1] // 20 - 240]) ** 2)
        y = air.add_noise(self.rng, air.shift_frequency(clean, -0.004), power / 100)
        metadata = air.receive(y, samp_rate=5e6)[1]
        self.assertEqual(len(metadata), 20)
        self.assertAlmostEqual(np.mean([meta["snr_db"] for meta in metadata]), 20, delta=1)
        response = np.fft.fft(taps, 64, axis=0)[HT_CARRIERS]
        for i, meta in enumerate(metadata):
            self.assertAlmostEqual(meta["frequency_offset"], -20e3, delta=300)
            self.assertAlmostEqual(meta["offset"], i * x.shape[1] // 20, delta=6)
            # The phases also hold the timing and the cyclic shifts.
            np.testing.assert_allclose(abs(meta["csi"].reshape(52, 3, 2)), abs(response), atol=0.25)

    def test_payloads_from_one_byte_to_the_limits_pass_at_40_ppm(self):
        # 5.484 ms hold 1362 data symbols of one stream; MCS 0 puts 26 bits in each.
        cases = (0, 1, 0), (31, 1, 0), (0, 4419, 40), (7, 44258, -40), (15, 65531, 40)
        for mcs, size, ppm in cases:
            sent, n = [self.rng.bytes(size)], mcs // 8 + 1
            x = air.transmit(mcs, sent)[0]
            self.assertLessEqual(x.shape[1], 5.484e-3 * 20e6)
            y = air.convolve(x, air.multipath(self.rng, n + 1, n, spread=2, taps=10))
            y = air.add_noise(self.rng, air.resample(y, ppm), 3e-4)
            self.assertTrue(air.receive(y)[0] == sent, (mcs, size))

    def test_the_window_follows_a_clock_that_drifts_past_the_guard_interval(self):
        sent = [self.rng.bytes(20000)]
        x = air.transmit(4, sent, gap=1)[0]
        for ppm in -250, 250:  # 20 samples by the end
            y = air.add_noise(self.rng, air.resample(x, ppm), 3e-3)
            self.assertTrue(air.receive(y, clock_ppm=250)[0] == sent, ppm)

    def test_a_payload_past_the_limits_is_refused_and_the_next_is_sent(self):
        for mcs, size in (0, 4420), (7, 44259), (15, 65532):
            x, _, stats = air.transmit(mcs, [bytes(size), b"", pmt.intern("text"), b"next"])
            self.assertEqual(stats, {"packets": 1, "refused": 3, "backlog": 0, "dropped": 0})
            self.assertEqual(air.receive(x)[0], [b"next"])

    def test_a_length_tag_frames_each_burst_and_the_scrambler_moves_on(self):
        x, tags, _ = air.transmit(8, [b"same", b"same"], gap=2, amplitude=0.2, length_key="burst")
        length = x.shape[1] // 2
        self.assertEqual([(tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in tags],
                         [(0, "burst", length), (length, "burst", length)])
        self.assertFalse(x[:, length - 160:length].any())
        self.assertAlmostEqual(np.sqrt(np.mean(abs(x[:, :length - 160]) ** 2)), 0.2, delta=0.01)
        self.assertFalse(np.allclose(x[:, :length], x[:, length:]))

    def test_other_formats_are_skipped_and_counted(self):
        good = air.transmit(0, [b"wanted"], gap=1)[0][0]

        def with_header(first, symbols):
            packet = good.copy()
            packet[first:first + len(symbols)] = symbols
            return packet

        flags = {"40 MHz": 7, "A-MPDU": 27, "STBC": 28, "LDPC": 30, "short GI": 31, "extra LTF": 32}
        foreign = [with_header(400, ht_sig(0, 10, flag)) for flag in flags.values()]
        foreign += [with_header(400, ht_sig(32, 10)),
                    with_header(400, ht_sig(8, 10)),  # two streams for one antenna
                    with_header(400, ht_sig(0, 0)),  # a sounding packet
                    with_header(400, ht_sig(0, 10, axis=1)),  # 802.11a at 6 Mbit/s
                    with_header(320, l_sig([0, 0, 1, 1], 100))]  # and at 54
        damaged = with_header(400, ht_sig(0, 10, spoil_crc=True))
        y = np.hstack([part for packet in foreign + [damaged] for part in (packet, good)])
        payloads, _, stats = air.receive(air.add_noise(self.rng, y[None], 1e-2))
        self.assertEqual(payloads, [b"wanted"] * (len(foreign) + 1))
        self.assertEqual((stats["skipped"], stats["bad_headers"]), (len(foreign), 1))

    def test_a_damaged_payload_is_counted_and_not_delivered(self):
        x = air.transmit(2, [bytes(300), b"whole"])[0]
        x[:, 1200:1500] *= -1j
        payloads, _, stats = air.receive(x)
        self.assertEqual((payloads, stats["crc_errors"]), ([b"whole"], 1))

    def test_bad_options_are_refused_by_name(self):
        for make, words in [(lambda: sbstack.wifi_tx(32), "mcs is 32.*0 to 31"),
                            (lambda: sbstack.wifi_tx(0, scrambler_seed=128), "scrambler_seed"),
                            (lambda: sbstack.wifi_tx(0, amplitude=float("nan")), "amplitude"),
                            (lambda: sbstack.wifi_tx(0, gap=-1), "gap"),
                            (lambda: sbstack.wifi_rx(9), "n_rx is 9.*1 to 8"),
                            (lambda: sbstack.wifi_rx(0), "n_rx is 0"),
                            (lambda: sbstack.wifi_rx(2, max_streams=5), "max_streams"),
                            (lambda: sbstack.wifi_rx(2, samp_rate=0), "samp_rate"),
                            (lambda: sbstack.wifi_rx(2, algorithm="best"), "algorithm")]:
            self.assertRaisesRegex(ValueError, words, make)


if __name__ == "__main__":
    gr_unittest.main()
