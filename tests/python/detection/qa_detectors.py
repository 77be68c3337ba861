# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector blocks against exhaustive search and against other people's data."""
import os
from unittest import mock

import numpy as np
import reference as ref
from flowgraphs import Graph, antennas, c32, csi_tags, detect, f32, tag
from gnuradio import blocks, digital, gr, gr_unittest, sbstack
from numpy.testing import assert_allclose, assert_array_equal

EXACT = ["auto", "sb-stack", "exhaustive", "sphere", "schnorr-euchner", "stack"]
INEXACT = ["zf", "zf-dfe", "mmse", "mmse-dfe", "fano", "k-stack", "k-best", "list-sphere",
           "unconstrained-list-sphere", "shifted-sphere", "layered", "ep"]
UNCOUNTED = ["auto", "layered", "ep"]


def instruction_sets():
    for name in sbstack.core.option_choices("simd")[1:]:
        try:
            sbstack.hard_detector(1, 1, sbstack.qam(4), simd=name)
        except ValueError:
            continue
        yield name


def as_object(points):
    return digital.constellation_calcdist(
        list(points), [], 1, 1, digital.constellation.NO_NORMALIZATION).base()


class Detectors(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(2)

    def assert_exact(self, exact, sizes, constellation, y, tags=(), extra=(), pieces=None,
                     step=1, **options):
        """Both detectors. Candidates within 1e-4 of the best are a tie in single precision."""
        shape = (*exact.costs.shape[:-1], -1)
        for make in (sbstack.hard_detector, sbstack.soft_detector):
            block = make(*sizes, constellation, **options)
            out = Graph(block, antennas(y) + list(extra), tags).finish(pieces, step).data()
            if make is sbstack.hard_detector:
                self.assertLess(exact.excess(out.reshape(shape)).max(), 1e-4)
            else:
                assert_allclose(out.reshape(shape), exact.llrs(), atol=0.02)

    def link(self, n_tx=2, n_rx=2, points=ref.qam(16), snr_db=12, shape=(60,), **options):
        h = ref.rayleigh(self.rng, *shape, n_rx, n_tx)
        return h, *ref.transmit(self.rng, h, points, snr_db, **options)

    def test_random_links_are_exact_on_every_instruction_set_at_any_buffer_size(self):
        links = [(1, 2), (1, 4096), (2, 4), (2, 8), (2, 16), (2, 64), (3, 4), (3, 16), (4, 4),
                 (4, 8), (5, 4), (6, 2), (8, 2)]
        for case, snr_db in enumerate(np.linspace(-5, 40, 2 * len(links))):
            n_tx, order = links[case % len(links)]
            n_rx, vlen = n_tx + self.rng.integers(3), self.rng.choice([1, 1, 3, 5])
            hold = self.rng.choice([1, 2, 7, 40])
            h = ref.rayleigh(self.rng, -(-80 // (hold * vlen)), vlen, n_rx, n_tx)
            each = np.repeat(h, hold, axis=0)
            y, _, noise_var = ref.transmit(self.rng, each, ref.qam(order), snr_db)
            exact = ref.Exhaustive(y, each, ref.qam(order), noise_var)
            tags = csi_tags(h, hold) + [tag(0, "noise_var", noise_var)]
            for simd in instruction_sets():
                pieces = [1, 7, 100, None][self.rng.choice(4)]
                with self.subTest(case=case, simd=simd, pieces=pieces), \
                        mock.patch.dict(os.environ, SBSTACK_SIMD=simd):
                    self.assertEqual(sbstack.hard_detector(2, 2, sbstack.qam(4)).simd(), simd)
                    self.assert_exact(exact, (n_tx, n_rx), sbstack.qam(order), y, tags,
                                      pieces=pieces, vlen=vlen)

    def test_matrix_stream_is_exact_with_two_threads(self):
        h, y, _, noise_var = self.link(shape=(700, 3))
        self.assert_exact(ref.Exhaustive(y, h, ref.qam(16), noise_var), (2, 2), sbstack.qam(16), y,
                          extra=[h], vlen=3, channel_source="stream", noise_var=noise_var,
                          threads=2)

    def test_labels_and_symbols_are_those_of_the_best_point(self):
        for n_tx, order, kind in [(2, 16, "uint8"), (1, 1024, "int16")]:
            h, y, _, _ = self.link(n_tx, points=ref.qam(order))
            best = ref.Exhaustive(y, h, ref.qam(order)).hard_labels()
            for output, dtype, wanted in [("labels", kind, best), ("labels16", "int16", best),
                                          ("symbols", "complex64", ref.qam(order)[best])]:
                block = sbstack.hard_detector(n_tx, 2, sbstack.qam(order), output=output)
                assert_allclose(detect(block, y, csi_tags(h), output=dtype), wanted, atol=1e-6)

    def test_list_clip_scale_and_rule_reach_the_search(self):
        h, y, _, noise_var = self.link()
        exact = ref.Exhaustive(y, h, ref.qam(16), noise_var)
        for options, wanted in [
                (dict(llr_clip=3, llr_scale=0.25), exact.llrs(3) / 4),
                (dict(list_size=6), exact.llrs(list_size=6)),
                (dict(list_size=256, llr_rule="log-map"), exact.llrs(log_map=True))]:
            block = sbstack.soft_detector(2, 2, sbstack.qam(16), noise_var=noise_var, **options)
            assert_allclose(detect(block, y, csi_tags(h)), wanted, atol=0.02)

    def test_int8_llrs_round_and_saturate(self):
        h, y, _, noise_var = self.link()
        block = sbstack.soft_detector(2, 2, sbstack.qam(16), noise_var=noise_var, llr_scale=20,
                                      output="int8")
        out = detect(block, y, csi_tags(h), output="uint8").view(np.int8)
        wanted = np.clip(20 * ref.Exhaustive(y, h, ref.qam(16), noise_var).llrs(), -127, 127)
        assert_allclose(out, wanted, atol=0.6)
        self.assertEqual((out.min(), out.max()), (-127, 127))

    def test_every_algorithm_decodes_a_clean_link_and_the_exact_ones_a_noisy_one(self):
        h, y, _, noise_var = self.link(snr_db=8)
        best = ref.Exhaustive(y, h, ref.qam(16)).hard()
        clean, labels, faint = ref.transmit(self.rng, h, ref.qam(16), 60)
        for name in EXACT + INEXACT:
            with self.subTest(name):
                block = sbstack.hard_detector(2, 2, sbstack.qam(16), noise_var=faint)
                block.set_algorithm(name)
                assert_array_equal(detect(block, clean, csi_tags(h)),
                                   ref.to_bits(labels, ref.qam(16)))
                self.assertEqual(block.stats()["multiplications"] == 0, name in UNCOUNTED)
                block.set_noise_var(noise_var)
                same = np.array_equal(detect(block, y, csi_tags(h)), best)
                if name in EXACT or name == "zf":
                    self.assertEqual(same, name in EXACT)

    def test_space_time_codes_are_exact(self):
        a = np.array([[1, 0], [0, 1], [0, 0], [0, 0]])
        b = np.array([[0, 0], [0, 0], [0, -1], [1, 0]])
        phi = np.linalg.qr(ref.rayleigh(self.rng, 4, 4))[0]
        for code, matrices in [("alamouti", (a, b)), ((a, b), (a, b)), (phi, phi)]:
            h, y, _, noise_var = self.link(points=ref.qam(4), snr_db=3, shape=(30, 3),
                                           code=matrices)
            exact = ref.Exhaustive(y, h, ref.qam(4), noise_var, code=matrices)
            items = y.swapaxes(1, 2).reshape(-1, 3, 2)
            options = dict(code=code, vlen=3, noise_var=noise_var)
            self.assert_exact(exact, (2, 2), sbstack.qam(4), items, csi_tags(h, 2), **options)
            self.assert_exact(exact, (2, 2), sbstack.qam(4), items, extra=[np.repeat(h, 2, 0)],
                              pieces=5, step=2, channel_source="stream", **options)

    def test_any_constellation_and_one_for_each_stream_are_exact(self):
        rotated = ref.qam(16) * np.exp(0.3j)
        for points in ([ref.psk(8)] * 2, [ref.apsk16()] * 2, [ref.cross32(), rotated],
                       [ref.qam(64), ref.qam(2), ref.qam(4)]):
            n = len(points)
            h, y, _, noise_var = self.link(n, n, points)
            exact = ref.Exhaustive(y, h, points, noise_var)
            for given in ([as_object(one) for one in points], points):
                self.assert_exact(exact, (n, n), given, y, csi_tags(h), noise_var=noise_var)

    def test_more_streams_than_antennas_are_exact(self):
        h, y, _, noise_var = self.link(4, 2, ref.qam(4))
        self.assert_exact(ref.Exhaustive(y, h, ref.qam(4), noise_var), (4, 2), sbstack.qam(4), y,
                          csi_tags(h), noise_var=noise_var)

    def test_every_form_of_noise_is_exact_with_every_form_of_channel(self):
        vlen, n_rx = 5, 3
        root = ref.rayleigh(self.rng, vlen, n_rx, n_rx)
        cov = 0.1 * root @ root.conj().swapaxes(1, 2) + 0.05 * np.eye(n_rx)
        each = self.rng.uniform(0.02, 0.5, (vlen, n_rx))
        forms = [(f32(each[0]), np.diag(each[0])), (f32(each), each[..., None] * np.eye(n_rx)),
                 (f32(each[:, 0]), each[:, 0, None, None] * np.eye(n_rx)),
                 (c32(cov[0]), cov[0]), (cov.tolist(), cov), (f32(cov[0].real), cov[0].real)]
        for value, meaning in forms:
            for carriers, source in [(1, "tags"), (vlen, "tags"), (vlen, "stream")]:
                h = ref.rayleigh(self.rng, 6, carriers, n_rx, 2)
                y = ref.transmit(self.rng, h, ref.qam(4), 5, (6, vlen))[0]
                self.assert_exact(
                    ref.Exhaustive(y, h, ref.qam(4), noise_cov=meaning), (2, n_rx), sbstack.qam(4),
                    y, csi_tags(h) + [tag(0, "noise_var", value)], [h] * (source == "stream"),
                    vlen=vlen, channel_source=source)
        self.assert_exact(ref.Exhaustive(y, h, ref.qam(4), noise_cov=cov), (2, n_rx),
                          sbstack.qam(4), y, csi_tags(h), vlen=vlen, noise_cov=cov)

    def test_the_noise_options_and_setters_take_a_diagonal_or_a_matrix(self):
        h, y, _, _ = self.link()
        for value, meaning in [([0.4, 0.1], np.diag([0.4, 0.1])), (np.eye(2) + 0.5,) * 2]:
            exact = ref.Exhaustive(y, h, ref.qam(16), noise_cov=meaning)
            for name in ("noise_var", "noise_cov"):
                self.assert_exact(exact, (2, 2), sbstack.qam(16), y, csi_tags(h), **{name: value})
                block = sbstack.soft_detector(2, 2, sbstack.qam(16), noise_var=1)
                getattr(block, f"set_{name}")(value)
                assert_allclose(detect(block, y, csi_tags(h)), exact.llrs(), atol=0.02)

    def test_ambiguous_noise_is_variances_if_real_and_positive_and_else_a_covariance(self):
        h, y, _, _ = self.link(shape=(20, 2))
        four = np.array([[0.4, 0.1], [0.1, 0.2]])
        for value, meaning in [(c32(four), four), (f32(four), four[..., None] * np.eye(2)),
                               (f32(np.eye(2)), np.eye(2)), (f32(four - 0.11), four - 0.11),
                               (f32(four[0]), np.diag(four[0])),
                               ([[0.4], [0.1]], four[0, :, None, None] * np.eye(2))]:
            self.assert_exact(ref.Exhaustive(y, h, ref.qam(16), noise_cov=meaning), (2, 2),
                              sbstack.qam(16), y, csi_tags(h) + [tag(0, "noise_var", value)],
                              vlen=2)

    def test_priors_give_extrinsic_llrs(self):
        for shape, source, pieces in [((300, 1), "tags", None), ((40, 3), "stream", 5),
                                      ((3, 8192), "tags", None)]:
            h, y, _, noise_var = self.link(points=ref.qam(4), snr_db=5, shape=shape)
            prior = self.rng.normal(0, 3, (*shape, 4)).astype(np.float32)
            block = sbstack.soft_detector(2, 2, sbstack.qam(4), vlen=shape[1], prior=True,
                                          noise_var=noise_var, channel_source=source)
            out = detect(block, y, csi_tags(h), [h] * (source == "stream") + [prior], pieces)
            assert_allclose(out, ref.Exhaustive(y, h, ref.qam(4), noise_var, prior=prior).llrs(),
                            atol=0.02)

    def test_node_budget_bounds_the_work_and_a_generous_one_changes_nothing(self):
        h, y, _, noise_var = self.link(6, 6, snr_db=8, shape=(300,))
        outputs, stats = {}, {}
        for budget in (0, 1e6, 40):
            block = sbstack.hard_detector(6, 6, sbstack.qam(16), noise_var=noise_var,
                                          node_budget=budget)
            outputs[budget], stats[budget] = detect(block, y, csi_tags(h)), block.stats()
        assert_array_equal(outputs[1e6], outputs[0])
        self.assertEqual(stats[1e6]["truncated"], 0)
        self.assertGreater(stats[40]["truncated"], 0)
        self.assertLess(stats[40]["nodes"], 1.5 * 40 * 300)

    def test_stock_constellations_work_with_the_stock_encoder(self):
        for constellation in (digital.constellation_bpsk(), digital.constellation_qpsk(),
                              digital.constellation_16qam(), digital.constellation_8psk(),
                              digital.qam_constellation(16), digital.qam_constellation(64),
                              digital.qam_constellation(64, False, "gray")):
            points = np.array(constellation.points())
            labels = self.rng.integers(len(points), size=(200, 2))
            h = ref.rayleigh(self.rng, 3, 2)
            graph = gr.top_block()
            mix = blocks.multiply_matrix_cc(h.tolist())
            detectors = [make(2, 3, constellation, channel=h, noise_var=1e-4)
                         for make in (sbstack.hard_detector, sbstack.soft_detector)]
            sinks = [blocks.vector_sink_b(), blocks.vector_sink_f()]
            for tx in range(2):
                graph.connect(blocks.vector_source_b(labels[:, tx].tolist()),
                              digital.constellation_encoder_bc(constellation.base()), (mix, tx))
            for detector, sink in zip(detectors, sinks):
                graph.connect(detector, sink)
                for rx in range(3):
                    graph.connect((mix, rx), (detector, rx))
            graph.run()
            bits = ref.to_bits(labels, points).ravel()
            assert_array_equal(sinks[0].data(), bits)
            assert_allclose(sinks[1].data(), 16.0 * bits - 8, atol=0.02)

    def test_captures_give_the_published_error_counts(self):
        for name, rows, options, errors in [
                ("qpsk", slice(None), {}, 0), ("qpsk", [0, 7], {}, 9),
                ("qpsk", [0, 7], dict(algorithm="zf"), 23), ("16qam", slice(None), {}, 652),
                ("16qam", slice(None), dict(algorithm="zf"), 168),
                ("16qam", slice(None), dict(tx_evm=0.1), 170)]:
            data = np.load(ref.shared_data(f"captures/renew_8x2_{name}.npz"))
            y, h = data["y"][:, rows], data["H"][:, rows]
            block = sbstack.hard_detector(2, y.shape[1], as_object(data["points"]), vlen=48,
                                          output="labels", noise_var=float(data["noise_var"]),
                                          **options)
            tags = csi_tags(h.reshape(len(h) // 48, -1))
            out = detect(block, y.reshape(-1, 48, y.shape[1]), tags).reshape(-1, 2)
            self.assertEqual(np.count_nonzero(out != data["labels"]), errors)

    def test_every_measured_channel_is_exact(self):
        for name, order in [("intel_2x2", 16), ("atheros_3x2", 16), ("broadcom_4x4", 4)]:
            h = np.load(ref.shared_data(f"channels/{name}.npy"))
            y, _, noise_var = ref.transmit(self.rng, h, ref.qam(order), 18)
            self.assert_exact(ref.Exhaustive(y, h, ref.qam(order), noise_var), h.shape[:1:-1],
                              sbstack.qam(order), y, csi_tags(h), vlen=h.shape[1],
                              noise_var=noise_var)

    def test_a_bad_option_is_refused_with_its_name_and_range(self):
        good = dict(n_tx=2, n_rx=3, constellation=sbstack.qam(4))
        for name, value, hint in [
                ("n_tx", 17, "16"), ("n_tx", 0, "16"), ("n_rx", 65, "64"), ("n_rx", -1, "64"),
                ("vlen", 8193, "8192"), ("vlen", 0, "8192"), ("vlen", 1.5, "whole"),
                ("n_tx", 2.5, "whole"), ("n_rx", "3", "whole"), ("n_rx", 2**40, "smaller"),
                ("vlen", 1e4, "8192"), ("constellation", "qpsk", "numbers"),
                ("constellation", [1, -1, 1j], "power of two"), ("constellation", None, "object"),
                ("constellation", [sbstack.qam(4)] * 3, "1 or 2"), ("channel", [1, 2], "needs 6"),
                ("channel", np.ones((2, 3)), r"\(3, 2\)"), ("channel", [np.nan] * 6, "finite"),
                ("channel_source", "air", "stream"), ("csi_layout", "columns", "rows"),
                ("noise_var", 0, "above 0"), ("noise_var", "low", "number"),
                ("noise_cov", -np.eye(3), "positive definite"), ("noise_key", "csi", "differ"),
                ("noise_var", [1, 2], "needs 3"), ("noise_cov", [1, 2], "9 for a covariance"),
                ("tx_evm", -1, "0 to 1"), ("output", "bits", "int8"), ("llr_clip", 0, "above 0"),
                ("list_size", 4097, "4096"), ("max_nodes", 0, "from 1"), ("threads", 0, "64"),
                ("algorithm", "magic", "sphere"), ("code", "silver", "golden"),
                ("code", [1, 2], "matrix"), ("stack_width", 0, "4096"),
                ("stats_interval", -1, "0 or more"), ("colour", 1, "no option")]:
            with self.subTest(name), self.assertRaisesRegex(ValueError, f"(?=.*{name}).*{hint}"):
                sbstack.soft_detector(**{**good, name: value})


if __name__ == "__main__":
    gr_unittest.run(Detectors)
