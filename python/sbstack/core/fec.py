# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional codes."""
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native  # type: ignore[attr-defined]
from ._handle import Handle

_MODES = {"terminated": _native.CONV_TERMINATED, "truncated": _native.CONV_TRUNCATED,
          "tail-biting": _native.CONV_TAIL_BITING}


def _frames(name: str, array: np.ndarray) -> np.ndarray:
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array with a frame along its last axis")
    return array


def _rows(array: np.ndarray) -> np.ndarray:
    return array.reshape(-1, array.shape[-1])


class ConvolutionalCode(Handle):
    """The code of the conv_encoder and viterbi_decoder blocks, with the same options.

    `polys` is textbook octal, such as [0o133, 0o171]. A frame lies along an array's last axis,
    with one bit to a byte. An LLR is ln P(1)/P(0). The decoders take unsigned or boolean input as
    hard decisions.

    `mode` is "terminated", "truncated" or "tail-biting"; for no frames at all, see `stream`.
    `inverted` has a 1 for each polynomial whose bits are inverted.
    """

    def __init__(self, polys: ArrayLike, *, puncture: ArrayLike = (), terminated: bool = True,
                 llr_bits: int = 0, llr_range: float = 0.0, mode: str = "terminated",
                 inverted: ArrayLike = ()) -> None:
        if mode not in _MODES:
            raise ValueError(f"mode is {mode!r}; it must be one of {', '.join(_MODES)}. "
                             "For an endless stream, call stream() on a code")
        self._polys = _arguments.integers("polys", polys).copy()
        self._puncture = _arguments.integers("puncture", puncture).copy()
        self._inverted = _arguments.integers("inverted", inverted).copy()
        self._mode = "truncated" if mode == "terminated" and not terminated else mode
        self._quantiser = _arguments.count("llr_bits", llr_bits), float(llr_range)
        super().__init__()

    def _open(self) -> None:
        self._handle = _native.conv_create(self._polys, len(self._polys))
        _native.conv_set_puncture(self._handle, self._puncture, len(self._puncture))
        _native.conv_set_inverted(self._handle, self._inverted, len(self._inverted))
        _native.conv_set_mode(self._handle, _MODES[self._mode])
        _native.conv_set_quantiser(self._handle, *self._quantiser)

    @property
    def rate(self) -> float:
        """After puncturing, and not counting the tail."""
        sent = self._puncture.mean() if len(self._puncture) else 1
        return float(1 / (len(self._polys) * sent))

    def coded_bits(self, frame_bits: int) -> int:
        """The bits sent for a frame of this length."""
        return _native.conv_coded_bits(
            self._handle, _arguments.length("frame_bits", frame_bits, _native.MAX_FRAME_BITS))

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """[..., frame_bits] -> [..., coded bits]"""
        frames = _frames("bits", _arguments.bits("bits", bits))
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

    def stream(self, block_bits: int = 4096) -> "ConvolutionalStream":
        """This code on an endless stream, decoded `block_bits` at a time."""
        return ConvolutionalStream(self, block_bits)

    def _received(self, llrs: ArrayLike, frame_bits: Optional[int]) -> tuple[np.ndarray, int]:
        frames = _frames("llrs", _arguments.llrs("llrs", llrs))
        given = frames.shape[-1]
        if frame_bits is None:
            frame_bits = max(1, _native.conv_frame_bits(self._handle, given))
        if self.coded_bits(frame_bits) != given:
            raise ValueError(f"llrs has frames of {given} values; a frame of {frame_bits} bits "
                             f"has {self.coded_bits(frame_bits)}")
        return frames, int(frame_bits)


def _piece(name: str, array: np.ndarray) -> np.ndarray:
    if array.ndim != 1:
        raise ValueError(f"{name} has {array.ndim} axes; a piece of a stream has one")
    return array


class ConvolutionalStream(Handle):
    """An encoder and a decoder that each go on where their last call ended.

    Pieces may have any size. The stream starts in state 0 and has no tail.
    """

    def __init__(self, code: ConvolutionalCode, block_bits: int = 4096) -> None:
        self._code = code
        self._block_bits = _arguments.length("block_bits", block_bits, _native.MAX_FRAME_BITS)
        super().__init__()

    def _open(self) -> None:
        with self._code._lock:
            self._handle = _native.conv_stream_create(self._code._handle, self._block_bits)

    def __getstate__(self) -> dict[str, Any]:
        raise TypeError("a stream cannot be copied or pickled, but its code can")

    @property
    def delay(self) -> int:
        """The most bits that the decoder holds back."""
        return _native.conv_stream_delay(self._handle)

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """The coded bits of the next bits."""
        piece = _piece("bits", _arguments.bits("bits", bits))
        coded = np.empty(len(piece) * len(self._code._polys), np.uint8)
        with self._lock:
            return coded[:_native.conv_stream_encode(self._handle, piece, len(piece), coded)]

    def decode(self, llrs: ArrayLike) -> np.ndarray:
        """Takes the next LLRs, and returns the blocks of bits that they complete."""
        piece = _piece("llrs", _arguments.llrs("llrs", llrs))
        bits = np.empty(len(piece) + self.delay, np.uint8)
        with self._lock:
            return bits[:_native.conv_stream_decode(self._handle, piece, len(piece), bits)].copy()

    def flush(self) -> np.ndarray:
        """Returns the bits that the decoder still holds, and starts it afresh."""
        bits = np.empty(self.delay, np.uint8)
        with self._lock:
            return bits[:_native.conv_stream_flush(self._handle, bits)]
