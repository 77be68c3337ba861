# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of sbstack-sim share."""
import contextlib
import csv
import io
import shlex
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

from gnuradio import gr_unittest
from gnuradio.sbstack.sim import cli, plots


class SimulatorCase(gr_unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="sbstack sim ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.out = self.folder / "result.csv"

    def call(self, command, *more, status=0, draw=False):
        """Runs the tool in this process and returns what it printed. Drawing is slow."""
        printed = io.StringIO()
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.redirect_stdout(printed))
            stack.enter_context(contextlib.redirect_stderr(printed))
            if not draw:
                stack.enter_context(mock.patch.object(plots, "overview"))
            try:
                got = cli.main([*shlex.split(command), *map(str, more)])
            except SystemExit as refusal:
                got = refusal.code
        self.assertEqual(got, status, printed.getvalue())
        return printed.getvalue()

    def rows(self, path=None):
        with open(path or self.out, newline="") as file:
            return list(csv.DictReader(file))

    def simulate(self, flags, *more):
        self.call(f"run --overwrite --workers 1 {flags}", *more, "--out", self.out)
        return self.rows()

    def start(self, *command, **how):
        """A process that ends with the test. It takes Ctrl-C even if the test's shell does not."""
        process = subprocess.Popen(
            command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **how})
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def wait_until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)
