# SPDX-License-Identifier: GPL-3.0-or-later
"""How a complex sample is stored: I and then Q, as floats or as integers whose full scale is 1."""
import re
from pathlib import Path
from typing import NamedTuple, Optional

import numpy as np

_BITS = {"f": (32, 64), "i": (8, 16, 32), "u": (8, 16, 32)}
# The names that UHD, SoapySDR, NumPy and GNU Radio have for SigMF's types.
_OTHER_NAMES = {"fc32": "cf32", "fc64": "cf64", "sc16": "ci16", "sc8": "ci8", "cs32": "ci32",
                "cs16": "ci16", "cs8": "ci8", "complex64": "cf32", "complex128": "cf64",
                "complex": "cf32", "cfile": "cf32"}


class SampleType(NamedTuple):
    part: np.dtype  # of I or Q

    @classmethod
    def named(cls, name: str) -> "SampleType":
        """From a name of SigMF's, such as ci16_le. It is little-endian unless it ends with _be."""
        base, _, order = name.strip().lower().partition("_")
        found = re.fullmatch(r"([cr])([fiu])([0-9]{1,2})", _OTHER_NAMES.get(base, base))
        if not found or int(found[3]) not in _BITS[found[2]] or order not in ("", "le", "be"):
            raise ValueError(f"{name!r} is no sample type; the types are cf32, cf64, ci8, ci16, "
                             "ci32, cu8, cu16 and cu32, with _be if big-endian")
        if found[1] == "r":
            raise ValueError(f"{name} samples are real, and Wi-Fi needs complex ones; if they are "
                             f"I and Q in turn, give --type c{name.strip()[1:]}")
        return cls(np.dtype(f"{'>' if order == 'be' else '<'}{found[2]}{int(found[3]) // 8}"))

    @classmethod
    def of_suffix(cls, path: Path) -> Optional["SampleType"]:
        try:
            return cls.named(path.suffix[1:])
        except ValueError:
            return None

    @property
    def name(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.part.str[0]]
        return f"c{self.part.kind}{8 * self.part.itemsize}{order}"

    @property
    def size(self) -> int:
        return 2 * self.part.itemsize

    @property
    def _full_scale(self) -> float:
        return 1.0 if self.part.kind == "f" else 2.0 ** (8 * self.part.itemsize - 1)

    def unpack(self, data: bytes, channels: int) -> np.ndarray:
        """The whole samples among interleaved bytes, as complex64 [channel, sample]."""
        count = len(data) // (self.size * channels)
        parts = np.frombuffer(data, self.part, 2 * channels * count)
        with np.errstate(all="ignore"):
            parts = parts.astype(np.float32, copy=False)
        if self.part.kind != "f":
            parts /= self._full_scale
        if self.part.kind == "u":
            parts -= 1
        return np.ascontiguousarray(parts.view(np.complex64).reshape(count, channels).T)

    def pack(self, samples: np.ndarray) -> bytes:
        """The interleaved bytes of samples [channel, sample]. Integers clip."""
        parts = np.ascontiguousarray(samples.T, np.complex64).view(np.float32)
        if self.part.kind != "f":
            limits = np.iinfo(self.part)
            scaled = (parts.astype(float) + (self.part.kind == "u")) * self._full_scale
            parts = np.clip(np.rint(scaled), limits.min, limits.max)
        return parts.astype(self.part).tobytes()


CF32 = SampleType.named("cf32")
