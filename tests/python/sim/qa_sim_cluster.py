# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-sim on a Dask cluster. Every socket, the status pages' too, is on loopback."""
import importlib.util
import json
import os
import sys
import unittest

import numpy as np
from gnuradio import gr_unittest

from reference import rayleigh
from simulator import SimulatorCase

NODE = """
import asyncio, sys, distributed
kind, scheduler_file, folder = sys.argv[1:]
where = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0",
             scheduler_file=scheduler_file)
if kind == "Worker":
    where.update(nthreads=1, local_directory=folder)
async def serve():
    async with getattr(distributed, kind)(**where) as node:
        await node.finished()
asyncio.run(serve())
"""


def hang_in_the_next_batch(flag):
    """Runs in a worker, so that it can be killed with a batch in hand on a machine of any speed."""
    import time
    from gnuradio.sbstack.sim import receiver

    def hang(link):
        open(flag, "w").close()
        time.sleep(600)
    receiver.receivers = hang


@unittest.skipUnless(importlib.util.find_spec("distributed"), "Dask is not installed")
class Cluster(SimulatorCase):
    def test_losing_one_of_two_workers_in_a_batch_changes_no_number(self):
        from distributed import Client

        channels, hung = self.folder / "h.npy", self.folder / "hung"
        np.save(channels, rayleigh(np.random.default_rng(1), 500, 4, 4))
        flags = "--qam 16 --snr 15:20:5 --seed 3 --errors 1000 --decoders sb-stack mmse --channels"
        local = self.simulate(flags, channels)
        self.out.unlink()

        contact = self.folder / "scheduler.json"
        nodes = [self.start(sys.executable, "-c", NODE, kind, contact, self.folder)
                 for kind in ("Scheduler", "Worker", "Worker")]
        self.wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        self.assertTrue(address.startswith("tcp://127.0.0.1:"))
        with Client(address, timeout=240) as client:
            client.wait_for_workers(2, timeout=240)
            doomed, pid = client.run(os.getpid).popitem()
            client.run(hang_in_the_next_batch, str(hung), workers=[doomed])

        run = self.start("sbstack-sim", "run", *flags.split(), channels, "--scheduler", address,
                         "--out", self.out, stderr=None)
        self.wait_until(hung.exists)
        next(node for node in nodes if node.pid == pid).kill()
        self.assertEqual(run.wait(240), 0)
        self.assertEqual(self.rows(), local)

        # The worker that is left gets an alist code with each batch, as it does the matrices.
        alist = self.folder / "code.alist"
        alist.write_text("3 1\n1 3\n1 1 1\n3\n1\n1\n1\n1 2 3\n")
        flags = f"--ofdm 4 --doppler 99 --csi estimated --snr 0 --errors 9 --ldpc '{alist}'"
        self.assertEqual(self.simulate(flags, "--scheduler", address), self.simulate(flags))


if __name__ == "__main__":
    gr_unittest.main()
