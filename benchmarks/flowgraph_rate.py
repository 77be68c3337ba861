# SPDX-License-Identifier: GPL-3.0-or-later
"""How much of the core's rate the 4x4 16-QAM blocks deliver in a flowgraph.

    scripts/env python3 benchmarks/flowgraph_rate.py [--seconds 0.2] [--threads 1]

The core and the block take turns on the same vectors, and the best of five turns counts. The
block's time includes its vector sources, its sink and the scheduler.
"""
import argparse
import time
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr, sbstack
from gnuradio.sbstack import core
from rayleigh import receive

ANTENNAS = 4
ORDER = 16
CONSTELLATION = sbstack.qam(ORDER)


@dataclass
class Case:
    name: str
    sets: int
    hold: int
    vlen: int = 1
    source: str = "tags"


CASES = [Case("held for 256", sets=64, hold=256),
         Case("OFDM, 48 carriers held for 16", sets=16, hold=16, vlen=48),
         Case("matrix stream", sets=16384, hold=1, source="stream")]


class Link:
    def __init__(self, case: Case, kind: str, snr_db: float, threads: int) -> None:
        self.case, self.kind, self.threads = case, kind, threads
        self.y, self.h, self.noise_var = receive(ANTENNAS, ORDER, snr_db, case.sets, case.hold,
                                                 case.vlen)

    def core_rate(self, seconds: float) -> float:
        detector = core.Detector(ANTENNAS, ANTENNAS, np.array(CONSTELLATION.points()),
                                 threads=self.threads)
        detect = getattr(detector, self.kind)
        start = time.perf_counter()
        while time.perf_counter() - start < seconds:
            detect(self.y, self.h, self.noise_var)
        return detector.stats()["vectors"] / (time.perf_counter() - start)

    def block_rate(self, seconds: float) -> float:
        case = self.case
        detector = getattr(sbstack, f"{self.kind}_detector")(
            ANTENNAS, ANTENNAS, CONSTELLATION, vlen=case.vlen, channel_source=case.source,
            noise_var=self.noise_var, threads=self.threads)
        graph = gr.top_block()
        for rx in range(ANTENNAS):
            tags = self.tags() if rx == 0 and case.source == "tags" else []
            source = blocks.vector_source_c(self.y[..., rx].ravel(), True, case.vlen, tags)
            graph.connect(source, (detector, rx))
        if case.source == "stream":
            graph.connect(blocks.vector_source_c(self.h.ravel(), True, self.h[0].size),
                          (detector, ANTENNAS))
        graph.connect(detector, blocks.null_sink(detector.output_signature().sizeof_stream_item(0)))

        graph.start()
        detector.reset_stats()
        start = time.perf_counter()
        time.sleep(seconds)
        rate = detector.stats()["vectors"] / (time.perf_counter() - start)
        graph.stop()
        graph.wait()
        return rate

    def tags(self) -> list[gr.tag_t]:
        return [gr.python_to_tag((i * self.case.hold, pmt.intern("csi"),
                                  pmt.init_c32vector(h.size, h.ravel()), pmt.PMT_F))
                for i, h in enumerate(self.h)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=0.2, help="length of each turn")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()

    print(f"{'Mvectors/s':<44}{'core':>7}{'block':>7}{'ratio':>7}")
    for kind, snr_db in (("hard", 20), ("soft", 16)):
        for case in CASES:
            link = Link(case, kind, snr_db, arguments.threads)
            turns = [(link.core_rate(arguments.seconds), link.block_rate(arguments.seconds))
                     for _ in range(5)]
            alone, in_graph = np.max(turns, axis=0) / 1e6
            label = f"{kind}, {snr_db} dB, {case.name}"
            print(f"{label:<44}{alone:7.2f}{in_graph:7.2f}{in_graph / alone:7.0%}")


if __name__ == "__main__":
    main()
