# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-bench: what it reports and refuses. No test looks at how long anything took."""
import subprocess

from gnuradio import gr_unittest


def bench(flags):
    return subprocess.run(["sbstack-bench", *flags.split()], capture_output=True, text=True,
                          timeout=500)


def rows(output):
    """The last seven cells of each line of the table."""
    return [line.split()[-7:] for line in output.splitlines() if line.startswith(("hard", "soft"))]


class Bench(gr_unittest.TestCase):
    def test_every_standard_system_agrees_with_the_rivals(self):
        done = bench("--seconds 0.01 --batch 512")
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertEqual(len(rows(done.stdout)), len(bench("--list").stdout.splitlines()))
        exact = "\n".join(line for line in done.stdout.splitlines()
                          if "algorithm=" not in line and "node_budget=" not in line)
        self.assertEqual([row[-1] for row in rows(exact)], ["0"] * 23)

    def test_each_algorithm_gets_a_row_on_the_same_system(self):
        done = bench("--soft --snr 11 --hold 1 --batch 200 --seconds 0 --algorithm auto layered ep "
                     "--option root_points=4 passes=2")
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertIn("algorithm=ep, passes=2, root_points=4", done.stdout)
        self.assertEqual([int(row[-1]) > 0 for row in rows(done.stdout)], [False, True, True])

    def test_a_system_of_ones_own_runs_on_the_chosen_instruction_set(self):
        done = bench("--soft --tx 2 --rx 3 --constellation 8psk 64qam --snr -3 --carriers 5 "
                     "--hold 2 --batch 100 --seconds 0 --simd generic --threads 2")
        self.assertIn("Instruction set: generic\nThreads: 2", done.stdout)
        self.assertIn("soft 2x3 8psk/64qam -3 dB, OFDM held 2", done.stdout)
        (row,) = rows(done.stdout)
        self.assertAlmostEqual(float(row[2]), 9 * float(row[1]), delta=0.1)  # 9 bits a vector
        self.assertEqual(row[-1], "0")

    def test_the_comparison_notices_a_decoder_that_is_not_exact(self):
        done = bench("--snr 10 --hold 1 --batch 500 --seconds 0 --option algorithm=zf")
        self.assertGreater(int(rows(done.stdout)[0][-1]), 100)

    def test_it_says_whose_searches_were_cut_short(self):
        done = bench("--snr 0 --batch 256 --seconds 0 --option max_nodes=20")
        self.assertIn("of the detector's searches were cut short", done.stdout)
        self.assertNotIn("Schnorr-Euchner's", done.stdout)
        done = bench("--soft --tx 12 --rx 12 --snr 0 --hold 1 --batch 2 --seconds 0")
        self.assertIn("of Schnorr-Euchner's searches were cut short", done.stdout)

    def test_a_bad_flag_is_named(self):
        for flags, cause in [("--tx 0", "--tx"), ("--qam 12", "12qam"), ("--only 99", "--only"),
                             ("--hold 0", "--hold"), ("--option llr_clip=-1", "llr_clip"),
                             ("--threads many", "threads"), ("--colour", "colour"),
                             ("--algorithm magic", "magic"),
                             ("--algorithm ep --option algorithm=zf", "not both")]:
            done = bench(flags)
            self.assertEqual(done.returncode, 2, flags)
            self.assertIn(cause, done.stderr)


if __name__ == "__main__":
    gr_unittest.main()
