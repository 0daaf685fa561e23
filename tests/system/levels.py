"""Reads the patches of a refined snapshot."""

import h5py
import numpy as np


def patches(path):
    """The boxes of level 1, 2 and so on."""
    with h5py.File(path) as file:
        levels = file.get("levels", {})
        return [levels[f"{level}/boxes"][()] for level in range(1, len(levels))]


def finest(path, name="rho"):
    """On the finest level's grid, where a coarser cell repeats its value."""
    with h5py.File(path) as file:
        values = file[name][()]
        for level, boxes in enumerate(patches(path), 1):
            for axis in range(values.ndim):
                values = values.repeat(2, axis)
            stored = file[f"levels/{level}/cells/{name}"][()]
            for box in boxes:
                patch = values[tuple(map(slice, *box.reshape(2, -1)[:, ::-1]))]
                patch[...], stored = stored[:patch.size].reshape(patch.shape), stored[patch.size:]
    return np.asarray(values)
