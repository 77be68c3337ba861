# SPDX-License-Identifier: GPL-3.0-or-later
"""sbstack-wifi, from recordings to pcap files."""
import contextlib
import io
import json
import os
import re
import shlex
import signal
import subprocess
import tempfile
import threading
import tracemalloc
import unittest
from pathlib import Path

import numpy as np
import wireshark
from gnuradio.sbstack import core
from gnuradio.sbstack.wifi_command import cli
from reference import ROOT

FRAMES = [b"\x08\x00" + bytes([number]) * 120 for number in range(4)]


def packets(rate=20e6, centre=0, **format):
    """FRAMES on two antennas, at 20 microseconds and then every 200, each in its own packet."""
    format = {"mcs": 9, **format}
    own_rate = format.get("channel_bandwidth", format.get("bandwidth", 20e6))
    y = np.zeros((2, round(800e-6 * own_rate)), complex)
    for place, frame in enumerate(FRAMES):
        x = core.wifi_encode(frame, **format)
        y[:, round((200 * place + 20) * 1e-6 * own_rate):][:, :x.shape[1]] = 0.1 * x
    size = round(800e-6 * rate)
    spectrum = np.pad(np.fft.fftshift(np.fft.fft(y), 1), [(0, 0), [(size - y.shape[1]) // 2] * 2])
    y = np.fft.ifft(np.fft.ifftshift(spectrum, 1)) * rate / own_rate
    noise = np.random.default_rng(1).normal(size=(2, size, 2)) @ [1e-3, 1e-3j]
    return y * np.exp(2j * np.pi * centre / rate * np.arange(size)) + noise


def ci16(samples):
    return (np.ascontiguousarray(samples.T).view(float) * 32768).round().astype("<i2")


class Command(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="sbstack wifi ")
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def call(self, command, status=0):
        """Runs the tool in this process and returns what it printed."""
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            try:
                got = cli.main(shlex.split(command))
            except SystemExit as refusal:
                got = refusal.code
        self.assertEqual(got, status, printed.getvalue())
        return printed.getvalue()

    def record(self, samples, rate=20e6, captures=()):
        samples.T.astype("c8").tofile("capture.sigmf-data")
        Path("capture.sigmf-meta").write_text(json.dumps({
            "global": {"core:datatype": "cf32_le", "core:sample_rate": rate,
                       "core:num_channels": len(samples)},
            "captures": [{f"core:{key}": value for key, value in capture.items()}
                         for capture in captures]}))

    def frames(self, path="packets.pcap"):
        return [frame for _, frame in wireshark.records(Path(path).read_bytes())]

    def decode(self, flags="capture.sigmf-meta"):
        self.printed = self.call(f"decode {flags} --out packets.pcap")
        return self.frames()

    def assert_times(self, microseconds, start_ns=0):
        records = wireshark.records(Path("packets.pcap").read_bytes())
        times = [time - start_ns for time, _ in records]
        np.testing.assert_allclose(np.divide(times, 1000), microseconds, atol=0.4)


class Decode(Command):
    def test_a_file_for_each_antenna_at_a_higher_rate(self):
        for rx, samples in enumerate(packets(25e6)):
            ci16(samples).tofile(f"rx{rx}.dat")
        self.assertEqual(self.decode("rx0.dat rx1.dat --type ci16 --rate 25e6"), FRAMES)
        self.assert_times([20, 220, 420, 620])
        self.assertRegex(self.printed, r"HT \(n\) +20 +2 +9 +4 +4 +0 ")
        self.assertIn("100%", self.printed)

    def test_the_centre_is_a_shift_or_a_frequency_on_the_air(self):
        self.record(packets(30e6, -5e6), 30e6, [{"sample_start": 0, "frequency": 2442e6}])
        self.assertEqual(self.decode("capture --centre -5e6"), FRAMES)
        self.assertEqual(self.decode("capture --centre 2437MHz"), FRAMES)

    def test_the_centre_on_the_air_is_followed_through_retunes(self):
        self.record(np.hstack([packets(30e6, -5e6), packets(30e6), packets(30e6, 3e6)]), 30e6,
                    [{"sample_start": 24_000 * place, "frequency": frequency}
                     for place, frequency in enumerate([2442e6, 2472e6, 2434e6])])
        self.assertEqual(self.decode("capture --centre 2437e6"), 2 * FRAMES)
        self.assert_times([20, 220, 420, 620, 1620, 1820, 2020, 2220])
        self.assertIn("some samples are left out", self.printed)

    def test_the_bandwidth_is_found_and_no_frame_comes_twice(self):
        for format in [{}, {"bandwidth": 40e6}, {"channel_bandwidth": 40e6},
                       {"format": "vht", "mcs": 1, "streams": 2, "bandwidth": 80e6},
                       {"format": "legacy", "mcs": 4, "bandwidth": 40e6}]:
            with self.subTest(**format):
                self.record(packets(80e6, **format), 80e6)
                self.assertEqual(self.decode(), FRAMES)

    def test_a_gap_ends_one_packet_and_moves_the_time(self):
        y = np.delete(packets(), np.s_[5400:8000], 1)
        self.record(y, captures=[{"sample_start": 0, "datetime": "2024-05-17T09:30:00Z"},
                                 {"sample_start": 5400, "global_index": 8000}])
        self.assertEqual(self.decode(), [FRAMES[0], *FRAMES[2:]])
        self.assert_times([20, 420, 620], 1715938200 * 10**9)
        self.assertRegex(self.printed, r"(?s)Skipped 1 packet: cut short.*with 1 gap")

    def test_a_cut_file_gives_the_packets_that_it_holds(self):
        self.record(packets())
        os.truncate("capture.sigmf-data", 16 * 9400 + 5)
        self.assertEqual(self.decode(), FRAMES[:2])
        self.assertIn("cut short", self.printed)

    def test_failed_frames_are_counted_and_written_on_request(self):
        x = core.wifi_encode(FRAMES[0] + b"1234", raw=True, n_tx=2)
        self.record(np.hstack([packets(), 0.1 * x, np.zeros((2, 500))]))
        self.assertEqual(self.decode(), FRAMES)
        self.assertRegex(self.printed, r"Total +5 +4 +1\n")
        self.assertEqual(self.decode("capture --keep-failed"), FRAMES + FRAMES[:1])

    def test_memory_does_not_grow_with_the_file(self):
        packets(mcs=3)[0].astype("c8").tofile("long.dat")
        os.truncate("long.dat", 40 << 20)
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        self.assertEqual(self.decode("long.dat"), FRAMES)
        self.assertLess(tracemalloc.get_traced_memory()[1], 20 << 20)

    def test_a_fifo_gets_the_frames(self):
        self.record(packets())
        os.mkfifo("live")
        got = []
        reader = threading.Thread(target=lambda: got.extend(self.frames("live")), daemon=True)
        reader.start()
        self.call("decode capture --out live")
        reader.join(60)
        self.assertEqual(got, FRAMES)

    def test_a_pipe_gives_frames_before_it_ends_and_ctrl_c_gives_the_table(self):
        with subprocess.Popen(
                "sbstack-wifi decode - --antennas 2 --out -".split(), stdin=subprocess.PIPE,
                stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
            limit = threading.Timer(120, run.kill)
            limit.start()
            self.addCleanup(limit.cancel)
            run.stdin.write(np.pad(packets(), [(0, 0), (0, 8000)]).T.astype("c8").tobytes())
            run.stdin.flush()
            data = run.stdout.read(len(core.wifi_pcap(core.wifi_decode(packets()))))
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(), 130)
            self.assertEqual([frame for _, frame in wireshark.records(data + run.stdout.read())],
                             FRAMES)
            self.assertRegex(run.stderr.read().decode(), r"(?s)Total +4 +4.*interrupted\n$")


class NothingFound(Command):
    def advice(self, flags="capture"):
        return self.call(f"decode {flags}", status=1).partition("Found 0 frames")[2]

    def test_it_finds_the_flags_that_work(self):
        ci16(packets(25e6)).tofile("raw.dat")
        self.assertIn("with --type ci16 --antennas 2:", self.advice("raw.dat --rate 25e6"))
        self.assertIn("with --rate 25e6:", self.advice("raw.dat --type ci16 --antennas 2"))
        self.record(packets(30e6, 4e6), 30e6)
        self.assertIn("with --centre 4e6:", self.advice())
        self.record(packets(bandwidth=10e6, format="legacy", mcs=7))
        self.assertIn("with --bandwidth 10e6:", self.advice())
        self.record(packets().conj())
        self.assertIn("with --conjugate:", self.advice())
        self.assertEqual(self.decode("capture --conjugate"), FRAMES)

    def test_it_says_what_it_saw(self):
        y = packets()
        for cause, samples in {"Every sample is 0": 0 * y, "No Wi-Fi preamble": y[:, :300],
                               "an antenna for each stream": y[:1], "NaN": y[:, :99] * np.nan,
                               "samples ended before": y[:, :1300]}.items():
            self.record(samples)
            self.assertIn(cause, self.advice())


class Care(Command):
    def test_bad_input_gets_one_line_and_changes_no_file(self):
        self.record(packets())
        self.decode()
        Path("empty.dat").touch()
        Path("link").symlink_to("capture.sigmf-meta")
        Path("notes.txt").write_text("notes")
        before = {path: path.read_bytes() for path in Path().iterdir()}
        for command, cause in {
            "decode missing.dat": "missing.dat: No such file",
            "decode empty.dat": "holds no samples",
            "decode packets.pcap": "is a pcap file",
            "decode capture --rate 2e6": "needs at least",
            "decode capture --rate 25": "write 25 MHz as 25e6",
            "decode capture --bandwidth 40e6": "40 MHz needs",
            "decode capture --type ci12": "no sample type",
            "decode capture --centre 2437e6": "give --frequency",
            "decode capture --centre 9e6": "centre",
            "decode capture --out capture.sigmf-data --overwrite": "part of the recording",
            "decode capture --out link --overwrite": "part of the recording",
            "decode capture --out notes.txt": "is no pcap file",
            "decode capture --out nowhere/a.pcap": "nowhere/a.pcap: No such file",
            "decode capture --out .": "Is a directory",
            "encode --out capture": "capture.sigmf-meta exists",
            "encode --out new --format legacy --ldpc": "(?i)ldpc",
            "encode --out new --mcs 31 --antennas 2": "4 streams need",
            "encode --out capture --overwrite --format legacy --size 5000": "4095|4091",
        }.items():
            with self.subTest(command):
                more = "" if "--out" in command else " --out packets.pcap"
                self.assertRegex(self.call(command + more, status=2), r"\Asbstack-wifi.*\n\Z")
                self.assertRegex(self.call(command + more, status=2), cause)
                self.assertEqual({path: path.read_bytes() for path in Path().iterdir()}, before)

    def test_an_older_pcap_gives_way_only_to_frames(self):
        self.record(packets())
        self.decode()
        self.record(0 * packets())
        self.assertIn("left as it was", self.call("decode capture --out packets.pcap", status=1))
        self.assertEqual(self.frames(), FRAMES)
        self.record(packets()[:, :4000])
        self.assertEqual(self.decode(), FRAMES[:1])


class Encode(Command):
    def test_the_manuals_first_commands_give_frames_that_wireshark_understands(self):
        commands = re.findall(r"^(?:scripts/env )?(sbstack-wifi [^#\n]*)",
                              (ROOT / "docs/recordings.md").read_text(), re.M)[:2]
        made, decoded = [subprocess.run(command.split(), check=True, capture_output=True, text=True,
                                        timeout=120).stdout for command in commands]
        rows = wireshark.dissect(Path("packets.pcap").read_bytes(), "_ws.malformed", "wlan.ssid",
                                 "wlan.fcs.status", "wlan.fc.type_subtype", "ip.checksum.status",
                                 "icmp.checksum.status", "icmp.resp_to", "wlan_radio.channel")
        self.assertIn(f"Wrote {len(rows)} frames in 100 packets", made)
        self.assertRegex(decoded, r"(?s)legacy.*HT.*VHT.*Total +100 ")

        def values(field):
            return {row[field] for row in rows} - {""}

        self.assertEqual(values("_ws.malformed"), set())
        for field in "wlan.fcs.status", "ip.checksum.status", "icmp.checksum.status":
            self.assertEqual(values(field), {"1"}, field)
        # Beacons, block ACKs, ACKs and QoS data.
        self.assertEqual({int(kind, 0) for kind in values("wlan.fc.type_subtype")},
                         {0x08, 0x19, 0x1d, 0x28})
        self.assertEqual(values("wlan_radio.channel"), {"36"})
        self.assertGreater(len(values("icmp.resp_to")), 10)

    def test_the_command_that_it_prints_decodes_the_chosen_format(self):
        for flags, row in {
            "a --format ac --bandwidth 80 --streams 3 --mcs 4 --ldpc": r"VHT \(ac\) +80 +3 +4 ",
            "b.ci8 --format ht --mcs 2 --stbc --rate 40e6 --antennas 1": r"HT \(n\) +20 +1 +2 ",
            "c.dat --bandwidth 10e6 --rate 20e6 --mcs 4 --format legacy": r"\(p\) +10 +1 +4 ",
            "a --format ht --mcs 15 --profile none --snr inf": r"HT \(n\) +20 +2 +15 ",
        }.items():
            with self.subTest(flags):
                command = self.call(f"encode {flags} --packets 3").partition("sbstack-wifi ")[2]
                self.assertRegex(self.call(command), row + r" *3 +\d+ +0 ")

    def test_the_snr_is_the_one_asked_for(self):
        self.call("encode a.cf32 --snr 10 --antennas 1 --packets 1 --size 2000 --mcs 0 --format a")
        power = abs(np.fromfile("a.cf32", "c8")) ** 2
        self.assertAlmostEqual(power[3000:-500].mean() / power[:400].mean(), 11, delta=1.5)


if __name__ == "__main__":
    unittest.main()
