# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional codes."""
import threading
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _arguments, _native  # type: ignore[attr-defined]


def _frames(name: str, values: ArrayLike, dtype: DTypeLike) -> np.ndarray:
    array = _arguments.numeric(name, values, real=True)
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array with a frame along its last axis")
    return _arguments.packed(array, dtype)


def _rows(array: np.ndarray) -> np.ndarray:
    return array.reshape(-1, array.shape[-1])


class ConvolutionalCode:
    """The code of the conv_encoder and viterbi_decoder blocks, with the same options.

    `polys` is textbook octal, such as [0o133, 0o171]. A frame lies along an array's last axis,
    with one bit to a byte. An LLR is ln P(1)/P(0).
    """

    def __init__(self, polys: ArrayLike, *, puncture: ArrayLike = (), terminated: bool = True,
                 llr_bits: int = 0, llr_range: float = 0.0) -> None:
        taps = _arguments.integers("polys", polys)
        pattern = _arguments.integers("puncture", puncture)
        self._handle = _native.conv_create(taps, len(taps))
        _native.conv_set_puncture(self._handle, pattern, len(pattern))
        _native.conv_set_terminated(self._handle, bool(terminated))
        _native.conv_set_quantiser(self._handle, _arguments.count("llr_bits", llr_bits),
                                   float(llr_range))
        self._rate = 1 / (len(taps) * (pattern.mean() if len(pattern) else 1))
        self._lock = threading.Lock()

    @property
    def rate(self) -> float:
        """After puncturing, and not counting the tail."""
        return float(self._rate)

    def coded_bits(self, frame_bits: int) -> int:
        """The bits sent for a frame of this length."""
        return _native.conv_coded_bits(
            self._handle, _arguments.length("frame_bits", frame_bits, _native.MAX_FRAME_BITS))

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """[..., frame_bits] -> [..., coded bits]"""
        frames = _frames("bits", bits, np.uint8)
        coded = np.empty((*frames.shape[:-1], self.coded_bits(frames.shape[-1])), np.uint8)
        for frame, out in zip(_rows(frames), _rows(coded)):
            _native.conv_encode(self._handle, frame, len(frame), out)
        return coded

    def viterbi(self, llrs: ArrayLike, frame_bits: Optional[int] = None) -> np.ndarray:
        """[..., coded bits] -> the likeliest [..., frame_bits]"""
        frames, frame_bits = self._received(llrs, frame_bits)
        bits = np.empty((*frames.shape[:-1], frame_bits), np.uint8)
        with self._lock:
            for frame, out in zip(_rows(frames), _rows(bits)):
                _native.conv_viterbi(self._handle, frame, frame_bits, out)
        return bits

    def bcjr(self, llrs: ArrayLike,
             frame_bits: Optional[int] = None) -> tuple[np.ndarray, np.ndarray]:
        """Max-log LLRs: (a-posteriori [..., frame_bits], extrinsic [..., coded bits])."""
        frames, frame_bits = self._received(llrs, frame_bits)
        posterior = np.empty((*frames.shape[:-1], frame_bits), np.float32)
        extrinsic = np.empty_like(frames)
        with self._lock:
            for frame, *out in zip(_rows(frames), _rows(posterior), _rows(extrinsic)):
                _native.conv_bcjr(self._handle, frame, frame_bits, *out)
        return posterior, extrinsic

    def _received(self, llrs: ArrayLike, frame_bits: Optional[int]) -> tuple[np.ndarray, int]:
        frames = _frames("llrs", llrs, np.float32)
        given = frames.shape[-1]
        if frame_bits is None:
            frame_bits = max(1, _native.conv_frame_bits(self._handle, given))
        if self.coded_bits(frame_bits) != given:
            raise ValueError(f"llrs has frames of {given} values; a frame of {frame_bits} bits "
                             f"has {self.coded_bits(frame_bits)}")
        return frames, int(frame_bits)
