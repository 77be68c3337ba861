# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs arrays and tags through one block."""
import subprocess
import sys
import threading
import time
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr
from pieces import Feeder

SOURCES = {"uint8": blocks.vector_source_b, "int16": blocks.vector_source_s,
           "float32": blocks.vector_source_f, "complex64": blocks.vector_source_c}
SINKS = {"uint8": blocks.vector_sink_b, "int16": blocks.vector_sink_s,
         "float32": blocks.vector_sink_f, "complex64": blocks.vector_sink_c}


def c32(values):
    return pmt.init_c32vector(np.size(values), np.ravel(values).tolist())


def f32(values):
    return pmt.init_f32vector(np.size(values), np.ravel(values).tolist())


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key = int(offset), pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def csi_tags(h, hold=1):
    return [tag(i * hold, "csi", c32(matrices)) for i, matrices in enumerate(h)]


def antennas(y):
    """[item][carrier][rx] or [item][rx] as one array for each port."""
    return list(np.moveaxis(np.asarray(y, np.complex64), -1, 0))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the flowgraph did not get there")
        time.sleep(0.002)


def buffer_size(block, port=0):
    """The items that an output's buffer got. Skips the calling test if GNU Radio does not say:
    newer versions do so only for an output with a limit."""
    if (size := block.max_output_buffer(port)) < 0:
        raise unittest.SkipTest("this GNU Radio does not report the size of a buffer")
    return size


def log_of(program):
    """All that a Python program prints. GNU Radio's log bypasses sys.stdout, so it runs apart.
    It can import the test file that is running."""
    return subprocess.run([sys.executable, "-Bc", program], cwd=sys.path[0], text=True,
                          check=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout


class Graph(gr.top_block):
    """Vector sources, `block` and vector sinks. `tags` is a list for port 0 or a dict by port.

    `outputs` names the NumPy type of each output port.
    """

    def __init__(self, block, inputs, tags=(), outputs=None, repeat=False):
        super().__init__()
        usual = ["float32" if block.name() == "soft_detector" else "uint8"]
        self.types = usual if outputs is None else outputs
        tags = tags if isinstance(tags, dict) else {0: tags}
        self.sources, self.sinks, self.feed = [], [], (block, inputs, tags)
        for port, data in enumerate(inputs):
            vlen = block.input_signature().sizeof_stream_item(port) // data.itemsize
            self.sources.append(SOURCES[data.dtype.name](
                data.ravel().tolist(), repeat, vlen, list(tags.get(port, []))))
            self.connect(self.sources[-1], (block, port))
        for port, name in enumerate(self.types):
            vlen = block.output_signature().sizeof_stream_item(port) // np.dtype(name).itemsize
            self.sinks.append(SINKS[name](vlen))
            self.connect((block, port), self.sinks[-1])

    def finish(self, pieces=None, step=1):
        """Runs to the end. With `pieces`, input comes and output leaves at most so many items at a
        time. `step` is the number of items that the block takes together, if it is not 1."""
        if pieces:
            block, self.feeder = self.feed[0], Feeder(*self.feed, pieces, step)
            block.set_max_noutput_items(max(pieces, block.output_multiple()))
            for port, source in enumerate(self.sources):
                self.disconnect(source, (block, port))
                self.connect((self.feeder, port), (block, port))
        runner = threading.Thread(target=self.run, daemon=True)
        runner.start()
        runner.join(300)
        if runner.is_alive():
            self.stop()
            raise TimeoutError("the flowgraph hangs")
        if pieces:
            self.feeder.assert_pieces_were_small()
        return self

    def data(self, port=0):
        return np.array(self.sinks[port].data(), self.types[port])

    def tags(self, port=0):
        return [(t.offset, str(t.key), pmt.to_python(t.value)) for t in self.sinks[port].tags()]


def detect(block, y, tags=(), extra=(), pieces=None, output=None):
    """The detector's output for y [item][carrier][rx] or [item][rx], shaped like y."""
    graph = Graph(block, antennas(y) + list(extra), tags, output and [output]).finish(pieces)
    return graph.data().reshape(*y.shape[:-1], -1)
