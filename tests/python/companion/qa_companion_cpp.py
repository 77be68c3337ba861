# SPDX-License-Identifier: GPL-3.0-or-later
"""Generates one flowgraph with every C++ block as C++ and as Python, and compares their output."""
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from canvas import Canvas, needs_companion, platform
from gnuradio import gr_unittest
from gnuradio.sbstack.core import LdpcCode
from ldpc_reference import alist, matrix
from reference import ROOT

BUILD = Path(os.environ.get("SBSTACK_BUILD", ROOT / "build"))
BITS = np.random.default_rng(0).integers(2, size=1944, dtype=np.uint8)

# What an installation provides, for the build tree.
PACKAGE = f"""
add_library(gnuradio::gnuradio-sbstack INTERFACE IMPORTED)
target_include_directories(gnuradio::gnuradio-sbstack INTERFACE "{ROOT}/include")
find_library(blocks gnuradio-sbstack PATHS "{BUILD}/lib/blocks" NO_DEFAULT_PATH)
find_library(core sbstack PATHS "{BUILD}/lib/core" NO_DEFAULT_PATH)
target_link_libraries(gnuradio::gnuradio-sbstack
    INTERFACE ${{blocks}} ${{core}} gnuradio::gnuradio-digital)
"""


def define(key, port_in, port_out, python, cpp_class, cpp_arguments, header):
    """Stock blocks that lack a C++ template, or have a broken one in some versions."""
    module = cpp_class.partition("::")[0]
    platform().load_block_description({
        "id": key, "file_format": 1, "flags": ["python", "cpp"],
        "inputs": [port_in], "outputs": [port_out],
        "templates": {"imports": f"from gnuradio import {module}", "make": python},
        "cpp_templates": {"includes": [f"#include <gnuradio/{module}/{header}>"],
                          "declarations": cpp_class + "::sptr ${id};",
                          "make": f"this->${{id}} = {cpp_class}::make({cpp_arguments});",
                          "link": [f"gnuradio::gnuradio-{module}"]}}, __file__)


def define_stock_blocks():
    octets, pdus = {"domain": "stream", "dtype": "byte"}, {"domain": "message", "id": "pdus"}
    for key, *ports in [("tagged_stream_to_pdu", octets, pdus),
                        ("pdu_to_tagged_stream", pdus, octets)]:
        define(key, *ports, f"pdu.{key}(gr.types.byte_t, 'packet_len')", f"pdu::{key}",
               'types::byte_t, "packet_len"', f"{key}.h")
    symbols = {"domain": "stream", "dtype": "complex", "vlen": 64}
    for key, forward in [("forward_fft", True), ("reverse_fft", False)]:
        define(key, symbols, symbols, f"fft.fft_vcc(64, {forward}, [])",
               f"fft::fft_v<gr_complex, {int(forward)}>", "64, {}", "fft_v.h")


class Links(Canvas):
    """Each link starts from BITS and ends in a file named after its last block."""

    def __init__(self, folder):
        super().__init__(id="links")
        self.folder = folder
        define_stock_blocks()
        self.add("parameter", "snr", type="intx", value=0)
        self.add("variable", "order", value=16)
        self.add("variable", "method", value='"layered"')
        self.bits = self.add("blocks_file_source", "bits", type="byte", file='"../bits"',
                             repeat=False)

    def block(self, kind, name=None, **params):
        return self.add(f"sbstack_{kind}", name or kind, **params)

    def save(self, *chain):
        last = chain[-1]
        self.chain(*chain, self.add("blocks_file_sink", f"{last.name}_file", file=f'"{last.name}"',
                                    type=last.sources[0].dtype))

    def add_coded_links(self):
        code = dict(polys="[0o133, 0o171]", puncture=[1, 1, 1, 0], frame_bits=162)
        link = dict(constellation="order", code="'golden'")
        air = self.block("channel_model", snr_db="snr + 1 / 2", seed=5, coherence=8)
        self.chain(self.bits, self.block("conv_encoder", pad_to=16, **code),
                   self.block("mapper", **link), air)
        self.save(air, self.block("iterative_receiver", llr_clip=6, algorithm="method",
                                  more_options={"bias": 0.5}, **code, **link))
        consumer = self.block("channel_tag_consumer")
        soft = self.block("soft_detector", channel_source="stream", algorithm="method",
                          noise_var="2 * 10 ** (-snr / 10)", noise_key="", llr_clip=1e6, **link)
        self.save(air, consumer, soft)
        self.save(soft, self.block("viterbi_decoder", pad_to=16, **code))

    def add_ldpc_links(self):
        codes = dict(wifi={}, nr=dict(k=972, n=2000, interleaver=4), base={},
                     alist=dict(path=self.folder / "code.alist"))
        checks = matrix(*LdpcCode.wifi(648, "1/2").parity_checks())
        codes["alist"]["path"].write_text(alist(checks.toarray().astype(int)))
        for name, code in codes.items():
            self.add("variable_sbstack_ldpc_code", name, family=name, iterations=3, **code)
            framing = dict(frame_bits=972, code=name)
            link = dict(n_tx=1, constellation=[-1, 1])
            self.save(self.bits, encoder := self.block("ldpc_encoder", f"{name}_coder", **framing))
            self.save(encoder, self.block("mapper", f"{name}_mapper", **link),
                      self.block("soft_detector", f"{name}_llrs", n_rx=1, channel=[1],
                                 noise_var=[0.5], **link),
                      self.block("ldpc_decoder", f"{name}_decoder", **framing))

    def add_iterated_ldpc_link(self):
        self.add("variable_sbstack_ldpc_code", "brief", length=648)
        link = dict(constellation=64, code="sbstack.core.space_time_code('alamouti', 2)")
        np.save(self.folder / "h.npy", [[1, 0.3j], [0.2, 1]])
        self.save(self.bits, self.block("ldpc_encoder", "brief_coder", code="brief"),
                  self.block("mapper", "brief_mapper", **link),
                  self.block("channel_model", "hall", snr_db="snr", coherence=2,
                             channel_file=self.folder / "h.npy"),
                  self.block("iterative_receiver", "brief_receiver", ldpc_code="brief",
                             frame_bits="brief.k", more_options="dict(max_nodes=999)", **link))

    def add_trained_link(self):
        link = dict(constellation="[sbstack.qam(4), digital.constellation_qpsk()]")
        self.add("variable_sbstack_frame_format", "frame", data_items=27, pilot_interval=9)
        self.save(self.bits, self.block("mapper", "trained_mapper", **link),
                  self.block("training_inserter"),
                  self.block("channel_model", "room", snr_db=60, channel=[[1, 0.5j], [-0.3, 1]],
                             channel_output="none"),
                  self.block("channel_estimator"), self.block("hard_detector", **link))

    def add_ofdm_link(self):
        self.add("variable_sbstack_ofdm_format", "waveform", n_tx=1, constellation=16,
                 data_carriers="[*range(-24, 0), *range(1, 25)]")
        estimator = self.block("channel_estimator", "ofdm_estimator", n_rx=1,
                               format="[waveform.frame()]", constellation=16)
        self.chain(self.bits, self.add("blocks_stream_to_tagged_stream", "packets", type="byte",
                                       packet_len=972, len_tag_key='"packet_len"'),
                   self.add("tagged_stream_to_pdu", "pdus"),
                   self.block("ofdm_encoder", order="order"),
                   self.block("training_inserter", "ofdm_training", format="waveform.frame()"),
                   self.block("ofdm_header_inserter", gap=20),
                   self.add("reverse_fft", "to_time"),
                   self.add("digital_ofdm_cyclic_prefixer", "prefixer", input_size=64, cp_len=16,
                            tagname='""'),
                   self.block("port_aligner", n_tx=1),
                   self.block("burst_sync", n_rx=1, preamble="waveform.preamble()", fft_len=64,
                              skip="waveform.skip()", max_items="waveform.max_items()"),
                   self.add("forward_fft", "to_carriers"),
                   self.block("ofdm_header_reader", n_rx=1), estimator)
        carriers = dict(n_tx=1, n_rx=1, vlen="waveform.data_vlen()")
        self.chain(estimator, self.block("stream_monitor", **carriers))
        self.save(estimator, self.block("soft_detector", "ofdm_detector", **carriers),
                  self.block("ofdm_decoder"),
                  self.add("pdu_to_tagged_stream", "payloads"))

    def add_wifi_link(self):
        receiver = self.block("wifi_receiver", threads=2, more_options={"effort": 2})
        self.chain(self.bits, self.add("blocks_stream_to_tagged_stream", "frames", type="byte",
                                       packet_len=972, len_tag_key='"packet_len"'),
                   self.add("tagged_stream_to_pdu", "frame_pdus"),
                   self.block("wifi_transmitter", mcs="order - 5", mapping=[[0, 1], [1j, 0]]),
                   receiver, self.block("wifi_pcap_sink", path='"../frames.pcap"'))
        self.chain(receiver, self.block("wifi_channel_monitor"),
                   self.add("blocks_null_sink", "curves", type="float", vlen=64))
        self.save(receiver, self.add("pdu_to_tagged_stream", "wifi_frames"))


@needs_companion
class GeneratedCpp(gr_unittest.TestCase):
    def run_in(self, folder, *command):
        folder.mkdir(exist_ok=True)
        done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True,
                              timeout=400)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_the_cpp_program_gives_the_output_of_the_python_one(self):
        with tempfile.TemporaryDirectory() as name:
            links = Links(folder := Path(name))
            for add in (name for name in dir(links) if name.startswith("add_")):
                getattr(links, add)()
            in_cpp = {key for key, block in platform().blocks.items()
                      if "sbstack" in key and "cpp" in block.flags}
            self.assertEqual(in_cpp - {block.key for block in links.graph.blocks}, set())

            BITS.tofile(folder / "bits")
            self.run_in(folder / "python", sys.executable, links.write(folder), "--snr", 45)

            links.set(links.graph.options_block, output_language="cpp")
            # Otherwise CMake asks for every part of GNU Radio, which conda ships one by one.
            platform().config.enabled_components = ";".join(
                f"gr-{part}" for part in ("blocks", "fft", "filter", "analog", "digital", "pdu"))
            source = links.write(folder)
            for file in source.glob("*.?pp"):  # GNU Radio 3.10.12 quotes any Parameter's default
                file.write_text(file.read_text().replace('snr = "0"', "snr = 0"))
            (folder / "gnuradio-sbstackConfig.cmake").write_text(PACKAGE)
            self.run_in(source / "build", "cmake", "..", f"-Dgnuradio-sbstack_DIR={folder}")
            self.run_in(source / "build", "cmake", "--build", ".")
            self.run_in(folder / "cpp", source / "build" / "links", "--snr", 45)

            cpp, python = ({path.name: path.read_bytes() for path in (folder / language).iterdir()}
                           for language in ("cpp", "python"))
        self.assertEqual(cpp.keys(), python.keys())
        for name in cpp:
            if name == "soft_detector":
                np.testing.assert_allclose(np.frombuffer(cpp[name], np.float32),
                                           np.frombuffer(python[name], np.float32), rtol=1e-4)
            else:
                self.assertEqual(cpp[name], python[name], name)
            if name != "soft_detector" and not name.endswith("_coder"):
                self.assertEqual(cpp[name], BITS.tobytes(), name)


if __name__ == "__main__":
    gr_unittest.main()
