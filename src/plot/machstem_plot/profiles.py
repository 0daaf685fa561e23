"""A 1D run: each variable against x, over the exact solution where that is known."""

from collections.abc import Iterator
from pathlib import Path
from typing import Optional

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .errors import PlotError
from .pictures import Picture, literal, panels
from .runs import finite_range, last_snapshot, run_heading
from .tables import Array, read_columns

MOST_MARKERS = 1000


def draw_profile(axes: Axes, x: Array, values: Array, exact: Optional[Array]) -> None:
    has_markers = len(x) <= MOST_MARKERS
    if exact is not None:
        axes.plot(x, exact, color="black", linewidth=0.9, label="exact")
    axes.plot(
        x, values, color="tab:blue", label="computed", linewidth=1,
        linestyle="none" if has_markers and exact is not None else "-",
        marker="o" if has_markers else "none", markersize=3, markerfacecolor="none",
        markeredgewidth=0.7)
    axes.margins(x=0.01)
    low, high = finite_range(values)
    if 0 <= high - low < 1e-9 * abs(high):  # round-off is not worth the whole panel
        axes.set_ylim(sorted([0.95 * high, 1.05 * high]))


def profile_figure(heading: str, axis: str, places: Array, lines: dict[str, Array],
                   exact: dict[str, Array]) -> Figure:
    figure, all_axes = panels(heading, len(lines))
    for axes, (name, values) in zip(all_axes, lines.items()):
        draw_profile(axes, places, values, exact.get(name))
        axes.set(xlabel=axis, ylabel=literal(name))
    if exact:
        all_axes[0].legend(loc="best")
    return figure


def table_figure(heading: str, columns: dict[str, Array]) -> Figure:
    lines = {name: values for name, values in columns.items()
             if name != "x" and not name.endswith("_exact")}
    exact = {name: columns[f"{name}_exact"] for name in lines if f"{name}_exact" in columns}
    return profile_figure(heading, "x", columns["x"], lines, exact)


def read_profile(path: Path) -> dict[str, Array]:
    columns = read_columns(path)
    has_variable = any(name != "x" and not name.endswith("_exact") for name in columns)
    if columns and not ("x" in columns and has_variable):
        raise PlotError(f"cannot read {path}: it needs a column x and a variable")
    return columns


def plot(folder: Path) -> Iterator[Picture]:
    if columns := read_profile(folder / "solution.csv"):
        yield Picture("solution", table_figure(run_heading(folder), columns))
    elif (snapshot := last_snapshot(folder)) and len(snapshot.cells) == 1:
        lines = {name: snapshot.line(name, {}) for name in snapshot.names}
        yield Picture(
            "solution", profile_figure(snapshot.heading, "x", snapshot.centres("x"), lines, {}))
    if columns := read_profile(folder / "postprocessed.csv"):
        heading = f"{run_heading(folder)}, post-processed"
        yield Picture("postprocessed", table_figure(heading, columns))
