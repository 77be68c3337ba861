# SPDX-License-Identifier: GPL-3.0-or-later
"""The harness itself, as a block sees it."""
import numpy as np
from flowgraphs import Graph, tag
from gnuradio import gr, gr_unittest


class Spy(gr.basic_block):
    """Adds its two inputs, `step` items at a time, and notes how many it was shown."""

    def __init__(self, step):
        super().__init__("spy", [np.float32] * 2, [np.float32])
        self.step, self.shown = step, []

    def forecast(self, _, ports):
        return [self.step] * ports

    def general_work(self, inputs, outputs):
        self.shown.append([len(port) for port in inputs])
        count = min(*self.shown[-1], len(outputs[0])) // self.step * self.step
        outputs[0][:count] = inputs[0][:count] + inputs[1][:count]
        self.consume_each(count)
        return count


class Pieces(gr_unittest.TestCase):
    def test_a_block_sees_small_pieces_of_every_size_and_loses_no_item_or_tag(self):
        ramp = np.arange(600, dtype=np.float32)
        for step in (1, 3):
            spy, tags = Spy(step), {1: [tag(at, "mark", at) for at in (599, 0, 77)]}
            graph = Graph(spy, [ramp, ramp], tags, ["float32"]).finish(5, step)
            self.assertEqual(set(np.ravel(spy.shown)), set(range(step, 5 + step)))
            self.assertTrue(any(first != second for first, second in spy.shown))
            np.testing.assert_array_equal(graph.data(), 2 * ramp)
            self.assertEqual(graph.tags(), [(at, "mark", at) for at in (0, 77, 599)])


if __name__ == "__main__":
    gr_unittest.main()
