# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a study's decoders on one batch and counts their errors. This is what workers do."""
import time
from collections import Counter
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np

from .. import core
from . import channels, codes
from .link import Link, Transmission
from .study import CSI_KINDS, Study, decoder_options
from .tally import Tally


class Receiver:
    """One decoder of a study. Each batch gets a new one, so no state outlives a batch.

    Beside the detector's options it takes `label`, `csi`, `llr_bits` and `llr_range` for the
    Viterbi decoder, `ldpc_iterations`, and `decisions=hard`, which decodes bits in place of LLRs.
    """

    def __init__(self, link: Link, decoder: str) -> None:
        study, options = link.study, decoder_options(decoder)
        self._link, self.seconds = link, 0.0
        options.pop("label", None)
        self._csi = _take_choice(options, "csi", CSI_KINDS, study.csi)
        self._code: Any = None
        if study.conv:
            quantiser = {key: options.pop(key) for key in ("llr_bits", "llr_range")
                         if key in options}
            self._code = core.ConvolutionalCode(study.conv, puncture=study.puncture, **quantiser)
        elif study.ldpc:
            self._code = codes.ldpc(study.ldpc, study.alist,
                                    iterations=options.pop("ldpc_iterations", None))
        if study.coded:
            allowed = ("soft",) if study.iterations else ("soft", "hard")
            self._decisions = _take_choice(options, "decisions", allowed, "soft")
        for name in ("code", "output"):
            if name in options:
                raise ValueError(f"{name} belongs to the link, not to one decoder")
        self._detector = core.Detector(study.tx, study.rx, link.points, code=study.code, **options)

    def count(self, air: Transmission) -> list[Tally]:
        """One tally for each iteration. Symbol errors are the detector's, before any decoding."""
        link, detector = self._link, self._detector
        h, noise_var = air.csi[self._csi]
        if link.study.iterations:
            detected = detector.hard(air.y, h, noise_var)
            detector.reset_stats()
            passes = list(self._timed(self._iterate, air))
        elif link.study.coded:
            soft = self._decisions == "soft"
            detect: Any = detector.soft if soft else detector.hard
            llrs = self._timed(detect, air.y, h, noise_var)
            detected = llrs > 0
            passes = [self._decode(llrs if soft else llrs - np.float32(0.5), air.interleaver)]
        else:
            detected = self._timed(detector.hard, air.y, h, noise_var)
            passes = [detected.reshape(len(detected), -1)[:, :link.frame_bits]]

        wrong_symbols = (detected != air.sent).reshape(*air.labels.shape, -1).any(-1)
        # The counters cover all iterations together, so they go with the last.
        return [Tally.of(bits != air.data, wrong_symbols,
                         detector.stats() if bits is passes[-1] else {}, link.blocks)
                for bits in passes]

    def _timed(self, work: Callable[..., np.ndarray], *arguments: Any) -> np.ndarray:
        start = time.thread_time()
        result = work(*arguments)
        self.seconds = time.thread_time() - start
        return result

    def _decode(self, llrs: np.ndarray, interleaver: np.ndarray) -> np.ndarray:
        link, frames = self._link, len(llrs)
        coded = llrs.reshape(frames, -1)[:, np.argsort(interleaver)[:link.coded_bits]]
        if link.conv:
            return self._code.viterbi(coded, link.frame_bits)
        return self._code.decode(coded.reshape(frames, link.blocks, -1)).reshape(frames, -1)

    def _iterate(self, air: Transmission) -> np.ndarray:
        """[iteration, frame, bit]"""
        link, (h, noise_var) = self._link, air.csi[self._csi]
        return np.stack([self._detector.iterate(
            y, h[frame], noise_var[frame] if isinstance(noise_var, np.ndarray) else noise_var,
            self._code, link.frame_bits, link.study.iterations, interleaver=air.interleaver)
            for frame, y in enumerate(air.y)], axis=1)


def _take_choice(options: dict[str, Any], name: str, allowed: Sequence[str], default: str) -> str:
    value = options.pop(name, default)
    if value not in allowed:
        raise ValueError(f"{name} is {value!r}; it must be {' or '.join(allowed)}")
    return value


class LatticeReceiver:
    """Finds the nearest point of the lattice that the constellation is cut from.

    Takes the options of core.Lattice, and `region`. A point outside the constellation is a symbol
    error, and gives the bits of the nearest point inside.
    """

    def __init__(self, link: Link, decoder: str) -> None:
        self._link, self._options = link, decoder_options(decoder)
        self.seconds = 0.0
        self._options.pop("label", None)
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
        h, noise_var = air.csi["perfect"]
        matrices = h.reshape(-1, 1, *h.shape[-2:]).astype(complex)

        def real_response(x: np.ndarray) -> np.ndarray:
            """[vector, symbol] -> [channel, vector, real dimension]"""
            return _as_real(link.propagate(x, matrices), len(matrices), len(x))

        # In the order of the paper's equation (2): all real parts, then all imaginary parts.
        steps = self._step * np.concatenate([np.eye(link.symbols), 1j * np.eye(link.symbols)])
        bases = np.ascontiguousarray(real_response(steps).swapaxes(1, 2))
        targets = _as_real(air.y, len(matrices), link.hold) - real_response(
            np.full((1, link.symbols), self._corner))

        found, stats, start = [], Counter[str](), time.thread_time()
        for basis, received in zip(bases, targets):
            lattice = core.Lattice(basis, **self._options)
            found.append(lattice.closest(received, float(noise_var), self._region))
            stats.update(lattice.stats())
        self.seconds = time.thread_time() - start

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


def check(link: Link) -> None:
    """Raises now what a worker would raise later."""
    if link.study.profile:
        channels.delay_profile(link.study)
    if link.study.estimates:
        link.pilots.estimator()
    receivers(link)


def simulate(study: Study, swept_db: float, first: int,
             measured: Optional[np.ndarray] = None) -> tuple[list[Tally], list[float]]:
    """The tallies and the seconds of the batch that starts at frame `first`, each
    [decoder][iteration] flattened. The time of all iterations goes with the last."""
    link = Link(study)
    air = link.transmit(swept_db, first, measured)
    tallies, seconds = [], []
    for receiver in receivers(link):
        counted = receiver.count(air)
        tallies += counted
        seconds += [0.0] * (len(counted) - 1) + [receiver.seconds]
    return tallies, seconds
