"""The walls of a 3D run, coloured by their pressure and their heat flux, or by the maps."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray

from .bodies import BODY_COLOUR
from .fields import scale_for
from .pictures import Picture, headed_figure, literal
from .runs import Snapshot, finite_range, last_snapshot
from .tables import Array
from .views import MAPS
from .walls import SHOWN, Walls, walls_beside

VIEWS = {"from -x, +y, +z": (-1.0, 0.6, 0.8), "from +x, -y, -z": (1.0, -0.6, -0.8)}


def seen_from(walls: Walls, way: tuple[float, float, float]) -> tuple[Array, NDArray[np.intp]]:
    """The corners on the page, with y upward, and the facets from the furthest to the nearest."""
    towards = np.array(way) / np.linalg.norm(way)
    right = np.cross([0, 1, 0], towards)
    right /= np.linalg.norm(right)
    order = np.argsort(walls.corners.mean(axis=1) @ towards)
    return walls.corners[order] @ np.array([right, np.cross(towards, right)]).T, order


def plot(folder: Path) -> Iterator[Picture]:
    if snapshot := last_snapshot(folder):
        yield from plot_walls("walls", snapshot, SHOWN)


def plot_maps(folder: Path) -> Iterator[Picture]:
    if (folder / MAPS).is_file():
        maps = Snapshot(folder / MAPS)
        yield from plot_walls("maps_walls", maps, maps.names)


def plot_walls(stem: str, snapshot: Snapshot, names: Sequence[str]) -> Iterator[Picture]:
    walls = walls_beside(snapshot.path, names) if len(snapshot.cells) == 3 else None
    if walls is None:
        return
    shown = {name: values for name, values in walls.values.items() if values.any()}
    if not shown:
        return
    figure = headed_figure(snapshot.heading, 11, 4.6 * len(shown))
    for row, (name, values) in zip(figure.subplots(len(shown), 2, squeeze=False), shown.items()):
        scale = scale_for(name, finite_range(values))
        colours = matplotlib.colormaps[scale.colours].with_extremes(bad=BODY_COLOUR)
        for axes, (title, way) in zip(row, VIEWS.items()):
            corners, order = seen_from(walls, way)
            facets = PolyCollection(corners, array=values[order], cmap=colours,
                                    norm=scale.norm, edgecolors="face", linewidths=0.4)
            axes.add_collection(facets)
            axes.autoscale_view()
            axes.set(aspect="equal", xticks=[], yticks=[], frame_on=False, xlabel=title)
        figure.colorbar(facets, ax=row, label=literal(name), shrink=0.8)
    yield Picture(stem, figure)
