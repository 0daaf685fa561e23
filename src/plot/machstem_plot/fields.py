"""The last snapshot of a 2D or 3D run: colour, contours and schlieren, or slices."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from .pictures import Picture, headed_figure, literal
from .runs import AXES, Plane, Snapshot, last_snapshot
from .tables import Array

COLOURS = "turbo"
CONTOUR_LEVELS = 30
LONGEST_BOX = 8  # a domain that is more slender is drawn out of scale
SCHLIEREN_CONTRAST = 15
GENTLE_SLOPE = 40  # in ranges per domain width; keeps a field without jumps from turning black


def value_range(*arrays: Array) -> tuple[float, float]:
    """Of the finite values; wide enough that round-off in a uniform field does not show."""
    finite = np.concatenate([values[np.isfinite(values)] for values in arrays])
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    if high - low > 1e-12 * abs(high):
        return low, high
    margin = 0.05 * abs(high) or 1.0
    return low - margin, high + margin


def box_aspect(plane: Plane) -> float:
    return min(max(plane.height / plane.width, 1 / LONGEST_BOX), LONGEST_BOX)


def frame(axes: Axes, plane: Plane) -> None:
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


def paint(axes: Axes, plane: Plane, values: Array, colours: str,
          limits: tuple[float, float]) -> AxesImage:
    return axes.imshow(values, cmap=colours, vmin=limits[0], vmax=limits[1], origin="lower",
                       extent=plane.extent, aspect="auto", interpolation="antialiased")


def add_colour_bar(axes: Axes, image: AxesImage, name: str, aspect: float) -> None:
    thickness = 0.035 * aspect**0.5
    bar = axes.inset_axes([1 + thickness, 0, thickness, 1])
    axes.figure.colorbar(image, cax=bar, label=literal(name))


def colour_picture(heading: str, plane: Plane, name: str) -> Picture:
    figure, axes = framed_figure(heading, plane)
    image = paint(axes, plane, plane.values, COLOURS, value_range(plane.values))
    add_colour_bar(axes, image, name, box_aspect(plane))
    return Picture(name, figure)


def contour_picture(heading: str, plane: Plane, name: str) -> Picture:
    levels = np.linspace(*value_range(plane.values), CONTOUR_LEVELS + 2)[1:-1]
    figure, axes = framed_figure(
        f"{heading}\n{CONTOUR_LEVELS} contours of {name} from {levels[0]:.4g} to {levels[-1]:.4g}",
        plane)
    if np.any(plane.values < levels[0]):  # a uniform field has no contours
        axes.contour(plane.values, levels, origin="lower", extent=plane.extent,
                     colors="black", linewidths=0.45, linestyles="solid")
    return Picture("contours", figure)


def schlieren_shade(plane: Plane) -> Array:
    """From 1 where the field is flat towards 0 at shocks; the exponential brings out weak waves."""
    rows, columns = plane.values.shape
    low, high = value_range(plane.values)
    with np.errstate(invalid="ignore"):
        up, across = np.gradient((plane.values - low) / (high - low))
    slope = np.nan_to_num(np.hypot(across * columns, up * rows * plane.width / plane.height))
    shade: Array = np.exp(-SCHLIEREN_CONTRAST * slope / max(slope.max(), GENTLE_SLOPE))
    return shade


def schlieren_picture(heading: str, plane: Plane, name: str) -> Picture:
    figure, axes = framed_figure(f"{heading}\nschlieren: the gradient of {name}", plane)
    paint(axes, plane, schlieren_shade(plane), "gray", (0, 1))
    return Picture("schlieren", figure)


def slices_picture(snapshot: Snapshot, name: str) -> Picture:
    planes = [snapshot.plane(name, AXES.replace(normal, "")) for normal in "zyx"]
    limits = value_range(*(plane.values for plane in planes))
    figure = headed_figure(snapshot.heading, 14, 4.6)
    for axes, plane, normal in zip(figure.subplots(1, 3), planes, "zyx"):
        frame(axes, plane)
        axes.locator_params(nbins=5)
        image = paint(axes, plane, plane.values, COLOURS, limits)
        centres = snapshot.centres(normal)
        axes.set_title(f"{normal} = {centres[len(centres) // 2]:.4g}", fontsize="medium")
    add_colour_bar(axes, image, name, box_aspect(plane))
    return Picture("slices", figure)


def plot(folder: Path) -> Iterator[Picture]:
    snapshot = last_snapshot(folder)
    if snapshot is None or len(snapshot.cells) == 1:
        return
    name = "rho" if "rho" in snapshot.names else snapshot.names[0]
    if len(snapshot.cells) == 3:
        yield slices_picture(snapshot, name)
        return
    plane = snapshot.plane(name)
    yield colour_picture(snapshot.heading, plane, name)
    if min(plane.values.shape) > 1:
        yield contour_picture(snapshot.heading, plane, name)
        yield schlieren_picture(snapshot.heading, plane, name)
