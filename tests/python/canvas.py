# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph in the Companion, without its window."""
import functools
import inspect
import runpy
import tempfile
import unittest
from pathlib import Path

from gnuradio import gr

try:
    from gnuradio.grc.core.platform import Platform
except ImportError:
    Platform = None

needs_companion = unittest.skipUnless(Platform, "GNU Radio Companion is not installed")


@functools.cache
def platform():
    wants_prefix = "install_prefix" in inspect.signature(Platform.Config).parameters  # not Debian's
    prefix = {"install_prefix": gr.prefix()} if wants_prefix else {}
    loaded = Platform(version=gr.version(), prefs=gr.prefs(), **prefix,
                      version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    loaded.build_library()
    return loaded


class Canvas:
    def __init__(self, path=None, **options):
        self.graph = platform().make_flow_graph(path and str(path))
        self.imports = set()
        if not path:
            self.set(self.graph.options_block, **{"id": "link", "generate_options": "no_gui",
                                                  "run_options": "run", **options})

    def set(self, block, **params):
        for param, value in params.items():
            block.params[param].set_value(str(value))
        imports = set(block.templates.render("imports").splitlines())
        if block.flags.not_dsp or imports - self.imports:
            self.graph.rewrite()  # slow, and only needed for new names
        self.imports |= imports
        block.rewrite()
        return block

    def add(self, key, name, /, **params):
        return self.set(self.graph.new_block(key), id=name, **params)

    def chain(self, *blocks):
        """Connects each block's outputs to the next one's inputs, as far as both have them."""
        for first, second in zip(blocks, blocks[1:]):
            for source, sink in zip(first.active_sources, second.active_sinks):
                if source.domain == sink.domain:
                    self.graph.connect(source, sink)

    def errors(self):
        self.graph.rewrite()
        self.graph.validate()
        return [message for _, message in self.graph.iter_error_messages()]

    def write(self, folder):
        """Generates the program, and returns its file, or its folder for C++."""
        if errors := self.errors():
            raise AssertionError(errors)
        self.graph.grc_file_path = str(Path(folder, "link.grc"))
        generator = platform().Generator(self.graph, str(folder))
        generator.write()
        return Path(generator.file_path)

    def generate(self, **parameters):
        """The top block of the Python program."""
        with tempfile.TemporaryDirectory() as folder:
            return runpy.run_path(str(self.write(folder)))["link"](**parameters)
