# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's objects in other processes: inherited through a fork, or pickled."""
import copy
import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
import unittest
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from gnuradio.sbstack import core
from numpy.testing import assert_array_equal
from reference import own_process

rng = np.random.default_rng(1)
H = rng.normal(size=(3000, 3, 3, 2)) @ [1, 1j]
Y = rng.normal(size=(3000, 3, 2)) @ [1, 1j]
LLRS = rng.normal(size=(3, 2004))
BASIS, TARGETS = rng.normal(size=(12, 12)), 9 * rng.normal(size=(50, 12))


def use(thing):
    if isinstance(thing, core.Detector):
        return thing.soft(Y, H, 0.5)
    if isinstance(thing, core.LdpcCode):
        return thing.decode(LLRS[:, :thing.n])
    return thing.bcjr(LLRS)[0] if hasattr(thing, "bcjr") else thing.closest(TARGETS)


def makers():
    for threads in 1, 2, 7:
        yield lambda: core.Detector(3, 3, core.qam(4), threads=threads)
    yield lambda: core.Detector(3, 3, core.qam(4), threads=3, algorithm="sphere")
    yield lambda: core.ConvolutionalCode([7, 5])
    yield lambda: core.LdpcCode.wifi(1944, "1/2")
    yield lambda: core.Lattice(BASIS)


class Fork(unittest.TestCase):
    def in_child(self, action):
        if not (child := os.fork()):
            signal.alarm(60)
            try:
                action()
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            os._exit(0)
        self.assertEqual(os.waitpid(child, 0)[1], 0)

    def test_children_and_grandchildren_use_and_free_what_they_inherit(self):
        def child():
            assert_array_equal(use(held[0]), want)
            self.in_child(lambda: assert_array_equal(use(held.pop()), want))
            held.clear()

        for make in makers():
            held = [make()]
            want = use(held[0])
            self.in_child(held.clear)
            self.in_child(child)
            assert_array_equal(use(held[0]), want)

    def test_a_child_gets_threads_of_its_own(self):
        def child():
            use(detector)
            self.assertEqual(len(os.listdir(threads)), 4)

        threads = own_process("task")
        detector = core.Detector(3, 3, core.qam(4), threads=4)
        self.in_child(child)

    def test_a_fork_while_another_thread_uses_the_object(self):
        def keep_busy():
            while not done.is_set():
                use(thing)

        for make in makers():
            thing, done = make(), threading.Event()
            want = use(thing)
            user = threading.Thread(target=keep_busy)
            user.start()
            try:
                for _ in range(4):
                    time.sleep(0.002)
                    self.in_child(lambda: assert_array_equal(use(thing), want))
            finally:
                done.set()
                user.join()


class Labelled(core.Detector):
    def __init__(self, label):
        super().__init__(3, 3, core.qam(4), llr_clip=3)
        self.label = label


class Copies(unittest.TestCase):
    def things(self):
        points, basis, pattern = core.qam(16), BASIS.copy(), np.intc([1, 1, 0])
        made = [core.Detector(3, 3, [points, core.qam(2), core.qam(4)], llr_clip=2, threads=2),
                core.Detector(3, 3, points, algorithm="mmse", llr_scale=4),
                core.ConvolutionalCode([7, 5], puncture=pattern, terminated=False, llr_bits=3),
                core.Lattice(basis, reduce=False), core.LdpcCode.nr(200, 400), Labelled("mine")]
        for array in points, basis, pattern:
            array[...] = 0  # no object may rest on its caller's arrays
        return made

    def test_a_copy_gives_the_same_answers(self):
        for thing in self.things():
            want = use(thing)
            for twin in copy.copy(thing), copy.deepcopy(thing), pickle.loads(pickle.dumps(thing)):
                self.assertIs(type(twin), type(thing))
                assert_array_equal(use(twin), want)
        self.assertEqual(twin.label, "mine")

    def test_a_copy_counts_for_itself_and_keeps_its_code_noise_and_output(self):
        first = core.Detector(2, 2, core.qam(4), code=core.space_time_code("alamouti", 2),
                              output="labels", noise_cov=[1, 9])
        y, h = Y[:20, :2].reshape(10, 2, 2), H[0, :2, :2]
        want = first.hard(y, h), first.soft(y, h)
        second = copy.copy(first)
        self.assertEqual(second.stats()["vectors"], 0)
        assert_array_equal(second.hard(y, h), want[0])
        assert_array_equal(second.soft(y, h), want[1])
        self.assertEqual(first.stats()["vectors"], 20)

    def test_objects_pass_to_a_fresh_process(self):
        things = self.things()
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            for thing, got in zip(things, pool.map(use, things)):
                assert_array_equal(got, use(thing))


if __name__ == "__main__":
    unittest.main()
