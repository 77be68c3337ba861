# SPDX-License-Identifier: GPL-3.0-or-later
"""The exact counted decoders with space-time codes, coloured noise and measured channels."""
import itertools

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from numpy.testing import assert_allclose

from reference import Exhaustive, cross32, psk, qam, rayleigh, shared_data, transmit

DECODERS = [
    dict(algorithm="sb-stack"),
    dict(algorithm="sb-stack", ordering="natural", radius_rule="fading", regularise="on"),
    dict(algorithm="sphere"),
    dict(algorithm="schnorr-euchner"),
    dict(algorithm="stack"),
]


class CountedDecoders(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def check(self, h, points, snr_db, code=None, noise_cov=None, tx_evm=0.0):
        y, _, noise_var = transmit(self.rng, h, points, snr_db, code=code, noise_cov=noise_cov)
        noise = dict(noise_var=noise_var) if noise_cov is None else dict(noise_cov=noise_cov)
        exact = Exhaustive(y, h, points, code=code, tx_evm=tx_evm, **noise)
        for options in DECODERS:
            detector = core.Detector(*h.shape[:-3:-1], points, code=code, tx_evm=tx_evm, **options)
            assert_allclose(exact.excess(detector.hard(y, h, **noise)), 0, atol=1e-3)
            assert_allclose(detector.soft(y, h, **noise), exact.llrs(), atol=2e-3)

    def test_linear_and_widely_linear_codes_with_any_constellation(self):
        own = tuple(rayleigh(self.rng, 2, 6, 2))
        for n_rx, points in itertools.product((1, 2), (qam(2), qam(4), psk(8))):
            for code in (own, *(core.space_time_code(name, 2) for name in ("golden", "alamouti"))):
                self.check(rayleigh(self.rng, 10, n_rx, 2), points, 8, code=code)

    def test_coloured_noise_and_transmitter_distortion(self):
        interferer = rayleigh(self.rng, 3, 1)
        covariance = 0.05 * np.eye(3) + 10 * interferer @ interferer.conj().T
        for points in (qam(16), cross32()):
            self.check(rayleigh(self.rng, 30, 3, 2), points, 15, noise_cov=covariance)
            self.check(rayleigh(self.rng, 30, 3, 2), points, 25, tx_evm=0.1)

    def test_measured_channels(self):
        for name, order in (("intel_2x2", 64), ("atheros_3x2", 64), ("broadcom_4x4", 8)):
            h = np.load(shared_data(f"channels/{name}.npy"))
            h = h.reshape(-1, *h.shape[-2:])
            self.check(h[::len(h) // 100], qam(order), 20)


if __name__ == "__main__":
    gr_unittest.main()
