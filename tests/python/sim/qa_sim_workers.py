# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-sim's pool of local processes."""
import collections
import time
from multiprocessing.connection import Connection
from unittest import mock

from gnuradio import gr_unittest
from gnuradio.sbstack.sim import workers


class LocalWorkers(gr_unittest.TestCase):
    def test_no_pipe_is_closed_twice_when_closing_is_slow(self):
        closings, close = collections.Counter(), Connection._close

        def close_slowly(pipe):
            closings[pipe] += 1
            if closings[pipe] == 1:
                time.sleep(0.1)
                close(pipe)

        with mock.patch.object(Connection, "_close", close_slowly), workers.local(1) as pool:
            self.assertEqual(pool.executor.submit(abs, -3).result(), 3)
        self.assertEqual(set(closings.values()), {1})


if __name__ == "__main__":
    gr_unittest.main()
