# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector blocks at a fixed cost, and their tags on the vectors that were cut."""
import numpy as np
import reference as ref
from flowgraphs import Graph, antennas, csi_tags, detect
from gnuradio import gr_unittest, sbstack
from gnuradio.sbstack import core
from numpy.testing import assert_allclose, assert_array_equal

QAM, ITEMS = ref.qam(16), 60
BLOCKS = {"hard": sbstack.hard_detector, "soft": sbstack.soft_detector}


def flags_in(graph, width, vlen):
    """[item][carrier], from the tags."""
    flags = np.zeros((len(graph.data()) // width, vlen), bool)
    for offset, key, value in graph.tags():
        assert (key, offset % width, len(value)) == ("cut", 0, vlen) and any(value)
        assert not flags[offset // width].any()
        flags[offset // width] = value
    return flags


class FixedCost(gr_unittest.TestCase):
    def link(self, n, vlen, snr_db=10):
        rng = np.random.default_rng(13)
        h = ref.rayleigh(rng, ITEMS, vlen, n, n)
        y, _, noise_var = ref.transmit(rng, h, QAM, snr_db)
        return y, h, noise_var

    def test_options_and_setters_reach_the_core_at_any_buffer_size(self):
        y, h, noise_var = self.link(4, 3)
        for kind, make in BLOCKS.items():
            for name, option, value in ("layered", "root_points", 1), ("ep", "passes", 2):
                usual, expected = (
                    getattr(core.Detector(4, 4, QAM, algorithm=name, **given), kind)(
                        y, h, noise_var) for given in ({}, {option: value}))
                self.assertFalse(np.array_equal(usual, expected))
                link = dict(vlen=3, noise_var=noise_var)
                made = make(4, 4, QAM, algorithm=name, **link, **{option: value})
                changed = make(4, 4, QAM, **link)
                changed.set_algorithm(name)
                getattr(changed, f"set_{option}")(value)
                assert_array_equal(detect(made, y, csi_tags(h)), expected)
                assert_array_equal(detect(changed, y, csi_tags(h), pieces=7), expected)
                self.assertRaisesRegex(ValueError, option, getattr(changed, f"set_{option}"), -1)

    def test_the_tags_mark_the_vectors_that_were_cut_and_all_others_are_exact(self):
        for vlen, pieces in (1, None), (5, None), (5, 7):  # 7 is less than an item's LLRs
            y, h, noise_var = self.link(3, vlen, snr_db=14)
            block = sbstack.soft_detector(3, 3, QAM, vlen=vlen, noise_var=noise_var, max_nodes=120,
                                          truncated_key="cut")
            graph = Graph(block, antennas(y), csi_tags(h)).finish(pieces)
            llrs, cut = graph.data().reshape(ITEMS, vlen, -1), flags_in(graph, 12 * vlen, vlen)
            exact = ref.Exhaustive(y, h, QAM, noise_var).llrs()
            self.assertEqual(cut.sum(), block.stats()["truncated"])
            self.assertTrue(0 < cut.mean() < 1)
            assert_allclose(llrs[~cut], exact[~cut], atol=0.02)
            self.assertGreater(abs(llrs - exact)[cut].max(), 0.1)

    def test_no_tag_comes_without_a_key_or_on_an_erasure(self):
        y, h, noise_var = self.link(4, 2)
        late = csi_tags(h)[10:]
        for key, tagged in (None, []), ("cut", range(10, ITEMS)):
            block = sbstack.hard_detector(4, 4, QAM, vlen=2, noise_var=noise_var, max_nodes=1,
                                          output="labels", truncated_key=key)
            tags = Graph(block, antennas(y), late).finish().tags()
            self.assertEqual([offset for offset, _, _ in tags], [8 * item for item in tagged])
            self.assertEqual(block.stats()["truncated"], 2 * (ITEMS - 10))


if __name__ == "__main__":
    gr_unittest.main()
