# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's broadcasting in terms of the C API's batch.

A batch is ordered [set][hold][carrier], and its channels [set][carrier]. So along the leading
axes the channel may vary, then hold, then vary again, and the arrays go to C as they are. Any
other pattern is transposed to [vary][hold]. Either way each matrix is passed once.
"""
import functools
import itertools
import math
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import DTypeLike

from . import _native  # type: ignore[attr-defined]
from ._arguments import packed

Shape = tuple[int, ...]


class Layout(NamedTuple):
    shape: Shape  # the leading axes of the result
    channel_shape: Shape  # the same, with 1 where the channel holds
    order: Optional[Shape]  # the leading axes in the order that C sees, if it is another
    items: int
    hold: int
    carriers: int

    def pack(self, array: np.ndarray, leading: Shape, own: Shape, dtype: DTypeLike) -> np.ndarray:
        """Broadcasts the array to `leading + own` and puts it in C's order."""
        if array.size != math.prod(leading + own) or self.order:
            array = np.broadcast_to(array, leading + own)
        if self.order:
            array = array.transpose(*self.order, *range(len(leading), array.ndim))
        return packed(array, dtype)

    def allocate(self, own: Shape, dtype: DTypeLike) -> np.ndarray:
        leading = tuple(self.shape[axis] for axis in self.order) if self.order else self.shape
        return np.empty(leading + own, dtype)

    def unpack(self, result: np.ndarray) -> np.ndarray:
        """Puts the axes of a transposed result back."""
        assert self.order
        restore = (*np.argsort(self.order), *range(len(self.order), result.ndim))
        return np.ascontiguousarray(result.transpose(restore))


@functools.lru_cache(maxsize=256)
def plan(y: Shape, h: Shape, noise: Shape, prior: Shape, *distinct: Shape) -> Layout:
    """The layout for these leading axes. `distinct` are those of H and the noise, less repeats."""
    try:
        shape = np.broadcast_shapes(y, h, noise, prior)
    except ValueError:
        named = {"y": y, "H": h, "the noise": noise, "prior": prior}
        listed = ", ".join(f"{name} has {axes}" for name, axes in named.items() if axes)
        raise ValueError(f"the leading axes do not broadcast: {listed}") from None
    channel_shape = np.broadcast_shapes(*distinct, (1,) * len(shape))
    vectors, channels = math.prod(shape), math.prod(channel_shape)
    if vectors == 0:
        return Layout(shape, channel_shape, None, items=0, hold=0, carriers=1)

    varies = [size > 1 for size in channel_shape]
    axes = [axis for axis, size in enumerate(shape) if size > 1]
    runs = [(kind, math.prod(shape[axis] for axis in run))
            for kind, run in itertools.groupby(axes, varies.__getitem__)]
    holds = [at for at, (kind, _) in enumerate(runs) if not kind]
    carriers = runs[-1][1] if holds and runs[-1][0] else 1
    order = None
    if len(holds) > 1 or carriers > _native.MAX_CARRIERS:
        order = tuple(sorted(range(len(shape)), key=lambda axis: not varies[axis]))
        carriers = 1
    return Layout(shape, channel_shape, order, vectors // carriers, vectors // channels, carriers)


def without_repeats(array: np.ndarray, own_axes: int) -> np.ndarray:
    """Undoes np.broadcast_to on the leading axes, so that a repeated matrix counts as shared."""
    strides = array.strides[:array.ndim - own_axes]
    if 0 not in strides:
        return array
    return array[tuple(slice(None) if stride else slice(1) for stride in strides)]
