# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the samples of the manual, each by itself in an empty folder, and follows its links."""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio import gr_unittest
from reference import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
LIBRARY = Path(os.environ.get("SBSTACK_BUILD", ROOT / "build"), "lib", "core")


def samples(language):
    for page in PAGES:
        text = page.read_text()
        for block in re.finditer(rf"^```{language}\n(.*?)^```", text, re.S | re.M):
            line = text.count("\n", 0, block.start()) + 1
            yield f"{page.name}:{line}", block.group(1)


class Manual(gr_unittest.TestCase):
    def run_in(self, folder, *command):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_every_python_sample_runs(self):
        found = list(samples("python"))
        self.assertTrue(found)
        for place, code in found:
            with self.subTest(place), tempfile.TemporaryDirectory() as folder:
                self.run_in(folder, sys.executable, "-B", "-c", code)

    def test_every_complete_c_sample_compiles_and_runs(self):
        found = [(place, code) for place, code in samples("c") if "int main" in code]
        self.assertTrue(found)
        for place, code in found:
            with self.subTest(place), tempfile.TemporaryDirectory() as folder:
                Path(folder, "sample.c").write_text(code)
                self.run_in(folder, "cc", "-std=c11", "-Wall", "-Werror", "sample.c",
                            f"-I{ROOT}/include", f"-L{LIBRARY}", f"-Wl,-rpath,{LIBRARY}",
                            "-lsbstack", "-lm")
                self.run_in(folder, "./a.out")

    def test_every_link_to_a_file_leads_to_one(self):
        broken = [f"{page.name}: {target}" for page in PAGES
                  for target in re.findall(r"\]\(([\w./-]+)(?:#[^)]*)?\)",
                                           re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text()))
                  if not (page.parent / target).exists()]
        self.assertEqual(broken, [])

    def test_every_link_to_a_heading_leads_to_one(self):
        def anchors(page):
            return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                    for heading in re.findall(r"(?m)^#+ (.*)", page.read_text())}

        broken = [f"{page.name}: {file}#{anchor}" for page in PAGES
                  for file, anchor in re.findall(r"\]\(([\w./-]*)#([^)]*)\)", page.read_text())
                  if anchor not in anchors(page.parent / (file or page.name))]
        self.assertEqual(broken, [])


if __name__ == "__main__":
    gr_unittest.main()
