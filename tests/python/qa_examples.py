# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles every flowgraph in examples/, and runs those that need no radio.

To add an example NAME.grc, add a test whose name starts with test_NAME.
"""
import contextlib
import importlib.util
import os
import pathlib
import py_compile
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import unittest

import air
import numpy as np
import pmt
import reference
import yaml
from flowgraphs import wait_for
from gnuradio import blocks, gr_unittest, sbstack

try:
    from gnuradio import qtgui  # noqa: F401
    from PyQt5 import Qt
except ImportError:
    Qt = None

FOLDER = pathlib.Path(os.environ.get("SBSTACK_EXAMPLES", reference.ROOT / "examples"))


def needs_radio(example):
    """These are never started: looking for a device sends broadcasts."""
    return re.search(r"^ +id: (uhd|soapy)_", example.read_text(), re.MULTILINE)


def has_its_blocks(example):
    """A GNU Radio may come without the blocks for radios."""
    return not needs_radio(example) or importlib.util.find_spec(
        f"gnuradio.{needs_radio(example)[1]}")


def without_its_radio(example):
    """The flowgraph's text, with a null source or sink in the radio's place, and no files."""
    graph = yaml.safe_load(example.read_text())
    graph["options"]["parameters"]["id"] += "_window"
    radio, = (block for block in graph["blocks"] if block["id"].startswith(("uhd_", "soapy_")))
    radio.update(id=f"blocks_null_{radio['id'].rpartition('_')[2]}",
                 parameters=dict.fromkeys(["num_inputs", "num_outputs"],
                                          radio["parameters"]["nchan"]))
    graph["blocks"] = [block for block in graph["blocks"]
                       if f"self.{radio['name']}." not in block["parameters"].get("code", "")]
    for block in graph["blocks"]:
        if block["id"] == "parameter" and block["name"] in ("path", "output"):
            block["parameters"]["value"] = os.devnull
    return yaml.safe_dump(graph)


CAN_RUN = Qt and shutil.which("grcc") and shutil.which("xvfb-run")
EXAMPLES = sorted(filter(has_its_blocks, FOLDER.rglob("*.grc")))


@unittest.skipUnless(CAN_RUN, "it needs grcc, xvfb-run and GNU Radio's Qt blocks")
class Examples(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="my examples ")
        cls.addClassCleanup(folder.cleanup)
        cls.folder = pathlib.Path(folder.name)
        os.environ["XDG_CONFIG_HOME"] = folder.name  # where Qt keeps the windows' sizes
        sys.path.append(folder.name)  # for embedded Python blocks
        cls.stand_ins = []
        for example in filter(needs_radio, EXAMPLES):
            cls.stand_ins.append(cls.folder / f"{example.stem}_window.grc")
            cls.stand_ins[-1].write_text(without_its_radio(example))
        subprocess.run(["grcc", "--output", cls.folder, *EXAMPLES, *cls.stand_ins], check=True,
                       timeout=300)
        cls.application, cls.loaded = Qt.QApplication([]), []

    def run_program(self, name, *arguments):
        """Runs an example without a window to its end, in self.folder."""
        return subprocess.run([sys.executable, f"{name}.py", *map(str, arguments)], cwd=self.folder,
                              capture_output=True, text=True, timeout=300)

    def load(self, name, **parameters):
        """The example's top block, not yet started, so that a test can connect probes."""
        program = runpy.run_path(str(self.folder / f"{name}.py"))
        graph = program[name](**parameters)
        program.get("snippets_main_after_init", id)(graph)
        self.loaded.append(graph)  # a Function Probe's thread uses the window for ever
        return graph

    @contextlib.contextmanager
    def running(self, graph):
        graph.start()
        if hasattr(graph, "flowgraph_started"):  # newer Function Probes wait for it
            graph.flowgraph_started.set()
        if isinstance(graph, Qt.QWidget):
            graph.show()
        try:
            yield graph
            if isinstance(graph, Qt.QWidget):
                self.assert_shows_all_its_widgets(graph)
        finally:
            graph.stop()
            graph.wait()
            if isinstance(graph, Qt.QWidget):
                graph.hide()

    def assert_shows_all_its_widgets(self, window):
        self.application.processEvents()
        bars = window.top_scroll.horizontalScrollBar(), window.top_scroll.verticalScrollBar()
        self.assertEqual([bar.maximum() for bar in bars], [0, 0], "pixels out of sight")
        self.assertTrue(window.width() <= 1280 and window.height() <= 720, window.size())

    def wait_for(self, condition):
        wait_for(lambda: self.application.processEvents() or condition())

    def shown_bers(self, name, *settings):
        """What a link's BER display reads at first, and after each change such as {"snr_db": 3}."""
        graph, probe = self.load(name), blocks.vector_sink_f()
        graph.connect(graph.ber, probe)
        readings = []
        with self.running(graph):
            for setting in ({}, *settings):
                for variable, value in setting.items():
                    getattr(graph, f"set_{variable}")(value)
                # Bits that were under way at the change spoil the readings up to here.
                fresh = graph.throttle.nitems_written(0) // graph.ber.decimation() + bool(setting)
                self.wait_for(lambda: len(probe.data()) > fresh)
                readings.append(probe.data()[fresh])
        return readings

    def test_every_example_compiles_and_has_a_test_unless_it_needs_a_radio(self):
        for example in EXAMPLES:
            with self.subTest(example.name):
                py_compile.compile(self.folder / f"{example.stem}.py", doraise=True)
                tested = any(name.startswith(f"test_{example.stem}") for name in dir(self))
                self.assertTrue(tested or needs_radio(example))

    def test_the_radio_examples_windows_show_all_their_widgets(self):
        for flowgraph in self.stand_ins:
            with self.subTest(flowgraph.stem):
                self.assertFalse(needs_radio(flowgraph))
                window = self.load(flowgraph.stem)
                window.show()
                self.assert_shows_all_its_widgets(window)
                window.hide()

    def test_uncoded_link_follows_its_slider(self):
        usual, clean, noisy = self.shown_bers("uncoded_link", {"snr_db": 40}, {"snr_db": 5})
        self.assertTrue(1e-4 < usual < 3e-2 and clean < 1e-4 and 0.2 < noisy < 0.35,
                        (usual, clean, noisy))

    def test_coded_link_shows_the_error_rates_of_the_papers_link(self):
        at_2_db, at_0_db = self.shown_bers("coded_link", {"snr_db": 3})  # Eb/N0 is 3 dB less
        self.assertAlmostEqual(at_2_db, 9.4e-3, delta=2.5e-3)
        self.assertAlmostEqual(at_0_db, 5.4e-2, delta=8e-3)

    def test_ldpc_link_corrects_errors_until_the_snr_is_too_low(self):
        usual, noisy = self.shown_bers("ldpc_link", {"snr_db": 6})
        self.assertTrue(usual < 2e-3 and noisy > 0.05, (usual, noisy))

    def test_ldpc_5g_link_corrects_errors_until_the_snr_is_too_low(self):
        usual, noisy = self.shown_bers("ldpc_5g_link", {"snr_db": 6})
        self.assertTrue(usual < 1e-4 and noisy > 0.05, (usual, noisy))

    def test_polar_link_corrects_errors_until_the_snr_is_too_low(self):
        usual, noisy = self.shown_bers("polar_link", {"snr_db": 6})
        self.assertTrue(usual < 2e-3 and noisy > 0.05, (usual, noisy))

    def test_iterative_link_makes_far_more_errors_without_feedback(self):
        usual, single = self.shown_bers("iterative_link", {"iterations": 1})
        self.assertTrue(single > 0.02 and usual < single / 5, (usual, single))

    def record(self, hold):
        """Saves a recording as a user might. Returns the program's arguments and the LLRs."""
        rng, points = np.random.default_rng(0), reference.qam(16)
        sets = reference.rayleigh(rng, 30, 2, 2)
        h = np.repeat(sets, hold, axis=0)
        y, _, noise_var = reference.transmit(rng, h, points, 15)
        np.save(self.folder / "my channel.npy", np.asfortranarray(sets.astype(">c16")))
        for rx in range(2):
            y[:, rx].astype(np.complex64).tofile(self.folder / f"rx {rx}.cf32")
        arguments = ["--antenna0", "rx 0.cf32", "--antenna1", "rx 1.cf32", "--order", 16,
                     "--channel-file", "my channel.npy", "--hold", hold, "--noise-var", noise_var]
        return arguments, reference.Exhaustive(y, h, points, noise_var).llrs(8)

    def test_replay_recording_gives_the_llrs_of_exhaustive_search(self):
        arguments, expected = self.record(hold=10)
        self.assertEqual(self.run_program("replay_recording", *arguments).returncode, 0)
        llrs = np.fromfile(self.folder / "detected.llrs", np.float32)
        np.testing.assert_allclose(llrs, expected.ravel(), atol=0.02)
        bits = np.fromfile(self.folder / "detected.bits", np.uint8)
        np.testing.assert_array_equal(bits, llrs > 0)

    def test_replay_recording_keeps_every_whole_sample_of_a_file_that_was_cut_short(self):
        arguments, expected = self.record(hold=7)
        os.truncate(self.folder / "rx 1.cf32", 8 * 101 + 3)
        self.assertEqual(self.run_program("replay_recording", *arguments).returncode, 0)
        np.testing.assert_allclose(np.fromfile(self.folder / "detected.llrs", np.float32),
                                   expected[:101].ravel(), atol=0.02)

    def test_replay_recording_names_a_missing_or_misshapen_file(self):
        arguments, _ = self.record(hold=1)
        missing = self.run_program("replay_recording", *arguments, "--antenna1", "no such.cf32")
        self.assertIn("no such.cf32", missing.stdout + missing.stderr)
        np.save(self.folder / "my channel.npy", np.ones((5, 4, 4)))
        self.assertRegex(self.run_program("replay_recording", *arguments).stderr,
                         r"my channel.npy.*\(5, 4, 4\)")

    def test_wifi_loopback_shows_its_plots_and_that_mmse_loses_more_frames(self):
        graph, plot = self.load("wifi_loopback"), blocks.vector_sink_f(64)
        graph.connect(graph.monitor, plot)
        ours, mmse = graph.receiver.stats, graph.mmse_receiver.stats
        with self.running(graph):
            self.wait_for(lambda: plot.data() and graph.get_mmse_frame_rate() > 0)
            self.wait_for(lambda: min(ours()["packets"], mmse()["packets"]) > 100)
            self.assertLess(ours()["failed_frames"], mmse()["failed_frames"])

    def test_wifi_rx_file_saves_a_pcap_and_shows_its_totals(self):
        rng = np.random.default_rng(0)
        sent = [rng.bytes(300) for _ in range(5)]
        y = air.convolve(air.transmit(10, sent, gap=3)[0], air.multipath(rng, 2, 2))
        files = {name: self.folder / f"my {name}" for name in ("antenna0", "antenna1", "output")}
        for antenna, path in zip(air.add_noise(rng, y, 1e-3), files.values()):
            antenna.astype(np.complex64).tofile(path)
        graph = self.load("wifi_rx_file", **{name: str(path) for name, path in files.items()})
        with self.running(graph):
            self.wait_for(lambda: graph.pcap.stats()["frames"] == 5)
            self.wait_for(lambda: graph._received_label.text().startswith("5 frames"))
        self.assertTrue(all(frame in files["output"].read_bytes() for frame in sent))

    def test_single_carrier_link_finds_its_bursts_at_any_offset_and_follows_its_slider(self):
        usual, shifted, noisy = self.shown_bers("single_carrier_link", {"offset_hz": -4000},
                                                {"snr_db": 0})
        self.assertTrue(usual < 1e-3 and shifted < 1e-2 and noisy > 0.02, (usual, shifted, noisy))

    def assert_shows_packets_at_each_order(self, name):
        graph, plots = self.load(name), [blocks.message_debug() for _ in range(3)]
        for port, plot in zip(["stream0", "stream1", "pdus"], plots):
            graph.msg_connect(graph.receiver, port, plot, "store")
        with self.running(graph):
            self.wait_for(lambda: all(plot.num_messages() for plot in plots))
            self.wait_for(lambda: graph.get_rate_label() > 0)
            graph.set_order(2)
            self.wait_for(lambda: 2 == pmt.to_python(pmt.car(
                plots[2].get_message(plots[2].num_messages() - 1)))["order"])

    def test_ofdm_loopback_shows_packets_and_constellations(self):
        self.assert_shows_packets_at_each_order("ofdm_loopback")

    def test_ofdm_alamouti_shows_packets_and_constellations(self):
        self.assert_shows_packets_at_each_order("ofdm_alamouti")

    def test_ofdm_tx_stages_send_what_ofdm_rx_receives(self):
        files = {f"antenna{tx}": str(self.folder / f"sent {tx}") for tx in range(2)}
        graph = self.load("ofdm_tx_stages", **files)
        sent, tags = blocks.message_debug(), blocks.vector_sink_c()
        graph.msg_connect(graph.payloads, "pdus", sent, "store")
        graph.connect(graph.aligner, tags)
        with self.running(graph):
            self.wait_for(lambda: len(tags.tags()) > 10)
        x = np.array([np.fromfile(path, np.complex64, tags.tags()[5].offset)
                      for path in files.values()])
        y = air.convolve(x, air.multipath(np.random.default_rng(0), 2, 2))
        self.assertEqual(air.receive_through(sbstack.ofdm_rx(2, 2), y)[0],
                         [pmt.to_python(sent.get_message(i))[1].tobytes() for i in range(5)])

    def test_ofdm_rx_stages_receive_what_ofdm_tx_sends(self):
        rng = np.random.default_rng(0)
        sent = [rng.bytes(300) for _ in range(4)]
        messages = [air.pdu(payload, order=order) for payload, order in zip(sent, [2, 64, 4, 16])]
        x = air.send_through(sbstack.ofdm_tx(2), messages)[0]
        y = air.convolve(x, air.multipath(rng, 2, 2))
        files = {name: self.folder / f"ofdm {name}" for name in ("antenna0", "antenna1", "output")}
        for antenna, path in zip(air.add_noise(rng, y, 1e-3), files.values()):
            antenna.astype(np.complex64).tofile(path)
        with self.running(self.load("ofdm_rx_stages", **{k: str(v) for k, v in files.items()})):
            self.wait_for(lambda: files["output"].stat().st_size >= 1200)
        self.assertEqual(files["output"].read_bytes(), b"".join(sent))

    def test_the_file_transfers_own_blocks_make_up_for_lost_packets(self):
        """Only the embedded blocks run here, and no radio."""
        original, copy = self.folder / "original", self.folder / "copy"
        original.write_bytes(np.random.default_rng(0).bytes(4321))
        senders = [path.stem for path in EXAMPLES if path.stem.startswith("ofdm_file_tx_")]
        for driver in (name.split("_")[-1] for name in senders):
            sender, collector = (
                runpy.run_path(str(self.folder / f"ofdm_file_{end}_{driver}_{name}.py"))[name](path)
                for end, name, path in [("tx", "sender", original), ("rx", "collector", copy)])
            chunks = []
            sender.message_port_pub = lambda _, chunk: chunks.append(chunk)
            for _ in range(10):
                sender.send(None)
            for index in 0, 2, 4, 5, 6:
                collector.store(chunks[index])
            self.assertEqual(collector.percent(), 76)
            collector.store(chunks[8])
            self.assertEqual((collector.percent(), copy.read_bytes()), (100, original.read_bytes()))
            sender.file.close()
            collector.file.close()

    def test_interferer_breaks_the_link_unless_the_covariance_is_estimated(self):
        graph = self.load("interferer")
        probes = blocks.vector_sink_f(), blocks.vector_sink_f()
        graph.connect(graph.ber_covariance, probes[0])
        graph.connect(graph.ber_white, probes[1])
        with self.running(graph):
            self.wait_for(lambda: all(probe.data() for probe in probes))
        covariance, white = (probe.data()[0] for probe in probes)
        self.assertTrue(covariance < 1e-3 and white > 0.1, (covariance, white))


if __name__ == "__main__":
    if CAN_RUN and "SBSTACK_XVFB" not in os.environ:  # never on the user's own screen
        os.execvpe("xvfb-run", ["xvfb-run", "-a", sys.executable, "-B", *sys.argv],
                   {**os.environ, "SBSTACK_XVFB": "1", "QT_QPA_PLATFORM": "xcb"})
    gr_unittest.main()
