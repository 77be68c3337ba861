# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the channel of a study, a batch of frames at a time.

A batch is named by its first frame. Its size and its random numbers follow from that and from the
seed, so it comes out the same on any worker. Every SNR and decoder sees the same bits, channels
and noise, apart from the noise's scale.
"""
from typing import NamedTuple, Optional

import numpy as np

from .. import core
from . import channels
from .study import Study

# Small batches first, so that an easy point stops early.
_FIRST_VECTORS, _MOST_VECTORS = 256, 8192
_SIGNAL_STREAM, _CHANNEL_STREAM = range(2)


class Transmission(NamedTuple):
    """Vectors are [frame, run, vector], where the vectors of a run share a channel."""
    data: np.ndarray  # [frame, bit]
    sent: np.ndarray  # [frame, run, vector, bit]
    labels: np.ndarray  # [frame, run, vector, symbol]
    interleaver: np.ndarray  # bit i on the air is coded bit interleaver[i]
    h: np.ndarray  # [frame, run, 1, rx, tx]
    y: np.ndarray  # [frame, run, vector, rx], or [..., slot, rx] with a space-time code
    noise_var: float


def _psk(order: int) -> np.ndarray:
    if order & (order - 1) or not 2 <= order <= 4096:
        raise ValueError(f"--psk is {order}; it must be a power of two from 2 to 4096")
    position = np.arange(order)
    return np.exp(2j * np.pi * np.argsort(position ^ position >> 1) / order).astype(np.complex64)


class Link:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.points = _psk(study.psk) if study.psk else core.qam(study.qam)
        shape = core.Detector(study.tx, study.rx, self.points, code=study.code)
        self.slots, self.symbols, self.vector_bits = shape.slots, shape.symbols, shape.bits
        self.label_bits = shape.bits // shape.symbols

        self.conv = None
        if study.conv:
            self.conv = core.ConvolutionalCode(study.conv, puncture=study.puncture)
            self.frame_bits = study.frame_bits or 200
            self.coded_bits = self.conv.coded_bits(self.frame_bits)
        elif study.frame_bits or study.coherence:
            self.frame_bits = self.coded_bits = study.frame_bits or study.coherence * shape.bits
        else:
            raise ValueError("block fading without a channel code needs --frame-bits")

        # Random padding fills the last run.
        needed = -(-self.coded_bits // shape.bits)
        self.hold = min(study.coherence or needed, needed)
        self.runs = -(-needed // self.hold)
        self.frame_vectors = self.runs * self.hold

        bits_per_use = (self.conv.rate if self.conv else 1) * shape.bits / shape.slots
        self.snr_over_ebn0_db = float(10 * np.log10(bits_per_use))

    def snr_db(self, swept_db: float) -> float:
        return swept_db + self.snr_over_ebn0_db if self.study.ebn0 else swept_db

    def batch_frames(self, first: int) -> int:
        vectors = min(max(first * self.frame_vectors // 2, _FIRST_VECTORS), _MOST_VECTORS)
        return min(max(1, vectors // self.frame_vectors), self.study.max_frames - first)

    def pick(self, measured: np.ndarray, first: int) -> np.ndarray:
        """The measured matrices that a batch uses."""
        shape = (self.batch_frames(first), self.runs, 1)
        return measured[self._rng(first, _CHANNEL_STREAM).integers(len(measured), size=shape)]

    def transmit(self, swept_db: float, first: int, h: Optional[np.ndarray] = None) -> Transmission:
        frames, rng = self.batch_frames(first), self._rng(first, _SIGNAL_STREAM)
        if h is None:
            h = channels.fading(self.study, self._rng(first, _CHANNEL_STREAM), frames, self.runs, 1)

        sent = rng.integers(2, size=(frames, self.frame_vectors * self.vector_bits), dtype=np.uint8)
        data = sent[:, :self.frame_bits].copy()
        interleaver = np.arange(sent.shape[1])
        if self.conv:
            sent[:, :self.coded_bits] = self.conv.encode(data)
            rng.shuffle(interleaver)
        sent = sent[:, interleaver].reshape(frames, self.runs, self.hold, self.vector_bits)
        labels = sent.reshape(*sent.shape[:-1], self.symbols, -1) @ (
            1 << np.arange(self.label_bits)[::-1])

        noise_var = self.study.tx * 10 ** (-self.snr_db(swept_db) / 10)
        y = self.propagate(self.points[labels], h)
        y += noise_var**0.5 * channels.gaussian(rng, *y.shape)
        return Transmission(data, sent, labels, interleaver, h, y, noise_var)

    def propagate(self, x: np.ndarray, h: np.ndarray) -> np.ndarray:
        """What symbols [..., symbol] look like at the receiver, without noise."""
        if not self.study.code:
            return np.einsum("...rt,...t->...r", h, x)
        code = core.space_time_code(self.study.code, self.study.tx)
        linear, conjugate = code if isinstance(code, tuple) else (code, np.zeros_like(code))
        words = (x @ linear.T + x.conj() @ conjugate.T).astype(x.dtype)
        return np.einsum("...rt,...st->...sr", h, words.reshape(*x.shape[:-1], self.slots, -1))

    def _rng(self, first: int, stream: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.study.seed, spawn_key=(first, stream))
        return np.random.Generator(np.random.PCG64(seeds))
