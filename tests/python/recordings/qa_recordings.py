# SPDX-License-Identifier: GPL-3.0-or-later
"""The readers behind sbstack-wifi give the samples, times and gaps that a file holds."""
import copy
import gzip
import io
import json
import random
import shutil
import tarfile
import tempfile
import unittest
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.sbstack.recordings import source
from gnuradio.sbstack.recordings.folders import Disk
from gnuradio.sbstack.recordings.recording import Recording
from gnuradio.sbstack.recordings.sample_type import SampleType
from gnuradio.sbstack.recordings.source import Given

# Multiples of 1/128, which every type holds exactly: [sample, antenna, I or Q].
STEPS = np.random.default_rng(1).integers(-128, 128, (1000, 2, 2))
SAMPLES = (STEPS @ [1, 1j] / 128).T.astype("c8")
MAY_2024_NS = 1715938200 * 10**9  # 2024-05-17T09:30:00Z


class Read:
    """All that a recording gives. A run is the samples between two gaps."""

    def __init__(self, *paths, **given):
        # Pieces end inside samples.
        with Disk() as disk, mock.patch.object(source, "_PIECE_BYTES", 1001):
            recording = Recording(disk, [Path(path) for path in paths], Given(**given))
            self.pieces = list(recording.pieces(usual_rate=20e6))
        self.warnings = " ".join(recording.warnings)
        self.samples = np.concatenate([piece.samples for piece in self.pieces], 1)
        starts = np.cumsum([0] + [piece.samples.shape[1] for piece in self.pieces])
        self.runs = [(start, piece.time_ns, piece.frequency)
                     for start, piece in zip(starts, self.pieces) if piece.after_gap or not start]
        self.rate = self.pieces[0].rate


class Files(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="sbstack recordings ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, data):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data if isinstance(data, bytes) else json.dumps(data).encode())
        return path

    def sigmf(self, name="a.b", data=SAMPLES.T.tobytes(), captures=(), **fields):
        def core(fields):
            return {f"core:{key}": value for key, value in fields.items() if value is not None}
        self.write(f"{name}.sigmf-data", data)
        fields = {"datatype": "cf32_le", "sample_rate": 25e6, "num_channels": 2, **fields}
        return self.write(f"{name}.sigmf-meta",
                          {"global": core(fields), "captures": [core(c) for c in captures]})

    def file_meta(self, name, source, item_size, kind=blocks.GR_FILE_FLOAT, is_complex=True,
                  detached=False):
        """From the stock sink."""
        top = gr.top_block()
        sink = blocks.file_meta_sink(item_size, str(self.folder / name), 25e6, 1, kind, is_complex,
                                     301, pmt.make_dict(), detached)
        top.connect(source, sink)
        top.run()
        sink.close()
        return self.folder / name

    def assert_holds(self, read, samples=SAMPLES):
        np.testing.assert_array_equal(read.samples, samples)

    def assert_refused(self, cause, *paths):
        with self.assertRaisesRegex(ValueError, cause):
            Read(*paths)


class SigMF(Files):
    def test_every_complex_type_in_both_byte_orders(self):
        for kind, sizes in {"f": (4, 8), "i": (1, 2, 4), "u": (1, 2, 4)}.items():
            for size in sizes:
                for order, suffix in [("<", "_le"), (">", "_be")] if size > 1 else [("", "")]:
                    values = (STEPS / 128 if kind == "f" else
                              (STEPS + 128 * (kind == "u")) << 8 * (size - 1))
                    data = values.astype(f"{order}{kind}{size}").tobytes()
                    name = f"c{kind}{8 * size}{suffix}"
                    with self.subTest(name):
                        self.assert_holds(Read(self.sigmf(data=data, datatype=name)))
                        self.assertEqual(SampleType.named(name).pack(SAMPLES), data)

    def test_any_of_its_names_opens_it(self):
        meta = self.sigmf()
        data = meta.with_suffix(".sigmf-data")
        for names in [[data], [meta.with_suffix("")], [meta.with_suffix(".sigmf-")], [self.folder],
                      [data, meta]]:
            self.assert_holds(Read(*names))

    def test_captures_give_times_frequencies_and_gaps(self):
        read = Read(self.sigmf(captures=[
            {"sample_start": 0, "global_index": 50, "frequency": 5180e6,
             "datetime": "2024-05-17T11:30:00.000000040+02:00"},
            {"sample_start": 100, "global_index": 150},
            {"sample_start": 200, "global_index": 1250},  # 1000 are lost
            {"sample_start": 300, "datetime": "2024-05-17T09:30:01Z"},
            {"sample_start": 400, "datetime": "2024-05-17T09:30:01.000004Z"},  # on time
            {"sample_start": 500, "frequency": 5200e6}]))
        self.assert_holds(read)
        self.assertEqual(read.runs, [(0, MAY_2024_NS + 40, 5180e6),
                                     (200, MAY_2024_NS + 40 + 1200 * 40, 5180e6),
                                     (300, MAY_2024_NS + 10**9, 5180e6),
                                     (500, MAY_2024_NS + 10**9 + 200 * 40, 5200e6)])

    def test_headers_and_a_trailer_in_another_file_are_left_out(self):
        data = SAMPLES.T.tobytes()
        self.write("other.bin", b"abc" + data[:160] + b"defgh" + data[160:] + 40 * b"i")
        for offset in 0, 7000:
            read = Read(self.sigmf(data=b"", dataset="other.bin", trailing_bytes=40, offset=offset,
                                   captures=[{"sample_start": offset, "header_bytes": 3},
                                             {"sample_start": offset + 10, "header_bytes": 5}]))
            self.assert_holds(read)
            self.assertEqual((len(read.runs), read.warnings), (1, ""))

    def test_a_collection_orders_the_antennas_also_in_an_archive(self):
        for name, samples in zip("yx", SAMPLES):
            self.sigmf(f"set/{name}", samples.tobytes(), num_channels=None)
        streams = [{"name": "y", "hash": "0"}, ["x", "0"]]
        self.assert_holds(Read(self.write("set/all.sigmf-collection",
                                          {"collection": {"core:streams": streams}})))
        for kind, suffix in [("tar", ""), ("gztar", ".gz"), ("xztar", ".xz"), ("zip", ".zip")]:
            made = Path(shutil.make_archive(self.folder / "packed", kind, self.folder, "set"))
            self.assert_holds(Read(made.rename(self.folder / f"packed.sigmf{suffix}")))

    def test_a_cut_archive_gives_its_start(self):
        meta, path = self.sigmf(data=np.tile(SAMPLES, 8).T.tobytes()), self.folder / "cut.sigmf"
        with tarfile.open(path, "w") as archive:
            archive.add(meta, meta.name)
            archive.add(meta.with_suffix(".sigmf-data"), "a.b.sigmf-data")
        read = Read(self.write(path.name, path.read_bytes()[:100_000]))
        self.assertGreater(read.samples.shape[1], 5000)
        self.assert_holds(read, np.tile(SAMPLES, 8)[:, :read.samples.shape[1]])
        self.assertIn("cut short", read.warnings)

    def test_the_stock_sinks_recording(self):
        top = gr.top_block()
        sink = blocks.sigmf_sink_minimal(8, str(self.folder / "stock"), 25e6, float("nan"), "", "",
                                         "", True)
        top.connect(blocks.vector_source_c(SAMPLES[0]), sink)
        top.run()
        del top, sink
        read = Read(self.folder / "stock")
        self.assert_holds(read, SAMPLES[:1])
        self.assertEqual((read.rate, read.runs), (25e6, [(0, 0, None)]))

    def test_text_as_editors_save_it(self):
        meta = self.sigmf(sample_rate="2.5e7", num_channels=2.0, author="@")
        text = meta.read_text().replace("@", "Zoë")
        for encoding in "utf-8-sig", "utf-16", "cp1252":
            meta.write_text(text, encoding)
            read = Read(meta)
            self.assert_holds(read)
            self.assertEqual(read.rate, 25e6)

    def test_a_refusal_names_the_cause(self):
        for cause, fields in {
            "rf32_le samples are real": {"datatype": "rf32_le"},
            "'cf16' is no sample type": {"datatype": "cf16"},
            "core:datatype is missing": {"datatype": None},
            "no core:sample_rate": {"sample_rate": None},
            "core:sample_rate is -1": {"sample_rate": -1},
            "core:num_channels is 1.5": {"num_channels": 1.5},
            "has 9 channels": {"num_channels": 9},
            "core:sample_start is -4": {"captures": [{"sample_start": -4}]},
            "holds no samples": {"data": b"1234"},
        }.items():
            self.assert_refused(cause, self.sigmf(**fields))
        self.assert_refused("not valid JSON: at line 2", self.write("b.sigmf-meta", b'{"a":\n}'))
        self.assert_refused("holds no JSON text", self.write("b.sigmf-meta", SAMPLES.tobytes()))
        self.assert_refused("is not SigMF", self.write("b.sigmf-meta", b'{"a":' * 100_000))
        self.assert_refused("b.sigmf-data is not beside",
                            self.write("b.sigmf-meta", self.sigmf().read_bytes()))
        self.assert_refused("no tar or zip", self.write("c.sigmf", b"text"))
        self.assert_refused("rates are 2.5e.07 and 2e.07", self.sigmf(),
                            self.sigmf("d", sample_rate=20e6))


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def rx_time(offset, seconds, fraction):
    return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.to_pmt(fraction)))


class FileMeta(Files):
    TAGS = [rx_time(0, 100, 0.25), tag(0, "rx_rate", pmt.to_pmt(40e6)),
            tag(0, "rx_freq", pmt.to_pmt(2437e6)),
            tag(50, "other", pmt.to_pmt({"a": [1, 2j, "b"], "c": np.ones(3, "c8")})),
            rx_time(400, 100, 0.25 + 400 / 40e6), rx_time(800, 101, 0.0)]

    def tagged(self, detached=False):
        return self.file_meta("tagged", blocks.vector_source_c(SAMPLES.T.ravel(), False, 2,
                                                               self.TAGS), 16, detached=detached)

    def test_only_a_jump_in_time_is_a_gap(self):
        for detached in False, True:
            path = self.tagged(detached)
            for name in [path] + [f"{path}.hdr"] * detached:
                read = Read(name)
                self.assert_holds(read)
                self.assertEqual((read.rate, read.warnings), (40e6, ""))
                self.assertEqual(read.runs, [(0, 100_250_000_000, 2437e6), (800, 101e9, 2437e6)])

    def test_a_long_vector_holds_samples_in_a_row(self):
        path = self.file_meta("a", blocks.vector_source_c(SAMPLES[0], False, 50), 400)
        self.assert_holds(Read(path), SAMPLES[:1])
        self.assert_holds(Read(path, antennas=2), SAMPLES[0].reshape(-1, 2).T)

    def test_shorts_are_i_and_q_even_where_a_segment_parts_them(self):
        shorts = blocks.vector_source_s((256 * STEPS[:, 0]).ravel().tolist())
        read = Read(self.file_meta("a", shorts, 2, blocks.GR_FILE_SHORT, False))
        self.assert_holds(read, SAMPLES[:1])
        self.assertEqual(len(read.runs), 1)

    def test_a_sink_that_was_killed_leaves_its_last_size_at_zero(self):
        data = self.file_meta("a", blocks.vector_source_c(SAMPLES[0]), 8).read_bytes()
        place = data.rindex(b"bytes") + 6
        self.assert_holds(Read(self.write("a", data[:place] + bytes(8) + data[place + 8:])),
                          SAMPLES[:1])

    def test_a_file_that_is_cut_anywhere_gives_its_start(self):
        data = self.file_meta("a", blocks.vector_source_c(SAMPLES[0]), 8).read_bytes()
        for size, samples in [(150 + 8 * 20 + 3, 20), (150 + 8 * 301 + 70, 301)]:
            read = Read(self.write("a", data[:size]))
            self.assert_holds(read, SAMPLES[:1, :samples])
            self.assertIn("cut short", read.warnings)
        self.assert_refused("header that is cut short", self.write("a", data[:100]))

    def test_real_floats_are_refused(self):
        self.assert_refused("real numbers", self.file_meta("a", blocks.vector_source_f([1] * 8), 4,
                                                           is_complex=False))


class Raw(Files):
    def test_interleaved_or_a_file_for_each_antenna(self):
        ci16 = (256 * STEPS).astype("<i2")
        self.assert_holds(Read(self.write("a.dat", SAMPLES.T.tobytes()), antennas=2))
        self.assert_holds(Read(self.write("a.sc16", ci16.tobytes()), antennas=2))
        self.assert_holds(Read(*(self.write(f"{rx}", ci16[:, rx].tobytes()) for rx in (0, 1)),
                               type=SampleType.named("ci16")))

    def test_an_antenna_that_ends_early_goes_on_as_zeros(self):
        read = Read(self.write("a", SAMPLES[0].tobytes()[:4003]),
                    self.write("b", SAMPLES[1].tobytes()))
        self.assert_holds(read, SAMPLES * [np.arange(1000) < 500, np.ones(1000)])
        self.assertRegex(read.warnings, "ends inside a sample.*a ends early")

    def test_files_of_other_kinds_are_named(self):
        np.save(self.folder / "a.npy", SAMPLES)
        self.assert_refused("is a NumPy file", self.folder / "a.npy")


class Mutations(Files):
    """A damaged file is refused in one line, or gives no more samples than it has bytes for."""

    def survive(self, path, versions):
        outcomes = set()
        for version in versions:
            self.write(path.name, version)
            try:
                self.assertLessEqual(Read(path).samples.size, 20_000)
                outcomes.add("read")
            except ValueError as error:
                self.assertRegex(str(error), r"\A.*(sbstack recordings|the recording).*\Z", version)
                outcomes.add("refused")
        self.assertEqual(outcomes, {"read", "refused"})

    def damaged(self, data, places, count):
        rng = random.Random(1)
        for _ in range(count):
            changed = bytearray(data)
            for place in rng.sample(places, rng.randint(1, 3)):
                changed[place:place + rng.choice([0, 1, 1, 1, 1, 4])] = rng.choice(
                    [b"", b"\xff", b"\0", b"\x7f", b"9", bytes([rng.randrange(14)]),
                     rng.randbytes(1)])
            yield bytes(changed[:rng.choice([None] * 7 + [rng.choice(places)])])

    def every_field(self):
        return self.sigmf(data=SAMPLES[:, :100].T.tobytes(), offset=0, trailing_bytes=16,
                          dataset="a.b.sigmf-data", metadata_only=False, captures=[
            {"sample_start": start, "global_index": 2 * start, "header_bytes": 16,
             "frequency": 2.4e9, "datetime": f"2024-05-17T09:30:0{start}.5Z"} for start in (1, 9)])

    def test_sigmf_with_each_value_replaced(self):
        odd = [None, True, -1, 0, 0.5, 2**63, 10**400, 1e308, float("nan"), "", "x\0", "..",
               "\ud800", "9999-12-31T23:59:60-99:99", "0000-01-01T00:00:00Z", [], [[]], {}]

        def versions(value):
            keys = value if isinstance(value, dict) else range(len(value)) if isinstance(
                value, list) else []
            yield from odd
            for key in keys:
                for inner in versions(value[key]):
                    changed = copy.copy(value)
                    changed[key] = inner
                    yield changed

        path = self.every_field()
        self.survive(path, list(versions(json.loads(path.read_text()))))
        self.every_field()
        self.survive(self.folder / "all.sigmf-collection",
                     versions({"collection": {"core:streams": [{"name": "a.b"}, ["a.b", ""]]}}))

    def test_sigmf_with_damaged_text(self):
        data = self.every_field().read_bytes()
        self.survive(self.every_field(), self.damaged(data, range(len(data)), 400))

    def test_an_archive_with_damaged_bytes(self):
        self.every_field()
        tar, zipped = io.BytesIO(), io.BytesIO()  # with no dates, so that they are always the same
        with tarfile.open(fileobj=tar, mode="w") as first, zipfile.ZipFile(zipped, "w") as second:
            for path in sorted(self.folder.iterdir()):
                member = tarfile.TarInfo(path.name)
                member.size = path.stat().st_size
                first.addfile(member, io.BytesIO(path.read_bytes()))
                second.writestr(zipfile.ZipInfo(path.name), path.read_bytes(), zipfile.ZIP_DEFLATED)
        for suffix, data in [("gz", gzip.compress(tar.getvalue(), mtime=0)),
                             ("zip", zipped.getvalue())]:
            self.survive(self.folder / f"a.sigmf.{suffix}",
                         [data, *self.damaged(data, range(len(data)), 100)])

    def test_file_meta_with_damaged_headers(self):
        for detached in False, True:
            source = blocks.vector_source_c(SAMPLES[0, :60], False, 1, FileMeta.TAGS)
            path = self.file_meta(f"a{detached}", source, 8, detached=detached)
            path = Path(f"{path}{'.hdr' * detached}")
            data = path.read_bytes()
            self.survive(path, self.damaged(data, range(len(data)), 400))


if __name__ == "__main__":
    unittest.main()
