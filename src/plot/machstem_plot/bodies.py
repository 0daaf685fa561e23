"""Draws the bodies in a plane: whole cells inside them, and the parts of those that they cut."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from numpy.typing import NDArray

from .runs import Plane
from .tables import Array
from .walls import Outline

BODY_COLOUR = "0.75"
LINE_STYLE = {"colors": "black", "linewidths": 0.8, "zorder": 2.2}

Cell = tuple[int, int]  # row and column


def lines_by_cell(plane: Plane, outline: Outline) -> dict[Cell, list[int]]:
    """A wall on a face belongs to the cell on its fluid's side."""
    lengths = np.linalg.norm(np.diff(outline.ends, axis=1), axis=2)
    places = outline.ends.mean(axis=1) + 1e-3 * lengths * outline.normals
    column, row = (np.searchsorted(edges, x) - 1 for edges, x in zip(plane.edges, places.T))
    rows, columns = plane.values.shape
    found = defaultdict(list)
    for k in np.flatnonzero((row >= 0) & (row < rows) & (column >= 0) & (column < columns)):
        found[row[k], column[k]].append(k)
    return found


def behind(polygon: list[Array], point: Array, normal: Array) -> list[Array]:
    """The part of a polygon behind a line (Sutherland and Hodgman 1974)."""
    kept = []
    for start, end in zip(polygon[-1:] + polygon, polygon):
        low, high = (start - point) @ normal, (end - point) @ normal
        if (low > 0) != (high > 0):
            kept.append(start + low / (low - high) * (end - start))
        if high <= 0:
            kept.append(end)
    return kept


def solid_parts(box: list[Array], middles: Array, normals: Array) -> Iterator[list[Array]]:
    """A convex body lies behind all of a cell's walls, and a hollow one behind any."""
    heights = np.einsum("ijk,ik->ij", middles[None] - middles[:, None], normals)
    is_convex = heights.sum() <= 0
    part = box
    for middle, normal in zip(middles, normals):
        part = behind(part if is_convex else box, middle, normal)
        if not is_convex:
            yield part
    yield part


def draw_cut_cells(axes: Axes, plane: Plane, outline: Outline, whole: NDArray[np.bool_]) -> None:
    """Clears the cells that it draws in `whole`."""
    x, y = plane.edges
    parts: list[list[Array]] = []
    for (j, i), lines in lines_by_cell(plane, outline).items():
        box = [np.array([x[i + a], y[j + b]]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        parts += filter(None, solid_parts(
            box, outline.ends[lines].mean(axis=1), outline.normals[lines]))
        whole[j, i] = False
    axes.add_collection(PolyCollection(parts, color=BODY_COLOUR, linewidths=0.5, zorder=2.1))
    axes.add_collection(LineCollection(outline.ends, capstyle="round", **LINE_STYLE))


def draw_steps(axes: Axes, plane: Plane, solid: NDArray[np.bool_]) -> None:
    """The outline of the solid cells, for a run without files of its walls."""
    x, y = plane.edges
    row, column = np.nonzero(np.diff(solid, axis=1))
    axes.vlines(x[column + 1], y[row], y[row + 1], **LINE_STYLE)
    row, column = np.nonzero(np.diff(solid, axis=0))
    axes.hlines(y[row + 1], x[column], x[column + 1], **LINE_STYLE)


def draw_walls(axes: Axes, plane: Plane, solid: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Returns the cells that remain to be filled."""
    whole = solid.copy()
    if plane.outline is None:
        draw_steps(axes, plane, solid)
    else:
        draw_cut_cells(axes, plane, plane.outline, whole)
    return whole
