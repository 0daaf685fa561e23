"""Planes of a 2D or 3D run: colour, contours and schlieren."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import FuncNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from .bodies import BODY_COLOUR, draw_walls
from .pictures import Picture, file_stem, headed_figure, literal
from .request import Cut, Limits
from .runs import Plane, Snapshot, finite_range, last_snapshot
from .tables import Array

COLOURS = "turbo"
SIGNED = ("vorticity", "divergence", "q_criterion")  # drawn with white at zero
CONTOUR_LEVELS = 30
LONGEST_BOX = 8  # a domain that is more slender is drawn out of scale
SCHLIEREN = "schlieren"
SCHLIEREN_CONTRAST = 15
GENTLE_SLOPE = 40  # in ranges per domain width; keeps a field without jumps from turning black


def visible_range(extremes: Limits) -> Limits:
    """Wide enough that round-off in a uniform field does not show."""
    low, high = extremes if extremes[0] <= extremes[1] else (0.0, 0.0)
    if high - low > 1e-12 * abs(high):
        return low, high
    margin = 0.05 * abs(high) or 1.0
    return low - margin, high + margin


@dataclass(frozen=True)
class Scale:
    colours: str
    norm: Normalize
    extend: str = "neither"  # the ends of the bar beyond which there are values


def schlieren_norm(low: float, high: float) -> Normalize:
    """The exponential brings out weak waves."""
    rate = SCHLIEREN_CONTRAST / (high - low)
    return FuncNorm((lambda slope: -np.expm1(-rate * np.maximum(slope - low, 0)),
                     lambda shade: low - np.log1p(-np.minimum(shade, 1 - 1e-16)) / rate), low, high)


def scale_for(name: str, extremes: Limits, asked: Optional[Limits] = None) -> Scale:
    low, high = asked or visible_range(extremes)
    if name == SCHLIEREN:
        return Scale("gray_r", schlieren_norm(low, high) if asked else schlieren_norm(0, high))
    signed = name.startswith(SIGNED) and low < 0 < high
    if signed and not asked:
        low, high = min(low, -high), max(high, -low)
    extend = [["neither", "max"], ["min", "both"]][extremes[0] < low][extremes[1] > high]
    return Scale("RdBu_r" if signed and low == -high else COLOURS, Normalize(low, high), extend)


def box_aspect(plane: Plane) -> float:
    return min(max(plane.height / plane.width, 1 / LONGEST_BOX), LONGEST_BOX)


def show_cells(axes: Axes, plane: Plane, values: Array, **style: object) -> AxesImage:
    if all(np.ptp(np.diff(edges)) < 1e-6 * (edges[1] - edges[0]) for edges in plane.edges):
        return axes.imshow(values, origin="lower", extent=plane.extent, aspect="auto",
                           interpolation="antialiased", interpolation_stage="rgba", **style)
    return axes.pcolorfast(*plane.edges, values, **style)


def draw_bodies(axes: Axes, plane: Plane) -> None:
    if plane.solid is not None:
        show_cells(axes, plane, np.where(draw_walls(axes, plane, plane.solid), 1.0, np.nan),
                   cmap=ListedColormap([BODY_COLOUR]), zorder=2.1)


def draw_patches(axes: Axes, plane: Plane) -> None:
    for level, patches in enumerate(plane.patches):
        outlines = patches[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
        axes.add_collection(PolyCollection(outlines, facecolors="none", linewidths=0.6,
                                           edgecolors=f"C{(level + 1) % 10}", zorder=2.2))


def frame(axes: Axes, plane: Plane) -> None:
    draw_bodies(axes, plane)
    draw_patches(axes, plane)
    axes.set_box_aspect(box_aspect(plane))
    axes.set(xlabel=plane.axes[0], ylabel=plane.axes[1],
             xlim=plane.extent[:2], ylim=plane.extent[2:])


def framed_figure(heading: str, plane: Plane) -> tuple[Figure, Axes]:
    aspect = box_aspect(plane)
    width = min(6.5 / aspect**0.5, 12, 10 / aspect)
    figure = headed_figure(heading, width + 1.8, width * aspect + 0.7)
    axes = figure.add_subplot()
    frame(axes, plane)
    return figure, axes


def paint(axes: Axes, plane: Plane, scale: Scale) -> AxesImage:
    return show_cells(axes, plane, plane.values, cmap=scale.colours, norm=scale.norm)


def add_colour_bar(axes: Axes, plane: Plane, image: AxesImage, name: str, scale: Scale) -> None:
    if name == SCHLIEREN:
        return
    thickness = 0.035 * box_aspect(plane)**0.5
    bar = axes.inset_axes([1 + thickness, 0, thickness, 1])
    axes.figure.colorbar(image, cax=bar, label=literal(name), extend=scale.extend)


def colour_figure(heading: str, plane: Plane, name: str, scale: Scale) -> Figure:
    figure, axes = framed_figure(heading, plane)
    add_colour_bar(axes, plane, paint(axes, plane, scale), name, scale)
    return figure


def slices_figure(heading: str, planes: Sequence[tuple[Cut, Plane]], name: str,
                  scale: Scale) -> Figure:
    figure = headed_figure(heading, 14, 4.6)
    for axes, (cut, plane) in zip(figure.subplots(1, 3), planes):
        frame(axes, plane)
        axes.locator_params(nbins=5)
        image = paint(axes, plane, scale)
        axes.set_title(describe_cut(cut), fontsize="medium")
    add_colour_bar(axes, plane, image, name, scale)
    return figure


def contour_figure(heading: str, plane: Plane, name: str) -> Figure:
    levels = np.linspace(*visible_range(plane.extremes), CONTOUR_LEVELS + 2)[1:-1]
    figure, axes = framed_figure(
        f"{heading}\n{CONTOUR_LEVELS} contours of {name} from {levels[0]:.4g} to {levels[-1]:.4g}",
        plane)
    if np.any(plane.values < levels[0]):  # a uniform field has no contours
        axes.contour(*plane.centres, plane.values, levels,
                     colors="black", linewidths=0.45, linestyles="solid")
    return figure


def row_slopes(values: Array, places: Array) -> Array:
    """The mean of the slopes on each side, or the one that there is beside a body or a boundary."""
    with np.errstate(invalid="ignore"):
        sides = np.pad(np.diff(values) / np.diff(places), [(0, 0), (1, 1)], constant_values=np.nan)
    known = np.isfinite(sides)
    sides[~known] = 0
    slopes: Array = (sides[:, :-1] + sides[:, 1:]) / (1 + (known[:, :-1] & known[:, 1:]))
    return slopes


def gradient_of(plane: Plane) -> Plane:
    """The size of the gradient within the plane."""
    across, up = plane.centres
    slope = np.hypot(row_slopes(plane.values, across), row_slopes(plane.values.T, up).T)
    low, high = visible_range(plane.extremes)
    steepest = max(finite_range(slope)[1], GENTLE_SLOPE * (high - low) / plane.width)
    return dataclasses.replace(plane, values=slope, extremes=(0, steepest))


def describe_cut(cut: Cut) -> str:
    return ", ".join(f"{axis} = {place:.4g}" for axis, place in cut.items())


def middle_cuts(snapshot: Snapshot) -> list[Cut]:
    return [{axis: snapshot.centres(axis)[len(snapshot.centres(axis)) // 2]} for axis in "zyx"]


def plot(folder: Path) -> Iterator[Picture]:
    snapshot = last_snapshot(folder)
    if snapshot is None or len(snapshot.cells) == 1:
        return
    name, heading = snapshot.main_name, snapshot.heading
    if len(snapshot.cells) == 3:
        planes = [(cut, snapshot.plane(name, cut)) for cut in middle_cuts(snapshot)]
        scale = scale_for(name, finite_range(np.array([plane.extremes for _, plane in planes])))
        yield Picture("slices", slices_figure(heading, planes, name, scale))
        return
    plane = snapshot.plane(name, {})
    yield Picture(file_stem(name),
                  colour_figure(heading, plane, name, scale_for(name, plane.extremes)))
    if min(plane.values.shape) > 1:
        yield Picture("contours", contour_figure(heading, plane, name))
        slope = gradient_of(plane)
        yield Picture(SCHLIEREN, colour_figure(
            f"{heading}\nschlieren: the gradient of {name}", slope, SCHLIEREN,
            scale_for(SCHLIEREN, slope.extremes)))
