"""The folder of one run: its snapshots and its summary."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Union

import h5py
import numpy as np

from .errors import reading
from .tables import Array

AXES = "xyz"
MOST_SAMPLES = 4096  # along one side of a picture: more than it has pixels


@dataclass(frozen=True)
class Plane:
    """A variable over two directions; the first of `axes` runs along the rows of `values`."""

    values: Array
    axes: str
    extent: tuple[float, float, float, float]

    @property
    def width(self) -> float:
        return self.extent[1] - self.extent[0]

    @property
    def height(self) -> float:
        return self.extent[3] - self.extent[2]


def heading_of(facts: Mapping[str, Any], cells: Sequence[int]) -> str:
    title, case, scheme = (
        text.decode(errors="replace") if isinstance(text, bytes) else text
        for text in (facts.get("title", ""), facts.get("case", ""), facts["scheme"]))
    grid = " × ".join(map(str, cells))
    time = float(facts["time"])
    steady = "steady" in facts or "\n[steady]\n" in case
    moment = f"iteration {time:.0f}" if steady else f"t = {time:.6g}"
    return f"{title}\n{scheme}, {grid} cells, {moment}"


class Snapshot:
    """Reads only what is asked for, since a snapshot may be larger than memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path), h5py.File(path, "r") as file:
            self.edges: dict[str, Array] = {axis: file[axis][:] for axis in AXES if axis in file}
            self.cells = [len(edges) - 1 for edges in self.edges.values()]
            self.names: list[str] = [
                name for name in file if name.removesuffix("_centre") not in self.edges]
            self.heading = heading_of(file.attrs, self.cells)
            if not self.names or not self.edges:
                raise ValueError("it holds no variables on a grid")

    def centres(self, axis: str) -> Array:
        return (self.edges[axis][:-1] + self.edges[axis][1:]) / 2

    def line(self, name: str) -> Array:
        with reading(self.path), h5py.File(self.path, "r") as file:
            return np.reshape(file[name], self.cells[0])

    def plane(self, name: str, axes: str = "xy") -> Plane:
        """In 3D, the plane through the middle of the domain."""
        index: list[Union[slice, int]] = [
            slice(None, None, math.ceil(cells / MOST_SAMPLES)) if axis in axes else cells // 2
            for axis, cells in zip(AXES, self.cells)]
        with reading(self.path), h5py.File(self.path, "r") as file:
            values = file[name][tuple(reversed(index))]
            across, up = self.edges[axes[0]], self.edges[axes[1]]
        return Plane(values, axes, (across[0], across[-1], up[0], up[-1]))


def last_snapshot(folder: Path) -> Optional[Snapshot]:
    paths = sorted(folder.glob("snapshot_*.h5"), key=lambda path: (len(path.name), path.name))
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
