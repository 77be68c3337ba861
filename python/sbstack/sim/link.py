# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the channel of a study, a batch of frames at a time.

A batch is named by its first frame. Its size and its random numbers follow from that and from the
seed, so it comes out the same on any worker. Every SNR and decoder sees the same bits, channels
and noise, apart from the noise's scale.
"""
import functools
from typing import NamedTuple, Optional, Union

import numpy as np

from .. import core
from . import channels, codes
from .pilots import Pilots
from .study import Study

# Small batches first, so that an easy point stops early.
_FIRST_VECTORS, _MOST_VECTORS = 256, 8192
_SIGNAL_STREAM, _CHANNEL_STREAM, _PILOT_STREAM = range(3)


class Csi(NamedTuple):
    """What a receiver knows of the channel."""
    h: np.ndarray  # [frame, run, vector, rx, tx]; one vector for all of a run, unless it moves
    noise_var: Union[float, np.ndarray]  # with an estimate's error: one for each matrix


class Transmission(NamedTuple):
    """Vectors are [frame, run, vector]. A run shares a channel, or is one OFDM carrier."""
    data: np.ndarray  # [frame, bit]
    sent: np.ndarray  # [frame, run, vector, bit]
    labels: np.ndarray  # [frame, run, vector, symbol]
    interleaver: np.ndarray  # bit i on the air is coded bit interleaver[i]
    y: np.ndarray  # [frame, run, vector, rx], or [..., slot, rx] with a space-time code
    csi: dict[str, Csi]  # "perfect", and "estimated" if a decoder wants it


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
        self.blocks = shape.symbols if study.per_stream else 1  # codewords in a frame

        self.conv, rate = None, 1.0
        if study.ldpc:
            k, n = codes.size(study.ldpc)
            self.frame_bits, self.coded_bits, rate = self.blocks * k, self.blocks * n, k / n
        elif study.conv:
            self.conv = core.ConvolutionalCode(study.conv, puncture=study.puncture)
            self.frame_bits, rate = study.frame_bits or 200, self.conv.rate
            self.coded_bits = self.conv.coded_bits(self.frame_bits)
        elif study.frame_bits or study.ofdm or study.coherence:
            vectors = study.ofdm or study.coherence
            self.frame_bits = self.coded_bits = study.frame_bits or vectors * shape.bits
        else:
            raise ValueError("block fading without a channel code needs --frame-bits")

        # Random padding fills the last run, or the last OFDM symbol.
        needed = -(-self.coded_bits // shape.bits)
        if study.ofdm:
            self.runs, self.hold = study.ofdm, -(-needed // study.ofdm)
        else:
            self.hold = min(study.coherence or needed, needed)
            self.runs = -(-needed // self.hold)
        self.frame_vectors = self.runs * self.hold
        self.snr_over_ebn0_db = float(10 * np.log10(rate * shape.bits / shape.slots))

    def snr_db(self, swept_db: float) -> float:
        return swept_db + self.snr_over_ebn0_db if self.study.ebn0 else swept_db

    def batch_frames(self, first: int) -> int:
        vectors = min(max(first * self.frame_vectors // 2, _FIRST_VECTORS), _MOST_VECTORS)
        return min(max(1, vectors // self.frame_vectors), self.study.max_frames - first)

    def pick(self, measured: np.ndarray, first: int) -> np.ndarray:
        """The measured matrices that a batch uses. With OFDM, a frame takes a set of carriers."""
        frames, rng = self.batch_frames(first), self._rng(first, _CHANNEL_STREAM)
        if self.study.ofdm:
            sets = measured.reshape(-1, self.runs, 1, *measured.shape[1:])
            return sets[rng.integers(len(sets), size=frames)]
        return measured[rng.integers(len(measured), size=(frames, self.runs, 1))]

    def transmit(self, swept_db: float, first: int, h: Optional[np.ndarray] = None) -> Transmission:
        frames, rng = self.batch_frames(first), self._rng(first, _SIGNAL_STREAM)
        if h is None:
            h = self._draw_channels(self._rng(first, _CHANNEL_STREAM), frames)
        if self.study.power_control:
            h = channels.power_controlled(h)

        sent = rng.integers(2, size=(frames, self.frame_vectors * self.vector_bits), dtype=np.uint8)
        data = sent[:, :self.frame_bits].copy()
        interleaver = np.arange(sent.shape[1])
        if self.study.coded:
            sent[:, :self.coded_bits] = self._encode(data)
            interleaver = self._interleaver(rng)
        sent = sent[:, interleaver].reshape(frames, self.runs, self.hold, self.vector_bits)
        labels = sent.reshape(*sent.shape[:-1], self.symbols, -1) @ (
            1 << np.arange(self.label_bits)[::-1])

        noise_var = self.study.tx * 10 ** (-self.snr_db(swept_db) / 10)
        if self.study.doppler:
            by_slot = h[:, :, self.pilots.data_items].reshape(*labels.shape[:-1], -1, *h.shape[-2:])
            y = np.einsum("...rt,...t->...r", by_slot, self._antennas(self.points[labels]))
            y, true_h = y if self.study.code else y[..., 0, :], by_slot.mean(-3)
        else:
            y, true_h = self.propagate(self.points[labels], h), h
        y += noise_var**0.5 * channels.gaussian(rng, *y.shape)

        csi = {"perfect": Csi(true_h, noise_var)}
        if self.study.estimates:
            csi["estimated"] = self._estimate(self._rng(first, _PILOT_STREAM), y, h, noise_var)
        return Transmission(data, sent, labels, interleaver, y, csi)

    def propagate(self, x: np.ndarray, h: np.ndarray) -> np.ndarray:
        """What symbols [..., symbol] look like at the receiver, without noise."""
        if not self.study.code:
            return np.einsum("...rt,...t->...r", h, x)
        return np.einsum("...rt,...st->...sr", h, self._antennas(x))

    @functools.cached_property
    def pilots(self) -> Pilots:
        return Pilots(self.study, self.hold * self.slots)

    def _antennas(self, x: np.ndarray) -> np.ndarray:
        """From symbols [..., symbol] to what is sent, [..., slot, tx]."""
        if not self.study.code:
            return x[..., None, :]
        code = core.space_time_code(self.study.code, self.study.tx)
        linear, conjugate = code if isinstance(code, tuple) else (code, np.zeros_like(code))
        words = (x @ linear.T + x.conj() @ conjugate.T).astype(x.dtype)
        return words.reshape(*x.shape[:-1], self.slots, -1)

    def _draw_channels(self, rng: np.random.Generator, frames: int) -> np.ndarray:
        """[frame, run, item, rx, tx]: one item, or with Doppler all, the pilots' too."""
        if not self.study.profile:
            return channels.fading(self.study, rng, frames, self.runs, 1)
        items = self.pilots.items if self.study.doppler else 1
        return channels.multipath(self.study, rng, frames, items).swapaxes(1, 2)

    def _encode(self, data: np.ndarray) -> np.ndarray:
        if self.conv:
            return self.conv.encode(data)
        code = codes.ldpc(self.study.ldpc, self.study.alist)
        return code.encode(data.reshape(-1, code.k)).reshape(len(data), -1)

    def _interleaver(self, rng: np.random.Generator) -> np.ndarray:
        """Each block stays on its own stream, with its share of the padding."""
        index = np.arange(self.frame_vectors * self.vector_bits)
        parts = np.split(index, [self.coded_bits])
        blocks = np.hstack([part.reshape(self.blocks, len(part) // self.blocks) for part in parts])
        if self.study.interleaver == "nr":
            # Row r goes to bit r of each symbol. 5G alternates I and Q, where our QAM has I first.
            rows = np.arange(self.label_bits)
            rows = rows if self.study.psk else np.r_[rows[::2], rows[1::2]]
            blocks = blocks.reshape(self.blocks, self.label_bits, -1)[:, rows].swapaxes(1, 2)
        else:
            for block in blocks:
                rng.shuffle(block)
        return blocks.reshape(self.blocks, self.frame_vectors, -1).swapaxes(0, 1).ravel()

    def _estimate(self, rng: np.random.Generator, y: np.ndarray, h: np.ndarray,
                  noise_var: float) -> Csi:
        """Sends the training and pilots around the data y, and runs the module's estimator."""
        study, frames, uses = self.study, len(y), self.hold * self.slots
        received = (h @ self.pilots.sent()[..., None])[..., 0]  # [frame, run, item, rx]
        received += noise_var**0.5 * channels.gaussian(rng, *received.shape)
        received[:, :, self.pilots.data_items] = y.reshape(frames, self.runs, uses, study.rx)

        # The runs are one frame's carriers, or else each is a frame of one carrier.
        given = received.swapaxes(1, 2) if study.ofdm else received[..., None, :]
        found = self.pilots.estimator().estimate(given, noise_var)

        def by_vector(values: np.ndarray) -> np.ndarray:
            values = values.swapaxes(1, 2) if study.ofdm else values[:, :, :, 0]
            values = values[:, :, :uses].reshape(frames, self.runs, self.hold, self.slots,
                                                 *values.shape[3:])
            return (values if study.doppler else values[:, :, :1]).mean(3)

        return Csi(by_vector(found.H), by_vector(found.noise_var))

    def _rng(self, first: int, stream: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.study.seed, spawn_key=(first, stream))
        return np.random.Generator(np.random.PCG64(seeds))
