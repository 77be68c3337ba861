# SPDX-License-Identifier: GPL-3.0-or-later
"""The arguments of one call to a detector, checked and laid out for C."""
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _native  # type: ignore[attr-defined]
from ._arguments import numeric, packed
from ._layout import Layout, Shape, plan, without_repeats


class Axes(NamedTuple):
    """The trailing axes that one vector has in each argument."""
    y: Shape
    h: Shape
    prior: Shape


def _leading(name: str, shape: Shape, own: Shape, meaning: str) -> Shape:
    """The axes before the array's own, which must be as expected."""
    if shape[-len(own):] != own:
        raise ValueError(f"{name} has shape {shape}; it must be [..., {meaning}] = "
                         f"[..., {', '.join(map(str, own))}]")
    return shape[:-len(own)]


def _noise(n_rx: int, noise_var: Optional[ArrayLike],
           noise_cov: Optional[ArrayLike]) -> tuple[np.ndarray, Shape]:
    """Whichever was given, and the shape of one of its values."""
    if noise_cov is None:
        return numeric("noise_var", 0.0 if noise_var is None else noise_var, real=True), ()
    if noise_var is not None:
        raise ValueError("give noise_var or noise_cov, not both")
    covariance = numeric("noise_cov", noise_cov)
    if covariance.shape == (n_rx,):
        covariance = np.diag(covariance)
    _leading("noise_cov", covariance.shape, (n_rx, n_rx), "n_rx, n_rx")
    return covariance, (n_rx, n_rx)


class Batch:
    """Owns the arrays that the C struct `native` points into.

    `in_order` forbids reordering the vectors, even if a matrix is then factored more than once.
    """

    def __init__(self, axes: Axes, y: ArrayLike, h: ArrayLike, noise_var: Optional[ArrayLike],
                 noise_cov: Optional[ArrayLike], prior: Optional[ArrayLike],
                 in_order: bool = False) -> None:
        self.native = batch = _native.batch()
        self.layout = layout = self._broadcast(axes, y, h, noise_var, noise_cov, prior, in_order)
        batch.items, batch.hold, batch.carriers = layout.items, layout.hold, layout.carriers
        # The layout then follows from the shapes of y and h alone.
        self.repeatable: bool = (layout.items > 0 and self._y is y and self._h is h
                                 and prior is None and noise_cov is None
                                 and (noise_var is None or isinstance(noise_var, float)))

    def _broadcast(self, axes: Axes, y: ArrayLike, h: ArrayLike, noise_var: Optional[ArrayLike],
                   noise_cov: Optional[ArrayLike], prior: Optional[ArrayLike],
                   in_order: bool) -> Layout:
        y, h = numeric("y", y), numeric("H", h)
        y_axes = _leading("y", y.shape, axes.y, "n_rx" if len(axes.y) == 1 else "slots, n_rx")
        h_axes = _leading("H", h.shape, axes.h, "n_rx, n_tx")
        noise, noise_own = _noise(axes.h[0], noise_var, noise_cov)
        noise_axes = noise.shape[:noise.ndim - len(noise_own)]
        prior_axes: Shape = ()
        if prior is not None:
            prior = numeric("prior", prior, real=True)
            if prior.dtype.kind in "bu" and prior.any():
                raise ValueError(f"prior is {prior.dtype}; it must hold LLRs, which need a signed "
                                 "type. For known bits give, say, 20.0 * (2.0 * bits - 1)")
            if prior.ndim == 0:
                prior = np.broadcast_to(prior, axes.prior)
            prior_axes = _leading("prior", prior.shape, axes.prior, "bits")

        h, noise = without_repeats(h, 2), without_repeats(noise, len(noise_own))
        distinct_noise = noise.shape[:len(noise_axes)]
        layout = plan(y_axes, h_axes, noise_axes, prior_axes, h.shape[:-2], distinct_noise)
        if in_order and layout.order:
            layout = plan(y_axes, h_axes, noise_axes, prior_axes, layout.shape)
        if not layout.items:
            return layout

        batch = self.native
        batch.samples = self._y = layout.pack(y, layout.shape, axes.y, np.complex64)
        batch.channels = self._h = layout.pack(h, layout.channel_shape, axes.h, np.complex64)
        if prior is not None:
            batch.prior = self._prior = layout.pack(prior, layout.shape, axes.prior, np.float32)

        noise_type = np.complex64 if noise_own else np.float64
        if any(size > 1 for size in distinct_noise):
            batch.noise_per_channel = True
            self._noise = layout.pack(noise, layout.channel_shape, noise_own, noise_type)
        else:
            self._noise = packed(noise, noise_type)
        if noise_cov is not None:
            batch.noise_cov = self._noise
        elif noise_var is not None:
            batch.noise_var = self._noise
        return layout
