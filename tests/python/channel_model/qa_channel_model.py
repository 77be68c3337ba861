# SPDX-License-Identifier: GPL-3.0-or-later
"""channel_model against the closed forms of its statistics."""
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import time
import unittest

import air
import numpy as np
import yaml
from canvas import needs_companion
from flowgraphs import Graph, antennas, buffer_size, tag, wait_for
from gnuradio import blocks, gr, gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal
from reference import rayleigh
from scipy.special import j0


class Run:
    """Sends x [item][carrier][tx]; y is [item][carrier][rx], and h the matrix stream."""

    def __init__(self, x, n_rx, *settings, tags=(), pieces=None, **options):
        items, vlen, n_tx = x.shape
        stream = options.setdefault("channel_output", "stream") == "stream"
        block = sbstack.channel_model(n_tx, n_rx, *settings, vlen=vlen, **options)
        graph = Graph(block, antennas(x), tags, ["complex64"] * (n_rx + stream)).finish(pieces)
        self.tags = graph.tags
        self.y = np.stack([graph.data(rx).reshape(items, vlen) for rx in range(n_rx)], -1)
        if stream:
            self.h = graph.data(n_rx).reshape(items, vlen, n_rx, n_tx)
            self.noise = self.y - (self.h @ x[..., None])[..., 0]

    def tagged(self, key):
        return {offset: value for offset, name, value in self.tags() if name == key}


def covariance(rows):
    return rows.T @ rows.conj() / len(rows)


class ChannelCase(gr_unittest.TestCase):
    def random(self, *shape):
        return rayleigh(np.random.default_rng(shape), *shape)


class Fading(ChannelCase):
    def test_gains_and_noise_are_independent_circular_gaussians_of_the_stated_power(self):
        run = Run(self.random(20000, 1, 2), 3, 7.0, symbol_energy=4)
        noise_var = 2 * 4 / 10 ** 0.7
        self.assertEqual(list(run.tagged("noise_var")), [0])
        self.assertAlmostEqual(run.tagged("noise_var")[0], noise_var)
        values = np.hstack([run.h.reshape(-1, 6), run.noise[:, 0] / np.sqrt(noise_var)])
        assert_allclose(covariance(np.hstack([values[1:], values[:-1]])), np.eye(18), atol=0.03)
        assert_allclose(values.T @ values / len(values), 0, atol=0.04)
        self.assertAlmostEqual(np.mean(np.abs(values) ** 2 < 0.1), 1 - np.exp(-0.1), delta=0.003)

    def test_tags_and_stream_give_the_same_channel_held_for_the_coherence(self):
        x = self.random(100, 3, 2)
        streamed, tagged = (Run(x, 2, np.inf, 7, channel_output=way) for way in ("stream", "tags"))
        assert_allclose(streamed.noise, 0, atol=1e-5)
        assert_array_equal(tagged.y, streamed.y)
        self.assertGreater(tagged.tagged("noise_var")[0], 0)
        self.assertEqual(list(tagged.tagged("csi")), list(range(0, 100, 7)))
        sets = np.reshape(list(tagged.tagged("csi").values()), (-1, 3, 2, 2))
        assert_array_equal(np.repeat(sets, 7, 0)[:100], streamed.h)
        self.assertEqual(len(np.unique(sets)), sets.size)

    def test_the_output_depends_on_the_seed_and_not_on_the_buffers(self):
        x = self.random(500, 1, 2)
        options = dict(delay_profile=[2, 1], doppler=0.01, frequency_offset=0.02,
                       channel_output="none")
        first = Run(x, 2, 10.0, 3, 5, **options)
        self.assertEqual(first.tags(), [])
        assert_array_equal(Run(x, 2, 10.0, 3, 5, pieces=7, **options).y, first.y)
        self.assertFalse(np.any(Run(x, 2, 10.0, 3, 5 + 2**32, **options).y == first.y))

    def test_antennas_follow_the_exponential_kronecker_model(self):
        run = Run(self.random(20000, 1, 2), 3, 10.0, tx_correlation=0.4, rx_correlation=0.8)
        distance = np.abs(np.subtract.outer(range(3), range(3)))
        assert_allclose(covariance(run.h.reshape(-1, 6)),
                        np.kron(0.8 ** distance, 0.4 ** distance[:2, :2]), atol=0.03)

    def test_doppler_gives_the_bessel_autocorrelation(self):
        h = Run(self.random(4000, 8, 2), 2, 10.0, 2, doppler=0.01).h.reshape(4000, -1)
        for lag in (0, 10, 24, 38, 60, 112):
            self.assertAlmostEqual(np.mean(h[lag:] * h[:4000 - lag].conj()),
                                   j0(2 * np.pi * 0.01 * lag), delta=0.04)

    def test_multipath_has_the_delay_profile_in_time_and_across_carriers(self):
        impulses = np.tile(np.eye(8)[0], 3000).reshape(-1, 1, 1)
        in_time = Run(impulses, 2, np.inf, 8, delay_profile=[5, 0, 3, 2], channel_output="none")
        taps = in_time.y.reshape(3000, 8, 2)
        assert_allclose(np.mean(np.abs(taps) ** 2, (0, 2)), [0.5, 0, 0.3, 0.2, 0, 0, 0, 0],
                        rtol=0.05)
        carriers = Run(np.ones((3000, 8, 1)), 2, np.inf, delay_profile=[5, 0, 3, 2])
        assert_allclose(carriers.y, np.fft.fftshift(np.fft.fft(taps, axis=1), 1), atol=1e-5)

    def test_a_frequency_offset_turns_the_samples_and_the_reported_channel(self):
        x, h = self.random(3000, 1, 2), self.random(2, 2)
        turned = np.exp(2j * np.pi * -0.013 * np.arange(3000))[:, None, None, None] * h
        run = Run(x, 2, np.inf, channel=h, frequency_offset=-0.013)
        assert_allclose(run.h, turned, atol=1e-5)
        assert_allclose(run.noise, 0, atol=1e-5)
        run = Run(x, 2, np.inf, 100, channel=h, frequency_offset=-0.013, channel_output="tags")
        assert_allclose(list(run.tagged("csi").values()), turned[::100].reshape(30, 4), atol=1e-5)


class Seeds(ChannelCase):
    def test_a_seed_gives_the_samples_that_it_gave_in_release_1_0(self):
        """The file holds the last samples of each run, as that release's own loops gave them."""
        cases = json.loads(pathlib.Path(__file__).with_name("channel-model-1.0.json").read_text())
        self.assertEqual(len(cases), 8)
        for case in cases:
            with self.subTest(case["options"]):
                x = np.exp(1j * np.arange(np.prod(case["shape"])) ** 1.5).reshape(case["shape"])
                y = Run(x, 3, 20.0, channel_output="none", **case["options"]).y
                assert_allclose(y.ravel()[-15:].view("f4"), case["last"], atol=2e-5)


class GivenChannels(ChannelCase):
    def test_a_fixed_matrix_serves_every_carrier_and_is_tagged_once(self):
        x, h = self.random(50, 4, 2), [[1, 2j], [3, 4], [0, -1]]
        run = Run(x, 3, np.inf, channel=h, channel_output="tags")
        assert_allclose(run.y, x @ np.transpose(h), atol=1e-5)
        self.assertEqual(list(run.tagged("csi")), [0])

    def test_sets_are_replayed_in_a_loop(self):
        sets = self.random(5, 4, 3, 2)
        run = Run(self.random(40, 4, 2), 3, np.inf, 3, channel=sets)
        assert_array_equal(run.h, sets[np.arange(40) // 3 % 5])
        assert_allclose(run.noise, 0, atol=1e-5)
        one_carrier = Run(self.random(20, 1, 2), 3, np.inf, channel=sets)
        assert_array_equal(one_carrier.h.ravel(), sets.ravel())

    def test_impulse_responses_are_convolved(self):
        x, taps = self.random(300, 1, 2), self.random(5, 3, 2)
        run = Run(x, 3, np.inf, channel=taps, channel_taps=5, channel_output="none", pieces=11)
        for rx in range(3):
            expected = sum(np.convolve(x[:, 0, tx], taps[:, rx, tx]) for tx in range(2))
            assert_allclose(run.y[:, 0, rx], expected[:300], atol=1e-5)


class Files(ChannelCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="measured channels ")
        self.addCleanup(folder.cleanup)
        self.path = pathlib.Path(folder.name, "room 1.npy")

    def test_every_type_order_and_endianness_gives_the_same_channel(self):
        real = np.arange(24.0).reshape(4, 3, 2) - 7
        for kind in ("<c8", ">c8", "<c16", ">c16", "G", "<f2", ">f4", ">f8", "g", ">i2"):
            values = real * (1 - 2j) if np.dtype(kind).kind == "c" else real
            for order, path in (("C", self.path), ("F", str(self.path))):
                np.save(self.path, np.array(values, kind, order=order))
                assert_array_equal(Run(np.ones((4, 1, 2)), 3, 0.0, channel=path).h[:, 0], values)

    @needs_companion
    def test_the_companions_block_replays_a_file(self):
        np.save(self.path, np.array([[[2j]], [[3]]], ">c16"))
        folder = self.path.parent
        parts = [("ones", "blocks_vector_source_x", {"vector": "[1] * 4", "repeat": "False"}),
                 ("air", "sbstack_channel_model",
                  {"n_tx": "1", "n_rx": "1", "snr_db": "200", "channel_file": str(self.path)}),
                 ("saved", "blocks_file_sink", {"file": str(folder / "y")})]
        placed = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        settings = {"id": "replay", "generate_options": "no_gui", "run_options": "run"}
        (folder / "replay.grc").write_text(yaml.dump({
            "options": {"parameters": settings, "states": placed},
            "blocks": [{"name": name, "id": kind, "parameters": parameters, "states": dict(placed)}
                       for name, kind, parameters in parts],
            "connections": [["ones", "0", "air", "0"], ["air", "0", "saved", "0"]],
            "metadata": {"file_format": 1}}))
        for command in (["grcc", "replay.grc"], [sys.executable, "replay.py"]):
            subprocess.run(command, cwd=folder, check=True, timeout=300, stdout=subprocess.DEVNULL)
        assert_allclose(np.fromfile(folder / "y", np.complex64), [2j, 3, 2j, 3], atol=1e-6)

    def test_a_bad_file_is_refused_with_its_cause(self):
        def refused(cause):
            with self.assertRaisesRegex(ValueError, cause):
                sbstack.channel_model(2, 3, 10.0, channel=self.path)

        refused("room 1.npy.*No such file")
        for array, cause in [(np.ones((4, 2, 3)), r"\(4, 2, 3\)"), (np.ones(0), "shape"),
                             (np.full((3, 2), np.nan), r"nan at \[0, 0\]"),
                             (np.full((3, 2), 1e300), "single precision"),
                             (np.array([["a"]]), "numbers"), (np.array([{}]), "numbers")]:
            np.save(self.path, array)
            refused(cause)
        np.save(self.path, np.ones((40, 3, 2)))
        self.path.write_bytes(self.path.read_bytes()[:-5])
        refused("cut short")
        with self.path.open("wb") as file:
            np.savez(file, h=np.ones((3, 2)))
        refused("npz")
        for text in ("1,2\n3,4\n", ""):
            self.path.write_text(text)
            refused("not a .npy file")


class Block(ChannelCase):
    def test_other_tags_reach_every_antenna_once(self):
        sent = [tag(3, "packet_len", 9), tag(4, "csi", "stale")]
        run = Run(self.random(20, 1, 2), 3, 10.0, tags={0: sent, 1: sent})
        self.assertEqual(run.tags(2), [(3, "packet_len", 9)])
        self.assertEqual([key for _, key, _ in run.tags(0)], ["noise_var", "packet_len"])

    def test_tags_and_samples_are_the_same_in_small_pieces(self):
        x, sent = self.random(200, 4, 2), [tag(at, "note", at) for at in range(0, 200, 3)]
        whole, cut = (Run(x, 2, 10.0, 7, tags={0: sent, 1: sent}, pieces=pieces,
                          channel_output="tags", frequency_offset=0.01) for pieces in (None, 5))
        assert_array_equal(cut.y, whole.y)
        self.assertEqual(cut.tagged("note"), {at: at for at in range(0, 200, 3)})
        np.testing.assert_equal(cut.tagged("csi"), whole.tagged("csi"))

    def test_a_buffer_limit_bounds_the_matrices_under_way(self):
        sizes = []
        for limit in None, 256:
            block = sbstack.channel_model(2, 2, 10.0, channel_output="stream")
            if limit:
                block.set_max_output_buffer(limit)
            Graph(block, antennas(self.random(900, 1, 2)), (), ["complex64"] * 3).finish()
            sizes.append(buffer_size(block, 2))
        self.assertEqual(sizes, [8192, 256])

    @unittest.skipIf("SBSTACK_SANITIZED" in os.environ, "the sanitizers slow it down")
    def test_it_stops_within_a_second_of_processor_time_at_its_limits(self):
        for options in ({"delay_profile": [1] * 1024}, {"delay_profile": [1] * 256, "doppler": 0.1},
                        {"vlen": 8192, "delay_profile": [1] * 1024}, {"vlen": 64}):
            top, size = gr.top_block(), gr.sizeof_gr_complex * options.get("vlen", 1)
            block = sbstack.channel_model(16, 64, 10.0, channel_output="none", **options)
            source, sink = blocks.null_source(size), blocks.null_sink(size)
            for port in range(64):
                top.connect((block, port), (sink, port))
            for port in range(16):
                top.connect(source, (block, port))
            with air.running(top):
                time.sleep(0.1)
                began = time.process_time()
            self.assertLess(time.process_time() - began, 1, list(options))

    def test_a_new_snr_applies_from_its_tag(self):
        block = sbstack.channel_model(1, 1, 20.0, channel=[[1]])
        graph = Graph(block, [np.zeros(100, np.complex64)], (), ["complex64"], repeat=True)
        graph.start(256)
        wait_for(lambda: block.nitems_written(0) > 5000)
        block.set_snr_db(0)
        changed = block.nitems_written(0)
        wait_for(lambda: block.nitems_written(0) > changed + 30000)
        graph.stop()
        graph.wait()
        (_, before), (offset, after) = [(at, value) for at, key, value in graph.tags()
                                        if key == "noise_var"]
        assert_allclose([before, after, block.noise_var()], [0.01, 1, 1])
        power = np.abs(graph.data()) ** 2
        assert_allclose([power[:offset].mean(), power[offset:].mean()], [0.01, 1], rtol=0.06)

    def test_bad_options_are_named(self):
        h = np.ones((2, 2))
        for name, options in [
                ("n_tx", {"n_tx": 17}), ("n_rx", {"n_rx": 0}), ("snr_db", {"snr_db": np.nan}),
                ("coherence", {"coherence": 0}), ("vlen", {"vlen": 8193}),
                ("symbol_energy", {"symbol_energy": 0}), ("doppler", {"doppler": 100}),
                ("rx_correlation", {"rx_correlation": 1.1}), ("fading", {"fading": 1}),
                ("frequency_offset", {"frequency_offset": 150e3}),
                ("delay_profile", {"delay_profile": [0, -3]}),
                ("delay_profile", {"delay_profile": [0]}),
                ("channel_output", {"channel_output": "tag"}),
                ("channel_output", {"delay_profile": [1, 1]}),
                ("channel_taps", {"channel_taps": 2}), ("channel", {"channel": [1, 2, 3]}),
                ("NaN", {"channel": h * np.nan}), ("doppler", {"channel": h, "doppler": 0.1}),
                ("vlen", {"channel": np.ones((2, 3, 2, 2)), "vlen": 2})]:
            with self.assertRaisesRegex(ValueError, name):
                sbstack.channel_model(**{"n_tx": 2, "n_rx": 2, "snr_db": 0, **options})


if __name__ == "__main__":
    gr_unittest.main()
