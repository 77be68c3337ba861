# SPDX-License-Identifier: GPL-3.0-or-later
"""What would stop the module on a platform that no stage of .ci/ runs, and scripts/setup there."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["apps", "examples", "grc", "include", "lib", "python", "swig"]
SCRIPTS = [ROOT / "scripts" / name for name in ("demo", "env", "setup", "test")]


def uses(pattern, files):
    """Each match outside a line of # or // comment, as 'file: text'."""
    return [f"{file.relative_to(ROOT)}: {found[0]}" for file in files
            for line in file.read_text().splitlines()
            if not re.match(r"\s*(# |//)", line) and (found := re.search(pattern, line))]


def sources():
    return [file for folder in SOURCES for file in sorted((ROOT / folder).rglob("*"))
            if file.suffix in (".c", ".cc", ".h", ".i", ".py", ".yml", ".grc")]


class Sources(unittest.TestCase):
    def test_they_use_nothing_that_came_after_gnu_radio_3_10_1(self):
        self.assertEqual(uses(r"blockinterleaver_|throttle2|digital/crc\.h|\bdigital[._]crc"
                              r"(_append|_check)?\b", sources()), [])

    def test_they_use_nothing_that_macos_lacks(self):
        self.assertEqual(uses(r"<(threads|malloc|endian|byteswap|linux/\w+)\.h>|_GNU_SOURCE"
                              r"|\b(pthread_(barrier|spin)_\w+|\w+_np|sem_init|clock_nanosleep"
                              r"|sincosf?|exp10f?|memalign)\(", sources()), [])

    def test_the_scripts_need_no_bash_4(self):
        self.assertEqual(uses(r"\b(mapfile|readarray|coproc|(declare|local) -[An])\b"
                              r"|\$\{\w+(,,|\^\^)|&>>|\|&|\[\[ -v", SCRIPTS), [])

    def test_the_packages_have_the_version_of_the_headers(self):
        header = (ROOT / "include/sbstack/common.h").read_text()
        version = ".".join(re.findall(r"^#define SBSTACK_VERSION_[A-Z]+ (\d+)$", header, re.M))
        self.assertIn(f"\n  version: {version}\n", (ROOT / "conda/recipe.yaml").read_text())
        self.assertEqual((ROOT / "debian/changelog").read_text().split()[1], f"({version})")


class SetupWithoutApt(unittest.TestCase):
    def complaint(self, *tools, **variables):
        """What scripts/setup says on a system that has only the shell's basics and these tools."""
        with tempfile.TemporaryDirectory() as folder:
            for name in "bash", "awk", "dirname", "rm":
                os.symlink(shutil.which(name), Path(folder, name))
            for name in tools:
                os.symlink(shutil.which("false"), Path(folder, name))
            result = subprocess.run([ROOT / "scripts/setup"], capture_output=True, text=True, env={
                "PATH": folder, "SBSTACK_BUILD": f"{folder}/build", **variables})
        self.assertEqual(result.returncode, 1)
        return result.stderr

    def test_it_names_all_the_missing_tools_at_once(self):
        self.assertIn("missing: cmake swig gnuradio\n",
                      self.complaint("cc", "c++", "make", "pkg-config"))

    def test_it_leaves_apt_alone_for_a_gnu_radio_that_is_not_the_systems(self):
        said = self.complaint("apt-get", "gnuradio-config-info", CONDA_PREFIX="/opt/radioconda")
        self.assertIn("missing: cmake cc c++ pkg-config swig ninja\n", said)
        self.assertIn("conda/environment.yml", said)


if __name__ == "__main__":
    unittest.main()
