# SPDX-License-Identifier: GPL-3.0-or-later
"""help() shows each block's options with their defaults."""
import ast
import inspect
import pydoc
import re

import public_names
from gnuradio import gr_unittest, sbstack
from public_names import shown_options


def pinned(pattern):
    return [found.groups() for found in map(re.compile(pattern).fullmatch, public_names.pinned())
            if found]


class Help(gr_unittest.TestCase):
    def test_every_option_that_a_block_takes_is_shown(self):
        taken = pinned(r"python sbstack\.(\w+) option (\w+)")
        self.assertGreater(len(taken), 100)
        shown = {block: shown_options(block) for block in {block for block, _ in taken}}
        missing = {(block, option) for block, option in taken if option not in shown[block]
                   and f"{option}: " not in getattr(sbstack, block).__init__.__doc__}
        self.assertEqual({option for _, option in missing}, {"reduce"})  # only lattices use it

    def test_every_constructor_with_keywords_lists_them(self):
        for name, block in vars(sbstack).items():
            if inspect.isclass(block) and "**kwargs) -> None" in (block.__init__.__doc__ or ""):
                self.assertTrue(shown_options(name), name)

    def test_the_defaults_are_those_of_the_headers(self):
        fields = pinned(r"c\+\+ \S+ gr::sbstack::(\w+)_options \S+ (\w+) = (\S+)")
        fields = [field for field in fields if hasattr(sbstack, field[0])]
        self.assertGreater(len(fields), 50)
        for block, option, default in fields:
            expected = ast.literal_eval(default.title() if default.isalpha() else default)
            if (block, option) != ("frame_format", "vlen"):  # it follows the training
                self.assertEqual(shown_options(block)[option], expected, (block, option))

    def test_the_defaults_of_the_search_are_the_cores(self):
        shown = shown_options("iterative_receiver")
        self.assertEqual([shown[name] for name in ("max_nodes", "max_cost", "ordering", "code")],
                         [4194304, None, "sorted", None])
        sbstack.iterative_receiver(2, 2, sbstack.qam(4), [7, 5], 8, **shown)

    def test_the_wifi_receiver_shows_the_cores_options_and_takes_them_back(self):
        shown = shown_options("wifi_receiver")
        self.assertEqual([repr(shown[name]) for name in ("threads", "primary", "live")],
                         ["1", "-1", "None"])
        sbstack.wifi_receiver(2, **shown)

    def test_the_wifi_blocks_show_theirs_in_the_signature(self):
        self.assertIn("max_backlog: int = 0", pydoc.render_doc(sbstack.wifi_tx))
        self.assertIn("smoothing: int = 4", pydoc.render_doc(sbstack.wifi_rx))


if __name__ == "__main__":
    gr_unittest.main()
