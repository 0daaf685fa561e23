"""The finer levels of a snapshot, as arrays over the whole domain."""

from typing import Union

import h5py
import numpy as np
from numpy.typing import NDArray

from .tables import Array

LEVELS = "levels"
Boxes = NDArray[np.int64]  # for each patch, its first cell and the one past its last, z first


def boxes_in(file: h5py.File) -> list[Boxes]:
    """Of level 1, 2 and so on."""
    found: list[Boxes] = []
    while (name := f"{LEVELS}/{len(found) + 1}/boxes") in file:
        corners = file[name][()].astype(np.int64)
        found.append(corners.reshape(len(corners), 2, -1)[:, :, ::-1])
    return found


def halved(edges: Array, times: int) -> Array:
    count = len(edges) - 1
    return np.interp(np.arange((count << times) + 1) / (1 << times), np.arange(count + 1), edges)


class LevelArray:
    """Is indexed as a dataset is. Outside the patches, it interpolates linearly between the cells
    of the level below, so that a gradient shows no steps. Cells in bodies take no part."""

    def __init__(self, file: h5py.File, name: str, boxes: list[Boxes], fluid: str = "") -> None:
        self._file, self._name, self._boxes = file, name, boxes
        self._is_shape = bool(fluid) and name in (fluid, "solid")
        self._fluid = (LevelArray(file, fluid, boxes, fluid)
                       if fluid and not self._is_shape else None)
        self.shape = tuple(n << len(boxes) for n in file[name].shape)

    def __getitem__(self, cells: tuple[Union[int, slice], ...]) -> Array:
        spans = np.array([index.indices(n)[:2] if isinstance(index, slice) else (index, index + 1)
                          for index, n in zip(cells, self.shape)])
        values = self._read(len(self._boxes), spans[:, 0], spans[:, 1])
        kept = [length for length, index in zip(values.shape, cells) if isinstance(index, slice)]
        return values.reshape(kept)

    def _interpolated(self, level: int, begin: Boxes, end: Boxes) -> Array:
        below = np.array(self._file[self._name].shape) << (level - 1)
        first, last = np.maximum((begin - 1) // 2, 0), np.minimum(end // 2, below - 1)
        values = self._read(level - 1, first, last + 1)
        wet = self._fluid._read(level - 1, first, last + 1) > 0 if self._fluid else None
        for d in range(values.ndim):
            cells = np.arange(begin[d], end[d])
            own = cells // 2 - first[d]
            other = np.clip(cells // 2 + 2 * (cells % 2) - 1, first[d], last[d]) - first[d]
            share = 0 if self._is_shape else 0.25 if wet is None else 0.25 * wet.take(other, d)
            near, far = values.take(own, d), values.take(other, d)
            values = (1 - share) * near + share * np.where(np.isnan(far), near, far)
            wet = None if wet is None else wet.take(own, d)
        return values

    def _read(self, level: int, begin: Boxes, end: Boxes) -> Array:
        if level == 0:
            return np.asarray(self._file[self._name][tuple(map(slice, begin, end))], float)
        values = self._interpolated(level, begin, end)
        boxes = self._boxes[level - 1]
        sizes = boxes[:, 1] - boxes[:, 0]
        starts = np.r_[0, np.cumsum(sizes.prod(axis=1))]
        low, high = np.maximum(boxes[:, 0], begin), np.minimum(boxes[:, 1], end)
        stored = self._file[f"{LEVELS}/{level}/cells"][self._name]
        for k in np.flatnonzero((low < high).all(axis=1)):
            patch = stored[starts[k]:starts[k + 1]].reshape(sizes[k])
            values[tuple(map(slice, low[k] - begin, high[k] - begin))] = patch[
                tuple(map(slice, low[k] - boxes[k, 0], high[k] - boxes[k, 0]))]
        return values
