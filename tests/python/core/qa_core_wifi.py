# SPDX-License-Identifier: GPL-3.0-or-later
"""core.wifi_encode, core.wifi_decode, core.WifiReceiver and core.wifi_pcap."""
import pickle
import signal
import threading
import time
import unittest
import zlib

import numpy as np
import wireshark
from gnuradio.sbstack import core
from reference import shared_data

FRAME = b"\x08\x00" + bytes(range(2, 100))


def air(*bursts, n_rx=2, snr_db=35):
    """The packets at 1000, 11000 and so on, 20 dB below full scale, each stream on an antenna."""
    y = np.zeros((n_rx, 10_000 * len(bursts) + 1000), "c8")
    for place, burst in enumerate(bursts):
        y[:, 10_000 * place + 1000:][:, :burst.shape[1]] = 0.1 * np.resize(
            burst, (n_rx, burst.shape[1]))
    noise = np.random.default_rng(1).normal(size=(*y.shape, 2)) @ [1, 1j]
    return y + 0.1 * 10 ** (-snr_db / 20) / 2**0.5 * noise


class Frames(unittest.TestCase):
    def test_another_transmitters_packet_is_decoded(self):
        file = np.load(shared_data("captures/wifi_ht20.npz"))
        frame, = core.wifi_decode(file["iq12"])
        self.assertEqual(frame + frame.crc.to_bytes(4, "little"), file["psdu12"].tobytes())
        self.assertAlmostEqual(frame.offset, 200, delta=8)

    def test_a_frame_tells_of_its_packet(self):
        h = np.array([[1, 0.5j], [-0.5, 1]])
        x = core.wifi_encode([FRAME, FRAME[:50]], "ht", 11, short_guard=True, scrambler_seed=93)
        y = air(h @ x) * np.exp(2j * np.pi * 50e3 / 20e6 * np.arange(11_000))
        first, second = core.wifi_decode(y)
        self.assertEqual([first, second], [FRAME, FRAME[:50]])
        self.assertEqual((first.format, first.mcs, first.streams, first.bandwidth,
                          first.short_guard, first.ldpc, first.aggregate, first.scrambler_seed),
                         ("ht", 11, 2, 20e6, True, False, True, 93))
        self.assertAlmostEqual(first.megabits, 57.8, delta=0.05)
        self.assertEqual((second.packet, second.subframe, second.subframes), (first.packet, 1, 2))
        self.assertEqual(first.crc, zlib.crc32(FRAME))
        self.assertAlmostEqual(first.time, 50e-6, delta=0.4e-6)  # cyclic shifts come early
        self.assertAlmostEqual(first.level_db, -19, delta=1)
        self.assertAlmostEqual(first.snr_db, 36, delta=2)
        self.assertAlmostEqual(first.frequency_offset, 50e3, delta=1e3)
        self.assertEqual(list(first.carriers[[0, -1]]), [-28, 28])
        np.testing.assert_allclose(first.csi[:, 0] / first.csi[:, 1],
                                   np.tile(h[0] / h[1], (len(first.carriers), 1)), rtol=0.15)

    def test_a_frame_is_bytes_that_pickle_with_their_attributes(self):
        frame, = core.wifi_decode(air(core.wifi_encode(FRAME, "legacy", 3))[0])
        copy = pickle.loads(pickle.dumps(frame))
        self.assertEqual((copy, copy.mcs, {copy}), (FRAME, 3, {FRAME}))
        self.assertIs(type(frame.payload), bytes)
        self.assertRegex(repr(frame), "100 bytes .* legacy MCS 3")

    def test_pieces_of_any_size_give_the_same_frames(self):
        y = air(*(core.wifi_encode(FRAME + bytes([mcs]), "vht", mcs, streams=2)
                  for mcs in range(4)))
        receiver = core.WifiReceiver(2, threads=2)
        frames = [frame for piece in np.split(y, [0, 1, 1200, 12_000, 31_500], 1)
                  for frame in receiver.receive(piece)] + receiver.cut()
        self.assertEqual(frames, [FRAME + bytes([mcs]) for mcs in range(4)])
        self.assertEqual([frame.offset for frame in frames],
                         [frame.offset for frame in core.wifi_decode(y.tolist())])
        stats = receiver.stats()
        self.assertEqual((stats["samples"], stats["vht_packets"]), (y.shape[1], 4))

    def test_bad_arguments_are_named(self):
        y = air(core.wifi_encode(FRAME))
        for cause, call in {
            "transpose": lambda: core.wifi_decode(y.T),
            "must be complex": lambda: core.wifi_decode(y.real),
            "with 3 for rx": lambda: core.WifiReceiver(3).receive(y),
            "samp_rate": lambda: core.wifi_decode(y, 10e6),
            "no option named 'center'": lambda: core.wifi_decode(y, center=0),
            "threads must be a number": lambda: core.wifi_decode(y, threads="all"),
            "must be bytes": lambda: core.wifi_encode("text"),
            "4095|4091": lambda: core.wifi_encode(bytes(5000), "legacy"),
            "(?i)mcs": lambda: core.wifi_encode(FRAME, "vht", 10),
            "bandwidth is 20 Hz": lambda: core.wifi_encode(FRAME, bandwidth=20),
            "samp_rate is 2.5e": lambda: core.wifi_encode(FRAME, samp_rate=25e6),
            "mapping has shape": lambda: core.wifi_encode(FRAME, mapping=np.eye(3)),
            "nonsense": lambda: core.wifi_encode(FRAME, nonsense=1),
            "must come from a receiver": lambda: core.wifi_pcap([FRAME]),
        }.items():
            self.assertRaisesRegex(ValueError, cause, call)

    def test_another_thread_can_interrupt_a_long_call(self):
        endless = np.broadcast_to(np.complex64(0), (1, 2**40))
        receiver, previous = core.WifiReceiver(1), signal.signal(signal.SIGUSR1,
                                                                 signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGUSR1, previous)

        def interrupt():
            time.sleep(0.05)
            signal.raise_signal(signal.SIGUSR1)

        with self.assertRaises(KeyboardInterrupt):
            threading.Thread(target=interrupt).start()
            receiver.receive(endless)
        self.assertEqual(receiver.cut() + receiver.receive(air(core.wifi_encode(FRAME), n_rx=1))
                         + receiver.cut(), [FRAME])


class Pcap(unittest.TestCase):
    def test_tshark_reads_every_field(self):
        wide = {"channel_bandwidth": 80e6, "primary": 3}
        frames = core.wifi_decode(air(
            core.wifi_encode(FRAME, "legacy", 6, **wide),
            core.wifi_encode([FRAME] * 2, "ht", 5, 40e6, short_guard=True, ldpc=True, stbc=1,
                             **wide),
            core.wifi_encode(FRAME, "ht", 2, extension_streams=2, **wide)[:2],
            core.wifi_encode(FRAME, "vht", 8, 80e6, streams=2, short_guard=True, ldpc=True,
                             beamformed=True, group_id=63, partial_aid=300),
            core.wifi_encode(FRAME + b"1234", "legacy", 7, raw=True, **wide),
        ), 80e6, 80e6, keep_failed=True)
        slow = core.wifi_decode(air(core.wifi_encode(FRAME, "legacy", 1, 10e6)), 10e6, 10e6)
        data = (core.wifi_pcap(frames, start_ns=1715938200 * 10**9, frequency=5210e6,
                               calibration_db=-40)
                + core.wifi_pcap(slow, frequency=5860e6, header=False))
        self.assertEqual([frame for _, frame in wireshark.records(data)], [FRAME] * 7)

        good = {"wlan.fcs.status": "1", "radiotap.flags.badfcs": "0"}
        ht = {**good, "radiotap.channel.freq": "5230", "wlan_radio.data_rate": "120",
              "radiotap.mcs.index": "5", "radiotap.mcs.bw": "1", "radiotap.mcs.gi": "1",
              "radiotap.mcs.fec": "1", "radiotap.mcs.stbc": "1"}
        expected = [
            {**good, "radiotap.datarate": "48", "radiotap.channel.freq": "5240",
             "radiotap.dbm_antsignal": "-60", "radiotap.ampdu.reference": ""},
            {**ht, "radiotap.ampdu.flags.last": "0"},
            {**ht, "radiotap.ampdu.flags.last": "1"},
            {**good, "wlan_radio.11n.ness": "2", "radiotap.mcs.gi": "0", "radiotap.mcs.fec": "0",
             "wlan_radio.data_rate": "19.5"},
            {**good, "radiotap.channel.freq": "5210", "wlan_radio.data_rate": "780",
             "radiotap.vht.mcs.0": "8", "radiotap.vht.nss.0": "2", "radiotap.vht.bw": "4",
             "radiotap.vht.coding.0": "1", "radiotap.vht.beamformed": "1", "radiotap.vht.stbc": "0",
             "radiotap.vht.gid": "63", "radiotap.vht.paid": "300"},
            {"wlan.fcs.status": "0", "radiotap.flags.badfcs": "1", "wlan.fcs": "0x34333231"},
            {**good, "radiotap.datarate": "4.5", "radiotap.channel.flags.half": "1"},
        ]
        rows = wireshark.dissect(data, "frame.time_epoch", *set().union(*expected))
        for row, fields in zip(rows, expected, strict=True):
            row["wlan_radio.data_rate"] = f"{float(row['wlan_radio.data_rate']):.3g}"
            self.assertEqual({name: row[name] for name in fields}, fields)
        self.assertEqual(rows[1]["radiotap.ampdu.reference"], rows[2]["radiotap.ampdu.reference"])
        self.assertRegex(rows[1]["frame.time_epoch"], r"^1715938200\.000137")  # 11000 / 80e6


if __name__ == "__main__":
    unittest.main()
