# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a study's decoders on one batch and counts their errors. This is what workers do."""
from collections import Counter
from typing import Any, Optional, Union

import numpy as np

from .. import core
from .link import Link, Transmission
from .study import Study, decoder_options
from .tally import Tally


class Receiver:
    """One decoder of a study. Each batch gets a new one, so no state outlives a batch.

    Beside the detector's options it takes `llr_bits` and `llr_range` for the Viterbi decoder, and
    `decisions=hard`, which gives that decoder bits in place of LLRs.
    """

    def __init__(self, link: Link, decoder: str) -> None:
        study, options = link.study, decoder_options(decoder)
        self._link = link
        if study.conv:
            quantiser = {key: options.pop(key) for key in ("llr_bits", "llr_range")
                         if key in options}
            self._conv = core.ConvolutionalCode(study.conv, puncture=study.puncture, **quantiser)
            self._decisions = options.pop("decisions", "soft")
            allowed = ("soft",) if study.iterations else ("soft", "hard")
            if self._decisions not in allowed:
                raise ValueError(f"decisions is {self._decisions!r}; "
                                 f"it must be {' or '.join(allowed)}")
        for name in ("code", "output"):
            if name in options:
                raise ValueError(f"{name} belongs to the link, not to one decoder")
        self._detector = core.Detector(study.tx, study.rx, link.points, code=study.code, **options)

    def count(self, air: Transmission) -> list[Tally]:
        """One tally for each iteration. Symbol errors are the detector's, before any decoding."""
        link, detector = self._link, self._detector
        if link.study.iterations:
            detected = detector.hard(air.y, air.h, air.noise_var)
            detector.reset_stats()
            passes = list(np.stack([
                detector.iterate(y, h, air.noise_var, self._conv, link.frame_bits,
                                 link.study.iterations, interleaver=air.interleaver)
                for y, h in zip(air.y, air.h)], axis=1))
        elif link.conv:
            if self._decisions == "soft":
                llrs = detector.soft(air.y, air.h, air.noise_var)
            else:
                llrs = detector.hard(air.y, air.h, air.noise_var) - np.float32(0.5)
            detected = llrs > 0
            in_order = llrs.reshape(len(llrs), -1)[:, np.argsort(air.interleaver)]
            passes = [self._conv.viterbi(in_order[:, :link.coded_bits], link.frame_bits)]
        else:
            detected = detector.hard(air.y, air.h, air.noise_var)
            passes = [detected.reshape(len(detected), -1)[:, :link.frame_bits]]

        wrong_symbols = (detected != air.sent).reshape(*air.labels.shape, -1).any(-1)
        # The counters cover all iterations together, so they go with the last.
        return [Tally.of(bits != air.data, wrong_symbols,
                         detector.stats() if bits is passes[-1] else {}) for bits in passes]


class LatticeReceiver:
    """Finds the nearest point of the lattice that the constellation is cut from.

    Takes the options of core.Lattice, and `region`. A point outside the constellation is a symbol
    error, and gives the bits of the nearest point inside.
    """

    def __init__(self, link: Link, decoder: str) -> None:
        self._link, self._options = link, decoder_options(decoder)
        self._region = self._options.pop("region", None)
        core.closest_point([[1]], [0], noise_var=1, region=self._region, **self._options)
        if link.study.rx * link.slots < link.symbols:
            raise ValueError("--lattice needs as many received values as symbols: raise --rx")

        # A point is corner + step * (i + jq), with whole i and q from 0.
        self._corner = complex(link.points.real.min(), link.points.imag.min())
        self._step = float(np.diff(np.unique(link.points.real))[0])
        offsets = (link.points - self._corner) / self._step
        self._coordinates = np.rint([offsets.real, offsets.imag]).astype(int).T
        self._labels = np.zeros(self._coordinates.max(0) + 1, int)
        self._labels[tuple(self._coordinates.T)] = np.arange(len(link.points))

    def count(self, air: Transmission) -> list[Tally]:
        link, frames = self._link, len(air.y)
        channels = air.h.reshape(-1, 1, *air.h.shape[-2:]).astype(complex)

        def real_response(x: np.ndarray) -> np.ndarray:
            """[vector, symbol] -> [channel, vector, real dimension]"""
            return _as_real(link.propagate(x, channels), len(channels), len(x))

        # In the order of the paper's equation (2): all real parts, then all imaginary parts.
        steps = self._step * np.concatenate([np.eye(link.symbols), 1j * np.eye(link.symbols)])
        bases = np.ascontiguousarray(real_response(steps).swapaxes(1, 2))
        targets = _as_real(air.y, len(channels), link.hold) - real_response(
            np.full((1, link.symbols), self._corner))

        found, stats = [], Counter[str]()
        for basis, received in zip(bases, targets):
            lattice = core.Lattice(basis, **self._options)
            found.append(lattice.closest(received, air.noise_var, self._region))
            stats.update(lattice.stats())

        points = np.reshape(found, (*air.labels.shape[:-1], 2, -1)).swapaxes(-1, -2)
        inside = points.clip(0, self._coordinates.max(0))
        flips = self._labels[inside[..., 0], inside[..., 1]] ^ air.labels
        wrong_bits = (flips[..., None] >> np.arange(link.label_bits)[::-1] & 1).reshape(frames, -1)
        wrong_symbols = (points != self._coordinates[air.labels]).any(-1)
        return [Tally.of(wrong_bits[:, :link.frame_bits], wrong_symbols, stats)]


def _as_real(values: np.ndarray, *leading: int) -> np.ndarray:
    flat = values.reshape(*leading, -1)
    return np.concatenate([flat.real, flat.imag], axis=-1)


def receivers(link: Link) -> list[Union[Receiver, LatticeReceiver]]:
    kind: Any = LatticeReceiver if link.study.lattice else Receiver
    made = []
    for decoder in link.study.decoders:
        try:
            made.append(kind(link, decoder))
        except (ValueError, TypeError) as error:
            raise ValueError(f"decoder {decoder!r}: {error}") from None
    return made


def simulate(study: Study, swept_db: float, first: int,
             measured: Optional[np.ndarray] = None) -> list[Tally]:
    """The tallies of the batch that starts at frame `first`, [decoder][iteration] flattened."""
    link = Link(study)
    air = link.transmit(swept_db, first, measured)
    return [tally for receiver in receivers(link) for tally in receiver.count(air)]
