# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-sim: its numbers against closed forms, and its commands."""
import math
import re
import time
from concurrent.futures import BrokenExecutor

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack.sim import report, tally, workers

from simulator import SimulatorCase

LONG = "--errors 0 --max-frames 60000"


def bpsk_in_rayleigh(snr, branches=1):
    """The error rate after maximum-ratio combining, with this mean SNR on each branch."""
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


class Numbers(SimulatorCase):
    def assert_rate(self, row, want, measure="ber"):
        """Within twice the 95% interval, which must itself be narrow."""
        width = float(row[f"{measure}_high"]) - float(row[f"{measure}_low"])
        self.assertAlmostEqual(float(row[measure]), want, delta=width)
        self.assertLess(width, 0.25 * want)

    def test_error_rates_match_closed_forms(self):
        for flags, want in [
                ("--tx 1 --rx 1 --qam 2 --snr 10", bpsk_in_rayleigh(10)),
                ("--tx 1 --rx 2 --psk 4 --ebn0 0", bpsk_in_rayleigh(1, 2)),
                ("--tx 2 --rx 3 --qam 4 --snr 10 --decoders zf", bpsk_in_rayleigh(2.5, 2)),
                ("--tx 2 --rx 1 --qam 2 --ebn0 0 --code alamouti", bpsk_in_rayleigh(0.5, 2)),
                ("--tx 1 --rx 2 --qam 2 --snr 0 --correlation 1", bpsk_in_rayleigh(2)),
                ("--tx 1 --rx 1 --qam 2 --snr 0 --k-factor 1e9", math.erfc(1) / 2),
                ("--tx 1 --rx 1 --qam 2 --snr 10 --coherence 7", bpsk_in_rayleigh(10))]:
            with self.subTest(flags):
                self.assert_rate(self.simulate(f"{flags} {LONG}")[0], want)

    def test_a_lattice_has_no_edge_to_catch_errors(self):
        (row,) = self.simulate(f"--tx 1 --rx 1 --lattice --k-factor 1e9 --snr 0 {LONG}")
        self.assert_rate(row, 1 - math.erf(0.5**0.5) ** 2, "ser")

    def test_the_coded_link_matches_an_independent_model(self):
        rows = self.simulate("--conv 7,5 --ebn0 2 --errors 0 --max-frames 1500 "
                             "--decoders auto mmse auto:decisions=hard")
        for row, want in zip(rows, (9.4e-3, 1.7e-2, 7.8e-2)):
            self.assert_rate(row, want)
        self.assertAlmostEqual(float(rows[0]["snr_db"]), 2 + 10 * math.log10(2), places=5)

    def test_block_fading_puts_the_errors_in_fewer_frames(self):
        fast, block = (self.simulate(f"--snr 15 --frame-bits 200 --fading {kind} --errors 0 "
                                     "--max-frames 500")[0] for kind in ("fast", "block"))
        self.assertLess(float(block["fer"]), 0.7 * float(fast["fer"]))

    def test_decoders_see_the_same_noise_and_count_their_own_work(self):
        rows = self.simulate("--qam 16 --snr 10 --decoders exhaustive,sb-stack:ordering=natural,"
                             "radius_rule=noise,sphere")
        self.assertEqual(len({(row["bit_errors"], row["symbol_errors"]) for row in rows}), 1)
        self.assertEqual(len({float(row["multiplications"]) for row in rows}), 3)

    def test_the_seed_decides_the_numbers_and_the_workers_do_not(self):
        flags = "--tx 4 --rx 4 --qam 16 --snr 15:20:5 --errors 400"
        alone = self.simulate(f"{flags} --seed 3")
        self.assertEqual(self.simulate(f"{flags} --seed 3 --workers 3"), alone)
        self.assertNotEqual(self.simulate(f"{flags} --seed 4")[0]["bit_errors"],
                            alone[0]["bit_errors"])

    def test_a_point_stops_when_its_best_decoder_has_enough_errors_or_frames_run_out(self):
        rows = self.simulate("--snr 12,60 --errors 100 --max-frames 30000 --decoders sb-stack zf")
        self.assertTrue(100 <= int(rows[0]["frame_errors"]) < 200)
        self.assertEqual([row["frames"] for row in rows], [rows[0]["frames"]] * 2 + ["30000"] * 2)
        self.assertEqual((float(rows[2]["ber"]), float(rows[2]["ber_low"])), (0, 0))
        self.assertAlmostEqual(float(rows[2]["ber_high"]), 3.84 / 30000, delta=1e-6)

    def test_intervals_hold_the_true_rate_95_times_in_100_when_errors_come_in_bursts(self):
        rng, covered = np.random.default_rng(1), 0
        for _ in range(2000):
            errors = (rng.random(1000) < 0.1) * rng.binomial(200, 0.2, 1000)
            low, high = tally.interval(1000, 200_000, errors.sum(), errors @ errors)
            covered += low < 0.02 < high
        self.assertAlmostEqual(covered / 2000, 0.95, delta=0.015)

    def test_a_crossing_is_read_on_a_log_scale_and_never_extrapolated(self):
        rates = np.array([1e-1, 1e-2, 1e-4, 0])
        self.assertAlmostEqual(report.crossing((0, 2, 4, 6), rates, 1e-3), 3)
        self.assertTrue(np.isnan(report.crossing((0, 2, 4, 6), rates, 1e-5)))


class Commands(SimulatorCase):
    def assert_picture(self, name):
        self.assertEqual((self.folder / name).read_bytes()[:4], b"\x89PNG")

    def test_a_sweep_includes_both_ends(self):
        for text, want in [("15:20:5", [15, 20]), ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]), ("7", [7]),
                           ("-5:2:5", [-5, 0, 2]), ("2:0:-1", [2, 1, 0]), ("1,4:5", [1, 4, 5])]:
            rows = self.simulate(f"--snr {text} --max-frames 1")
            self.assertEqual([float(row["snr_db"]) for row in rows], want)

    def test_run_shows_progress_and_draws_even_without_errors(self):
        self.assertIn("100%", self.call("run --snr 99 --max-frames 9 --out", self.out, draw=True))
        self.assert_picture("result.png")

    def test_leaving_waits_neither_for_a_long_batch_nor_for_a_large_one_behind_it(self):
        with workers.local(1) as pool:
            pool.executor.submit(time.sleep, 3600)
            queued = pool.executor.submit(len, bytes(10**7))
            self.wait_until(queued.running)
        self.assertIsInstance(queued.exception(), BrokenExecutor)

    def test_a_bad_flag_is_named_and_nothing_is_written(self):
        for flags, cause in [
                ("--snr 5:0:1", "--snr"), ("--snr 0:9:0", "--snr"), ("--snr 1,1", "--snr"),
                ("--snr nan", "--snr"), ("--tx 17", "n_tx"), ("--qam 12", "12"),
                ("--psk 3", "--psk"), ("--conv 9,5", "--conv"), ("--seed -1", "--seed"),
                ("--decoders guess", "schnorr-euchner"), ("--decoders auto:bias=-1", "bias"),
                ("--decoders auto:points=3", "points"),
                ("--decoders auto:bias", "OPTION=VALUE"), ("--iterations 2", "--conv"),
                ("--code golden --tx 3", "golden"), ("--fading block", "--frame-bits"),
                ("--correlation 2", "--correlation"), ("--workers 0", "--workers"),
                ("--lattice --decoders mmse", "mmse"), ("--channels none.npy", "none.npy")]:
            with self.subTest(flags):
                self.assertIn(cause, self.call(f"run {flags} --out", self.out, status=2))
                self.assertEqual(list(self.folder.iterdir()), [])

    def test_every_figure_is_drawn_with_its_findings(self):
        for number, finding in [(3, "t = 1"), (6, "4×4"), (7, "64-QAM"), (8, "sphere (16)"),
                                (9, "2×2"), (11, "3 dB"), (13, "block fading")]:
            with self.subTest(number):
                self.assertIn(finding, self.call(f"figure {number} --frames 10 --out", self.folder))
                self.assert_picture(f"figure{number}.png")

    def test_iterating_gains_on_4x4_16qam(self):
        printed = self.call("iterations --ebn0 0:6:2 --target 0.01 --iterations 3 --errors 0 "
                            "--max-frames 40 --out", self.out)
        first, second, third = map(float, re.findall(r"([-+]\d+\.\d+) dB", printed))
        self.assertTrue(first == 0 and third < second < -0.5, printed)

    def test_a_budget_too_small_for_any_search_is_reported_as_no_nodes(self):
        printed = self.call("budget --conv none --frame-bits 16 --snr 25 --errors 0 "
                            "--max-frames 500 --out", self.out)
        least, = (line.split() for line in printed.splitlines() if line.startswith("0.25"))
        self.assertEqual(least[2:4], ["0.0", "100.00%"])

    def test_a_budget_of_twice_the_mean_work_loses_under_a_fifth_of_a_db(self):
        printed = self.call("budget --max-frames 200 --out", self.out)
        table = {line.split()[0]: line.split() for line in printed.splitlines() if line}
        self.assertLess(float(table["2"][5]), 0.2)
        self.assertGreater(float(table["0.25"][4]), 1.5 * float(table["2"][4]))
        self.assert_picture("result.png")


if __name__ == "__main__":
    gr_unittest.main()
