"""CSV files of numbers."""

import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import reading

Array = NDArray[np.float64]


def read_header(path: Path) -> list[str]:
    """Empty if the file is absent."""
    if not path.is_file():
        return []
    with reading(path), path.open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file), [])


def read_columns(path: Path) -> dict[str, Array]:
    """The columns by name, in the file's order. Empty if the file is absent or has no rows."""
    if not path.is_file():
        return {}
    with reading(path):
        # The last piece is empty, or a row that a run is still writing.
        lines = path.read_text(encoding="utf-8-sig").split("\n")[:-1]
        if len(lines) < 2:
            return {}
        rows = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
        names = read_header(path)
        if len(names) != rows.shape[1]:
            raise ValueError("its rows do not match its header")
        return dict(zip(names, rows.T))
