"""The walls of a run's bodies: lines in 2D and triangles in 3D, and where they cross a plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import h5py
import numpy as np

from .errors import reading
from .request import Cut
from .tables import Array

SHOWN = ("p", "heat_flux")


@dataclass(frozen=True)
class Outline:
    ends: Array  # indexed [line, end, axis]
    normals: Array  # into the fluid


@dataclass(frozen=True)
class Walls:
    corners: Array  # indexed [facet, corner, axis]
    normals: Array
    values: dict[str, Array]

    def outline(self, cut: Cut) -> Outline:
        if not cut:
            return Outline(self.corners, self.normals)
        (axis, place), = cut.items()
        d = "xyz".index(axis)
        height = self.corners[..., d] - place
        crosses = (height > 0) != np.roll(height > 0, 1, axis=1)  # on no side, or on two
        facet, corner = np.nonzero(crosses)
        here, before = height[facet, corner], height[facet, corner - 1]
        ends = (here[:, None] * self.corners[facet, corner - 1]
                - before[:, None] * self.corners[facet, corner]) / (here - before)[:, None]
        return Outline(np.delete(ends, d, axis=1).reshape(-1, 2, 2),
                       np.delete(self.normals[facet[::2]], d, axis=1))


def walls_beside(snapshot: Path, shown: Sequence[str] = SHOWN) -> Optional[Walls]:
    """Those of the same time; for a file of averages, of any."""
    pattern = snapshot.name.replace("snapshot", "walls") if "_" in snapshot.name else "walls_*.h5"
    for path in snapshot.parent.glob("maps_walls.h5" if snapshot.name == "maps.h5" else pattern):
        with reading(path), h5py.File(path, "r") as file:
            axes = "xyz"[:file["facets"].shape[1]]
            return Walls(file["corners"][:][file["facets"][:], :len(axes)],
                         np.column_stack([file[f"normal_{axis}"][:] for axis in axes]),
                         {name: file[name][:] for name in shown})
    return None
