# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-sim with LDPC codes, OFDM channels and estimated CSI."""
import math
import re
import shutil
from pathlib import Path

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack import core
from gnuradio.sbstack.core._fading import DelayProfile
from gnuradio.sbstack.sim import channels
from gnuradio.sbstack.sim.link import Link
from gnuradio.sbstack.sim.study import Study
from scipy.special import j0

from reference import shared_data
from simulator import SimulatorCase

HAMMING = ("7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1\n2\n1 2\n3\n1 3\n2 3\n1 2 3\n"
           "1 3 5 7\n2 3 6 7\n4 5 6 7\n")
CODED = "--qam 16 --ldpc nr:192:384 --ofdm 24 --profile tdl-c --decoders auto"


def draw(frames, items=1, **settings):
    study = Study(snr=(0.0,), tx=1, rx=2, **settings)
    return channels.multipath(study, np.random.default_rng(1), frames, items)[..., 0]


def min_sum(base, llrs):
    """Twelve flooding iterations with no correction, for 1152 bits in 2304 lifted by 120."""
    base, prior = base[:13, :23], np.zeros((23 * 120, len(llrs)), np.float32)
    prior[np.r_[240:1152, 1200:2592]], prior[1152:1200] = -llrs.T, 100
    checks = [120 * np.flatnonzero(row >= 0)[:, None] + (row[row >= 0, None] + np.arange(120)) % 120
              for row in base]
    total, messages = prior, [0] * len(checks)
    for _ in range(12):
        before, total = total, prior.copy()
        for row, bits in enumerate(checks):
            incoming = before[bits] - messages[row]
            sizes, signs = abs(incoming), np.where(incoming < 0, -1, 1).astype(np.float32)
            least, second = np.sort(sizes, 0)[:2]
            messages[row] = signs * signs.prod(0) * np.where(sizes == least, second, least)
            total[bits] += messages[row]
    return total[:1152].T < 0


class Channels(gr_unittest.TestCase):
    def test_profiles_have_unit_power_and_the_stated_spread(self):
        for name in ("tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "exponential"):
            profile = DelayProfile(name, 3)
            mean, square = (profile.powers @ profile.delays**n for n in (1, 2))
            self.assertAlmostEqual(profile.powers.sum(), 1)
            self.assertAlmostEqual((square - mean**2) ** 0.5, 3, delta=0.03, msg=name)

    def test_the_tdl_profiles_are_the_standards(self):
        for letter, (delays, powers_db) in np.load(shared_data("standards/tdl.npz")).items():
            profile = DelayProfile(f"tdl-{letter.lower()}", 1)
            np.testing.assert_allclose(profile.delays, delays)
            np.testing.assert_allclose(10 * np.log10(profile.powers / profile.powers[0]),
                                       powers_db - powers_db[0], atol=1e-9)

    def test_an_exponential_profile_has_a_lorentzian_correlation_over_frequency(self):
        h = draw(4000, ofdm=33, profile="exponential", spacing=15e3, delay_spread=1e-6)[:, 0]
        want = 1 / np.sqrt(1 + (2 * np.pi * 15e3 * 1e-6 * np.arange(33)) ** 2)
        found = np.mean(h * h[:, :1].conj(), (0, 2))
        np.testing.assert_allclose(abs(found), want, atol=0.04)
        self.assertLess(found[8].imag, -0.3)  # a delay turns higher carriers back

    def test_doppler_gives_the_bessel_correlation_over_time(self):
        h = draw(1500, 30, ofdm=1, profile="tdl-b", doppler=600.0)[:, :, 0]
        want = j0(2 * np.pi * 600 * (15 / 14) / 30e3 * np.arange(30))
        np.testing.assert_allclose(np.mean(h * h[:, :1].conj(), (0, 2)), want, atol=0.06)

    def test_a_line_of_sight_is_steady_shared_and_turns_at_seven_tenths_of_the_doppler(self):
        h = draw(500, 11, ofdm=1, profile="tdl-d", doppler=280.0)[:, :, 0]
        k_factor = 10 ** (8.98 / 10)  # of all TDL-D's paths together
        want = k_factor / (1 + k_factor) * np.exp(2j * np.pi * 0.7 * 0.01 * 10)
        self.assertLess(abs(np.mean(h[:, 10, 0] * h[:, 0, 1].conj()) - want), 0.05)


class Links(SimulatorCase):
    def rates(self, flags, column="bler"):
        return [float(row[column]) for row in self.simulate(flags)]

    def test_each_carrier_of_a_profile_fades_as_rayleigh(self):
        for more in ("", "--profile tdl-a --doppler 1kHz --frame-bits 96"):
            (rate,) = self.rates("--tx 1 --rx 1 --qam 2 --snr 5 --ofdm 32 --delay-spread 2us "
                                 f"--errors 0 --max-frames 1500 {more}", "ber")
            self.assertAlmostEqual(rate, (1 - (1 + 10**-0.5) ** -0.5) / 2, delta=0.004)

    def test_least_squares_costs_what_theory_says(self):
        """BPSK with one pilot at the data's SNR errs as DPSK does."""
        perfect, estimated = self.rates("--tx 1 --rx 1 --qam 2 --snr 5 --errors 0 --csi estimated "
                                        "--max-frames 12000 --decoders zf:csi=perfect zf", "ber")
        self.assertAlmostEqual(perfect, (1 - (1 + 10**-0.5) ** -0.5) / 2, delta=0.009)
        self.assertAlmostEqual(estimated, 0.5 / (1 + 10**0.5), delta=0.012)

    def test_an_estimate_reports_its_error_as_noise(self):
        for more in ({}, {"doppler": 300.0, "frame_bits": 3000},
                     {"doppler": 300.0, "frame_bits": 700},
                     {"doppler": 50.0, "frame_bits": 1000, "code": "alamouti"}):
            link = Link(Study(snr=(15.0,), ofdm=48, profile="tdl-a", csi="estimated", **more))
            csi = link.transmit(15, 1000).csi
            (h, noise_var), found = csi["perfect"], csi["estimated"]
            error = 2 * np.mean(abs(found.h - h) ** 2)
            self.assertLess(error, 0.3 * noise_var)
            self.assertAlmostEqual((found.noise_var.mean() - noise_var) / error, 1, delta=0.3)

    def test_a_wifi_code_has_its_waterfall_in_white_noise_where_it_is_published(self):
        high, low = self.rates("--tx 1 --rx 1 --qam 2 --k-factor 1e9 --ldpc wifi:1944:1/2 "
                               "--ebn0 0.75,2.25 --errors 0 --max-frames 40")
        self.assertTrue(high > 0.5 and low == 0, (high, low))

    def test_with_plain_min_sum_the_link_gives_sionnas_published_block_error_rate(self):
        base = np.load(shared_data("standards/nr_ldpc.npz"))["base2"][7]
        link = Link(Study(ebn0=(-7.0,), tx=4, rx=16, qam=16, ldpc="nr:1152:2304", per_stream=True,
                          coherence=0, power_control=True, interleaver="nr"))
        detector, failed = core.Detector(4, 16, link.points, algorithm="mmse"), []
        for first in range(1000, 1000 + 6 * 14, 14):
            air = link.transmit(-7, first)
            llrs = detector.soft(air.y, *air.csi["perfect"]).reshape(len(air.y), -1)
            decided = min_sum(base, llrs[:, np.argsort(air.interleaver)].reshape(-1, 2304))
            failed.extend((decided != air.data.reshape(-1, 1152)).any(1))
        self.assertAlmostEqual(np.mean(failed), 0.343, delta=0.1)

    def test_a_dead_stream_costs_only_its_own_codewords(self):
        np.save(self.folder / "h.npy", np.diag([1, 1e-4, 1]))
        for more in ("", "--iterations 2"):
            rows = self.simulate("--qam 16 --ldpc nr:100:250 --per-stream --snr 25 --max-frames 9 "
                                 f"--decoders auto {more} --channels", self.folder / "h.npy")
            self.assertEqual((rows[-1]["blocks"], rows[-1]["block_errors"]), ("27", "9"))

    def test_seeds_workers_and_resuming_hold_with_everything_on(self):
        flags = (f"{CODED} mmse:label=Linear --csi estimated --doppler 100 --per-stream "
                 "--snr 6:30:4 --errors 20 --max-frames 400 --stop-below 0.05")
        whole = self.simulate(flags)
        self.assertEqual(self.simulate(f"{flags} --workers 3"), whole)
        self.out.write_text("".join(self.out.read_text().splitlines(True)[:3]))
        self.call(f"run {flags} --out", self.out)
        self.assertEqual(self.rows(), whole)
        self.assertNotEqual(self.simulate(f"{flags} --seed 1")[0]["bit_errors"],
                            whole[0]["bit_errors"])

    def test_a_sweep_stops_at_the_first_point_where_every_decoder_is_below_the_target(self):
        rows = self.simulate("--snr 40:0:-5 --errors 50 --decoders zf auto --stop-below 0.01")
        worst = [float(row["ber"]) for row in rows if row["decoder"] == "zf"]
        self.assertTrue(worst[0] < 0.01 < min(worst[1:]), worst)
        self.assertEqual(rows[0]["snr_db"], "20.0" if len(worst) == 5 else "25.0")
        (row,) = self.simulate("--snr 90,95 --stop-below bler:1e-3")
        self.assertTrue(3840 < int(row["frames"]) < 8000)

    def test_an_alist_code_is_known_by_its_matrix_and_its_result_needs_no_file(self):
        first, second = self.folder / "a.alist", self.folder / "b.txt"
        first.write_text(HAMMING)
        second.write_text(HAMMING.replace(" ", "\t").replace("\n", "\r\n"), "utf-16")
        flags = "--snr 0,30 --max-frames 200 --decoders auto --ldpc"
        rows = self.simulate(flags, first)
        self.assertEqual([int(row["bits"]) for row in rows], [800, 800])
        self.assertTrue(float(rows[0]["bler"]) > 0.1 and float(rows[1]["bler"]) == 0)
        first.unlink()
        self.assertIn("BLER", self.call("plot", self.out))
        self.out.write_text("".join(self.out.read_text().splitlines(True)[:2]))
        self.call(f"run {flags}", second, "--out", self.out)
        self.assertEqual(self.rows(), rows)

    def test_the_table_and_the_plot_show_labels_block_errors_cut_searches_and_time(self):
        printed = self.call(f"run {CODED}:label=Exact auto:max_nodes=6,label=Cut --tx 3 --rx 3 "
                            "--snr 8 --max-frames 20 --quiet --out", self.out)
        header, exact, cut = (re.split(r"\s{2,}", line) for line in printed.splitlines()[:3])
        exact, cut = dict(zip(header, exact)), dict(zip(header, cut))
        self.assertEqual((exact["decoder"], exact["cut searches"]), ("Exact", "0%"))
        self.assertAlmostEqual(float(cut["cut searches"][:-1]),
                               100 * int(self.rows()[1]["truncated"]) / (20 * 48), delta=0.1)
        self.assertGreater(float(cut["cut searches"][:-1]), 0)
        self.assertTrue(0 < float(exact["ns/vector"]) < math.inf)
        self.call("plot", self.out, "--out", self.folder / "plot.svg", draw=True)
        for words in ("Block error rate", "Exact", "TDL-C 300 ns"):
            self.assertIn(words, (self.folder / "plot.svg").read_text())

    def test_a_released_file_resumes_to_its_own_errors(self):
        released = Path(__file__).with_name("result-format-1.csv")
        shutil.copy(released, self.out)
        self.out.write_text("".join(self.out.read_text().splitlines(True)[:3]))
        self.call("run --snr -2.5,12.5 --qam 16 --seed 7 --decoders "
                  "sb-stack:bias=1,ordering=natural zf --out", self.out)
        for ours, theirs in zip(self.rows(), self.rows(released), strict=True):
            self.assertEqual(list(ours), list(theirs))
            self.assertEqual(ours["bit_errors"], theirs["bit_errors"])

    def test_a_bad_flag_is_named_and_nothing_is_written(self):
        for flags, cause in [
                ("--ldpc nr:100", "nr:K:N"), ("--ldpc wifi:1000:1/2", "1000"),
                ("--ldpc none.alist", "not a file"), ("--ldpc nr:40:80 --conv 7,5", "--conv"),
                ("--ldpc nr:40:80 --decoders auto:ldpc_iterations=0", "iterations"),
                ("--per-stream", "--ldpc"), ("--ofdm 0", "--ofdm"), ("--profile tdl-a", "--ofdm"),
                ("--ofdm 8 --profile tdl-f", "tdl-e"), ("--doppler 5", "--ofdm"),
                ("--ofdm 8 --delay-spread 300", "300ns"), ("--ofdm 8 --spacing 30kg", "--spacing"),
                ("--ofdm 8 --fading fast", "--doppler"), ("--csi guessed", "--csi"),
                ("--ofdm 8 --doppler 5k --csi estimated --frame-bits 192 --delay-spread 2us",
                 "--pilot-interval"),
                ("--decoders zf:csi=no", "csi"), ("--decoders zf:label=a mmse:label=a", "label"),
                ("--stop-below 0", "--stop-below"), ("--axes rx,tx", "--channels")]:
            with self.subTest(flags):
                self.assertIn(cause, self.call(f"run {flags} --out", self.out, status=2))
                self.assertEqual(list(self.folder.iterdir()), [])


if __name__ == "__main__":
    gr_unittest.main()
