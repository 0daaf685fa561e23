"""What all pictures share: their style, their layout and their heading."""

import math
import textwrap
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

PANEL_INCHES = (4.6, 3.4)
OWN_PICTURES = ("contours", "forces", "history", "integrals", "postprocessed", "probes",
                "profiles", "residual", "slices", "solution", "walls")


@dataclass(frozen=True)
class Picture:
    name: str
    figure: Figure


Plotter = Callable[[Path], Iterator[Picture]]


def use_house_style() -> None:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({
        "savefig.dpi": 160,
        "figure.constrained_layout.use": True,
        "figure.titlesize": "large",
        "axes.formatter.limits": (-3, 5),
        "axes.formatter.useoffset": False,
        "agg.path.chunksize": 10000,
        "grid.color": "0.92",
        "legend.frameon": False,
    })


def literal(text: str) -> str:
    """Matplotlib would read dollar signs as mathematics, and hide a label like _a in a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def file_stem(name: str) -> str:
    """The name if it is plain. Else what is plain in it, and a checksum to tell it from others."""
    plain = "".join(letter if letter.isalnum() else "_" for letter in name)[:50]
    if plain == name and name.lower() not in OWN_PICTURES:
        return name
    return f"{plain}-{zlib.crc32(name.encode(errors='replace')):08x}"


def headed_figure(heading: str, width: float, height: float) -> Figure:
    """A figure with `width` by `height` inches below its heading."""
    lines = [part for line in heading.splitlines() for part in textwrap.wrap(line, int(11 * width))]
    figure = Figure(figsize=(width, height + 0.22 * len(lines)))
    figure.suptitle(literal("\n".join(lines)))
    return figure


def panels(heading: str, count: int) -> tuple[Figure, list[Axes]]:
    """A figure with `count` gridded line plots."""
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    scale = 1.5 if count == 1 else 1.0
    figure = headed_figure(
        heading, scale * columns * PANEL_INCHES[0], scale * rows * PANEL_INCHES[1])
    all_axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for axes in all_axes:
        axes.grid(True)
        axes.locator_params(axis="x", nbins=6)
        axes.set_axisbelow(True)
    return figure, all_axes
