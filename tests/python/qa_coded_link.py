# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's flowgraph against error rates from an independent NumPy model of the same link."""
import pathlib
import runpy
import subprocess
import sys
import tempfile

import numpy as np
from gnuradio import gr_unittest

PROGRAM = pathlib.Path(__file__).resolve().parents[2] / "examples" / "ber_curve.py"
FRAMES = 6000  # as many as the model ran
MODEL_BER = {  # at an Eb/N0 of 0, 2 and 4 dB, to two digits
    "soft": (5.4e-2, 9.4e-3, 7.7e-4),
    "list": (5.7e-2, 9.8e-3, 7.9e-4),
    "mmse": (6.6e-2, 1.7e-2, 3.2e-3),
    "hard": (1.8e-1, 7.8e-2, 2.2e-2),
}


class CodedLink(gr_unittest.TestCase):
    def test_every_receiver_matches_the_model_within_the_sampling_error(self):
        make_link = runpy.run_path(str(PROGRAM))["CodedLink"]
        for receiver, bers in MODEL_BER.items():
            for ebn0_db, expected in zip((0, 2, 4), bers):
                link = make_link(receiver, ebn0_db, FRAMES)
                link.run()
                # Errors come in bursts, so the frames are the independent trials.
                by_frame = link.errors() / 200
                sigma = by_frame.std() * np.sqrt(2 / FRAMES)  # of the difference of two runs
                rounding = 0.05 * 10 ** np.floor(np.log10(expected))
                with self.subTest(receiver=receiver, ebn0_db=ebn0_db):
                    self.assertAlmostEqual(by_frame.mean(), expected, delta=3 * sigma + rounding)

    def test_the_program_prints_its_table_and_saves_its_plot(self):
        with tempfile.TemporaryDirectory() as folder:
            plot = pathlib.Path(folder, "my plot.png")
            printed = subprocess.run(
                [sys.executable, PROGRAM, "--ebn0", "2", "30", "--frames", "500", "--plot", plot],
                check=True, stdout=subprocess.PIPE, text=True, timeout=300).stdout
            self.assertEqual(plot.read_bytes()[1:4], b"PNG")
        self.assertRegex(printed, r"\n +2 +\S+e-0[23] +\S+e-02\n +30 +0.0e\+00 +0.0e\+00\n")
        self.assertRegex(printed, r"Mbit/s soft.*\nInstruction set: (generic|avx2|avx512|neon)")


if __name__ == "__main__":
    gr_unittest.main()
