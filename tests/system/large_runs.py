"""Reads views and maps, for the tests and the verification."""

import h5py
import numpy as np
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


def mixing_layer(result):
    """Of `rayleigh-taylor-3d`: the times, the integral width, the height of the bubbles, and the
    mixing fraction of Youngs (1991)."""
    profile = view(result, "profile")
    X, dy = profile["fraction"], np.diff(profile["y"])
    width = X * (1 - X) @ dy
    bubbles = [np.interp(0.01, (1 - row)[::-1], profile["y_centre"][::-1]) for row in X]
    return profile["time"], width, np.array(bubbles), profile["mixed"] @ dy / width
