"""The tables of converge, compare and analyze."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .errors import reading
from .pictures import Picture, literal, panels
from .tables import Array, read_columns

Series = dict[str, dict[str, Array]]


def read_series(path: Path) -> Series:
    """The columns of numbers, apart for each label in the first column."""
    if not path.is_file():
        return {}
    with reading(path), path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
        grouped: dict[str, list[list[float]]] = {}
        for label, *cells in rows:
            grouped.setdefault(label, []).append([float(cell or "nan") for cell in cells])
        return {label: dict(zip(header[1:], np.array(part).T)) for label, part in grouped.items()}


def study_heading(folder: Path) -> str:
    path = folder / "study.txt"
    return path.read_text(encoding="utf-8", errors="replace").strip() if path.is_file() else ""


def label_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(literal(x))
    axes.set_ylabel(literal(y))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")


def draw_errors(axes: Axes, x: Array, errors: Array, label: str) -> None:
    if np.any(errors > 0):
        axes.loglog(x, errors, marker="o", label=literal(label))


def convergence(folder: Path) -> Iterator[Picture]:
    series = read_series(folder / "convergence.csv")
    if not series:
        return
    figure, all_axes = panels(study_heading(folder), len(series))
    for axes, (variable, columns) in zip(all_axes, series.items()):
        for norm in ("l1", "l2", "linf"):
            order = columns[f"{norm}_order"][-1]
            label = f"{norm}, order {order:.2f}" if np.isfinite(order) else norm
            draw_errors(axes, columns["cells"], columns[norm], label)
        axes.set_xticks(columns["cells"], [f"{n:.0f}" for n in columns["cells"]])
        axes.set_xticks([], minor=True)
        label_axes(axes, "cells along x", f"error in {variable}")
    yield Picture("convergence", figure)


def comparison(folder: Path) -> Iterator[Picture]:
    series = read_series(folder / "comparison.csv")
    if not series:
        return
    figure, (by_time, by_cells) = panels(study_heading(folder), 2)
    for scheme, columns in series.items():
        draw_errors(by_time, columns["cpu_seconds"], columns["l1"], scheme)
        draw_errors(by_cells, columns["cells"], columns["l1"], scheme)
    label_axes(by_time, "processor seconds", "L1 error")
    label_axes(by_cells, "cells along x", "L1 error")
    yield Picture("comparison", figure)


def profiles(folder: Path) -> Iterator[Picture]:
    series = read_series(folder / "profiles.csv")
    if not series:
        return
    figure, (values, differences) = panels(study_heading(folder), 2)
    (truth_label, truth), *schemes = series.items()
    variable = list(truth)[1]
    values.plot(truth["x"], truth[variable], color="black", linewidth=0.8, label=truth_label)
    for scheme, columns in schemes:
        values.plot(columns["x"], columns[variable], linewidth=1, label=literal(scheme))
        differences.plot(columns["x"], columns[variable] - truth[variable], linewidth=1)
    label_axes(values, "x", variable)
    label_axes(differences, "x", f"{variable} less the {truth_label} one")
    yield Picture("profiles", figure)


def curves(folder: Path) -> Iterator[Picture]:
    for name in ("dispersion", "conditioning"):
        columns = read_columns(folder / f"{name}.csv")
        if not columns:
            continue
        (x_name, x), *others = columns.items()
        figure, all_axes = panels(study_heading(folder), len(others))
        for axes, (y_name, y) in zip(all_axes, others):
            axes.plot(x, y)
            label_axes(axes, x_name, y_name.replace("_", " "))
        yield Picture(name, figure)


def plot(folder: Path) -> Iterator[Picture]:
    for plotter in (convergence, comparison, profiles, curves):
        yield from plotter(folder)
