# SPDX-License-Identifier: GPL-3.0-or-later
"""What programs and saved files rely on. qa_sim_files opens a saved result."""
import runpy
import subprocess
import tempfile
from pathlib import Path

import public_names
from canvas import needs_companion
from gnuradio import gr_unittest

# Saved by version 1.0. Every later release must run it, so it is never regenerated.
FLOWGRAPH = Path(__file__).with_name("flowgraph-1.0.grc")


class PublicNames(gr_unittest.TestCase):
    def test_no_pinned_name_signature_or_default_has_changed(self):
        pinned = public_names.pinned()
        self.assertEqual({line.split()[0] for line in pinned},
                         {"c", "c++", "option", "python", "grc", "sbstack-sim", "sbstack-bench",
                          "sbstack-wifi"})
        lost = sorted(public_names.by_member(pinned)
                      - public_names.by_member(public_names.current()))
        self.assertFalse(lost, "\n".join(["these were public:", *lost]))

    def test_an_addition_to_a_header_keeps_the_old_lines_and_a_change_does_not(self):
        header = "typedef struct s { int a; int b; void* reserved[2]; } s; int f(int x);"

        def keeps(old, new):
            return (set(public_names.declarations(header, True))
                    <= set(public_names.declarations(header.replace(old, new), True)))

        self.assertTrue(keeps("void* reserved[2]", "void* c; void* reserved[1]"))
        self.assertTrue(keeps("int f(", "int g(void); int f("))
        self.assertFalse(keeps("int a; int b", "int b; int a"))
        self.assertFalse(keeps("int x", "long x"))
        self.assertFalse(keeps("int f(int x);", ""))

    def test_members_may_be_grouped_anew_but_not_moved_or_retyped(self):
        def members(*declarations):
            return public_names.by_member(f"c h: s[{i}] {d}" for i, d in enumerate(declarations))

        self.assertEqual(members("int a, b", "int c"), members("int a", "int b, c"))
        self.assertNotEqual(members("int a, b", "int c"), members("int b, a", "int c"))
        self.assertNotEqual(members("int a, b", "int c"), members("int a", "long b", "int c"))

    @needs_companion
    def test_a_saved_flowgraph_still_delivers_its_bits(self):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["grcc", "--output", folder, FLOWGRAPH], check=True, timeout=300)
            graph = runpy.run_path(f"{folder}/saved_link.py")["saved_link"]()
        graph.run()
        self.assertEqual(list(graph.decoded.data()), graph.bits)
        self.assertEqual(list(graph.iterated.data()), graph.bits)
        self.assertEqual(graph.detected.data(), graph.coded.data())


if __name__ == "__main__":
    gr_unittest.main()
