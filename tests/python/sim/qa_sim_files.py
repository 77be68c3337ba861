# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-sim: resuming, result files as spreadsheets save them, and measured channels."""
import csv
import errno
import math
import os
import shutil
import signal
from pathlib import Path
from unittest import mock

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


class Mishaps(SimulatorCase):
    def test_a_result_file_is_locked_until_its_run_ends_in_any_way(self):
        flags = "run --workers 1 --snr 0 --errors 0 --max-frames 1000000000"
        first = self.start("sbstack-sim", *flags.split(), "--out", self.out)
        self.wait_until(self.out.exists)
        alias = self.folder / "alias.csv"
        alias.symlink_to(self.out)
        for path, more in (self.out, ""), (self.out, "--overwrite"), (alias, ""):
            self.assertIn(f"{path} is in use",
                          self.call(f"run --snr 0 --max-frames 1 {more} --out", path, status=2))
        self.call("plot", self.out)
        first.kill()
        first.wait()
        self.simulate("--snr 0 --max-frames 1")
        self.assertEqual(sorted(self.folder.iterdir()), [alias, self.out])

    def test_a_full_disk_names_the_file_and_spares_the_old_result(self):
        before = self.simulate("--snr 0 --max-frames 1")
        full = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        for target, command, path in [
                ("os.fsync", "run --overwrite --workers 1 --snr 3 --max-frames 1 --out", self.out),
                ("matplotlib.figure.Figure.savefig", "plot", self.out.with_suffix(".png"))]:
            with mock.patch(target, side_effect=full):
                said = self.call(command, self.out, status=2, draw=True)
            self.assertIn(f"{full.strerror}: '{path}'", said)
        self.assertEqual(self.rows(), before)
        self.assertEqual(list(self.folder.iterdir()), [self.out])

    def test_a_flag_of_zero_is_not_taken_as_absent(self):
        for flag in ("run --psk", "run --qam", "run --tx", "run --rx", "run --conv",
                     "run --coherence", "run --frame-bits", "run --max-frames", "run --workers",
                     "run --conv 7,5 --iterations", "run --conv 7,5 --puncture",
                     "figure 3 --frames", "iterations --target"):
            with self.subTest(flag):
                self.call(flag, 0, "--out", self.out, status=2)
        np.save(self.folder / "h.npy", np.eye(2))
        self.call("run --rx 0 --channels", self.folder / "h.npy", "--out", self.out, status=2)
        self.assertFalse(self.out.exists())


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

    def test_the_size_that_was_inferred_is_printed(self):
        for shape, dtype, size in [((50, 4, 2), complex, "50 matrices of 4 receive by 2 transmit"),
                                   ((50, 2, 2), float, "50 matrices of 2 receive by 2 transmit"),
                                   ((3, 5, 4, 4), float, "15 matrices of 4 receive by 4 transmit"),
                                   ((3, 2), float, "1 matrix of 3 receive by 2 transmit")]:
            np.save(self.file, np.ones(shape, dtype))
            self.assertIn(size, self.call("run --overwrite --workers 1 --snr 0 --max-frames 1 "
                                          "--channels", self.file, "--out", self.out))

    def test_ambiguous_axes_are_refused_with_advice_until_the_size_is_given(self):
        for shape, dtype, advice in [((50, 4, 4, 2), float, "complex array"),
                                     ((50, 2, 4, 4), float, "complex array"),
                                     ((2, 50, 4, 4), int, "complex array"),
                                     ((4, 4, 2), float, "complex array"),
                                     ((2, 2, 5), complex, "moveaxis"),
                                     ((4, 52, 2), complex, "moveaxis"),
                                     ((4, 4, 52, 3), complex, "moveaxis")]:
            with self.subTest(shape):
                np.save(self.file, np.ones(shape, dtype))
                size = f"--rx {shape[-2]} --tx {shape[-1]}"
                said = self.call("run --channels", self.file, "--out", self.out, status=2)
                for words in "ambiguous", advice, size, self.file.name:
                    self.assertIn(words, said)
                self.simulate(f"{size} --snr 0 --max-frames 1 --channels", self.file)

    def test_axes_that_no_size_can_settle_are_refused(self):
        for shape, dtype, size, advice in [((50, 2, 2, 2), float, "--rx 2 --tx 2", "complex array"),
                                           ((4, 4, 500), complex, "--rx 4 --tx 4", "moveaxis"),
                                           ((4, 4, 500), complex, "", "moveaxis")]:
            np.save(self.file, np.ones(shape, dtype))
            self.assertIn(advice, self.call(f"run {size} --channels", self.file,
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
