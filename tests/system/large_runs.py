"""Reads views and maps, for the tests and the verification."""

import h5py
import numpy as np
from levels import finest
from numpy.fft import fftfreq, fftn


def arrays(path):
    with h5py.File(path) as file:
        return {name: item[()] for name, item in file.items() if isinstance(item, h5py.Dataset)}


def view(result, name="view1"):
    return arrays(result.folder / f"view_{name}.h5")


def maps(result):
    return arrays(result.folder / "maps.h5")


def shell_power(values, lengths):
    """Of an array whose axes have these lengths, or None along those that are averaged over."""
    axes = [axis for axis, length in enumerate(lengths) if length]
    power = np.abs(fftn(values, axes=axes, norm="forward")) ** 2
    longest = max(length for length in lengths if length)
    waves = np.meshgrid(*(fftfreq(n, 1 / n) * longest / length if length else np.zeros(n)
                          for n, length in zip(values.shape, lengths)), indexing="ij")
    shells = (np.sqrt(sum(k ** 2 for k in waves)) + 0.5 + 1e-9).astype(int)
    repeats = values.size / np.prod([values.shape[axis] for axis in axes])
    return np.bincount(shells.ravel(), power.ravel()) / repeats


def balloon(cells):
    """The charge of `air-burst` in free air, along its radius."""
    return {"grid": {"cells": [cells], "upper": [4], "coordinates": "spherical"}, "body": [],
            "define.inside": "x < radius", "boundary": {"x_upper": "outflow"}, "refine.levels": 0}


def soot_cells(result):
    """Of `soot-foil`: the front's mean speed, and the length and the width of its cells."""
    soot, arrival = (finest(result.folder / "maps.h5", name) for name in ("soot", "arrival"))
    edges = maps(result)["x"]
    x = np.linspace(edges[0], edges[-1], 2 * soot.shape[1] + 1)[1::2]
    grown = (x > 30) & np.isfinite(arrival).all(0)
    speed = 1 / np.polyfit(x[grown], arrival[:, grown].mean(0), 1)[0]
    tracks = soot[:, grown] - soot[:, grown].mean()
    along = np.abs(np.fft.rfft(tracks[0], 1 << 16)).argmax() / (1 << 16) / (x[1] - x[0])
    across = (np.abs(np.fft.rfft(tracks, axis=0))[1:] ** 2).sum(1).argmax() + 1
    return speed, 1 / along, 20 / across
