# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-sim: resuming, result files as spreadsheets save them, and measured channels."""
import csv
import math
import shutil
import signal
from pathlib import Path

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack.sim.result import Result

from simulator import SimulatorCase

# Written by version 1.0. Every later release must open it, so it is never regenerated.
FORMAT_1 = Path(__file__).with_name("result-format-1.csv")


class Resuming(SimulatorCase):
    def test_a_stopped_run_carries_on_to_the_numbers_of_an_unbroken_one(self):
        flags = "--tx 4 --rx 4 --qam 16 --snr 10,14 --errors 0 --max-frames 100000 --seed 2"
        whole = self.simulate(flags)
        for stop, status in [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]:
            with self.subTest(stop):
                self.out.unlink()
                process = self.start("sbstack-sim", "run", *flags.split(), "--workers", "1",
                                     "--out", self.out)
                self.wait_until(self.out.exists)
                process.send_signal(stop)
                self.assertEqual(process.wait(240), status)
                self.assertLess(sum(int(row["frames"]) for row in self.rows()), 200_000)
                self.call(f"run {flags} --workers 2 --out", self.out)
                self.assertEqual(self.rows(), whole)

    def test_what_the_file_holds_is_not_simulated_again(self):
        self.simulate("--snr 0,5 --seed 1")
        header, first, second = self.out.read_text().splitlines()
        marked = first.replace(f",{self.rows()[0]['total_nodes']},", ",123456789,")
        self.out.write_text(f"{header}\n{marked}\n")
        self.call("run --snr 0,5 --seed 1 --out", self.out)
        self.assertEqual(self.rows()[0]["total_nodes"], "123456789")
        self.assertEqual(self.out.read_text().splitlines()[2], second)

    def test_other_settings_are_refused_by_name_and_the_file_is_kept(self):
        self.simulate("--snr 0 --seed 1")
        before = self.out.read_bytes()
        for change in ("--seed 2", "--qam 16", "--snr 1", "--errors 5", "--decoders zf"):
            message = self.call(f"run --snr 0 --seed 1 {change} --out", self.out, status=2)
            self.assertIn(f"{change.split()[0]} was", message)
            self.assertEqual(self.out.read_bytes(), before)

    def test_somebody_elses_file_is_not_overwritten(self):
        self.out.write_text("name,value\nprecious,1\n")
        self.assertIn("not a result", self.call("run --out", self.out, status=2))
        self.assertEqual(self.out.read_text(), "name,value\nprecious,1\n")


class ResultFiles(SimulatorCase):
    def resave(self, edit=lambda rows: rows, cell=lambda text: text, encoding="utf-8", **dialect):
        with FORMAT_1.open(newline="") as file:
            rows = [[cell(text) for text in row] for row in csv.reader(file)]
        with self.out.open("w", newline="", encoding=encoding) as file:
            csv.writer(file, **dialect).writerows(edit(rows))

    def test_a_file_of_format_1_opens_with_its_counts_and_is_drawn(self):
        result = Result.load(FORMAT_1)
        self.assertEqual((result.study.snr, result.study.qam), ((-2.5, 12.5), 16))
        self.assertEqual([t.bit_errors for tallies in result.tallies.values() for t in tallies],
                         [int(row["bit_errors"]) for row in self.rows(FORMAT_1)])
        shutil.copy(FORMAT_1, self.out)
        self.call("plot", self.out, "--out", self.folder / "plot.svg", draw=True)
        self.assertIn("sb-stack:bias=1,ordering=natural", (self.folder / "plot.svg").read_text())

    def test_a_spreadsheet_may_save_it_again(self):
        def numbers(form):
            def cell(text):
                try:
                    return form(float(text))
                except ValueError:
                    return text
            return cell

        german = str.maketrans(",.", ".,")
        for name, how in {
                "byte-order mark": dict(encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
                "Unicode text": dict(encoding="utf-16", delimiter="\t"),
                "old Mac lines": dict(lineterminator="\r"),
                "two decimals": dict(cell=numbers("{:,.2f}".format)),
                "exponents": dict(cell=numbers("{:.9E}".format)),
                "German": dict(cell=numbers(lambda x: f"{x:,.10g}".translate(german)),
                               delimiter=";"),
                "title and gaps": dict(edit=lambda rows: [["Résumé"], [], *rows, [""] * 9],
                                       encoding="cp1252"),
                "rearranged": dict(edit=lambda rows: [
                    ["note", *row[::-1]] for row in (rows[0], *rows[:0:-1])])}.items():
            with self.subTest(name):
                self.resave(**how)
                self.assertEqual(Result.load(self.out).tallies, Result.load(FORMAT_1).tallies)

    def test_damage_is_named(self):
        def changed(column, text):
            def edit(rows):
                rows[2][rows[0].index(column)] = text
                return rows
            return edit

        for edit, cause in [(changed("format", "2"), "newer"),
                            (changed("frames", "many"), "line 3: frames"),
                            (changed("bit_errors", "1.000"), "two readings"),
                            (changed("bit_errors", "99999999"), "contradict"),
                            (changed("snr_db", "4"), "4 dB"),
                            (changed("settings", '{"snr"'), "settings"),
                            (lambda rows: rows[:-1], "12.5 dB is missing"),
                            (lambda rows: [*rows[:-1], rows[-1][:9]], "line 5")]:
            with self.subTest(cause):
                self.resave(edit)
                self.assertIn(cause, self.call("plot", self.out, status=2))


class MeasuredChannels(SimulatorCase):
    def setUp(self):
        super().setUp()
        self.file = self.folder / "my channels.npy"

    def test_every_matrix_is_used_at_unit_mean_power(self):
        np.save(self.file, np.array([[[1]], [[3j]]]) * 1e-9)
        (row,) = self.simulate("--qam 2 --snr 5 --errors 3000 --channels", self.file)
        want = np.mean([math.erfc((10**0.5 * power / 5) ** 0.5) / 2 for power in (1, 9)])
        self.assertAlmostEqual(float(row["ber"]), want, delta=0.06 * want)

    def test_type_order_and_endianness_change_nothing(self):
        real = np.random.default_rng(1).integers(-99, 99, (5, 4, 3, 2))
        for h, types in [(real, ("f2", ">f4", "f8", np.longdouble, "i2", "c8")),
                         (real + 1j * real[::-1], ("c8", ">c8", ">c16", np.clongdouble))]:
            results = []
            for dtype in types:
                for order in "CF":
                    np.save(self.file, h.astype(dtype, order))
                    results.append(self.simulate("--snr 5 --channels", self.file))
            self.assertEqual(results, results[:1] * len(results))

    def test_a_run_resumes_with_the_same_matrices_only(self):
        np.save(self.file, np.eye(2))
        self.simulate("--snr 0 --channels", self.file)
        moved = self.file.rename(self.folder / "moved.npy")
        self.call("run --snr 0 --channels", moved, "--out", self.out)
        np.save(moved, np.diag([1, 2]))
        self.assertIn("--channels was", self.call("run --snr 0 --channels", moved,
                                                  "--out", self.out, status=2))

    def test_a_bad_file_is_explained(self):
        def cut_short(file):
            np.save(file, np.ones((9, 2, 2)))
            file.truncate(200)

        for write, cause in [(lambda file: np.save(file, np.ones(4)), "[..., rx, tx]"),
                             (lambda file: np.save(file, np.ones((2, 3))), "--rx 2 --tx 3"),
                             (lambda file: np.save(file, [[1, 1], [np.nan, 1]]), "[1, 0]"),
                             (lambda file: np.save(file, np.zeros((2, 2))), "zeros"),
                             (lambda file: np.save(file, np.eye(2).astype(object)), "of numbers"),
                             (lambda file: np.savez(file, np.eye(2)), "numpy.save"),
                             (lambda file: None, "not a .npy"), (cut_short, "cut short")]:
            with self.subTest(cause):
                with self.file.open("wb") as file:
                    write(file)
                self.assertIn(cause, self.call("run --tx 2 --channels", self.file,
                                               "--out", self.out, status=2))


if __name__ == "__main__":
    gr_unittest.main()
