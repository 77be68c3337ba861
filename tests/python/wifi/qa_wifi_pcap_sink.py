# SPDX-License-Identifier: GPL-3.0-or-later
"""wifi_pcap_sink: what Wireshark reads, a FIFO's readers, and a full disk."""
import os
import select
import tempfile
import time
from pathlib import Path

import air
import numpy as np
import pmt
import wireshark
from flowgraphs import log_of, tag, wait_for
from gnuradio import blocks, gr, gr_unittest, pdu, sbstack

DATA_HEADER = bytes.fromhex("08000000 ffffffffffff 020000000001 020000000001 0000")


def frames_in(capture):
    return [frame for _, frame in wireshark.records(capture)]


def graph_of(sink):
    top = gr.top_block()
    top.source = pdu.pdu_remove(pmt.intern("none"))
    top.msg_connect(top.source, "pdus", sink, "pdus")
    return top


def write(sink, messages):
    with air.running(graph_of(sink)):
        air.post(sink, messages)
    return sink.stats()


def leave_early(path):
    """The reader goes while the sink is in the middle of a frame."""
    sink = sbstack.wifi_pcap_sink(path)
    with air.running(graph_of(sink)):
        for _ in range(30):
            reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
            air.post(sink, [bytes(60000)] * 3)
            select.select([reader], [], [])
            os.read(reader, 1 << 16)
            os.close(reader)
    print("survived")


class PcapSink(gr_unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name, "my frames.pcap")

    def open_fifo(self):
        return open(os.open(self.path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0)

    def read(self, reader, sink, frames):
        """All that comes until so many frames have been written in all."""
        pieces = []
        wait_for(lambda: pieces.append(reader.read()) or sink.stats()["frames"] == frames)
        return frames_in(b"".join(filter(None, [*pieces, reader.read()])))

    def test_tshark_reads_each_frames_format_time_level_and_checksum(self):
        frame = DATA_HEADER + bytes(300)
        x, bursts, _ = air.send_through(sbstack.wifi_transmitter(2, gap=1, amplitude=0.01), [
            air.pdu(frame, format="legacy", mcs=4), air.pdu(frame, mcs=12, short_guard=True),
            air.pdu(frame * 2, format="vht", mcs=5, streams=2, frame_sizes=[len(frame)] * 2),
            air.pdu(frame, mcs=7)])
        x[:, bursts[3].offset + 1200:][:, :100] *= -1
        top, receiver = gr.top_block(), sbstack.wifi_receiver(2, keep_failed=True)
        start = [tag(0, "rx_time", air.rx_time(0.5, 1_700_000_000))]
        for port, samples in enumerate(air.add_noise(np.random.default_rng(0), x, 1e-7)):
            top.connect(blocks.vector_source_c(samples, tags=start), (receiver, port))
        top.msg_connect(receiver, "pdus", sink := sbstack.wifi_pcap_sink(self.path, 2437e6), "pdus")
        top.run()
        self.assertEqual(sink.stats(), dict(frames=5, backlog=0, dropped=0, refused=0))

        fields = ["wlan_radio.data_rate", "wlan_radio.channel", "wlan.fcs.status",
                  "wlan_radio.signal_dbm", "frame.time_epoch"]
        rows = wireshark.dissect(self.path.read_bytes(), *fields)
        rates, channels, good, levels, times = np.array([[*row.values()] for row in rows], float).T
        np.testing.assert_allclose(rates, [24, 86.7, 104, 104, 65], atol=0.1)
        self.assertEqual((set(channels), list(good)), ({6}, [1, 1, 1, 1, 0]))
        np.testing.assert_allclose(levels, -40, atol=1)
        np.testing.assert_allclose(times - 1_700_000_000.5,
                                   [bursts[i].offset / 20e6 for i in (0, 1, 2, 2, 3)], atol=1e-6)

    def test_a_bare_pdu_gets_the_present_time_and_a_bad_message_costs_only_itself(self):
        bad = [pmt.PMT_T, air.pdu(b"x", format="ht", mcs=99), air.pdu(b"x", time="noon"),
               air.pdu(bytes(70000)), air.pdu(b"x", format="ht", bandwidth=1e6)]
        stats = write(sbstack.wifi_pcap_sink(self.path), [b"first", *bad, b"last"])
        self.assertEqual((stats["frames"], stats["refused"]), (2, len(bad)))
        capture = self.path.read_bytes()
        self.assertEqual(frames_in(capture), [b"first", b"last"])
        self.assertAlmostEqual(wireshark.records(capture)[0][0] / 1e9, time.time(), delta=600)

    def test_a_fifos_reader_may_come_late_leave_and_come_back(self):
        os.mkfifo(self.path)
        sink, early = sbstack.wifi_pcap_sink(self.path), [bytes([i]) * 9000 for i in range(30)]
        with air.running(graph_of(sink)) as top:
            air.post(sink, early)
            wait_for(lambda: sink.stats()["backlog"] == 30)
            with self.open_fifo() as reader:
                self.assertEqual(self.read(reader, sink, 30), early)
            air.post(sink, [b"between"])
            wait_for(lambda: sink.stats()["backlog"] == 1)
            with self.open_fifo() as reader:
                top.lock()
                top.unlock()
                air.post(sink, [b"after"])
                self.assertEqual(self.read(reader, sink, 32), [b"between", b"after"])

    def test_a_reader_that_never_reads_loses_the_oldest_frames_and_delays_no_stop(self):
        os.mkfifo(self.path)
        with self.open_fifo():
            frame = air.pdu(bytes(60000))
            stats = write(sbstack.wifi_pcap_sink(self.path), [frame] * 300)
        self.assertEqual(stats["frames"] + stats["backlog"] + stats["dropped"], 300)
        self.assertAlmostEqual(stats["backlog"], 2**24 / 60000, delta=2)

    def test_a_fifo_ends_when_the_flowgraph_does(self):
        os.mkfifo(self.path)
        with self.open_fifo() as reader:
            top = graph_of(sink := sbstack.wifi_pcap_sink(self.path))
            air.post(sink, [b"only"])
            air.post(top.source, [], last=True)
            top.run()
            self.assertEqual((frames_in(reader.read()), reader.read()), ([b"only"], b""))

    def test_a_reader_that_leaves_raises_no_sigpipe(self):
        os.mkfifo(self.path)
        self.assertIn("survived", log_of(
            "import signal, qa_wifi_pcap_sink as qa\n"
            "signal.signal(signal.SIGPIPE, signal.SIG_DFL)\n"
            f"qa.leave_early({str(self.path)!r})"))

    def test_a_full_disk_names_the_file_and_leaves_it_valid(self):
        log = log_of("import resource, qa_wifi_pcap_sink as qa\n"
                     "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
                     f"sink = qa.sbstack.wifi_pcap_sink({str(self.path)!r})\n"
                     "print(qa.write(sink, [b'fits', bytes(2000), b'fits too']))")
        self.assertRegex(log, r"cannot write '.*my frames.pcap': File too large")
        self.assertIn("'dropped': 1,", log)
        self.assertEqual(frames_in(self.path.read_bytes()), [b"fits", b"fits too"])
        self.assertRaisesRegex(ValueError, "cannot write '.*nowhere/x': No such file",
                               sbstack.wifi_pcap_sink, self.path.parent / "nowhere/x")


if __name__ == "__main__":
    gr_unittest.main()
