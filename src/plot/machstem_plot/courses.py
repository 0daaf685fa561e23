"""A view over time: a line for a number, colour for a profile, and curves for a spectrum."""

from collections.abc import Iterator
from typing import Optional

import matplotlib
import numpy as np

from . import fields
from .pictures import Picture, file_stem, headed_figure, literal, panels
from .records import PREFIX, WAVENUMBER, RecordFile
from .request import Limits
from .runs import MOST_SAMPLES, Plane, finite_range, midpoints

MOST_CURVES = 8
DECADES = 12  # of power, below which there is only round-off


def time_lines(file: RecordFile, names: list[str], limits: Optional[Limits]) -> Picture:
    figure, all_axes = panels(file.title, len(names))
    for axes, name in zip(all_axes, names):
        axes.plot(file.times, file.read(name, slice(len(file.times))))
        axes.set(xlabel="t", ylabel=literal(name), ylim=limits)
    return Picture(PREFIX + file.name, figure)


def spectra(file: RecordFile, names: list[str], limits: Optional[Limits],
            record: Optional[int]) -> Picture:
    """The mean, at wavenumber 0, has no place on a logarithmic axis."""
    last = len(file.times) - 1
    records = np.unique(np.linspace(0, last, MOST_CURVES).round().astype(int) if record is None
                        else [record])
    figure, all_axes = panels(file.title, len(names))
    for axes, name in zip(all_axes, names):
        powers = np.array([file.read(name, slice(k, k + 1))[0, 1:] for k in records])
        for k, power in zip(records, powers):
            axes.plot(np.arange(1, len(power) + 1), power, label=f"t = {file.times[k]:.4g}",
                      color=matplotlib.cm.viridis(0.9 * (1 - k / max(last, 1))))
        axes.set(xscale="log", xlabel=WAVENUMBER, ylabel=f"power of {literal(name)}")
        if (most := finite_range(powers)[1]) > 0:
            least = max(powers[powers > 0].min(), most / 10**DECADES)
            axes.set(yscale="log",
                     ylim=limits if limits and limits[0] > 0 else (least / 2, 2 * most))
    all_axes[0].legend(loc="best", fontsize="small")
    return Picture(PREFIX + file.name + ("" if record is None else f"_t{file.times[record]:g}"),
                   figure)


def time_and_height(file: RecordFile, name: str, limits: Optional[Limits]) -> Picture:
    (axis, edges), = file.edges.items()
    shown = slice(0, len(file.times), -(-len(file.times) // MOST_SAMPLES))
    times, values = file.times[shown], file.read(name, shown).T
    spans = np.r_[times[0], midpoints(times), times[-1] if len(times) > 1 else times[0] + 1]
    plane = Plane(values, "t" + axis, (spans, edges), finite_range(values), None, None)
    scale = fields.scale_for(name, plane.extremes, limits)
    figure = headed_figure(file.title, 8, 5)
    axes = figure.add_subplot(xlabel="t", ylabel=axis)
    figure.colorbar(fields.paint(axes, plane, scale), label=literal(name), extend=scale.extend)
    return Picture(f"{PREFIX}{file.name}_{file_stem(name)}", figure)


def has_course(file: RecordFile) -> bool:
    return len(file.edges) < 2


def plot(file: RecordFile, names: list[str], limits: Optional[Limits] = None,
         record: Optional[int] = None) -> Iterator[Picture]:
    if file.is_spectrum:
        yield spectra(file, names, limits, record)
    elif not file.edges:
        yield time_lines(file, names, limits)
    else:
        yield from (time_and_height(file, name, limits) for name in names)
