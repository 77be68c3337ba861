# SPDX-License-Identifier: GPL-3.0-or-later
"""Closest points of lattices."""
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native, _options  # type: ignore[attr-defined]
from ._handle import Handle

_OPTIONS = ("algorithm", "reduce", "ordering", "radius_rule", "squared_radius", "max_nodes")


class Lattice(Handle):
    """The points basis @ x for all integer x. The basis vectors are columns.

    The options are algorithm, reduce, ordering, radius_rule, squared_radius and max_nodes. A search
    that needs more than max_nodes raises RuntimeError. Targets are [..., rows].
    """

    def __init__(self, basis: ArrayLike, **options: Any) -> None:
        matrix = _arguments.doubles("basis", basis)
        if matrix.ndim != 2:
            raise ValueError(f"basis has shape {matrix.shape}; it must be [rows, dimensions]")
        self._rows, self._dimensions = matrix.shape
        self._basis, self._options = matrix.copy(), _options.plain(options)
        super().__init__()

    def _open(self) -> None:
        self._handle = _native.lattice_create(self._basis, *self._basis.shape,
                                              _options.native(self._options))

    def closest(self, targets: ArrayLike, noise_var: Optional[float] = None,
                region: Optional[ArrayLike] = None) -> np.ndarray:
        """The coordinates [..., dimensions] of the point nearest each target.

        `noise_var`, the noise power in two dimensions, serves the radius rules. `region` confines
        the search to +-t around the Babai point, with one t for all levels or one for each.
        """
        return self.nearest(targets, 1, noise_var, region)[0][..., 0, :]

    def nearest(self, targets: ArrayLike, size: int, noise_var: Optional[float] = None,
                region: Optional[ArrayLike] = None) -> tuple[np.ndarray, np.ndarray]:
        """Nearest first: (coordinates [..., size, dimensions], squared distances [..., size])."""
        size = _arguments.length("size", size, _native.MAX_LIST)
        query = _native.lattice_query()
        query.targets = targets = self._targets(targets)
        query.count = targets.size // self._rows
        query.noise_var = float(noise_var or 0)
        if region is not None:
            query.region = reach = self._region(region)  # noqa: F841 (the query borrows it)
        distances = np.empty((*targets.shape[:-1], size))
        coordinates = np.empty((*distances.shape, self._dimensions), np.int64)
        with self._lock:
            _native.lattice_nearest(self._handle, query, size, coordinates, distances)
        return coordinates, distances

    def within(self, target: ArrayLike, squared_radius: float,
               max_points: int = 1_000_000) -> tuple[np.ndarray, np.ndarray]:
        """The points inside or on a sphere, nearest first: (coordinates, squared distances)."""
        distances = np.empty(_arguments.length("max_points", max_points, 2**31 - 1))
        coordinates = np.empty((len(distances), self._dimensions), np.int64)
        found = self._visit(target, squared_radius, len(distances), coordinates, distances)
        if found > max_points:
            raise RuntimeError(f"the sphere holds more than max_points = {max_points} points; "
                               "raise that, or use count()")
        order = np.argsort(distances[:found], kind="stable")
        return coordinates[order], distances[order]

    def count(self, target: ArrayLike, squared_radius: float) -> int:
        """How many points lie inside or on a sphere. Stores none of them."""
        return self._visit(target, squared_radius, 0, None, None)

    def stats(self) -> dict[str, int]:
        """Totals since construction."""
        with self._lock:
            totals = _native.lattice_get_stats(self._handle)
        return {name: getattr(totals, name) for name in ("targets", "nodes", "multiplications")}

    def options(self) -> dict[str, Any]:
        """The value of each of a lattice's options, given or not."""
        every = _options.read_back({"max_nodes": float(_native.LATTICE_MAX_NODES), **self._options})
        return {name: every[name] for name in _OPTIONS}

    def _targets(self, targets: ArrayLike) -> np.ndarray:
        array = _arguments.doubles("target", targets)
        if array.shape[-1:] != (self._rows,):
            raise ValueError(f"target has shape {array.shape}; it must be [..., {self._rows}], "
                             "as the basis has that many rows")
        return array

    def _region(self, region: Any) -> np.ndarray:
        levels = self._dimensions
        reach = _arguments.integers("region", region if np.ndim(region) else [region] * levels)
        if len(reach) != levels:
            raise ValueError(f"region has {len(reach)} values; it must be one number or {levels}")
        return reach

    def _visit(self, target: ArrayLike, squared_radius: float, capacity: int,
               *outputs: Optional[np.ndarray]) -> int:
        centre, found = self._targets(target), np.zeros(1, np.int64)
        if centre.ndim != 1:
            raise ValueError(f"target has shape {centre.shape}; a sphere has one centre")
        bound = _arguments.doubles("squared_radius", squared_radius).item()
        with self._lock:
            _native.lattice_collect(self._handle, centre, bound, self._dimensions, capacity,
                                    *outputs, found)
        return int(found[0])


def closest_point(basis: ArrayLike, target: ArrayLike, *, noise_var: Optional[float] = None,
                  region: Optional[ArrayLike] = None, **options: Any) -> np.ndarray:
    """The integer x [..., dimensions] that brings basis @ x nearest each target [..., rows]."""
    return Lattice(basis, **options).closest(target, noise_var, region)
