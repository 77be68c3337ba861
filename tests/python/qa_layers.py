# SPDX-License-Identifier: GPL-3.0-or-later
"""Includes point down the layers of docs/architecture.md, never up."""
import graphlib
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# From the bottom up. The folders of one layer may use each other, but not in a circle.
CORE = ["base", "simd", "linalg", "model", "lattice fec", "detect", "estimation iterative", "sync",
        "ofdm wifi"]
BLOCKS = ["common", "channel_model coding detection estimation ofdm sync wifi"]
# Inside detect/. The files at its top both call the backends and say what a backend is.
BACKENDS = ["lanes", "fixed", "bucket", "scalar"]


def includes(top):
    """(file, header) for each include in quotes, both relative to top."""
    files = sorted(path for path in top.rglob("*") if path.suffix in (".c", ".cc", ".h"))
    return [(file.relative_to(top), Path(header)) for file in files
            for header in re.findall(r'^\s*#\s*include "(.*)"', file.read_text(), re.M)]


def faults(pairs, layers):
    height = {folder: at for at, layer in enumerate(layers) for folder in layer.split()}
    found, uses = [], graphlib.TopologicalSorter()
    for file, header in pairs:
        user, used = file.parts[0], header.parts[0]
        if user not in height or used not in height:
            found.append(f"{file} includes {header}: one of them is in no layer")
        elif height[used] > height[user]:
            found.append(f"{file} includes {header} from a higher layer")
        elif used != user:
            uses.add(user, used)
    try:
        uses.prepare()
    except graphlib.CycleError as circle:
        found.append(f"these include each other: {circle.args[1]}")
    return found


class Layers(unittest.TestCase):
    def assert_layered(self, pairs, layers):
        self.assertTrue(pairs)
        self.assertEqual(faults(pairs, layers), [])

    def test_the_core(self):
        self.assert_layered(includes(ROOT / "lib/core"), CORE)

    def test_the_blocks(self):
        self.assert_layered(includes(ROOT / "lib/blocks"), BLOCKS)

    def test_the_backends_of_the_detector(self):
        self.assert_layered([(file, header.relative_to("detect"))
                             for file, header in includes(ROOT / "lib/core/detect")
                             if len(file.parts) > 1 and len(header.parts) > 2], BACKENDS)

    def test_no_source_lies_outside_a_layer(self):
        self.assertEqual([path for top in ("lib/core", "lib/blocks")
                          for path in (ROOT / top).glob("*.[ch]*")], [])

    def test_the_core_includes_nothing_of_the_blocks(self):
        for top in "lib/core", "include/sbstack":
            for path in (ROOT / top).rglob("*.[ch]"):
                self.assertNotRegex(path.read_text(), r"#\s*include <(gnuradio|pmt|volk)/", path)

    def test_a_wrong_include_is_found(self):
        for wrong in [[("base/a.c", "model/b.h")], [("new/a.c", "base/b.h")],
                      [("fec/a.c", "../wifi/b.h")],
                      [("fec/a.c", "lattice/b.h"), ("lattice/b.c", "fec/a.h")]]:
            self.assertEqual(len(faults([tuple(map(Path, pair)) for pair in wrong], CORE)), 1)


if __name__ == "__main__":
    unittest.main()
