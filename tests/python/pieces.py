# SPDX-License-Identifier: GPL-3.0-or-later
"""A source that gives a block its input in small, random pieces.

top_block.run(N) does not: it caps no block with an output, and a source runs ahead of its reader.
"""
import collections
import time

import numpy as np
from gnuradio import gr


class Feeder(gr.basic_block):
    """Feeds every input of `block`. A port gets from 1 to `most` items, each port its own number,
    and no more until the block has taken all but an incomplete `step` of them.

    `inputs` has an array for each port, and `tags` is a dict of lists by port.
    """

    def __init__(self, block, inputs, tags, most, step=1):
        sizes = map(block.input_signature().sizeof_stream_item, range(len(inputs)))
        self.items = [np.ascontiguousarray(data).reshape(-1).view(np.uint8).reshape(-1, size)
                      for data, size in zip(inputs, sizes)]
        super().__init__("feeder", None, [(np.uint8, items.shape[1:]) for items in self.items])
        self.reader, self.most, self.step = block, most, step
        self.unsent = [collections.deque(sorted(tags.get(port, []), key=lambda tag: tag.offset))
                       for port in range(len(inputs))]
        self.rng = np.random.default_rng(most)
        self.offered = []  # the most that the block could see on a port, after each piece

    def general_work(self, _, outputs):
        waiting = [port for port, items in enumerate(self.items)
                   if self.nitems_written(port) < len(items)]
        if not waiting:
            return gr.WORK_DONE
        # The scheduler would put a source that gives nothing to sleep for a quarter of a second.
        deadline = time.monotonic() + 0.25
        while all(self.unread(port) >= self.step for port in waiting):
            if time.monotonic() > deadline:
                break
            time.sleep(1e-5)
        for port in waiting:
            if self.unread(port) < self.step:
                self.feed(port, outputs[port])
        return gr.WORK_CALLED_PRODUCE

    def unread(self, port):
        return self.nitems_written(port) - self.reader.nitems_read(port)

    def feed(self, port, room):
        first, tags = self.nitems_written(port), self.unsent[port]
        piece = self.items[port][first:first + min(self.rng.integers(self.most) + 1, len(room))]
        room[:len(piece)] = piece
        while tags and tags[0].offset < first + len(piece):
            self.add_item_tag(port, tags.popleft())
        self.offered.append(self.unread(port) + len(piece))
        self.produce(port, len(piece))

    def assert_pieces_were_small(self):
        assert sum(self.offered) >= sum(map(len, self.items)), "some input was never delivered"
        assert max(self.offered) < self.most + self.step, f"{max(self.offered)} items came at once"
