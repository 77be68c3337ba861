# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel files as NumPy, MATLAB and their users save them."""
import importlib.util
import re
import unittest

import numpy as np
from gnuradio import gr_unittest
from gnuradio.sbstack.channel_file import load_channels
from scipy.io import savemat

from reference import rayleigh
from simulator import SimulatorCase

H = rayleigh(np.random.default_rng(1), 70 * 5, 4, 3).astype(np.complex64).reshape(70, 5, 4, 3)
PAGES = H.transpose(2, 3, 0, 1)  # rx, tx, packet, carrier


class Files(SimulatorCase):
    def save(self, name, *array, **variables):
        path = self.folder / name
        if path.suffix == ".mat":
            savemat(path, variables, do_compression=True)
        else:
            (np.save if array else np.savez_compressed)(path, *array, **variables)
        return path

    def assert_reads(self, path, want=H, **how):
        np.testing.assert_array_equal(load_channels(path, **how), want)

    def test_the_only_array_of_matrices_needs_no_name(self):
        self.assert_reads(self.save("a.npz", h=H, rate=20e6, carriers=np.arange(5), note="a",
                                    settings={"pickled": 1}))
        self.assert_reads(self.save("a.mat", H=PAGES, fs=20e6, f=np.arange(5), note="text"))
        self.assert_reads(self.save("b.mat", H=H[0, 0]), H[0, 0])
        self.assert_reads(self.save("c.mat", H=H))

    def test_a_variable_may_be_named_or_split_or_inside_a_struct_or_cells(self):
        self.assert_reads(self.save("a.npz", up=H, down=2 * H), variable="up")
        self.assert_reads(self.save("b.npz", re=H.real, im=H.imag), variable="re,im")
        self.assert_reads(self.save("a.mat", run={"H": PAGES, "G": PAGES}), variable="run.H")
        cells = np.empty(70, object)
        cells[:] = list(H[:, 0])
        self.assert_reads(self.save("b.mat", csi=cells), H[:, 0])

    def test_axes_may_come_in_any_order_with_real_and_imaginary_parts(self):
        parts = np.stack([H.real, H.imag])
        for axes, stored in [("rx,tx,...", PAGES), ("ri,...,rx,tx", parts),
                             ("[carrier, TX, packet, RX, iq]", parts.transpose(2, 4, 1, 3, 0))]:
            with self.subTest(axes):
                self.assert_reads(self.save("a.npy", stored), axes=axes)
                self.assert_reads(self.save("a.mat", H=stored), axes=axes)
        self.assert_reads(self.save("b.npy", H.view([("real", "f4"), ("imag", "f4")])))
        self.assert_reads(self.save("b.mat", h=H[:, 0, :, 0]), H[:, 0, :, :1], axes="packet,rx,tx")

    @unittest.skipUnless(importlib.util.find_spec("h5py"), "h5py is not installed")
    def test_matlab_7_3_has_its_axes_reversed(self):
        import h5py
        path = self.folder / "a.mat"
        with h5py.File(path, "w", userblock_size=512) as file:
            file["run/H"] = PAGES.T.copy().view([("real", "f4"), ("imag", "f4")])
            file["fs"] = [[20e6]]
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")
        self.assert_reads(path, variable="run.H", size=(4, 3))

    def test_doubt_is_refused_with_the_way_out(self):
        cut = self.save("cut.mat", H=PAGES)
        cut.write_bytes(cut.read_bytes()[:999])
        for path, how, advice in [
                (self.save("a.npz", up=H, down=H), {}, "up (70, 5, 4, 3), down"),
                (self.save("b.npz", H_im=H.imag, H_re=H.real), {}, "--variable H_re,H_im"),
                (self.save("c.npz", a=H), {"variable": "b"}, "no variable 'b'"),
                (self.save("d.npz", a=H, b=H), {"variable": "a,b"}, "two real arrays"),
                (self.save("a.mat", H=PAGES[..., :6, 0]), {}, "ambiguous"),
                (self.save("b.mat", H=np.ones((4, 3, 2, 99))), {}, "ambiguous"),
                (self.save("a.npy", H), {"axes": "rx,tx"}, "4 axes"),
                (self.save("a.npy", H), {"axes": "...,rx"}, "need rx and tx"),
                (self.save("a.npy", H), {"axes": "ri,n,rx,tx"}, "two real numbers"),
                (self.save("a.npy", H), {"axes": "...,tx,rx", "size": (4, None)}, "(3, 4)"),
                (cut, {}, "cut short")]:
            with self.subTest(advice), self.assertRaisesRegex(ValueError, re.escape(advice)):
                load_channels(path, **how)

    def test_the_simulator_gives_the_same_numbers_from_any_form_and_uses_the_carriers(self):
        flags = "--snr 5 --ofdm 5 --csi estimated --max-frames 50"
        want = self.simulate(f"{flags} --channels", self.save("a.npy", H))
        other = self.save("a.mat", I=H.real.T, Q=H.imag.T)
        self.assertEqual(self.simulate(f"{flags} --variable I,Q --axes tx,rx,carrier,packet "
                                       "--channels", other), want)
        self.assertIn("--ofdm is 4", self.call("run --ofdm 4 --channels", self.folder / "a.npy",
                                               "--out", self.out, status=2))


if __name__ == "__main__":
    gr_unittest.main()
