"""A 1D run: each variable against x, over the exact solution where that is known."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .errors import PlotError
from .pictures import Picture, literal, panels
from .runs import last_snapshot, run_heading
from .tables import Array, read_columns

MOST_MARKERS = 1000


def draw_profile(axes: Axes, columns: dict[str, Array], name: str) -> None:
    x, values = columns["x"], columns[name]
    exact = columns.get(f"{name}_exact")
    has_markers = len(x) <= MOST_MARKERS
    if exact is not None:
        axes.plot(x, exact, color="black", linewidth=0.9, label="exact")
    axes.plot(
        x, values, color="tab:blue", label="computed", linewidth=1,
        linestyle="none" if has_markers and exact is not None else "-",
        marker="o" if has_markers else "none", markersize=3, markerfacecolor="none",
        markeredgewidth=0.7)
    axes.set(xlabel="x", ylabel=literal(name))
    axes.margins(x=0.01)
    if np.ptp(values) < 1e-9 * abs(values[0]):  # round-off is not worth the whole panel
        axes.set_ylim(sorted([0.95 * values[0], 1.05 * values[0]]))


def profile_picture(heading: str, columns: dict[str, Array], stem: str = "solution") -> Picture:
    names = [name for name in columns if name != "x" and not name.endswith("_exact")]
    figure, all_axes = panels(heading, len(names))
    for axes, name in zip(all_axes, names):
        draw_profile(axes, columns, name)
    if f"{names[0]}_exact" in columns:
        all_axes[0].legend(loc="best")
    return Picture(stem, figure)


def read_profile(path: Path) -> dict[str, Array]:
    columns = read_columns(path)
    has_variable = any(name != "x" and not name.endswith("_exact") for name in columns)
    if columns and not ("x" in columns and has_variable):
        raise PlotError(f"cannot read {path}: it needs a column x and a variable")
    return columns


def plot(folder: Path) -> Iterator[Picture]:
    if columns := read_profile(folder / "solution.csv"):
        yield profile_picture(run_heading(folder), columns)
    elif (snapshot := last_snapshot(folder)) and len(snapshot.cells) == 1:
        lines = {name: snapshot.line(name) for name in snapshot.names}
        yield profile_picture(snapshot.heading, {"x": snapshot.centres("x"), **lines})
    if columns := read_profile(folder / "postprocessed.csv"):
        yield profile_picture(f"{run_heading(folder)}, post-processed", columns, "postprocessed")
