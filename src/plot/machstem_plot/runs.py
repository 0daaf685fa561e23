"""The folder of one run: its snapshots and its summary."""

import copy
import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Union

import h5py
import numpy as np
from numpy.typing import NDArray

from .errors import PlotError, reading
from .levels import LEVELS, LevelArray, boxes_in, halved
from .request import Cut, Limits
from .tables import Array
from .walls import Outline, walls_beside

AXES = "xyz"
SOLID = "solid"
MOST_SAMPLES = 2048  # along one side of a picture: more than it has pixels
BAND_CELLS = 1 << 21  # read at once

Layers = list[tuple[Union[int, slice], float]]  # indices along one direction, with their weights


def midpoints(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def finite_range(*arrays: Array) -> Limits:
    """(inf, -inf) if no value is finite."""
    parts = [(values, np.isfinite(values)) for values in arrays]
    return (min(float(values.min(initial=math.inf, where=good)) for values, good in parts),
            max(float(values.max(initial=-math.inf, where=good)) for values, good in parts))


@dataclass(frozen=True)
class Plane:
    """A variable over two directions; the first of `axes` runs along the rows of `values`."""

    values: Array  # NaN inside bodies
    axes: str
    edges: tuple[Array, Array]
    extremes: Limits  # of the cells themselves, which `values` may have merged
    solid: Optional[NDArray[np.bool_]]  # cells whose centres lie in bodies
    outline: Optional[Outline]
    patches: Sequence[Array] = ()  # by level: left, right, bottom and top of each

    @property
    def centres(self) -> tuple[Array, Array]:
        return midpoints(self.edges[0]), midpoints(self.edges[1])

    @property
    def extent(self) -> tuple[float, float, float, float]:
        across, up = self.edges
        return across[0], across[-1], up[0], up[-1]

    @property
    def width(self) -> float:
        return self.extent[1] - self.extent[0]

    @property
    def height(self) -> float:
        return self.extent[3] - self.extent[2]


def cells_within(edges: Array, limits: Limits) -> slice:
    """Those that overlap the limits."""
    first = max(int(np.searchsorted(edges, limits[0], "right")) - 1, 0)
    return slice(first, min(int(np.searchsorted(edges, limits[1])), len(edges) - 1))


def text_of(fact: Union[str, bytes]) -> str:
    return fact.decode(errors="replace") if isinstance(fact, bytes) else fact


def schemes_of(facts: Mapping[str, Any]) -> str:
    """With those that a restart has replaced."""
    changes = facts.get("changes", [])
    listed = changes if isinstance(changes, list) else json.loads(changes)
    earlier = [change["from"].strip('"') for change in listed
               if change["key"] == "scheme.name" and change["time"] < float(facts["time"])]
    return " then ".join([*earlier, text_of(facts["scheme"])])


def heading_of(facts: Mapping[str, Any], cells: Sequence[int], time_format: str = ".6g") -> str:
    title, case = (text_of(facts.get(name, "")) for name in ("title", "case"))
    grid = " × ".join(map(str, cells))
    time = float(facts["time"])
    steady = "steady" in facts or "\n[steady]\n" in case
    moment = f"iteration {time:.0f}" if steady else f"t = {time:{time_format}}"
    if "start" in facts:
        moment = f"over t = {facts['start']:.6g} to {time:.6g}"
    refined = re.search(r"^\[refine\]\nlevels = (\d+)", case, re.M)
    levels = 0 if "start" in facts else int(refined[1]) if refined else facts.get("levels", 0)
    finer = f" and {levels} finer level{'s' * (levels > 1)}" if levels else ""
    return f"{title}\n{schemes_of(facts)}, {grid} cells{finer}, {moment}"


def group_bounds(edges: Array) -> NDArray[np.intp]:
    """The edges to keep, so that cells that are far narrower than a pixel merge."""
    if len(edges) <= MOST_SAMPLES + 1:
        return np.arange(len(edges))
    pixel = np.floor((midpoints(edges) - edges[0]) / (edges[-1] - edges[0]) * MOST_SAMPLES)
    return np.flatnonzero(np.diff(pixel, prepend=-1, append=MOST_SAMPLES))


def group_means(values: Array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Array:
    """Of the finite values between the bounds."""
    def sums(terms: Array) -> Array:
        return np.add.reduceat(np.add.reduceat(terms, columns[:-1], axis=1), rows[:-1], axis=0)

    if values.shape == (len(rows) - 1, len(columns) - 1):
        return values
    finite = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return sums(np.where(finite, values, 0)) / sums(finite.astype(float))


class Snapshot:
    """Reads only what is asked for, since a snapshot may be larger than memory."""

    stem = ""  # what the names of its pictures begin with

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path), h5py.File(path, "r") as file:
            self.edges: dict[str, Array] = {axis: file[axis][:] for axis in AXES if axis in file}
            self.cells = [len(edges) - 1 for edges in self.edges.values()]
            self._levels = boxes_in(file)
            self.edges = {axis: halved(edges, len(self._levels)) if self._levels else edges
                          for axis, edges in self.edges.items()}
            self.has_bodies = SOLID in file
            self.fluid = text_of(file.attrs.get("fluid_array", ""))
            hidden = [SOLID, self.fluid] if self.has_bodies else []
            hidden += [LEVELS] if self._levels else []
            self.names: list[str] = [
                name for name in file
                if name not in hidden and name.removesuffix("_centre") not in self.edges]
            self.facts = dict(file.attrs)
            self.time = float(self.facts["time"])
            if not self.names or not self.edges:
                raise ValueError("it holds no variables on a grid")

    @property
    def heading(self) -> str:
        with reading(self.path):
            return heading_of(self.facts, self.cells)

    @property
    def main_name(self) -> str:
        return "rho" if "rho" in self.names else "u" if "u" in self.names else self.names[0]

    def centres(self, axis: str) -> Array:
        return midpoints(self.edges[axis])

    def free_axes(self, cut: Cut) -> str:
        return "".join(axis for axis in self.edges if axis not in cut)

    def _layers(self, axis: str, place: float) -> Layers:
        """The cells on each side of a place, with their weights in a linear interpolation."""
        centres = self.centres(axis)
        index = round(float(np.interp(place, centres, np.arange(len(centres)))), 9)
        below, share = int(index), index % 1
        return [(below, 1 - share), (below + 1, share)] if share else [(below, 1.0)]

    def _corners(self, cut: Cut, free: Mapping[str, slice]) -> Iterator[tuple[float, Any]]:
        """The weight and the index of each layer of cells round a cut."""
        choices: list[Layers] = [
            self._layers(axis, cut[axis]) if axis in cut else [(free.get(axis, slice(None)), 1.0)]
            for axis in reversed(self.edges)]
        for corner in itertools.product(*choices):
            yield math.prod(weight for _, weight in corner), tuple(index for index, _ in corner)

    def _stored(self, file: h5py.File, name: str) -> Any:
        return file[name]

    def _array(self, file: h5py.File, name: str) -> Any:
        if not self._levels:
            return self._stored(file, name)
        return LevelArray(file, name, self._levels, self.fluid if self.has_bodies else "")

    def _read(self, file: h5py.File, name: str, cut: Cut, free: Mapping[str, slice]) -> Array:
        if self._stored(file, name).shape != tuple(reversed(self.cells)):
            raise ValueError(f"its array {name} does not fit its grid")
        array = self._array(file, name)
        with np.errstate(invalid="ignore"):
            return np.asarray(sum(weight * array[cells].astype(float)
                                  for weight, cells in self._corners(cut, free)))

    def _read_fluid(self, file: h5py.File, name: str, cut: Cut, free: Mapping[str, slice],
                    keep_cut_cells: bool = False) -> tuple[Array, Array]:
        """The values, which are NaN in bodies, and an array that is 1 there."""
        values = self._read(file, name, cut, free)
        if not self.has_bodies:
            return values, np.empty(0)
        solid = self._read(file, SOLID, cut, free)
        if not keep_cut_cells:
            return np.where(solid > 0, np.nan, values), (solid > 0).astype(float)
        return self._read_wet(file, name, cut, free), solid

    def _read_wet(self, file: h5py.File, name: str, cut: Cut, free: Mapping[str, slice]) -> Array:
        """Interpolates between those cells that hold any fluid."""
        total, weights = np.zeros(()), np.zeros(())
        for weight, cells in self._corners(cut, free):
            wet = weight * (self._array(file, self.fluid)[cells] > 0)
            total = total + np.where(wet > 0, wet * self._array(file, name)[cells], 0)
            weights = weights + wet
        with np.errstate(invalid="ignore"):
            return total / weights

    def line(self, name: str, cut: Cut) -> Array:
        with reading(self.path), h5py.File(self.path, "r") as file:
            return self._read_fluid(file, name, cut, {})[0]

    def _spans(self, axes: str, window: Optional[tuple[Limits, Limits]]) -> list[slice]:
        whole = [(self.edges[axis][0], self.edges[axis][-1]) for axis in axes]
        spans = [cells_within(self.edges[axis], ends) for axis, ends in zip(axes, window or whole)]
        if any(span.start >= span.stop for span in spans):
            raise PlotError("--zoom: the window lies outside {:g},{:g},{:g},{:g}"
                            .format(*whole[0], *whole[1]))
        return spans

    def _patches(self, cut: Cut) -> list[Array]:
        """Those that the cut passes through."""
        found = []
        for level, boxes in enumerate(self._levels, 1):
            ends = {axis: edges[boxes[:, :, -1 - d] << (len(self._levels) - level)]
                    for d, (axis, edges) in enumerate(self.edges.items())}
            is_met = np.ones(len(boxes), bool)
            for axis, place in cut.items():
                is_met &= (ends[axis][:, 0] <= place) & (place <= ends[axis][:, 1])
            found.append(np.hstack([ends[axis][is_met] for axis in self.free_axes(cut)]))
        return found

    def plane(self, name: str, cut: Cut, window: Optional[tuple[Limits, Limits]] = None,
              with_patches: bool = False) -> Plane:
        """Leaves out the levels whose cells are far narrower than a pixel."""
        shown, axes = copy.copy(self), self.free_axes(cut)
        while shown._levels and max(span.stop - span.start
                                    for span in shown._spans(axes, window)) > 2 * MOST_SAMPLES:
            shown._levels = shown._levels[:-1]
            shown.edges = {axis: edges[::2] for axis, edges in shown.edges.items()}
        return shown._plane(name, cut, window, self._patches(cut) if with_patches else [])

    def _plane(self, name: str, cut: Cut, window: Optional[tuple[Limits, Limits]],
               patches: list[Array]) -> Plane:
        across, up = axes = self.free_axes(cut)[0], self.free_axes(cut)[1]
        spans = self._spans(across + up, window)
        columns, rows = (span.start + group_bounds(self.edges[axis][span.start:span.stop + 1])
                         for axis, span in zip(axes, spans))
        step = max(1, BAND_CELLS * len(rows) // (np.ptp(columns) * np.ptp(rows)))
        bands, solids, extremes = [], [], []
        walls = walls_beside(self.path) if self.has_bodies else None
        with reading(self.path), h5py.File(self.path, "r") as file:
            for band in (rows[i:i + step + 1] for i in range(0, len(rows) - 1, step)):
                values, solid = self._read_fluid(
                    file, name, cut, {across: spans[0], up: slice(band[0], band[-1])},
                    walls is not None and bool(self.fluid))
                groups = band - band[0], columns - columns[0]
                extremes.append(finite_range(values))
                bands.append(group_means(values, *groups))
                if self.has_bodies:
                    solids.append(group_means(solid, *groups) >= 0.5)
        return Plane(np.concatenate(bands), across + up,
                     (self.edges[across][columns], self.edges[up][rows]),
                     finite_range(np.array(extremes)), np.concatenate(solids) if solids else None,
                     walls.outline(cut) if walls else None, patches)


def snapshot_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob("snapshot_*.h5"), key=lambda path: (len(path.name), path.name))


def last_snapshot(folder: Path) -> Optional[Snapshot]:
    paths = snapshot_paths(folder)
    return Snapshot(paths[-1]) if paths else None


def run_heading(folder: Path) -> str:
    """From the summary or, while the run is under way, from its last snapshot."""
    path = folder / "summary.json"
    if path.is_file():
        with reading(path):
            summary = json.loads(path.read_bytes())
            return heading_of(summary, summary["cells"])
    snapshot = last_snapshot(folder)
    return snapshot.heading if snapshot else ""
