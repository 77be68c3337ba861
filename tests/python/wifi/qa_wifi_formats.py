# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's Wi-Fi transmitter against other generators, the standard's equations and its masks."""
import json
import unittest

import numpy as np
from gnuradio.sbstack import core
from scipy import signal

from reference import shared_data

STEP = 1 / 2048  # of the other generators' samples, in each of I and Q


def packets(name):
    file = np.load(shared_data(f"wifi/{name}.npz"))
    return [(record["packets"][0], (file[f"iq{i}"] @ [1, 1j])[:, 200:-200] * STEP)
            for i, record in enumerate(json.loads(file["meta"].tobytes()))]


def encode(packet, n_tx, frames=None, **options):
    """The packet from its PSDU, or from frames."""
    return core.wifi_encode(frames or bytes.fromhex(packet["psdu"]), packet["format"],
                            packet["mcs"], packet["mhz"] * 1e6, n_tx=n_tx, raw=not frames,
                            streams=packet["nss"], short_guard=packet["sgi"], ldpc=packet["ldpc"],
                            stbc=packet["stbc"], aggregate=packet["ampdu"], window=0, **options)


def rounds_to(ours, theirs):
    """Whether some gain brings every I and Q within half a step. They scale each packet anew."""
    ours, theirs = (np.stack([x.real, x.imag]).astype(float) for x in (ours, theirs))
    theirs, reach = theirs * np.copysign(1, ours), 0.51 * STEP
    with np.errstate(divide="ignore"):
        return 0 < np.max((theirs - reach) / abs(ours)) <= np.min((theirs + reach) / abs(ours))


def sounding_mapping(n_tx):
    """Our default for extension streams, but n_tx times as strong, as in the reference."""
    signs = np.array([[1, -1, 1], [1, 1, -1], [1, 1, 1]])[:n_tx, :n_tx]
    shifts = np.exp(2j * np.pi * np.outer(range(-32, 32), np.linspace(0, 4, n_tx)) / 64)
    return signs * shifts[..., None]


class OtherGenerators(unittest.TestCase):
    def test_every_packet_of_the_ieee_reference_generator_is_equal_to_its_rounding(self):
        mixed = [(packet, x) for packet, x in packets("tgn") if packet["format"] != "greenfield"]
        self.assertEqual(len(mixed), 494)
        for packet, x in mixed:
            options = {"scrambler_seed": packet["scrambler"]}
            if packet["ness"]:
                options.update(extension_streams=packet["ness"], mapping=sounding_mapping(len(x)))
            frames = [bytes.fromhex(frame)[:-4] for frame in packet["mpdus"]]
            self.assertTrue(rounds_to(encode(packet, len(x), frames, **options), x), packet)

    def test_vht_packets_are_equal_between_the_edges_of_their_symbols(self):
        for packet, x in packets("vht"):
            rate = packet["mhz"] * 1e6
            seed = core.wifi_decode(np.pad(x, ((0, 0), (400, 400))), rate, rate)[0].scrambler_seed
            # That generator halves the samples on both sides of an edge.
            ours, theirs = (y.reshape(len(x), -1, 4 * packet["mhz"])[..., 1:-1]
                            for y in (encode(packet, len(x), scrambler_seed=seed), x))
            self.assertTrue(rounds_to(ours, theirs), packet)


class Standard(unittest.TestCase):
    def test_vht_spreads_an_ldpc_codeword_by_the_tone_mapping_distance(self):
        psdu = bytes(range(200))
        scrambler = [1] * 7
        while len(scrambler) < 600:
            scrambler.append(scrambler[-7] ^ scrambler[-4])
        plain = np.unpackbits(np.frombuffer(bytes(2) + psdu, np.uint8), bitorder="little")
        for mhz, distance, dc, edge, pilots in [(20, 4, 0, 28, (7, 21)),
                                                (40, 6, 1, 58, (11, 25, 53)),
                                                (80, 9, 1, 122, (11, 39, 75, 103))]:
            x = core.wifi_encode(psdu, "vht", 1, mhz * 1e6, raw=True, ldpc=True,
                                 scrambler_seed=127, window=0)
            k = np.arange(-edge, edge + 1)
            k = k[(abs(k) > dc) & ~np.isin(abs(k), pilots)]
            rotation = {20: 1, 40: np.where(k > 0, 1j, 1), 80: np.where(k < -64, 1, -1)}[mhz]
            tones = np.fft.fft(x.reshape(-1, 4 * mhz)[10, mhz * 4 // 5:])[k] / rotation
            n = np.arange(len(k))
            points = tones[distance * (n % (len(k) // distance)) + n * distance // len(k)]
            bits = np.stack([points.real > 0, points.imag > 0], 1).ravel()
            bits = bits ^ scrambler[7:7 + len(bits)]
            np.testing.assert_array_equal(bits[16:], plain[16:len(bits)])

    def margin(self, format, mhz, **options):
        """The least distance in dB below the mask outside the band, in 100 kHz."""
        frame = np.random.default_rng(1).bytes(50 * mhz)
        x = core.wifi_encode(frame, format, 3, mhz * 1e6, samp_rate=4e6 * mhz, **options)[0]
        f, power = signal.welch(x, 4 * mhz, nperseg=60 * mhz, detrend=False, return_onesided=False)
        mask = np.interp(abs(f), [mhz / 2 - 1, mhz / 2 + 1, mhz, 1.5 * mhz], [0, -20, -28, -45])
        return min((mask - 10 * np.log10(power / power.max()))[abs(f) > mhz / 2 - 0.5])

    def test_the_default_window_meets_the_spectral_mask_and_none_does_not(self):
        for format, mhz in ("legacy", 20), ("ht", 20), ("ht", 40), ("vht", 80):
            short = format != "legacy"
            self.assertGreater(self.margin(format, mhz, short_guard=short), 4, (format, mhz))
            self.assertLess(self.margin(format, mhz, short_guard=short, window=0), 0, (format, mhz))


if __name__ == "__main__":
    unittest.main()
