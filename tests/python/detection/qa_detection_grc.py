# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion's definitions of the mapper, the detectors and the consumer."""
import numpy as np
from canvas import Canvas, needs_companion
from gnuradio import gr_unittest, sbstack

BITS = np.random.default_rng(6).integers(2, size=96).tolist()
DETECTORS = ["hard_detector", "soft_detector", "iterative_receiver"]
LINK = dict(constellation="sbstack.qam(16)", channel=[1, 0, 0, 1], noise_var=0.1)


@needs_companion
class Companion(gr_unittest.TestCase):
    def setUp(self):
        canvas = Canvas()
        self.graph, self.add, self.generate = canvas.graph, canvas.add, canvas.generate

    def add_receiver(self, key, **params):
        """Two antennas of constant samples, and a sink if it has a stream output."""
        block = self.add(f"sbstack_{key}", key, **params)
        source = self.add("blocks_vector_source_x", f"{key}_in", vector="[1j] * 200", repeat=False)
        for port in block.active_sinks[:2]:
            self.graph.connect(source.sources[0], port)
        if block.sources[0].domain == "stream":
            sink = self.add("blocks_vector_sink_x", f"{key}_out", type=block.sources[0].dtype)
            self.graph.connect(block.sources[0], sink.sinks[0])
        return block

    def test_the_fixed_cost_options_follow_their_variables_in_every_receiver(self):
        self.add("variable", "samp_rate", value=1e6)
        self.add("variable", "points", value=1)
        self.add("variable", "rounds", value=2)
        for key in DETECTORS:
            self.add_receiver(key, algorithm="layered", root_points="points", passes="rounds",
                              **LINK)
        self.add_receiver("wifi_rx", algorithm="ep", root_points="points", passes="rounds")
        program = self.generate()
        program.set_points(3)
        program.set_rounds(1)
        program.run()
        for key in DETECTORS:
            stats = getattr(program, key).stats()
            self.assertEqual(stats["nodes"] / stats["vectors"], 2 * 3, key)

    def test_more_options_still_choose_the_iterative_receivers_algorithm(self):
        self.add_receiver("iterative_receiver", more_options={"algorithm": "sphere"}, **LINK)
        program = self.generate()
        program.run()
        self.assertGreater(program.iterative_receiver.stats()["multiplications"], 0)

    def test_a_truncated_key_reaches_each_block(self):
        for key in DETECTORS:
            limit = {"max_nodes": 1}
            self.add_receiver(key, truncated_key="cut", **LINK,
                              **({"more_options": limit} if key == "iterative_receiver" else limit))
        program = self.generate()
        program.run()
        for key in DETECTORS:
            self.assertEqual({str(tag.key) for tag in getattr(program, f"{key}_out").tags()},
                             {"cut"})

    def test_a_parameter_is_shown_only_with_the_algorithms_that_read_it(self):
        self.add("variable", "samp_rate", value=1e6)
        for key in ("hard_detector", "soft_detector", "wifi_rx"):
            for algorithm, read in dict(auto="node_budget", layered="root_points",
                                        ep="passes").items():
                params = self.add(f"sbstack_{key}", key + algorithm, algorithm=algorithm).params
                self.assertEqual([name for name in ("node_budget", "root_points", "passes")
                                  if params[name].hide != "all"], [read])

    def test_a_generated_link_uses_every_port_and_follows_its_variables(self):
        link = dict(n_tx=2, n_rx=2, vlen=3)
        self.add("variable", "choice", value="'sphere'")
        self.add("variable", "noise", value=0.01)
        source = self.add("blocks_vector_source_x", "source", type="byte", vector=BITS,
                          repeat=False)
        prior = self.add("analog_const_source_x", "prior", type="float")
        mapper = self.add("sbstack_mapper", "mapper", vlen=3, code="'golden'")
        consumer = self.add("sbstack_channel_tag_consumer", "consumer", channel=[[1, 0], [0, 1]],
                            **link)
        self.graph.connect(source.sources[0], mapper.sinks[0])
        for rx in range(2):
            self.graph.connect(mapper.sources[rx], consumer.sinks[rx])

        known, streamed = dict(channel=[1, 0, 0, 1]), dict(channel_source="stream")
        cases = [("hard", "byte", known, []), ("hard", "byte", streamed, [consumer.sources[2]]),
                 ("soft", "float", dict(prior=True, **known), [prior.sources[0]]),
                 ("soft", "float", dict(prior=True, more_options={"ordering": "natural"},
                                        **streamed), [consumer.sources[2], prior.sources[0]])]
        for i, (kind, dtype, params, extra) in enumerate(cases):
            detector = self.add(f"sbstack_{kind}_detector", f"detector{i}", code="'golden'",
                                algorithm="choice", noise_var="noise", **link, **params)
            for port, feed in zip(detector.active_sinks, consumer.sources[:2] + extra):
                self.graph.connect(feed, port)
            sink = self.add("blocks_vector_sink_x", f"sink{i}", type=dtype)
            self.graph.connect(detector.sources[0], sink.sinks[0])

        program = self.generate()
        program.set_noise(0.02)
        program.set_choice("schnorr-euchner")
        program.run()
        for i in range(len(cases)):
            self.assertEqual([value > 0 for value in getattr(program, f"sink{i}").data()], BITS)

    def test_generated_coders_work_in_every_mode(self):
        modes = {"terminated": 204, "truncated": 192, "tail-biting": 192, "streaming": 192}
        for i, mode in enumerate(modes):
            code = {"mode": mode, "frame_bits": 32, "inverted": [0, 1]}
            chain = [self.add("blocks_vector_source_x", f"bits{i}", type="byte", vector=BITS,
                              repeat=False),
                     self.add("sbstack_conv_encoder", f"encoder{i}", **code),
                     self.add("blocks_char_to_float", f"hard{i}"),
                     self.add("sbstack_viterbi_decoder", f"decoder{i}", **code),
                     self.add("blocks_vector_sink_x", f"sink{i}", type="byte")]
            for first, second in zip(chain, chain[1:]):
                self.graph.connect(first.sources[0], second.sinks[0])
            coded = self.add("blocks_vector_sink_x", f"coded{i}", type="byte")
            self.graph.connect(chain[1].sources[0], coded.sinks[0])
        program = self.generate()
        program.run()
        coded = [tuple(getattr(program, f"coded{i}").data()) for i in range(len(modes))]
        self.assertEqual([len(bits) for bits in coded], list(modes.values()))
        self.assertEqual(len(set(coded)), len(modes))
        for i in range(len(modes)):
            self.assertEqual(getattr(program, f"sink{i}").data(), BITS)

    def test_the_menu_has_every_algorithm_of_the_core(self):
        with self.assertRaises(ValueError) as refusal:
            sbstack.hard_detector(2, 2, sbstack.qam(4), algorithm="?")
        names = str(refusal.exception).split("one of ")[1].split(", ")
        for kind in ("hard", "soft"):
            menu = self.add(f"sbstack_{kind}_detector", kind).params["algorithm"].options
            self.assertCountEqual(menu, map(repr, names))

    def test_the_soft_detectors_extra_ports_are_named_and_numbered_in_every_combination(self):
        block = self.add("sbstack_soft_detector", "detector")
        for source, prior, extra in [("stream", True, ["H", "prior"]), ("tags", True, ["prior"]),
                                     ("stream", False, ["H"]), ("tags", False, [])]:
            block.params["channel_source"].set_value(source)
            block.params["prior"].set_value(prior)
            self.graph.rewrite()
            ports = [(int(p.key), p.name) for p in block.active_sinks if p.domain == "stream"]
            self.assertEqual(ports, list(enumerate(["in0", "in1", *extra])))

    def test_a_blocks_face_shows_a_constellations_name_and_never_its_address(self):
        self.add("import", "stock", imports="from gnuradio import digital")
        self.add("variable", "order", value=32)
        for kind in ("mapper", "hard_detector", "soft_detector", "iterative_receiver"):
            block = self.add(f"sbstack_{kind}", kind, constellation="sbstack.qam(order)")
            shown = block.params["constellation"]
            self.assertEqual((shown.hide, str(shown.get_evaluated())), ("none", "32-QAM"))
            shown.set_value("digital.constellation_8psk()")
            self.graph.rewrite()
            self.assertEqual(shown.hide, "part")


if __name__ == "__main__":
    gr_unittest.run(Companion)
