# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes past the limits are refused by name before they cost memory or time."""
import contextlib
import resource
import time

import numpy as np
from gnuradio import gr_unittest, sbstack
from gnuradio.sbstack import core
from reference import own_process

MEMORY, SECONDS = 256 << 20, 2  # for each refusal; the seconds are the processor's
HUGE = 2**31 - 1
QAM = core.qam(4)


@contextlib.contextmanager
def capped():
    """Past the caps an allocation fails, or the kernel ends the test."""
    mapped = int(own_process("statm").read_text().split()[0]) * resource.getpagesize()
    caps = {resource.RLIMIT_AS: mapped + MEMORY,
            resource.RLIMIT_CPU: int(time.process_time()) + 1 + SECONDS}
    before = {kind: resource.getrlimit(kind) for kind in caps}
    for kind, cap in caps.items():
        resource.setrlimit(kind, (cap, before[kind][1]))
    try:
        yield
    finally:
        for kind, limits in before.items():
            resource.setrlimit(kind, limits)


def iterative_receiver(n_tx, n_rx, points, **options):
    return sbstack.iterative_receiver(n_tx, n_rx, points, [0o7, 0o5], 100, **options)


def mapper(n_tx, n_rx, points, **options):
    return sbstack.mapper(n_tx, points, **options)


def channel_model(n_tx, n_rx, points, **options):
    return sbstack.channel_model(n_tx, n_rx, 10, **options)


def channel_tag_consumer(n_tx, n_rx, points, **options):
    return sbstack.channel_tag_consumer(n_tx, n_rx, **options)


DETECTORS = [sbstack.hard_detector, sbstack.soft_detector, iterative_receiver]
CHANNELS = [channel_model, channel_tag_consumer]


class Limits(gr_unittest.TestCase):
    def check(self, name, limit, make, beyond=None):
        """make(size) takes the limit itself, and refuses more."""
        make(limit)
        for size in beyond or (limit + 1, 10**6, HUGE):
            with self.subTest(size=size), capped():
                with self.assertRaisesRegex(ValueError, rf"(?=.*({name})).*\b{limit}\b"):
                    make(size)

    def check_each(self, makers, name, limit, make, beyond=None):
        for maker in makers:
            with self.subTest(maker.__name__):
                self.check(name, limit, lambda size: make(maker, size), beyond)

    def test_the_cap_on_memory_holds(self):
        with capped(), self.assertRaises(MemoryError):
            bytearray(2 * MEMORY)

    def test_16_streams(self):
        self.check_each([core.Detector, mapper, *DETECTORS, *CHANNELS], "n_tx", 16,
                        lambda make, size: make(size, 16, QAM))

    def test_64_receive_antennas(self):
        self.check_each([core.Detector, *DETECTORS, *CHANNELS], "n_rx", 64,
                        lambda make, size: make(2, size, QAM))
        frame = sbstack.frame_format([[1], [1]], data_items=8)
        self.check("n_rx", 64, lambda size: sbstack.channel_estimator(size, frame))

    def test_64_real_dimensions(self):
        self.check_each([core.Detector, mapper, *DETECTORS], "dimensions", 64,
                        lambda make, size: make(8, 8, QAM, code=np.eye(size // 2)), (80, 800))
        self.check("dimensions", 64, lambda size: core.Lattice(np.eye(size)), (65, 1000))

    def test_4096_points(self):
        self.check_each([core.Detector, mapper, *DETECTORS], "points", 4096,
                        lambda make, size: make(2, 2, np.arange(size) + 0j), (8192, 1 << 20))
        for qam in (core.qam, sbstack.qam):
            self.check("order", 4096, qam, (8192, 1 << 30))

    def test_8192_carriers(self):
        self.check_each([mapper, *DETECTORS, *CHANNELS], "vlen", 8192,
                        lambda make, size: make(2, 2, QAM, vlen=size))
        self.check("vlen", 8192, lambda size: sbstack.frame_format([[1], [1]], vlen=size))

    def test_a_list_of_4096(self):
        self.check_each([core.Detector, sbstack.soft_detector, iterative_receiver], "list_size",
                        4096, lambda make, size: make(2, 2, QAM, list_size=size))
        detector, lattice = core.Detector(2, 2, core.qam(64)), core.Lattice(np.eye(2))
        self.check("size", 4096, lambda size: detector.candidates([1, 1], np.eye(2), 1, size))
        self.check("size", 4096, lambda size: lattice.nearest([1, 1], size))


if __name__ == "__main__":
    gr_unittest.main()
