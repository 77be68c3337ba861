# SPDX-License-Identifier: GPL-3.0-or-later
"""pcap files as other programs read them."""
import shutil
import struct
import subprocess
import unittest


def records(data):
    """Each record's time in nanoseconds, and its frame without radiotap header and CRC-32."""
    assert struct.unpack_from("<I16xI", data) == (0xa1b23c4d, 127)
    found, place = [], 24
    while place < len(data):
        seconds, nanoseconds, size, radiotap_size = struct.unpack_from("<III6xH", data, place)
        assert place + 16 + size <= len(data)
        found.append((seconds * 10**9 + nanoseconds,
                      data[place + 16 + radiotap_size:place + 16 + size - 4]))
        place += 16 + size
    return found


def dissect(data, *fields):
    """A dictionary of tshark's fields for each frame. Skips the test where tshark is missing."""
    if not shutil.which("tshark"):
        raise unittest.SkipTest("tshark is not installed")
    command = ["tshark", "-n", "-r", "-", "-T", "fields", "-o", "wlan.check_checksum:TRUE",
               "-o", "ip.check_checksum:TRUE", *(f"-e{field}" for field in fields)]
    lines = subprocess.run(command, input=data, capture_output=True, check=True,
                           timeout=120).stdout.decode().splitlines()
    # Switches are 1 and 0 before Wireshark 4.2.
    return [{field: {"True": "1", "False": "0"}.get(value, value)
             for field, value in zip(fields, line.split("\t"))} for line in lines]
